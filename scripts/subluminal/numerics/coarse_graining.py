"""Replaces the noise of a tabulated density n(x) by a few pieces that have the same integrals.

The table is a polyline y(x), which is either n or ln n. In a noisy cell, y becomes the one straight line that keeps
∫ n dx and ∫ x n dx. An integral ∫ f n dx over that cell then changes by the share Δ·f″/2f, where Δ is the change in
the variance of x.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from subluminal.numerics.arrays import Array, Values
from subluminal.numerics.polyline import Polyline

_FAINTEST_ZIGZAG = 1e-4  # of n; no quadrature stops for less
_ZIGZAGS_OF_NOISE = 3  # in one cell; a single spike or gap has two
# A cell is halved where it holds a narrow line, an edge or a cutoff, which these two limits tell.
_VARIANCE_CHANGE = 0.005  # of the square of the cell's first width
_STEEPEST_RISE = 1.0  # of ln n across a cell
_HALVINGS_OF_LOGARITHMS = 3  # an exponential can follow any steep fall
_HALVINGS_OF_VALUES = 16  # a straight line cannot, since it must stay positive
_GREATEST_STEP_OF_NOISE = 0.7  # of n; a cell that takes up such a step stays positive
_FARTHEST_CENTRE = 0.99  # of the way from a cell's middle to its edge, which keeps the rise finite
_SERIES_BELOW = 1e-2  # where the closed forms lose their digits


class _Pieces(NamedTuple):
    """Intervals of x, on each of which y is straight. The moments are those of the density e^y."""

    left: Array
    right: Array
    y_left: Array
    y_right: Array

    @property
    def rise(self) -> Array:
        return self.y_right - self.y_left

    @property
    def log_amount(self) -> Array:
        """ln ∫ e^y dx."""
        mean_over_peak = special.exprel(-np.abs(self.rise))
        return np.maximum(self.y_left, self.y_right) + np.log((self.right - self.left) * mean_over_peak)

    @property
    def centre(self) -> Array:
        """The mean of x."""
        return (self.left + self.right + (self.right - self.left) * _langevin(self.rise / 2)) / 2

    @property
    def variance(self) -> Array:
        return ((self.right - self.left) / 2) ** 2 * _langevin_slope(self.rise / 2)


class _Cells(NamedTuple):
    """One piece for each cell, and how well it stands for the rows there."""

    pieces: _Pieces
    variance_change: Array
    is_steep: Array
    is_positive: Array


def _langevin(a: Array) -> Array:
    """Return coth a − 1/a, which is the mean of u under exp(a·u) from −1 to 1."""
    is_small = np.abs(a) < _SERIES_BELOW
    safe = np.where(is_small, 1.0, a)
    return np.where(is_small, a / 3 - a**3 / 45, 1 / np.tanh(safe) - 1 / safe)


def _langevin_slope(a: Array) -> Array:
    """Return its derivative, which is the variance of u."""
    is_small = np.abs(a) < _SERIES_BELOW
    safe = np.where(is_small, 1.0, a)
    return np.where(is_small, 1 / 3 - a**2 / 15, 1 + 1 / safe**2 - 1 / np.tanh(safe) ** 2)


def _zigzags(line: Polyline, faintest: Values) -> Array:
    """Return the x of the rows at which the line bends by more than `faintest`, and the other way than it last did."""
    before = line.x[1:-1] - line.x[:-2]
    after = line.x[2:] - line.x[1:-1]
    above_chord = line.y[1:-1] - (line.y[:-2] * after + line.y[2:] * before) / np.maximum(before + after, 1e-300)
    bends = np.abs(above_chord) > faintest
    return line.x[1:-1][bends][1:][np.diff(np.sign(above_chord[bends])) != 0]


def _cut(line: Polyline, edges: Array) -> _Pieces:
    """Return the line's own pieces, with none across an edge."""
    cuts = np.union1d(line.x, edges)
    row = np.searchsorted(line.x, cuts[:-1], "right") - 1
    shares = (np.array([cuts[:-1], cuts[1:]]) - line.x[row]) / (line.x[row + 1] - line.x[row])
    y_left, y_right = line.y[row] * (1 - shares) + line.y[row + 1] * shares
    return _Pieces(cuts[:-1], cuts[1:], y_left, y_right)


def _exponential_cells(line: Polyline, edges: Array) -> _Cells:
    """Return the cells for n = e^y."""
    pieces = _cut(line, edges)
    firsts = np.searchsorted(pieces.left, edges[:-1])
    cell = np.searchsorted(edges, pieces.left, "right") - 1
    log_amount = np.logaddexp.reduceat(pieces.log_amount, firsts)
    shares = np.exp(pieces.log_amount - log_amount[cell])
    centre = np.add.reduceat(shares * pieces.centre, firsts)
    variance = np.add.reduceat(shares * (pieces.variance + (pieces.centre - centre[cell]) ** 2), firsts)

    off_middle = (2 * (centre - edges[:-1]) / np.diff(edges) - 1).clip(-_FARTHEST_CENTRE, _FARTHEST_CENTRE)
    half_rise = optimize.newton(lambda a: _langevin(a) - off_middle, np.zeros(centre.size), _langevin_slope)
    tilted = _Pieces(edges[:-1], edges[1:], -half_rise, half_rise)
    level = log_amount - tilted.log_amount
    fitted = tilted._replace(y_left=level - half_rise, y_right=level + half_rise)
    return _Cells(fitted, fitted.variance - variance, np.abs(fitted.rise) > _STEEPEST_RISE, np.full(level.size, True))


