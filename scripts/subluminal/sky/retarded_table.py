"""A table of a halo of continuous injection as the observer sees it, for the many nodes of lines of sight.

It holds ln f(r, T + lead/c) over the radii and times of `retarded_grid`, where T is the source's age, and the lead is
d − z in pc. The quantity f has several channels: the density at some energies, or the photons that it emits.
"""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np

from subluminal.constants import LIGHT_SPEED
from subluminal.numerics.arrays import Array
from subluminal.numerics.stencils import MARGIN, roughness_weights
from subluminal.sky import kernels
from subluminal.sky.retarded_grid import TIMES_PER_POINT, Radii, Times, eras_of
from subluminal.sky.scene import Scene

Quantity: TypeAlias = Callable[[Array, Array], Array]  # f[point, channel], from each point's radius and lead

# A cubic's error over its fourth difference is 0.02 for a smooth function, and 0.1 at a kink.
_ERROR_PER_DIFFERENCE = 0.05
_FEW_TIMES = 6  # with no more columns, no light front is in reach


class Computed(NamedTuple):
    """The points at which the quantity was computed, and its values[point, channel] there."""

    r: Array
    lead: Array
    values: Array


def _logarithm(values: Array) -> Array:
    with np.errstate(divide="ignore"):
        return np.maximum(np.log(values), kernels.LOG_OF_NOTHING)


class _Era:
    """The table's part for one era: ln f[row, column, channel]."""

    def __init__(self, times: Times) -> None:
        self.times = times
        wide_row, self._wide_column = np.nonzero(np.arange(times.count) >= times.first_columns[:, None])
        self._wide_row = times.wide[wide_row]
        # The row and the value of ago of each point that is to be computed.
        self.row = np.concatenate(
            [*(np.repeat(rows.numbers, rows.variable.shape[1]) for rows in times.rows), self._wide_row]
        )
        variable = np.concatenate([*(rows.variable.ravel() for rows in times.rows), times.columns[self._wide_column]])
        self.ago = times.era.ago(variable)

    def fill(self, values: Array, row_count: int) -> None:
        """Take the values[point, channel] at those points."""
        times = self.times
        *of_few_times, of_wide_rows = np.split(
            _logarithm(values), np.cumsum([rows.variable.size for rows in times.rows], dtype=int)
        )
        self.logarithms = np.empty((row_count, times.count, values.shape[1]))
        for rows, part in zip(times.rows, of_few_times, strict=True):
            part = part.reshape(*rows.variable.shape, -1)
            is_empty = (part == kernels.LOG_OF_NOTHING).any(axis=1, keepdims=True)
            self.logarithms[rows.numbers] = np.where(is_empty, kernels.LOG_OF_NOTHING, rows.to_columns @ part)
        self.logarithms[self._wide_row, self._wide_column] = of_wide_rows
        for row, first in zip(times.wide, times.first_columns, strict=True):
            self.logarithms[row, :first] = self.logarithms[row, first]

    @cached_property
    def errors_in_time(self) -> Array:
        """Of ln f[row, first column of a window, channel]. A kink arises where the first particles have cooled."""
        times = self.times
        errors = np.zeros(self.logarithms.shape)
        if times.count > TIMES_PER_POINT:
            differences = np.abs(np.diff(self.logarithms[times.wide], TIMES_PER_POINT, axis=1))
            windows = np.maximum(np.arange(times.count) - 1, times.first_columns[:, None]).clip(
                max=differences.shape[1] - 1
            )
            errors[times.wide] = _ERROR_PER_DIFFERENCE * np.take_along_axis(differences, windows[..., None], axis=1)
        return errors


class RetardedTable:
    """The `quantity` between the radii `nearest` and `farthest`.

    It changes within `timescale` years at the fastest. The lines of sight have 1 − cos θ up to `versine`.
    """

    def __init__(
        self, scene: Scene, quantity: Quantity, nearest: float, farthest: float, timescale: float, versine: float
    ) -> None:
        self._speed_of_fronts = LIGHT_SPEED if scene.density.model.causal else np.inf
        self._radii = Radii(scene, nearest, farthest)
        r = self._radii.r
        oldest = self._ago(r, -r)
        youngest = np.minimum(self._ago(r, np.minimum(r, scene.distance)), 0)
        eras = eras_of(scene, float(self._ago(farthest, -farthest)), youngest.min(), timescale)
        self._eras = [_Era(Times(scene, era, r, oldest, youngest, versine)) for era in eras]

        radii = r[np.concatenate([era.row for era in self._eras])]
        ago = np.concatenate([era.ago for era in self._eras])
        lead = LIGHT_SPEED * (radii / self._speed_of_fronts - ago)
        self.computed = Computed(radii, lead, quantity(radii, lead))
        parts = np.split(self.computed.values, np.cumsum([era.row.size for era in self._eras[:-1]], dtype=int))
        for era, part in zip(self._eras, parts, strict=True):
            era.fill(part, r.size)

    @property
    def has_many_times(self) -> bool:
        """Whether the halo changes much while light crosses it."""
        return len(self._eras) > 1 or self._eras[0].times.count > _FEW_TIMES

    def _ago(self, r: Array | float, lead: Array | float) -> Array:
        return np.asarray(r / self._speed_of_fronts - lead / LIGHT_SPEED)

    def __call__(self, r: Array, lead: Array, with_errors: bool = False) -> tuple[Array, Array]:
        """Return f[point, channel] at these radii and leads, and if asked an estimate of its absolute error."""
        ago = self._ago(r, lead)
        values = np.empty((r.size, self.computed.values.shape[1]))
        errors = np.empty(values.shape if with_errors else (0, 0))
        era_of_point = np.searchsorted([-era.times.era.start for era in self._eras[1:]], -ago)
        for number, era in enumerate(self._eras):
            points = np.flatnonzero(era_of_point == number)
            rows = self._radii.stencils(r[points])
            first_columns, in_time = era.times.window(era.times.era.variable(ago[points]))
            if with_errors:
                errors[points] = era.errors_in_time[rows.firsts + MARGIN + 1, first_columns]
            roughness = roughness_weights(self._radii.step)
            kernels.interpolate_retarded(
                era.logarithms, points, *rows, roughness, first_columns, in_time, values, errors
            )
        return values, errors
