"""Random numbers for one electron at a time, from xoshiro256+ (Blackman and Vigna 2021)."""

import math

import numpy as np

from subluminal.numerics import simd
from subluminal.numerics.arrays import Array
from subluminal.numerics.jit import helper

STATE_WORDS = 4


@helper
def uniform(state: Array) -> float:
    """A number in (0, 1)."""
    a, b, c, d = state[0], state[1], state[2], state[3]
    high_bits = np.int64((a + d) >> np.uint64(12))
    c, d = c ^ a, d ^ b
    state[0], state[1], state[2] = a ^ d, b ^ c, c ^ (b << np.uint64(17))
    state[3] = (d << np.uint64(45)) | (d >> np.uint64(19))
    return (high_bits + 0.5) * 2.0**-52


@helper
def exponential(state: Array) -> float:
    """With mean 1."""
    return -simd.log(uniform(state))


@helper
def azimuth_cosine(state: Array) -> float:
    """cos φ, for an even φ."""
    return simd.sin(math.pi * (uniform(state) - 0.5))


@helper
def normal(state: Array) -> float:
    """With mean 0 and variance 1."""
    return math.sqrt(2 * exponential(state)) * azimuth_cosine(state)
