"""Draws halo_simulation.nc: the simulated halo as points, the fast model as lines, and their ratio below.

The simulation follows single particles, and checks the *fast model*, which integrates a formula for their density N.
Particles are shown as ∫N dE per cm³ in shells around the pulsar. Photons are shown as E²·dF/dE in erg per cm² and s,
within *apertures*, which are circles on the sky around the pulsar, and within sectors of those.
"""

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

_COLOURS = ("#0072B2", "#D55E00", "#009E73")  # one for each curve of a panel
_MARKERS = "os^"
_DECADES = 7  # the most that a panel shows
_PRECISE = 0.05  # ratios with a larger error do not set the scale of their axis
_LEAST_RANGE = 0.02  # that axis reaches at least this far from 1
_MOST_TICKS = 5  # of position angle
_SED_PER_DEGREE = r"$E_\gamma^2\,dF/dE_\gamma\,d\phi$ (erg cm$^{-2}$ s$^{-1}$ deg$^{-1}$)"


def _draw(main: Axes, below: Axes, name: str, curves: Mapping[str, xr.Dataset], edges: Array | None = None) -> None:
    """Draw the variable `name` of each labelled curve. With `edges`, the fast model is drawn as steps."""
    extent = _LEAST_RANGE
    for (label, curve), colour, marker in zip(curves.items(), _COLOURS, _MARKERS, strict=False):
        x = curve[curve[name].dims[0]].values
        value = curve[name].values
        error = curve[f"{name}_error"].values
        fast = curve[f"{name}_fast"].values
        ratio, ratio_error = np.array([value, error]) / np.where((fast > 0) & (value > 0), fast, np.nan)
        if edges is None:
            main.plot(x, fast, color=colour, linewidth=0.8, marker="_")
        else:
            main.stairs(fast, edges, baseline=None, color=colour, linewidth=0.8)
        for axes, y, bars in ((main, value, error), (below, ratio, ratio_error)):
            axes.errorbar(x, y, bars, fmt=marker, color=colour, markersize=2.5, linewidth=0.8, label=label)
        extent = (np.abs(ratio - 1) + ratio_error)[ratio_error < _PRECISE].max(initial=extent)
    style.log_axes(main, [curve[name].values for curve in curves.values()], _DECADES)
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
    """Draw the flux against position angle in up to three apertures, at the brightest photon energy."""
    names = ["sector_flux", "sector_flux_error", "sector_flux_fast"]
    sed = halo[names].sortby("aperture") * halo.photon_energy**2 / ERG
    brightest = int(sed.sector_flux.isel(aperture=-1).sum("sector").values.argmax())
    sed = sed.isel(photon_energy=brightest)
    sed = sed / (halo.phi_max - halo.phi_min).values  # so that sectors of any width compare
    apertures = {
        f"within {float(sed.aperture[index]):g}°": sed.isel(aperture=index)
        for index in spread_sample(sed.aperture.values, len(_COLOURS))
    }
    edges = np.append(halo.phi_min.values, halo.phi_max.values[-1])
    _draw(main, below, "sector_flux", apertures, edges)
    main.set(title=f"Sectors at {style.energy_text(float(sed.photon_energy))}", ylabel=_SED_PER_DEGREE)
    below.set(xlabel="Position angle (deg)", xticks=edges[:: math.ceil(edges.size / _MOST_TICKS)])


def _draw_shells(main: Axes, below: Axes, halo: xr.Dataset, injected: str) -> None:
    """Draw the particles against radius in up to three energy windows."""
    edges = [style.energy_text(edge) for edge in halo.energy_edge.values]
    windows = {
        f"{edges[index]} to {edges[index + 1]}": halo.isel(energy=index)
        for index in spread_sample(halo.energy.values, len(_COLOURS))
    }
    _draw(main, below, "electrons", windows)
    shells = halo.attrs.get("shells", "shells")
    main.set(title=f"{injected.capitalize()} in {shells}", ylabel=r"$\int N\,dE$ (cm$^{-3}$)")
    below.set_xlabel(style.RADIUS if shells == "shells" else "Semi-axis along the field (pc)")


def _draw_apertures(main: Axes, below: Axes, halo: xr.Dataset) -> None:
    """Draw the flux against aperture at up to three photon energies."""
    sed = halo[["flux", "flux_error", "flux_fast"]].sortby("aperture") * halo.photon_energy**2 / ERG
    energies = {
        style.energy_text(float(halo.photon_energy[index])): sed.isel(photon_energy=index)
        for index in spread_sample(halo.photon_energy.values, len(_COLOURS))
    }
    _draw(main, below, "flux", energies)
    main.set(title=f"Photons in apertures, {halo.attrs['emission']}", ylabel=style.SED)
    below.set_xlabel("Aperture (deg)")


def draw_halo_simulation(halo: xr.Dataset) -> Figure:
    """Draw the particles in shells, the flux in apertures, and the flux in sectors if the dataset has any."""
    has_sectors = "sector_flux" in halo
    figure, panels = style.profile_panels(3 if has_sectors else 2)
    injected = halo.attrs.get("injected_particles", "electrons")
    _draw_shells(*panels[0], halo, injected)
    _draw_apertures(*panels[1], halo)
    if has_sectors:
        _draw_sectors(*panels[2], halo)
    label = as_text(MODELS[halo.attrs["model"]].label)
    particles = halo.attrs["particles"]
    figure.supxlabel(f"{label}. Points: {particles:,} simulated {injected}. Lines: the fast model.", fontsize=7)
    return figure
