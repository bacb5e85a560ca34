"""The best fit's errors, from the curvature of χ² where that tells them. The ranges of the priors never set one."""

from typing import NamedTuple

import numpy as np

from subluminal.fitting.evaluator import Evaluator
from subluminal.fitting.optimiser import Solution, covariance, profile
from subluminal.numerics.arrays import Array

# In a prior's coordinate, which runs from 0 to 1. Past this error, a posterior has over 0.8 of a uniform one's spread.
_WIDEST_ERROR = 0.385
_LEAST_CURVATURE = 0.01  # ten ranges of a prior; it keeps the derivatives' noise along a flat direction from counting
_CHECKED_AT, _LEAST_RISE = 2.0, 0.25  # in σ; and the share of the parabola that the profile likelihood must reach there
_TIED_VARIANCE, _PARTNER_CORRELATION = 2.0, 0.3


class StandardErrors(NamedTuple):
    """In the priors' coordinates, and NaN for a parameter that is not measured. `degenerate` ones trade off."""

    errors: Array
    degenerate: Array


def curvature_covariance(curvature: Array) -> Array:
    """The inverse of the curvature, held finite."""
    return covariance(curvature + _LEAST_CURVATURE * np.eye(len(curvature)))


def _is_flatter(evaluate: Evaluator, best: Solution, matrix: Array, checked: Array) -> Array:
    """Whether the profile likelihood shows the error to be at least twice too small, on a side that has room."""
    held, signs = np.repeat(np.flatnonzero(checked), 2), np.tile([-1, 1], checked.sum())
    errors = np.sqrt(np.diag(matrix))[held]
    starts = (best.coordinates + (signs * _CHECKED_AT / errors)[:, None] * matrix[held]).clip(0, 1)
    sigmas = np.abs(starts[np.arange(held.size), held] - best.coordinates[held]) / errors
    starts, held, sigmas = starts[sigmas > 1], held[sigmas > 1], sigmas[sigmas > 1]
    rises = profile(evaluate, starts, held) - best.objective
    return np.isin(np.arange(checked.size), held[rises < _LEAST_RISE * sigmas**2])


def _without_valleys(curvature: Array, loose: Array) -> Array:
    """The variances with one loose parameter of each valley fixed.

    Fixing all of them would also take away a neighbour's ordinary correlation with the combinations that are measured.
    """
    before = np.diag(curvature_covariance(curvature))
    variances, free, pending = before.copy(), np.ones_like(loose), loose.copy()
    while pending.any():
        free[np.where(pending, variances, 0).argmax()] = False
        variances[free] = np.diag(curvature_covariance(curvature[np.ix_(free, free)]))
        pending &= free & (variances > np.minimum(_WIDEST_ERROR**2, before / _TIED_VARIANCE))
    return variances


def _are_correlated(matrix: Array) -> Array:
    """Return for each pair of different parameters whether their covariance ties them together."""
    errors = np.sqrt(np.diag(matrix))
    return np.abs(matrix / np.outer(errors, errors) - np.eye(errors.size)) > _PARTNER_CORRELATION


def standard_errors(evaluate: Evaluator, best: Solution, without_limits: Array | None = None) -> StandardErrors:
    """A parameter is not measured if χ² is flat along it, or if most of its variance comes from such a one.

    If rows have only an upper limit, `without_limits` is the curvature of the others. Limits may narrow an error, but
    alone they leave χ² flat over a range, in which the best fit is arbitrary.
    """
    measured = best.curvature if without_limits is None else without_limits
    loose = np.diag(curvature_covariance(measured)) > _WIDEST_ERROR**2
    loose |= _is_flatter(evaluate, best, curvature_covariance(best.curvature), ~loose)
    # The others' errors, with the loose ones free over about their whole range.
    matrix = curvature_covariance(best.curvature + np.diag(loose))
    errors = np.sqrt(np.diag(matrix))
    tied = ~loose & (errors**2 > _TIED_VARIANCE * _without_valleys(best.curvature, loose))
    unmeasured = loose | tied
    partners = _are_correlated(curvature_covariance(measured + np.diag(loose))) & unmeasured
    return StandardErrors(np.where(unmeasured, np.nan, errors), tied | (loose & partners.any(axis=1)))
