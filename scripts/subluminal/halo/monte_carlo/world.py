"""The numbers that all parts of the compiled simulation share, and a binary search.

Compiled code cannot read the objects of an experiment, so `World` holds what it needs of them.
"""

from typing import NamedTuple

from subluminal.numerics.arrays import Array
from subluminal.numerics.jit import helper


class World(NamedTuple):
    """The source and the geometry of a `HaloExperiment` as plain numbers, in pc, yr and radians."""

    oldest: float  # how long ago we saw the source start
    youngest: float  # how long ago we saw it stop, or 0
    age: float  # today's time in its history
    timescale: float  # over which its luminosity changes after the start
    last_seen: float  # the longest flight time that can count
    is_snapshot: float  # 1 if the particles of a burst are counted, once, at that flight time
    finest: float  # the least length that any result resolves
    distance: float  # from us to the source
    speed: float  # of the source across the line of sight, in pc/yr
    source_radius: float  # of the ball in which particles start
    densest_gas: float  # the greatest factor on the gas density, or 0 if that is the same everywhere
    longest_path: float  # the mean free path up to which flights can stand for diffusion, or 0 for true flights
    narrowest: float  # the first aperture's radius at the pulsar, in pc
    widest: float  # the last aperture, in radians
    sectors: float  # the number of sectors into which each ring on the sky is cut
    heading: float  # the position angle toward which the source moves
    field_ratio: float = 0.0  # ε = D⊥/D∥, or 0 without a mean field
    field_angle: float = 0.0  # the field's position angle
    inclination: float = 0.0  # between the field and the line of sight
    field_sine: float = 0.0  # of the inclination
    field_cosine: float = 0.0
    ahead_of_field: float = 0.0  # the cosine and the sine of the heading, counted from the field's position angle
    aside_of_field: float = 0.0


@helper
def first_above(ascending: Array, value: float) -> int:
    """Return the index of the first entry above the value, or their number."""
    low = 0
    high = ascending.size
    while low < high:
        middle = (low + high) // 2
        if ascending[middle] > value:
            high = middle
        else:
            low = middle + 1
    return low
