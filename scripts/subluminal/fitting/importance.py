"""Adaptive importance sampling of a posterior in the priors' coordinates.

N points xᵢ are drawn from a proposal with the density q, and get the weights wᵢ = L(xᵢ) π(xᵢ)/(N q(xᵢ)). The evidence
is Z = Σ wᵢ, and the sample is worth (Σ wᵢ)²/Σ wᵢ² independent draws, which is its effective size.

The first proposal mixes the priors with Student's t around each minimum. While too few points count, a new proposal is
fitted to all points so far. Only the last proposal's points make the result, since those that shaped a proposal would
make the posterior too narrow.
"""

import warnings
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy.special import logsumexp, softmax
from scipy.stats import qmc

from subluminal.config.priors import Prior
from subluminal.fitting.mixtures import Mixture, fitted, joined
from subluminal.numerics.arrays import Array

# It takes points[point, parameter], a uniform number for each, and ln q. It returns ln(Lπ), and columns[point, column]
# of whatever else is to be kept.
LogIntegrand: TypeAlias = Callable[[Array, Array, Array], tuple[Array, Array]]


class _FittedPart(NamedTuple):
    """One of the mixtures that make up an adapted proposal."""

    share: float
    components_per_parameter: int  # 0 gives a single component
    power: float  # it is fitted to the posterior to this power; below 1 it reaches further out
    bending_share: float  # of the coordinates, along which `mixtures` curves it; a small one extrapolates best


# The make-up of a proposal.
_FROM_THE_PRIORS = 0.05  # the share of all points, which bounds the weights
_FROM_WIDE_TAILS = 0.15  # the share of a wider t around each minimum, in case the curvature there misleads
_TAIL_WIDTH = 2.5  # that t is so many times wider
_KEPT_AT_MINIMA = 0.08  # an adapted proposal keeps this share around the minima, so that no narrow mode is lost
_AT_NEW_MINIMA = 0.25  # and they get this share besides, just after a new one was found
_FITTED_PARTS = (
    _FittedPart(share=0.45, components_per_parameter=2, power=1.0, bending_share=1.0),
    _FittedPart(share=0.2, components_per_parameter=1, power=0.6, bending_share=0.5),
    _FittedPart(share=0.15, components_per_parameter=0, power=1.0, bending_share=0.01),
    _FittedPart(share=0.12, components_per_parameter=0, power=0.6, bending_share=0.5),
)

# The points that a proposal is fitted to. The first two are effective numbers, for each parameter and one more.
_POINTS_PER_COMPONENT = 15
_FEWEST_TRAINING_POINTS = 20
_MOST_TRAINING_POINTS = 3000  # which bounds the time of that fit

# The rounds. An efficiency is the effective size over the number of points.
_GOOD_EFFICIENCY = 0.5  # a proposal that reaches this is kept
_USUAL_EFFICIENCY = 0.25  # that of an adapted proposal, for the estimate of the calls left
_GROWTH = 0.4  # a round's calls over all those before it
_MOST_ROUNDS = 200
_MOST_DRAWS_PER_CALL = 300  # a draw outside the priors costs no call


class WeightedSample(NamedTuple):
    """Points, whose weights are exp(`log_integrands` − `log_density`)."""

    points: Array
    log_integrands: Array
    log_density: Array  # ln(Nq), the number of points per volume
    columns: Array  # what the integrand keeps of each point

    @property
    def weights(self) -> Array:
        """The weights, scaled to a sum of 1."""
        return softmax(self.log_integrands - self.log_density)

    @property
    def log_evidence(self) -> float:
        """ln Z = ln Σw."""
        return float(logsumexp(self.log_integrands - self.log_density))

    @property
    def effective_size(self) -> float:
        """Kish's effective size, (Σw)²/Σw²."""
        if not np.isfinite(self.log_integrands).any():
            return 0.0
        return float(1 / (self.weights**2).sum())

    def resampled(self, quantiles: Array) -> Array:
        """Return the indices of the points at these quantiles of the total weight.

        The points are put in order along their first coordinate, so that even quantiles add little noise.
        """
        order = self.points[:, 0].argsort(kind="stable")
        cumulative = np.cumsum(self.weights[order])
        return order[np.searchsorted(cumulative, quantiles * cumulative[-1])]


