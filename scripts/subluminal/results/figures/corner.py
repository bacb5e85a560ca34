"""The corner plot of a posterior."""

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

_BINS, _MARGIN, _PRIOR_COLOUR = 30, 0.04, "0.8"


class _Axis(NamedTuple):
    """A parameter as it is drawn: by its logarithm, or in units of 10 to a `power`."""

    variable: xr.DataArray
    log: bool
    power: int

    @classmethod
    def of(cls, variable: xr.DataArray, log: bool) -> "_Axis":
        power = int(np.floor(np.log10(np.percentile(np.abs(variable.values), 90) or 1)))
        return cls(variable, log, 0 if log or -3 < power < 4 else power)

    def place(self, values: Array) -> Array:
        return np.log10(values) if self.log else values / 10.0**self.power

    def value(self, places: Array) -> Array:
        return 10**places if self.log else places * 10.0**self.power

    @property
    def label(self) -> str:
        unit = " ".join(filter(None, [f"$10^{{{self.power}}}$" * bool(self.power), unit_text(self.variable.units)]))
        return r"$\log_{10}$ " * self.log + symbol_of(self.variable.long_name) + f" ({unit})" * bool(unit)


def _priors(fit: xr.Dataset) -> dict[str, Prior]:
    """From the config that a fit carries, if it still does."""
    section = yaml.safe_load(fit.attrs.get("config", "{}")).get("fit")
    return {prior.name: prior for prior in Fit(parameters=section["parameters"]).priors} if section else {}


def _prior_text(prior: Prior, axis: _Axis) -> str:
    def number(value: float) -> str:
        return style.number_text(round(float(axis.place(np.array(value * prior.to_axis))), 12))

    if prior.mean is not None and prior.sigma is not None:
        return rf"normal, ${number(prior.mean)} \pm {number(prior.sigma)}$"
    return "uniform on a circle" if prior.wraps else f"uniform, ${number(prior.low)}$ to ${number(prior.high)}$"


def _draw_prior(axes: Axes, prior: Prior, axis: _Axis, draws: int) -> None:
    """On the scale of the histograms: what so many draws of the prior would put in a bin. Its ends are dotted."""
    edges = np.linspace(*axes.get_xlim(), 10 * _BINS + 1)
    values = axis.value(edges) / prior.to_axis
    shares = np.diff(prior.share_below(values if prior.wraps else values.clip(*prior.ends)))
    axes.stairs(10 * draws * shares, edges, fill=True, color=_PRIOR_COLOUR, zorder=0)
    for end in () if prior.wraps else prior.ends:
        if values[0] < end < values[-1]:
            axes.axvline(float(axis.place(np.array(end * prior.to_axis))), color="0.4", linestyle=":", linewidth=0.8)
    if prior.log == axis.log:
        axes.set_title(f"prior: {_prior_text(prior, axis)}", fontsize=7, color="0.35", pad=3)


def _in_one_turn(fit: xr.Dataset, name: str) -> dict[str, xr.DataArray]:
    """Each model has cut the circle of a periodic parameter for itself. One cut must serve them all."""
    draws, best, period = fit[name], fit[f"best_{name}"], fit[name].period
    cut = period * clearest_cut(draws.values.ravel() / period, np.ones(draws.size))
    start = cut + period * ((float(best[0]) - cut) // period)
    return {str(one.name): one.copy(data=(one.values - start) % period + start) for one in (draws, best)}


def draw_corner(fit: xr.Dataset, log_keys: Sequence[str]) -> Figure:
    """The posteriors of all models, with contours of 68% and 95%, their best fits, and the priors."""
    with warnings.catch_warnings(action="ignore", category=FutureWarning):  # ArviZ 0.23 announces its next release
        import corner

    names, priors = free_keys(fit), _priors(fit)
    fit = fit.dropna("model", subset=names)  # those whose sampler did not converge
    if not fit.model.size:
        figure = Figure((style.COLUMN, 1))
        figure.text(0.5, 0.5, "The sampler did not converge.", ha="center")
        return figure

    for name in (name for name in names if "period" in fit[name].attrs and fit.model.size > 1):
        fit = fit.assign(_in_one_turn(fit, name))

    shown = {name: _Axis.of(fit[name], name in log_keys) for name in names}
    draws, best = (
        np.stack([axis.place(fit[prefix + name].values) for name, axis in shown.items()], -1)
        for prefix in ("", "best_")
    )
    low, high = np.percentile(draws, [0.1, 99.9], axis=1)
    low, high = low.min(axis=0), np.maximum(high.max(axis=0), np.nextafter(low.min(axis=0), np.inf))
    ranges = list(zip(low - _MARGIN * (high - low), high + _MARGIN * (high - low), strict=True))  # shows a prior's edge
    labels = [axis.label for axis in shown.values()]
    handles: list[Line2D | Patch]
    figure, handles = Figure((side := max(1.9 * len(names) + 0.8, style.COLUMN), side)), []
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
    for axes, (name, axis) in zip(figure.axes[:: len(names) + 1], shown.items(), strict=True):
        # Each model has scaled the histogram to its own peak.
        axes.set_ylim(0, 1.1 * max(np.max(patch.get_xy()[:, 1]) for patch in axes.patches))  # type: ignore[attr-defined]
        if name in priors:
            _draw_prior(axes, priors[name], axis, draws.shape[1])
    handles += [Patch(color=_PRIOR_COLOUR, label="Prior")] * bool(priors)
    figure.subplots_adjust(left=0.85 / side, bottom=0.85 / side, right=1 - 0.15 / side, top=1 - 0.25 / side)
    add_legend(figure, handles=handles, loc="upper right", bbox_to_anchor=(1 - 0.2 / side, 1 - 0.3 / side))
    return figure
