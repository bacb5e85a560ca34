"""Gamma rays from continuous injection."""

from functools import partial

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from subluminal.constants import LIGHT_SPEED
from subluminal.numerics.arrays import Array
from subluminal.numerics.quadrature import composite_gauss, gauss, lagrange_weights
from subluminal.sky import sightlines
from subluminal.sky.absorption import absorbed
from subluminal.sky.directions import Directions
from subluminal.sky.energies import PANEL_WIDTH, injected_nodes, present_edges, span
from subluminal.sky.legs import Leg, legs, limb_marks, zone_marks
from subluminal.sky.retarded import RetardedDensity
from subluminal.sky.scene import Scene, remembered
from subluminal.sky.thresholds import crowding
from subluminal.sky.trail import trail_of
from subluminal.sky.yields import Yields
from subluminal.transport.model import TransportModel, gaussian_reach

_ORDER, _SUBPANELS = 4, 10
_NOTHING = 1e-305
_TO_CUBIC_TERM = np.linalg.inv(chebvander(2 * gauss(_ORDER)[0] - 1, _ORDER - 1))[-1]
# ln of a column is interpolated where its cubic term is below the first plus the second times its range. Otherwise
# the column ends inside the panel, or nearly so, and a polynomial is no guide.
_SMOOTH_CUBIC, _SMOOTH_CUBIC_SHARE = 0.2, 0.025
_SHINING_UP_TO = 100  # times the busiest energy; electrons above it are too few to set the halo's size
# Marks along a line: from its closest approach in steps of asinh(z/width), where the width is at least a share of the
# gap; toward the observer, where beamed flights are cut short; and toward the pulsar's birth, where L peaks.
_STEP_FROM_CLOSEST, _NARROWEST_SHARE_OF_GAP = 0.9, 1 / 5
_COARSEST_LINES = 0.75  # of a resolution; nodes along a line cost little
_STEP_IN_A_BEAM = 0.5  # a line enters a widening beam as exp(−b²l/r³)
_CORE_OF_A_ZONE = 0.5  # of its radius; further out, straight flights stand for diffusing directions
_TOWARD_BIRTH = sightlines.Shrinking(ratio=3, smallest_share=1e-3)


class _EnergyRule:
    """Nodes of electron energy for the columns, and the finer ones that W needs."""

    def __init__(self, scene: Scene) -> None:
        edges, peaks = present_edges(scene), crowding(scene, PANEL_WIDTH / _SUBPANELS / min(scene.resolution, 1))
        subpanels = int(np.ceil(PANEL_WIDTH / min(scene.resolution, 1) / peaks.width)) if peaks else _SUBPANELS
        nodes, weights = (part.ravel() for part in composite_gauss(np.linspace(0, 1, subpanels + 1), _ORDER))
        self.energies = np.exp(composite_gauss(edges, _ORDER)[0].ravel())
        self.interpolation = lagrange_weights(gauss(_ORDER)[0], nodes)
        self.nearest = np.abs(nodes[:, None] - gauss(_ORDER)[0]).argmin(axis=1)
        fine = np.exp(edges[:-1, None] + np.diff(edges)[:, None] * nodes)
        self.fine, self.weights = fine.ravel(), (fine * np.diff(edges)[:, None] * weights).ravel()


_energy_rule = remembered(_EnergyRule)


class _EnergyIntegral:
    """∫ dE column(E)·W(E). The column is smooth, so its logarithm is interpolated onto the finer nodes W needs."""

    def __init__(self, scene: Scene, yields: Yields) -> None:
        rule = _energy_rule(scene)
        self.energies, self._interpolation, self._nearest = rule.energies, rule.interpolation, rule.nearest
        self._yields, self._flights = yields, yields.describe_flights(self.energies)
        table = yields.at(rule.fine) * rule.weights[:, None, None]
        self._table = table.reshape(-1, table.shape[2])

    def __call__(self, lines: Array, count: int, z: Array, amounts: Array) -> Array:
        places = np.arange(self.energies.size, dtype=float)[None]
        columns = self._yields.columns(lines, count, z, amounts, places, self._flights)
        columns = columns.reshape(count, -1, _ORDER, columns.shape[2])
        total = np.maximum(columns.sum(axis=3), _NOTHING)
        logarithm = np.log(total)
        change = logarithm @ self._interpolation.T - logarithm[:, :, self._nearest]
        wiggle = np.abs(logarithm @ _TO_CUBIC_TERM)[..., None]
        smooth = (total.min(axis=2, keepdims=True) > _NOTHING) & (
            wiggle < _SMOOTH_CUBIC + _SMOOTH_CUBIC_SHARE * np.ptp(logarithm, axis=2, keepdims=True)
        )
        fine = columns[:, :, self._nearest] * np.exp(np.where(smooth, change, 0.0))[..., None]
        return fine.reshape(count, -1) @ self._table