def _concatenated(samples: Sequence[WeightedSample]) -> WeightedSample:
    return WeightedSample(*map(np.concatenate, zip(*samples, strict=True)))


class _Proposal:
    """A mixture plus the priors. Its points follow a scrambled Sobol sequence, which only lessens their noise."""

    def __init__(self, priors: Sequence[Prior], mixture: Mixture, generator: np.random.Generator) -> None:
        self._priors = priors
        self._mixture = mixture.scaled(1 - _FROM_THE_PRIORS)
        # Three more dimensions choose the component, the tail of its t, and the amplitude.
        self._sequence = qmc.Sobol(len(priors) + 3, seed=generator)
        self.drawn = 0  # N, which counts the draws outside the priors too
        self._inside = 0

    def log_density(self, points: Array) -> Array:
        """Return ln q at points[point, parameter]."""
        of_priors = sum(map(Prior.log_density, self._priors, points.T)) + np.log(_FROM_THE_PRIORS)
        return np.logaddexp(self._mixture.log_density(points), of_priors)

    def draws(self, count: int) -> tuple[Array, Array]:
        """Return about so many points within the priors, and a spare uniform number for each."""
        draws_per_call = min((self.drawn + 1) / (self._inside + 1), _MOST_DRAWS_PER_CALL)
        count = int(count * draws_per_call)
        with warnings.catch_warnings(action="ignore"):  # SciPy would like a power of 2
            uniform = self._sequence.random(count) + 2.0**-31  # half a step of the sequence, so that none is 0
        spare = uniform[:, -1]
        uniform = np.roll(uniform[:, :-1], 2, axis=1)  # the parameters get the sequence's first, best dimensions

        pairs = zip(self._priors, uniform[:, 2:].T, strict=True)
        prior_draws = np.transpose([prior.coordinate_of(prior.quantile(shares)) for prior, shares in pairs])
        from_priors = uniform[:, 0] > 1 - _FROM_THE_PRIORS
        uniform[:, 0] /= 1 - _FROM_THE_PRIORS
        points = np.where(from_priors[:, None], prior_draws, self._mixture.draws(uniform))

        inside = ((points > 0) & (points < 1)).all(axis=1)
        self.drawn += count
        self._inside += int(inside.sum())
        return points[inside], spare[inside]


def _with_wide_tails(minima: Mixture) -> Mixture:
    return joined([minima.scaled(1 - _FROM_WIDE_TAILS), minima.scaled(_FROM_WIDE_TAILS, _TAIL_WIDTH)])


def _training_points(explored: WeightedSample, power: float, generator: np.random.Generator) -> tuple[Array, Array]:
    """Return points and weights that follow the posterior to a power.

    The largest weights are cut down to a common value, until enough points count.
    """
    log_weights = power * explored.log_integrands - explored.log_density
    fewest = _FEWEST_TRAINING_POINTS * (explored.points.shape[1] + 1)
    for ceiling in np.sort(log_weights[np.isfinite(log_weights)])[::-1][:fewest]:
        weights = softmax(np.minimum(log_weights, ceiling))
        if weights @ weights < 1 / fewest:
            break
    # Russian roulette: a light point survives by chance, and then stands for several.
    chances = np.minimum(weights * _MOST_TRAINING_POINTS, 1)
    kept = generator.random(weights.size) < chances
    weights = weights[kept] / chances[kept]
    return explored.points[kept], weights / weights.sum()


def _adapted(around_minima: Mixture, explored: WeightedSample, generator: np.random.Generator) -> Mixture:
    """Return a mixture that is fitted to the points explored so far."""
    parameters = explored.points.shape[1]
    mixtures = [around_minima.scaled(_KEPT_AT_MINIMA)]
    for part in _FITTED_PARTS:
        points, weights = _training_points(explored, part.power, generator)
        affordable = int(1 / (weights @ weights) / (_POINTS_PER_COMPONENT * (parameters + 1)))
        components = max(min(part.components_per_parameter * parameters, affordable), 1)
        bending = int(np.ceil(part.bending_share * parameters))
        mixtures.append(fitted(points, weights, components, bending, generator).scaled(part.share))
    return joined(mixtures)


