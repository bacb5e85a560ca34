"""Electrons around the pulsar."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from subluminal.numerics.arrays import spread_sample
from subluminal.results.figures import style
from subluminal.results.figures.style import ELECTRON_DENSITY, RADIUS, line_of
from subluminal.transport.registry import MODELS

_ACROSS: dict[str, Any] = {"alpha": 0.35, "linewidth": 2.2}


def draw_profile(halo: xr.Dataset) -> Figure:
    """Continuous injection at the lowest and the highest energy, with the two parts of a patched model."""
    chosen, injected = spread_sample(halo.energy.values, 2), halo.attrs.get("injected_particles", "electrons")
    figure, pairs = style.profile_panels(chosen.size)
    for (main, below), index in zip(pairs, chosen, strict=True):
        one = halo.isel(energy=index).sortby("radius")
        style.draw_with_ratios(main, below, one.continuous, "radius", 9)
        for model in (name for name in one.model.values if MODELS[name].patches_first_flight):
            total, ballistic = one.continuous.sel(model=model), one.continuous_ballistic.sel(model=model)
            colour = line_of(model).get("color")
            main.plot(one.radius, ballistic, ":", color=colour, label="its ballistic part")
            main.plot(
                one.radius, total - ballistic, color=colour, dashes=(5, 2), linewidth=0.8, label="its diffusive part"
            )
        title = f"{injected.capitalize()}, $E$ = {style.energy_text(float(one.energy))}"
        if "continuous_across" in one:
            for model in one.model.values:
                line = line_of(model) | _ACROSS
                del line["label"]
                main.plot(one.radius, one.continuous_across.sel(model=model), **line)
            main.plot([], [], color="black", label="Across the field", **_ACROSS)
            title += ", along the field"
        main.set(ylabel=ELECTRON_DENSITY, title=title)
        below.set_xlabel(RADIUS)
    style.shared_legend(figure)
    return figure


def draw_integrands(integrands: xr.Dataset) -> Figure:
    """τ·dN/dτ, whose area over ln τ is the density. An arrow is the front's share, spread over one e-fold."""
    figure, grid = style.panels(integrands.sizes["radius"], 2)
    for index, axes in enumerate(grid):
        one = integrands.isel(radius=index)
        weighted = one.integrand * one.time
        for model in one.model.values:
            axes.plot(one.time, weighted.sel(model=model), **line_of(model))
        style.log_axes(axes, np.append(style.without_spikes(weighted), 3 * one.front), 3.5)
        bottom, top = axes.get_ylim()
        if one.front > bottom and one.front > 0:
            style.draw_shell(axes, float(one.light_time), float(one.front), top, bottom)
        axes.set(xlabel=r"Flight time $\tau$ (yr)", ylabel=r"$\tau\,dN/d\tau$ (cm$^{-3}$ GeV$^{-1}$)")
        axes.set_title(f"$r = {style.number_text(float(one.radius))}$ pc, $E$ = {style.energy_text(float(one.energy))}")
    style.label_shell(grid[0], r"Unscattered, per unit $\ln\tau$")
    style.shared_legend(figure)
    return figure


def draw_burst(bursts: xr.Dataset) -> Figure:
    """Electrons per ln r at up to six ages. An arrow is the number on the front."""
    ages = bursts.age.values
    chosen = spread_sample(ages, 6)
    figure, grid = style.panels(max(chosen.size, 1), 2 if chosen.size <= 4 else 3)
    if not ages.size:
        grid[0].text(0.5, 0.5, "burst.ages is empty", transform=grid[0].transAxes, ha="center")
    for axes, index in zip(grid, chosen, strict=False):
        one = bursts.isel(age=index)
        for model in one.model.values:
            axes.plot(one.radius, one.electrons.sel(model=model), **line_of(model))
        style.log_axes(axes, np.append(style.without_spikes(one.electrons), 2 * one.front), 3)
        bottom, top = axes.get_ylim()
        shown = one.radius.values[(one.electrons > max(bottom, 0)).any("model").values]
        if shown.size:
            axes.set_xlim(shown.min(), 1.3 * shown.max())
            style.plain_ticks_if_narrow(axes)
        if one.front > max(bottom, 0):
            style.draw_shell(axes, float(one.front_radius), float(one.front), top, bottom)
        axes.set(xlabel=RADIUS, ylabel=r"$4\pi r^3 N$ (GeV$^{-1}$)")
        axes.set_title(f"Age ${style.number_text(float(one.age))}$ yr, $E$ = {style.energy_text(float(one.energy))}")
    style.label_shell(grid[0], "Number on the front")
    style.shared_legend(figure)
    return figure
