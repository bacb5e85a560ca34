"""Where a catalogue puts a source, as offsets from the pulsar to the north and to the east.

At the separation θ and the position angle φ, these are θ cos φ and θ sin φ. Angles are in deg.
"""

import math
from collections.abc import Iterator

import numpy as np
from astropy.coordinates import angular_separation, position_angle

from subluminal.io.sources.entries import Estimate
from subluminal.io.tables.table import TableError
from subluminal.observations.measurement import OFFSETS, Measurement, one_row
from subluminal.settings import rounded

Position = tuple[float, float]  # the right ascension and the declination

_FARTHEST = 10.0  # no halo's centre lies so far from its pulsar, so the pulsar's position must be wrong


def separation(pulsar: Position, source: Position) -> float:
    """Return the angle between two positions."""
    return math.degrees(angular_separation(*np.radians([*pulsar, *source])))


def offsets_from(pulsar: Position | None, source: Position) -> tuple[float, float]:
    """Return how far the source lies to the north and to the east of the pulsar."""
    if pulsar is None:
        raise TableError("has a position, which needs the pulsar's to be compared with")
    distance = separation(pulsar, source)
    if distance > _FARTHEST:
        raise TableError(
            f"the source lies {distance:.3g} deg from the pulsar, which is at RA {pulsar[0]:.6g} deg, "
            f"Dec {pulsar[1]:.6g} deg; set pulsar.name, or pulsar.right_ascension and pulsar.declination"
        )
    angle = float(position_angle(*np.radians([*pulsar, *source])).rad)
    return rounded(distance * math.cos(angle)), rounded(distance * math.sin(angle))


def offset_tables(flux: Measurement, offsets: tuple[float, float], error: float) -> Iterator[Measurement]:
    """Yield the two offsets of the template whose flux is given, each with the same error."""
    for quantity, offset in zip(OFFSETS, offsets, strict=True):
        yield flux.of_the_same_fit(quantity, "deg", **one_row(Estimate(offset, error, error)))