def _linear_cells(line: Polyline, edges: Array) -> _Cells:
    """Return the cells for n = y, from its Legendre series in each. Simpson's rule is exact for it."""
    pieces = _cut(line, edges)
    cell = np.searchsorted(edges, pieces.left, "right") - 1
    widths = np.diff(edges)
    x = np.linspace(pieces.left, pieces.right, 3)
    weights = np.array([[1], [4], [1]]) / 6 * (pieces.right - pieces.left) / widths[cell]
    amounts = weights * np.linspace(pieces.y_left, pieces.y_right, 3)
    u = 2 * (x - edges[cell]) / widths[cell] - 1
    mean, tilt, bulge = (np.bincount(cell, (amounts * term).sum(axis=0)) for term in (1, 3 * u, (3 * u**2 - 1) / 2))
    return _Cells(
        _Pieces(edges[:-1], edges[1:], mean - tilt, mean + tilt),
        -(widths**2) / 6 * bulge / np.maximum(mean, 1e-300),
        np.abs(tilt) > np.tanh(_STEEPEST_RISE / 2) * mean,
        np.abs(tilt) <= mean,
    )


def _coarse_grained(
    line: Polyline, edges: Array, zigzags: Array, cells_of: Callable[[Polyline, Array], _Cells], halvings: int
) -> tuple[_Pieces, Array] | None:
    """Return the new pieces and which of them stand for a cell, or None if no cell is noisy."""
    is_noisy = np.histogram(zigzags, edges)[0] >= _ZIGZAGS_OF_NOISE
    if not is_noisy.any():
        return None

    allowed_change = _VARIANCE_CHANGE * np.diff(edges) ** 2
    cells = cells_of(line, edges)
    for _ in range(halvings):
        is_misshapen = cells.is_steep | (np.abs(cells.variance_change) > allowed_change)
        is_halved = is_misshapen & (np.histogram(zigzags, edges)[0] >= _ZIGZAGS_OF_NOISE)
        if not is_halved.any():
            break
        edges = np.sort(np.append(edges, (edges[:-1] + edges[1:])[is_halved] / 2))
        is_noisy = np.repeat(is_noisy, 1 + is_halved)
        allowed_change = np.repeat(allowed_change, 1 + is_halved)
        cells = cells_of(line, edges)

    is_misshapen = cells.is_steep | (np.abs(cells.variance_change) > allowed_change)
    has_few_rows = np.histogram(zigzags, edges)[0] < _ZIGZAGS_OF_NOISE
    is_replaced = is_noisy & cells.is_positive & ~(is_misshapen & has_few_rows)
    own = _cut(line, np.union1d(line.x[[0, -1]], np.append(edges[:-1][is_replaced], edges[1:][is_replaced])))
    is_kept = ~is_replaced[np.searchsorted(edges, own.left, "right") - 1]
    pieces = np.vstack([np.column_stack(own)[is_kept], np.column_stack(cells.pieces)[is_replaced]])
    order = np.argsort(pieces[:, 0])
    return _Pieces(*pieces[order].T), order >= is_kept.sum()


def _joined(pieces: _Pieces, is_cell: Array) -> Polyline:
    """Return the line through pieces of n, without the small steps at the cells' ends, which would pass for events.

    A cell bends at its thirds to make up for its moved ends, so it keeps its amount and its centre.
    """
    steps = pieces.y_left[1:] - pieces.y_right[:-1]
    lowest = np.minimum(pieces.y_left, pieces.y_right)
    steps *= np.abs(steps) < _GREATEST_STEP_OF_NOISE * np.minimum(lowest[1:], lowest[:-1])
    steps /= np.maximum(is_cell[1:].astype(int) + is_cell[:-1], 1)  # two cells meet halfway
    at_left = np.append(0, -steps) * is_cell
    at_right = np.append(steps, 0) * is_cell
    changes = np.column_stack([at_left, at_right / 3 - 5 / 6 * at_left, at_left / 3 - 5 / 6 * at_right, at_right])
    x = np.linspace(pieces.left, pieces.right, 4, axis=1)
    y = np.linspace(pieces.y_left, pieces.y_right, 4, axis=1) + changes
    is_needed = is_cell[:, None] | np.array([True, False, False, True])
    return Polyline.of_pieces(x[is_needed], y[is_needed])


def coarse_logarithms(line: Polyline, edges: Array) -> Polyline:
    """Return ln n without the noise in each cell, or the line itself if it has none. The edges span the line."""
    zigzags = _zigzags(line, _FAINTEST_ZIGZAG)
    if not (found := _coarse_grained(line, edges, zigzags, _exponential_cells, _HALVINGS_OF_LOGARITHMS)):
        return line
    pieces = np.column_stack(found[0])
    return Polyline.of_pieces(pieces[:, :2], pieces[:, 2:])


def coarse_values(line: Polyline, edges: Array) -> Polyline:
    """Return n ≥ 0 without the noise in each cell, or the line itself if it has none. The edges span the line."""
    zigzags = _zigzags(line, _FAINTEST_ZIGZAG * line.y[1:-1])
    found = _coarse_grained(line, edges, zigzags, _linear_cells, _HALVINGS_OF_VALUES)
    return _joined(*found) if found else line
