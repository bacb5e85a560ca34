"""Gamma rays from a burst. Its age is the age seen now, so at z the electrons have flown age + (d − z)/c."""

import numpy as np
from scipy.interpolate import CubicSpline

from subluminal.constants import LIGHT_SPEED
from subluminal.gamma import kernels, sightlines
from subluminal.gamma.burst_nodes import FreePaths, burst_nodes
from subluminal.gamma.energies import injected_nodes, span
from subluminal.gamma.scene import Scene
from subluminal.gamma.yields import Yields
from subluminal.numerics.arrays import Array
from subluminal.propagators.shapes import MODEL_CODES, log_norm


class _Cooling:
    """Follows the injected electrons forward, so that the sharp ends of their spectrum stay sharp."""

    def __init__(self, scene: Scene, model: str, yields: Yields, age: float) -> None:
        halo = scene.halo
        self._model, self._table = model, halo.table
        initial, amount = injected_nodes(scene, age)
        self._amount = halo.burst_amount * amount
        # A causal model's electrons have flown at least age/2. The Gaussian's earliest have not cooled.
        self._shortest = LIGHT_SPEED * age * (1e-4 if model == "gaussian" else 0.4)
        log_range = np.log((LIGHT_SPEED * age + scene.distance) / self._shortest)
        steps = np.arange(int(log_range * 4 * scene.resolution) + 4)
        self._step = log_range / steps[-1]
        flown = self._shortest * np.exp(self._step * steps)
        energy = np.minimum(halo.losses.initial_energy(initial, -flown[:, None] / LIGHT_SPEED), initial)
        per_path = halo.mean_rate(energy, initial) / LIGHT_SPEED
        log_weight = (
            np.log(np.maximum(self._amount, 1e-300)) + 3 * np.log(per_path) + log_norm(model, flown[:, None] * per_path)
        )
        self._spline = CubicSpline(steps, np.stack([yields.place(energy), np.log(per_path), log_weight], axis=1))
        self._cubics = np.ascontiguousarray(self._spline.c.transpose(1, 2, 0, 3))
        counted = per_path[flown >= LIGHT_SPEED * age / 2][:, initial <= max(1e3 * span(scene).busiest, initial[0])]
        self.free_paths = FreePaths(1 / counted.max(), 1 / counted.min())

    def _steps(self, flown: Array) -> Array:
        return np.log(np.maximum(flown / self._shortest, 1)) / self._step

    def inside(self, flown: Array, xi_squared: Array, gaps: Array, weights: Array) -> tuple[Array, Array]:
        """weight·density after cτ = flown, and the place on the grid of yields, each shaped (node, electron)."""
        out = np.empty((2, flown.size, self._amount.size))
        weights = weights * np.minimum(flown / self._shortest, 1) ** -1.5 * self._amount.any()
        code, table = MODEL_CODES[self._model], self._table.coefficients
        kernels.weigh_burst(code, table, self._cubics, self._steps(flown), flown, xi_squared, gaps, weights, out)
        return out[0], out[1]

    def unscattered(self, flown: Array) -> tuple[Array, Array]:
        """The number of electrons on the front, and their place."""
        place, log_per_path, _ = self._spline(self._steps(flown)).transpose(1, 0, 2)
        return self._amount * np.exp(-flown[:, None] * np.exp(log_per_path)), place


def burst_sky(
    scene: Scene, model: str, yields: Yields, age: float, angles: Array, apertures: Array
) -> tuple[Array, Array]:
    """The intensity[photon, angle] and flux[photon, aperture] of a burst, in the units of `continuous_sky`.

    The front's shell is seen where a line meets the ellipsoid r + z = d + c·age, with the column
    e^(−λτ)/(4πr(c·age + d − d cos θ)).
    """
    distance, resolution, radius = scene.distance, scene.resolution, LIGHT_SPEED * age
    cooling = _Cooling(scene, model, yields, age)

    def intensity(group: Array) -> Array:
        lines = sightlines.Lines.at(group, distance)
        behind = radius + lines.sag
        far_end, length, (line, back, weight) = burst_nodes(scene, model, lines, radius, cooling.free_paths)
        flown = far_end[line] + back
        xi_squared = (lines.impact[line] ** 2 + (flown - behind[line]) ** 2) / flown**2
        electrons = cooling.inside(flown, xi_squared, 2 * behind[line] * back / flown**2, weight)
        photons = yields.photons(line, group.size, length[line] - back, *electrons)
        if model == "random_flight":
            shell, place = cooling.unscattered(far_end)
            column = shell / (4 * np.pi * far_end * behind)[:, None]
            photons += yields.photons(np.arange(group.size), group.size, length, column, place)
        return photons / (4 * np.pi)

    size = min(radius, np.sqrt(radius * cooling.free_paths.shortest))
    return sightlines.observe(intensity, angles, sightlines.Apertures(apertures, size / distance, resolution))
