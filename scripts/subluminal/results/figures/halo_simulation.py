"""The simulated halo beside the fast model."""

import math
from collections.abc import Mapping

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from subluminal.constants import ERG
from subluminal.numerics.arrays import Array, spread_sample
from subluminal.results.figures import style
from subluminal.results.figures.names import as_text
from subluminal.transport.registry import MODELS

_COLOURS, _MARKERS = ("#0072B2", "#D55E00", "#009E73"), "os^"
_PRECISE = 0.05  # rougher ratios do not set the scale of their axis
_LEAST_RANGE = 0.02
_MOST_TICKS = 5
_SED_PER_DEGREE = r"$E_\gamma^2\,dF/dE_\gamma\,d\phi$ (erg cm$^{-2}$ s$^{-1}$ deg$^{-1}$)"


def _draw(
    main: Axes, below: Axes, name: str, curves: Mapping[str, xr.Dataset], decades: float, edges: Array | None = None
) -> None:
    """The variable with its errors and its fast value, and their ratio, for each label. `edges` make steps."""
    extent = _LEAST_RANGE
    for (label, curve), colour, marker in zip(curves.items(), _COLOURS, _MARKERS, strict=False):
        x = curve[curve[name].dims[0]].values
        value, error, fast = (curve[name + ending].values for ending in ("", "_error", "_fast"))
        ratio, spread = np.array([value, error]) / np.where((fast > 0) & (value > 0), fast, np.nan)
        if edges is None:
            main.plot(x, fast, color=colour, linewidth=0.8, marker="_")
        else:
            main.stairs(fast, edges, baseline=None, color=colour, linewidth=0.8)
        for axes, y, bars in ((main, value, error), (below, ratio, spread)):
            axes.errorbar(x, y, bars, fmt=marker, color=colour, markersize=2.5, linewidth=0.8, label=label)
        extent = (np.abs(ratio - 1) + spread)[spread < _PRECISE].max(initial=extent)
    style.log_axes(main, [curve[name].values for curve in curves.values()], decades)
    main.margins(x=0.05)
    below.margins(x=0.05)
    main.legend()
    if edges is None:
        style.plain_ticks_if_narrow(below)
    else:
        main.set(xscale="linear", xlim=edges[[0, -1]])
    below.axhline(1, color="black", linewidth=0.6)
    below.set(ylim=(max(1 - 1.2 * extent, 0), 1 + 1.2 * extent), ylabel="Simulation /\nfast model")


def _draw_sectors(main: Axes, below: Axes, halo: xr.Dataset) -> None:
    """Against position angle in up to three apertures, at the brightest photon energy."""
    names = ["sector_flux", "sector_flux_error", "sector_flux_fast"]
    sed = halo[names].sortby("aperture") * halo.photon_energy**2 / ERG
    sed = sed.isel(photon_energy=int(sed.sector_flux.isel(aperture=-1).sum("sector").values.argmax()))
    sed = sed / (halo.phi_max - halo.phi_min).values  # so that sectors of any width compare
    apertures = {
        f"within {float(sed.aperture[index]):g}°": sed.isel(aperture=index)
        for index in spread_sample(sed.aperture.values, len(_COLOURS))
    }
    edges = np.append(halo.phi_min.values, halo.phi_max.values[-1])
    _draw(main, below, "sector_flux", apertures, 7, edges)
    main.set(title=f"Sectors at {style.energy_text(float(sed.photon_energy))}", ylabel=_SED_PER_DEGREE)
    below.set(xlabel="Position angle (deg)", xticks=edges[:: math.ceil(edges.size / _MOST_TICKS)])


def draw_halo_simulation(halo: xr.Dataset) -> Figure:
    """Electrons against radius in up to three windows, the flux against aperture at three energies, and sectors."""
    figure, (electrons, photons, *sectors) = style.profile_panels(2 + ("sector_flux" in halo))
    injected = halo.attrs.get("injected_particles", "electrons")
    edges = [style.energy_text(edge) for edge in halo.energy_edge.values]
    windows = {
        f"{edges[index]} to {edges[index + 1]}": halo.isel(energy=index)
        for index in spread_sample(halo.energy.values, len(_COLOURS))
    }
    _draw(*electrons, "electrons", windows, 7)
    shells = halo.attrs.get("shells", "shells")
    electrons[0].set(title=f"{injected.capitalize()} in {shells}", ylabel=r"$\int N\,dE$ (cm$^{-3}$)")
    electrons[1].set_xlabel(style.RADIUS if shells == "shells" else "Semi-axis along the field (pc)")

    sed = halo[["flux", "flux_error", "flux_fast"]].sortby("aperture") * halo.photon_energy**2 / ERG
    energies = {
        style.energy_text(float(halo.photon_energy[index])): sed.isel(photon_energy=index)
        for index in spread_sample(halo.photon_energy.values, len(_COLOURS))
    }
    _draw(*photons, "flux", energies, 7)
    photons[0].set(title=f"Photons in apertures, {halo.attrs['emission']}", ylabel=style.SED)
    photons[1].set_xlabel("Aperture (deg)")
    for panels in sectors:
        _draw_sectors(*panels, halo)
    label = as_text(MODELS[halo.attrs["model"]].label)
    particles = halo.attrs["particles"]
    figure.supxlabel(f"{label}. Points: {particles:,} simulated {injected}. Lines: the fast model.", fontsize=7)
    return figure
