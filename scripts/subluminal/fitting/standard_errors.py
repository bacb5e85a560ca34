"""The best fit's standard errors, σᵢ = √(C⁻¹)ᵢᵢ, where the curvature C is half the second derivative of χ².

The ranges of the priors never set an error. A parameter gets none if it is *loose*, so that χ² is flat along it, or if
it is *tied*, so that most of its variance comes from a loose one. All is in the priors' coordinates, from 0 to 1.
"""

from typing import NamedTuple

import numpy as np

from subluminal.fitting.evaluator import Evaluator
from subluminal.fitting.optimiser import Solution, covariance, profile
from subluminal.numerics.arrays import Array

_LEAST_CURVATURE = 0.01  # an error of ten ranges; it keeps the derivatives' noise along a flat direction from counting

# When a parameter is loose.
_WIDEST_ERROR = 0.385  # past this error, a posterior has over 0.8 of a uniform one's spread
_CHECKED_AT = 2.0  # the profile likelihood is computed so many σ to either side
_LEAST_RISE = 0.25  # there it must reach this share of the parabola, or the error is at least twice too small

# When parameters trade off.
_TIED_VARIANCE = 2.0  # one is tied if the loose ones multiply its variance by more than this
_PARTNER_CORRELATION = 0.3  # a loose one trades off if it is correlated so much with another that has no error


class StandardErrors(NamedTuple):
    """The errors of a best fit."""

    errors: Array  # NaN for a parameter that is not measured
    degenerate: Array  # for each parameter, whether it trades off against another


def curvature_covariance(curvature: Array) -> Array:
    """Return the inverse of the curvature, held finite."""
    return covariance(curvature + _LEAST_CURVATURE * np.eye(len(curvature)))


def _is_flatter(evaluate: Evaluator, best: Solution, covariances: Array, checked: Array) -> Array:
    """Return for each parameter whether it is `checked`, and its profile likelihood is far flatter than a parabola."""
    held = np.repeat(np.flatnonzero(checked), 2)
    signs = np.tile([-1, 1], checked.sum())
    errors = np.sqrt(np.diag(covariances))[held]
    # The other parameters start where their covariance with the held one takes them.
    starts = (best.coordinates + (signs * _CHECKED_AT / errors)[:, None] * covariances[held]).clip(0, 1)
    sigmas = np.abs(starts[np.arange(held.size), held] - best.coordinates[held]) / errors

    has_room = sigmas > 1  # the prior's end may be nearer
    rises = profile(evaluate, starts[has_room], held[has_room]) - best.objective
    is_flat = rises < _LEAST_RISE * sigmas[has_room] ** 2
    return np.isin(np.arange(checked.size), held[has_room][is_flat])


def _without_valleys(curvature: Array, loose: Array) -> Array:
    """Return the variances with one loose parameter of each valley fixed.

    Fixing all of them would also take away a neighbour's ordinary correlation with the combinations that are measured.
    """
    all_free = np.diag(curvature_covariance(curvature))
    variances = all_free.copy()
    free = np.ones_like(loose)
    still_loose = loose.copy()
    while still_loose.any():
        loosest = np.where(still_loose, variances, 0).argmax()
        free[loosest] = False
        variances[free] = np.diag(curvature_covariance(curvature[np.ix_(free, free)]))
        still_loose &= free & (variances > np.minimum(_WIDEST_ERROR**2, all_free / _TIED_VARIANCE))
    return variances


def _are_correlated(covariances: Array) -> Array:
    """Return for each pair of different parameters whether their covariance ties them together."""
    errors = np.sqrt(np.diag(covariances))
    return np.abs(covariances / np.outer(errors, errors) - np.eye(errors.size)) > _PARTNER_CORRELATION


def standard_errors(evaluate: Evaluator, best: Solution, without_limits: Array | None = None) -> StandardErrors:
    """Return the errors of the best fit.

    If rows have only an upper limit, `without_limits` is the curvature of the others. Limits may narrow an error, but
    alone they leave χ² flat over a range, in which the best fit is arbitrary.
    """
    measured = best.curvature if without_limits is None else without_limits
    loose = np.diag(curvature_covariance(measured)) > _WIDEST_ERROR**2
    loose |= _is_flatter(evaluate, best, curvature_covariance(best.curvature), ~loose)

    # A curvature of 1 leaves the loose ones free over about their whole range.
    errors = np.sqrt(np.diag(curvature_covariance(best.curvature + np.diag(loose))))
    tied = ~loose & (errors**2 > _TIED_VARIANCE * _without_valleys(best.curvature, loose))
    unmeasured = loose | tied
    partners = _are_correlated(curvature_covariance(measured + np.diag(loose))) & unmeasured
    return StandardErrors(np.where(unmeasured, np.nan, errors), tied | (loose & partners.any(axis=1)))
