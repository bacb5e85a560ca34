"""A round sky as plain arrays, for the gammapy models."""

from typing import NamedTuple

from subluminal.numerics.arrays import Array


class RadialProfile(NamedTuple):
    """`intensity[photon, angle]` and the flux `within` each angle, less the `point` source."""

    angles: Array
    intensity: Array
    within: Array
    point: Array
