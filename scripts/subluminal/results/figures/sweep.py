"""How a result changes along each swept key."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.figure import Figure

from subluminal.numerics.arrays import spread_sample
from subluminal.results.figures import style
from subluminal.results.figures.names import add_legend, as_label, as_text
from subluminal.transport.registry import leading_model

_MOST_LINES = 7
_SMALL_LEGEND = {"ncols": 4, "fontsize": 7, "columnspacing": 0.8, "handlelength": 1.2}


def _profile(dataset: xr.Dataset) -> tuple[xr.DataArray, str, str, str]:
    """The profile that stands for a dataset, the labels of its axes, and where it was taken."""
    model = leading_model(dataset.model.values)
    chosen, name = dataset.sel(model=model.name), as_text(model.label)
    if "density" in dataset:
        middle = chosen.density.sel(time=np.sort(chosen.time.values)[chosen.time.size // 2])
        unit = middle.units.replace("pc-", "pc$^{-") + "}$"
        return (middle, style.RADIUS, rf"$\rho$ ({unit})", f"{name}, $t = {style.number_text(float(middle.time))}$ yr")
    if "continuous" in dataset:
        energy = float(chosen.energy.max())
        profile, labels = chosen.continuous.sel(energy=energy), (style.RADIUS, style.ELECTRON_DENSITY)
    else:
        energy = float(np.sort(chosen.photon_energy.values)[chosen.photon_energy.size // 2])
        profile, labels = chosen.intensity.sel(photon_energy=energy), (style.ANGLE, style.INTENSITY)
    return profile, *labels, f"{name}, {style.energy_text(energy)}"


def draw_sweep(dataset: xr.Dataset, swept: Sequence[str]) -> Figure:
    """One panel per key, with up to seven of its values, and the other keys at their first."""
    profile, x_label, y_label, title = _profile(dataset)
    along = str(profile.dims[-1])
    figure, grid = style.panels(len(swept), 2, 3.0)
    for axes, name in zip(grid, swept, strict=True):
        key = dataset[name]
        is_number = key.dtype.kind == "f"
        places = dict.fromkeys(swept, 0) | {
            name: spread_sample(key.values if is_number else np.arange(key.size), _MOST_LINES)
        }
        lines = profile.isel(places).sortby(along).compute()
        for line, colour in zip(lines, colormaps["viridis"](np.linspace(0, 0.85, len(lines))), strict=True):
            label = f"${style.number_text(float(line[name]))}$" if is_number else as_label(line[name].item())
            axes.plot(line[along], line, color=colour, label=label)
        style.log_axes(axes, lines, 5 if "density" in dataset else 9)
        if "density" in dataset:
            last_visible = float(lines[along].where((lines > axes.get_ylim()[0]).any(name), 0).max())
            axes.set(xscale="linear", xlim=(0, 1.4 * last_visible or 1))
        heading = key.long_name + ("" if key.units == "1" else f" ({key.units})")
        add_legend(axes, title=heading, loc="lower center", bbox_to_anchor=(0.5, 1), **_SMALL_LEGEND)
        axes.set(xlabel=x_label, ylabel=y_label)
    figure.suptitle(title, fontsize=9)
    return figure