def _spreads(scene: Scene, model: TransportModel, energies: Array) -> tuple[float, float]:
    """The least 4D̄τ of the electrons, and the greatest square of their reach, in pc²."""
    halo = scene.halo
    energies = energies[energies <= max(_SHINING_UP_TO * span(scene).busiest, energies[0])]
    to_top = halo.losses.time_between(energies, np.maximum(halo.spectrum.top, 1.1 * energies))
    # The pulsar is seen at its age, and the electrons next to the observer up to d/c later.
    time = np.minimum(
        halo.history.switched_ago[0] + np.array([[0], [scene.distance / LIGHT_SPEED]]), (1 - 1e-6) * to_top
    )
    rate = halo.path(energies, time).rate
    spread, reach = 4 / 3 * LIGHT_SPEED**2 * time / rate, LIGHT_SPEED / rate * model.reach(rate * time)
    if model.patches_first_flight:  # the patch has today's free path
        reach = np.maximum(gaussian_reach(rate * time) / rate, model.reach(0.0) / halo.scattering_rate(energies))
        reach *= LIGHT_SPEED
    farthest = halo.zone.stretched(float(reach.max())) if halo.zone else float(reach.max())
    return float(np.minimum(spread, (LIGHT_SPEED * time) ** 2).min()), farthest**2


class ContinuousSky:
    """I = 1/(4π) ∫dz ∫dE N(E, r, age + (d − z)/c)·W(E, E_γ; z), per GeV, pc², year and steradian, for 0 < θ ≤ π.

    `finest` is the angle below which the intensity is flat or a cusp. The point source is left out.
    With a `diffusing_beam`, N counts the electrons that point at the observer, times 4π per sr.
    """

    def __init__(self, scene: Scene, model: TransportModel, yields: Yields) -> None:
        self._scene, self._model, self._yields = scene, model, yields
        self._integrals = {
            one: _EnergyIntegral(scene, one) for one in dict.fromkeys([yields, *(yields.in_zones or ())])
        }
        self._energies = self._integrals[yields].energies
        self._narrowest, self._widest = _spreads(scene, model, self._energies)
        self.diffusing_beam = scene.beamed and model.turns_gradually
        self._horizon, *self._holes = LIGHT_SPEED * scene.halo.history.switched_ago
        zone_radius = scene.halo.zone.radius if scene.halo.zone else np.inf
        self.finest = min(float(np.sqrt(self._narrowest)), zone_radius) / scene.distance
        self._core = _CORE_OF_A_ZONE * zone_radius if self.diffusing_beam else 0.0

    def _extent(self, lines: sightlines.Lines) -> tuple[Array, Array, Array]:
        """Each line's first and last z, and where it meets the pulsar's birth."""
        distance, horizon = self._scene.distance, self._horizon
        birth = (
            lines.light_front(distance, horizon) if self._model.causal else np.full(lines.sag.size, distance + horizon)
        )
        nearest = np.clip(lines.closest, 0, birth)
        reach = np.sqrt((nearest - lines.closest) ** 2 + self._scene.resolution * self._widest)
        return np.maximum(lines.closest - reach, 0), np.minimum(lines.closest + reach, birth), birth

    def _nodes(self, lines: sightlines.Lines) -> sightlines.Nodes:
        distance, resolution = self._scene.distance, self._scene.resolution
        low, high, birth = self._extent(lines)
        gap = np.where(lines.closest > 0, lines.impact, distance)
        width = np.clip(np.sqrt(self._narrowest), gap * _NARROWEST_SHARE_OF_GAP, gap)
        step = _STEP_IN_A_BEAM if self.diffusing_beam else _STEP_FROM_CLOSEST
        marks = [
            sightlines.spreading_marks(
                np.maximum(lines.closest, 0), width, high + distance, step / max(resolution, _COARSEST_LINES)
            ),
            sightlines.TOWARD_OBSERVER.marks(np.minimum(distance / 2, birth), resolution),
            birth[:, None] - _TOWARD_BIRTH.marks(np.minimum(birth, self._horizon), resolution),
            zone_marks(self._scene, lines),
            *(lines.light_front(distance, hole)[:, None] for hole in self._holes),
        ]
        return sightlines.nodes_between(marks, low, high)

    def intensity(self, angles: Array) -> Array:
        """Shaped (photon, angle)."""
        scene, every = self._scene, sightlines.Lines.at(angles, self._scene.distance)
        farthest = np.hypot(every.impact, np.abs(np.stack(self._extent(every)[:2]) - every.closest)).max()
        nearest = np.where(every.closest > 0, every.impact, scene.distance).min()
        energies, yields = self._energies, self._yields
        density = RetardedDensity(scene, self._model, energies, nearest, farthest, angles.max())
        in_beam = min(farthest, self._core)
        beam = Directions(scene.halo, energies, nearest, in_beam, scene.resolution) if nearest < self._core else None

        def along(group: Array) -> Array:
            lines = sightlines.Lines.at(group, scene.distance)
            line, z, weight = self._nodes(lines)
            impact, ahead = lines.impact[line], lines.closest[line] - z
            r = np.hypot(impact, ahead)
            amounts = density(r, z) * weight[:, None]
            if beam:
                core = slice(None) if self._core == np.inf else r < self._core
                weighed = amounts[core]
                beam.weigh(r[core], 2 * np.sin(np.arctan2(impact, ahead)[core] / 2) ** 2, weighed)
                amounts[core] = weighed
            flights = [Leg(yields, slice(None), z, z, amounts)]
            if yields.in_zones:
                rates = scene.halo.scattering_rate(energies) / self._model.straight_share
                flights = legs(scene, yields, lines, line, z, amounts, rates, r >= self._core)
            photons = np.zeros((group.size, scene.photon_energies.size))
            for leg in flights:
                emit = partial(self._integrals[leg.yields], line[leg.nodes], group.size, leg.length)
                photons += absorbed(scene, leg.start, leg.amounts, emit)
            return photons / (4 * np.pi)

        return sightlines.in_groups(along, angles)


