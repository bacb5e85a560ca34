"""The factor by which the simulation corrects the fast calculation's sky, the *convolution*. Angles are in radians.

The intensity is I = R(E, θ, φ)·I_convolution. The simulation counts photons in fine rings, and in each

    R = (the simulated flux) / ∫I_convolution dΩ.

R is then smoothed over the rings, with the convolution's estimated error as a guide to how far it may lie from 1. A sky
that is not round also gets a factor in each of a few sectors. A *cell* is one sector of one ring.

All beamed photons of one straight flight arrive at one time. So a burst is simulated as a source that shines briefly,
and is compared with the convolution's mean over the same ages.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from subluminal.halo.approximations import Errors
from subluminal.halo.model import Halo
from subluminal.halo.monte_carlo.experiment import Telescope
from subluminal.halo.monte_carlo.tallies import Tallies
from subluminal.halo.simulated.bins import Bins, that_matter
from subluminal.halo.simulated.plan import BRIGHT, TOLERANCE, Plan
from subluminal.halo.simulated.releases import experiment_of
from subluminal.halo.simulated.rounds import run_until_precise
from subluminal.injection.histories import Constant, Switched
from subluminal.numerics.arrays import Array, log_spaced
from subluminal.numerics.quadrature import composite_gauss
from subluminal.numerics.ratio import Ratio, smooth_ratio
from subluminal.sky import sightlines
from subluminal.sky.model import NO_CUTS, Lattice, Sky
from subluminal.sky.rescaled import Factors
from subluminal.sky.scene import Scene
from subluminal.sky.wedges import TURN, Wedges

# A burst shines for a share of its age before it and after. That blurs R by under 0.5%. The share is smaller where
# the convolution knows nothing of a burst's beaming, since R then changes faster.
_BRIEF = 0.08
_BRIEF_IF_UNBEAMED = 0.04
_AGES = 3  # the Gauss nodes of the convolution's mean over that time
_SECTORS = 8  # a sky that is not round is cut into so many, of about equal flux
_REFINEMENTS = 4  # of the values at their middles; each removes over half of what interpolation blurs
_LOPSIDED_SHARE = 0.5  # of a ring's estimated error, by which its sectors may differ

# The first look at a sky: it starts within the finest structure, and passes each limb on both sides.
_LOOK_PER_E_FOLD = 1.5  # angles that are computed
_BETWEEN_LOOKS = 4  # steps that are interpolated from one of those to the next
_LOOK_FROM = 0.1  # as a share of the finest structure's angle
_LOOK_UP_TO = 3.0  # radians, which is nearly the whole sky
_BESIDE_A_LIMB = np.array([0.97, 1.03])  # a limb is the angle at which a line of sight grazes the edge of a zone
_FIRST_RING = 0.01  # the rings begin at about the angle where θ²I passes this share of its peak
_NOTHING = 1e-300


class Look(NamedTuple):
    """The convolution's ring means[energy, angle] at ascending angles, and its estimated relative error there."""

    angles: Array
    intensity: Array
    estimate: Array

    @classmethod
    def at(cls, sky: Sky, scene: Scene) -> "Look":
        """Look at a few angles over the whole sky, and interpolate between them."""
        limbs = sightlines.limbs(scene.edges, scene.distance)
        even = log_spaced(_LOOK_FROM * min(sky.finest, 1), _LOOK_UP_TO, _LOOK_PER_E_FOLD)
        angles = np.union1d(even, np.outer(limbs, _BESIDE_A_LIMB))
        intensity = sky.ring_means(angles)
        estimate = _curable(sky.errors(angles), intensity.shape)
        between = np.arange((angles.size - 1) * _BETWEEN_LOOKS + 1) / _BETWEEN_LOOKS

        def refined(values: Array) -> Array:
            rows = np.log(np.atleast_2d(values).clip(_NOTHING))
            return np.exp([np.interp(between, np.arange(angles.size), row) for row in rows])

        return cls(refined(angles)[0], refined(intensity) * intensity.any(axis=1, keepdims=True), refined(estimate))

    def is_off(self, energies: Array) -> Array:
        """Return for each energy whether the convolution may be off at an angle that matters."""
        # An angle matters if θ²I is above a level there. Within the peak of θ²I, θ counts as that of the peak.
        peaks, levels = that_matter(self.angles, self.intensity, 2, energies)
        matters = np.maximum(self.angles, peaks[:, None]) ** 2 * self.intensity > levels[:, None]
        return (matters & (self.estimate > TOLERANCE)).any(axis=1)

    @property
    def innermost(self) -> float:
        """The angle within which no energy has much of its flux."""
        profiles = self.intensity * self.angles**2
        has_flux = (profiles > _FIRST_RING * profiles.max(axis=1, keepdims=True)).any(axis=0)
        return float(self.angles[has_flux.argmax()]) / 3


