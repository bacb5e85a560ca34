"""The integrand of the evidence at the sampler's points, from the full model or from a surrogate that passes a check.

At the coordinates x it is L(x) π(x). A free amplitude a is not among the sampler's coordinates, but is drawn from a
density q(a | x). The integrand is then L(x, a) π(x, a)/q(a | x), whose mean over the draws is the integral over a.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from subluminal.config.priors import Prior
from subluminal.fitting.amplitude import drawn_amplitudes
from subluminal.fitting.evaluator import Evaluator
from subluminal.fitting.likelihood import outcomes
from subluminal.fitting.surrogate import Surrogate
from subluminal.numerics.arrays import Array

# A surrogate is fitted to the latest points of the full model that lie near the posterior's peak.
_FEWEST_FITTED = 60
_MOST_FITTED = 4000  # which bounds the cost of its least squares
_FITTED_DEPTH = 14.0  # below the peak of ln(Lπ), with 1 more for each parameter; deeper points would only bend it

# It is checked against the full model in each round.
_CHECKS = 48  # the first points, which are computed both ways
_JUDGED_DEPTH = 4.0  # as above; the rms error is taken over the checks that lie this near the peak
_FEWEST_CHECKS = 24  # so many must lie there for that rms to be trusted
_HEAVIEST_CHECKS = 8  # the points with the largest weights, which are computed again afterwards


class Evaluations(NamedTuple):
    """What is known at each of many points. The sampler carries these fields as the columns of one array."""

    log_likelihoods: Array
    log_posteriors: Array  # ln(Lπ)
    surrogate_errors: Array  # the rms error in ln L of the surrogate that gave a point; NaN for the full model
    coordinates: Array
    rows: Array  # the predicted rows of all tables

    @classmethod
    def of(cls, columns: Array, parameters: int) -> "Evaluations":
        """Split columns[point, column] into the fields, for a fit of so many parameters."""
        coordinates, rows = np.split(columns[:, 3:], [parameters], axis=1)
        return cls(columns[:, 0], columns[:, 1], columns[:, 2], coordinates, rows)


def posterior_at(
    evaluate: Evaluator, points: Array, quantiles: Array, surrogate_error: float = np.nan
) -> tuple[Array, Array]:
    """Return ln of the integrand at each point, and the columns of their `Evaluations`.

    The points lack any amplitude, which is drawn at the `quantiles` of q.
    """
    likelihood = evaluate.likelihood
    amplitude = likelihood.amplitude
    log_q: Array | float = 0.0
    if amplitude is None:
        found = np.reshape(evaluate(outcomes, points), (-1, 1 + likelihood.row_count))
    else:
        points = np.insert(points, amplitude, quantiles, axis=1)
        drawn = np.reshape(evaluate(drawn_amplitudes, points), (-1, 3 + likelihood.row_count))
        points[:, amplitude] = drawn[:, 0]
        log_q = drawn[:, 1]
        found = drawn[:, 2:]
    log_likelihoods = found[:, 0]
    log_posteriors = log_likelihoods + sum(map(Prior.log_density, likelihood.priors, points.T))
    errors = np.full(len(points), surrogate_error)
    return log_posteriors - log_q, np.column_stack([log_likelihoods, log_posteriors, errors, points, found[:, 1:]])


class Integrand:
    """A function that gives `posterior_at` for each round of the sampler, through a surrogate where it can.

    Each round fits a surrogate to the full model's points so far. The round's first points are computed both ways, and
    only if ln L agrees to the `tolerance`, in rms, does the surrogate get the others. Its heaviest points are then
    computed again, and all are if those disagree. Points that it does not cover always get the full model.
    """

    def __init__(self, evaluate: Evaluator, tolerance: float) -> None:
        self._evaluate = evaluate
        self._tolerance = tolerance
        self._parameters = len(evaluate.likelihood.priors)
        self._exact_columns = np.empty((0, 3 + self._parameters + evaluate.likelihood.row_count))
        self._exact_share = 1.0  # the share of the last round that needed the full model

    def expect(self, points: float) -> None:
        """Tell the fit's progress of the calls that so many more points should take."""
        self._evaluate.progress.expect(points * self._exact_share)

    def _split(self, columns: Array) -> Evaluations:
        return Evaluations.of(columns, self._parameters)

    def _surrogate(self) -> Surrogate | None:
        """Return a surrogate for the full model's points so far, or None if they allow none."""
        likelihood = self._evaluate.likelihood
        exact = self._split(self._exact_columns)
        peak = exact.log_posteriors.max(initial=-np.inf)
        near = exact.log_posteriors > peak - _FITTED_DEPTH - self._parameters
        if near.sum() < _FEWEST_FITTED or not likelihood.row_count:
            return None
        surrogate = Surrogate(likelihood, exact.coordinates[near], exact.rows[near])
        # It knows nothing of places where the model cannot be computed.
        failed = exact.coordinates[~np.isfinite(exact.log_posteriors)]
        return None if surrogate.covers(failed[:, likelihood.shaping]).any() else surrogate

    def _error(self, surrogate: Surrogate, checks: Evaluations, log_weights: Array) -> float:
        """Return the surrogate's rms error in ln L near the peak, or over the posterior if that is larger.

        The second counts because a low plateau may hold much weight.
        """
        approximate = [surrogate.log_likelihood(values) for values in surrogate.values_at(checks.coordinates)]
        with np.errstate(all="ignore"):
            misses = approximate - checks.log_likelihoods
            excess = np.maximum(misses, 0)  # a point counts by the higher of its two values
            lowest = self._split(self._exact_columns).log_posteriors.max() - _JUDGED_DEPTH - self._parameters
            near_peak = misses[~(checks.log_posteriors + excess < lowest)]
            if near_peak.size < _FEWEST_CHECKS or not np.isfinite(misses).all():
                return np.inf
        return float(np.sqrt(max(np.mean(near_peak**2), softmax(log_weights + excess) @ misses**2)))

    def __call__(self, points: Array, quantiles: Array, log_densities: Array) -> tuple[Array, Array]:
        """Return `posterior_at` the points, which were drawn from a proposal with these `log_densities`."""
        log_integrands = np.empty(len(points))
        columns = np.empty((len(points), self._exact_columns.shape[1]))
        pending = np.ones(len(points), bool)

        def compute(evaluate: Evaluator, chosen: Array, error: float = np.nan) -> None:
            log_integrands[chosen], columns[chosen] = posterior_at(evaluate, points[chosen], quantiles[chosen], error)
            pending[chosen] = False

        def heaviest_agree(approximated: Array) -> bool:
            """Compute the heaviest of these points with the full model, since a false peak would lie there."""
            weights = softmax(log_integrands[approximated] - log_densities[approximated])
            top = weights.argsort(kind="stable")[-_HEAVIEST_CHECKS:]
            heaviest = approximated[top]
            before = log_integrands[heaviest]
            compute(self._evaluate, heaviest)
            with np.errstate(invalid="ignore"):
                return bool(weights[top] @ (log_integrands[heaviest] - before) ** 2 < self._tolerance**2)

        if surrogate := self._surrogate():
            checked, others = np.split(np.flatnonzero(surrogate.covers(points)), [_CHECKS])
            compute(self._evaluate, checked)
            log_weights = log_integrands[checked] - log_densities[checked]
            error = self._error(surrogate, self._split(columns[checked]), log_weights)
            if others.size and error < self._tolerance:
                compute(self._evaluate.unrecorded(surrogate), others, error)
                if not heaviest_agree(others):
                    pending |= np.isfinite(self._split(columns).surrogate_errors)
        compute(self._evaluate, np.flatnonzero(pending))

        exact = columns[np.isnan(self._split(columns).surrogate_errors)]
        self._exact_columns = np.vstack([self._exact_columns, exact])[-_MOST_FITTED:]
        self._exact_share = len(exact) / max(len(columns), 1)
        return log_integrands, columns
