"""Draws measured tables against the models of prediction.nc or fit.nc, and χ² against the config keys of a sweep.

Each row of a table is one measured value or upper limit. A *template* is a shape, such as a Gaussian, that a catalogue
has fitted to the source. Its flux, width, index and offsets from the pulsar are tables of one row each.

A model's line is its prediction times the table's *scale factor*, which is fitted within the error that all its rows
share. The small panel below has the excess (measured − model)/error. `table_layout` decides which rows go into which
panel and curve.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from astropy.units import Unit
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MultipleLocator, NullFormatter

from subluminal.numerics.arrays import Array
from subluminal.results.figures import style
from subluminal.results.figures.table_layout import POSITION_ANGLE, Abscissa, abscissa_of, panels_of

_MOST_PANELS = 24  # a survey against a catalogue has hundreds, whose layout would take minutes
_COLUMNS = 2
_LOG_FROM_RATIO = 20  # an x axis is logarithmic if its greatest value is this many times its least
_POINTS: dict[str, Any] = {"color": "0.35", "linestyle": "", "linewidth": 0.7, "markersize": 2.5, "zorder": 3}

# The labels of a template's quantities that have a linear y axis. Shapes are positive, and offsets have either sign.
_SHAPES = {"sigma": r"$\sigma$", "index": "Photon index"}
_OFFSETS = {"north": "Offset to the north", "east": "Offset to the east"}


class _Table:
    """The rows of one panel as they are drawn."""

    def __init__(self, dataset: xr.Dataset, name: str) -> None:
        self._dataset = dataset
        self._name = name
        self.is_template = "template" in self["observed"].attrs
        self.model_values = self["predicted"] * self["scale_factor"]
        self.values = self["observed"].values
        self.errors = np.array([self["errn"].values, self["errp"].values])
        self.is_limit = self["is_ul"].values != 0
        if "flagged_ul" in self:  # such a row is drawn as it was published, and its residual as it was fitted
            is_flagged = np.isfinite(self["flagged_ul"].values)
            self.values = np.where(is_flagged, self["flagged_ul"].values, self.values)
            self.errors = np.where(is_flagged, np.nan, self.errors)
            self.is_limit |= is_flagged

    def __getitem__(self, part: str) -> xr.DataArray:
        return self._dataset[f"{self._name}_{part}"]

    def __contains__(self, part: str) -> bool:
        return f"{self._name}_{part}" in self._dataset

    def detections_and_limits(self, rows: Array) -> tuple[Array, Array]:
        """Split the indices of rows into those with a value, and those with an upper limit."""
        return rows[~self.is_limit[rows]], rows[self.is_limit[rows]]


def _draw_measured(axes: Axes, table: _Table, x: Abscissa, rows: Array) -> None:
    """Draw one curve's measured values, with their errors and the widths of their bins."""
    detections, limits = table.detections_and_limits(rows)
    for shown, marker, label in ((detections, "o", "Measured"), (limits, "v", "Upper limit")):
        if shown.size:
            place = x.place[shown]
            widths = np.abs([place - x.left[shown], x.right[shown] - place])
            errors = np.nan_to_num(table.errors[:, shown])
            axes.errorbar(place, table.values[shown], errors, widths, marker=marker, label=label, **_POINTS)


def _draw_model(main: Axes, below: Axes, table: _Table, place: Array, rows: Array, model: str) -> None:
    """Draw one model for one curve's rows: its line, its 68% band if it has one, and the excess over it."""
    line = style.line_of(model)
    rows_stand_alone = rows.size == 1 or table.is_template
    if rows_stand_alone:
        line |= {"marker": "_", "markersize": 12}
    if table.is_template:
        line["linestyle"] = ""
    (drawn,) = main.plot(place[rows], table.model_values.sel(model=model)[rows], **line)
    colour = drawn.get_color()
    if "predicted_low" in table:
        low = table["predicted_low"].sel(model=model).values[rows]
        high = table["predicted_high"].sel(model=model).values[rows]
        if rows_stand_alone:
            main.vlines(place[rows], low, high, color=colour, alpha=0.2, linewidth=12)
        else:
            main.fill_between(place[rows], low, high, color=colour, alpha=0.2, linewidth=0)
    excess = -table["residual"].sel(model=model).values
    detections, limits = table.detections_and_limits(rows)
    for shown, marker in ((detections, "."), (limits, "v")):
        below.plot(place[shown], excess[shown], marker, color=colour, markersize=3)


