"""Draws the corner plot of the posterior in fit.nc.

The diagonal has each free parameter's histogram over its prior. The other panels have the contours that hold 68% and
95% of the draws for each pair of parameters. Each transport model has its own lines, and a cross at its best fit.
"""

import warnings
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr
import yaml
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from subluminal.config.fit import Fit
from subluminal.config.priors import Prior
from subluminal.fitting.periodic import clearest_cut
from subluminal.numerics.arrays import Array
from subluminal.results.figures import style
from subluminal.results.figures.names import add_legend
from subluminal.results.figures.symbols import symbol_of, unit_text
from subluminal.results.fit_table import free_keys

_BINS = 30  # of each histogram
_PRIOR_STEPS_PER_BIN = 10  # so that a prior looks smooth
_PRIOR_COLOUR = "0.8"
_PERCENTILES = (0.1, 99.9)  # an axis spans these, so that a stray draw does not widen it
_MARGIN = 0.04  # the share of that span that is added on each side, to show a prior's edge


class _Axis(NamedTuple):
    """A parameter as it is drawn: by its logarithm, or in units of 10 to a `power`."""

    variable: xr.DataArray
    log: bool
    power: int

    @classmethod
    def of(cls, variable: xr.DataArray, log: bool) -> "_Axis":
        """Return the axis for a parameter's draws. It takes out a power of ten only if they are very large or small."""
        typical = np.percentile(np.abs(variable.values), 90) or 1
        power = int(np.floor(np.log10(typical)))
        return cls(variable, log, 0 if log or -3 < power < 4 else power)

    def place(self, values: Array) -> Array:
        """Return the coordinates at which values are drawn."""
        return np.log10(values) if self.log else values / 10.0**self.power

    def value(self, places: Array) -> Array:
        """Return the inverse of `place`."""
        return 10**places if self.log else places * 10.0**self.power

    @property
    def label(self) -> str:
        label = symbol_of(self.variable.long_name)
        if self.log:
            label = rf"$\log_{{10}}$ {label}"
        unit = unit_text(self.variable.units)
        if self.power:
            unit = f"$10^{{{self.power}}}$ {unit}".strip()
        return f"{label} ({unit})" if unit else label


def _priors(fit: xr.Dataset) -> dict[str, Prior]:
    """Return the priors by name, from the config in the dataset's attributes. Without that there are none."""
    section = yaml.safe_load(fit.attrs.get("config", "{}")).get("fit")
    return {prior.name: prior for prior in Fit(parameters=section["parameters"]).priors} if section else {}


def _prior_text(prior: Prior, axis: _Axis) -> str:
    def number(value: float) -> str:
        return style.number_text(round(float(axis.place(np.array(value * prior.to_axis))), 12))

    if prior.mean is not None and prior.sigma is not None:
        return rf"normal, ${number(prior.mean)} \pm {number(prior.sigma)}$"
    return "uniform on a circle" if prior.wraps else f"uniform, ${number(prior.low)}$ to ${number(prior.high)}$"


def _draw_prior(axes: Axes, prior: Prior, axis: _Axis, draws: int) -> None:
    """Shade the counts that so many draws from the prior would put in a bin, and dot the prior's ends."""
    edges = np.linspace(*axes.get_xlim(), _PRIOR_STEPS_PER_BIN * _BINS + 1)
    values = axis.value(edges) / prior.to_axis
    shares = np.diff(prior.share_below(values if prior.wraps else values.clip(*prior.ends)))
    axes.stairs(_PRIOR_STEPS_PER_BIN * draws * shares, edges, fill=True, color=_PRIOR_COLOUR, zorder=0)
    for end in () if prior.wraps else prior.ends:
        if values[0] < end < values[-1]:
            axes.axvline(float(axis.place(np.array(end * prior.to_axis))), color="0.4", linestyle=":", linewidth=0.8)
    if prior.log == axis.log:
        axes.set_title(f"prior: {_prior_text(prior, axis)}", fontsize=7, color="0.35", pad=3)