def _pooled(explored: WeightedSample | None, sample: WeightedSample, proposals: list[_Proposal]) -> WeightedSample:
    """Add the last proposal's sample to the points explored before, and give each point the density Σₖ Nₖqₖ."""
    densities = [proposal.log_density(sample.points) + np.log(proposal.drawn) for proposal in proposals]
    # The integrand's columns are dropped, since these points only train proposals.
    sample = sample._replace(log_density=logsumexp(densities, axis=0), columns=sample.columns[:, :0])
    if explored is None:
        return sample
    added = proposals[-1].log_density(explored.points) + np.log(proposals[-1].drawn)
    return _concatenated([explored._replace(log_density=np.logaddexp(explored.log_density, added)), sample])


class Effort(NamedTuple):
    """How long the sampler runs."""

    first_calls: int  # those of a proposal's first round
    wanted_size: int  # the effective size at which it stops
    most_calls: int


def importance_sample(
    integrand: LogIntegrand,
    priors: Sequence[Prior],
    minima: Mixture,
    effort: Effort,
    generator: np.random.Generator,
    expect: Callable[[float], None],
    discover: Callable[[WeightedSample], Mixture | None],
) -> WeightedSample:
    """Sample in rounds, starting around the `minima`, and return the last proposal's points.

    After each round `discover` may find other minima from its points, and `expect` is told the calls that are left.
    """
    around_minima = _with_wide_tails(minima)
    proposals = [_Proposal(priors, around_minima, generator)]
    explored = None  # the points of all earlier proposals
    rounds: list[WeightedSample] = []  # those of the current one
    calls = 0
    round_size = effort.first_calls
    for _ in range(_MOST_ROUNDS):
        proposal = proposals[-1]
        points, spare = proposal.draws(round_size)
        log_q = proposal.log_density(points)
        log_integrands, columns = integrand(points, spare, log_q)
        rounds.append(WeightedSample(points, log_integrands, log_q, columns))
        calls += len(points)
        sample = _concatenated(rounds)
        sample = sample._replace(log_density=sample.log_density + np.log(proposal.drawn))
        if calls >= effort.most_calls:
            break

        if new_minima := discover(rounds[-1]):  # begin again, and train on the points so far
            around_minima = _with_wide_tails(new_minima)
            explored = _pooled(explored, sample, proposals)
            adapted = _adapted(around_minima, explored, generator)
            mixture = joined([around_minima.scaled(_AT_NEW_MINIMA), adapted.scaled(1 - _AT_NEW_MINIMA)])
            proposals.append(_Proposal(priors, mixture, generator))
            rounds = []
            round_size = effort.first_calls
            continue

        effective = sample.effective_size
        if effective >= effort.wanted_size:
            break
        efficiency = max(effective, 1) / max(len(sample.points), 1)
        calls_left = (effort.wanted_size - effective) / efficiency
        round_size = max(effort.first_calls, int(_GROWTH * calls))
        # A new proposal starts from nothing, so it must save more calls than were made.
        if effective and efficiency < _GOOD_EFFICIENCY and 2 * calls < min(calls_left, effort.most_calls):
            explored = _pooled(explored, sample, proposals)
            proposals.append(_Proposal(priors, _adapted(around_minima, explored, generator), generator))
            rounds = []
            calls_left = min(calls_left, max(effort.wanted_size / _USUAL_EFFICIENCY, 2 * calls))
        else:
            enough = int(1.02 * calls_left) + effort.first_calls // 10  # the margin spares a last, tiny round
            round_size = min(max(round_size, 2 * len(sample.points)), enough, effort.most_calls - calls)
        expect(min(calls_left, effort.most_calls - calls))
    return sample
