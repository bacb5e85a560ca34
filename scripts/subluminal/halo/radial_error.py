"""How far the convolution may be off where D changes with the radius, which it takes from diffusion. Units: pc and yr.

At a step of D, diffusion misses two things. The step acts as if it lay about an inner mean free path l further out, as
in Milne's problem; so we see what that shift does to the Gaussian's solution. And after n scatterings on the faster
side, diffusion itself is off by about 1/n, and by x²/n where the Gaussian has fallen by x e-folds.

A smooth medium counts as a few such steps, whose errors add up. Of each, only the part within one flight shifts.
The factors are round numbers on the safe side. `python -m tests.calibration zones` checks them by simulation.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from subluminal.constants import LIGHT_SPEED
from subluminal.halo.radial_diffusion import RadialDiffusion
from subluminal.halo.radial_medium import RadialMedium
from subluminal.numerics.arrays import Array, Values

_SHIFT_IN_PATHS = 2.0  # how far out a step is taken to act, in inner mean free paths
_PER_SCATTERING = 5.0  # diffusion is taken to be off by this over n
_WORST = 10.0  # no estimate is higher
_LOG_STEP = 1.4  # in ln β, of the steps that stand for a smooth medium


class Step(NamedTuple):
    """A step at the `radius`, where the `medium`'s β changes from `inner` to `outer`."""

    medium: RadialMedium
    radius: float
    inner: float
    outer: float

    @property
    def ratio(self) -> float:
        """The outer D over the inner."""
        return self.outer / self.inner

    @property
    def contrast(self) -> float:
        """|D_outer − D_inner|/(D_outer + D_inner), which is 0 for equal sides and 1 for very different ones."""
        return abs(self.ratio - 1) / (self.ratio + 1)

    def sharpness(self, path: Values) -> Array:
        """Return the share of the step that lies within one flight, for the mean free `path` at the centre."""
        flight = path * max(self.inner, self.outer)
        change = self.medium.log_ratio(self.radius + flight) - self.medium.log_ratio(self.radius - flight)
        return np.where(flight < self.radius / 2, np.minimum(np.abs(change / np.log(self.ratio)), 1), 1.0)

    def felt_at(self, r: Values) -> Array:
        """Return how much less its error counts at r, where slower shells within it have raised the density.

        A steady source's density is in proportion to the medium's `resistance`. A step that stands alone gives 1.
        """
        r = np.clip(r, 1e-30, self.radius)
        beyond = 1 / (self.outer * self.radius)
        alone = (1 / r - 1 / self.radius) / self.inner
        in_the_medium = self.medium.resistance(r) - self.medium.resistance(self.radius)
        return np.minimum((alone + beyond) / (in_the_medium + beyond), 1)


def steps_of(medium: RadialMedium) -> Iterator[Step]:
    """Yield the few steps that stand for a medium."""
    radii, ratios = medium.staircase(_LOG_STEP)
    for radius, inner, outer in zip(radii, ratios, ratios[1:], strict=False):
        if inner != outer:
            yield Step(medium, radius, inner, outer)


def _of_the_shift(step: Step, path: Array, spread: Values, r: Values) -> Array:
    """Return the change of the density at r, for the free `path` and the u = ∫D dτ = `spread` in pc² of the centre."""
    two_zones = RadialDiffusion(RadialMedium.of_rows([step.radius, step.radius], [step.inner, step.outer]))
    inside = np.minimum(r, step.radius)
    spread = spread * step.inner
    scale = 1 + path * step.inner / step.radius  # K depends only on r/R and u/R²
    log_change = two_zones.log_modulation(inside / scale, spread / scale**2) - two_zones.log_modulation(inside, spread)
    change = np.abs(np.expm1(np.minimum(log_change, _WORST)))
    # Outside, the particles that stream off the step scatter within an outer path.
    outside = np.maximum(r, step.radius)
    paths_beyond = (step.medium.integral(outside, -1) - step.medium.integral(step.radius, -1)) / path
    streaming = np.exp(-paths_beyond) * step.radius / outside
    return _SHIFT_IN_PATHS * step.contrast * step.sharpness(path) * change * streaming


def _of_the_age(step: Step, path: Array, time: Values, r: Values) -> Array:
    """Return the errors that fade as particles grow older: of their delayed escape, and of few scatterings.

    Outside the step, the first is (2l/R)·(t_escape/τ)·(1 + x), where the Gaussian has fallen by x e-folds. The second
    is (5 + x²)/n, times the share of the particles at r that have been at the step.
    """
    spread = LIGHT_SPEED * path / 3 * time
    e_folds = step.medium.depth(r) ** 2 / (4 * spread)
    # The shift lengthens the time to escape, R²/6D, by the share 2l/R.
    squared_size = step.radius**2 / (spread * step.inner)
    delay = np.minimum(squared_size / 6, np.sqrt(squared_size)) * step.sharpness(path)
    late_escape = np.greater(r, step.radius) * _SHIFT_IN_PATHS * path * step.inner / step.radius * delay * (1 + e_folds)

    # Inside, that share is the steady density's constant part over all of it, once the step's echo has come back.
    # Far outside, it is the step's sphere as seen from a depth, since from there the medium looks uniform.
    faster = max(step.ratio, 1)
    inward = np.minimum(np.divide(r, step.radius), 1)
    came_back = inward / (inward + faster * (1 - inward)) * np.exp(-squared_size * (1 - inward))
    apparent_size = np.minimum(step.radius * max(faster, step.outer) ** 0.5 / r, 1)
    scatterings = LIGHT_SPEED * time / (path * step.inner * faster)
    few_scatterings = came_back * apparent_size * (_PER_SCATTERING + e_folds**2) / scatterings
    return step.contrast * (late_escape + few_scatterings)


def of_a_burst(medium: RadialMedium, rate: Array, time: Values, r: Values) -> Array:
    """Return the relative error of a burst's density after that time. `rate` is the scattering rate at the centre."""
    path = LIGHT_SPEED / rate
    spread = LIGHT_SPEED * path / 3 * time
    error = np.zeros(np.broadcast(spread, r).shape)
    for step in steps_of(medium):
        error += step.felt_at(r) * (_of_the_shift(step, path, spread, r) + _of_the_age(step, path, time, r))
    return np.minimum(error, _WORST)


def of_continuous_injection(medium: RadialMedium, rate: Array, youngest: Values, typical: Values, r: Values) -> Array:
    """Return the relative error of a density, from the least and the typical flight time of its particles.

    No particle stays within a step for much longer than the time to diffuse there, unless the source has stopped.
    """
    path = LIGHT_SPEED / rate
    diffusion = LIGHT_SPEED * path / 3
    least_spread = diffusion * youngest
    error = np.zeros(np.broadcast(least_spread, r).shape)
    for step in steps_of(medium):
        spread = np.clip(medium.depth(step.radius) ** 2 / 4, least_spread, diffusion * np.maximum(typical, youngest))
        # The young particles near the source have not felt the step.
        have_met_it = np.minimum(np.hypot(r, 2 * np.sqrt(least_spread)) / step.radius, 1)
        of_the_shift = _of_the_shift(step, path, spread, r) * have_met_it
        error += step.felt_at(r) * (of_the_shift + _of_the_age(step, path, typical, r))
    return np.minimum(error, _WORST)
