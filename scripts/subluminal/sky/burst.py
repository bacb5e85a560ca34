"""Gamma rays from a burst. Its age is the age seen now, so at z the electrons have flown age + (d − z)/c."""

from functools import partial

import numpy as np
from scipy.interpolate import CubicSpline

from subluminal.constants import LIGHT_SPEED
from subluminal.halo.density import Errors, OneZone
from subluminal.numerics.arrays import Array
from subluminal.sky import approximations, kernels, sightlines
from subluminal.sky.beaming import Isotropic, absorbed
from subluminal.sky.burst_nodes import MeanFreePaths, burst_nodes
from subluminal.sky.emissivity import Emissivity
from subluminal.sky.energies import label_nodes, span
from subluminal.sky.round import RoundSky
from subluminal.sky.scene import Scene
from subluminal.transport.shapes import shape_address

_LOG_TIME_STEP = 0.25
_SHINING_UP_TO = 1e3  # times the busiest energy; particles above it are too few to set the halo's size


class BurstParticles:
    """Follows the particles by their labels, as cubic splines in ln τ, so that their spectrum's ends stay sharp."""

    def __init__(self, scene: Scene, emissivity: Emissivity, age: float) -> None:
        self._scene, self._density = scene, scene.density.round
        halo, model, green = scene.halo, scene.density.model, scene.halo.green
        self._radius = LIGHT_SPEED * age
        self._step = min(_LOG_TIME_STEP, green.log_time_step) / scene.resolution
        labels, widths = label_nodes(scene.emitters, age, green.lowest_label)
        first, last = np.log([model.light_front.shortest_flight, 1 + scene.distance / self._radius]) / self._step
        flown = self._radius * np.exp(self._step * np.arange(np.ceil(first), last + 3))
        energy, cohort = green.followed(labels, flown[:, None] / LIGHT_SPEED, span(scene.emitters).lowest)
        per_path = halo.scattering_rate(energy) / cohort.diffusion_ratio / LIGHT_SPEED
        self._shortest, self._first_scatterings = flown[0], flown[0] * per_path[0, :1]
        amounts = halo.burst_amount * widths
        self._has_particles = amounts.any()
        log_amount = np.log(amounts.clip(1e-300)) + cohort.log_amount + np.zeros_like(energy)
        log_weight = log_amount + 3 * np.log(per_path) + model.log_norm(flown[:, None] * per_path)
        channels = np.stack([emissivity.place(energy), np.log(per_path), log_weight], axis=1)
        self._log_amounts = CubicSpline(np.arange(flown.size), log_amount)
        self._spline = CubicSpline(np.arange(flown.size), channels)
        self._cubics = np.ascontiguousarray(self._spline.c.transpose(1, 2, 0, 3))

        shining = labels <= max(_SHINING_UP_TO * span(scene.emitters).busiest, labels[0])
        counted, radii = per_path[flown >= self._radius / 2][:, shining], self._density.breakpoints
        ratios = self._density.diffusion_ratios[: 1 + (radii < flown[-1]).sum()]
        self.paths = MeanFreePaths(ratios.min() / counted.max(), ratios.max() / counted.min())
        self.finest = float(radii.min(initial=min(self._radius, np.sqrt(self._radius * self.paths.shortest))))

    def _steps(self, flown: Array) -> Array:
        return np.log(np.maximum(flown / self._shortest, 1)) / self._step

    def _cooled(self, flown: Array) -> tuple[Array, Array]:
        """After cτ = flown: the place on the emissivity's grid and the mean rate, each shaped (node, particle)."""
        places, log_per_path, _ = self._spline(self._steps(flown)).transpose(1, 0, 2)
        return places, LIGHT_SPEED * np.exp(log_per_path)

    def _amounts(self, flown: Array) -> Array:
        """Return the particles[node, particle] that each label stands for after cτ = flown."""
        return np.exp(self._log_amounts(self._steps(flown))) * self._has_particles

    def inside(self, flown: Array, xi_squared: Array, gaps: Array, weights: Array) -> tuple[Array, Array]:
        """weight·density inside the front, and the places."""
        if not isinstance(self._density, OneZone):
            (places, rates), r = self._cooled(flown), flown * np.sqrt(xi_squared)
            density = self._density.propagator_on_lines(r, flown / LIGHT_SPEED, rates, self._scene.resolution)
            return density * self._amounts(flown) * weights[:, None], places
        model, (amounts, places) = self._density.model, np.empty((2, flown.size, self._cubics.shape[-1]))
        # Before the first node nothing has cooled, and only the norm, ∝ τ^(−3/2) for the Gaussian, still changes.
        early = np.minimum(flown / self._shortest, 1) * self._first_scatterings
        weights = (
            weights * np.exp(model.log_norm(early) - model.log_norm(self._first_scatterings)) * self._has_particles
        )
        with shape_address(model) as shape:
            nodes = self._steps(flown), flown, xi_squared, gaps, weights
            kernels.weigh_burst(shape, model.coefficients, self._cubics, *nodes, amounts, places)
        return amounts, places

    def on_front(self, flown: Array) -> tuple[Array, Array] | None:
        """The particles[node, particle] on the front's shell and their places, if the model has one."""
        if (time := self._density.model.straight_flight_time(flown[:, None] / LIGHT_SPEED)) is None:
            return None
        places, rates = self._cooled(flown)
        return self._amounts(flown) * self._density.model.front(self._density.front_depth(rates, time)), places


class BurstSky(RoundSky):
    """The front's shell is seen where a line meets the ellipsoid r + z = d + c·age.

    Its column there is front(λτ)/(4πr(c·age + d − d cos θ)).
    """

    def __init__(self, scene: Scene, beaming: Isotropic, age: float) -> None:
        self._scene, self._true_beaming, self._beaming, self._age = scene, beaming, beaming.of_bursts, age
        self._particles, self._radius = BurstParticles(scene, self._beaming.emissivity, age), LIGHT_SPEED * age
        limbs = sightlines.limbs(scene.density.round.breakpoints, scene.distance)
        super().__init__(self._particles.finest / scene.distance, scene.resolution, limbs)
        self.point_source = np.zeros(len(scene.energies))

    def _seen(self, lines: sightlines.Lines, line: Array, z: Array, amounts: Array, places: Array) -> Array:
        emit = partial(self._beaming.emissivity.photons, line, lines.sag.size, z, places=places)
        return absorbed(self._scene.opacity, z, amounts, emit)

    def _along(self, angles: Array) -> Array:
        lines = sightlines.Lines.at(angles, self._scene.distance)
        behind = self._radius + lines.sag
        far_end, length, (line, back, weight) = burst_nodes(self._scene, lines, self._radius, self._particles.paths)
        flown = far_end[line] + back
        xi_squared = (lines.impact[line] ** 2 + (flown - behind[line]) ** 2) / flown**2
        inside = self._particles.inside(flown, xi_squared, 2 * behind[line] * back / flown**2, weight)
        photons = self._seen(lines, line, length[line] - back, *inside)
        if on_front := self._particles.on_front(far_end):
            shell, places = on_front
            column = shell / (4 * np.pi * far_end * behind).clip(1e-300)[:, None]
            photons += self._seen(lines, np.arange(angles.size), length, column, places)
        return photons / (4 * np.pi)

    def ring_means(self, angles: Array) -> Array:
        return sightlines.in_groups(self._along, angles)

    def errors(self, angles: Array) -> Errors:
        return approximations.burst_errors(self._scene, self._true_beaming, angles, self._age)
