"""Bins of radius or of angle, and the smooth ratio R of a simulated profile in them to the fast calculation's.

The code speaks of radii r and of the density N. For the sky, read θ and the intensity I, and θ²I for r³N. An *amount*
is N integrated over a bin. A bin is *bright* if its r³N is above a tenth of the peak. A *kink* is a radius rₖ at which
N has a corner or a step. Bins are even in ln r, and finer beside each kink.

Independent *groups* of particles each give a noisy histogram. `smooth_ratio` fits a spline ln R, so that R times the
`expected` amounts follows their mean. It runs over a coordinate p, the *place*, which stretches all structure:

    dp² = [d asinh(r/r_core)]² + (d ln N/4)² + (d ln R/0.5)² + Σₖ [d asinh((r/rₖ − 1)/0.02)/3]².

N is flat within r_core, and |d ln N| counts as at most 1 from bin to bin. A first fit, without the term in R, supplies
that term to the second. The fit's *prior* is how far ln R may stray from 0 where few particles arrive.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from subluminal.halo.simulated.plan import BRIGHT, FAINTEST_ENERGY, MATTERS
from subluminal.numerics.arrays import Array, log_spaced
from subluminal.numerics.quadrature import composite_gauss
from subluminal.numerics.ratio import Ratio, smooth_ratio

_BINS_PER_E_FOLD = 20
_BESIDE_A_KINK = np.geomspace(2e-3, 0.3, 18)  # more edges, this far to either side in shares of its radius
_BESIDE_A_STEP = 0.03
# The error that is allowed grows as this power of how much fainter a bin is than the bright ones.
_IN_THE_CORE = 0.5
_IN_THE_TAIL = 1.0
_NODES = 2  # of the quadrature in each bin

# The ratio is smoothed over about one unit of the place p, which grows by 1 with each of these.
_E_FOLDS_OF_DENSITY = 4.0
_E_FOLDS_OF_RATIO = 0.5
_E_FOLDS_TOWARD_A_KINK = 3.0
_NEAREST_TO_A_KINK = 0.02  # of its radius; the place grows no faster within that
_FLAT_CORE = 0.3  # in e-folds of the density; ln r counts only outside it
_DARK = 1e-8  # of the peak of r³N; no particle gets further, so the place need hardly grow there

_MEASURED = 0.1  # a ratio with a greater error does not shape the places

_LEAST_PRIOR = 0.003
_PRIOR_OF_ALWAYS = 0.1  # it leaves the simulation free of the fast calculation
_NOTHING = 1e-300


def that_matter(radii: Array, profiles: Array, dimension: int, energies: Array) -> tuple[Array, Array]:
    """For each of the profiles[energy, radius], return the radius of the peak of r³N, and the least r³N that matters.

    A value N at r matters if max(r, that radius)³·N is above that level. So the core of a profile does, and its far
    tail does not. The level is infinite for an energy that is too faint beside the others.
    """
    per_e_fold = profiles * radii**dimension
    peaks = per_e_fold.max(axis=1)
    power = peaks * energies**2
    return radii[per_e_fold.argmax(axis=1)], np.where(power > FAINTEST_ENERGY * power.max(), MATTERS * peaks, np.inf)


@dataclass(frozen=True, eq=False)
class Bins:
    """Ascending `edges` from 0, which close in on the `kinks`."""

    edges: Array
    kinks: Array
    dimension: int

    @classmethod
    def between(cls, inner: float, outer: float, kinks: Array, dimension: int, more: Array | None = None) -> "Bins":
        """Return fine bins from the `inner` radius to the `outer`, and one for the core. `more` are further edges."""
        beside = np.outer(kinks, 1 + np.concatenate([-_BESIDE_A_KINK, [0], _BESIDE_A_KINK])).ravel()
        edges = np.concatenate([log_spaced(inner, outer, _BINS_PER_E_FOLD), beside, [] if more is None else more])
        edges = np.unique(edges.clip(inner, outer))
        return cls(np.append(0, edges[np.diff(np.log(edges), append=np.inf) > 1e-11]), kinks, dimension)

    @cached_property
    def centres(self) -> Array:
        """The middle of each bin."""
        return (self.edges[1:] + self.edges[:-1]) / 2

    @cached_property
    def rule(self) -> tuple[Array, Array]:
        """The radii[bin, node] of Gauss's rule in each bin, and their weights dr."""
        return composite_gauss(self.edges, _NODES)

    def per_e_fold(self, amounts: Array) -> Array:
        """Return r³N, up to a factor, from the amounts in the bins."""
        return amounts * self.centres / np.diff(self.edges)

    def bright(self, amounts: Array) -> Array:
        """Return where the simulation's error is held to the tolerance."""
        profile = self.per_e_fold(amounts)
        return profile > BRIGHT * profile.max()

    def judged(self, amounts: Array, errors: Array) -> Array:
        """Return the relative errors as the tolerance takes them: a faint bin's counts as little as its few hits allow.

        Those below MATTERS of the peak do not count. Nor do those right beside a kink, where hardly a particle is seen,
        or the faint ones among the narrow bins around it.
        """
        profile = self.per_e_fold(amounts)
        shares = profile / profile.max().clip(_NOTHING)
        from_a_kink = np.abs(self.centres[:, None] / self.kinks - 1).min(axis=1, initial=np.inf)
        is_clear = from_a_kink > np.where(shares > BRIGHT, _BESIDE_A_STEP, _BESIDE_A_KINK[-1])
        power = np.where(np.arange(shares.size) < shares.argmax(), _IN_THE_CORE, _IN_THE_TAIL)
        return errors * np.minimum(shares / BRIGHT, 1) ** power * (shares > MATTERS) * is_clear

    def at(self, values: Array, radii: Array) -> Array:
        """Interpolate values at the bins' centres, and hold them past the ends."""
        return np.interp(np.log(np.maximum(radii, _NOTHING)), np.log(self.centres), values)

    def _places(self, expected: Array, log_ratio: Array) -> Array:
        """Return the place p of each bin. In the dark tail, only a quarter of the step in asinh(r/r_core) counts."""
        profile = np.maximum(self.per_e_fold(expected), _NOTHING)
        log_density = np.log(profile) - self.dimension * np.log(self.centres)
        past_the_core = self.centres[1:][np.abs(log_density[1:] - log_density[1]) > _FLAT_CORE]
        core = min(past_the_core.min(initial=self.centres[-1]), self.kinks.min(initial=np.inf) / 2)
        from_kinks = np.arcsinh((self.centres[:, None] / self.kinks - 1) / _NEAREST_TO_A_KINK)
        steps = np.column_stack(
            [
                np.diff(np.arcsinh(self.centres / core)),
                np.minimum(np.abs(np.diff(log_density)), 1) / _E_FOLDS_OF_DENSITY,
                np.abs(np.diff(log_ratio)) / _E_FOLDS_OF_RATIO,
                np.diff(from_kinks, axis=0) / _E_FOLDS_TOWARD_A_KINK,
            ]
        )
        # Where no particle gets, the profile's steep fall would only cost knots of the spline.
        is_dark = (profile[1:] < _DARK * profile.max()) & (self.centres[1:] > core)
        return np.append(0, np.cumsum(np.where(is_dark, steps[:, 0] / 4, np.linalg.norm(steps, axis=1))))

    def ratio(self, groups: Array, expected: Array, estimate: Array, always: bool) -> Ratio:
        """Return the ratio of the simulated amounts[group, bin] to the `expected`, whose error has that `estimate`.

        The prior is that relative error, but at least its root mean square over the bright bins. It has a higher floor
        if the user asks to simulate `always`.
        """
        bright = self.bright(expected)
        estimate = np.minimum(estimate, 1)
        typical = np.sqrt(np.average(estimate[bright] ** 2, weights=expected[bright])) if bright.any() else 0.0
        prior = np.maximum(estimate, max(typical, _PRIOR_OF_ALWAYS if always else _LEAST_PRIOR))
        rough = smooth_ratio(groups, expected, self._places(expected, np.zeros(expected.size)), prior)
        measured = self.at(rough.logarithm, self.centres.clip(*self._range(rough.error < _MEASURED)))
        return smooth_ratio(groups, expected, self._places(expected, measured), prior)

    def _range(self, chosen: Array) -> tuple[float, float]:
        return self.centres[chosen.argmax()], self.centres[chosen].max(initial=0)
