"""Draws a survey's halos on the Galactic sky, and the spectrum of its particles at Earth.

A halo's colour shows E²·dF/dE in erg per cm² and s. The particles are shown as E³·dN/dE in GeV² per m², s and sr.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from astropy import units
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from subluminal.config.particles import SHARES_AT_EARTH
from subluminal.constants import ERG
from subluminal.numerics.arrays import Array
from subluminal.observations.measurement import Measurement
from subluminal.results.figures import style
from subluminal.results.figures.names import add_legend, as_label, as_text
from subluminal.results.survey_table import compared_at, counted_particles, galactic_position
from subluminal.settings import PULSAR_DIMENSION
from subluminal.transport.registry import MODELS, leading_model

# The map.
_DECADES_OF_COLOUR = 4
_MOST_OUTLINES = 12  # the brightest halos get a circle
_MOST_NAMES = 6  # and fewer of them a name
_NAME_HEIGHTS = (36, -40, 48, -52, 60, -64)  # the offsets in points that a name tries, all clear of the crowded plane

# The spectrum.
_DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))  # one for each pulsar that gets a line of its own
_FAINTEST_SHARE = 1e-3  # where the sum is below this share of its peak, leading it earns a pulsar no line
_LIMIT_ARROW = 0.3  # the length of an upper limit's arrow, as a share of its value
_PER_SQUARE_METRE = 1e4  # from per cm²


def _subtitle(survey: xr.Dataset, model: str) -> str:
    """Return the model's label, and the values of any other swept keys."""
    parts = [as_text(MODELS[model].label)]
    for coordinate in survey.coords.values():
        is_config_key = "." in coordinate.attrs.get("long_name", "")
        if is_config_key and not coordinate.dims:
            unit = "" if coordinate.units == "1" else f" {coordinate.units}"
            parts.append(f"{coordinate.long_name} = {coordinate.item():.3g}{unit}")
    return ", ".join(parts)


def _on_the_map(position: Any) -> tuple[Any, Any]:
    """Return x and y in radians for a Galactic position. Longitude grows to the left."""
    return -position.l.wrap_at(180 * units.deg).rad, position.b.rad


def _outline(axes: Axes, centre: Any, radius: float, colour: Any) -> None:
    """Draw a circle on the sky, with a radius in degrees."""
    x, y = _on_the_map(centre.directional_offset_by(np.linspace(0, 360, 181) * units.deg, radius * units.deg))
    jumps = np.flatnonzero(np.abs(np.diff(x)) > np.pi) + 1  # across the map's edge
    axes.plot(np.insert(x, jumps, np.nan), np.insert(y, jumps, np.nan), color=colour, linewidth=0.8)


def _name_beside(axes: Axes, names: Sequence[str], x: Any, y: Any) -> None:
    """Write each name above or below its point, at the first height that is clear of the other names."""
    line = {"arrowstyle": "-", "linewidth": 0.4, "shrinkA": 0, "shrinkB": 2}
    taken: list[Any] = []
    for name, point in zip(map(as_text, names), zip(x, y, strict=True), strict=True):
        for height in _NAME_HEIGHTS:
            trial = axes.annotate(name, point, (0, height), textcoords="offset points", ha="center", fontsize=7)
            box = trial.get_window_extent()
            trial.remove()
            if not box.count_overlaps(taken):
                break
        taken.append(box)
        axes.annotate(name, point, (0, height), textcoords="offset points", ha="center", fontsize=7, arrowprops=line)


def _draw_grid(axes: Axes) -> None:
    longitudes = np.radians(np.arange(-120, 121, 60))
    axes.set_xticks(longitudes, [])
    for longitude in longitudes:  # the axis would put its labels on the crowded plane
        axes.text(longitude, np.radians(-42), f"{-np.degrees(longitude).round() % 360:.0f}°", color="grey", ha="center")
    axes.set_yticks(np.radians([-60, -30, 0, 30, 60]))
    axes.grid(color="0.85", linewidth=0.4)


