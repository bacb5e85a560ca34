"""The table survey.ecsv: a row for each pulsar of a survey, with the brightest halo first.

A row has the halo's whole flux and its radii of 39% and 68% at one photon energy, the pulsar's particles at Earth at
one energy, and its parameters. All values are taken from gamma.nc, for its leading model, and keep their units.
"""

import csv
from pathlib import Path

import numpy as np
import xarray as xr
import yaml
from astropy import units
from astropy.coordinates import SkyCoord
from astropy.table import Column, Table

from subluminal.config.particles import PARTICLES
from subluminal.settings import PULSAR_DIMENSION
from subluminal.transport.registry import leading_model

_OF_THE_PULSAR = ("age", "distance", "spin_down_power", "right_ascension", "declination")


def _nearest(grid: xr.DataArray, energy: float) -> int:
    return int(np.abs(np.log(grid.values / energy)).argmin())


def compared_at(survey: xr.Dataset, photon_energy: float | None, particle_energy: float) -> xr.Dataset:
    """Return the leading model at the grids' energies nearest to these in GeV. For None, take the middle one."""
    survey = survey.expand_dims([name for name in ("model", "photon_energy", "energy") if name not in survey.dims])
    photon_energy = photon_energy or np.sort(survey.photon_energy.values)[survey.photon_energy.size // 2]
    places = {"photon_energy": _nearest(survey.photon_energy, photon_energy)}
    places["energy"] = _nearest(survey.energy, particle_energy)
    return survey.sel(model=leading_model(survey.model.values).name).isel(places)


def counted_particles(survey: xr.Dataset) -> tuple[str, float]:
    """Return the name of the particles that a survey reports at Earth, and their share of `electron_flux`."""
    return next(iter(PARTICLES[survey.attrs["injected_particles"]].shares_at_earth.items()))


def galactic_position(survey: xr.Dataset) -> SkyCoord:
    """Return the Galactic coordinates of each pulsar."""
    position = survey.pulsar_right_ascension.values, survey.pulsar_declination.values
    return SkyCoord(*position, unit="deg").galactic


def halo_table(survey: xr.Dataset, photon_energy: float | None, particle_energy: float) -> Table:
    """Return a row for each pulsar of a dataset like gamma.nc, at each point of the other swept keys in turn."""
    halos = compared_at(survey, photon_energy, particle_energy)
    particles, share = counted_particles(survey)
    others = [str(name) for name in halos.total_flux.dims if name != PULSAR_DIMENSION]
    like = halos.total_flux.transpose(*others, PULSAR_DIMENSION)
    galactic = galactic_position(survey)
    order = np.argsort(-like.values, axis=-1, kind="stable")

    def column(values: xr.DataArray, description: str, unit: str | None = None) -> Column:
        rows = np.take_along_axis(values.broadcast_like(like).transpose(*like.dims).values, order, -1).ravel()
        unit = unit or values.attrs["units"]
        return Column(rows.tolist(), unit=None if unit == "1" else units.Unit(unit), description=description)

    photons = f"at {halos.photon_energy.item():g} GeV"
    at_earth = f"at Earth at {halos.energy.item():g} GeV"
    columns = {
        PULSAR_DIMENSION: column(halos[PULSAR_DIMENSION], "as in gamma.nc"),
        **{name: column(halos[name], halos[name].long_name) for name in others},
        "flux": column(halos.total_flux, f"photons per energy from the whole halo, {photons}"),
        **{name: column(halos[name], f"{halos[name].long_name}, {photons}") for name in ("r39", "r68")},
        f"{particles[:-1]}_flux": column(
            share * halos.electron_flux, f"{particles} {at_earth}", halos.electron_flux.units
        ),
        f"{particles[:-1]}_share": column(
            halos.electron_flux / halos.total_electron_flux.where(halos.total_electron_flux > 0),
            "of the survey's sum",
            "1",
        ),
        **{
            key: column(halos[f"pulsar_{key}"], f"pulsar.{key}")
            for key in _OF_THE_PULSAR
            if f"pulsar_{key}" not in others
        },
        "glon": column(xr.DataArray(galactic.l.deg, dims=PULSAR_DIMENSION), "Galactic longitude", "deg"),
        "glat": column(xr.DataArray(galactic.b.deg, dims=PULSAR_DIMENSION), "Galactic latitude", "deg"),
        "warnings": column(halos.pulsar_warnings.str.count("[^\n]+"), "how many pulsar_warnings has in gamma.nc", "1"),
    }
    meta = {
        "model": halos.model.item(),
        "photon_energy": f"{halos.photon_energy.item():g} GeV",
        f"{particles[:-1]}_energy": f"{halos.energy.item():g} GeV",
        "left_out": yaml.safe_load(survey.attrs.get("config", "{}")).get("catalogue", {}).get("left_out", {}),
        "subluminal_version": survey.attrs.get("subluminal_version"),
    }
    return Table(columns, meta=meta)


def write_ecsv(table: Table, path: Path) -> None:
    """Write the table with all its names in quotes. Astropy leaves `#1` bare, and then reads its row as a comment."""
    with path.open("w", newline="", encoding="utf-8") as file:
        table[:0].write(file, format="ascii.ecsv")
        rows = zip(*(column.tolist() for column in table.itercols()), strict=True)
        csv.writer(file, delimiter=" ", quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n").writerows(rows)
