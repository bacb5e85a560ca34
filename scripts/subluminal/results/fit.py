"""The dataset of fit.nc, one transport model at a time. `run_fit` does the fitting, and this file labels its results.

It has the prediction at the best fit for each *row*, or measured value, of each table. To that it adds each *solution*,
or separate local minimum of χ², the goodness of fit, and the posterior if it was sampled. The fit's `objective` is χ²
with the terms of normal priors. The p-value is the chance of a larger one, for

    degrees of freedom = counted rows + normal priors − free parameters,

but for at least 1. The fit works in `coordinates` from 0 to 1 across each prior, and the dataset in the priors' units.
"""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from scipy.special import chdtrc

from subluminal.config.priors import Prior
from subluminal.fitting.evaluator import Evaluator, shown_calls
from subluminal.fitting.fit import Fit, run_fit
from subluminal.fitting.likelihood import JointLikelihood
from subluminal.fitting.optimiser import MOST_SOLUTIONS
from subluminal.fitting.sampler import Posterior
from subluminal.numerics.arrays import Array
from subluminal.observations.measurement import Measurement
from subluminal.observations.residuals import Comparison
from subluminal.results import verdicts
from subluminal.results.diagnostics import Diagnostic, as_attributes, diagnostics_of
from subluminal.results.fit_diagnostics import Finding, findings
from subluminal.results.fit_table import ONE_SIGMA_PERCENTILES
from subluminal.results.labels import labelled
from subluminal.results.prediction import model_prediction

_DRAWS_WITH_A_FACTOR = 600  # that get a scale factor in `_band`; they give a band's width to 4%
_AT_THE_ONSET = 0.98  # χ² has a kink at a limit's onset; a best fit held there ends about this near, on either side
# For a prediction of 0, the rare row that noise lifts above 2σ adds so much to χ² for each limit: 2φ(2)/Φ(2),
# where φ is the normal density and Φ its integral.
_LEAST_COUNT_OF_A_LIMIT = 0.11

Variables = dict[str, xr.Variable]


def _of_parameter(prior: Prior, dims: str, values: Array | float, meaning: str = "") -> xr.Variable:
    """Return a variable for values of a free parameter. Without a `meaning` they are its draws."""
    long_name = f"{prior.key}, {meaning}" if meaning else prior.key
    variable = labelled(dims, values * prior.to_axis, long_name, prior.axis_unit)
    if prior.wraps and not meaning:
        variable.attrs["period"] = (prior.high - prior.low) * prior.to_axis
    return variable


def _solution_variables(likelihood: JointLikelihood, fit: Fit, prediction: xr.Dataset) -> Variables:
    """Return the best fit with its errors and bounds, and the parameters and χ² of each separate solution."""
    values = np.full((MOST_SOLUTIONS, len(likelihood.priors)), np.nan)
    objectives = np.full(MOST_SOLUTIONS, np.nan)
    for number, solution in enumerate(fit.solutions):
        values[number] = likelihood.values_at(solution.coordinates)
        objectives[number] = solution.objective
    variables: Variables = {}
    for i, prior in enumerate(likelihood.priors):
        error = prior.slope_at(fit.best.coordinates[i]) * fit.errors[i]
        lower, upper = prior.value_at(np.array(fit.constraints[i].bounds))
        variables |= {
            f"best_{prior.name}": _of_parameter(prior, "", values[0, i], "best fit"),
            f"best_{prior.name}_error": _of_parameter(prior, "", error, "standard error from the curvature"),
            f"lower_bound_{prior.name}": _of_parameter(prior, "", lower, "95% bound, if the data give no value"),
            f"upper_bound_{prior.name}": _of_parameter(prior, "", upper, "95% bound, if the data give no value"),
            f"solution_{prior.name}": _of_parameter(prior, "solution", values[:, i], "at each separate solution"),
        }
        if prior.log:
            variables[f"best_{prior.name}_error"].attrs["prior"] = "log"
    # An observation that is named "solution" keeps its own χ².
    name = "chi_square_of_solution" if "solution_chi_square" in prediction else "solution_chi_square"
    meaning = "chi-square of each separate solution, with the terms of normal priors"
    return variables | {name: labelled("solution", objectives, meaning)}


def _band(table: Measurement, rows: Array) -> Array:
    """Return the 68% range of predicted rows[draw, row].

    A table's *scale error* allows one factor on its prediction. Each draw gets one from that factor's posterior.
    """
    if table.scale_error and np.isfinite(rows).all():
        rows = rows[:_DRAWS_WITH_A_FACTOR]
        shares = (np.arange(_DRAWS_WITH_A_FACTOR) + 0.5) / _DRAWS_WITH_A_FACTOR
        with np.errstate(all="ignore"):
            factors = np.array(list(map(Comparison(table).factor_quantile, rows, shares)))
        rows = np.where(table.proportional, factors[:, None] * rows, rows)
    return np.percentile(rows, ONE_SIGMA_PERCENTILES, axis=0)


