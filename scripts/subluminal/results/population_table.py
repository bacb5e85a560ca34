"""The table population.ecsv: a row for each pulsar that `fit.per_pulsar` has fitted, or could not fit.

A free parameter has a value with errors, or else bounds, or neither if the data do not constrain it. The value is the
posterior's median, and without a posterior the best fit. A poor fit has only its best fit, with no error and no bound.
"""

from typing import NamedTuple

import numpy as np
import xarray as xr
from astropy import units
from astropy.table import Column, Table

from subluminal.results.fit_table import ONE_SIGMA_PERCENTILES, POOR_P_VALUE, chi_square_with_priors, free_keys
from subluminal.results.verdicts import NOT_FITTED, TOO_WEAK, parts_of
from subluminal.settings import PULSAR_DIMENSION

_OF_THE_PULSAR = ("age", "distance", "spin_down_power")
_MOST_ROWS_SHOWN = 20


class Estimate(NamedTuple):
    """What may be quoted of a free parameter. Each is NaN where there is none."""

    value: xr.DataArray
    errn: xr.DataArray
    errp: xr.DataArray
    ll: xr.DataArray
    ul: xr.DataArray


_MEANINGS = {
    "errn": "its error downward",
    "errp": "its error upward",
    "ll": "its lower bound, at 95%",
    "ul": "its upper bound, at 95%",
}


def estimate_of(fit: xr.Dataset, name: str) -> Estimate:
    """Return the estimate of the free parameter whose variables have this name."""
    best = fit[f"best_{name}"]
    value = best
    below = above = error = fit[f"best_{name}_error"]
    is_measured = error.notnull()
    if error.attrs.get("prior") == "log":  # the curvature gave the error of the logarithm
        factor = np.exp(error / best)
        below, above = best - best / factor, best * factor - best
    if name in fit:
        shares = np.array([50, *ONE_SIGMA_PERCENTILES]) / 100
        median, low, high = (part.drop_vars("quantile") for part in fit[name].quantile(shares, "draw", skipna=False))
        # A sampler that did not converge leaves the best fit.
        value, below, above = median.fillna(best), (median - low).fillna(below), (high - median).fillna(above)
    is_poor = fit.p_value < POOR_P_VALUE
    lower, upper = (fit[f"{side}_bound_{name}"].where(~is_poor) for side in ("lower", "upper"))
    has_errors = is_measured & ~is_poor & lower.isnull() & upper.isnull()
    value = value.where(has_errors, best.where(is_poor))
    return Estimate(value, below.where(has_errors), above.where(has_errors), lower, upper)


def own_value(fit: xr.Dataset, key: str) -> xr.DataArray:
    """Return each pulsar's value of a key under `pulsar`. That of a free parameter is the catalogue's."""
    return fit[f"catalogue_{key}" if f"catalogue_{key}" in fit.coords else f"pulsar_{key}"]


def fits_table(fit: xr.Dataset) -> Table:
    """Return a row for each pulsar of a dataset like fit.nc, for each model and each point of other swept keys."""
    fit = fit.compute()
    others = [str(name) for name in fit.verdict.dims if name not in (PULSAR_DIMENSION, "model")]
    like = fit.verdict.transpose(*others, ..., PULSAR_DIMENSION)

    def column(values: xr.DataArray, description: str, unit: str = "1") -> Column:
        rows = values.variable.set_dims(dict(like.sizes)).values.ravel().tolist()
        return Column(rows, unit=None if unit == "1" else units.Unit(unit), description=description)

    columns = {
        PULSAR_DIMENSION: column(fit[PULSAR_DIMENSION], "as in fit.nc"),
        "source": column(fit.source, fit.source.long_name),
        "model": column(fit.model, fit.model.long_name),
        **{name: column(fit[name], fit[name].long_name, fit[name].units) for name in others},
    }
    for name in free_keys(fit):
        best = fit[f"best_{name}"]
        key = best.long_name.partition(",")[0]
        value, *rest = estimate_of(fit, name)
        columns[name] = column(value, f"{key}, {'median' if name in fit else 'best fit'}", best.units)
        for (ending, meaning), values in zip(_MEANINGS.items(), rest, strict=True):
            columns[f"{name}_{ending}"] = column(values, meaning, best.units)
    verdict = fit.verdict.where(fit.failure == "", f"{NOT_FITTED}: " + fit.failure.astype(object))
    columns |= {
        "chi_square": column(chi_square_with_priors(fit), "at the best fit, with the terms of normal priors"),
        **{name: column(fit[name], fit[name].long_name) for name in ("degrees_of_freedom", "p_value")},
        "verdict": column(verdict, fit.verdict.long_name),
        "pulsars_at_source": column(fit.pulsars_at_source, fit.pulsars_at_source.long_name),
        **{key: column(own_value(fit, key), f"pulsar.{key}", own_value(fit, key).units) for key in _OF_THE_PULSAR},
    }
    return Table(columns, meta={"subluminal_version": fit.attrs.get("subluminal_version")})


def _quoted(row: dict[str, float], name: str) -> str:
    value, errn, errp, lower, upper = (row[name + ending] for ending in ("", "_errn", "_errp", "_ll", "_ul"))
    if np.isfinite(errn):
        return f"{value:.2g} ({value - errn:.2g} to {value + errp:.2g})"
    bounds = [f"{sign} {bound:.2g}" for sign, bound in ((">", lower), ("<", upper)) if np.isfinite(bound)]
    return ", ".join(bounds) or "not measured"


def plausible_rows(table: Table, names: list[str]) -> str:
    """Return as text the rows whose fit is good and needs no more than the pulsar's power, with these parameters."""
    kept = [row for row in table if row["p_value"] >= POOR_P_VALUE and TOO_WEAK not in parts_of(row["verdict"])]
    fitted = np.isfinite(table["p_value"]).sum()
    heading = f"{len(kept)} of {fitted} fits are good, and need no more power than their pulsar has"
    if not kept:
        return f"{heading}."
    columns = table.colnames[: table.colnames.index(names[0])]
    labels = [name for name in columns if name in (PULSAR_DIMENSION, "source") or len(set(table[name])) > 1]
    header = [*labels, *(f"{name} ({table[name].unit})" if table[name].unit else name for name in names), "χ²/dof"]
    lines = [header]
    # With no degree of freedom, a fit has passed no test.
    ranked = sorted(kept, key=lambda row: (row["degrees_of_freedom"] == 0, -row["p_value"]))
    for row in ranked[:_MOST_ROWS_SHOWN]:
        quality = f"{row['chi_square']:.1f}/{row['degrees_of_freedom']:.0f}"
        lines.append([*(str(row[name]) for name in labels), *(_quoted(row, name) for name in names), quality])
    widths = [max(map(len, cells)) for cells in zip(*lines, strict=True)]
    first = f"; these are the best {_MOST_ROWS_SHOWN}" * (len(kept) > _MOST_ROWS_SHOWN)
    return "\n".join([f"{heading}{first}:", *("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)])
