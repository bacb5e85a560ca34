"""A whole fit: the search for the least χ², its correction by the simulation, the posterior, and the errors.

The best fit minimises χ²(θ) + Σ [(θᵢ − μᵢ)/σᵢ]², with a term for each free parameter θᵢ that has a normal prior.
The posterior is L(θ) π(θ)/Z, with the likelihood L, the priors π and the evidence Z = ∫ L π dθ.

The search uses a fast, approximate model of the halo. Where that may be off, a Monte Carlo simulation corrects its
predictions around each minimum, or *solution*, and the fit is repeated. One such local correction is a *patch*.
"""

from typing import NamedTuple

from subluminal.config.priors import Prior
from subluminal.config.slices import AMPLITUDES
from subluminal.fitting import optimiser
from subluminal.fitting.constraints import Constraint, constraints
from subluminal.fitting.evaluator import Evaluator, shown_calls
from subluminal.fitting.likelihood import JointLikelihood
from subluminal.fitting.limit_curvature import curvatures
from subluminal.fitting.optimiser import Search, Solution
from subluminal.fitting.periodic import with_clear_cuts
from subluminal.fitting.sampler import Posterior, sample, usual_calls
from subluminal.fitting.settling import corrected, is_settled
from subluminal.fitting.standard_errors import standard_errors
from subluminal.numerics.arrays import Array


class Fit(NamedTuple):
    """The outcome of a fit. Places and errors are in the coordinates of `priors`, which each run from 0 to 1."""

    solutions: list[Solution]  # the separate minima, best first
    errors: Array  # the best fit's standard errors; NaN for a parameter that the data do not measure
    posterior: Posterior | None
    failing_share: float  # the share of the priors' volume in which the model cannot be computed
    likelihood: JointLikelihood  # with the simulation's correction, if it needed one
    settled: bool  # whether that correction was simulated near the best fit
    constraints: list[Constraint]  # on each parameter

    @property
    def priors(self) -> list[Prior]:
        """The likelihood's priors, in which a periodic parameter's turn starts away from the solutions."""
        return self.likelihood.priors

    @property
    def best(self) -> Solution:
        """The solution with the least χ²."""
        return self.solutions[0]

    @property
    def draws(self) -> Array | None:
        """The posterior's draws[draw, parameter], if a posterior was asked for and reached."""
        return _draws(self.posterior)


def _draws(posterior: Posterior | None) -> Array | None:
    return posterior.draws if posterior and posterior.effective_size else None


def _faintest(evaluate: Evaluator, best: Solution) -> Solution:
    """Return the best fit with the factors on its brightness at their least, if that fits as well, as under limits."""
    is_amplitude = [prior.key in AMPLITUDES and prior.mean is None for prior in evaluate.likelihood.priors]
    coordinates = best.coordinates.copy()
    coordinates[is_amplitude] = 0
    (objective,) = optimiser.objectives_at(evaluate, coordinates[None])
    if objective <= best.objective:
        return best._replace(coordinates=coordinates, objective=float(objective))
    return best


def _sampled(evaluate: Evaluator, found: Search, calls: float) -> tuple[Posterior | None, Search]:
    """Return the posterior if it is asked for, and what was `found` with any better solution that the sampler met."""
    settings = evaluate.likelihood.settings
    posterior = None
    if settings["fit.posterior"]:
        evaluate.progress.enter("sampling the posterior", calls)
        posterior = sample(evaluate.for_the_sampler(), found.minima, settings["fit.live_points"], settings["fit.seed"])

    evaluate.progress.enter("checking the best fit", 0)
    if posterior and posterior.effective_size:
        from_peaks = optimiser.minima_from(evaluate, posterior.peaks)
        found = found._replace(solutions=optimiser.distinct(evaluate, found.solutions + from_peaks))
    return posterior, found


def run_fit(evaluate: Evaluator) -> Fit:
    """Fit the evaluator's likelihood, as its settings under `fit` ask."""
    settings = evaluate.likelihood.settings
    sampling_calls = usual_calls(evaluate.likelihood, settings["fit.live_points"]) if settings["fit.posterior"] else 0

    found = optimiser.search(evaluate, settings["fit.seed"], sampling_calls)
    priors, found = with_clear_cuts(evaluate, found)
    evaluate, found = corrected(evaluate.with_priors(priors), found)
    was_settled = is_settled(evaluate, found.solutions[0])
    posterior, found = _sampled(evaluate, found, sampling_calls)
    if was_settled and not is_settled(evaluate, found.solutions[0]):  # the sampler's own solution needs a patch
        evaluate, found = corrected(evaluate, found)
        posterior, found = _sampled(evaluate, found, sampling_calls)
    best, *rivals = found.solutions
    settled = is_settled(evaluate, best)

    evaluate.progress.enter("checking the errors and bounds", 0)
    without_limits = None
    if evaluate.likelihood.limit_terms.size:
        best = _faintest(evaluate, best)
        with shown_calls(evaluate.likelihood, evaluate.progress):
            without_limits, with_limits = curvatures(evaluate.likelihood, best.coordinates)
        best = best._replace(curvature=with_limits)
    errors = standard_errors(evaluate, best, without_limits)
    known = constraints(evaluate, best, errors, _draws(posterior))
    return Fit([best, *rivals], errors.errors, posterior, found.failing_share, evaluate.likelihood, settled, known)