def _posterior_variables(likelihood: JointLikelihood, posterior: Posterior) -> Variables:
    """Return the draws, the evidence, and the band of each table's prediction.

    The `stand_in` variables describe the *surrogate*, a polynomial that replaces the costly model in some draws.
    """
    priors = likelihood.priors
    tables = likelihood.predictor.tables
    variables = {prior.name: _of_parameter(prior, "draw", posterior.draws[:, i]) for i, prior in enumerate(priors)}
    variables["log_evidence"] = labelled("", posterior.log_evidence, "ln of the mean of L over the priors")
    variables["log_evidence_error"] = labelled("", posterior.log_evidence_error, "its standard error")
    errors = posterior.surrogate_errors[np.isfinite(posterior.surrogate_errors)]
    share = errors.size / len(posterior.draws)
    error = np.sqrt((errors**2).sum() / max(errors.size, 1))
    variables["stand_in_share"] = labelled("", share, "share of the draws whose rows were interpolated between halos")
    variables["stand_in_error"] = labelled("", error, "rms error of their ln L, at draws that were computed both ways")
    predicted = np.split(posterior.rows, np.cumsum([len(table.value) for table in tables]), axis=1)
    for table, rows in zip(tables, predicted, strict=False):
        for end, values in zip(("low", "high"), _band(table, rows), strict=True):
            meaning = f"{end} end of the 68% range of the scaled prediction"
            variables[f"{table.name}_predicted_{end}"] = labelled(f"{table.name}_row", values, meaning, table.unit)
    return variables


def _counted_rows(table: Measurement, comparison: Comparison, prediction: xr.Dataset) -> int:
    """Return how many of a table's rows count as data.

    A row that adds little or nothing to χ² must not count, since it would hide a poor fit. For the prediction m:

    - A measured value counts 1. In a *ceiling*, a table that m may fall below at no cost, it counts only if m passes
      it by more than its error.
    - An upper limit counts 1 if m reaches its *onset* m₀, `met_at`, at which its term in χ² starts to rise.
    - In a table that has detections too, a limit counts 0.11 + 0.89·min(m/m₀, 1), since those were picked for lying
      high.
    """
    scaled = (prediction[f"{table.name}_predicted"] * prediction[f"{table.name}_scale_factor"]).values
    is_passed = prediction[f"{table.name}_residual"].values > 1
    of_limits = np.where(scaled > _AT_THE_ONSET * comparison.met_at, 1.0, 0.0)
    if comparison.has_detections:
        rows = table.is_limit
        of_limits[rows] = np.interp(scaled[rows] / comparison.met_at[rows], [0, 1], [_LEAST_COUNT_OF_A_LIMIT, 1])
    of_values = np.where(is_passed, 1.0, 0.0) if table.ceiling else 1.0
    return round(np.where(table.is_limit, of_limits, of_values).sum())


def _quality(likelihood: JointLikelihood, fit: Fit, prediction: xr.Dataset) -> Variables:
    """Return the degrees of freedom and the p-value."""
    data = len([prior for prior in likelihood.priors if prior.mean is not None])
    for table, comparison in zip(likelihood.predictor.tables, likelihood.comparisons, strict=True):
        data += _counted_rows(table, comparison, prediction)
    freedom = max(data - len(likelihood.priors), 0)
    return {
        "degrees_of_freedom": labelled("", freedom, "measured rows and normal priors, less the free parameters"),
        "p_value": labelled("", chdtrc(max(freedom, 1), fit.best.objective), "chance of a chi-square as large"),
    }


def _verdict(found: Sequence[Finding], of_the_prediction: Sequence[Diagnostic]) -> str:
    """Return a few words on each thing that is the matter with a fit."""
    words = [finding.verdict for finding in found] + ["the prediction has warnings"] * bool(of_the_prediction)
    return verdicts.joined(words)


def model_fit(evaluate: Evaluator) -> xr.Dataset:
    """Fit one model, and return its dataset. It has no `model` dimension yet. Its attribute `verdict` sums it up."""
    fit = run_fit(evaluate)
    likelihood = fit.likelihood
    evaluate.progress.enter("checking the best fit on finer grids", 0)
    with shown_calls(likelihood, evaluate.progress):
        prediction = model_prediction(likelihood, likelihood.values_at(fit.best.coordinates))
        variables = _solution_variables(likelihood, fit, prediction) | _quality(likelihood, fit, prediction)
        if fit.posterior:
            variables |= _posterior_variables(likelihood, fit.posterior)
        dataset = prediction.assign(variables)
        found = list(findings(likelihood, fit, dataset))
    own = [Diagnostic(f"In {likelihood.model_name}: {finding.line}.") for finding in found]
    of_the_prediction = diagnostics_of(prediction)
    return dataset.assign_attrs(as_attributes(own + of_the_prediction), verdict=_verdict(found, of_the_prediction))
