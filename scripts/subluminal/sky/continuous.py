"""The sky of continuous injection into a round density."""

import copy
import math
from dataclasses import replace
from functools import cached_property, partial

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from subluminal.constants import LIGHT_SPEED
from subluminal.halo.density import Errors, OneZone
from subluminal.numerics.arrays import Array, spread_sample
from subluminal.numerics.quadrature import composite_gauss, gauss, lagrange_weights
from subluminal.sky import approximations, sightlines
from subluminal.sky.beaming import absorbed, beaming_of
from subluminal.sky.burst import BurstSky
from subluminal.sky.emissivity import Emissivity
from subluminal.sky.energies import PANEL_WIDTH, least_suppression, present_edges, span
from subluminal.sky.model import Lattice, Sky
from subluminal.sky.retarded import RetardedDensity
from subluminal.sky.round import RadialTable, RoundSky
from subluminal.sky.scene import Emitters, Scene, remembered
from subluminal.sky.thresholds import crowding

_ORDER, _SUBPANELS = 4, 10
_NOTHING = 1e-305
_WEIGHED_PHOTONS = 5
_DARKER = 10.0  # e-folds below a lattice's `faintest`, where its table ends
_TO_CUBIC_TERM = np.linalg.inv(chebvander(2 * gauss(_ORDER)[0] - 1, _ORDER - 1))[-1]
# ln of a column is interpolated where its cubic term is below the first plus the second times its range. Otherwise
# the column ends inside the panel, or nearly so, and a polynomial is no guide.
_SMOOTH_CUBIC, _SMOOTH_CUBIC_SHARE = 0.2, 0.025
_SHINING_UP_TO = 100  # times the busiest energy; electrons above it are too few to set the halo's size
# Breakpoints along a line: from its closest approach in steps of asinh(z/width), where the width is at least a share
# of the gap; toward the observer, where beamed flights are cut short; and toward the pulsar's birth, where L peaks.
_STEP_FROM_CLOSEST, _NARROWEST_SHARE_OF_GAP = 0.9, 1 / 5
_COARSEST_LINES = 0.75  # of a resolution; nodes along a line cost little
_STEP_IN_A_BEAM = 0.5  # a line enters a widening beam as exp(−b²l/r³)
_TOWARD_BIRTH = sightlines.Shrinking(ratio=3, smallest_share=1e-3)


class EnergyRule:
    """Nodes of electron energy for the columns, and the finer ones that W needs."""

    def __init__(self, emitters: Emitters) -> None:
        edges, peaks = (
            present_edges(emitters),
            crowding(emitters, PANEL_WIDTH / _SUBPANELS / min(emitters.resolution, 1)),
        )
        subpanels = int(np.ceil(PANEL_WIDTH / min(emitters.resolution, 1) / peaks.width)) if peaks else _SUBPANELS
        nodes, weights = (part.ravel() for part in composite_gauss(np.linspace(0, 1, subpanels + 1), _ORDER))
        logarithms, steps = (part.ravel() for part in composite_gauss(edges, _ORDER))
        self.energies, self.widths = np.exp(logarithms), np.exp(logarithms) * steps
        self._interpolation = lagrange_weights(gauss(_ORDER)[0], nodes)
        self._nearest = np.abs(nodes[:, None] - gauss(_ORDER)[0]).argmin(axis=1)
        fine = np.exp(edges[:-1, None] + np.diff(edges)[:, None] * nodes)
        self.fine, self.weights = fine.ravel(), (fine * np.diff(edges)[:, None] * weights).ravel()

    def refined(self, columns: Array) -> Array:
        """From columns[line, energy, knot], those at the `fine` energies, by interpolating their logarithm."""
        columns = columns.reshape(len(columns), -1, _ORDER, columns.shape[2])
        total = np.maximum(columns.sum(axis=3), _NOTHING)
        logarithm = np.log(total)
        change = logarithm @ self._interpolation.T - logarithm[:, :, self._nearest]
        wiggle = np.abs(logarithm @ _TO_CUBIC_TERM)[..., None]
        smooth = (total.min(axis=2, keepdims=True) > _NOTHING) & (
            wiggle < _SMOOTH_CUBIC + _SMOOTH_CUBIC_SHARE * np.ptp(logarithm, axis=2, keepdims=True)
        )
        fine = columns[:, :, self._nearest] * np.exp(np.where(smooth, change, 0.0))[..., None]
        return fine.reshape(len(fine), -1, fine.shape[3])

    def onto_energies(self, shares: Array) -> Array:
        """The transpose of plain interpolation: from shares[line, fine, n], those of the `energies`."""
        panels = shares.reshape(len(shares), -1, self._nearest.size, shares.shape[2])
        return (self._interpolation.T @ panels).reshape(len(shares), -1, shares.shape[2])


energy_rule = remembered(EnergyRule)


