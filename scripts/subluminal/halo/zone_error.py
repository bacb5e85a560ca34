"""How far the convolution may be off in two zones, whose boundary it takes from diffusion. Units are pc and yr.

Diffusion misses two things. The boundary acts as if it lay about an inner mean free path l further out, as in Milne's
problem; so we see what that shift does to the Gaussian's solution. And after n scatterings in the faster zone,
diffusion itself is off by about 1/n, and by x²/n where the Gaussian has fallen by x e-folds.

The factors are round numbers on the safe side. `python -m tests.calibration zones` checks them by simulation.
"""

import numpy as np

from subluminal.constants import LIGHT_SPEED
from subluminal.halo.zones import Zone
from subluminal.numerics.arrays import Array, Values

_SHIFT_IN_PATHS = 2.0  # how far out the boundary is taken to act, in inner mean free paths
_PER_SCATTERING = 5.0  # diffusion is taken to be off by this over n
_WORST = 10.0  # no estimate is higher


def _of_the_shift(zone: Zone, path: Array, spread: Values, r: Values) -> Array:
    """Return the change of the density at r, for the inner free `path` and u = ∫D dτ = `spread` in pc²."""
    inside = np.minimum(r, zone.radius)
    scale = 1 + path / zone.radius  # K depends only on r/R and u/R²
    log_change = zone.log_modulation(inside / scale, spread / scale**2) - zone.log_modulation(inside, spread)
    change = np.abs(np.expm1(np.minimum(log_change, _WORST)))
    # Outside, the particles that stream off the boundary scatter within an outer path.
    beyond = np.maximum(r - zone.radius, 0.0)
    streaming = np.exp(-beyond / (path * zone.ratio)) * zone.radius / (zone.radius + beyond)
    return _SHIFT_IN_PATHS * zone.contrast * change * streaming


def _of_the_age(zone: Zone, path: Array, time: Values, r: Values) -> Array:
    """Return the errors that fade as particles grow older: of their delayed escape, and of few scatterings."""
    spread = LIGHT_SPEED * path / 3 * time
    e_folds = np.square(r) * zone.rate_factor(r) / (4 * spread)
    # The shift lengthens the time to escape, R²/6D, by the share 2l/R.
    delay = np.minimum(zone.radius**2 / (6 * spread), np.sqrt(zone.radius**2 / spread))
    late_escape = np.greater(r, zone.radius) * _SHIFT_IN_PATHS * path / zone.radius * delay * (1 + e_folds)

    # Inside, only those count that were at the boundary and came back. From far outside, the zone is a point.
    inward = np.minimum(np.divide(r, zone.radius), 1)
    came_back = (
        inward / (inward + max(zone.ratio, 1) * (1 - inward)) * np.exp(-(zone.radius**2) * (1 - inward) / spread)
    )
    apparent_size = np.minimum(zone.radius * max(zone.ratio, 1) ** 0.5 / r, 1)
    scatterings = LIGHT_SPEED * time / (path * max(zone.ratio, 1))
    few_scatterings = came_back * apparent_size * (_PER_SCATTERING + e_folds**2) / scatterings
    return zone.contrast * (late_escape + few_scatterings)


def of_a_burst(zone: Zone, rate: Array, time: Values, r: Values) -> Array:
    """Return the relative error of a burst's density after that time. `rate` is the inner scattering rate."""
    path = LIGHT_SPEED / rate
    shift = _of_the_shift(zone, path, LIGHT_SPEED * path / 3 * time, r)
    return np.minimum(shift + _of_the_age(zone, path, time, r), _WORST)


def of_continuous_injection(zone: Zone, rate: Array, youngest: Values, typical: Values, r: Values) -> Array:
    """Return the relative error of a density, from the least and the typical flight time of its particles.

    The zone holds no particle for much longer than the time to diffuse out of it, unless the source has stopped.
    """
    path = LIGHT_SPEED / rate
    diffusion = LIGHT_SPEED * path / 3
    spread = np.clip(zone.radius**2 / 4, diffusion * youngest, diffusion * np.maximum(typical, youngest))
    # The young particles near the source have not felt the boundary.
    felt = np.minimum(np.hypot(r, 2 * np.sqrt(diffusion * youngest)) / zone.radius, 1)
    return np.minimum(_of_the_shift(zone, path, spread, r) * felt + _of_the_age(zone, path, typical, r), _WORST)
