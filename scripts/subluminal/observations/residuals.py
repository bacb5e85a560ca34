"""The likelihood of a table, as residuals whose squares add up to χ² = −2 ln L. docs/fitting.md states it."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from subluminal.numerics.arrays import Array
from subluminal.observations.measurement import Measurement

_NEWTON_STEPS, _LARGEST_STEP, _CONVERGED = 30, 1.0, 1e-9  # in ln of the scale factor


class Residuals(NamedTuple):
    """(factor·model − value)/error for each row, the factor of a scale error, and its own residual."""

    rows: Array
    factor: float
    of_factor: float

    @property
    def all(self) -> Array:
        """Every term of χ²."""
        return np.append(self.rows, self.of_factor)


class Comparison:
    """One table, ready to be compared with predictions.

    An upper limit counts as 0 ± limit/z, with z the normal quantile of its confidence. A ceiling has no residual
    below its values.
    """

    def __init__(self, table: Measurement) -> None:
        limit_error = table.value / ndtri(table.limit_confidence)
        self._value = np.where(table.is_limit, 0.0, table.value)
        self.error_above = np.where(table.is_limit, limit_error, table.error_high)
        self._per_above = 1 / self.error_above
        self._per_below = np.where(table.is_limit | table.ceiling, 0.0, 1 / table.error_low)
        self._log_scale_error = float(np.log1p(table.scale_error))

    def _per_error(self, predicted: Array) -> Array:
        return np.where(predicted > self._value, self._per_above, self._per_below)

    def _at(self, predicted: Array, log_factor: float) -> Residuals:
        factor = float(np.exp(log_factor))
        rows = (factor * predicted - self._value) * self._per_error(factor * predicted)
        return Residuals(rows, factor, log_factor / self._log_scale_error if log_factor else 0.0)

    def _descend(self, predicted: Array, log_factor: float) -> float:
        for _ in range(_NEWTON_STEPS):
            scaled = np.exp(log_factor) * predicted
            per_error = self._per_error(scaled)
            slopes, rows, stiffness = scaled * per_error, (scaled - self._value) * per_error, self._log_scale_error**-2
            curvature = slopes @ slopes + max(slopes @ rows, 0) + stiffness
            step = min(max((slopes @ rows + stiffness * log_factor) / curvature, -_LARGEST_STEP), _LARGEST_STEP)
            log_factor -= step
            if abs(step) < _CONVERGED:
                break
        return float(log_factor)

    def __call__(self, predicted: Array) -> Residuals:
        """At the scale factor that fits best. χ² may have a minimum near 1, and another where the data want it."""
        if not self._log_scale_error:
            return self._at(predicted, 0.0)
        slopes = predicted * self._per_above
        overlap, size = slopes @ (self._value * self._per_above), slopes @ slopes
        starts = [0.0, float(np.log(overlap) - np.log(size))] if overlap > 0 < size else [0.0]
        found = (self._at(predicted, self._descend(predicted, start)) for start in starts)
        return min(found, key=lambda residuals: residuals.all @ residuals.all)
