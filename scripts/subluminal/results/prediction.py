"""The dataset of prediction.nc: each model's prediction for each row of the measured tables. fit.nc has it too.

A *row* is one measurement, such as the flux in a ring and a band of energy. Values are in their table's own unit.
`JointLikelihood` predicts the rows, and compares them with the measurements:

    residual = (f·prediction − measurement)/error,   χ² = Σ residual² + Σ [ln f / ln(1 + s)]².

Each table has one factor f, which its scale error s allows. An upper limit has a term of its own in χ². A *ceiling* is
a measured value that the halo need not reach.

A prediction comes from the *convolution*, the integrals on grids, which a simulation may correct. This file labels the
results, and warns where finer grids or an approximation may change a row by enough to be noticed beside its error.
"""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from subluminal.config.particles import EMITTED
from subluminal.errors import StageError
from subluminal.fitting.likelihood import JointLikelihood
from subluminal.fitting.simulated_rows import by_the_better_method, can_simulate, unnoticed_errors
from subluminal.halo.approximations import NOISE, UNFINISHED, Errors
from subluminal.numerics.arrays import Array
from subluminal.observations.measurement import Measurement
from subluminal.results.diagnostics import (
    Diagnostic,
    approximation_diagnostics,
    as_attributes,
    diagnostics_of,
    error_diagnostics,
    relative,
)
from subluminal.results.emission_diagnostics import neglected_physics
from subluminal.results.field_diagnostics import field_particle_diagnostics
from subluminal.results.labels import labelled, model_coordinate
from subluminal.results.method import noise_of, with_method
from subluminal.settings import Settings
from subluminal.transport.tables import Tables

_FINER = 2.0  # predictions are repeated at this many times the resolution
_PROMISED_ERROR = 0.003  # a larger relative change on those grids warns
_RESIDUAL = "scaled prediction less the measurement, over its error; for a limit, the root of its chi-square"


def observed_variables(table: Measurement) -> dict[str, xr.Variable]:
    """Return the variables that the table itself gives, which are the same for all models and points."""
    columns = {
        "observed": (table.value, f"measured {table.quantity}, or its upper limit", table.unit),
        "errn": (table.error_low, "its error downward", table.unit),
        "errp": (table.error_high, "its error upward", table.unit),
        "is_ul": ((table.is_limit | table.ceiling).astype("i1"), "1 for an upper limit or a ceiling", "1"),
        "flagged_ul": (table.flagged_limit, "upper limit of a flagged row that enters by its value", table.unit),
        "theta_min": (table.theta_min, "inner radius of the ring", "deg"),
        "theta_max": (table.theta_max, "outer radius of the ring", "deg"),
        "e_min": (table.e_min, "lower end of the band", "GeV"),
        "e_max": (table.e_max, "upper end of the band", "GeV"),
    }
    if table.has_sectors:
        columns["phi_min"] = (table.phi_min, "position angle at which the sector starts, east of north", "deg")
        columns["phi_max"] = (table.phi_max, "position angle at which the sector ends", "deg")
    variables = {f"{table.name}_{name}": labelled(f"{table.name}_row", *column) for name, column in columns.items()}
    if table.template:
        variables[f"{table.name}_observed"].attrs["template"] = table.template
    if table.source:
        variables[f"{table.name}_observed"].attrs["source"] = table.source
    return variables


def _simulated_errors(likelihood: JointLikelihood, values: Array) -> list[Errors]:
    """Return for each table the relative errors that the simulation leaves in its rows, if there was one."""
    if not (correction := likelihood.correction):
        return [{} for _ in likelihood.predictor.tables]
    ratios = correction.nearest(values).ratios
    pairs = zip(correction.by_table(ratios.noise), correction.by_table(ratios.unfinished), strict=True)
    return [{NOISE: noise, UNFINISHED: unfinished} for noise, unfinished in pairs]


def unfinished_diagnostics(likelihood: JointLikelihood) -> list[Diagnostic]:
    """Say in which rows a simulation ran out of steps, at the first solution of a likelihood with free parameters."""
    if not likelihood.correction:
        return []
    values = likelihood.values_at(likelihood.correction.patches[0].centre)
    diagnostics = []
    for table, rows, errors in zip(
        likelihood.predictor.tables, likelihood.predict(values), _simulated_errors(likelihood, values), strict=True
    ):
        matters = errors[UNFINISHED] * table.sizes(rows) > unnoticed_errors(table, rows)
        what = f"{likelihood.model_name}'s prediction for {table.name}"
        diagnostics += approximation_diagnostics(what, errors, matters, {"row": (np.arange(1, rows.size + 1), "")})
    return diagnostics


def _physics_diagnostics(
    likelihood: JointLikelihood, settings: Settings, table: Measurement, rows: Array
) -> list[Diagnostic]:
    """Return what the physical model leaves out at the energies of a table's predicted rows."""
    if not table.proportional.any():  # a template's flux speaks for its other parts
        return []
    # A band's particles come mostly from its lower end.
    typical_energies = ((table.e_min**3 * table.effective_e_max) ** 0.25)[rows > 0]
    what = f"the prediction for {table.name}"
    if table.particles in EMITTED:
        table_settings = likelihood.predictor.settings_for(table, settings)
        return neglected_physics(table_settings, what, typical_energies, table.particles)
    return field_particle_diagnostics(settings, what, typical_energies)


