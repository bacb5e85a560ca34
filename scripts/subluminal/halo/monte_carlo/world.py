"""What the parts of the compiled simulation share."""

from typing import NamedTuple

from subluminal.numerics import simd
from subluminal.numerics.arrays import Array
from subluminal.numerics.jit import helper


class World(NamedTuple):
    """See `HaloExperiment` and `SpinDown`."""

    age: float
    spin_down_time: float
    spin_down_exponent: float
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


@helper
def luminosity(world: World, ago: float) -> float:
    """L(age − ago), for 0 ≤ ago ≤ age; it is 1 today."""
    today = world.spin_down_time + world.age
    return simd.exp(world.spin_down_exponent * simd.log(today / (world.spin_down_time + (world.age - ago))))
