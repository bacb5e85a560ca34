"""The FITS cube as pictures."""

import numpy as np
from astropy.io import fits
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from subluminal.results.figures import style

_DECADES = 4
_NOTHING = 1e-200  # matplotlib has no colour scale much below
_BRIGHTEST_PIXELS = 5  # are left out of the colour scale, since a point source would take all of it
_COLUMNS, _MOST_PLANES = 3, 60


def draw_sky(cube: fits.HDUList) -> Figure:
    """One map for each photon energy, with east to the left. Of a very long cube, evenly chosen ones."""
    planes, energies = cube[0].data, cube["PRIMARY_BANDS"].data["ENERGY_TRUE"]
    edge = cube[0].header["CDELT2"] * planes.shape[-1] / 2
    chosen = np.unique(np.linspace(0, len(planes) - 1, _MOST_PLANES).round().astype(int))
    figure, grid = style.panels(chosen.size, _COLUMNS, 2.5)
    for axes, index in zip(grid, chosen, strict=True):
        axes.set(title=rf"$E_\gamma$ = {style.energy_text(float(energies[index]))}", xlabel="East (deg)")
        if planes[index].max() < _NOTHING:
            axes.set(xlim=(edge, -edge), ylim=(-edge, edge), aspect="equal")
            axes.text(0, 0, "no photons", ha="center", va="center")
            continue
        top = max(float(np.sort(planes[index], axis=None)[-_BRIGHTEST_PIXELS - 1]), planes[index].max() * 1e-6)
        scale = LogNorm(top / 10**_DECADES, top, clip=True)
        shown = np.maximum(planes[index], top / 10**_DECADES)
        image = axes.imshow(shown, "magma", scale, origin="lower", extent=(edge, -edge, -edge, edge))
        axes.plot(0, 0, "+", color="tab:cyan", markersize=4)
        figure.colorbar(image, ax=axes, location="bottom", label=style.INTENSITY, pad=0.02)
    for axes in grid[::_COLUMNS]:
        axes.set_ylabel("North (deg)")
    return figure