class EnergyIntegral:
    """∫ dE column(E)·W(E). The column is smooth, so its logarithm is interpolated onto the finer nodes W needs."""

    def __init__(self, emitters: Emitters, emissivity: Emissivity) -> None:
        rule = energy_rule(emitters)
        self._rule, self.energies = rule, rule.energies
        self._emissivity, self._flights = emissivity, emissivity.describe_flights(self.energies)
        self._table = emissivity.at(rule.fine) * rule.weights[:, None, None]

    def __call__(self, lines: Array, count: int, z: Array, amounts: Array) -> Array:
        places = np.arange(self.energies.size, dtype=float)[None]
        columns = self._emissivity.columns(lines, count, z, amounts, places, self._flights)
        knots = slice(None if columns[:, :, :-1].any() else -1, None)  # far from the observer every flight ends
        table = self._table[:, knots].reshape(-1, self._table.shape[2])
        return self._rule.refined(columns[:, :, knots]).reshape(count, -1) @ table


def _rough_yields(scene: Scene) -> Array:
    """About what the density at each of the rule's energies adds to a few photon energies, as [energy, photon]."""
    rule, few = energy_rule(scene.emitters), spread_sample(scene.photon_energies, _WEIGHED_PHOTONS)
    return Emissivity(scene).at(rule.energies)[:, 0, few] * rule.widths[:, None]


def _longest_flights(scene: Scene, energies: Array) -> tuple[Array, Array]:
    """The energies that set the halo's size, and how long they can have flown: at the pulsar, and at the observer."""
    halo = scene.halo
    energies = energies[energies <= max(_SHINING_UP_TO * span(scene.emitters).busiest, energies[0])]
    to_top = halo.green.drift.time_between(energies, np.maximum(halo.spectrum.top, 1.1 * energies))
    # The pulsar is seen at its age, and the electrons next to the observer up to d/c later.
    since_start = halo.history.switched_ago[0] + np.array([[0], [scene.distance / LIGHT_SPEED]])
    return energies, np.minimum(since_start, (1 - 1e-6) * to_top)


def _bright_reach(scene: Scene, energies: Array, e_folds: float) -> float:
    """The radius in pc past which the halo is dimmer by so many e-folds; inf unless plain diffusion bounds it.

    It solves r² = 4XD̄τ. X is what the cutoff leaves of the e-folds, and τ is at most the age seen there, age + r/c.
    """
    halo, density = scene.halo, scene.density.round
    if not (isinstance(density, OneZone) and density.model.is_compiled) or density.model.patches_first_flight:
        return np.inf
    energies, (_, time) = _longest_flights(scene, energies)
    left = e_folds - (halo.spectrum.fall(energies) - least_suppression(scene.emitters, 0.0)).clip(0, e_folds)
    way = 2 / 3 * left * LIGHT_SPEED / halo.path(energies, time).rate
    by_age = way + np.sqrt(way**2 + 2 * way * LIGHT_SPEED * halo.history.switched_ago[0])
    return float(np.minimum(by_age, np.sqrt(2 * way * LIGHT_SPEED * time)).max())


def spreads(scene: Scene, energies: Array) -> tuple[float, float]:
    """The least 4D̄τ of the electrons, and the square of how far lines of sight must follow them, in pc²."""
    halo, density, (energies, time) = scene.halo, scene.density.round, _longest_flights(scene, energies)
    rate = halo.path(energies, time).rate
    # A late change of the source leaves a core. So do losses that never end, as most particles are one e-fold old.
    e_fold = np.where(np.isinf(halo.losses.cooling_time(energies)), energies / halo.losses.rate(energies), np.inf)
    mean_life = halo.losses.time_between(energies, np.maximum(halo.spectrum.top, 1.1 * energies))
    young = np.minimum(np.minimum(time[0], np.minimum(e_fold, mean_life)), halo.history.steady_for)
    spread = np.minimum(4 / 3 * LIGHT_SPEED**2 * young / halo.path(energies, young).rate, (LIGHT_SPEED * young) ** 2)
    uniform = LIGHT_SPEED / rate * density.model.steady_reach(rate * time, rate / halo.scattering_rate(energies))
    reach = density.reach(float(uniform.max()))
    # Coarse grids leave out more of a Gaussian tail, but nothing of a density that may end in a step.
    needed = min(reach, density.breakpoints.max(initial=0)) if density.model.is_compiled else reach
    return float(spread.min()), max(scene.resolution * reach**2, needed**2)


