"""A Monte Carlo in seeded chunks, whose sums are integers. Its result is the same for any split of the work."""

from collections.abc import Iterator

import numpy as np

from subluminal.numerics.arrays import Array

# Digits of 32 bits in 64, so that 2³¹ rows add up without a carry. They span 1e-154 to 1e77.
_BASE = 2.0**32
_PLACES = _BASE ** np.arange(7, -17, -1)
DIGITS = _PLACES.size


def seeded_chunks(seed: int, start: int, stop: int, size: int, words: int) -> Iterator[tuple[Array, int]]:
    """For each chunk of the particles from `start` up to `stop`: its generator's state, and its number of particles."""
    if start % size or not 0 <= start < stop:
        raise ValueError(f"start must be a multiple of {size} below stop, not {start}")
    for first in range(start, stop, size):
        seeds = np.random.SeedSequence(seed, spawn_key=(first // size,))
        yield np.random.PCG64(seeds).random_raw(words), min(size, stop - first)


def to_digits(values: Array) -> Array:
    """Doubles as integers shaped (value, digit), whose sums are exact. Within their span nothing is lost."""
    digits = np.trunc(values[:, None] / _PLACES)
    digits[:, 1:] -= _BASE * digits[:, :-1]
    return digits.astype(np.int64)


def from_digits(digits: Array) -> Array:
    """The values of one `to_digits`, or of a sum of them."""
    return np.cumsum((digits * _PLACES)[:, ::-1], axis=1)[:, -1]  # from the smallest up