def _curable(errors: Errors, shape: tuple[int, ...]) -> Array:
    """Return the sum of the convolution's own errors, of which the simulation is free."""
    return sum((error for approximation, error in errors.items() if approximation.is_ours), np.zeros(shape))


def sky_at_age(sky: Sky, age: float | None) -> Sky:
    """Return the sky of continuous injection, or that of its burst."""
    seen = sky if age is None else sky.burst(age)
    assert seen
    return seen


def _ages_seen(scene: Scene, age: float) -> Array:
    """Return the least and the greatest age of the source that stands for a burst."""
    density = scene.density
    is_unbeamed = density.model.turns_gradually or density.round.source_radius or len(density.axes) > 1
    return age * (1 + np.array([-1, 1]) * (_BRIEF_IF_UNBEAMED if is_unbeamed else _BRIEF))


def _briefly(scene: Scene, age: float) -> Halo:
    """Return the source that stands for a burst of that age."""
    halo = scene.halo
    since_stop, since_start = _ages_seen(scene, age).tolist()
    duration = since_start - since_stop
    history = Switched(since_start, Constant(since_start), 0.0, duration)
    return replace(halo, history=history, injection_rate=halo.burst_amount / duration)


def _sector_edges(table: Sky, bins: Bins) -> Array:
    """Return position angles through one turn, between which the sky has equal fluxes. A round sky has one sector."""
    edges, means = table.wedges(bins.centres[::4])
    if means.shape[2] == 1:
        return edges
    fluxes = (means * bins.centres[::4, None] ** 2).sum(axis=1) * np.diff(edges)
    shares = (fluxes / fluxes.sum(axis=1, keepdims=True).clip(_NOTHING)).sum(axis=0) + 1e-3 * np.diff(edges)
    return np.interp(np.linspace(0, shares.sum(), _SECTORS + 1), np.append(0, shares.cumsum()), edges)


def _in_cells(table: Sky, bins: Bins, sector_edges: Array) -> Array:
    """Return the flux[energy, ring, sector]. The rings have the flux of `ring_means`."""
    angles, widths = bins.rule
    rings = (table.ring_means(angles.ravel()).reshape(-1, *angles.shape) * TURN * np.sin(angles) * widths).sum(axis=2)
    wedges = table.wedges(bins.centres)
    sectors = wedges.means @ wedges.overlaps(sector_edges[:-1], sector_edges[1:]) + _NOTHING
    return rings[..., None] * (sectors / sectors.sum(axis=2, keepdims=True))


def _of_point_source(groups: Array, expected: float, estimate: float) -> Ratio:
    """Return R of the point source, from each group's flux. The smoother needs two bins, so an empty one is added."""
    histograms = np.column_stack([groups, np.zeros(groups.size)])
    return smooth_ratio(histograms, np.array([expected, 0.0]), np.zeros(2), np.full(2, np.clip(estimate, TOLERANCE, 1)))


class _AtOneEnergy(NamedTuple):
    """The `Factors` at one photon energy. Errors are relative standard errors."""

    of_rings: Array  # ln R in each ring
    of_point_source: float  # ln R of the point source
    ring_errors: Array
    flux_errors: Array  # of the whole flux within each ring's outer edge
    point_source_errors: float
    unfinished: Array  # the `ring_errors` of bright rings that miss the tolerance, and else 0
    greatest_error: float  # the simulation goes on until this is small enough


