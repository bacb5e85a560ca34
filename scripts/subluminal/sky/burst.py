"""Gamma rays from a burst. Its age is the age seen now, so at z the electrons have flown age + (d − z)/c."""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy.interpolate import CubicSpline

from subluminal.constants import LIGHT_SPEED
from subluminal.halo.burst import front_depth, propagator
from subluminal.halo.model import Halo
from subluminal.halo.zones import Modulation, Zone
from subluminal.numerics.arrays import Array
from subluminal.sky import kernels, sightlines
from subluminal.sky.absorption import absorbed
from subluminal.sky.burst_nodes import FreePaths, burst_nodes
from subluminal.sky.energies import injected_nodes, span
from subluminal.sky.legs import Leg, legs, limb_marks
from subluminal.sky.off_centre import off_centre_marks, off_centre_means
from subluminal.sky.scene import Scene
from subluminal.sky.yields import Yields
from subluminal.transport.model import TransportModel
from subluminal.transport.shapes import kernel_code

_LOG_TIME_STEP, _LOG_SPREAD_STEP = 0.25, 0.2
# The shortest flights that the splines cover, as shares of the age; with a margin, for the causal models.
_SHORTEST_ACAUSAL, _SHORTEST_CAUSAL = 1e-4, 1 / 3
_SHINING_UP_TO = 1e3  # times the busiest energy; electrons above it are too few to set the halo's size


class Burst:
    """Follows the injected electrons forward, so that the sharp ends of their spectrum stay sharp.

    `superluminal` prepares it for acausal models, whose electrons are seen after any short flight. Those of a
    causal model have flown at least half the age. A moving pulsar's burst is centred `shift` radians behind it, and its
    `scene` has the distance to there.
    """

    def __init__(self, scene: Scene, age: float, superluminal: bool) -> None:
        self.shift = float(np.arctan2(scene.speed * age, scene.distance))
        self.scene = scene = replace(scene, distance=float(np.hypot(scene.distance, scene.speed * age)))
        halo, self.radius = scene.halo, LIGHT_SPEED * age
        initial, amount = injected_nodes(scene, age)
        self.amount = halo.burst_amount * amount
        shortest = self.radius * (_SHORTEST_ACAUSAL if superluminal else _SHORTEST_CAUSAL)
        # The nodes are the same with and without the early ones, so one model does not depend on the others.
        self.step = _LOG_TIME_STEP / scene.resolution
        first, last = np.log(np.array([shortest, self.radius + scene.distance]) / self.radius) / self.step
        self.flown = self.radius * np.exp(self.step * np.arange(np.floor(first), last + 3))
        self.energy = np.minimum(halo.losses.initial_energy(initial, -self.flown[:, None] / LIGHT_SPEED), initial)
        self.per_path = halo.mean_rate(self.energy, initial) / LIGHT_SPEED
        shining = initial <= max(_SHINING_UP_TO * span(scene).busiest, initial[0])
        counted = self.per_path[self.flown >= self.radius / 2][:, shining]
        ratio = halo.zone.ratio if halo.zone and halo.zone.radius < self.flown[-1] else 1
        self.free_paths = FreePaths(min(ratio, 1) / counted.max(), max(ratio, 1) / counted.min())


