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
    widest: float  # the last aperture, in radians
    sectors: float  # their number
    heading: float
    field_ratio: float = 0.0  # 0 without a mean field
    field_angle: float = 0.0  # its position angle
    inclination: float = 0.0
    field_sine: float = 0.0  # of the inclination
    field_cosine: float = 0.0
    ahead_of_field: float = 0.0  # the cosine and the sine of the heading, counted from the field's position angle
    aside_of_field: float = 0.0


@helper
def first_above(ascending: Array, value: float) -> int:
    """The index of the first entry above the value, or their number."""
    low, high = 0, ascending.size
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if ascending[middle] > value else (middle + 1, high)
    return low
