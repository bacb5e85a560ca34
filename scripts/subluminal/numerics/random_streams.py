"""Random numbers for kernels, from xoshiro256+ (Blackman and Vigna 2021).

A kernel that follows one particle at a time has one generator. One whose particles advance in lockstep has a generator
for each vector lane. There one word gives an exponential and a uniform number in single precision, which is unbiased
to 1e-7 and twice as fast.
"""

import math
from typing import Any

import numpy as np
from numba import types
from numpy.polynomial import Chebyshev, Polynomial

from subluminal.numerics import simd
from subluminal.numerics.arrays import Array
from subluminal.numerics.jit import helper

GENERATOR_WORDS = 4
LANES = 64
DRAWS = 2  # for each lane at a time, since storing a generator's state costs more than advancing it
_WORDS = GENERATOR_WORDS * LANES
LANES_WORDS = _WORDS + DRAWS * LANES  # the generators, and after them their last words
# Rows of the array of draws. Numbers are spaced by LANES, from which the compiler can tell that they do not overlap.
EXPONENTIALS, UNIFORMS, DRAWS_SIZE = (n * DRAWS * LANES for n in range(3))

single = np.float32
_ONE_BITS = int(np.float64(1).view(np.int64))
_SQRT_HALF_BITS = np.float32(math.sqrt(0.5)).view(np.int32)
_LN2 = single(math.log(2))
# ln(1 + x)/x for the mantissa 1 + x from √½ to √2.
_L = tuple(
    single(term)
    for term in Chebyshev.interpolate(lambda x: np.log1p(x) / x, 8, [math.sqrt(0.5) - 1, math.sqrt(2) - 1])
    .convert(kind=Polynomial)
    .coef
)
_bits_of, _from_bits = simd.bitcast(types.float32, types.int32), simd.bitcast(types.int32, types.float32)


@helper
def _next_state(a: Any, b: Any, c: Any, d: Any) -> tuple[Any, Any, Any, Any]:
    c, d = c ^ a, d ^ b
    return a ^ d, b ^ c, c ^ (b << np.uint64(17)), (d << np.uint64(45)) | (d >> np.uint64(19))


@helper
def _single_exponential(word: Any) -> Any:
    """From 31 bits."""
    bits = _bits_of(single(np.int32(np.uint32(word) >> np.uint32(1))) + single(0.5))
    doublings = np.int32(np.int32(bits - _SQRT_HALF_BITS) >> np.int32(23))
    x = _from_bits(np.int32(bits - np.int32(doublings << np.int32(23)))) - single(1)
    high = _L[4] + x * (_L[5] + x * (_L[6] + x * (_L[7] + x * _L[8])))
    return single(np.int32(np.int32(31) - doublings)) * _LN2 - x * (
        _L[0] + x * (_L[1] + x * (_L[2] + x * (_L[3] + x * high)))
    )


@helper
def draw_lanes(state: Array, halves: Array, draws: Array) -> None:
    """Fill all DRAWS of each lane; the uniform ones run from −1 to 1. `halves` is the state as 32-bit integers."""
    for lane in range(LANES):
        a, b, c, d = state[lane], state[LANES + lane], state[2 * LANES + lane], state[3 * LANES + lane]
        state[_WORDS + lane] = a + d
        a, b, c, d = _next_state(a, b, c, d)
        state[_WORDS + LANES + lane] = a + d
        state[lane], state[LANES + lane], state[2 * LANES + lane], state[3 * LANES + lane] = _next_state(a, b, c, d)
    for i in range(DRAWS * LANES):  # a word's weak lowest bits are rounded away
        draws[EXPONENTIALS + i] = _single_exponential(halves[2 * _WORDS + i])
    for i in range(DRAWS * LANES):
        draws[UNIFORMS + i] = single(halves[2 * _WORDS + DRAWS * LANES + i]) * single(2.0**-31)


@helper
def uniform(state: Array, lane: int = 0, lanes: int = 1) -> float:
    """A number in (0, 1) from the 52 high bits of a word."""
    a, b, c, d = state[lane], state[lanes + lane], state[2 * lanes + lane], state[3 * lanes + lane]
    state[lane], state[lanes + lane], state[2 * lanes + lane], state[3 * lanes + lane] = _next_state(a, b, c, d)
    return simd.from_bits(np.int64((a + d) >> np.uint64(12)) | _ONE_BITS) - (1.0 - 2.0**-53)


@helper
def exponential(state: Array) -> float:
    """With mean 1."""
    return -simd.log(uniform(state))


@helper
def azimuth_cosine(state: Array) -> float:
    """cos φ, for a uniform φ."""
    return simd.sin(math.pi * (uniform(state) - 0.5))


@helper
def normal(state: Array) -> float:
    """With mean 0 and variance 1."""
    return math.sqrt(2 * exponential(state)) * azimuth_cosine(state)
