"""exp, log and sin in plain arithmetic, good to a few 1e-15.

A call to the C library stops the compiler from vectorising a loop; these do not.
"""

import math
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from subluminal.numerics.jit import helper

_LN2 = math.log(2)
_LN2_HIGH = float(np.float32(_LN2))  # few digits, so that its product with an exponent is exact
_LN2_LOW = -1.904654299957768e-09  # ln 2 − _LN2_HIGH
_ROUNDER = 1.5 * 2.0**52  # adding this leaves the nearest integer in the low bits
_SQRT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))
_E = tuple(1 / math.factorial(n) for n in range(12))
_L = tuple(2 / (2 * n + 1) for n in range(9))
_S = tuple((-1) ** n / math.factorial(2 * n + 1) for n in range(10))


def bitcast(source: types.Type, target: types.Type) -> Any:
    """A function for kernels that reads the bits of a `source` as a `target`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], context.get_value_type(target))

    return intrinsic(lambda typing_context, value: (target(source), generate))


bits_of, from_bits = bitcast(types.float64, types.int64), bitcast(types.int64, types.float64)


@helper
def exp(x: float) -> float:
    """eˣ; 0 below 1e-307, and inf above 1e307."""
    shifted = x * (1 / _LN2) + _ROUNDER
    doublings = shifted - _ROUNDER
    r = (x - doublings * _LN2_HIGH) - doublings * _LN2_LOW
    r2 = r * r
    r4 = r2 * r2
    low = _E[0] + _E[1] * r + r2 * (_E[2] + _E[3] * r)
    middle = _E[4] + _E[5] * r + r2 * (_E[6] + _E[7] * r)
    high = _E[8] + _E[9] * r + r2 * (_E[10] + _E[11] * r)
    value = (low + r4 * (middle + r4 * high)) * from_bits((bits_of(shifted) + 1023) << 52)
    value = 0.0 if x < -707.0 else value
    return math.inf if x > 709.0 else value


@helper
def log(x: float) -> float:
    """ln x, for finite x > 1e-307."""
    bits = bits_of(x)
    doublings = (bits - _SQRT_HALF_BITS) >> 52
    mantissa = from_bits(bits - (doublings << 52))
    s = (mantissa - 1.0) / (mantissa + 1.0)
    z = s * s
    z2 = z * z
    z4 = z2 * z2
    low = _L[0] + _L[1] * z + z2 * (_L[2] + _L[3] * z)
    high = _L[4] + _L[5] * z + z2 * (_L[6] + _L[7] * z) + z4 * _L[8]
    return np.int32(doublings) * _LN2 + s * (low + z4 * high)


@helper
def sin(x: float) -> float:
    """sin x, for |x| ≤ π/2."""
    z = x * x
    high = _S[5] + z * (_S[6] + z * (_S[7] + z * (_S[8] + z * _S[9])))
    return x * (_S[0] + z * (_S[1] + z * (_S[2] + z * (_S[3] + z * (_S[4] + z * high)))))
