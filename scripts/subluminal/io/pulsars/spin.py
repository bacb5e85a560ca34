"""What a pulsar's proper motion does to its measured spin, and whether that motion is measured at all."""

import numpy as np

from subluminal.constants import LIGHT_SPEED, MILLIARCSECOND
from subluminal.numerics.arrays import Array

_LEAST_SIGMAS = 2.0
_LEAST_CORRECTION = 1e-3  # catalogues print ages and powers to three digits


def significant_motion(motion: Array, error: Array) -> Array:
    """Return a component of proper motions, with 0 where it lies within 2σ of that. Without an error it counts."""
    return np.where(np.abs(motion) < _LEAST_SIGMAS * error, 0.0, motion)


def intrinsic_share(apparent_age: Array, motion: Array, distance: Array) -> Array:
    """Return the share of the measured Ṗ that is the pulsar's own: 1 − 2 τ_c μ² d/c.

    A pulsar that moves across the sky recedes ever faster, which adds P μ² d/c to Ṗ (Shklovskii 1970). The apparent
    age τ_c = P/2Ṗ is in yr, the proper motion μ in mas/yr, and the distance d in pc. The share is 1 where a value is
    not known, or where it would differ from 1 by less than 0.1%. It may be negative.
    """
    from_motion = 2 * apparent_age * (motion * MILLIARCSECOND) ** 2 * distance / LIGHT_SPEED
    return np.where(from_motion >= _LEAST_CORRECTION, 1 - from_motion, 1.0)