def _in_one_turn(fit: xr.Dataset, name: str) -> dict[str, xr.DataArray]:
    """Return a periodic parameter's draws and best fits within one turn. Each model has cut the circle for itself."""
    draws = fit[name]
    best = fit[f"best_{name}"]
    period = draws.period
    cut = period * clearest_cut(draws.values.ravel() / period, np.ones(draws.size))
    start = cut + period * ((float(best[0]) - cut) // period)
    return {str(angles.name): angles.copy(data=(angles.values - start) % period + start) for angles in (draws, best)}


def _ranges(draws: Array) -> list[tuple[float, float]]:
    """Return the limits of each parameter's axis, for draws[model, draw, parameter]."""
    lows, highs = np.percentile(draws, _PERCENTILES, axis=1)
    low = lows.min(axis=0)
    high = np.maximum(highs.max(axis=0), np.nextafter(low, np.inf))
    margin = _MARGIN * (high - low)
    return list(zip(low - margin, high + margin, strict=True))


def draw_corner(fit: xr.Dataset, log_keys: Sequence[str]) -> Figure:
    """Draw the posteriors of all models whose sampler converged. The `log_keys` are drawn by their logarithm."""
    with warnings.catch_warnings(action="ignore", category=FutureWarning):  # ArviZ 0.23 announces its next release
        import corner

    names = free_keys(fit)
    priors = _priors(fit)
    fit = fit.dropna("model", subset=names)  # a sampler that did not converge left no draws
    if not fit.model.size:
        figure = Figure((style.COLUMN, 1))
        figure.text(0.5, 0.5, "The sampler did not converge.", ha="center")
        return figure

    for name in names:
        if "period" in fit[name].attrs and fit.model.size > 1:
            fit = fit.assign(_in_one_turn(fit, name))

    shown = {name: _Axis.of(fit[name], name in log_keys) for name in names}
    draws = np.stack([axis.place(fit[name].values) for name, axis in shown.items()], axis=-1)
    best = np.stack([axis.place(fit[f"best_{name}"].values) for name, axis in shown.items()], axis=-1)
    ranges = _ranges(draws)
    labels = [axis.label for axis in shown.values()]
    side = max(1.9 * len(names) + 0.8, style.COLUMN)  # in inches
    figure = Figure((side, side))
    handles: list[Line2D | Patch] = []
    for number, model in enumerate(fit.model.values):
        line = {"color": f"C{number}", **style.line_of(model)}
        dashes = line.get("linestyle", "-")
        corner.corner(
            draws[number],
            fig=figure,
            range=ranges,
            labels=labels,
            color=line["color"],
            bins=_BINS,
            smooth=1.0,
            levels=(0.68, 0.95),
            plot_datapoints=False,
            plot_density=False,
            no_fill_contours=True,
            max_n_ticks=4,
            quiet=True,
            hist_kwargs={"linestyle": dashes},
            contour_kwargs={"linestyles": dashes, "linewidths": 0.9},
            label_kwargs={"fontsize": 9},
        )
        corner.overplot_points(figure, best[number, None], marker="+", color=line["color"])
        handles.append(Line2D([], [], **line))

    diagonal = figure.axes[:: len(names) + 1]
    for axes, (name, axis) in zip(diagonal, shown.items(), strict=True):
        # Each model has scaled the histogram to its own peak.
        tallest = max(np.max(patch.get_xy()[:, 1]) for patch in axes.patches)  # type: ignore[attr-defined]
        axes.set_ylim(0, 1.1 * tallest)
        if name in priors:
            _draw_prior(axes, priors[name], axis, draws.shape[1])
    if priors:
        handles.append(Patch(color=_PRIOR_COLOUR, label="Prior"))
    figure.subplots_adjust(left=0.85 / side, bottom=0.85 / side, right=1 - 0.15 / side, top=1 - 0.25 / side)
    add_legend(figure, handles=handles, loc="upper right", bbox_to_anchor=(1 - 0.2 / side, 1 - 0.3 / side))
    return figure
