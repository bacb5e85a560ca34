"""The posterior and the evidence, by nautilus (Lange 2023, MNRAS 525, 3181).

Beside a wide solution, a narrow one dies out among the live points. So each axis is stretched around the narrow ones
until all are about as wide, and the likelihood is divided by the stretch. That leaves the posterior and the evidence as
they are, and nautilus searches all of the priors in one run; `importance` then adds the tails.
A single parameter is integrated directly.
"""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.interpolate import PchipInterpolator

from subluminal.config.priors import Prior
from subluminal.fitting.evaluator import Evaluator
from subluminal.fitting.importance import Weighted, with_tails
from subluminal.fitting.likelihood import log_likelihoods
from subluminal.fitting.optimiser import Solution
from subluminal.numerics.arrays import Array

DRAWS = 2000
EFFECTIVE_PER_LIVE_POINT, _BY_NAUTILUS = 5, 2  # in all, and before the tails are added
_EFFECTIVE_PER_PARAMETER = 5  # past the second; exploring then takes so many calls that these add little
_BATCH = 100  # points at a time; it must not depend on the workers, or the result would
# A network follows a curved valley. The workers wait while it is trained, so it is small, and stops early.
_NEURONS_PER_PARAMETER, _TRAINING_TOLERANCE = (12, 6), 1e-4
_LIVE_SHARE = 0.05  # of the evidence, at which it stops closing in; its last phase samples that share too
_CALLS_PER_LIVE_POINT_AND_PARAMETER = 100  # at most; 10 to 20 are usual
_MOST_IDLE_DRAWS = 20_000  # calls for random numbers between two batches
_ENLARGEMENT = 1.3  # of its ellipsoids along each axis; less cuts the tips off a curved valley
_UNIFORM_SHARE = 0.05  # of an axis, which keeps the far tails of a normal prior within reach
_MOST_STRETCH = 1.5  # what the solutions may add to an axis of length 1
_CAUCHY_WIDTH, _NARROWEST, _NODES = 3.0, 1e-10, 129  # the width is in the solution's standard deviations
_FIRST_TRAPEZOIDS, _MOST_HALVINGS, _TRAPEZOID_TOLERANCE = 32, 30, 1e-3  # the last is a share of the evidence
_LEAST_LOG = -1e300  # for a point where the model cannot be computed


class Posterior(NamedTuple):
    """Equally weighted draws[draw, parameter], the coordinates of the highest point, and ln of the evidence.

    `effective_size` is the number of independent draws that the sampling is worth. If that is 0, all else is NaN.
    """

    draws: Array
    highest: Array
    log_evidence: float
    effective_size: float

    @property
    def log_evidence_error(self) -> float:
        """Its standard error."""
        return self.effective_size**-0.5 if self.effective_size else np.nan


class _StalledError(Exception):
    """nautilus keeps drawing points and accepts none, or has run out of calls."""


class _CountingGenerator(np.random.Generator):
    """Ends nautilus's rejection loops, which its own limits do not, and does so alike on any machine."""

    idle_draws = 0

    def random(self, *arguments: Any, **options: Any) -> Any:
        self.idle_draws += 1
        if self.idle_draws > _MOST_IDLE_DRAWS:
            raise _StalledError
        return super().random(*arguments, **options)


def _log_posterior(evaluate: Evaluator, coordinates: Array) -> Array:
    """ln of the likelihood times the priors' density, at coordinates[point, parameter]."""
    log_prior = sum(map(Prior.log_density, evaluate.likelihood.priors, coordinates.T))
    return np.array(evaluate(log_likelihoods, evaluate.likelihood.values_at(coordinates))) + log_prior


def _nodes(prior: Prior, centres: Array, widths: Array, count: int) -> Array:
    """Coordinates all over the prior, and densely around each of the centres[solution, 1]."""
    even = np.linspace(0, 1, count)
    around = centres + widths * np.sinh(np.arcsinh(1 / widths) * (2 * even - 1))
    return np.unique(np.concatenate([even, prior.coordinate_of(prior.quantile(even)), *around]).clip(0, 1).round(13))


def _stretch(prior: Prior, centres: Array, spreads: Array) -> PchipInterpolator:
    """The prior's coordinate against the sampler's: the quantiles of the prior, plus a Cauchy for each solution."""
    centres, widths = centres[:, None], np.maximum(_CAUCHY_WIDTH * spreads, _NARROWEST)[:, None]

    def share_below(coordinate: Array) -> Array:
        return (1 - _UNIFORM_SHARE) * prior.share_below(prior.value_at(coordinate)) + _UNIFORM_SHARE * coordinate

    nodes = _nodes(prior, centres, widths, _NODES)
    lengths = np.ptp(share_below(centres + widths * [-1, 1]), axis=1)
    missing = np.pi / 2 * (lengths.max() - lengths)  # which gives each the same density times width at its centre
    cauchy = np.arctan((nodes - centres) / widths) / np.pi
    shares = share_below(nodes) + missing * _MOST_STRETCH / max(missing.sum(), _MOST_STRETCH) @ cauchy
    shares, kept = np.unique(((shares - shares[0]) / np.ptp(shares)).round(13), return_index=True)
    return PchipInterpolator(shares, nodes[kept])


def _inverse(axis: PchipInterpolator, coordinates: Array) -> Array:
    """The sampler's coordinates, by bisection."""
    shares = np.full(coordinates.size, 0.5)
    for step in 0.5 ** np.arange(2, 53):
        shares += np.where(axis(shares) < coordinates, step, -step)
    return shares


