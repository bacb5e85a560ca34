"""Draws how a profile changes in a *sweep*, which repeats a run for several values of some of the config's keys.

The profile is one of these, whichever the dataset holds:

- the propagator ρ(r, t), which is one particle's probability per volume, at the middle time;
- the halo's density of particles N(E, r), at the highest energy;
- the intensity against the angle from the pulsar, at the middle photon energy.

Of several transport models only the *leading* one is drawn, which is an exact one if there is any.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.figure import Figure

from subluminal.numerics.arrays import spread_sample
from subluminal.results.figures import style
from subluminal.results.figures.names import add_legend, as_label, as_text
from subluminal.transport.registry import leading_model

_MOST_LINES = 7  # in a panel; more colours cannot be told apart
_SMALL_LEGEND = {"ncols": 4, "fontsize": 7, "columnspacing": 0.8, "handlelength": 1.2}


class _Profile(NamedTuple):
    """The values that stand for a dataset, over the swept keys and a last dimension of radius or angle."""

    values: xr.DataArray
    x_label: str
    y_label: str
    title: str


def _middle(coordinate: xr.DataArray) -> float:
    return float(np.sort(coordinate.values)[coordinate.size // 2])


def _profile(dataset: xr.Dataset) -> _Profile:
    model = leading_model(dataset.model.values)
    chosen = dataset.sel(model=model.name)
    name = as_text(model.label)
    if "density" in dataset:
        time = _middle(chosen.time)
        unit = chosen.density.units.replace("pc-", "pc$^{-") + "}$"
        title = f"{name}, $t = {style.number_text(time)}$ yr"
        return _Profile(chosen.density.sel(time=time), style.RADIUS, rf"$\rho$ ({unit})", title)
    if "continuous" in dataset:
        energy = float(chosen.energy.max())
        title = f"{name}, {style.energy_text(energy)}"
        return _Profile(chosen.continuous.sel(energy=energy), style.RADIUS, style.ELECTRON_DENSITY, title)
    energy = _middle(chosen.photon_energy)
    title = f"{name}, {style.energy_text(energy)}"
    return _Profile(chosen.intensity.sel(photon_energy=energy), style.ANGLE, style.INTENSITY, title)


def draw_sweep(dataset: xr.Dataset, swept: Sequence[str]) -> Figure:
    """Draw a panel for each swept key, with up to seven of its values. The other keys have their first value."""
    profile = _profile(dataset)
    is_propagator = "density" in dataset
    along = str(profile.values.dims[-1])
    figure, grid = style.panels(len(swept), 2, 3.0)
    for axes, name in zip(grid, swept, strict=True):
        key = dataset[name]
        is_number = key.dtype.kind == "f"
        chosen = spread_sample(key.values if is_number else np.arange(key.size), _MOST_LINES)
        lines = profile.values.isel(dict.fromkeys(swept, 0) | {name: chosen}).sortby(along).compute()
        colours = colormaps["viridis"](np.linspace(0, 0.85, len(lines)))
        for line, colour in zip(lines, colours, strict=True):
            label = f"${style.number_text(float(line[name]))}$" if is_number else as_label(line[name].item())
            axes.plot(line[along], line, color=colour, label=label)
        style.log_axes(axes, lines, decades=5 if is_propagator else 9)
        if is_propagator:  # a linear axis shows its edge at r = vt
            last_visible = float(lines[along].where((lines > axes.get_ylim()[0]).any(name), 0).max())
            axes.set(xscale="linear", xlim=(0, 1.4 * last_visible or 1))
        heading = key.long_name + ("" if key.units == "1" else f" ({key.units})")
        add_legend(axes, title=heading, loc="lower center", bbox_to_anchor=(0.5, 1), **_SMALL_LEGEND)
        axes.set(xlabel=profile.x_label, ylabel=profile.y_label)
    figure.suptitle(profile.title, fontsize=9)
    return figure
