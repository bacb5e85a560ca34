"""The posterior L(θ) π(θ)/Z as equally weighted draws, and the evidence Z = ∫ L π dθ.

L is the likelihood and π the prior. Several parameters are integrated by `importance` sampling: N points from a density
q get the weights w = Lπ/(Nq), so that Z = Σw, and the draws are picked among them in proportion to w. A parameter that
only scales the brightness, the `amplitude`, is drawn given the others. The standard error of ln Z is one over the root
of the *effective size* (Σw)²/Σw². A single parameter is integrated by `trapezoids`.

A *coordinate* runs from 0 to 1 across a prior, and the *rows* are the predictions of the measured numbers. A
*surrogate* is a polynomial that stands in for the full model where they agree. `live_points` only sets the effort.
"""

from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from subluminal.fitting.evaluator import Evaluator
from subluminal.fitting.importance import Effort, importance_sample
from subluminal.fitting.integrand import Evaluations, Integrand, posterior_at
from subluminal.fitting.likelihood import JointLikelihood
from subluminal.fitting.minima import Minima
from subluminal.fitting.optimiser import Solution
from subluminal.fitting.trapezoids import trapezoids
from subluminal.numerics.arrays import Array

DRAWS = 2000

# Importance sampling, whose effort the key `fit.live_points` sets.
_EFFECTIVE_PER_LIVE_POINT = 5  # and as many again for each parameter past the third
_MOST_CALLS_PER_LIVE_POINT = 100  # for each parameter; it makes sure that the sampler ends
_FEWEST_EFFECTIVE = 100  # a smaller sample is not reported as a posterior
_SURROGATE_TOLERANCE = 0.75  # as a share of the error of ln Z; an rms error in ln L moves no mean by more, in σ
_USUAL_EFFICIENCY = 0.75  # per dimension past the first, for an estimate of the calls before any is made

# The quadrature of a single parameter.
_FIRST_TRAPEZOIDS = 32  # across the range, across the prior's quantiles, and around each minimum
_NARROWEST_PEAK = 1e-10  # in the prior's coordinate; it keeps the nodes around a minimum apart
_TRAPEZOID_TOLERANCE = 1e-3  # the error that one trapezoid may have, as a share of the evidence
_USUAL_QUADRATURE_CALLS = 300


class Posterior(NamedTuple):
    """The outcome of the sampling. If its effective size is 0, all else is NaN."""

    draws: Array  # the values[draw, parameter], with equal weights
    rows: Array  # the predicted rows[draw, row] of all tables
    peaks: Array  # the coordinates[peak, parameter] of the highest point, and of any minima that the search had missed
    log_evidence: float
    effective_size: float  # the number of independent draws that the sampling is worth
    surrogate_errors: Array  # for each draw, the rms error in ln L of its surrogate; NaN for the full model

    @property
    def log_evidence_error(self) -> float:
        """The standard error of ln Z."""
        return self.effective_size**-0.5 if self.effective_size else np.nan


def wanted_size(likelihood: JointLikelihood, live_points: int) -> int:
    """Return the effective size at which the sampler stops."""
    return _EFFECTIVE_PER_LIVE_POINT * live_points * max(len(likelihood.priors) - 2, 1)


def usual_calls(likelihood: JointLikelihood, live_points: int) -> float:
    """Return a first guess at the likelihood calls that `sample` takes."""
    if len(likelihood.priors) == 1:
        return _USUAL_QUADRATURE_CALLS
    return wanted_size(likelihood, live_points) / _USUAL_EFFICIENCY ** max(likelihood.shaping.sum() - 1, 1)


