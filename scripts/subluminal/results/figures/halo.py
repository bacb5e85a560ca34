"""Draws the density N of the particles around the pulsar, per cm³ and GeV, with a line for each transport model.

For continuous injection, the figures are N against the radius r, and the integrand of N = ∫(dN/dτ) dτ, where τ is the
time since a particle's injection. For a burst, in which all particles start at once, it is 4πr³N against r.

Particles that have never scattered lie on the light *front* r = cτ. They are a delta function, drawn as an arrow.
"""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from subluminal.numerics.arrays import spread_sample
from subluminal.results.figures import style
from subluminal.results.figures.style import ELECTRON_DENSITY, RADIUS, line_of
from subluminal.transport.registry import MODELS

_ACROSS: dict[str, Any] = {"alpha": 0.35, "linewidth": 2.2}  # the look of a profile across a mean field


def _draw_patch(axes: Axes, halo: xr.Dataset, model: str) -> None:
    """Draw the two parts of a model that adds a term for straight flight, its ballistic *patch*, to diffusion."""
    ballistic = halo.continuous_ballistic.sel(model=model)
    diffusive = halo.continuous.sel(model=model) - ballistic
    colour = line_of(model).get("color")
    axes.plot(halo.radius, ballistic, ":", color=colour, label="its ballistic part")
    axes.plot(halo.radius, diffusive, color=colour, dashes=(5, 2), linewidth=0.8, label="its diffusive part")


def _draw_across_field(axes: Axes, halo: xr.Dataset) -> None:
    """Draw each model's profile across the mean magnetic field, with one entry in the legend for all."""
    for model in halo.model.values:
        line = line_of(model) | _ACROSS
        del line["label"]
        axes.plot(halo.radius, halo.continuous_across.sel(model=model), **line)
    axes.plot([], [], color="black", label="Across the field", **_ACROSS)


def draw_profile(halo: xr.Dataset) -> Figure:
    """Draw N of continuous injection against radius, at the lowest and the highest energy."""
    chosen = spread_sample(halo.energy.values, 2)
    injected = halo.attrs.get("injected_particles", "electrons")
    figure, pairs = style.profile_panels(chosen.size)
    for (main, below), index in zip(pairs, chosen, strict=True):
        profiles = halo.isel(energy=index).sortby("radius")
        style.draw_with_ratios(main, below, profiles.continuous, "radius", decades=9)
        for model in profiles.model.values:
            if MODELS[model].patches_first_flight:
                _draw_patch(main, profiles, model)
        title = f"{injected.capitalize()}, $E$ = {style.energy_text(float(profiles.energy))}"
        if "continuous_across" in profiles:
            _draw_across_field(main, profiles)
            title += ", along the field"
        main.set(ylabel=ELECTRON_DENSITY, title=title)
        below.set_xlabel(RADIUS)
    style.shared_legend(figure)
    return figure


def draw_integrands(integrands: xr.Dataset) -> Figure:
    """Draw τ·dN/dτ, whose area over ln τ is the density. An arrow is the front's share, spread over one e-fold."""
    figure, grid = style.panels(integrands.sizes["radius"], 2)
    for index, axes in enumerate(grid):
        at_radius = integrands.isel(radius=index)
        weighted = at_radius.integrand * at_radius.time
        for model in at_radius.model.values:
            axes.plot(at_radius.time, weighted.sel(model=model), **line_of(model))
        style.log_axes(axes, np.append(style.without_spikes(weighted), 3 * at_radius.front), decades=3.5)
        bottom, top = axes.get_ylim()
        if at_radius.front > max(bottom, 0):
            style.draw_shell(axes, float(at_radius.light_time), float(at_radius.front), top, bottom)
        axes.set(xlabel=r"Flight time $\tau$ (yr)", ylabel=r"$\tau\,dN/d\tau$ (cm$^{-3}$ GeV$^{-1}$)")
        radius = style.number_text(float(at_radius.radius))
        axes.set_title(f"$r = {radius}$ pc, $E$ = {style.energy_text(float(at_radius.energy))}")
    style.label_shell(grid[0], r"Unscattered, per unit $\ln\tau$")
    style.shared_legend(figure)
    return figure


def draw_burst(bursts: xr.Dataset) -> Figure:
    """Draw a burst's particles per ln r, 4πr³N, at up to six ages. An arrow is the number on the front."""
    ages = bursts.age.values
    chosen = spread_sample(ages, 6)
    figure, grid = style.panels(max(chosen.size, 1), 2 if chosen.size <= 4 else 3)
    if not ages.size:
        grid[0].text(0.5, 0.5, "burst.ages is empty", transform=grid[0].transAxes, ha="center")
    for axes, index in zip(grid, chosen, strict=False):
        burst = bursts.isel(age=index)
        for model in burst.model.values:
            axes.plot(burst.radius, burst.electrons.sel(model=model), **line_of(model))
        style.log_axes(axes, np.append(style.without_spikes(burst.electrons), 2 * burst.front), decades=3)
        bottom, top = axes.get_ylim()
        shown = burst.radius.values[(burst.electrons > max(bottom, 0)).any("model").values]
        if shown.size:
            axes.set_xlim(shown.min(), 1.3 * shown.max())
            style.plain_ticks_if_narrow(axes)
        if burst.front > max(bottom, 0):
            style.draw_shell(axes, float(burst.front_radius), float(burst.front), top, bottom)
        axes.set(xlabel=RADIUS, ylabel=r"$4\pi r^3 N$ (GeV$^{-1}$)")
        age = style.number_text(float(burst.age))
        axes.set_title(f"Age ${age}$ yr, $E$ = {style.energy_text(float(burst.energy))}")
    style.label_shell(grid[0], "Number on the front")
    style.shared_legend(figure)
    return figure