class _Comparison:
    """What the convolution expects in the simulation's cells, for the scene's continuous injection or for a burst."""

    def __init__(self, sky: Sky, scene: Scene, plan: Plan, age: float | None) -> None:
        self._plan = plan
        self._widest = scene.widest
        look = Look.at(sky_at_age(sky, age), scene)
        limbs = sightlines.limbs(scene.edges, scene.distance)
        self.bins = Bins.between(min(look.innermost, limbs.min(initial=np.pi) / 3), np.pi, limbs, 2)
        # A burst is averaged over the ages of the brief source that stands for it.
        ages, weights = ([[None]], [[1.0]]) if age is None else composite_gauss(_ages_seen(scene, age), _AGES)
        tables = [sky_at_age(sky, node).tabulated(lattice_of(self.bins)) for node in ages[0]]
        self._table = tables[len(tables) // 2]
        self.sector_edges = _sector_edges(tables[0], self.bins)
        self._cells = np.average([_in_cells(table, self.bins, self.sector_edges) for table in tables], 0, weights[0])
        self._rings = self._cells.sum(axis=2)
        self._point_source = tables[0].point_source
        self._estimates = np.array([np.interp(self.bins.centres, look.angles, row) for row in look.estimate])

    def _at_one_energy(self, tallies: Tallies, photon: int) -> _AtOneEnergy:
        """Return R = counted/expected at one photon energy, smoothed over the rings, with its errors."""
        expected = self._rings[photon]
        estimate = self._estimates[photon]
        rings = self.bins.ratio(tallies.rings[..., photon].sum(axis=2), expected, estimate, self._plan.always)
        amounts = expected * np.exp(rings.logarithm)
        bright = self.bins.bright(amounts)
        worst = 1.0 if self._plan.always else estimate[bright].max(initial=0)
        point = _of_point_source(tallies.point_source[:, photon], self._point_source[photon], worst)
        point_flux = self._point_source[photon] * np.exp(point.logarithm[0])

        # Smoothing correlates the rings. Their errors are a sum of independent modes, each of which adds up outward.
        enclosed = (point_flux + amounts.cumsum()).clip(_NOTHING)
        modes = np.cumsum(amounts[:, None] * rings.modes, axis=0) / enclosed[:, None]
        judged = self.bins.judged(amounts, rings.error) * (self.bins.edges[:-1] < self._widest)
        return _AtOneEnergy(
            of_rings=rings.logarithm,
            of_point_source=point.logarithm[0],
            ring_errors=rings.error,
            flux_errors=np.hypot(np.linalg.norm(modes, axis=1), point_flux / enclosed * point.error[0]),
            point_source_errors=point.error[0],
            unfinished=rings.error * bright * (judged > TOLERANCE),
            greatest_error=max(judged.max(), point.error[0] * (point_flux > BRIGHT * enclosed[-1])),
        )

    def of_rings(self, tallies: Tallies) -> tuple[tuple[Factors, Tallies], float]:
        """Return the factors of whole rings with the tallies, and their greatest error."""
        found = [self._at_one_energy(tallies, photon) for photon in range(len(self._rings))]
        parts = {name: np.array([getattr(at_energy, name) for at_energy in found]) for name in _AtOneEnergy._fields}
        greatest_error = parts.pop("greatest_error").max()
        middles = (self.sector_edges[1:] + self.sector_edges[:-1]) / 2
        return (Factors(self.bins, middles, of_sectors=np.zeros(self._cells.shape), **parts), tallies), greatest_error

    def with_sectors(self, factors: Factors, tallies: Tallies) -> Factors:
        """Return the factors with those of the sectors, if there are several."""
        expected = self._cells * np.exp(factors.of_rings)[..., None]
        logarithms = np.zeros(expected.shape)
        for photon, sector in np.ndindex(len(expected), factors.middles.size * (factors.middles.size > 1)):
            groups = tallies.rings[:, :, sector, photon]
            estimate = _LOPSIDED_SHARE * self._estimates[photon]
            ratio = self.bins.ratio(groups, expected[photon, :, sector], estimate, self._plan.always)
            logarithms[photon, :, sector] = ratio.logarithm
        # Divide by the mean over each ring, so that the sectors leave its flux as it is.
        means = (expected * np.exp(logarithms) + _NOTHING).sum(axis=2) / (expected + _NOTHING).sum(axis=2)
        return factors._replace(of_sectors=self._at_the_middles(factors, logarithms - np.log(means)[..., None]))

    def _at_the_middles(self, factors: Factors, of_sectors: Array) -> Array:
        """Return ln R_sector at the sectors' middles, such that interpolating it gives each sector its own mean."""
        edges, means = self._table.wedges(
            self.bins.centres, self.sector_edges[:-1] if factors.middles.size > 1 else NO_CUTS
        )
        shares = factors.sector_shares((edges[1:] + edges[:-1]) / 2)
        overlaps = Wedges(edges, means).overlaps(self.sector_edges[:-1], self.sector_edges[1:])
        weights = means + _NOTHING
        at_middles = of_sectors
        for _ in range(_REFINEMENTS):
            interpolated = (weights * np.exp(at_middles @ shares)) @ overlaps / (weights @ overlaps)
            at_middles = at_middles + of_sectors - np.log(interpolated)
        return at_middles


def lattice_of(bins: Bins) -> Lattice:
    """Return the lattice of the convolution's table that the factors in these bins belong to."""
    return Lattice(np.pi, bins.edges[1] / 4)


def simulate_factors(convolve: Callable[[Scene], Sky], scene: Scene, plan: Plan, age: float | None) -> Factors:
    """Return the factors at the scene's energies, on the sky of continuous injection or of the burst of that age."""
    comparison = _Comparison(convolve(scene), scene, plan, age)
    telescope = Telescope(
        process=scene.process,
        distance=scene.distance,
        energies=scene.photon_energies,
        apertures=comparison.bins.edges[1:],
        beamed=scene.beamed and scene.density.model.law is not None,
        opacity=scene.opacity,
        sector_edges=tuple(comparison.sector_edges) if comparison.sector_edges.size > 2 else (),
    )
    experiment = experiment_of(scene.density, plan.seed, telescope=telescope)
    if age is not None:
        experiment = replace(experiment, halo=_briefly(scene, age))
    return comparison.with_sectors(*run_until_precise(experiment, plan, comparison.of_rings))
