"""The dataset of fit.nc, one model at a time."""

import numpy as np
import xarray as xr
from scipy.special import chdtrc

from subluminal.config.priors import Prior
from subluminal.fitting import optimiser
from subluminal.fitting.evaluator import Evaluator
from subluminal.fitting.likelihood import Problem, predictions
from subluminal.fitting.optimiser import MOST_SOLUTIONS, Solution, values_at
from subluminal.fitting.sampler import Posterior, sample
from subluminal.numerics.arrays import Array
from subluminal.results.fit_verdicts import has_curvature, verdicts
from subluminal.results.labels import labelled
from subluminal.results.prediction import model_prediction

_DRAWS_FOR_BANDS = 120
ONE_SIGMA_PERCENTILES = (15.865, 84.135)

Variables = dict[str, xr.Variable]


def _of_key(prior: Prior, dims: str, values: Array | float, meaning: str = "") -> xr.Variable:
    return labelled(dims, values * prior.to_axis, f"{prior.key}{meaning and ', '}{meaning}", prior.axis_unit)


def _solution_variables(problem: Problem, solutions: list[Solution]) -> Variables:
    values = np.full((MOST_SOLUTIONS, len(problem.priors)), np.nan)
    values[: len(solutions)] = values_at(problem, np.array([one.coordinates for one in solutions]))
    objectives = np.array([one.objective for one in solutions] + [np.nan] * (MOST_SOLUTIONS - len(solutions)))
    best = solutions[0]
    variables: Variables = {}
    for i, prior in enumerate(problem.priors):
        error = prior.slope_at(best.coordinates[i]) * np.sqrt(best.covariance[i, i])
        error = error if has_curvature(prior, best.covariance[i, i]) else np.nan
        variables |= {
            f"best_{prior.name}": _of_key(prior, "", values[0, i], "best fit"),
            f"best_{prior.name}_error": _of_key(prior, "", error, "standard error from the curvature"),
            f"solution_{prior.name}": _of_key(prior, "solution", values[:, i], "at each separate solution"),
        }
    meaning = "chi-square of each separate solution, with the terms of normal priors"
    return variables | {"solution_chi_square": labelled("solution", objectives, meaning)}


def _posterior_variables(evaluate: Evaluator, posterior: Posterior) -> Variables:
    problem = evaluate.problem
    variables = {prior.name: _of_key(prior, "draw", posterior.draws[:, i]) for i, prior in enumerate(problem.priors)}
    variables["log_evidence"] = labelled("", posterior.log_evidence, "ln of the mean of L over the priors")
    variables["log_evidence_error"] = labelled("", posterior.log_evidence_error, "its standard error")
    bands = np.percentile(evaluate(predictions, posterior.draws[:_DRAWS_FOR_BANDS]), ONE_SIGMA_PERCENTILES, axis=0)
    tables = problem.predictor.tables
    for table, band in zip(
        tables, np.split(bands, np.cumsum([len(one.value) for one in tables]), axis=1), strict=False
    ):
        for end, values in zip(("low", "high"), band, strict=True):
            meaning = f"{end} end of the 68% range of the scaled prediction"
            variables[f"{table.name}_predicted_{end}"] = labelled(f"{table.name}_row", values, meaning, table.unit)
    return variables


def _quality(problem: Problem, best: Solution, prediction: xr.Dataset) -> Variables:
    """A limit or a ceiling counts as a datum only where it is passed by more than its error."""
    data = sum(prior.mean is not None for prior in problem.priors)
    for table in problem.predictor.tables:
        data += int(((prediction[f"{table.name}_is_ul"] == 0) | (prediction[f"{table.name}_residual"] > 1)).sum())
    freedom = max(data - len(problem.priors), 0)
    return {
        "degrees_of_freedom": labelled("", freedom, "measured rows and normal priors, less the free keys"),
        "p_value": labelled("", chdtrc(max(freedom, 1), best.objective), "chance of a chi-square as large"),
    }


def model_fit(evaluate: Evaluator) -> xr.Dataset:
    """The fit of one model. It has no `model` dimension yet."""
    problem, settings = evaluate.problem, evaluate.problem.settings
    solutions, failing = optimiser.search(evaluate, settings["fit.seed"])
    posterior, variables = None, {}
    if settings["fit.posterior"]:
        posterior = sample(evaluate, solutions, settings["fit.live_points"], settings["fit.seed"])
        variables = _posterior_variables(evaluate, posterior)
        # The sampler may have come upon a better solution.
        start = np.array(
            [[prior.coordinate_of(value) for prior, value in zip(problem.priors, posterior.highest, strict=True)]]
        )
        solutions = optimiser.distinct(evaluate, solutions + optimiser.minima_from(evaluate, start.clip(0, 1)))
    prediction = model_prediction(problem, values_at(problem, solutions[0].coordinates))
    dataset = prediction.assign(
        _solution_variables(problem, solutions) | _quality(problem, solutions[0], prediction) | variables
    )
    lines = [
        *verdicts(problem, solutions, posterior, dataset, failing),
        *dataset.attrs.get("warnings", "").splitlines(),
    ]
    return dataset.assign_attrs({"warnings": "\n".join(lines)} if lines else {})
