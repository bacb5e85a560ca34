"""A whole fit: the search for the least χ², the sampling of the posterior, and the best fit's errors.

The best fit minimises χ²(θ) + Σ [(θᵢ − μᵢ)/σᵢ]², with a term for each free parameter θᵢ that has a normal prior.
The posterior is L(θ) π(θ)/Z, with the likelihood L, the priors π and the evidence Z = ∫ L π dθ.
"""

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
    """The outcome of a fit. Places and errors are in the coordinates of `priors`, which each run from 0 to 1."""

    solutions: list[Solution]  # the separate minima, best first
    errors: Array  # the best fit's standard errors; NaN for a parameter that the data do not measure
    degenerate: Array  # for each parameter, whether it trades off against another
    posterior: Posterior | None
    failing_share: float  # the share of the priors' volume in which the model cannot be computed
    priors: list[Prior]  # a periodic parameter's turn starts away from the solutions

    @property
    def best(self) -> Solution:
        """The solution with the least χ²."""
        return self.solutions[0]

    @property
    def draws(self) -> Array | None:
        """The posterior's draws[draw, parameter], if a posterior was asked for and reached."""
        return self.posterior.draws if self.posterior and self.posterior.effective_size else None


def _faintest(evaluate: Evaluator, best: Solution) -> Solution:
    """Return the best fit with its amplitudes at their least, if that fits as well, as it does below mere limits."""
    is_amplitude = [prior.key in AMPLITUDES and prior.mean is None for prior in evaluate.likelihood.priors]
    coordinates = best.coordinates.copy()
    coordinates[is_amplitude] = 0
    (objective,) = optimiser.objectives_at(evaluate, coordinates[None])
    if objective <= best.objective:
        return best._replace(coordinates=coordinates, objective=float(objective))
    return best


def run_fit(evaluate: Evaluator) -> Fit:
    """Fit the evaluator's likelihood, as its settings under `fit` ask."""
    settings = evaluate.likelihood.settings
    live_points = settings["fit.live_points"]
    sampling_calls = usual_calls(evaluate.likelihood, live_points) if settings["fit.posterior"] else 0

    found = optimiser.search(evaluate, settings["fit.seed"], sampling_calls)
    priors, found = with_clear_cuts(evaluate, found)
    evaluate = evaluate.with_priors(priors)
    solutions = found.solutions

    posterior = None
    if settings["fit.posterior"]:
        evaluate.progress.enter("sampling the posterior", sampling_calls)
        posterior = sample(evaluate, found.minima, live_points, settings["fit.seed"])

    evaluate.progress.enter("checking the best fit", 0)
    if posterior and posterior.effective_size:  # the sampler may have come upon a better solution
        from_peaks = optimiser.minima_from(evaluate, posterior.peaks)
        solutions = optimiser.distinct(evaluate, solutions + from_peaks)
    best, *rivals = solutions

    without_limits = None
    if evaluate.likelihood.limit_terms.size:
        best = _faintest(evaluate, best)
        without_limits, with_limits = curvatures(evaluate.likelihood, best.coordinates)
        best = best._replace(curvature=with_limits)
    errors, degenerate = standard_errors(evaluate, best, without_limits)
    return Fit([best, *rivals], errors, degenerate, posterior, found.failing_share, priors)
