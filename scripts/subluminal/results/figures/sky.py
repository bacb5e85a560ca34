"""Draws the FITS cube of intensity, per GeV, cm², s and sr, as maps with logarithmic colours."""

import numpy as np
from astropy.io import fits
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from subluminal.results.figures import style

_DECADES = 4  # of the colour scale
_NOTHING = 1e-200  # matplotlib has no colour scale much below
_BRIGHTEST_PIXELS = 5  # are left out of the colour scale, since a point source would take all of it
_COLUMNS = 3
_MOST_PLANES = 60  # a longer cube is sampled evenly


def draw_sky(cube: fits.HDUList) -> Figure:
    """Draw one map for each photon energy, with east to the left and a cross at the pulsar."""
    planes = cube[0].data
    energies = cube["PRIMARY_BANDS"].data["ENERGY_TRUE"]
    edge = cube[0].header["CDELT2"] * planes.shape[-1] / 2
    chosen = np.unique(np.linspace(0, len(planes) - 1, _MOST_PLANES).round().astype(int))
    figure, grid = style.panels(chosen.size, _COLUMNS, 2.5)
    for axes, index in zip(grid, chosen, strict=True):
        axes.set(title=rf"$E_\gamma$ = {style.energy_text(float(energies[index]))}", xlabel="East (deg)")
        if planes[index].max() < _NOTHING:
            axes.set(xlim=(edge, -edge), ylim=(-edge, edge), aspect="equal")
            axes.text(0, 0, "no photons", ha="center", va="center")
            continue
        below_point_source = float(np.sort(planes[index], axis=None)[-_BRIGHTEST_PIXELS - 1])
        top = max(below_point_source, planes[index].max() * 1e-6)
        scale = LogNorm(top / 10**_DECADES, top, clip=True)
        shown = np.maximum(planes[index], top / 10**_DECADES)
        image = axes.imshow(shown, "magma", scale, origin="lower", extent=(edge, -edge, -edge, edge))
        axes.plot(0, 0, "+", color="tab:cyan", markersize=4)
        figure.colorbar(image, ax=axes, location="bottom", label=style.INTENSITY, pad=0.02)
    for axes in grid[::_COLUMNS]:
        axes.set_ylabel("North (deg)")
    return figure
