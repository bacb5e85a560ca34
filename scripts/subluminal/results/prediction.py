"""The dataset of prediction.nc, whose variables fit.nc has too."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from subluminal.config.particles import EMITTED
from subluminal.errors import StageError
from subluminal.fitting.likelihood import JointLikelihood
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
from subluminal.settings import Settings
from subluminal.transport.tables import Tables

_FINER, _PROMISED_ERROR = 2.0, 0.003
# An error matters in a measured row with this share of the brightest one, or at this share of the row's own error.
_BRIGHT_SHARE, _NOTICEABLE_SHARE = 0.01, 0.05
_RESIDUAL = "scaled prediction less the measurement, over its error; for a limit, the root of its chi-square"


def observed_variables(table: Measurement) -> dict[str, xr.Variable]:
    """What the table says, which is the same for all models and points."""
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


def _accuracy_diagnostics(likelihood: JointLikelihood, values: Array, predicted: list[Array]) -> list[Diagnostic]:
    settings, diagnostics = likelihood.settings_at(values), []
    with np.errstate(all="ignore"):
        on_finer = likelihood.predictor_at(_FINER)(settings)
        estimates = likelihood.predictor.errors(settings)
    for table, comparison, rows, finer, risks in zip(
        likelihood.predictor.tables, likelihood.comparisons, predicted, on_finer, estimates, strict=True
    ):
        sizes = table.sizes(rows)
        bright = (sizes > _BRIGHT_SHARE * sizes.max()) & ~(table.is_limit | table.ceiling)
        changes = [
            relative(
                error, sizes, (sizes > 0) & (bright | (np.abs(error) > _NOTICEABLE_SHARE * comparison.error_above))
            )
            for error in (finer - rows, *risks.values())
        ]
        what, grids = (
            f"{likelihood.model_name}'s prediction for {table.name}",
            {"row": (np.arange(1, rows.size + 1), "")},
        )
        advice = "try a higher gamma.resolution"
        diagnostics += error_diagnostics(f"On finer grids {what} changes", changes[0], _PROMISED_ERROR, grids, advice)
        diagnostics += approximation_diagnostics(what, dict(zip(risks, changes[1:], strict=True)), sizes > 0, grids)
        diagnostics += map(Diagnostic, table.psf_warnings())
        if not table.proportional.any():  # a template's flux speaks for its other parts
            continue
        # A band's particles come mostly from its lower end.
        typical, what = ((table.e_min**3 * table.effective_e_max) ** 0.25)[rows > 0], f"the prediction for {table.name}"
        if table.particles in EMITTED:
            diagnostics += neglected_physics(
                likelihood.predictor.settings_for(table, settings), what, typical, table.particles
            )
        else:
            diagnostics += field_particle_diagnostics(settings, what, typical)
    return diagnostics


def model_prediction(likelihood: JointLikelihood, values: Array) -> xr.Dataset:
    """One model at these values of the free parameters, checked on finer grids. It has no `model` dimension yet."""
    try:
        predicted = likelihood.predict(values)
    except FloatingPointError as error:
        raise StageError(str(error)) from None
    residuals = likelihood.compare(predicted)
    variables: dict[str, xr.Variable] = {}
    constants: dict[str, xr.Variable] = {}
    for table, rows, found in zip(likelihood.predictor.tables, predicted, residuals, strict=True):
        name, row = table.name, f"{table.name}_row"
        constants |= observed_variables(table)
        variables |= {
            f"{name}_predicted": labelled(row, rows, f"predicted {table.quantity}", table.unit),
            f"{name}_residual": labelled(row, found.rows, _RESIDUAL),
            f"{name}_scale_factor": labelled("", found.factor, "factor on the prediction that the scale error allows"),
            f"{name}_chi_square": labelled("", found.all @ found.all, "this table's part of chi_square"),
        }
    variables["chi_square"] = labelled(
        "", sum(found.all @ found.all for found in residuals), "sum of all squared residuals, at the scale factors"
    )
    attributes = {"observations": " ".join(table.name for table in likelihood.predictor.tables)}
    diagnostics = _accuracy_diagnostics(likelihood, values, predicted)
    return xr.Dataset(variables, constants, attributes | as_attributes(diagnostics))


def over_models(names: Sequence[str], datasets: Sequence[xr.Dataset]) -> xr.Dataset:
    """The datasets of single models as one, with all their warnings."""
    first = datasets[0]
    variables = {
        name: (("model", *variable.dims), np.stack([one[name].values for one in datasets]), variable.attrs)
        for name, variable in first.data_vars.items()
    }
    diagnostics = (found for one in datasets for found in diagnostics_of(one))
    attributes = {"observations": first.attrs["observations"]} | as_attributes(diagnostics)
    return xr.Dataset(variables, {"model": model_coordinate(names), **first.coords.variables}, attributes)


def prediction_dataset(settings: Settings, tables: Tables = None) -> xr.Dataset:
    """Every model against every table. What the tables say is among the coordinates."""
    names = settings["halo.models"]
    return over_models(
        names, [model_prediction(JointLikelihood(settings, name, tables), np.empty(0)) for name in names]
    )
