"""The curvature of χ² at the best fit, where some of the measured numbers, or *rows*, have only an upper limit.

Half the second derivative of χ² is Σᵢ wᵢ ∇mᵢ ∇mᵢᵀ, over the predicted rows mᵢ. A measured row has wᵢ = 1/σᵢ².
Normal priors add their own curvature. So does each table's *scale factor*, the uncertain factor common to its rows,
which is then fitted away. ∇ is over those factors, and over the parameters' *coordinates*, from 0 to 1 across a prior.

A limit's term in χ² is flat up to a point, has a kink there, and then rises almost in a straight line. Its second
derivative at one place says nothing of the errors. So each limit gets the curvature of the parabola through its term
at the best fit and one standard deviation of its prediction to either side. That deviation depends on all the
curvatures in turn, so the two are iterated. For one parameter, χ² then rises by 1 at its error, as the mean of both
sides.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from subluminal.fitting.likelihood import JointLikelihood
from subluminal.fitting.optimiser import UNIFORM_CURVATURE, covariance, prediction_slopes
from subluminal.numerics.arrays import Array

_ITERATIONS = 200  # they need no halo, and so are cheap
_DAMPING = 0.1  # a full step would swing between a spread that reaches a kink and one that does not


class Curvatures(NamedTuple):
    """Half the second derivatives of χ² in the priors' coordinates, at the scale factors that fit best."""

    without_limits: Array
    with_limits: Array


def _with_factors_fitted(curvature: Array, count: int) -> Array:
    """Return the curvature in the first `count` coordinates, when the others follow to their best values."""
    mixed = curvature[:count, count:]
    return curvature[:count, :count] - mixed @ np.linalg.solve(curvature[count:, count:], mixed.T)


def curvatures(likelihood: JointLikelihood, coordinates: Array) -> Curvatures:
    """Return the curvatures at these coordinates, with each row taken as linear in them."""
    count = coordinates.size
    tables = likelihood.predictor.tables
    predicted = likelihood.predict(likelihood.values_at(coordinates))
    factors = [residuals.factor for residuals in likelihood.compare(predicted)]
    scaled = [factor * rows for factor, rows in zip(factors, predicted, strict=True)]
    row_ends = np.cumsum([rows.size for rows in scaled])[:-1]

    # Each table adds a coordinate: ln of its scale factor, in units of its prior's width.
    row_slopes, prior_slopes = prediction_slopes(likelihood, coordinates)
    row_factors = np.repeat(factors, [rows.size for rows in scaled])
    factor_slopes = [np.log1p(table.scale_error) * rows[:, None] for table, rows in zip(tables, scaled, strict=True)]
    slopes = np.hstack([row_factors[:, None] * row_slopes, block_diag(*factor_slopes)])
    of_priors = block_diag(prior_slopes.T @ prior_slopes, np.eye(len(tables)))
    of_ranges = np.diag(UNIFORM_CURVATURE * (np.arange(len(of_priors)) < count))

    def curvature_for(weights: Array) -> Array:
        return of_priors + slopes.T @ (weights[:, None] * slopes)

    def weights_for(spreads: Array) -> Array:
        parts = zip(likelihood.comparisons, scaled, np.split(spreads, row_ends), strict=True)
        return np.concatenate([comparison.weights(rows, spread) for comparison, rows, spread in parts])

    measured_weights = weights_for(np.zeros(len(slopes)))
    weights = measured_weights
    for _ in range(_ITERATIONS):
        variances = ((slopes @ covariance(curvature_for(weights) + of_ranges)) * slopes).sum(axis=1)
        weights = weights + _DAMPING * (weights_for(np.sqrt(np.maximum(variances, 0))) - weights)
    return Curvatures(*(_with_factors_fitted(curvature_for(chosen), count) for chosen in (measured_weights, weights)))
