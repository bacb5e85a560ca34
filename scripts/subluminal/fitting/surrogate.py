"""A surrogate model of the halo: a polynomial that is fitted by least squares to the full model's predictions.

For each *row* m, which is the prediction of one measured number,

    ln(m/A + floor) = Σₖ cₖ Tₖ(y),

where the Tₖ are all monomials up to a degree. The *amplitude* A is a free parameter that only scales the brightness,
or 1 if there is none. The others are the *shaping* ones, and y are their coordinates, *whitened* to a mean of 0 and a
unit covariance. The floor is 10⁻⁴ of the row's error over the greatest A, less the `lowest` value that the row can
have, which is 0 except for an offset on the sky.

Rows are smooth over a posterior, however thin or curved that is. The likelihood of the rows stays exact.
"""

import math
from itertools import combinations_with_replacement

import numpy as np

from subluminal.fitting.likelihood import JointLikelihood
from subluminal.numerics.arrays import Array

# The polynomial has the highest degree that these bounds allow.
_HIGHEST_DEGREE = 5
_MOST_TERMS = 260  # which keeps it far cheaper than a halo
_POINTS_PER_TERM = 6  # fewer would let it follow the grids' noise

_FLOOR = 1e-4  # as a share of a row's error; it lets a row vanish under the logarithm
_MOST_LEVERAGE = 0.5  # the polynomial's variance at a point, over that of one datum; past this it extrapolates


def _degree(points: int, parameters: int) -> int:
    """Return the highest degree of a polynomial in so many parameters that so many points can determine."""
    most_terms = max(min(points // _POINTS_PER_TERM, _MOST_TERMS), 1)
    return max(degree for degree in range(_HIGHEST_DEGREE + 1) if math.comb(parameters + degree, degree) <= most_terms)


class Surrogate(JointLikelihood):
    """A copy of a likelihood that predicts by polynomials through rows[point, row] at coordinates[point, parameter]."""

    def __init__(self, likelihood: JointLikelihood, coordinates: Array, rows: Array) -> None:
        vars(self).update(vars(likelihood))
        tables = self.predictor.tables
        self._proportional = np.concatenate([table.proportional for table in tables])
        self._lowest = np.concatenate([table.lowest for table in tables])  # an offset on the sky may be negative
        self._table_ends = np.cumsum([len(table.value) for table in tables])[:-1]

        shapes = coordinates[:, self.shaping]
        points, parameters = shapes.shape
        # Each monomial is a product of factors that are chosen from 1, y₁, y₂, …
        monomials = combinations_with_replacement(range(parameters + 1), _degree(points, parameters))
        self._factors = np.array(list(monomials), int)
        self._centre = shapes.mean(axis=0)
        self._whitening = np.linalg.pinv(np.linalg.qr(shapes - self._centre, "r")) * np.sqrt(points)

        amplitudes = self._amplitudes(self.values_at(coordinates))
        errors = np.concatenate([comparison.error_above for comparison in self.comparisons])
        self._floor = _FLOOR * errors / amplitudes.max(axis=0) - self._lowest
        orthonormal, triangle = np.linalg.qr(self._monomials(shapes))
        self._inverse_triangle = np.linalg.pinv(triangle)
        with np.errstate(all="ignore"):  # a NaN fails the check against the full model
            self._coefficients = self._inverse_triangle @ (orthonormal.T @ np.log(rows / amplitudes + self._floor))

    def _amplitudes(self, values: Array) -> Array:
        """Return A for each row, along the last axis. It is 1 for a row that does not scale, such as a width."""
        return np.where(self._proportional, values[..., ~self.shaping].prod(axis=-1, keepdims=True), 1.0)

    def _monomials(self, shapes: Array) -> Array:
        """Return the Tₖ along the last axis, at coordinates that lack the amplitude."""
        white = (shapes - self._centre) @ self._whitening
        factors = np.concatenate([np.ones_like(white[..., :1]), white], axis=-1)
        return factors[..., self._factors].prod(axis=-1)

    def covers(self, shapes: Array) -> Array:
        """Return whether each of shapes[point, parameter], which lack the amplitude, lies among the fitted points."""
        leverages = ((self._monomials(shapes) @ self._inverse_triangle) ** 2).sum(axis=1)
        return leverages < _MOST_LEVERAGE

    def predict(self, values: Array) -> list[Array]:
        coordinates = np.array([prior.coordinate_of(value) for prior, value in zip(self.priors, values, strict=True)])
        rows = np.exp(self._monomials(coordinates[self.shaping]) @ self._coefficients) - self._floor
        return np.split(np.maximum(rows, self._lowest) * self._amplitudes(values), self._table_ends)