def _set_y_axis(axes: Axes, table: _Table) -> None:
    observed = table["observed"]
    quantity = observed.long_name.split()[1].rstrip(",")  # the long name starts as "measured flux"
    positive = table.values[table.values > 0]
    if quantity in _SHAPES:
        highest_bar = np.nansum([table.values, table.errors[1]], axis=0).max()
        axes.set_ylim(0, 1.3 * max(highest_bar, table.model_values.values.max()))
    elif quantity in _OFFSETS:
        axes.axhline(0, color="0.6", linewidth=0.5)  # the pulsar
    elif positive.size:
        room_below = 30 if table.is_limit.any() else 4  # a model may lie far below a limit
        axes.set_yscale("log")
        axes.set_ylim(positive.min() / room_below, max(positive.max(), np.nanmax(table.model_values[0])) * 3)
    unit = "" if observed.units == "1" else f" ({Unit(observed.units):latex_inline})"
    axes.set_ylabel((_SHAPES | _OFFSETS).get(quantity, quantity) + unit)


def _set_x_axis(axes: Axes, x: Abscissa, is_template: bool) -> None:
    if x.label == POSITION_ANGLE:
        axes.xaxis.set_major_locator(MultipleLocator(90 if x.right.max() - x.left.min() > 180 else 30))
    elif is_template:
        axes.set(xscale="log", xlim=(x.left.min() / 4, x.right.max() * 4))
        axes.xaxis.set_minor_formatter(NullFormatter())
    elif 0 < _LOG_FROM_RATIO * x.place.min() < x.place.max():
        axes.set_xscale("log")
        axes.xaxis.set_minor_formatter(NullFormatter())  # they would overlap on an axis with one power of ten


def _draw_panel(main: Axes, below: Axes, dataset: xr.Dataset, name: str) -> None:
    table = _Table(dataset, name)
    x = abscissa_of(dataset, name)
    for label, rows in x.curves:
        if len(x.curves) > 1:
            first = rows[(table.values[rows] > 0).argmax()]
            main.annotate(label, (x.place[first], table.values[first]), (2, 4), textcoords="offset points", fontsize=7)
        _draw_measured(main, table, x, rows)
        for model in dataset.model.values:
            _draw_model(main, below, table, x.place, rows, model)
    below.axhline(0, color="0.6", linewidth=0.5)
    _set_y_axis(main, table)
    _set_x_axis(main, x, table.is_template)
    below.set(xlabel=x.label, ylabel=r"Excess ($\sigma$)")


def _share_scale(panels: Sequence[Axes]) -> None:
    """Give the logarithmic panels of one table the same y axis, so that its sectors can be compared."""
    logarithmic = [axes for axes in panels if axes.get_yscale() == "log"]
    limits = np.array([axes.get_ylim() for axes in logarithmic])
    for axes in logarithmic:
        axes.set_ylim(limits.min(), limits.max())


def draw_tables(dataset: xr.Dataset) -> Figure:
    """Draw each table with the models, their 68% bands if there are any, and the residuals."""
    every_panel = panels_of(dataset)
    panels = every_panel[:_MOST_PANELS]
    columns = min(len(panels), _COLUMNS)
    rows = math.ceil(len(panels) / columns)
    figure = Figure((style.COLUMN if columns == 1 else style.PAGE, 3.5 * rows + 0.4), layout="constrained")
    grid = figure.add_gridspec(2 * rows, columns, height_ratios=[3, 1.15] * rows)
    axes_by_table: dict[str, list[Axes]] = {panel.name: [] for panel in panels}
    for number, panel in enumerate(panels):
        row, column = divmod(number, columns)
        main = figure.add_subplot(grid[2 * row, column], title=panel.title)
        main.tick_params(labelbottom=False, which="both")
        below = figure.add_subplot(grid[2 * row + 1, column], sharex=main)
        _draw_panel(main, below, panel.rows, panel.name)
        axes_by_table[panel.name].append(main)
    for axes in axes_by_table.values():
        _share_scale(axes)
    style.shared_legend(figure)
    if len(panels) < len(every_panel):
        figure.supxlabel(f"These are the first {len(panels)} of {len(every_panel)} panels.")
    return figure


def _heading(variable: xr.DataArray) -> str:
    return variable.long_name.partition(",")[0] + ("" if variable.units == "1" else f" ({variable.units})")


def draw_chi_square(dataset: xr.Dataset, swept: Sequence[str]) -> Figure:
    """Draw χ² against each swept key, taking its least value over the other keys."""
    figure, grid = style.panels(len(swept), _COLUMNS, 2.8)
    for axes, name in zip(grid, swept, strict=True):
        least = dataset.chi_square.min([other for other in swept if other != name]).sortby(name)
        for model in least.model.values:
            axes.plot(least[name], least.sel(model=model), marker=".", **style.line_of(model))
        is_wide = 0 < _LOG_FROM_RATIO * least[name].min() < least[name].max()
        axes.set(xscale="log" if is_wide else "linear", xlabel=_heading(dataset[name]), ylabel=r"Least $\chi^2$")
        axes.set_yscale("symlog", linthresh=1)
    style.shared_legend(figure)
    return figure
