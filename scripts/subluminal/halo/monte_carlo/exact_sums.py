"""Doubles as rows of integer digits, whose sums do not depend on their order."""

import numpy as np

from subluminal.numerics.arrays import Array

# Digits of 32 bits in 64, so that 2³¹ rows add up without a carry. They span 1e-154 to 1e77.
_PLACES = 2.0 ** (32 * np.arange(7, -17, -1))


def to_digits(values: Array) -> Array:
    """Integers shaped (value, digit). Within their span nothing is lost."""
    digits, rest = np.empty((values.size, _PLACES.size), np.int64), values
    for column, place in enumerate(_PLACES):
        digits[:, column] = whole = np.trunc(rest / place)
        rest = rest - whole * place
    return digits


def from_digits(digits: Array) -> Array:
    """The values of one `to_digits`, or of a sum of them."""
    values = np.zeros(len(digits))
    for column, place in zip(digits.T[::-1], _PLACES[::-1], strict=True):
        values += column * place
    return values
