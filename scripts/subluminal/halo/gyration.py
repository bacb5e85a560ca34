"""The geometry of a mean magnetic field along the unit vector b. Angles are in radians.

With ε = D⊥/D∥, the matrix S = bbᵀ + (1 − bbᵀ)/√ε stretches space across the field, and makes the halo round.
"""

from typing import NamedTuple

import numpy as np

from subluminal.numerics.arrays import Array

# Exactly along the field the unscattered particles' streak would be a point, which no line of sight meets.
_LEAST_INCLINATION = 1e-6


class MeanField(NamedTuple):
    """D⊥/D∥ is `ratio`. The field is inclined to the line of sight, with its nearer end at the position angle.

    Its vectors have z from the observer toward the source, x toward that position angle, and y 90° further east.
    """

    ratio: float
    inclination: float
    position_angle: float

    @property
    def direction(self) -> Array:
        """The unit vector b toward the field's nearer end."""
        inclination = max(self.inclination, _LEAST_INCLINATION)
        return np.array([np.sin(inclination), 0.0, -np.cos(inclination)])

    @property
    def stretch(self) -> Array:
        """The matrix S, which lengthens every distance across the field by 1/√ε."""
        along = np.outer(self.direction, self.direction)
        return along + (np.eye(3) - along) / np.sqrt(self.ratio)

    def on_the_sky(self, position_angle: float) -> Array:
        """Return the unit vector across the line of sight toward that position angle."""
        turn = position_angle - self.position_angle
        return np.array([np.cos(turn), np.sin(turn), 0.0])
