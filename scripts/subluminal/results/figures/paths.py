"""Draws sample paths of a random flight: a particle flies straight at the speed v, and scatters at the rate λ.

Scatterings are a Poisson process, and each gives a new isotropic direction. No path leaves the sphere r = vt, which is
the *front*. The units make v = λ = 1, so lengths are in mean free paths.
"""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from subluminal.numerics.arrays import Array
from subluminal.results.figures.style import COLUMN

_SCATTERINGS = 4.0  # λt, at which paths have a few corners and still reach far
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")


def sample_path(t: float, generator: np.random.Generator) -> Array:
    """Return the corners of one flight from the origin until the time t, shaped (corner, 3)."""
    scatterings = np.sort(generator.uniform(0, t, generator.poisson(t)))
    lengths = np.diff(scatterings, prepend=0, append=t)
    directions = generator.normal(size=(lengths.size, 3))
    steps = directions * (lengths / np.linalg.norm(directions, axis=1))[:, None]
    return np.concatenate([np.zeros((1, 3)), np.cumsum(steps, axis=0)])


def draw_paths() -> Figure:
    """Draw a few scattered flights, and one that stays on the front."""
    figure = Figure((COLUMN, COLUMN))
    axes: Any = figure.add_axes((0, 0, 1, 0.95), projection="3d", proj_type="ortho")
    polar, azimuth = np.meshgrid(np.linspace(0, np.pi, 61), np.linspace(0, 2 * np.pi, 121))
    sphere = _SCATTERINGS * np.array([np.sin(polar) * np.cos(azimuth), np.sin(polar) * np.sin(azimuth), np.cos(polar)])
    axes.plot_wireframe(*sphere, rstride=10, cstride=10, color="0.8", linewidth=0.4)
    generator = np.random.default_rng(12)
    for colour in _COLOURS:
        path = sample_path(_SCATTERINGS, generator)
        axes.plot(*path.T, color=colour, marker="o", markersize=1.8)
        axes.plot(*path[-1:].T, color=colour, marker="o", markersize=4.5)
    straight = _SCATTERINGS * np.outer([0, 1], [0.6, 0.36, 0.714])
    axes.plot(*straight.T, color="black", marker="o", markersize=4.5, markevery=[1])
    axes.plot([0], [0], [0], color="black", marker="*", markersize=9)
    axes.text(*(straight[1] * 1.12), "unscattered", fontsize=8, ha="center")
    axes.set(xlim=(-4, 4), ylim=(-4, 4), zlim=(-4, 4))
    axes.set_box_aspect((1, 1, 1), zoom=1.4)
    axes.set_axis_off()
    figure.suptitle(rf"Random flights inside the front $r = vt$, at $\lambda t = {_SCATTERINGS:g}$", fontsize=9)
    return figure
