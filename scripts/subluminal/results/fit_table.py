"""Prints a fit's results as a few lines of text, with a row for each model and a column for each free parameter.

A parameter is given by its posterior's median and 68% range, or without a posterior by its best fit and standard error.
"""

import numpy as np
import xarray as xr

ONE_SIGMA_PERCENTILES = (15.865, 84.135)
POOR_P_VALUE = 1e-3  # a fit below this is poor, and its errors are not quoted


def free_keys(fit: xr.Dataset) -> list[str]:
    """Return the names of the free parameters' variables."""
    names = (name.removeprefix("solution_") for name in map(str, fit.data_vars) if name.startswith("solution_"))
    return [name for name in names if f"best_{name}_error" in fit]


def _digits(value: float, error: float) -> int:
    """Return how many digits of the value reach down to the second digit of its error."""
    return int(np.clip(np.log10(abs(value) / max(error, 1e-300) + 1e-9) + 2.5, 2, 8))


def _estimate(fit: xr.Dataset, name: str) -> str:
    """Return a parameter with its error. A fit that does not fit has no error that could be quoted."""
    if fit.p_value < POOR_P_VALUE and fit[f"best_{name}_error"].notnull():
        return f"{float(fit[f'best_{name}']):.2g} (a poor fit)"
    if name in fit and fit[name].notnull().all():
        median, low, high = np.percentile(fit[name], [50, *ONE_SIGMA_PERCENTILES])
        digits = _digits(median, (high - low) / 2)
        return f"{median:.{digits}g} ({low:.{digits}g} to {high:.{digits}g})"
    best = float(fit[f"best_{name}"])
    error = float(fit[f"best_{name}_error"])
    return "not measured" if np.isnan(error) else f"{best:.{_digits(best, error)}g} ± {error:.2g}"


def chi_square_with_priors(fit: xr.Dataset) -> xr.DataArray:
    """Return the best fit's χ² with the terms of normal priors, which the degrees of freedom count too.

    It is that of the first *solution*, or local minimum. An observation called "solution" takes the usual name.
    """
    return fit.get("chi_square_of_solution", fit.solution_chi_square).isel(solution=0)


def _cells(fit: xr.Dataset) -> list[str]:
    chi_square = chi_square_with_priors(fit)
    cells = [str(fit.model.values), f"{float(chi_square):.1f}/{int(fit.degrees_of_freedom)}"]
    if "log_evidence" in fit:
        cells.append(f"{float(fit.log_evidence):.2f} ± {float(fit.log_evidence_error):.2f}")
    return cells + [_estimate(fit, name) for name in free_keys(fit)]


def _surrogate_lines(fit: xr.Dataset) -> list[str]:
    if "stand_in_share" not in fit or not fit.stand_in_share.any():
        return []
    share = float(fit.stand_in_share.max())
    error = float(fit.stand_in_error.max())
    most = "Up to " if fit.model.size > 1 else ""
    return [
        f"{most}{share:.0%} of the draws are from a surrogate, a polynomial fitted to the halo's predictions; "
        f"its ln L agreed with the true one to {error:.1g}."
    ]


def results_table(fit: xr.Dataset) -> str:
    """Return a header and a line for each model, at one point of a sweep."""
    header = ["median (16% to 84%)", "χ²/dof", "ln evidence"] if "log_evidence" in fit else ["best fit", "χ²/dof"]
    for name in free_keys(fit):
        best = fit[f"best_{name}"]
        key = best.long_name.partition(",")[0]
        header.append(key if best.units == "1" else f"{key} ({best.units})")
    rows = [header, *(_cells(fit.sel(model=model)) for model in fit.model.values)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    return "\n".join(lines + _surrogate_lines(fit))
