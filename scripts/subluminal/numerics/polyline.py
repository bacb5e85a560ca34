"""A function that a table gives, and the few of its rows at which a quadrature must stop."""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from subluminal.numerics.arrays import Array, Values

EVERY_KINK_BELOW = 1e-4  # at such a tolerance hardly any row can be passed over
_MOST_PASSES = 60


def from_the_centre(radii: ArrayLike, values: ArrayLike) -> tuple[Array, Array]:
    """Return a radial profile's rows with just one at the radius 0. It is level inside its first row."""
    radii = np.append(0.0, radii)
    values = np.append(np.ravel(values)[0], values)
    first = np.flatnonzero(radii == 0)[-1]
    return radii[first:], values[first:]


class Polyline:
    """Straight between points whose x ascends, and level past the ends. Two points at one x make a step."""

    def __init__(self, x: Array, y: Array) -> None:
        self.x, self.y, widths = x, y, np.diff(x)
        slopes = np.pad(np.divide(np.diff(y), widths, out=np.zeros(widths.size), where=widths > 0), 1)
        self.steps, self.kinks = np.append(np.abs(np.diff(y)) * (widths == 0), 0), np.abs(np.diff(slopes))
        self.outline, self.corners = cache(self._outline), cache(self._corners)  # a fit asks again and again

    @classmethod
    def of_pieces(cls, x: Array, y: Array) -> "Polyline":
        """Join straight pieces that follow one another. The arrays hold the points of each piece in turn."""
        x, y = x.ravel(), y.ravel()
        distinct = np.append(True, (np.diff(x) > 0) | (np.diff(y) != 0))
        return cls(x[distinct], y[distinct])

    def __call__(self, x: Values) -> Array:
        """y."""
        return np.asarray(np.interp(x, self.x, self.y))

    def _outline(self, tolerance: float, relative: bool) -> Array:
        """The x of points whose own polyline is within the tolerance, by Douglas and Peucker's method."""
        kept = np.isin(self.x, self.x[[0, -1]])
        for left in reversed(range(_MOST_PASSES)):
            line = np.interp(self.x, self.x[kept], self.y[kept])
            scale = np.maximum(np.maximum(line, self.y), 1e-9 * self.y.max()) if relative else 1.0
            miss = np.abs(line - self.y) / scale * ~kept
            worst = np.maximum.reduceat(miss, np.flatnonzero(kept))[np.cumsum(kept) - 1]
            # Each pass adds the worst point between two that are kept, and the last pass adds all that miss.
            new = (miss > tolerance) & ((miss >= worst) | (left == 0))
            if not new.any():
                break
            kept |= np.isin(self.x, self.x[new])
        return np.unique(self.x[kept])

    def main_corners(self, tolerance: float, most: int, relative: bool = False) -> Array:
        """Return the x of the steps and bends that stand out by the tolerance, or by more if those are too many.

        The first point is the centre of a radial profile, and does not count. A level line has none.
        """
        if not np.ptp(self.y):
            return np.empty(0)
        levelled = Polyline(np.append(self.x, 2 * self.x[-1]), np.append(self.y, self.y[-1]))
        while (corners := levelled.outline(tolerance, relative)[1:-1]).size > most:
            tolerance *= 1.5
        return corners if corners.size else self.x[-1:]

    def _corners(self, tolerance: float, width: float) -> Array:
        """The x of steps, and of kinks that a cubic over four widths misses; one such kink in each width at most."""
        misses = np.abs(self(self.x[:, None] + width * np.arange(-2, 3)) @ [1, -4, 6, -4, 1]) / 6
        sizes, cells = np.minimum(misses, self.kinks * width / 3), (self.x - self.x[0]) // width
        order = np.lexsort((-sizes, cells))
        sharpest = order[np.diff(cells[order], prepend=-1) > 0]
        return np.union1d(self.x[sharpest[sizes[sharpest] > tolerance]], self.x[self.steps > tolerance])