class _Electrons:
    """A burst's electrons in one model, as cubic splines in ln τ."""

    def __init__(self, model: TransportModel, yields: Yields, burst: Burst) -> None:
        self._model, self._amount, self._step = model, burst.amount, burst.step
        needed = burst.flown > burst.radius * _SHORTEST_CAUSAL if model.causal else slice(None)
        flown, per_path = burst.flown[needed], burst.per_path[needed]
        self._shortest, self._first_scatterings = flown[0], flown[0] * per_path[0, :1]
        log_weight = (
            np.log(np.maximum(burst.amount, 1e-300)) + 3 * np.log(per_path) + model.log_norm(flown[:, None] * per_path)
        )
        channels = np.stack([yields.place(burst.energy[needed]), np.log(per_path), log_weight], axis=1)
        self._spline = CubicSpline(np.arange(flown.size), channels)
        self._cubics = np.ascontiguousarray(self._spline.c.transpose(1, 2, 0, 3))

    def _steps(self, flown: Array) -> Array:
        return np.log(np.maximum(flown / self._shortest, 1)) / self._step

    def inside(self, flown: Array, xi_squared: Array, gaps: Array, weights: Array) -> tuple[Array, Array]:
        """weight·density after cτ = flown, and the place on the grid of yields, each shaped (node, electron)."""
        amounts, places = np.empty((2, flown.size, self._amount.size))
        # Before the first node nothing has cooled, and only the norm, ∝ τ^(−3/2) for the Gaussian, still changes.
        early = np.minimum(flown / self._shortest, 1) * self._first_scatterings
        change = self._model.log_norm(early) - self._model.log_norm(self._first_scatterings)
        weights = weights * np.exp(change) * self._amount.any()
        with kernel_code(self._model) as code:
            nodes = self._steps(flown), flown, xi_squared, gaps, weights
            kernels.weigh_burst(code, self._model.coefficients, self._cubics, *nodes, amounts, places)
        return amounts, places

    def in_zones(self, zone: Zone, flown: Array, r: Array, weights: Array, step: float) -> tuple[Array, Array]:
        """As `inside`, for two zones."""
        places, log_per_path, _ = self._spline(self._steps(flown)).transpose(1, 0, 2)
        per_path = np.exp(log_per_path)
        spreads, rates = flown[:, None] / (3 * per_path), LIGHT_SPEED * per_path * zone.rate_factor(r)[:, None]
        modulation = Modulation.tabulate(zone, r, spreads.min(axis=1), spreads.max(axis=1), step).at(spreads)
        density = propagator(self._model, r[:, None], flown[:, None] / LIGHT_SPEED, rates) * np.exp(modulation)
        return density * self._amount * weights[:, None], places

    def unscattered(self, halo: Halo, flown: Array) -> tuple[Array, Array]:
        """The number of electrons on the front, and their place."""
        place, log_per_path, _ = self._spline(self._steps(flown)).transpose(1, 0, 2)
        depth = front_depth(halo, LIGHT_SPEED * np.exp(log_per_path), flown[:, None] / LIGHT_SPEED)
        return self._amount * self._model.front(depth), place


def burst_sky(
    model: TransportModel, yields: Yields, burst: Burst, angles: Array, apertures: Array
) -> tuple[Array, Array]:
    """The intensity[photon, angle] and flux[photon, aperture] of a burst, in the units of `continuous_sky`.

    The front's shell is seen where a line meets the ellipsoid r + z = d + c·age, with the column
    front(λτ)/(4πr(c·age + d − d cos θ)).
    """
    scene, radius, electrons = burst.scene, burst.radius, _Electrons(model, yields, burst)
    distance, resolution, zone = scene.distance, scene.resolution, scene.halo.zone

    def seen(lines: sightlines.Lines, line: Array, z: Array, amounts: Array, places: Array) -> Array:
        flights, count = [Leg(yields, slice(None), z, z, amounts)], lines.sag.size
        if yields.in_zones and yields.beamed:
            rates = np.interp(places, np.arange(len(yields.flights)), yields.flights[:, kernels.RATE])
            flights = legs(scene, yields, lines, line, z, amounts, rates, np.ones(z.size, bool))
        photons = np.zeros((count, scene.photon_energies.size))
        for leg in flights:
            emit = partial(leg.yields.photons, line[leg.nodes], count, leg.length, places=places[leg.nodes])
            photons += absorbed(scene, leg.start, leg.amounts, emit)
        return photons

    def intensity(group: Array) -> Array:
        lines = sightlines.Lines.at(group, distance)
        behind = radius + lines.sag
        far_end, length, (line, back, weight) = burst_nodes(scene, model, lines, radius, burst.free_paths)
        flown = far_end[line] + back
        xi_squared = (lines.impact[line] ** 2 + (flown - behind[line]) ** 2) / flown**2
        if zone:
            inside = electrons.in_zones(zone, flown, flown * np.sqrt(xi_squared), weight, _LOG_SPREAD_STEP / resolution)
        else:
            inside = electrons.inside(flown, xi_squared, 2 * behind[line] * back / flown**2, weight)
        photons = seen(lines, line, length[line] - back, *inside)
        if model.has_front:
            shell, place = electrons.unscattered(scene.halo, far_end)
            column = shell / (4 * np.pi * far_end * behind)[:, None]
            photons += seen(lines, np.arange(group.size), length, column, place)
        return photons / (4 * np.pi)

    finest = min(radius, np.sqrt(radius * burst.free_paths.shortest), zone.radius if zone else np.inf) / distance
    around_itself, marks = partial(sightlines.in_groups, intensity), limb_marks(scene)
    if not burst.shift:
        return sightlines.observe(
            around_itself, angles, sightlines.Apertures(apertures, finest, resolution, marks=marks)
        )
    rule = sightlines.Apertures(apertures, finest, resolution, marks=off_centre_marks(burst.shift, finest))
    return sightlines.observe(partial(off_centre_means, around_itself, burst.shift, finest, resolution), angles, rule)
