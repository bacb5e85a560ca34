"""The factor R by which a Monte Carlo simulation corrects the density of particles. Units are pc, yr and GeV.

The fast calculation is the *convolution* of the injection with the propagator. A `Release` gives it, for continuous
injection or for a burst, with an estimate δ of its relative error. The corrected density is R·N_convolution.

An energy is simulated if δ is above 1% at a radius that *matters*: one inside the peak of r³N, or one beyond it where
r³N is still above a thousandth of that peak. Particles are counted in fine shells, and in narrow windows around a few
energies, the *nodes*. At the node k,

    Rₖ(r) = (the simulated particles in a shell) / (the convolution's particles in it),

for the scattered and the unscattered apart. `Bins.ratio` smooths that over the shells. Particles are added until its
error is below 1% wherever r³N is *bright*, which is above a tenth of its peak. At other energies,

    ln R(E, r) = w·Σₖ sₖ(E)·ln Rₖ(r),

where the shares sₖ interpolate between the nodes, and the weight w rises from 0 to 1 as δ goes from 0.5% to 1%.

A `Plan` holds the seed and the bound on the work. If it says `always`, every energy with particles is simulated, and
w = 1. The *front* is the radius that light has reached since the first injection.
"""

from typing import NamedTuple

import numpy as np

from subluminal.constants import LIGHT_SPEED
from subluminal.halo.monte_carlo.experiment import Shells
from subluminal.halo.monte_carlo.tallies import Tallies
from subluminal.halo.shells import energy_rule
from subluminal.halo.simulated.bins import Bins, that_matter
from subluminal.halo.simulated.energy_nodes import EnergyNodes
from subluminal.halo.simulated.plan import TOLERANCE, Plan
from subluminal.halo.simulated.releases import Release
from subluminal.halo.simulated.rounds import run_until_precise
from subluminal.numerics.arrays import Array, log_spaced
from subluminal.numerics.cache import recall

SCATTERED = 0
UNSCATTERED = 1
_BLENDED_FROM = TOLERANCE / 2  # the factor fades in from this error of the convolution, so that a profile has no step

# The radii of a first look at the convolution's profiles.
_LOOK_PER_E_FOLD = 3.5
_LOOK_FROM = 0.01  # a share of the shortest length: a mean free path, a cooling length or a zone's radius
_AROUND_THE_FRONT = np.append(1 - np.geomspace(1e-5, 0.3, 12), 1.5)  # shares of its radius, closing in and then past it

# The range of the shells.
_FIRST_SHELL = 0.02  # they begin where r³N passes this share of its peak, or further in if the convolution is off there
_LAST_SHELL = 1e-9  # they cover all of r³N above this share,
_PAST_THE_LAST = 4.0  # and end this many times further out, since the true halo may be wider

_STEEPEST = 50.0  # the greatest power that may level a spectrum within a window


class Correction(NamedTuple):
    """The factor R at some points. Where `weight` is 0 the convolution stands, and where it is 1 the simulation."""

    weight: Array
    factor: Array  # on the density, as [scattered or not, point], with the weight in it
    error: Array  # its relative standard error, likewise
    unfinished: Array  # the error where it is above the tolerance in a bright part, and else 0

    @classmethod
    def none(cls, size: int) -> "Correction":
        """Return the correction that changes nothing."""
        return cls(np.zeros(size), np.ones((2, size)), np.zeros((2, size)), np.zeros(size))

    def fill(self, points: Array, other: "Correction") -> None:
        """Take the other's values at these points."""
        for own, part in zip(self, other, strict=True):
            own[..., points] = part

    def only(self, points: Array) -> "Correction":
        """Return the correction at these points."""
        return Correction(*(part[..., points] for part in self))

    def reshaped(self, shape: tuple[int, ...]) -> "Correction":
        """Return the correction with the points in that shape."""
        return Correction(*(part.reshape((*part.shape[:-1], *shape)) for part in self))


class _Ratios(NamedTuple):
    """What one simulation gives, as [node, scattered or not, bin]. `unfinished` is for both kinds together."""

    nodes: EnergyNodes
    bins: Bins
    logarithms: Array
    errors: Array
    unfinished: Array


def _radii_to_look_at(release: Release, energies: Array) -> Array:
    halo = release.density.halo
    front = release.reach
    shortest_time = min((1 / halo.scattering_rate(energies)).min(), (energies / halo.losses.rate(energies)).min())
    shortest = min(LIGHT_SPEED * shortest_time, release.density.breakpoints.min(initial=front))
    return np.union1d(log_spaced(_LOOK_FROM * shortest, 0.7 * front, _LOOK_PER_E_FOLD), front * _AROUND_THE_FRONT)


def _shells(release: Release, energies: Array) -> Bins:
    """Return bins that cover the profiles at these energies."""
    radii = _radii_to_look_at(release, energies)
    density, estimate = release.convolved(energies, radii)
    profiles = density.sum(axis=0) * radii**3
    shares = profiles / profiles.max(axis=1, keepdims=True).clip(1e-300)
    needed = (shares > _FIRST_SHELL) | ((shares > _FIRST_SHELL**2) & (estimate[SCATTERED] > _BLENDED_FROM))
    inner = min(radii[needed.any(axis=0)].min(initial=radii[-2]), release.density.breakpoints.min(initial=np.inf)) / 2
    outer = _PAST_THE_LAST * radii[(shares > _LAST_SHELL).any(axis=0)].max(initial=inner)
    return release.bins(inner, min(outer, release.reach))


