"""An estimate of the density's relative error where D = D(E)·β(r) changes with the radius. Units are pc and yr.

The fast calculation takes the effect of β from diffusion, but true particles make flights of a finite length. The
medium counts as a few steps of D. With a step's radius R, and the mean free path l just inside it,

    error(r) = Σ over the steps of  felt·C·(shift + escape + few),  but at most 10,

    shift  = 2S·|K(r/s, u/s²)/K(r, u) − 1|,  with  s = 1 + l/R,
    escape = 2S·(l/R)·min(y/6, √y)·(1 + x),  with  y = R²/u,  outside the step only,
    few    = (5 + x²)/n · (the share of the particles at r that have been at the step).

C, S and `felt` are the `Step`'s `contrast`, `sharpness` and `felt_at`. After the flight time τ, u = Dτ is the *spread*
just inside the step, n the number of scatterings on its faster side, and x = (∫dr/√β)²/4D(E)τ the Gaussian's exponent.

The first two terms arise since a step acts as if it lay about l further out, as in Milne's problem. That changes the
factor K which this step alone puts on the Gaussian, and delays the escape. Outside the step, `shift` is its value at R
times (R/r)·e^(−optical depth from R to r). The last term is the error of diffusion itself after few scatterings.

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

        A steady source's density is in proportion to the `resistance` ∫dr/βr² from r outward. This is that density
        with the step alone, over that with the shells within it, and at most 1.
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
    """Return C·shift at r. The mean free `path` and the `spread` ∫D dτ in pc² are those at the centre."""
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
    """Return C·(escape + few), which fades as particles grow older. The mean free `path` is that at the centre."""
    spread = LIGHT_SPEED * path / 3 * time
    e_folds = step.medium.depth(r) ** 2 / (4 * spread)
    # The shift lengthens the time to escape, R²/6D, by the share 2l/R.
    squared_size = step.radius**2 / (spread * step.inner)
    delay = np.minimum(squared_size / 6, np.sqrt(squared_size)) * step.sharpness(path)
    late_escape = np.greater(r, step.radius) * _SHIFT_IN_PATHS * path * step.inner / step.radius * delay * (1 + e_folds)

    # Inside, the share in `few` is the steady density's constant part over all of it, once particles have come back.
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
    So `shift` is taken at about that time, within those two, and the other terms at the typical one.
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
