"""The minima of χ² around which the sampler draws: those of the search, and those that its own points lead to.

By Laplace's approximation, a minimum with the covariance C holds the evidence Z ∝ √det C · exp(−χ²/2). It gets a share
of the first proposal that goes as √Z, since that estimate is only rough.

A point at the foot of a narrow peak is too light to shape a proposal, but a descent from it finds the top. So after
each round of the sampler, χ² is minimised from a point that beats every known minimum, or else from the heaviest point
if that lies far from them all. A minimum's `objective` is its χ², with the terms of any normal priors.
"""

import numpy as np
from scipy.special import softmax

from subluminal.fitting.evaluator import Evaluator
from subluminal.fitting.importance import WeightedSample
from subluminal.fitting.integrand import Evaluations
from subluminal.fitting.mixtures import Mixture, straight
from subluminal.fitting.optimiser import SEPARATE_SIGMAS, Solution, covariance, minima_from, sigmas_apart, sigmas_from

_LEAST_SHARE = 1e-3  # a minimum with a smaller share gets no component

# When one of the sampler's points starts a descent.
_LEAST_GAIN = 0.5  # a point is better than a minimum if its χ² is lower by this much
_HEAVY = 5.0  # a point is heavy if it has so many times the mean weight
_MOST_FROM_HEAVY = 3  # the descents from heavy points are bounded, since a curved valley has some in every round
_FOOT = 6.0  # a point lay at the foot of a peak if χ² falls by this much from it, with 1 more for each parameter


class Minima:
    """The minima that are known. Those that the sampler has added are also listed in `discovered`."""

    def __init__(self, evaluate: Evaluator, known: list[Solution]) -> None:
        self._evaluate = evaluate
        self._known = list(known)
        self._descents_from_heavy = 0
        self.discovered: list[Solution] = []

    def mixture(self) -> Mixture:
        """Return a component for each minimum that matters, in the coordinates other than the amplitude."""
        shaping = self._evaluate.likelihood.shaping
        log_evidences = []
        components = []
        for minimum in self._known:
            matrix = covariance(minimum.precision)
            log_volume = -straight(minimum.coordinates, matrix).log_jacobian  # ln √det C
            log_evidences.append(log_volume - minimum.objective / 2)
            components.append(straight(minimum.coordinates[shaping], matrix[shaping][:, shaping]))
        shares = softmax(np.array(log_evidences) / 2)
        kept = np.flatnonzero(shares > _LEAST_SHARE)
        return Mixture(shares[kept], [components[number] for number in kept])

    def _descent(self, latest: WeightedSample) -> Solution | None:
        """Descend from a point that is better than every minimum, or else from the heaviest if it is far from all."""
        likelihood = self._evaluate.likelihood
        points = Evaluations.of(latest.columns, len(likelihood.priors))
        prior_residuals = likelihood.prior_residuals(likelihood.values_at(points.coordinates))
        objectives = (prior_residuals**2).sum(axis=1) - 2 * points.log_likelihoods
        to_beat = min(minimum.objective for minimum in self._known) - _LEAST_GAIN
        if objectives.min() < to_beat:
            return minima_from(self._evaluate, points.coordinates[[objectives.argmin()]])[0]

        weights = latest.weights
        heaviest = weights.argmax()
        start = points.coordinates[heaviest]
        is_far = all(sigmas_from(likelihood, minimum, start) > SEPARATE_SIGMAS for minimum in self._known)
        if not is_far or weights.max() < _HEAVY / weights.size or self._descents_from_heavy == _MOST_FROM_HEAVY:
            return None
        self._descents_from_heavy += 1
        (rough,) = minima_from(self._evaluate, start[None], rough=True)
        if rough.objective > max(to_beat, objectives[heaviest] - start.size - _FOOT):
            return None  # it lay in a valley, and its own weight will draw the proposal there
        return minima_from(self._evaluate, rough.coordinates[None])[0]

    def _is_known(self, found: Solution) -> bool:
        """Return whether a known minimum lies in the same place, and is about as good or better."""
        return any(
            max(sigmas_apart(self._evaluate.likelihood, minimum, found)) < SEPARATE_SIGMAS
            and minimum.objective < found.objective + _LEAST_GAIN
            for minimum in self._known
        )

    def discover(self, latest: WeightedSample) -> Mixture | None:
        """Return a new `mixture`, if a descent from one of the `latest` points finds a minimum that was missed."""
        if not np.isfinite(latest.log_integrands).any():
            return None
        found = self._descent(latest)
        if found is None or self._is_known(found):
            return None
        self._known.append(found)
        self.discovered.append(found)
        return self.mixture()
