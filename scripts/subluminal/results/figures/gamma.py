"""What a telescope sees."""

from typing import Any

import xarray as xr
from matplotlib.figure import Figure

from subluminal.constants import ERG
from subluminal.numerics.arrays import spread_sample
from subluminal.results.figures import style
from subluminal.results.figures.names import as_text
from subluminal.transport.registry import leading_model


def draw_profile(sky: xr.Dataset) -> Figure:
    """Surface brightness against angle, at up to three photon energies."""
    chosen = spread_sample(sky.photon_energy.values, 3)
    figure, pairs = style.profile_panels(chosen.size)
    for (main, below), index in zip(pairs, chosen, strict=True):
        one = sky.intensity.isel(photon_energy=index)
        style.draw_with_ratios(main, below, one, "angle", 6)
        main.set_title(rf"$E_\gamma$ = {style.energy_text(float(one.photon_energy))}")
        below.set(xlabel=style.ANGLE, ylabel=below.get_ylabel() if index == chosen[0] else "")
    pairs[0][0].set_ylabel(style.INTENSITY)
    figure.supxlabel(
        f"The exact models' emission is {sky.attrs['emission']}; any point source is not drawn.", fontsize=7
    )
    style.shared_legend(figure)
    return figure


def draw_spectrum(sky: xr.Dataset) -> Figure:
    """E²·flux inside up to three apertures, the point source's part of it, and any neutrinos."""
    chosen = spread_sample(sky.aperture.values, 3)
    figure, grid = style.panels(chosen.size, 3, 2.6)
    neutrinos = sky.get("neutrino_flux")
    sky = sky[["flux", "point_source_flux"]].sortby("photon_energy")
    energy, to_sed = sky.photon_energy / 1e3, sky.photon_energy**2 / ERG
    marker: dict[str, Any] = {"marker": "o", "markersize": 2.5} if energy.size < 8 else {}
    for axes, index in zip(grid, chosen, strict=True):
        sed, point = sky.flux.isel(aperture=index) * to_sed, sky.point_source_flux.max("model") * to_sed
        for model in sky.model.values:
            axes.plot(energy, sed.sel(model=model), **style.line_of(model), **marker)
        if neutrinos is not None:
            model = leading_model(sky.model.values)
            own = neutrinos.sel(model=model.name).isel(aperture=index).sortby("neutrino_energy").values * to_sed.values
            axes.plot(energy, own, color="0.6", label=f"Neutrinos of all flavours, {as_text(model.label)}", **marker)
        visible = bool((point > 1e-2 * sed.max("model")).any())
        if visible:
            axes.plot(energy, point, ":", color="black", label="its point source", **marker)
        style.log_axes(axes, [*sed.values.ravel(), *(point.values if visible else ())], 4)
        axes.margins(x=0.05)
        style.plain_ticks_if_narrow(axes)
        axes.set(
            xlabel=r"$E_\gamma$ (TeV)" if neutrinos is None else "$E$ (TeV)", title=f"Within {float(sed.aperture):g}°"
        )
    grid[0].set_ylabel(style.SED)
    style.shared_legend(figure)
    return figure
