"""A stand-in for the halo: ln of each row as a polynomial in the coordinates, fitted to true predictions.

Rows are smooth over a posterior, however thin or curved that is. The likelihood of the rows stays the true one.
"""

import math
from itertools import combinations_with_replacement

import numpy as np

from subluminal.fitting.likelihood import JointLikelihood
from subluminal.numerics.arrays import Array

_HIGHEST_DEGREE, _MOST_TERMS, _POINTS_PER_TERM = 5, 260, 6
_FLOOR = 1e-4  # of a row's error; it is added before the logarithm, so that a row may vanish
_MOST_LEVERAGE = 0.5  # the variance of the fit at a point, over that of one datum


class StandIn(JointLikelihood):
    """For that likelihood, from its rows[point, row] at coordinates[point, parameter]."""

    def __init__(self, likelihood: JointLikelihood, coordinates: Array, rows: Array) -> None:
        vars(self).update(vars(likelihood))
        shapes, tables = coordinates[:, self.shaping], self.predictor.tables
        count, affordable = shapes.shape[1], min(len(shapes) // _POINTS_PER_TERM, _MOST_TERMS)
        degree = max(one for one in range(_HIGHEST_DEGREE + 1) if math.comb(count + one, one) <= max(affordable, 1))
        self._factors = np.array(list(combinations_with_replacement(range(count + 1), degree)), int)
        self._centre = shapes.mean(axis=0)
        self._whitening = np.linalg.pinv(np.linalg.qr(shapes - self._centre, "r")) * np.sqrt(len(shapes))
        self._proportional = np.concatenate([table.proportional for table in tables])
        self._ends = np.cumsum([len(table.value) for table in tables])[:-1]
        amplitudes = self._amplitudes(self.values_at(coordinates))
        self._floor = _FLOOR * np.concatenate([one.error_above for one in self.comparisons]) / amplitudes.max(axis=0)
        self._lowest = np.concatenate([table.lowest for table in tables])
        self._floor = self._floor - self._lowest  # an offset on the sky may be negative
        basis, triangle = np.linalg.qr(self._terms(shapes))
        self._inverse = np.linalg.pinv(triangle)
        with np.errstate(all="ignore"):  # a NaN fails the check
            self._coefficients = self._inverse @ (basis.T @ np.log(rows / amplitudes + self._floor))

    def _amplitudes(self, values: Array) -> Array:
        """The factor on each row, along the last axis."""
        return np.where(self._proportional, values[..., ~self.shaping].prod(axis=-1, keepdims=True), 1.0)

    def _terms(self, shapes: Array) -> Array:
        white = (shapes - self._centre) @ self._whitening
        return np.concatenate([np.ones_like(white[..., :1]), white], axis=-1)[..., self._factors].prod(axis=-1)

    def covers(self, shapes: Array) -> Array:
        """Whether each of the coordinates[point, parameter], less any amplitude, lies among the points of the fit."""
        return ((self._terms(shapes) @ self._inverse) ** 2).sum(axis=1) < _MOST_LEVERAGE

    def predict(self, values: Array) -> list[Array]:
        shape = np.array([prior.coordinate_of(value) for prior, value in zip(self.priors, values, strict=True)])
        rows = np.exp(self._terms(shape[self.shaping]) @ self._coefficients) - self._floor
        return np.split(np.maximum(rows, self._lowest) * self._amplitudes(values), self._ends)