def _first_nodes(likelihood: JointLikelihood, minima: list[Solution]) -> Array:
    """Return coordinates of a single parameter that lie all over its prior, and densely around each minimum."""
    (prior,) = likelihood.priors
    even = np.linspace(0, 1, _FIRST_TRAPEZOIDS + 1)
    centres = np.array([minimum.coordinates for minimum in minima])
    widths = np.maximum([minimum.spreads for minimum in minima], _NARROWEST_PEAK)
    around_minima = centres + widths * np.sinh(np.arcsinh(1 / widths) * (2 * even - 1))
    nodes = np.concatenate([even, prior.coordinate_of(prior.quantile(even)), *around_minima])
    return np.unique(nodes.clip(0, 1).round(13))


def _by_quadrature(evaluate: Evaluator, minima: list[Solution], quantiles: Array) -> Posterior:
    """Return the posterior of a single parameter, with draws at these quantiles."""
    batches = []

    def log_posterior(coordinates: Array) -> Array:
        log_posteriors, columns = posterior_at(evaluate, coordinates[:, None], coordinates)
        batches.append(columns)
        return log_posteriors

    density = trapezoids(log_posterior, _first_nodes(evaluate.likelihood, minima), _TRAPEZOID_TOLERANCE)
    draws = density.quantiles(quantiles)

    # The draws' rows are interpolated between the nodes at which the model could be computed.
    nodes = Evaluations.of(np.vstack(batches), 1)
    order = nodes.coordinates[:, 0].argsort()
    order = order[nodes.log_posteriors[order] > -np.inf]
    rows = np.transpose([np.interp(draws, nodes.coordinates[order, 0], row) for row in nodes.rows[order].T])

    error = max(np.linalg.norm(density.error_bounds) / 2, _TRAPEZOID_TOLERANCE)
    return Posterior(
        draws=evaluate.likelihood.values_at(draws[:, None]),
        rows=rows,
        peaks=density.nodes[None, [density.log_values.argmax()]],
        log_evidence=float(density.log_values.max() + np.log(density.cumulative[-1])),
        effective_size=float(error**-2),
        surrogate_errors=np.full(DRAWS, np.nan),
    )


def sample(evaluate: Evaluator, minima: list[Solution], live_points: int, seed: int) -> Posterior:
    """Sample the posterior, starting around the `minima`. It always ends, and the effective size tells how well."""
    likelihood = evaluate.likelihood
    parameters = len(likelihood.priors)
    generator = np.random.default_rng(seed)
    # Systematic resampling: even quantiles with one random offset add the least noise.
    quantiles = generator.permutation((np.arange(DRAWS) + generator.random()) / DRAWS)
    if parameters == 1:
        return _by_quadrature(evaluate, minima, quantiles)

    priors = [prior for prior, shapes in zip(likelihood.priors, likelihood.shaping, strict=True) if shapes]
    effort = Effort(
        first_calls=live_points * max(len(priors), 2) // 2,
        wanted_size=wanted_size(likelihood, live_points),
        most_calls=_MOST_CALLS_PER_LIVE_POINT * live_points * parameters,
    )
    integrand = Integrand(evaluate, _SURROGATE_TOLERANCE * effort.wanted_size**-0.5)
    with threadpool_limits(1):  # or sums would be rounded differently with the number of cores
        modes = Minima(evaluate, minima)
        run = importance_sample(integrand, priors, modes.mixture(), effort, generator, integrand.expect, modes.discover)
    if run.effective_size < _FEWEST_EFFECTIVE:
        none = Evaluations.of(np.full((DRAWS, run.columns.shape[1]), np.nan), parameters)
        return Posterior(none.coordinates, none.rows, none.coordinates[:1], np.nan, 0.0, none.surrogate_errors)

    evaluated = Evaluations.of(run.columns, parameters)
    drawn = Evaluations.of(run.columns[run.resampled(quantiles)], parameters)
    highest = evaluated.coordinates[evaluated.log_posteriors.argmax()]
    return Posterior(
        draws=likelihood.values_at(drawn.coordinates),
        rows=drawn.rows,
        peaks=np.array([highest, *(minimum.coordinates for minimum in modes.discovered)]),
        log_evidence=run.log_evidence,
        effective_size=run.effective_size,
        surrogate_errors=drawn.surrogate_errors,
    )
