"""Draws gamma.nc: the intensity against the angle from the pulsar, and the spectrum within apertures.

The intensity is per GeV, cm², s and sr, and the spectrum is E²·dF/dE in erg per cm² and s. The *point source* is
the light of particles that have not yet scattered, which is seen at the pulsar's place.
"""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from subluminal.constants import ERG
from subluminal.numerics.arrays import spread_sample
from subluminal.results.figures import style
from subluminal.results.figures.names import as_text
from subluminal.transport.registry import leading_model

_MOST_PANELS = 3
_PROFILE_DECADES = 6
_SPECTRUM_DECADES = 4
_MARKED_BELOW = 8  # a spectrum with fewer energies gets a marker at each
_VISIBLE_SHARE = 1e-2  # the point source is drawn if it has this share of the flux at some energy


def draw_profile(sky: xr.Dataset) -> Figure:
    """Draw the intensity against angle, at up to three photon energies."""
    chosen = spread_sample(sky.photon_energy.values, _MOST_PANELS)
    figure, pairs = style.profile_panels(chosen.size)
    for (main, below), index in zip(pairs, chosen, strict=True):
        intensity = sky.intensity.isel(photon_energy=index)
        style.draw_with_ratios(main, below, intensity, "angle", _PROFILE_DECADES)
        main.set_title(rf"$E_\gamma$ = {style.energy_text(float(intensity.photon_energy))}")
        below.set(xlabel=style.ANGLE, ylabel=below.get_ylabel() if index == chosen[0] else "")
    pairs[0][0].set_ylabel(style.INTENSITY)
    figure.supxlabel(
        f"The exact models' emission is {sky.attrs['emission']}; any point source is not drawn.", fontsize=7
    )
    style.shared_legend(figure)
    return figure


def draw_spectrum(sky: xr.Dataset) -> Figure:
    """Draw the spectrum within up to three apertures, the point source's part of it, and any neutrinos."""
    chosen = spread_sample(sky.aperture.values, _MOST_PANELS)
    figure, grid = style.panels(chosen.size, _MOST_PANELS, 2.6)
    neutrinos = sky.get("neutrino_flux")
    sky = sky[["flux", "point_source_flux"]].sortby("photon_energy")
    energy = sky.photon_energy / 1e3  # in TeV
    to_sed = sky.photon_energy**2 / ERG
    point_source = sky.point_source_flux.max("model") * to_sed
    marker: dict[str, Any] = {"marker": "o", "markersize": 2.5} if energy.size < _MARKED_BELOW else {}
    for axes, index in zip(grid, chosen, strict=True):
        sed = sky.flux.isel(aperture=index) * to_sed
        for model in sky.model.values:
            axes.plot(energy, sed.sel(model=model), **style.line_of(model), **marker)
        if neutrinos is not None:
            model = leading_model(sky.model.values)
            flux = neutrinos.sel(model=model.name).isel(aperture=index).sortby("neutrino_energy")
            label = f"Neutrinos of all flavours, {as_text(model.label)}"
            axes.plot(energy, flux.values * to_sed.values, color="0.6", label=label, **marker)
        shown = sed.values.ravel()
        if (point_source > _VISIBLE_SHARE * sed.max("model")).any():
            axes.plot(energy, point_source, ":", color="black", label="its point source", **marker)
            shown = np.append(shown, point_source.values)
        style.log_axes(axes, shown, _SPECTRUM_DECADES)
        axes.margins(x=0.05)
        style.plain_ticks_if_narrow(axes)
        axes.set_xlabel(r"$E_\gamma$ (TeV)" if neutrinos is None else "$E$ (TeV)")
        axes.set_title(f"Within {float(sed.aperture):g}°")
    grid[0].set_ylabel(style.SED)
    style.shared_legend(figure)
    return figure