def _weighted_points(
    evaluate: Evaluator, solutions: list[Solution], live_points: int, seed: int, networks: int
) -> Weighted | None:
    """In the priors' coordinates; None if nautilus fails."""
    from nautilus import Sampler

    likelihood, generator = evaluate.likelihood, _CountingGenerator(np.random.PCG64(seed))
    centres, spreads = np.transpose([(one.coordinates, one.spreads) for one in solutions], (1, 2, 0))
    axes, count = list(map(_stretch, likelihood.priors, centres, spreads)), len(likelihood.priors)

    def coordinates_of(cube: Array) -> Array:
        return np.column_stack([axis(shares) for axis, shares in zip(axes, cube.T, strict=True)]).clip(0, 1)

    def log_slope(cube: Array) -> Array:
        return np.log([axis(shares, 1).clip(1e-300) for axis, shares in zip(axes, cube.T, strict=True)]).sum(axis=0)

    def log_integrand(cube: Array) -> Array:
        generator.idle_draws = 0
        return np.maximum(_log_posterior(evaluate, coordinates_of(cube)) + log_slope(cube), _LEAST_LOG)

    sampler = Sampler(
        lambda cube: cube,
        log_integrand,
        n_dim=count,
        n_live=live_points,
        n_networks=networks,
        neural_network_kwargs={
            "hidden_layer_sizes": tuple(neurons * count for neurons in _NEURONS_PER_PARAMETER),
            "tol": _TRAINING_TOLERANCE,
        },
        n_batch=_BATCH,
        enlarge_per_dim=_ENLARGEMENT,
        vectorized=True,
        seed=generator,
    )

    def run(effective_size: int) -> Weighted:
        most_calls = _CALLS_PER_LIVE_POINT_AND_PARAMETER * live_points * count
        sampler.run(f_live=_LIVE_SHARE, n_eff=effective_size, n_like_max=most_calls)
        if not sampler.explored or not sampler.shell_n.all():
            raise _StalledError
        cube, _, heights = sampler.posterior()
        densities = np.repeat(in_shells()[:-1], sampler.shell_n)
        return Weighted(coordinates_of(cube), heights - log_slope(cube), densities - log_slope(cube))

    def in_shells() -> Array:
        """ln of the points per volume in each, and last in none."""
        return np.append(np.log(sampler.shell_n) - sampler.shell_log_v, -np.inf)

    def log_density(coordinates: Array) -> Array:
        cube = np.column_stack(list(map(_inverse, axes, coordinates.T)))
        return in_shells()[sampler.shell_association(cube)] - log_slope(cube)

    with np.errstate(all="ignore"):
        try:
            explored = run(0)
            sampler.discard_exploration = True  # the points that shaped its bounds would make the posterior too narrow
            sampled = run(_BY_NAUTILUS * live_points)
        except (_StalledError, np.linalg.LinAlgError):
            return None
        wanted = live_points * max(EFFECTIVE_PER_LIVE_POINT, _EFFECTIVE_PER_PARAMETER * (count - 2))
        more = np.random.default_rng([seed, 1])
        return with_tails(sampled, log_density, explored, partial(_log_posterior, evaluate), wanted, more)


def _by_quadrature(evaluate: Evaluator, solutions: list[Solution], shares: Array) -> Posterior:
    """Of one parameter, with draws at these quantiles. Trapezoids are halved until none is in much doubt."""
    centres, spreads = np.transpose([(one.coordinates, one.spreads) for one in solutions], (1, 0, 2))
    nodes = _nodes(evaluate.likelihood.priors[0], centres, np.maximum(spreads, _NARROWEST), _FIRST_TRAPEZOIDS + 1)
    logs = _log_posterior(evaluate, nodes[:, None])
    for remaining in reversed(range(_MOST_HALVINGS)):
        heights = np.exp(logs - logs.max())
        areas = np.append(0, np.cumsum((heights[1:] + heights[:-1]) / 2 * np.diff(nodes)))
        doubts = np.abs(np.diff(heights)) * np.diff(nodes) / areas[-1]  # a bound, where the posterior is monotonic
        if not remaining or not (coarse := np.flatnonzero(doubts > _TRAPEZOID_TOLERANCE)).size:
            break
        middles = (nodes[coarse] + nodes[coarse + 1]) / 2
        nodes = np.insert(nodes, coarse + 1, middles)
        logs = np.insert(logs, coarse + 1, _log_posterior(evaluate, middles[:, None]))
    draws = evaluate.likelihood.values_at(np.interp(shares * areas[-1], areas, nodes)[:, None])
    error = max(np.linalg.norm(doubts) / 2, _TRAPEZOID_TOLERANCE)
    return Posterior(draws, nodes[[logs.argmax()]], float(logs.max() + np.log(areas[-1])), float(error**-2))


def sample(evaluate: Evaluator, solutions: list[Solution], live_points: int, seed: int) -> Posterior:
    """`solutions` are those that must not be missed. It always ends, and the effective size tells how well."""
    likelihood, generator = evaluate.likelihood, np.random.default_rng(seed)
    shares = generator.permutation((np.arange(DRAWS) + generator.random()) / DRAWS)  # one offset adds the least noise
    if len(likelihood.priors) == 1:
        return _by_quadrature(evaluate, solutions, shares)
    # A network can come to accept nothing, so the second try has none.
    runs = (_weighted_points(evaluate, solutions, live_points, int(generator.integers(2**32)), n) for n in (1, 0))
    if (run := next(filter(None, runs), None)) is None:
        nothing = np.full((DRAWS, len(likelihood.priors)), np.nan)
        return Posterior(nothing, nothing[0], np.nan, 0.0)
    draws = likelihood.values_at(run.draws(shares))
    return Posterior(draws, run.points[run.heights.argmax()], run.log_evidence, run.effective_size)
