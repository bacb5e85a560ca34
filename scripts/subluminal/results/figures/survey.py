"""A survey's halos on the Galactic sky, and its particles at Earth."""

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
from subluminal.observations.measurement import Measurement
from subluminal.results.figures import style
from subluminal.results.figures.names import add_legend, as_label, as_text
from subluminal.results.survey_table import compared_at, counted_particles, galactic_position
from subluminal.settings import PULSAR_DIMENSION
from subluminal.transport.registry import MODELS, leading_model

_DECADES_OF_COLOUR, _MOST_OUTLINES, _MOST_NAMES, _MOST_SOURCES = 4, 12, 6, 5
_PER_SQUARE_METRE = 1e4


def _subtitle(survey: xr.Dataset, model: str) -> str:
    """The model, and the values of any other swept keys."""
    swept = (one for one in survey.coords.values() if not one.dims and "." in one.attrs.get("long_name", ""))
    values = (f"{one.long_name} = {one.item():.3g}" + f" {one.units}" * (one.units != "1") for one in swept)
    return ", ".join([as_text(MODELS[model].label), *values])


def _on_the_map(position: Any) -> tuple[Any, Any]:
    """Longitude grows to the left."""
    return -position.l.wrap_at(180 * units.deg).rad, position.b.rad


def _outline(axes: Axes, centre: Any, radius: float, colour: Any) -> None:
    x, y = _on_the_map(centre.directional_offset_by(np.linspace(0, 360, 181) * units.deg, radius * units.deg))
    jumps = np.flatnonzero(np.abs(np.diff(x)) > np.pi) + 1  # across the map's edge
    axes.plot(np.insert(x, jumps, np.nan), np.insert(y, jumps, np.nan), color=colour, linewidth=0.8)


def _name_beside(axes: Axes, names: Sequence[str], x: Any, y: Any) -> None:
    """Each at the first place that is clear of the others, and off the crowded plane."""
    taken: list[Any] = []
    for name, point in zip(map(as_text, names), zip(x, y, strict=True), strict=True):
        for height in (36, -40, 48, -52, 60, -64):
            line = {"arrowstyle": "-", "linewidth": 0.4, "shrinkA": 0, "shrinkB": 2}
            label = axes.annotate(name, point, (0, height), textcoords="offset points", ha="center", fontsize=7)
            box = label.get_window_extent()
            label.remove()
            if not box.count_overlaps(taken):
                break
        taken.append(box)
        axes.annotate(name, point, (0, height), textcoords="offset points", ha="center", fontsize=7, arrowprops=line)


def draw_halos(survey: xr.Dataset, photon_energy: float | None, particle_energy: float) -> Figure:
    """Every pulsar in the colour of its flux, and the 68% radius of the brightest."""
    one = compared_at(survey, photon_energy, particle_energy).sortby("total_flux")
    power, position = (one.total_flux * one.photon_energy**2 / ERG).values, galactic_position(one)
    top = power.max() or 1.0
    scale = ScalarMappable(LogNorm(top * 10.0**-_DECADES_OF_COLOUR, top, clip=True), colormaps["viridis_r"])
    colours, (x, y) = scale.to_rgba(power.clip(1e-300)), _on_the_map(position)
    levels = np.asarray(scale.norm(power.clip(1e-300)))
    figure = Figure((style.PAGE, 4.4))
    axes = figure.add_axes((0.06, 0.16, 0.92, 0.75), projection="mollweide")
    axes.scatter(x, y, s=3 + 22 * levels, c=colours, linewidths=0, zorder=3)
    for place in np.flatnonzero(levels > 0)[-_MOST_OUTLINES:]:
        _outline(axes, position[place], one.r68.values[place], colours[place])
    named = np.arange(power.size)[::-1][:_MOST_NAMES]
    _name_beside(axes, one[PULSAR_DIMENSION].values[named].tolist(), x[named], y[named])
    axes.set_xticks(longitudes := np.radians(np.arange(-120, 121, 60)), [])
    for longitude in longitudes:  # off the plane, where the axis would put them
        axes.text(longitude, np.radians(-42), f"{-np.degrees(longitude).round() % 360:.0f}°", color="grey", ha="center")
    axes.set_yticks(np.radians([-60, -30, 0, 30, 60]))
    axes.grid(color="0.85", linewidth=0.4)
    model, energy = _subtitle(survey, one.model.item()), style.energy_text(one.photon_energy.item())
    axes.set_title(f"{power.size} pulsars in Galactic coordinates; circles hold 68% of the brightest halos\n{model}")
    bar = figure.add_axes((0.27, 0.11, 0.5, 0.03))
    figure.colorbar(scale, bar, orientation="horizontal", extend="min", label=f"{style.SED} at {energy}")
    return figure


