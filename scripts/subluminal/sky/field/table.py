"""A table of a positive function f(x, φ, energy) on half of a polar grid, with as many azimuths as each place needs.

x is a logarithmic radius, and f is even in the azimuth φ, which runs from 0 to π. The table holds ln f, and
interpolates it by cubics in φ and by `numerics.stencils` in x. A cubic's error is 3/128 of the fourth difference of ln
f. Wherever that passes the tolerance, f is computed halfway between the azimuths, and so on.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from subluminal.numerics.arrays import Array
from subluminal.numerics.stencils import STENCIL, stencils
from subluminal.sky.field import table_kernel

# The azimuths.
_MOST_INTERVALS = 512
_CUBIC_ERROR = 3 / 128
_FAINTEST_ROW = 35.0  # e-folds below the brightest; a fainter row asks for no more azimuths

# The rows.
_CORE_SQUEEZE = 2.0  # inside the core, their spacing grows over so much of x
_RIM_SQUEEZE = 4.0  # and past the rim over so much
_STEEPEST_CUSP = 1.6  # the power with which f may rise inside the first row; scattered particles have at most 4/3

_NOTHING = 1e-300


class Rows(NamedTuple):
    """Values of x from `low` to `high`. They lie `step` apart from `core` to `rim`, and ever further apart outside."""

    low: float
    high: float
    step: float
    core: float
    rim: float = np.inf

    def even_variable(self, x: Array) -> Array:
        """Return the variable in which all rows are even: x itself from core to rim, and an arcsinh of it outside."""
        return self._outside_through(np.arcsinh, x)

    def x_at(self, variable: Array) -> Array:
        """Return the x that has these values of the `even_variable`."""
        return self._outside_through(np.sinh, variable)

    def _outside_through(self, function: Callable[[Array], Array], values: Array) -> Array:
        within = np.clip(values, self.core, self.rim)
        scale = np.where(values < self.core, _CORE_SQUEEZE, _RIM_SQUEEZE)
        return within + scale * function((values - within) / scale)


def _mirrored(logs: Array, count: int) -> Array:
    """Return logs[row, azimuth, energy] with so many more azimuths before 0 and past π."""
    return np.concatenate([logs[:, count:0:-1], logs, logs[:, -2 : -2 - count : -1]], axis=1)


def _with_midpoints(logs: Array) -> Array:
    """Return the table with an interpolated azimuth between each two."""
    padded = _mirrored(logs, 1)
    cubic = (9 * (logs[:, 1:] + logs[:, :-1]) - padded[:, 3:] - padded[:, :-3]) / 16
    finer = np.repeat(logs, 2, axis=1)[:, :-1]
    finer[:, 1::2] = np.minimum(cubic, np.maximum(logs[:, 1:], logs[:, :-1]) + table_kernel.MOST_OVERSHOOT)
    return finer


def _errors(logs: Array) -> Array:
    """Return the cubics' error[row, azimuth] at the worst energy, weighted by √(f/the peak of its row)."""
    peaks = logs.max(axis=1, keepdims=True)
    counted = peaks > np.maximum(peaks.max(axis=0) - _FAINTEST_ROW, np.log(_NOTHING) + _FAINTEST_ROW)
    weights = np.exp((logs - peaks) / 2) * counted
    fourth_differences = np.diff(_mirrored(logs, 2), 4, axis=1)
    return _CUBIC_ERROR * (np.abs(fourth_differences) * weights).max(axis=2)


class PolarTable:
    """A table of f. `evaluate(x, azimuths)` gives f[point, energy], and how much each point's error counts, up to 1.

    The azimuths start as so many `intervals`.
    """

    def __init__(
        self, evaluate: Callable[[Array, Array], tuple[Array, Array]], rows: Rows, intervals: int, tolerance: float
    ) -> None:
        low, high = rows.even_variable(np.array([rows.low, rows.high]))
        count = max(int((high - low) / rows.step) + 2, STENCIL)
        self._rows = rows
        self._first = high - rows.step * (count - 1)
        self._x = rows.x_at(self._first + rows.step * np.arange(count))

        row, column = np.indices((count, intervals + 1)).reshape(2, -1)
        values, importance = evaluate(self._x[row], column * np.pi / intervals)
        logs = np.log(values.clip(_NOTHING)).reshape(count, intervals + 1, -1)
        importance = importance.reshape(count, -1)
        while intervals < _MOST_INTERVALS:
            rough = _errors(logs) * importance > tolerance
            if not rough.any():
                break
            intervals *= 2
            logs = _with_midpoints(logs)
            importance = np.repeat(importance, 2, axis=1)[:, :-1]
            importance[:, 1::2] = 0.0  # what is only interpolated asks for no more
            row, interval = np.nonzero(rough[:, 1:] | rough[:, :-1])
            column = 2 * interval + 1
            values, importance[row, column] = evaluate(self._x[row], column * np.pi / intervals)
            logs[row, column] = np.log(values.clip(_NOTHING))

        self._logs = np.ascontiguousarray(_mirrored(logs, 1))
        self._columns_per_radian = intervals / np.pi
        first_fall = np.log(np.exp(logs[0]).sum(axis=0) / np.exp(logs[1]).sum(axis=0))
        self._cusp_powers = np.clip(first_fall / (self._x[1] - self._x[0]), 0, _STEEPEST_CUSP)

    def __call__(self, x: Array, azimuths: Array, factors: Array) -> Array:
        """Return factor·f as [point, energy]. Inside the first row f is a power law; past the last it is flat."""
        count = len(self._logs)
        places = ((self._rows.even_variable(x) - self._first) / self._rows.step).clip(0, count - 1)
        firsts, _, weights = stencils(places, count, self._rows.step)
        columns = 1 + azimuths * self._columns_per_radian  # the first column is a mirror image
        out = np.empty((x.size, self._logs.shape[2]))
        table_kernel.interpolate_table(self._logs, firsts, weights, places, columns, factors, out)
        inside = x < self._x[0]
        out[inside] *= np.exp(np.outer(self._x[0] - x[inside], self._cusp_powers))
        out[out < 1e3 * _NOTHING * factors[:, None]] = 0.0
        return out
