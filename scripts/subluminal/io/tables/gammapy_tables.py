"""What the tables of gammapy, and of fermipy and naima, mean beyond their columns' names."""

from itertools import filterfalse
from statistics import NormalDist

import numpy as np

from subluminal.io.notation import shown
from subluminal.io.tables import cells
from subluminal.io.tables.table import Table, TableError
from subluminal.numerics.arrays import Array

_DEFAULT_SIGMAS = 2.0  # of gammapy's limits; a profile does not record them
_TOLERANCE = 1e-4  # of the outermost edge
_NEEDS_EDGES = "gammapy does not write the true edges of such rings; give them as ring_edges: [0 deg, ...]"


def is_estimated(table: Table) -> bool:
    """Whether an estimator wrote it: then a row's value is a fitted one, also where the row is marked as a limit."""
    return table.has("ts") or table.has("sqrt_ts") or table.has("success")


def is_profile(table: Table) -> bool:
    """Whether it has the columns of format="profile"."""
    return table.has("x_min", "x_max", "x_ref", "e_ref")


def _counts_both_tails(table: Table, stated: float) -> bool:
    """Whether gammapy wrote this UL_CONF: by the columns of its estimators, or as 1 − 2Φ(−n_sigma_ul) to 7 digits."""
    sigmas = round(NormalDist().inv_cdf((1 + stated) / 2), 2)
    has_its_digits = stated != round(stated, 4) and abs(2 * NormalDist().cdf(sigmas) - 1 - stated) < 6e-8
    return has_its_digits or is_profile(table) or any(map(table.has, ("success", "npred_excess", "stat_null")))


def stated_confidence(table: Table) -> tuple[float, str] | None:
    """The one-sided confidence of its limits, and where the table says so, if it does."""
    stated = {key: table.meta[key] for key in ("N_SIGMA_UL", "UL_CONF", "CL") if table.meta.get(key) is not None}
    if table.has("cl") and (column := table.find("cl")):  # as naima has it once it has read a table
        stated.setdefault("CL", " and ".join(sorted({*filterfalse(cells.is_missing, map(str, column.cells))})))
    for key, written in stated.items():
        number, origin = cells.number_or_nan(str(written).rstrip("% ")), f"the table's {key} of {str(written)[:60]}"
        if key == "N_SIGMA_UL":
            confidence = NormalDist().cdf(number)
        else:
            confidence = number / 100 if number > 1 else number
            if key == "UL_CONF" and 0 < confidence < 1 and _counts_both_tails(table, confidence):
                confidence, origin = (1 + confidence) / 2, f"{origin}, in which gammapy counts both tails"
        if not 0.59 < confidence < 1 - 9e-10:
            raise TableError(f"its {key} of {shown(written)} is no confidence from 60% to 6σ; set the key confidence")
        return confidence, origin
    return (NormalDist().cdf(_DEFAULT_SIGMAS), "gammapy's default of 2σ") if is_profile(table) else None


def check_even_rings(inner: Array, outer: Array, table: Table) -> None:
    """A profile's edges lie halfway between the regions' middles, which is right only for rings of one width."""
    widths, tolerance = outer - inner, _TOLERANCE * np.abs(outer).max()
    if (uneven := np.abs(widths - widths[0]) > tolerance).any():
        raise TableError(
            f"the rings differ in width, and {_NEEDS_EDGES}", table.rows[uneven.argmax()], "column 'x_max'"
        )
    if inner[0] < -tolerance:
        cause = f"is negative, so the regions are boxes, which cannot be used, or uneven rings; {_NEEDS_EDGES}"
        raise TableError(cause, table.rows[0], "column 'x_min'")
    if np.unique(inner).size == 2 and inner[0] > tolerance:
        raise TableError(f"any two rings are written as equally wide; {_NEEDS_EDGES}", table.rows[0], "column 'x_min'")


def check_ring_edges(edges: Array, inner: Array, outer: Array, table: Table) -> None:
    """The middles of the true rings must give the edges that gammapy wrote."""
    middles = (edges[:-1] + edges[1:]) / 2
    if middles.size < 2:
        return
    tolerance = _TOLERANCE * edges[-1]
    if edges[0] == 0 and abs(inner[0] + outer[0]) < tolerance:
        middles[0] = 0  # a circle counts by its centre
    between = (middles[:-1] + middles[1:]) / 2
    if (wrong := np.abs(between - outer[:-1]) > tolerance).any():
        row = int(wrong.argmax())
        cause = f"for the rings of ring_edges gammapy would have written {between[row]:.4g} deg, not {outer[row]:.4g}"
        raise TableError(cause, table.rows[row], "column 'x_max'")
