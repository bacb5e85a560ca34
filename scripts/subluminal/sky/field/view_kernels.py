"""The compiled loops of `view`: from a direction on the stretched sky to the row of a table, and back.

A halo in a mean magnetic field is round once space is stretched across that field. A prime marks what is stretched: θ′
is the angle from the source, and φ′ the azimuth. The stretched z points at the source, and the field lies in the plane
of x and z. A table of the sky has its rows at even steps of

    row = ln θ′ + θ′ + turning·θ − ln(gap),

where θ is the true angle from the source in radians. `turning` is 1 for beamed emission, and else 0. The last term is
there only if d′ > d + the radius of the source's light front. The halo then ends on the sky at a *limb*, which lies

    gap = arccos(shrink) − arccos[(d + the front's radius)/d′] − θ′

further out. Here d is the source's distance, and *shrink* = √(cos²χ′ + ε·sin²χ′) is the true length of a line over its
stretched one, if the stretched line has the angle χ′ to the field and ε = D⊥/D∥.
"""

import math

import numpy as np
from numba import types

from subluminal.numerics.arrays import Array
from subluminal.numerics.jit import helper, kernel, reads, writes

# The five numbers of a view: the field's parts across and along the way to the source, ε, `turning`, and
# arccos[(d + the front's radius)/d′], which is negative if there is no limb.
Shape = tuple[float, float, float, float, float]
_SHAPE = types.UniTuple(types.float64, 5)

# The bisection of a row: how many e-folds below it ln θ′ may lie, and the number of halvings.
_SEARCH = (7.0, 24)
_SEARCH_WITH_LIMB = (40.0, 52)  # the last rows lie within 1e-12 of the limb


@helper
def row_variable(angle: Array, true_angle: Array, x: Array, y: Array, z: Array, shape: Shape) -> tuple[Array, Array]:
    """Return the variable in which a table's rows are even, and the margin, for the stretched unit vector (x, y, z).

    The margin is gap/θ′, or 1 if there is no limb.
    """
    across, along, ratio, turning, limb = shape
    row = np.log(angle) + angle + turning * true_angle
    if limb < 0:
        return row, 1.0 + 0.0 * angle  # a number or an array, as the angle is
    cosine = x * across + z * along  # of the angle to the field
    squared_sine = y * y + (z * across - x * along) ** 2
    shrink = np.sqrt(cosine**2 + ratio * squared_sine)
    gap = np.arctan2(np.sqrt((1 - ratio) * squared_sine), shrink) - limb - angle
    return row - np.log(np.maximum(gap, 1e-300)), gap / angle


@kernel(reads(), reads(), reads(2), _SHAPE, writes(2), allocates=False)
def invert_rows(rows: Array, azimuths: Array, inverse: Array, shape: Shape, out: Array) -> None:
    """Fill out[:, line] with θ′, θ and the margin, at values of the `row_variable` and of φ′, by bisection in ln θ′.

    The matrix `inverse` turns a stretched direction into the true one.
    """
    limb = shape[4]
    depth, halvings = _SEARCH if limb < 0 else _SEARCH_WITH_LIMB
    for line in range(rows.size):
        cosine = math.cos(azimuths[line])
        sine = math.sin(azimuths[line])
        low = min(rows[line], 0.0) - depth
        high = min(rows[line] + 0.5, math.log(math.pi))
        for _ in range(halvings):
            middle = (low + high) / 2
            angle = math.exp(middle)
            x, y, z = math.sin(angle) * cosine, math.sin(angle) * sine, math.cos(angle)
            true_x = inverse[0, 0] * x + inverse[0, 1] * y + inverse[0, 2] * z
            true_y = inverse[1, 0] * x + inverse[1, 1] * y + inverse[1, 2] * z
            true_z = inverse[2, 0] * x + inverse[2, 1] * y + inverse[2, 2] * z
            true_angle = math.atan2(math.sqrt(true_x * true_x + true_y * true_y), true_z)
            row, margin = row_variable(angle, true_angle, x, y, z, shape)
            if row < rows[line]:
                low = middle
            else:
                high = middle
            out[0, line] = angle
            out[1, line] = true_angle
            out[2, line] = margin