def draw_halos(survey: xr.Dataset, photon_energy: float | None, particle_energy: float) -> Figure:
    """Draw every pulsar in the colour of its flux, and circles that hold 68% of the brightest halos."""
    halos = compared_at(survey, photon_energy, particle_energy).sortby("total_flux")
    sed = (halos.total_flux * halos.photon_energy**2 / ERG).values
    position = galactic_position(halos)
    x, y = _on_the_map(position)
    top = sed.max() or 1.0
    scale = ScalarMappable(LogNorm(top * 10.0**-_DECADES_OF_COLOUR, top, clip=True), colormaps["viridis_r"])
    colours = scale.to_rgba(sed.clip(1e-300))
    levels = np.asarray(scale.norm(sed.clip(1e-300)))  # from 0 to 1 along the colour bar

    figure = Figure((style.PAGE, 4.4))
    axes = figure.add_axes((0.06, 0.16, 0.92, 0.75), projection="mollweide")
    axes.scatter(x, y, s=3 + 22 * levels, c=colours, linewidths=0, zorder=3)
    for pulsar in np.flatnonzero(levels > 0)[-_MOST_OUTLINES:]:
        _outline(axes, position[pulsar], halos.r68.values[pulsar], colours[pulsar])
    named = np.arange(sed.size)[::-1][:_MOST_NAMES]
    _name_beside(axes, halos[PULSAR_DIMENSION].values[named].tolist(), x[named], y[named])
    _draw_grid(axes)

    subtitle = _subtitle(survey, halos.model.item())
    axes.set_title(f"{sed.size} pulsars in Galactic coordinates; circles hold 68% of the brightest halos\n{subtitle}")
    bar = figure.add_axes((0.27, 0.11, 0.5, 0.03))
    energy = style.energy_text(halos.photon_energy.item())
    figure.colorbar(scale, bar, orientation="horizontal", extend="min", label=f"{style.SED} at {energy}")
    return figure


def _to_cubed_spectrum(table: Measurement) -> Array:
    """Return the factor from each row's quantity to E³·dN/dE. Within a band, the spectrum is taken to fall as E⁻³."""
    low = table.e_min
    high = table.e_max
    if table.quantity == "flux":
        return 2 * (low * high) ** 2 / (high**2 - low**2)
    if table.quantity == "eflux":
        return low * high / (high - low)
    return {"dnde": low**3, "e2dnde": low}[table.quantity]


def _draw_measured(axes: Axes, table: Measurement) -> None:
    per_value = _to_cubed_spectrum(table) * _PER_SQUARE_METRE / table.to_table_unit
    errors = np.where(table.is_limit, _LIMIT_ARROW * table.value, [table.error_low, table.error_high]) * per_value
    look: dict[str, Any] = {"linestyle": "", "marker": "o", "markersize": 2.5, "elinewidth": 0.7, "label": table.name}
    energy = np.sqrt(table.e_min * table.effective_e_max)
    axes.errorbar(energy, table.value * per_value, errors, uplims=table.is_limit, **look)


def draw_particles(survey: xr.Dataset, measured: Sequence[dict[str, Any]]) -> Figure:
    """Draw the sum of all pulsars, those that have the greatest share of it at some energy, and the measured tables."""
    model = leading_model(survey.model.values)
    particles, share = counted_particles(survey)
    tables = [Measurement.from_plain(table) for table in measured]
    flux = survey.electron_flux.sel(model=model.name).sortby("energy").transpose(PULSAR_DIMENSION, "energy").compute()
    spectra = share * _PER_SQUARE_METRE * flux * flux.energy**3
    total = spectra.sum(PULSAR_DIMENSION)
    greatest_shares = (spectra / total.where(total > _FAINTEST_SHARE * total.max())).fillna(0).max("energy")
    leading = np.argsort(-greatest_shares.values)[: len(_DASHES)]

    figure = Figure((style.PAGE, 3.6), layout="constrained")
    axes = figure.add_subplot()
    axes.plot(total.energy, total, color="black", linewidth=1.8, label=f"all {len(spectra)} pulsars")
    for pulsar, dashes in zip(leading, _DASHES, strict=False):
        name = spectra[PULSAR_DIMENSION].values[pulsar]
        axes.plot(total.energy, spectra[pulsar], linestyle=dashes, label=as_label(name))
    if len(spectra) > leading.size:
        rest = spectra.drop_isel({PULSAR_DIMENSION: leading}).sum(PULSAR_DIMENSION)
        axes.plot(total.energy, rest, color="grey", linewidth=0.8, label="the rest")
    for kind in sorted({table.particles for table in tables} - {particles}):
        axes.plot(total.energy, total * SHARES_AT_EARTH[kind] / share, "k--", label=f"all pulsars' {kind}")
    for table in tables:
        _draw_measured(axes, table)
    style.log_axes(axes, np.concatenate([line.get_ydata() for line in axes.lines]).astype(float), decades=3.5)
    axes.set(xlabel="$E$ (GeV)", ylabel=r"$E^3\,dN/dE$ (GeV$^2$ m$^{-2}$ s$^{-1}$ sr$^{-1}$)")
    axes.set_title(f"{particles.capitalize()} at Earth, for the values in the config\n{_subtitle(survey, model.name)}")
    add_legend(figure, loc="outside right center")
    return figure
