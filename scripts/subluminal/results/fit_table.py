"""A fit's results as a few lines of text."""

import numpy as np
import xarray as xr


def free_keys(fit: xr.Dataset) -> list[str]:
    """The names of the free keys' variables."""
    return [
        name.removeprefix("solution_")
        for name in map(str, fit.data_vars)
        if f"best_{name.removeprefix('solution_')}" in fit and name.startswith("solution_")
    ]


def _cells(fit: xr.Dataset) -> list[str]:
    cells = [str(fit.model.values), f"{float(fit.chi_square):.1f}/{int(fit.degrees_of_freedom)}"]
    if "log_evidence" in fit:
        cells.append(f"{float(fit.log_evidence):.2f} ± {float(fit.log_evidence_error):.2f}")
    for name in free_keys(fit):
        best, error = float(fit[f"best_{name}"]), float(fit[f"best_{name}_error"])
        if np.isnan(error):
            cells.append("not measured")
            continue
        digits = int(np.clip(np.log10(abs(best) / error + 1e-9) + 2.5, 2, 8))
        cells.append(f"{best:.{digits}g} ± {error:.2g}")
    return cells


def results_table(fit: xr.Dataset) -> str:
    """A line for each model, at one point of a sweep."""
    header = ["best fit", "χ²/dof", *["ln evidence"] * ("log_evidence" in fit)]
    for name in free_keys(fit):
        best = fit[f"best_{name}"]
        header.append(best.long_name.partition(",")[0] + f" ({best.units})" * (best.units != "1"))
    rows = [header, *(_cells(fit.sel(model=model)) for model in fit.model.values)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
