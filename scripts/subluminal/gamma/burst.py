"""Gamma rays from a burst. Its age is the age seen now, so at z the electrons have flown age + (d − z)/c."""

import numpy as np
from scipy.interpolate import CubicSpline

from subluminal.constants import LIGHT_SPEED
from subluminal.gamma import sightlines
from subluminal.gamma.burst_nodes import FreePaths, burst_nodes
from subluminal.gamma.energies import injected_nodes, span
from subluminal.gamma.scene import Scene
from subluminal.gamma.yields import Yields
from subluminal.numerics.arrays import Array
from subluminal.propagators import closed_forms


class _Cooling:
    """Follows the injected electrons forward, so that the sharp ends of their spectrum stay sharp."""

    def __init__(self, scene: Scene, yields: Yields, age: float) -> None:
        halo = scene.halo
        initial, amount = injected_nodes(scene, age)
        self.amount = halo.burst_amount * amount
        longest = age + scene.distance / LIGHT_SPEED
        self._shortest = 1e-4 * age  # only the Gaussian gets to earlier times, and then before any cooling
        count = int(np.log(longest / self._shortest) * 4 * scene.resolution) + 2
        time = np.geomspace(self._shortest, longest, count)[:, None]
        energy = np.minimum(halo.losses.initial_energy(initial, -time), initial)
        free_path = LIGHT_SPEED / halo.mean_rate(energy, initial)
        self._place = CubicSpline(np.log(time[:, 0]), yields.place(energy))
        self._log_free_path = CubicSpline(np.log(time[:, 0]), np.log(free_path))
        counted = free_path[time[:, 0] >= min(age / 2, time[-1, 0])][
            :, initial <= max(1e3 * span(scene).busiest, initial[0])
        ]
        self.free_paths = FreePaths(float(counted.min()), float(counted.max()))

    def after(self, flown: Array) -> tuple[Array, Array]:
        """The place on the grid of yields and ln(3D̄/c), each shaped (node, electron), after cτ = flown."""
        log_time = np.log(np.maximum(flown / LIGHT_SPEED, self._shortest))
        return self._place(log_time), self._log_free_path(log_time)


def burst_sky(
    scene: Scene, model: str, yields: Yields, age: float, angles: Array, apertures: Array
) -> tuple[Array, Array]:
    """The intensity[photon, angle] and flux[photon, aperture] of a burst, in the units of `continuous_sky`.

    The front's shell is seen where a line meets the ellipsoid r + z = d + c·age, with the column
    e^(−λτ)/(4πr(c·age + d − d cos θ)).
    """
    distance, resolution, radius = scene.distance, scene.resolution, LIGHT_SPEED * age
    cooling = _Cooling(scene, yields, age)

    def intensity(group: Array) -> Array:
        lines = sightlines.Lines.at(group, distance)
        behind = radius + lines.sag
        far_end, length, (line, back, weight) = burst_nodes(scene, model, lines, radius, cooling.free_paths)
        flown = far_end[line] + back
        xi_squared = ((lines.impact[line] ** 2 + (flown - behind[line]) ** 2) / flown**2)[:, None]
        place, log_path = cooling.after(flown)
        per_path = np.exp(-log_path)
        t = flown[:, None] * per_path
        if model == "random_flight":
            density = scene.halo.table.density(np.sqrt(np.minimum(xi_squared, 1 - 1e-15)) * t, t)
        elif model == "gaussian":
            density = closed_forms.gaussian(np.sqrt(xi_squared) * t, t)
        else:
            gap = (2 * behind[line] * back / flown**2)[:, None]
            density = np.exp(closed_forms.juttner_log_norm(t) + closed_forms.juttner_log_shape(t, xi_squared, gap))
        density *= per_path * per_path * per_path * cooling.amount * weight[:, None]
        photons = yields.photons(line, group.size, length[line] - back, density, place)
        if model == "random_flight":
            place, log_path = cooling.after(far_end)
            shell = (
                cooling.amount * np.exp(-far_end[:, None] * np.exp(-log_path)) / (4 * np.pi * far_end * behind)[:, None]
            )
            photons += yields.photons(np.arange(group.size), group.size, length, shell, place)
        return photons / (4 * np.pi)

    size = min(radius, np.sqrt(radius * cooling.free_paths.shortest))
    return sightlines.observe(intensity, angles, sightlines.Apertures(apertures, size / distance, resolution))
