"""Measured tables against the models, and a map of χ²."""

from collections.abc import Callable, Sequence
from textwrap import fill
from typing import Any

import numpy as np
import xarray as xr
from astropy.units import Unit
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MultipleLocator, NullFormatter

from subluminal.numerics.arrays import Array, spread_sample
from subluminal.observations.measurement import OPEN_END, effective_upper_end
from subluminal.results.figures import style

_MOST_TABLES, _MOST_SECTORS, _MOST_PANELS, _MOST_SERIES, _COLUMNS = 12, 12, 24, 5, 2
_POSITION_ANGLE = "Position angle (deg east of north)"
_LOG_FROM_RATIO = 20  # of the greatest to the least value along an axis
_SHAPES = {"sigma": r"$\sigma$", "index": "Photon index"}
_OFFSETS = {"north": "Offset to the north", "east": "Offset to the east"}
_DRAWN = (
    *("observed", "errn", "errp", "is_ul", "flagged_ul", "theta_min", "theta_max", "e_min", "e_max"),
    *("predicted", "predicted_low", "predicted_high", "scale_factor", "residual"),
)


def _band_text(low: float, high: float) -> str:
    if low < OPEN_END <= high:
        return f"above {style.energy_text(low)}"
    return " to ".join(map(style.energy_text, sorted({low, high})))


def _ring_text(low: float, high: float) -> str:
    return " to ".join(f"{angle:.3g}°" for angle in sorted({low, high}))


def _ends(dataset: xr.Dataset, name: str, axis: str) -> Array:
    return np.column_stack([dataset[f"{name}_{axis}_{end}"] for end in ("min", "max")])


def _count(rows: Array) -> int:
    return len(np.unique(rows, axis=0))


