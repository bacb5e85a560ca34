"""What the parts of the compiled simulation share."""

from typing import NamedTuple

from subluminal.numerics.arrays import Array
from subluminal.numerics.jit import helper


class World(NamedTuple):
    """See `HaloExperiment` and `History`."""

    age: float
    timescale: float
    distance: float
    speed: float
    zone_radius: float
    outer_ratio: float
    innermost: float  # the first shell's inner edge, in pc
    narrowest: float  # the first aperture's radius at the pulsar, in pc


@helper
def first_above(ascending: Array, value: float) -> int:
    """The index of the first entry above the value, or their number."""
    low, high = 0, ascending.size
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if ascending[middle] > value else (middle + 1, high)
    return low
