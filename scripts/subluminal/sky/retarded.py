"""The electrons of continuous injection as the observer sees them: at z, the pulsar's age is age + (d − z)/c."""

import numpy as np

from subluminal.constants import LIGHT_SPEED
from subluminal.halo.density import Points, RoundDensity
from subluminal.numerics.arrays import Array
from subluminal.numerics.quadrature import lagrange_weights
from subluminal.numerics.stencils import MARGIN, Stretch, roughness_weights, stencils
from subluminal.sky import kernels
from subluminal.sky.energies import span
from subluminal.sky.scene import Scene

_LOG_RADIUS_STEP, _LEAST_LOG_STEP = 0.25, 0.02
# Electrons that cool within fewer scatterings end almost at a sphere, which needs up to so many times more radii.
_SMOOTH_FROM, _SHARPEST = 12.0, 4.0
# The halo may change by these shares while light crosses it, for two ages to serve, and for a table at all.
_NEARLY_STEADY, _SLOWLY_CHANGING = 0.03, 0.5
_LOPSIDED_SHARE, _ONE_AGE_ERROR = 0.2, 1.2e-3  # of a line toward the pulsar; and what coarse grids may lose to one age
_INSIDE_LIGHT_CONE = 0.3  # of c·age; further out the front would be a step in the table
# In ln N. If the first electrons cool to an energy between two ages, N leaps, and a polynomial swings far above it.
_MOST_OVERSHOOT = 1.0
# Of a breakpoint's radius inside it, over the ratio of D, and outside it; nearer, the density is held.
_NEXT_TO_BREAKPOINT = 0.01, 1e-3
_PANELS_AT_ONCE = 100_000  # bounds the memory; each energy may need one for each row of a spectrum's table


def _stretches(density: RoundDensity, nearest: float, farthest: float) -> list[tuple[Stretch, Array]]:
    """One between each two breakpoints that are in reach, with the radii over which ln N is smooth in its variable."""
    radii = density.breakpoints[density.breakpoints <= 2 * farthest]
    contrasts = np.maximum(density.diffusion_ratios[1:] / density.diffusion_ratios[:-1], 1)[: radii.size]
    firsts = np.append(0, radii * (1 + _NEXT_TO_BREAKPOINT[1]))
    lasts = np.append(radii * (1 - _NEXT_TO_BREAKPOINT[0] / contrasts), np.inf)
    poles = zip([0, *radii], [*radii, np.inf], firsts, lasts, strict=True)
    return [(Stretch(inner, outer), np.clip([nearest, farthest], first, last)) for inner, outer, first, last in poles]


def _sharpness(scene: Scene) -> float:
    halo = scene.halo
    energy = min(span(scene.emitters).busiest, halo.spectrum.end)
    scatterings = float(halo.scattering_rate(energy) * halo.losses.cooling_time(energy))
    return min(max(scene.density.model.light_front.nearness((_SMOOTH_FROM / scatterings) ** 0.5), 1), _SHARPEST)  # type: ignore[return-value]


class RetardedDensity:
    """N(E, r, age + (d − z)/c) per pc³ and GeV, for r between `nearest` and `farthest`, at angles up to `widest`.

    While the halo changes little in the time that light takes to cross it, N is interpolated from a table over
    ln r and a few ages. Otherwise, as for a young pulsar, every node gets its own integral.
    """

    def __init__(self, scene: Scene, energies: Array, nearest: float, farthest: float, widest: float) -> None:
        self._scene, self._density, self._energies = scene, scene.density.round, energies
        history = scene.halo.history
        steady = history.steady_for
        crossing = 2 * min(farthest, scene.distance) / LIGHT_SPEED
        change = crossing / min(steady, 2 * history.timescale)
        self._tabulated = change < _SLOWLY_CHANGING and farthest < _INSIDE_LIGHT_CONE * LIGHT_SPEED * steady
        if not self._tabulated:
            return
        self._step = max(_LOG_RADIUS_STEP / scene.resolution / _sharpness(scene), _LEAST_LOG_STEP)
        self._stretches = _stretches(self._density, nearest, farthest)
        grids = []
        for stretch, ends in self._stretches:
            low, high = stretch.variable(ends)
            first = low - (MARGIN + 0.01) * self._step
            grids.append(first + self._step * np.arange((high - first) / self._step + MARGIN + 1.01))
        self._firsts, self._offsets = [grid[0] for grid in grids], np.cumsum([0, *map(len, grids)])
        radii = np.concatenate([one.position(grid) for (one, _), grid in zip(self._stretches, grids, strict=True)])
        count = int((2 if change < _NEARLY_STEADY else 3) * max(scene.resolution, 1) + 0.5)
        # What is older before the pulsar is younger behind it. Only a lopsided line feels the difference.
        lopsided = _LOPSIDED_SHARE + 1 - np.cos(widest)
        if (
            scene.resolution < 1
            and lopsided * crossing / 2 * max(history.e_folds_per_age(), 2) / steady < _ONE_AGE_ERROR
        ):
            count = 1
        self._phases = -np.cos((np.arange(count) + 0.5) * np.pi / count)
        lead = self._half_range(radii)[:, None] * (1 + self._phases) - radii[:, None]
        density = self._integrate(np.repeat(radii, count), lead.ravel()).reshape(radii.size, count, -1)
        with np.errstate(divide="ignore"):
            self._log_density = np.where(density.all(axis=1, keepdims=True), np.log(density), kernels.LOG_OF_NOTHING)
        self._ceilings = self._log_density.max(axis=1) + _MOST_OVERSHOOT

    def _half_range(self, r: Array) -> Array:
        """At one r, d − z runs from −r over 2·min(r, d). This is that minimum, rounded off."""
        return (r**-4 + self._scene.distance**-4) ** -0.25

    def _integrate(self, r: Array, lead: Array) -> Array:
        ages = self._scene.halo.age + lead / LIGHT_SPEED
        panels = self._energies.size * self._scene.halo.spectrum.breakpoints(0.0).size
        groups = np.array_split(self._energies, min(1 + panels // _PANELS_AT_ONCE, self._energies.size))
        points = (Points(group, r, ages, self._scene.emitters.tolerance, errors=False) for group in groups)
        return np.ascontiguousarray(np.concatenate([self._density.continuous(one).density for one in points]).T)

    def _places(self, number: int, r: Array) -> Array:
        (stretch, ends), (start, stop) = self._stretches[number], self._offsets[number : number + 2]
        variable = stretch.variable(np.clip(r, *ends) if len(self._stretches) > 1 else r)
        return start + np.clip((variable - self._firsts[number]) / self._step, MARGIN, stop - start - MARGIN - 1.001)

    def __call__(self, r: Array, z: Array) -> Array:
        """The density, shaped (node, energy)."""
        lead = self._scene.distance - z
        if not self._tabulated:
            return self._integrate(r, lead)
        places = self._places(0, r)
        for number, (stretch, _) in enumerate(self._stretches[1:], 1):
            places = np.where(r > stretch.inner_pole, self._places(number, r), places)
        time_weights = lagrange_weights(self._phases, (lead + r) / self._half_range(r) - 1)
        out = np.empty((r.size, self._energies.size))
        radial = stencils(places, len(self._log_density), self._step)
        kernels.interpolate_density(
            self._log_density, self._ceilings, *radial, roughness_weights(self._step), time_weights, out
        )
        return out