class _Window(NamedTuple):
    """The convolution's particles[scattered or not, bin] in a window of energy, and their estimated errors.

    Each counts as (E/low)^power, which levels the spectrum. So the window's ratio is that of its middle.
    """

    power: float
    amounts: Array
    estimates: Array


def _expected(release: Release, bins: Bins, window: Array) -> _Window:
    energies, (by_energy,) = energy_rule(release.density.halo, window, np.array(release.flight_times), panel=np.inf)
    radii, widths = bins.rule
    density, estimate = release.convolved(energies, radii.ravel())
    volumes = 4 * np.pi * radii**2 * widths
    per_e_fold = density.sum(axis=0) @ volumes.ravel() * energies
    power = 0.0
    if (per_e_fold > 0).all():
        power = float(
            np.clip(-np.polyfit(np.log(energies / window[0]), np.log(per_e_fold), 1)[0], -_STEEPEST, _STEEPEST)
        )
    by_energy = by_energy * (energies / window[0]) ** power

    def in_bins(values: Array) -> Array:
        return ((by_energy @ values).reshape(2, *radii.shape) * volumes).sum(axis=2)

    amounts = in_bins(density)
    estimates = in_bins(density * estimate) / amounts.clip(1e-300)
    amounts[UNSCATTERED, 0] = 0.0  # they may all stop short of the first bin's quadrature nodes, so it must not count
    return _Window(power, amounts, estimates)


def _simulate(release: Release, plan: Plan, energies: tuple[float, ...], nearest: float, farthest: float) -> _Ratios:
    """Return the ratios around these energies, to the tolerance between those radii."""
    nodes = EnergyNodes.of_particles(release.density.halo, np.array(energies), *release.flight_times)
    bins = _shells(release, nodes.energies)
    windows = [_expected(release, bins, window) for window in nodes.windows]
    powers = np.array([window.power for window in windows])
    expected = np.array([window.amounts for window in windows])
    estimates = np.array([window.estimates for window in windows])
    is_asked = (bins.edges[1:] >= nearest) & (bins.edges[:-1] <= farthest)

    def evaluate(tallies: Tallies) -> tuple[_Ratios, float]:
        """Return each ln Rₖ from the counts so far, and the greatest error that the tolerance applies to."""
        logarithms, errors = np.zeros((2, *expected.shape))
        for node, kind in np.ndindex(expected.shape[:2]):
            # The scatter between independent groups of particles gives the error. Where few arrive, the smoothing
            # lets ln R stray from 0 by about δ, or freely if the plan is to simulate always.
            counts = (tallies.scattered, tallies.unscattered)[kind][:, node]  # [group, shell]
            ratio = bins.ratio(counts, expected[node, kind], estimates[node, kind], plan.always)
            logarithms[node, kind] = ratio.logarithm
            errors[node, kind] = ratio.error
        amounts = expected * np.exp(logarithms)
        totals = amounts.sum(axis=1)
        of_totals = np.linalg.norm(amounts / totals[:, None].clip(1e-300) * errors, axis=1)
        judged = np.array(list(map(bins.judged, totals, of_totals))) * is_asked  # a faint shell's error counts less
        unfinished = of_totals * (judged > TOLERANCE) * np.array(list(map(bins.bright, totals)))
        return _Ratios(nodes, bins, logarithms, errors, unfinished), judged.max()

    experiment = release.experiment(plan.seed, Shells(bins.edges, nodes.windows, powers=powers))
    return run_until_precise(experiment, plan, evaluate)


def _needed(release: Release, energies: Array, row: Array, r: Array, density: Array, estimate: Array) -> Array:
    """Return for each energy whether the convolution may be off where it matters. A point's `row` is its energy."""
    needed = np.zeros(energies.size, bool)
    is_off = (estimate > TOLERANCE) & (density > 0)
    if is_off.any():
        radii = _radii_to_look_at(release, energies)
        profiles = release.convolved(energies, radii).density.sum(axis=0)
        # For each energy, find the radius at which r³N peaks, and the least r³N that matters.
        peak_radii, levels = that_matter(radii, profiles, dimension=3, energies=energies)
        matters = np.maximum(r, peak_radii[row]) ** 3 * density > levels[row]
        needed[row[is_off & matters]] = True
    return needed


def correction(release: Release, plan: Plan, energy: Array, r: Array, density: Array, estimate: Array) -> Correction:
    """Return the correction at these energies and radii, from the convolution's density and its estimated error."""
    energies, row = np.unique(energy, return_inverse=True)
    has_particles = np.bincount(row, density > 0) > 0
    needed = has_particles if plan.always else _needed(release, energies, row, r, density, estimate)
    found = Correction.none(energy.size)
    if not needed.any():
        return found

    fading = 1.0 if plan.always else np.clip((estimate - _BLENDED_FROM) / (TOLERANCE - _BLENDED_FROM), 0, 1)
    weight = needed[row] * (density > 0) * fading
    ratios = recall(_simulate, release, plan, tuple(energies[needed]), r[weight > 0].min(), r[weight > 0].max())
    # Add up w·sₖ·ln Rₖ over the nodes, and its error likewise.
    for node, shares in enumerate(ratios.nodes.shares(energies).T):
        points = np.flatnonzero(weight * shares[row])
        share = weight[points] * shares[row[points]]
        for kind in (SCATTERED, UNSCATTERED):
            found.factor[kind, points] *= np.exp(share * ratios.bins.at(ratios.logarithms[node, kind], r[points]))
            found.error[kind, points] += share * ratios.bins.at(ratios.errors[node, kind], r[points])
        found.unfinished[points] += share * ratios.bins.at(ratios.unfinished[node], r[points])
    return found._replace(weight=weight)