def continuous_sky(
    scene: Scene, model: TransportModel, yields: Yields, angles: Array, apertures: Array
) -> tuple[Array, Array]:
    """The intensity[photon, angle] of `ContinuousSky`, and its flux[photon, aperture], around today's position."""
    sky, trail = ContinuousSky(scene, model, yields), trail_of(scene, model) if scene.speed else None
    marks = trail.marks if trail else limb_marks(scene)
    rule = sightlines.Apertures(apertures, sky.finest, scene.resolution, sky.diffusing_beam, marks)
    if trail is None:
        return sightlines.observe(sky.intensity, angles, rule)
    return sightlines.observe(lambda every: trail.ring_means(every, sky.intensity(every)), angles, rule)


def unscattered_photons(scene: Scene, yields: Yields) -> Array:
    """1/(4πd²) ∫dE shape(E)·Y(E, E_γ; d) per GeV and pc²: the point source of electrons that never scattered.

    Times the injection rate it is a flux; times a burst's amount, a fluence. It is 0 for isotropic emission.
    """
    if not yields.beamed:
        return np.zeros(scene.photon_energies.size)
    energy, amount = injected_nodes(scene, 0.0)
    rate, line, distance = scene.halo.scattering_rate(energy), np.zeros(1, np.int64), np.array([scene.distance])
    flights = [Leg(yields, line, distance, distance, (amount / rate)[None])]
    if yields.in_zones:
        lines = sightlines.Lines.at(np.zeros(1), scene.distance)
        flights = legs(scene, yields, lines, line, distance, flights[0].amounts, rate, np.ones(1, bool))
    photons = np.zeros(scene.photon_energies.size)
    for leg in flights:
        flown = (scene.distance - leg.start[0]) / LIGHT_SPEED
        cooled = np.minimum(scene.halo.losses.initial_energy(energy, -flown), energy) if flown else energy
        amounts = leg.amounts * (rate / scene.halo.scattering_rate(cooled))
        emit = partial(leg.yields.photons, line, 1, leg.length, places=yields.place(cooled)[None])
        photons += absorbed(scene, leg.start, amounts, emit)[0]
    return photons / (4 * np.pi * scene.distance**2)
