"""A table of a halo of continuous injection as the observer sees it, for the many nodes of lines of sight.

A point at the radius r from the source and the distance z from us has the *lead* d − z over the source, in pc. Its
light left it when the source had the age T + lead/c, where T is the age that we see. Each value of the halo is a costly
integral, so it is computed on the grid of `retarded_grid` and interpolated:

    ln f(r, T + lead/c) = Σᵢ Σⱼ aᵢ(r)·bⱼ(ago)·ln fᵢⱼ,  with ago = (r − lead)/c.

The weights a span six rows of radius, and b up to four columns of time. Each *era*, from one switch of the source to
the next, has columns of its own. The quantity f has several *channels*: the density at some energies, or the photons
that it emits.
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
_FEW_TIMES = 6  # a table with at most so many columns spans too short a time to hold a light front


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
        # `times.rows` are computed at a few times of their own, and the wide rows at the columns themselves.
        wide_row, self._wide_column = np.nonzero(np.arange(times.count) >= times.first_columns[:, None])
        self._wide_row = times.wide[wide_row]
        # The row and the value of ago of each point that is to be computed.
        rows_of_few_times = [np.repeat(rows.numbers, rows.variable.shape[1]) for rows in times.rows]
        self.row = np.concatenate([*rows_of_few_times, self._wide_row])
        variable = np.concatenate([*(rows.variable.ravel() for rows in times.rows), times.columns[self._wide_column]])
        self.ago = times.era.ago(variable)

    def fill(self, values: Array, row_count: int) -> None:
        """Fill the table from the values[point, channel] of f at the points `row` and `ago`."""
        times = self.times
        ends = np.cumsum([rows.variable.size for rows in times.rows], dtype=int)
        *of_few_times, of_wide_rows = np.split(_logarithm(values), ends)
        self.logarithms = np.empty((row_count, times.count, values.shape[1]))
        for rows, part in zip(times.rows, of_few_times, strict=True):
            part = part.reshape(*rows.variable.shape, -1)
            # No polynomial passes through ln 0, so a row that is empty at one of its times is empty at all.
            is_empty = (part == kernels.LOG_OF_NOTHING).any(axis=1, keepdims=True)
            self.logarithms[rows.numbers] = np.where(is_empty, kernels.LOG_OF_NOTHING, rows.to_columns @ part)
        self.logarithms[self._wide_row, self._wide_column] = of_wide_rows
        # A row is never seen before its first column, and repeats that value there.
        for row, first in zip(times.wide, times.first_columns, strict=True):
            self.logarithms[row, :first] = self.logarithms[row, first]

    @cached_property
    def errors_in_time(self) -> Array:
        """The error of ln f from the cubic in time, as [row, first of the cubic's four columns, channel].

        It is estimated from the fourth difference, and is largest at the kink where the first particles have cooled.
        """
        times = self.times
        errors = np.zeros(self.logarithms.shape)
        if times.count > TIMES_PER_POINT:
            differences = np.abs(np.diff(self.logarithms[times.wide], TIMES_PER_POINT, axis=1))
            windows = np.maximum(np.arange(times.count) - 1, times.first_columns[:, None])
            windows = windows.clip(max=differences.shape[1] - 1)
            errors[times.wide] = _ERROR_PER_DIFFERENCE * np.take_along_axis(differences, windows[..., None], axis=1)
        return errors


class RetardedTable:
    """A table of the `quantity` between the radii `nearest` and `farthest`.

    It changes within `timescale` years at the fastest. `lopsidedness(r)` says how unevenly the lines of sight see the
    near and the far side of each sphere: from 0 if they see both alike, to about 1 if they see only one.
    """

    def __init__(
        self,
        scene: Scene,
        quantity: Quantity,
        nearest: float,
        farthest: float,
        timescale: float,
        lopsidedness: Callable[[Array], Array],
    ) -> None:
        self._speed_of_fronts = LIGHT_SPEED if scene.density.model.causal else np.inf
        self._radii = Radii(scene, nearest, farthest)
        r = self._radii.r
        # Each sphere is seen from its far side to its near side, or to the observer if that lies within it.
        # The rows past the farthest only serve to interpolate, and so need no other times than that sphere.
        seen = np.minimum(r, farthest)
        oldest = self._ago(seen, -seen)
        youngest = np.minimum(self._ago(seen, np.minimum(seen, scene.distance)), 0)
        eras = eras_of(scene, float(self._ago(farthest, -farthest)), youngest.min(), timescale)
        self._eras = [_Era(Times(scene, era, r, oldest, youngest, lopsidedness(r))) for era in eras]

        # Compute the points of all eras in one call.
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
        """Return ago = (r − lead)/c in yr, or −lead/c for a model that outruns light."""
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
            roughness = roughness_weights(self._radii.step)  # a difference over the rows, which finds jumps
            kernels.interpolate_retarded(
                era.logarithms, points, *rows, roughness, first_columns, in_time, values, errors
            )
        return values, errors
