"""A whole fit: the search, the posterior, and the best fit's errors."""

from typing import NamedTuple

from subluminal.config.priors import Prior
from subluminal.config.slices import AMPLITUDES
from subluminal.fitting import optimiser
from subluminal.fitting.evaluator import Evaluator
from subluminal.fitting.limit_curvature import curvatures
from subluminal.fitting.optimiser import Solution
from subluminal.fitting.periodic import with_clear_cuts
from subluminal.fitting.sampler import Posterior, sample, usual_calls
from subluminal.fitting.standard_errors import standard_errors
from subluminal.numerics.arrays import Array


class Fit(NamedTuple):
    """The separate `solutions`, best first; the fields of `StandardErrors`; and what `optimiser.search` ruled out.

    Coordinates are those of `priors`, in which a whole turn of a periodic parameter starts away from the solutions.
    """

    solutions: list[Solution]
    errors: Array
    degenerate: Array
    posterior: Posterior | None
    failing_share: float
    priors: list[Prior]

    @property
    def best(self) -> Solution:
        """The best fit."""
        return self.solutions[0]

    @property
    def draws(self) -> Array | None:
        """Those of the posterior, if one was asked for and reached."""
        return self.posterior.draws if self.posterior and self.posterior.effective_size else None


def _faintest(evaluate: Evaluator, best: Solution) -> Solution:
    """Return the best fit with its amplitudes at their least, if that fits as well, as it does below mere limits."""
    coordinates = best.coordinates.copy()
    coordinates[[prior.key in AMPLITUDES and prior.mean is None for prior in evaluate.likelihood.priors]] = 0
    (objective,) = optimiser.objectives_at(evaluate, coordinates[None])
    return best._replace(coordinates=coordinates, objective=float(objective)) if objective <= best.objective else best


def run_fit(evaluate: Evaluator) -> Fit:
    """As the likelihood's settings under `fit` ask."""
    settings, posterior = evaluate.likelihood.settings, None
    sampling = usual_calls(evaluate.likelihood, settings["fit.live_points"]) * settings["fit.posterior"]
    priors, found = with_clear_cuts(evaluate, optimiser.search(evaluate, settings["fit.seed"], sampling))
    evaluate, solutions = evaluate.with_priors(priors), found.solutions
    if settings["fit.posterior"]:
        evaluate.progress.enter("sampling the posterior", sampling)
        posterior = sample(evaluate, found.minima, settings["fit.live_points"], settings["fit.seed"])
    evaluate.progress.enter("checking the best fit", 0)
    if posterior and posterior.effective_size:  # the sampler may have come upon a better solution
        more = optimiser.minima_from(evaluate, posterior.peaks)
        solutions = optimiser.distinct(evaluate, solutions + more)
    best, *rivals = solutions
    without_limits = None
    if evaluate.likelihood.limit_terms.size:
        best = _faintest(evaluate, best)
        without_limits, with_limits = curvatures(evaluate.likelihood, best.coordinates)
        best = best._replace(curvature=with_limits)
    errors, degenerate = standard_errors(evaluate, best, without_limits)
    return Fit([best, *rivals], errors, degenerate, posterior, found.failing_share, priors)
