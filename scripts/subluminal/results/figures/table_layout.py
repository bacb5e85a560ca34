"""Decides how the rows of measured tables are shared among panels and curves.

A table `name` has the variables `name`_theta_min, `name`_e_max and so on, in prediction.nc or fit.nc. So each row, or
measured value, has a *ring* of angles theta from the pulsar, a *band* of energies e in GeV, and perhaps a *sector* of
position angles phi. Angles are in degrees. Sectors become the x axis if they differ, and otherwise the ring or the
band, whichever varies more. The others tell the curves apart.
"""

from collections.abc import Callable, Sequence
from textwrap import fill
from typing import NamedTuple

import numpy as np
import xarray as xr

from subluminal.numerics.arrays import Array, spread_sample
from subluminal.observations.measurement import OPEN_END, effective_upper_end
from subluminal.results.figures import style

POSITION_ANGLE = "Position angle (deg east of north)"

# What a figure has room for. The datasets hold all rows in any case.
_MOST_SECTORS = 12  # panels of one table
_MOST_CURVES = 5  # in one panel

# The variables of a table that are drawn.
_DRAWN = (
    *("observed", "errn", "errp", "is_ul", "flagged_ul", "theta_min", "theta_max", "e_min", "e_max"),
    *("predicted", "predicted_low", "predicted_high", "scale_factor", "residual"),
)


class Panel(NamedTuple):
    """The `rows` that one panel shows. Their variables start with the `name` of a table."""

    name: str
    title: str
    rows: xr.Dataset


class Abscissa(NamedTuple):
    """The x axis of a panel: each row's place on it and its two ends, and each curve's label and rows."""

    label: str
    place: Array
    left: Array
    right: Array
    curves: list[tuple[str, Array]]


def _band_text(low: float, high: float) -> str:
    if low < OPEN_END <= high:
        return f"above {style.energy_text(low)}"
    return " to ".join(map(style.energy_text, sorted({low, high})))


def _ring_text(low: float, high: float) -> str:
    return " to ".join(f"{angle:.3g}°" for angle in sorted({low, high}))


def _ends(dataset: xr.Dataset, name: str, axis: str) -> Array:
    """Return the lower and the upper end of each row along `theta`, `e` or `phi`, as [row, end]."""
    return np.column_stack([dataset[f"{name}_{axis}_{end}"] for end in ("min", "max")])


def _count_distinct(rows: Array) -> int:
    return len(np.unique(rows, axis=0))


def _sectors(dataset: xr.Dataset, name: str) -> Array:
    """Return each row's sector as [row, end], with its middle from 0° to 360°. Without sectors, rings are whole."""
    if f"{name}_phi_min" not in dataset:
        return np.tile([0.0, 360.0], (dataset.sizes[f"{name}_row"], 1))
    edges = _ends(dataset, name, "phi")
    return edges - 360 * (edges.mean(axis=1, keepdims=True) // 360)


def _template_panels(dataset: xr.Dataset, names: Sequence[str]) -> list[Panel]:
    """Return a panel for each quantity and unit of the *templates*, the one-row tables of a shape that was fitted."""
    groups: dict[tuple[str, str], list[str]] = {}
    for name in names:
        observed = dataset[f"{name}_observed"]
        groups.setdefault((observed.long_name, observed.units), []).append(name)
    panels = []
    for group in groups.values():
        first = group[0]
        rows = []
        for name in group:
            parts = [part for part in _DRAWN if f"{name}_{part}" in dataset]
            row = dataset.reset_coords().squeeze(f"{name}_row")
            rows.append(xr.Dataset({f"{first}_{part}": row[f"{name}_{part}"] for part in parts}))
        as_one_table = xr.concat(rows, f"{first}_row", data_vars="all").transpose(..., f"{first}_row")
        panels.append(Panel(first, fill(", ".join(group), 45), as_one_table))
    return panels


def _table_panels(dataset: xr.Dataset, name: str) -> list[Panel]:
    """Return a table's panels. Its sectors share one if their rings and bands make few curves, or else get one each."""
    sectors = _sectors(dataset, name)
    rings_and_bands = np.hstack([_ends(dataset, name, "theta"), _ends(dataset, name, "e")])
    sectors_fit_in_one = _count_distinct(sectors) > 1 and _count_distinct(rings_and_bands) <= _MOST_CURVES
    if f"{name}_phi_min" not in dataset or sectors_fit_in_one:
        return [Panel(name, name, dataset)]
    distinct = np.unique(sectors, axis=0)
    panels = []
    for edges in distinct[spread_sample(np.arange(len(distinct)), _MOST_SECTORS)]:
        part = "whole rings" if np.ptp(edges) == 360 else f"position angles {_ring_text(*edges)}"
        in_sector = (sectors == edges).all(axis=1)
        panels.append(Panel(name, f"{name}, {part}", dataset.isel({f"{name}_row": in_sector})))
    return panels


def panels_of(dataset: xr.Dataset) -> list[Panel]:
    """Return the panels of all of a dataset's tables, with those of templates last."""
    names = dataset.attrs["observations"].split()
    templates = [name for name in names if "template" in dataset[f"{name}_observed"].attrs]
    tables = [name for name in names if name not in templates]
    panels = [panel for name in tables for panel in _table_panels(dataset, name)]
    return panels + _template_panels(dataset, templates)


def _curves(place: Array, other_ends: Array, label_of: Callable[..., str]) -> list[tuple[str, Array]]:
    """Return the label and the rows, in the order of their places, of each curve. Its rows share their `other_ends`."""
    curve_of_row = np.unique(other_ends, axis=0, return_inverse=True)[1].ravel()
    order = np.argsort(place)
    chosen = spread_sample(np.arange(curve_of_row.max() + 1), _MOST_CURVES)
    curves = [order[curve_of_row[order] == curve] for curve in chosen]
    return [(label_of(*other_ends[rows[0]]), rows) for rows in curves]


def abscissa_of(dataset: xr.Dataset, name: str) -> Abscissa:
    """Return the x axis for a panel's rows: position angle if they differ in it, and else angle or energy."""
    rings = _ends(dataset, name, "theta")
    bands = _ends(dataset, name, "e")
    sectors = _sectors(dataset, name)

    def ring_and_band(inner: float, outer: float, low: float, high: float) -> str:
        ring = _ring_text(inner, outer)
        return f"{ring}, {_band_text(low, high)}" if _count_distinct(bands) > 1 else ring

    if _count_distinct(sectors) > 1:
        place = sectors.mean(axis=1)
        curves = _curves(place, np.hstack([rings, bands]), ring_and_band)
        return Abscissa(POSITION_ANGLE, place, sectors[:, 0], sectors[:, 1], curves)
    if _count_distinct(rings) > _count_distinct(bands):
        inner, outer = rings.T
        if not inner.any():  # an aperture is drawn at its radius
            inner = outer
        place = (inner + outer) / 2
        return Abscissa(style.ANGLE, place, inner, outer, _curves(place, bands, _band_text))
    low = bands[:, 0]
    high = effective_upper_end(low, bands[:, 1])
    place = np.sqrt(low * high)
    return Abscissa("$E$ (GeV)", place, low, high, _curves(place, rings, _ring_text))
