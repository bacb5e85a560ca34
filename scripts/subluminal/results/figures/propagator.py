"""The propagators against the simulation."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from subluminal.numerics.arrays import spread_sample
from subluminal.propagators.closed_forms import sphere_area
from subluminal.results.figures import style


def draw_propagator(propagator: xr.Dataset, flights: xr.Dataset) -> Figure:
    """The distribution of r at up to six times. An arrow is as tall as a bin that held the front's shell."""
    chosen = spread_sample(propagator.time.values, 6)
    figure, grid = style.panels(chosen.size, 3, 2.1)
    for axes, index in zip(grid, chosen, strict=True):
        exact, simulated = propagator.isel(time=index).sortby("radius"), flights.isel(time=index)
        edges, front = simulated.bin_edges.values, float(exact.front_radius)
        width = edges[1] - edges[0]
        histogram = simulated.counts.values / (flights.attrs["particles"] * width)
        axes.stairs(histogram, edges, fill=True, color="0.82", label="Simulation")
        for model in exact.model.values:
            radial = exact.density.sel(model=model) * sphere_area(exact.radius.values, flights.attrs["dimension"])
            axes.plot(exact.radius, radial, **style.line_of(model))
        shell = float(exact.front_fraction) / width
        top = 1.35 * (histogram.max() or shell)
        right = 1.6 * front if shell > 0.02 * top else edges[np.flatnonzero(histogram).max(initial=0) + 1] * 1.05
        if shell > 0.02 * top:
            style.draw_shell(axes, front, shell, top)
        title = f"$t = {style.number_text(float(exact.time))}$ yr"
        axes.set(xlim=(0, right), ylim=(0, top), xlabel=style.RADIUS, title=title)
    for axes in grid[::3]:
        axes.set_ylabel("Probability density in $r$ (pc$^{-1}$)")
    if propagator.front_fraction.any():
        style.label_shell(grid[0], "Shell of unscattered particles, as one bin")
    style.shared_legend(figure)
    return figure