def _sectors(dataset: xr.Dataset, name: str) -> Array:
    """Their edges, with each middle from 0 to 360 deg. Only tables with sectors have these variables."""
    if f"{name}_phi_min" not in dataset:
        return np.tile([0.0, 360.0], (dataset.sizes[f"{name}_row"], 1))
    edges = _ends(dataset, name, "phi")
    return edges - 360 * (edges.mean(axis=1, keepdims=True) // 360)


def _entries(dataset: xr.Dataset, names: Sequence[str]) -> list[tuple[str, str, xr.Dataset]]:
    """Like `_panels`, for templates: their fluxes, their widths and their indices each share one, as one table."""
    groups: dict[tuple[str, str], list[str]] = {}
    for name in names:
        groups.setdefault((dataset[f"{name}_observed"].long_name, dataset[f"{name}_observed"].units), []).append(name)
    panels = []
    for group in groups.values():
        first, row, rows = group[0], f"{group[0]}_row", []
        for name in group:
            parts = [part for part in _DRAWN if f"{name}_{part}" in dataset]
            own = dataset.reset_coords().squeeze(f"{name}_row")
            rows.append(xr.Dataset({f"{first}_{part}": own[f"{name}_{part}"] for part in parts}))
        panels.append((first, fill(", ".join(group), 45), xr.concat(rows, row, data_vars="all").transpose(..., row)))
    return panels


def _panels(dataset: xr.Dataset, name: str) -> list[tuple[str, str, xr.Dataset]]:
    """The table's name, a title and the rows. Sectors share one panel if their rings and bands are few curves."""
    sectors, others = _sectors(dataset, name), np.hstack([_ends(dataset, name, axis) for axis in ("theta", "e")])
    if f"{name}_phi_min" not in dataset or (_count(sectors) > 1 and _count(others) <= _MOST_SERIES):
        return [(name, name, dataset)]
    distinct, panels = np.unique(sectors, axis=0), []
    for edges in distinct[spread_sample(np.arange(len(distinct)), _MOST_SECTORS)]:
        part = "whole rings" if np.ptp(edges) == 360 else f"position angles {_ring_text(*edges)}"
        panels.append((name, f"{name}, {part}", dataset.isel({f"{name}_row": (sectors == edges).all(axis=1)})))
    return panels


def _series(dataset: xr.Dataset, name: str) -> tuple[Array, Array, Array, str, list[tuple[str, Array]]]:
    """Each row's place and its ends along the axis that varies most, its label, and each curve's name and rows."""
    rings, bands, sectors = _ends(dataset, name, "theta"), _ends(dataset, name, "e"), _sectors(dataset, name)

    def ring_and_band(*ends: float) -> str:
        return _ring_text(*ends[:2]) + f", {_band_text(*ends[2:])}" * (_count(bands) > 1)

    text_of: Callable[..., str]
    if _count(sectors) > 1:
        along, across, place, label = sectors, np.hstack([rings, bands]), sectors.mean(axis=1), _POSITION_ANGLE
        text_of = ring_and_band
    elif _count(rings) > _count(bands):
        apertures = not rings[:, 0].any()
        along, across, place, label = rings, bands, rings[:, 1] if apertures else rings.mean(axis=1), style.ANGLE
        along = np.column_stack([place, place]) if apertures else along
        text_of = _band_text
    else:
        along = np.column_stack([bands[:, 0], effective_upper_end(*bands.T)])
        across, place, label = rings, np.sqrt(along.prod(axis=1)), "$E$ (GeV)"
        text_of = _ring_text
    groups = np.unique(across, axis=0, return_inverse=True)[1].ravel()
    order, chosen = np.argsort(place), spread_sample(np.arange(groups.max() + 1), _MOST_SERIES)
    curves = [order[groups[order] == group] for group in chosen]
    return place, along[:, 0], along[:, 1], label, [(text_of(*across[rows[0]]), rows) for rows in curves]


def _draw_table(main: Axes, below: Axes, dataset: xr.Dataset, name: str) -> None:
    place, left, right, label, series = _series(dataset, name)
    value, errn, errp, is_limit = (dataset[f"{name}_{part}"].values for part in ("observed", "errn", "errp", "is_ul"))
    if f"{name}_flagged_ul" in dataset:  # such a row is drawn as it was published, and its residual as it was fitted
        is_flagged = np.isfinite(flagged := dataset[f"{name}_flagged_ul"].values)
        value, is_limit = np.where(is_flagged, flagged, value), is_limit | is_flagged
        errn, errp = np.where(is_flagged, np.nan, [errn, errp])
    scaled = dataset[f"{name}_predicted"] * dataset[f"{name}_scale_factor"]
    observed = dataset[f"{name}_observed"]
    quantity, is_template = observed.long_name.split()[1].rstrip(","), "template" in observed.attrs
    points: dict[str, Any] = {"color": "0.35", "linestyle": "", "linewidth": 0.7, "markersize": 2.5, "zorder": 3}
    for curve, rows in series:
        if len(series) > 1:
            first = rows[(value[rows] > 0).argmax()]
            main.annotate(curve, (place[first], value[first]), (2, 4), textcoords="offset points", fontsize=7)
        for shown, marker, text in (
            (rows[is_limit[rows] == 0], "o", "Measured"),
            (rows[is_limit[rows] == 1], "v", "Upper limit"),
        ):
            if shown.size:
                widths = np.abs([place[shown] - left[shown], right[shown] - place[shown]])
                errors = np.nan_to_num([errn[shown], errp[shown]])
                main.errorbar(place[shown], value[shown], errors, widths, marker=marker, label=text, **points)
        for model in dataset.model.values:
            is_apart = rows.size == 1 or is_template
            mark = {"marker": "_", "markersize": 12} | ({"linestyle": ""} if is_template else {})
            line: dict[str, Any] = style.line_of(model) | (mark if is_apart else {})
            colour = main.plot(place[rows], scaled.sel(model=model)[rows], **line)[0].get_color()
            if f"{name}_predicted_low" in dataset:
                low, high = (
                    dataset[f"{name}_predicted_{end}"].sel(model=model).values[rows] for end in ("low", "high")
                )
                if is_apart:
                    main.vlines(place[rows], low, high, color=colour, alpha=0.2, linewidth=12)
                else:
                    main.fill_between(place[rows], low, high, color=colour, alpha=0.2, linewidth=0)
            excess = -dataset[f"{name}_residual"].sel(model=model).values
            for shown, marker in ((rows[is_limit[rows] == 0], "."), (rows[is_limit[rows] == 1], "v")):
                below.plot(place[shown], excess[shown], marker, color=colour, markersize=3)
    below.axhline(0, color="0.6", linewidth=0.5)
    if quantity in _SHAPES:
        main.set_ylim(0, 1.3 * max(np.nansum([value, errp], axis=0).max(), scaled.values.max()))
    elif quantity in _OFFSETS:
        main.axhline(0, color="0.6", linewidth=0.5)  # the pulsar
    elif (positive := value[value > 0]).size:
        main.set_yscale("log")
        main.set_ylim(positive.min() / (30 if is_limit.any() else 4), max(positive.max(), np.nanmax(scaled[0])) * 3)
    if label == _POSITION_ANGLE:
        main.xaxis.set_major_locator(MultipleLocator(90 if right.max() - left.min() > 180 else 30))
    elif is_template:
        main.set(xscale="log", xlim=(left.min() / 4, right.max() * 4))
        main.xaxis.set_minor_formatter(NullFormatter())
    elif place.min() > 0 and place.max() > _LOG_FROM_RATIO * place.min():
        main.set_xscale("log")
        main.xaxis.set_minor_formatter(NullFormatter())  # they would overlap on an axis with one power of ten
    unit = f" ({Unit(observed.units):latex_inline})" * (observed.units != "1")
    main.set_ylabel((_SHAPES | _OFFSETS).get(quantity, quantity) + unit)
    below.set(xlabel=label, ylabel=r"Excess ($\sigma$)")


def draw_tables(dataset: xr.Dataset) -> Figure:
    """Each table with the models, their 68% bands if there are any, and the residuals."""
    names = dataset.attrs["observations"].split()
    templates = [name for name in names if "template" in dataset[f"{name}_observed"].attrs]
    others = [name for name in names if name not in templates][:_MOST_TABLES]
    panels = [panel for name in others for panel in _panels(dataset, name)]
    panels = (panels + _entries(dataset, templates))[:_MOST_PANELS]
    columns = min(len(panels), _COLUMNS)
    rows = -(-len(panels) // columns)
    figure = Figure((style.COLUMN if columns == 1 else style.PAGE, 3.5 * rows + 0.4), layout="constrained")
    grid = figure.add_gridspec(2 * rows, columns, height_ratios=[3, 1.15] * rows)
    mains: dict[str, list[Axes]] = {name: [] for name, *_ in panels}
    for number, (name, title, part) in enumerate(panels):
        row, column = divmod(number, columns)
        main = figure.add_subplot(grid[2 * row, column], title=title)
        main.tick_params(labelbottom=False, which="both")
        _draw_table(main, figure.add_subplot(grid[2 * row + 1, column], sharex=main), part, name)
        mains[name].append(main)
    for of_a_table in mains.values():  # one scale, so that the sectors can be compared
        if logarithmic := [axes for axes in of_a_table if axes.get_yscale() == "log"]:
            limits = np.array([axes.get_ylim() for axes in logarithmic])
            for axes in logarithmic:
                axes.set_ylim(limits.min(), limits.max())
    style.shared_legend(figure)
    return figure


def _heading(variable: xr.DataArray) -> str:
    return variable.long_name.partition(",")[0] + ("" if variable.units == "1" else f" ({variable.units})")


def draw_chi_square(dataset: xr.Dataset, swept: Sequence[str]) -> Figure:
    """Against each swept key, the least χ² over the others."""
    figure, grid = style.panels(len(swept), 2, 2.8)
    for axes, name in zip(grid, swept, strict=True):
        least = dataset.chi_square.min([other for other in swept if other != name]).sortby(name)
        for model in least.model.values:
            axes.plot(least[name], least.sel(model=model), marker=".", **style.line_of(model))
        wide = 0 < _LOG_FROM_RATIO * least[name].min() < least[name].max()
        axes.set(xscale="log" if wide else "linear", xlabel=_heading(dataset[name]), ylabel=r"Least $\chi^2$")
        axes.set_yscale("symlog", linthresh=1)
    style.shared_legend(figure)
    return figure
