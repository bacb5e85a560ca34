"""A whole fit: the search, the posterior, and the best fit's errors."""

from typing import NamedTuple

import numpy as np

from subluminal.config.priors import Prior
from subluminal.fitting import optimiser
from subluminal.fitting.evaluator import Evaluator
from subluminal.fitting.optimiser import Solution
from subluminal.fitting.periodic import with_clear_cuts
from subluminal.fitting.sampler import Posterior, sample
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


def run_fit(evaluate: Evaluator) -> Fit:
    """As the likelihood's settings under `fit` ask."""
    settings, posterior = evaluate.likelihood.settings, None
    solutions, failing_share = optimiser.search(evaluate, settings["fit.seed"])
    priors, solutions = with_clear_cuts(evaluate, solutions)
    evaluate = evaluate.with_priors(priors)
    if settings["fit.posterior"]:
        posterior = sample(evaluate, solutions, settings["fit.live_points"], settings["fit.seed"])
        if posterior.effective_size:  # the sampler may have come upon a better solution
            found = optimiser.minima_from(evaluate, np.array([posterior.highest]))
            solutions = optimiser.distinct(evaluate, solutions + found)
    return Fit(solutions, *standard_errors(evaluate, solutions[0]), posterior, failing_share, priors)
