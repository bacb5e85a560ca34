"""Draws the propagators of propagator.nc over the histogram of simulated random flights in monte_carlo.nc.

A *propagator* ρ(r, t) is the probability per volume that a particle is at the distance r from its start after a time t.
Both are shown as the probability density in r per pc, which is 4πr²ρ(r, t) in three dimensions. Particles that have
never scattered form a thin shell at the *front* r = vt, where v is their speed. It is drawn as an arrow.
"""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from subluminal.numerics.arrays import spread_sample
from subluminal.propagators.closed_forms import sphere_area
from subluminal.results.figures import style

_MOST_TIMES = 6
_COLUMNS = 3
_VISIBLE_SHARE = 0.02  # of a panel's height; a shorter arrow for the front is left out


def draw_propagator(propagator: xr.Dataset, flights: xr.Dataset) -> Figure:
    """Draw a panel for each of up to six times. An arrow is as tall as a bin that held the front's shell."""
    chosen = spread_sample(propagator.time.values, _MOST_TIMES)
    figure, grid = style.panels(chosen.size, _COLUMNS, 2.1)
    for axes, index in zip(grid, chosen, strict=True):
        exact = propagator.isel(time=index).sortby("radius")
        simulated = flights.isel(time=index)
        edges = simulated.bin_edges.values
        front = float(exact.front_radius)
        width = edges[1] - edges[0]
        histogram = simulated.counts.values / (flights.attrs["particles"] * width)
        axes.stairs(histogram, edges, fill=True, color="0.82", label="Simulation")
        for model in exact.model.values:
            radial = exact.density.sel(model=model) * sphere_area(exact.radius.values, flights.attrs["dimension"])
            axes.plot(exact.radius, radial, **style.line_of(model))
        shell = float(exact.front_fraction) / width
        top = 1.35 * (histogram.max() or shell)
        if shell > _VISIBLE_SHARE * top:
            style.draw_shell(axes, front, shell, top)
            right = 1.6 * front
        else:
            last_filled = np.flatnonzero(histogram).max(initial=0)
            right = 1.05 * edges[last_filled + 1]
        title = f"$t = {style.number_text(float(exact.time))}$ yr"
        axes.set(xlim=(0, right), ylim=(0, top), xlabel=style.RADIUS, title=title)
    for axes in grid[::_COLUMNS]:
        axes.set_ylabel("Probability density in $r$ (pc$^{-1}$)")
    if propagator.front_fraction.any():
        style.label_shell(grid[0], "Shell of unscattered particles, as one bin")
    style.shared_legend(figure)
    return figure
