"""Draws one parameter from the separate fits of many pulsars, against their age and their spin-down power.

The parameter is the diffusion coefficient if that is free, and otherwise the first free one. The markers tell three
groups apart: poor fits, by their p-value; fits for which the pulsar is *too weak*, since they need more power than it
has; and good fits. Of several transport models only the *leading* one is drawn, which is an exact one if there is any.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.markers import CARETDOWN, CARETUP
from matplotlib.transforms import Bbox

from subluminal.numerics.arrays import Array
from subluminal.results.figures import style
from subluminal.results.figures.names import add_legend, as_text
from subluminal.results.figures.symbols import symbol_of, unit_text
from subluminal.results.fit_table import POOR_P_VALUE, free_keys
from subluminal.results.population_table import Estimate, estimate_of, own_value
from subluminal.results.verdicts import POOR_FIT, TOO_WEAK, parts_of
from subluminal.settings import PULSAR_DIMENSION
from subluminal.transport.registry import leading_model

_COEFFICIENT = "diffusion_coefficient"
_AGAINST = {"age": "Age", "spin_down_power": "Spin-down power"}
_MARGIN = 1.5  # a factor, to either side of the pulsars
_MOST_NAMES = 20  # of the good fits
# Where a name may stand: its offset in points, and the alignments that keep it clear of its own marker.
_NAME_PLACES = (
    ((4, 0), "left", "center"),
    ((-4, 0), "right", "center"),
    ((2, 2), "left", "bottom"),
    ((-2, 2), "right", "bottom"),
    ((2, -3), "left", "top"),
    ((-2, -3), "right", "top"),
)
_ROOM_OF_A_MARKER = 3  # in points, to each side
_GOOD = {"color": "C0", "marker": "o", "zorder": 4}
_TOO_WEAK = {"color": "C1", "marker": "s", "markerfacecolor": "white", "zorder": 3}
_POOR = {"color": "0.6", "marker": "x", "zorder": 2}


def _draw(axes: Axes, x: Array, estimate: Estimate, chosen: Array, look: dict[str, Any]) -> None:
    """Draw the chosen pulsars' values with any errors, and their bounds as arrowheads."""
    value, errn, errp, lower, upper = (part.values[chosen] for part in estimate)
    errors = np.nan_to_num([errn, errp])
    axes.errorbar(x[chosen], value, errors, linestyle="", markersize=3.5, elinewidth=0.8, markeredgewidth=0.8, **look)
    axes.plot([x[chosen]] * 2, [lower, upper], linestyle=":", linewidth=0.7, color=look["color"])  # where it has both
    for bounds, arrow in ((lower, CARETUP), (upper, CARETDOWN)):
        axes.plot(x[chosen], bounds, linestyle="", marker=arrow, markersize=5, color=look["color"], zorder=3)


def _name_beside(axes: Axes, names: Sequence[str], points: Array, named: Sequence[int]) -> None:
    """Write names beside some of the points[point, 2], where they cover no other name or point, or not at all."""
    panel = axes.get_window_extent()
    room = _ROOM_OF_A_MARKER * axes.figure.dpi / 72
    markers = [Bbox([centre - room, centre + room]) for centre in axes.transData.transform(points)]
    taken: list[Bbox] = []
    for number in named:
        others = markers[:number] + markers[number + 1 :]
        for offset, ha, va in _NAME_PLACES:
            place: dict[str, Any] = {"xytext": offset, "textcoords": "offset points", "ha": ha, "va": va}
            text = axes.annotate(as_text(names[number]), tuple(points[number]), fontsize=6, in_layout=False, **place)
            box = text.get_window_extent()
            if not box.count_overlaps(taken + others) and panel.count_contains(box.corners()) == 4:
                taken.append(box)
                break
            text.remove()


def _label(best: xr.DataArray, reference_energy: float | None) -> str:
    key = best.long_name.partition(",")[0]
    is_coefficient = key.replace(".", "_") == _COEFFICIENT
    symbol = f"$D$ at {style.energy_text(reference_energy)}" if is_coefficient and reference_energy else symbol_of(key)
    return symbol if best.units == "1" else f"{symbol} ({unit_text(best.units)})"


def draw_population(fit: xr.Dataset, logarithmic: Sequence[str], reference_energy: float | None) -> Figure:
    """Draw the leading model's fits. Parameters named in `logarithmic` get such an axis."""
    fit = fit.sel(model=leading_model(fit.model.values).name).compute()
    names = free_keys(fit)
    name = _COEFFICIENT if _COEFFICIENT in names else names[0]
    estimate = estimate_of(fit, name)
    heights = estimate.value.fillna(estimate.ul).fillna(estimate.ll).values
    is_poor = fit.p_value.values < POOR_P_VALUE
    is_too_weak = np.array([TOO_WEAK in parts_of(verdict) for verdict in fit.verdict.values]) & ~is_poor
    is_good = np.isfinite(heights) & ~is_poor & ~is_too_weak
    groups = {"a good fit": (is_good, _GOOD), TOO_WEAK: (is_too_weak, _TOO_WEAK), POOR_FIT: (is_poor, _POOR)}

    figure = Figure((style.PAGE, 4.0), layout="constrained")
    panels = figure.subplots(1, len(_AGAINST), sharey=True)
    places = [own_value(fit, key).broadcast_like(fit.verdict).where(fit.failure == "") for key in _AGAINST]
    for axes, place, (key, title) in zip(panels, places, _AGAINST.items(), strict=True):
        axes.set(xscale="log", yscale="log" if name in logarithmic else "linear")
        axes.set_xlabel(f"{title} ({unit_text(own_value(fit, key).units)})")
        if place.notnull().any():
            axes.set_xlim(float(place.min()) / _MARGIN, float(place.max()) * _MARGIN)
            style.plain_ticks_if_narrow(axes)
        for chosen, look in groups.values():
            _draw(axes, place.values, estimate, chosen, look)
    panels[0].set_ylabel(_label(fit[f"best_{name}"], reference_energy))
    for label, (chosen, look) in groups.items():
        panels[0].plot([], [], linestyle="", markersize=3.5, label=f"{label} ({chosen.sum()})", **look)
    if (estimate.ll.notnull() | estimate.ul.notnull()).any():
        panels[0].plot([], [], linestyle="", marker=CARETDOWN, markersize=5, color="black", label="a 95% bound")
    add_legend(figure, loc="outside upper center", ncols=4, columnspacing=1.2, handletextpad=0.1)

    figure.draw_without_rendering()  # the names need the panels' final places
    shown = np.flatnonzero(np.isfinite(heights) & ~is_poor)
    shown = shown[np.argsort(-fit.p_value.values[shown])]
    named = np.flatnonzero(is_good[shown]).tolist()[:_MOST_NAMES]
    for axes, place in zip(panels, places, strict=True):
        points = np.column_stack([place.values, heights])[shown]
        _name_beside(axes, fit[PULSAR_DIMENSION].values[shown].tolist(), points, named)
    return figure
