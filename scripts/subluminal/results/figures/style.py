"""One look for all figures: a journal's column widths, and lines that differ in dash as well as colour."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from subluminal.results.figures.names import add_legend, as_label, as_text, font_families
from subluminal.transport.registry import MODELS, leading_model

COLUMN = 3.4  # the width of a journal's column, in inches
PAGE = 7.0  # that of its page
STYLE = {
    "font.family": font_families(),
    "text.usetex": False,  # a user's matplotlibrc would have TeX read the names
    "text.parse_math": True,
    "mathtext.fontset": "stix",
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.linewidth": 0.6,
    "axes.formatter.use_mathtext": True,
    "axes.formatter.limits": (-3, 4),
    "lines.linewidth": 1.2,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "xtick.direction": "in",
    "ytick.direction": "in",
    "xtick.top": True,
    "ytick.right": True,
    "savefig.dpi": 220,
    "pdf.fonttype": 42,
}
RADIUS = "$r$ (pc)"
ELECTRON_DENSITY = r"$N$ (cm$^{-3}$ GeV$^{-1}$)"
INTENSITY = r"$I$ (GeV$^{-1}$ cm$^{-2}$ s$^{-1}$ sr$^{-1}$)"
SED = r"$E_\gamma^2\,dF/dE_\gamma$ (erg cm$^{-2}$ s$^{-1}$)"
ANGLE = r"$\theta$ (deg)"


def line_of(model: str) -> dict[str, Any]:
    """Return the label and the style of a model's line, as arguments of `plot`."""
    return {"label": as_label(MODELS[model].label), **MODELS[model].line_style}


def without_spikes(curves: Any) -> Any:
    """Return the curves that may set an axis's scale. Models with a narrow peak just inside r = ct are left out."""
    return curves.drop_sel(model=[name for name in curves.model.values if MODELS[name].peaks_at_front])


def panels(count: int, most_columns: int, height: float = 2.3) -> tuple[Figure, list[Axes]]:
    """Return a figure of one column or one page in width, with that many panels."""
    columns = min(count, most_columns)
    rows = math.ceil(count / columns)
    figure = Figure((COLUMN if columns == 1 else PAGE, rows * height + 0.3), layout="constrained")
    return figure, [figure.add_subplot(rows, columns, place + 1) for place in range(count)]


def profile_panels(count: int) -> tuple[Figure, list[tuple[Axes, Axes]]]:
    """Return a figure with that many panels side by side, each with a small panel for ratios below it."""
    figure = Figure((COLUMN if count == 1 else PAGE, 3.9), layout="constrained")
    grid = figure.subplots(2, count, sharex="col", squeeze=False, height_ratios=[3, 1.15])
    return figure, list(zip(*grid, strict=True))


def shared_legend(figure: Figure) -> None:
    """Add a legend with every label in the figure once, above its panels."""
    entries = {
        label: handle for axes in figure.axes for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    columns = 6 if figure.get_figwidth() > COLUMN else 2
    add_legend(figure, entries.values(), entries.keys(), loc="outside upper center", ncols=columns, columnspacing=1.2)


def log_axes(axes: Axes, values: Any, decades: float) -> None:
    """Make both axes logarithmic, and show at most that many decades of the values."""
    positive = np.asarray(values)[np.asarray(values) > 1e-280]
    axes.set_xscale("log")
    axes.margins(x=0)
    if positive.size:
        axes.set_ylim(max(positive.min() / 2, positive.max() * 10.0**-decades), positive.max() * 3)
        axes.set_yscale("log")
    else:
        axes.text(0.5, 0.5, "zero everywhere", transform=axes.transAxes, ha="center")


def plain_ticks_if_narrow(axes: Axes) -> None:
    """Label a logarithmic x axis of under two decades at 1, 2 and 5, since its powers of ten would be too few."""
    left, right = axes.get_xlim()
    if right < 100 * left:
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.xaxis.set_major_formatter("{x:g}")
        axes.tick_params(axis="x", which="minor", labelbottom=False)


def draw_with_ratios(main: Axes, below: Axes, profiles: Any, dimension: str, decades: float) -> None:
    """Draw each model's profile, and below it the ratio to the leading model's, an exact one if there is any."""
    profiles = profiles.sortby(dimension)
    models = list(profiles.model.values)
    base = leading_model(models).name
    reference = profiles.sel(model=base)
    for model in models:
        main.plot(profiles[dimension], profiles.sel(model=model), **line_of(model))
        below.plot(profiles[dimension], profiles.sel(model=model) / reference.where(reference > 0), **line_of(model))
    log_axes(main, profiles, decades)
    plain_ticks_if_narrow(below)
    below.set(ylim=(0, 1.6), yticks=[0, 0.5, 1, 1.5], ylabel=f"Ratio to\n{as_text(MODELS[base].label)}")


def draw_shell(axes: Axes, position: float, height: float, top: float, bottom: float = 0.0) -> None:
    """Draw an arrow for a delta function. One that would leave the panel is cut, and its height written beside it."""
    arrow = {"arrowstyle": "-|>", "color": "black", "linewidth": 1.2, "shrinkA": 0, "shrinkB": 0}
    axes.annotate("", (position, min(height, top)), (position, bottom), arrowprops=arrow, annotation_clip=False)
    if height > top:
        axes.annotate(f"{height:.3g}", (position, top), (3, -9), textcoords="offset points", fontsize=7)


def label_shell(axes: Axes, label: str) -> None:
    """Add an entry in the legend for the arrows of `draw_shell`."""
    axes.plot([], [], color="black", linestyle="", marker=r"$\uparrow$", markersize=7, label=label)


def energy_text(energy: float) -> str:
    """Return an energy in GeV as text, in the largest unit that it fills."""
    units = ((1e6, "PeV"), (1e3, "TeV"), (1, "GeV"), (1e-3, "MeV"), (1e-6, "keV"), (1e-9, "eV"))
    factor, unit = next((pair for pair in units if energy >= pair[0]), units[-1])
    return f"{energy / factor:.3g} {unit}"


def number_text(value: float) -> str:
    """Return a number for mathtext, with a power of ten if it is very large or small."""
    mantissa, _, exponent = f"{value:.4g}".partition("e")
    return rf"{mantissa}\times10^{{{int(exponent)}}}" if exponent else mantissa