class ContinuousSky(RoundSky):
    """I = 1/(4π) ∫dz ∫dE N(E, r, age + (d − z)/c)·W(E, E_γ; z), line by line."""

    _faintest = 0.0

    def __init__(self, scene: Scene) -> None:
        self._scene, self._density, self._beaming = scene, scene.density.round, beaming_of(scene)
        self._energies = energy_rule(scene.emitters).energies
        self._narrowest, self._widest = spreads(scene, self._energies)
        radii, self.steep_cusp = self._density.breakpoints, self._beaming.steep_cusp
        finest = radii.min(initial=np.sqrt(self._narrowest)) / scene.distance
        super().__init__(float(finest), scene.resolution, sightlines.limbs(radii, scene.distance))

    @cached_property
    def _integral(self) -> EnergyIntegral:
        return EnergyIntegral(self._scene.emitters, self._beaming.emissivity)

    @cached_property
    def _unscattered(self) -> Array:
        return self._beaming.unscattered()

    @cached_property
    def point_source(self) -> Array:  # type: ignore[override]
        halo = self._scene.halo
        return halo.injection_rate * halo.history.luminosity(halo.age) * self._unscattered

    @cached_property
    def flash(self) -> Array:  # type: ignore[override]
        return self._scene.halo.burst_amount * self._unscattered

    def _switches(self, lines: sightlines.Lines) -> list[Array]:
        """z where each line meets the source's start, and then each later switch."""
        front, radii = self._density.model.light_front, LIGHT_SPEED * self._scene.halo.history.switched_ago
        return [front.far_end(lines.impact, lines.sag, self._scene.distance, radius)[1] for radius in radii]

    def _extent(self, lines: sightlines.Lines, birth: Array) -> tuple[Array, Array]:
        """Each line's first and last z."""
        reach = np.sqrt((np.clip(lines.closest, 0, birth) - lines.closest) ** 2 + self._widest)
        return np.maximum(lines.closest - reach, 0), np.minimum(lines.closest + reach, birth)

    def _nodes(self, lines: sightlines.Lines) -> sightlines.Nodes:
        distance, resolution, switches = self._scene.distance, self.resolution, self._switches(lines)
        (low, high), radii = self._extent(lines, switches[0]), LIGHT_SPEED * self._scene.halo.history.switched_ago
        width = np.clip(np.sqrt(self._narrowest), lines.nearest * _NARROWEST_SHARE_OF_GAP, lines.nearest)
        step = (_STEP_IN_A_BEAM if self.steep_cusp else _STEP_FROM_CLOSEST) / max(resolution, _COARSEST_LINES)
        breakpoints = [
            sightlines.spreading_breakpoints(np.maximum(lines.closest, 0), width, high + distance, step),
            sightlines.TOWARD_OBSERVER.breakpoints(np.minimum(distance / 2, switches[0]), resolution),
            lines.breakpoints(self._density.breakpoints),
        ]
        for z, radius in zip(switches, radii, strict=True):
            breakpoints += [z[:, None], z[:, None] - _TOWARD_BIRTH.breakpoints(np.minimum(z, radius), resolution)]
        return sightlines.nodes_between(breakpoints, low, high)

    def ring_means(self, angles: Array) -> Array:
        scene, every, energies = self._scene, sightlines.Lines.at(angles, self._scene.distance), self._energies
        nodes, nearest = self._nodes(every), every.nearest.min()
        density = RetardedDensity(scene, energies, _rough_yields(scene), every, nodes, self._faintest)
        weigh = self._beaming.weigher(energies, nearest, density.r.max(initial=nearest))

        def along(group: Array) -> Array:
            lines, own = sightlines.Lines.at(angles[group], scene.distance), nodes.of_lines(group[0], group[-1])
            line, z, weight, amounts = nodes.line[own] - group[0], nodes.position[own], nodes.weight[own], density[own]
            impact, ahead = lines.impact[line], lines.closest[line] - z
            weigh(impact, ahead, amounts)
            amounts *= weight[:, None]
            return absorbed(scene.opacity, z, amounts, partial(self._integral, line, group.size, z)) / (4 * np.pi)

        return sightlines.in_groups(along, np.arange(angles.size))

    def tabulated(self, lattice: Lattice) -> RadialTable:
        # Once the source is off, the hardest photons are those from far behind it, and no estimate finds their peak.
        if not (lattice.faintest and self._scene.halo.history.luminosity(self._scene.halo.age)):
            return super().tabulated(lattice)
        scene, sky = self._scene, copy.copy(self)
        reach = _bright_reach(scene, self._energies, (_DARKER - math.log(lattice.faintest)) * scene.resolution**0.5)
        sky._faintest, sky._widest = lattice.faintest, min(self._widest, max(reach**2, self._narrowest))
        if sky._widest < scene.distance**2:
            sky.dark_beyond = math.asin(math.sqrt(sky._widest) / scene.distance)
        return RoundSky.tabulated(sky, lattice)

    def errors(self, angles: Array) -> Errors:
        return approximations.intensity_errors(self._scene, self._beaming, angles)

    def flux_errors(self, apertures: Array) -> Errors:
        return approximations.aperture_errors(self._scene, apertures)

    def burst(self, age: float, distance: float | None = None) -> Sky | None:
        """At the source's distance, or at another."""
        scene = replace(self._scene, distance=distance) if distance else self._scene
        return BurstSky(scene, self._beaming, age) if self._density.model.has_bursts else None