def _draw_measured(axes: Axes, table: Measurement) -> None:
    """As E³ dN/dE. A band counts as an E⁻³ spectrum, which is flat here."""
    low, high = table.e_min, table.e_max
    with np.errstate(divide="ignore"):  # the bands' factors, in a table that has none
        of_bands = {"flux": 2 * (low * high) ** 2 / (high**2 - low**2), "eflux": low * high / (high - low)}
    per_value = ({"dnde": low**3, "e2dnde": low} | of_bands)[table.quantity] * _PER_SQUARE_METRE / table.to_table_unit
    errors = np.where(table.is_limit, 0.3 * table.value, [table.error_low, table.error_high]) * per_value
    look: dict[str, Any] = {"linestyle": "", "marker": "o", "markersize": 2.5, "elinewidth": 0.7, "label": table.name}
    place = np.sqrt(low * table.effective_e_max)
    axes.errorbar(place, table.value * per_value, errors, uplims=table.is_limit, **look)


def draw_particles(survey: xr.Dataset, measured: Sequence[dict[str, Any]]) -> Figure:
    """The sum, the pulsars that have the greatest share of it at some energy, and the tables of particles at Earth."""
    model, (particles, share) = leading_model(survey.model.values), counted_particles(survey)
    each = survey.electron_flux.sel(model=model.name).sortby("energy").transpose(PULSAR_DIMENSION, "energy").compute()
    each = share * _PER_SQUARE_METRE * each * each.energy**3
    total, tables = each.sum(PULSAR_DIMENSION), list(map(Measurement.from_plain, measured))
    shares = (each / total.where(total > 1e-3 * total.max())).fillna(0).max("energy")
    main = np.argsort(-shares.values)[:_MOST_SOURCES]
    figure = Figure((style.PAGE, 3.6), layout="constrained")
    axes = figure.add_subplot()
    axes.plot(total.energy, total, color="black", linewidth=1.8, label=f"all {len(each)} pulsars")
    for place, dashes in zip(main, ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1))), strict=False):
        axes.plot(total.energy, each[place], linestyle=dashes, label=as_label(each[PULSAR_DIMENSION].values[place]))
    if len(each) > main.size:
        rest = each.drop_isel({PULSAR_DIMENSION: main}).sum(PULSAR_DIMENSION)
        axes.plot(total.energy, rest, color="grey", linewidth=0.8, label="the rest")
    for kind in sorted({table.particles for table in tables} - {particles}):
        axes.plot(total.energy, total * SHARES_AT_EARTH[kind] / share, "k--", label=f"all pulsars' {kind}")
    for table in tables:
        _draw_measured(axes, table)
    style.log_axes(axes, np.concatenate([line.get_ydata() for line in axes.lines]).astype(float), 3.5)
    axes.set(xlabel="$E$ (GeV)", ylabel=r"$E^3\,dN/dE$ (GeV$^2$ m$^{-2}$ s$^{-1}$ sr$^{-1}$)")
    axes.set_title(f"{particles.capitalize()} at Earth, for the values in the config\n{_subtitle(survey, model.name)}")
    add_legend(figure, loc="outside right center")
    return figure