def _noticeable(error: Array, table: Measurement, rows: Array) -> Array:
    """Return an absolute error of predicted rows as a relative one, and 0 where their measured errors hide it."""
    sizes = table.sizes(rows)
    return relative(error, sizes, (sizes > 0) & (np.abs(error) > unnoticed_errors(table, rows)))


def _accuracy_diagnostics(likelihood: JointLikelihood, values: Array) -> list[Diagnostic]:
    """Judge the grids and the model on the convolution. Its own errors count only if nothing can be simulated."""
    settings = likelihood.settings_at(values)
    with np.errstate(all="ignore"):
        convolved = likelihood.predictor(settings)
        on_finer = likelihood.predictor_at(_FINER)(settings)
        estimates = likelihood.predictor.errors(settings)
    if can_simulate(likelihood, values):
        estimates = [{source: error for source, error in errors.items() if not source.is_ours} for errors in estimates]
    diagnostics = []
    for table, rows, finer, estimated, simulated in zip(
        likelihood.predictor.tables, convolved, on_finer, estimates, _simulated_errors(likelihood, values), strict=True
    ):
        what = f"{likelihood.model_name}'s prediction for {table.name}"
        grids = {"row": (np.arange(1, rows.size + 1), "")}
        is_convolved = noise_of(simulated, rows) == 0  # a simulated row does not depend on the convolution's grids
        change = _noticeable((finer - rows) * is_convolved, table, rows)
        advice = "try a higher gamma.resolution"
        diagnostics += error_diagnostics(f"On finer grids {what} changes", change, _PROMISED_ERROR, grids, advice)

        sizes = table.sizes(rows)
        absolute = estimated | {source: share * sizes for source, share in simulated.items()}
        errors = {source: _noticeable(error, table, rows) for source, error in absolute.items()}
        diagnostics += approximation_diagnostics(what, errors, sizes > 0, grids)
        diagnostics += map(Diagnostic, table.psf_warnings())
        diagnostics += _physics_diagnostics(likelihood, settings, table, rows)
    return diagnostics


def model_prediction(likelihood: JointLikelihood, values: Array) -> xr.Dataset:
    """Return one model's dataset at these values of the free parameters. It has no `model` dimension yet."""
    predicted = likelihood.predict(values)
    simulated = _simulated_errors(likelihood, values)
    residuals = likelihood.compare(predicted)
    variables: dict[str, xr.Variable] = {}
    constants: dict[str, xr.Variable] = {}
    for table, rows, found, errors in zip(likelihood.predictor.tables, predicted, residuals, simulated, strict=True):
        name = table.name
        row = f"{table.name}_row"
        constants |= observed_variables(table)
        prediction = labelled(row, rows, f"predicted {table.quantity}", table.unit)
        variables |= with_method(f"{name}_predicted", prediction, noise_of(errors, rows), table.sizes(rows))
        variables |= {
            f"{name}_residual": labelled(row, found.rows, _RESIDUAL),
            f"{name}_scale_factor": labelled("", found.factor, "factor on the prediction that the scale error allows"),
            f"{name}_chi_square": labelled("", found.all @ found.all, "this table's part of chi_square"),
        }
    variables["chi_square"] = labelled(
        "", sum(found.all @ found.all for found in residuals), "sum of all squared residuals, at the scale factors"
    )
    attributes = {"observations": " ".join(table.name for table in likelihood.predictor.tables)}
    diagnostics = _accuracy_diagnostics(likelihood, values)
    return xr.Dataset(variables, constants, attributes | as_attributes(diagnostics))


def over_models(names: Sequence[str], datasets: Sequence[xr.Dataset]) -> xr.Dataset:
    """Return the datasets of single models as one, with all their warnings."""
    first = datasets[0]
    variables = {
        name: (("model", *variable.dims), np.stack([dataset[name].values for dataset in datasets]), variable.attrs)
        for name, variable in first.data_vars.items()
    }
    diagnostics = (diagnostic for dataset in datasets for diagnostic in diagnostics_of(dataset))
    attributes = {"observations": first.attrs["observations"]} | as_attributes(diagnostics)
    return xr.Dataset(variables, {"model": model_coordinate(names), **first.coords.variables}, attributes)


def _at_fixed_values(likelihood: JointLikelihood) -> xr.Dataset:
    try:
        likelihood.convolved(np.empty(0))
        likelihood = by_the_better_method(likelihood)
    except FloatingPointError as error:
        raise StageError(str(error)) from None
    return model_prediction(likelihood, np.empty(0))


def prediction_dataset(settings: Settings, tables: Tables = None) -> xr.Dataset:
    """Return every model's prediction for every table. What the tables say is among the coordinates."""
    names = settings["halo.models"]
    return over_models(names, [_at_fixed_values(JointLikelihood(settings, name, tables)) for name in names])
