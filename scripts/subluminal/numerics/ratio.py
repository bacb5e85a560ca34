"""The smooth ratio R of a noisy histogram to an expected one, with its errors.

ln R is a cubic spline over the bins' `places`, whose prior is a Gaussian process. A bin with the mean μ has the
variance φμ, where φ is the weight of a typical hit. So few hits, and none, count as they do in Poisson's law. Where
hits are plenty, R follows them closely. Where they are scarce it is smoothed more, and at last it returns to 1 with the
prior's error.
"""

from typing import NamedTuple

import numpy as np
from scipy.interpolate import BSpline
from scipy.linalg import cho_factor, cho_solve
from scipy.special import softmax

from subluminal.numerics.arrays import Array

# These lengths are in the unit of the places, over which a profile changes by about an e-fold.
_KNOT_STEP = 0.25
_CORRELATION_LENGTHS = np.array(
    [3.0, 10.0]
)  # of the prior's two equal parts; the long one carries R into empty regions
_SHARED_HITS = 0.15  # one particle hits neighbouring bins, so φ is measured on sums this wide
_TYPICAL_HIT = 0.4  # and is averaged over this width
_SMOOTH_PRIOR = 0.7

_LOG_FACTORS = np.arange(-2.0, 3.1)  # on the prior's width; the hits choose among them, with a unit normal prior
_EMPTY = 1e-30  # of the greatest expected bin
_LONGEST_STEP, _TOLERANCE, _MOST_STEPS = 2.0, 1e-3, 60  # of Newton's method, in ln R


class Ratio(NamedTuple):
    """ln R in each bin, and modes[bin, mode] whose product with their transpose is its covariance."""

    logarithm: Array
    modes: Array

    @property
    def error(self) -> Array:
        """The standard error of ln R in each bin."""
        return np.linalg.norm(self.modes, axis=1)


def _bells(at: Array, places: Array, width: float) -> Array:
    """Return Gaussian weights[at, place] that are 1 for the nearest place."""
    exponent = np.square(np.subtract.outer(at, places) / width) / 2
    return np.exp(exponent.min(axis=1, keepdims=True) - exponent)


def _hit_weights(groups: Array, places: Array) -> Array:
    """Return φ for each bin, from the scatter between the groups. A bin without hits gets that of its neighbours."""
    mean = groups.mean(axis=0)
    was_hit = mean > 0
    if not was_hit.any():
        return np.full(mean.size, np.inf)
    neighbours = _bells(places[was_hit], places, _SHARED_HITS)
    variance = (groups @ neighbours.T).var(axis=0, ddof=1) / len(groups)
    # If each bin has the variance φμ, a sum with the weights w has φ·Σ w²μ.
    around = _bells(places, places[was_hit], _TYPICAL_HIT)
    return np.maximum(around @ variance / (around @ (neighbours**2 @ mean)), 1e-12 * mean.max())


def _basis(places: Array, prior: Array) -> Array:
    """Return the matrix that gives ln R in each bin from independent coefficients with a unit normal prior."""
    count = int(np.ptp(places) / _KNOT_STEP) + 4
    knots = places[0] + _KNOT_STEP * np.arange(-3, count + 1)
    centres = knots[2:-2]
    apart = np.sqrt(5) * np.abs(np.subtract.outer(centres, centres))[..., None] / _CORRELATION_LENGTHS
    matern = ((1 + apart + apart**2 / 3) * np.exp(-apart)).mean(axis=2)
    nearby = _bells(centres, places, _SMOOTH_PRIOR) * (np.gradient(places) + 1e-6)
    widths = nearby @ prior / nearby.sum(axis=1)
    return BSpline.design_matrix(places, knots, 3) @ (
        widths[:, None] * np.linalg.cholesky(matern + 1e-10 * np.eye(count))
    )


class _Fit(NamedTuple):
    coefficients: Array
    curvature: tuple[Array, bool]  # of the log posterior, as its Cholesky factor
    log_evidence: float


def _most_likely(basis: Array, hits: Array, expected_hits: Array, coefficients: Array) -> _Fit:
    """Maximise Σ (k ln μ − μ) − Σ c²/2 over the coefficients c, from these, by Newton's method."""
    for _ in range(_MOST_STEPS):
        means = expected_hits * np.exp(basis @ coefficients)
        curvature = cho_factor((basis.T * means) @ basis + np.eye(coefficients.size), check_finite=False)
        step = cho_solve(curvature, basis.T @ (hits - means) - coefficients, check_finite=False)
        change = np.abs(basis @ step).max()
        coefficients = coefficients + step * _LONGEST_STEP / max(change, _LONGEST_STEP)
        if change < _TOLERANCE:
            break
    logarithm = basis @ coefficients
    log_posterior = hits @ logarithm - expected_hits @ np.exp(logarithm) - coefficients @ coefficients / 2
    return _Fit(coefficients, curvature, log_posterior - np.log(np.diag(curvature[0])).sum())


def smooth_ratio(groups: Array, expected: Array, places: Array, prior: Array) -> Ratio:
    """Return the ratio of the mean of independent histograms[group, bin] to the `expected` one.

    `places` ascend, and `prior` is about how far ln R may be from 0 in each bin. The error has two parts: the scatter
    between the groups as it passes through the fit, and what the smoothing may have missed.
    """
    if not (unit := expected.max()):
        return Ratio(np.zeros(expected.size), np.zeros((expected.size, 1)))
    groups = groups / unit * (expected > _EMPTY * unit)
    hit_weights = _hit_weights(groups, places)
    hits = groups / hit_weights
    mean_hits = hits.mean(axis=0)
    expected_hits = expected / unit / hit_weights
    basis = _basis(places, prior)

    scaled = np.zeros(basis.shape[1])  # the coefficients times the factor, from which the next fit starts
    log_evidences = []
    for factor in np.exp(_LOG_FACTORS):
        fit = _most_likely(factor * basis, mean_hits, expected_hits, scaled / factor)
        scaled = factor * fit.coefficients
        log_evidences.append(fit.log_evidence)
    factor = np.exp(softmax(log_evidences - _LOG_FACTORS**2 / 2) @ _LOG_FACTORS)
    basis = factor * basis
    fit = _most_likely(basis, mean_hits, expected_hits, scaled / factor)

    response = cho_solve(fit.curvature, basis.T).T
    scatter = response @ (basis.T @ (hits - mean_hits).T) / np.sqrt(len(groups) * (len(groups) - 1))
    return Ratio(basis @ fit.coefficients, np.hstack([scatter, response]))
