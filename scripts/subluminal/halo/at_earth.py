"""e± at Earth. Those that arrive now may have left up to d/c longer ago than the age that we see."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from subluminal.constants import LIGHT_SPEED
from subluminal.halo.burst import burst
from subluminal.halo.continuous import TOLERANCE, ContinuousInjection
from subluminal.halo.model import Halo
from subluminal.numerics.arrays import Array
from subluminal.transport.model import TransportModel

_DENSITY_TO_INTENSITY = LIGHT_SPEED / (4 * np.pi)


class AtEarth(NamedTuple):
    """cN/4π per GeV, pc², year and sr at each energy, and its relative errors."""

    intensity: Array
    mean_diffusion_error: Array
    zone_error: Array


def continuous_at_earth(
    halo: Halo,
    models: Sequence[TransportModel],
    energies: Array,
    distance: float,
    tolerance: float = TOLERANCE,
    speed: float = 0.0,
) -> list[AtEarth]:
    """From continuous injection, for each model. Units are GeV, pc, and pc/yr for the pulsar's sideways speed."""
    age = halo.age + distance / LIGHT_SPEED
    injection = ContinuousInjection(halo, energies, np.array([distance]), age, tolerance, drift=speed / LIGHT_SPEED)
    return [
        AtEarth(one.density[:, 0] * _DENSITY_TO_INTENSITY, one.mean_diffusion_error[:, 0], one.zone_error[:, 0])
        for one in map(injection.profile, models)
    ]


def bursts_at_earth(
    halo: Halo, model: TransportModel, energies: Array, ages: Array, distance: float, speed: float = 0.0
) -> Array:
    """The intensity[energy, age] from bursts that were seen so long ago; NaN for a model without them."""
    if not model.has_bursts:
        return np.full((energies.size, ages.size), np.nan)
    return (
        burst(halo, model, energies[:, None], ages + distance / LIGHT_SPEED, np.hypot(distance, speed * ages)).density
        * _DENSITY_TO_INTENSITY
    )
