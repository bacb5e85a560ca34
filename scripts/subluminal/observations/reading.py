"""Reads an observation of the config into a `Measurement`, or raises one error that says where to look.

An observation is one of three things:

- An entry of a known gamma-ray *catalogue*.
- A *template*, which is one row with the flux of a shape, such as a Gaussian, that was fitted to the whole source.
- A table of fluxes, whose rows each have a band of energy, and may have a ring around the pulsar or a sector of one.

A `Sheet` finds each of our names either as a column of the file, or as a *key* of the config that holds for all rows.
The values keep the table's unit. Each row gets the factor `to_table_unit` that converts our predictions to it.
"""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
from astropy import units

from subluminal.config.observations import (
    FLUXES,
    PLACES,
    SHAPE_ALIASES,
    SHAPE_COLUMNS,
    TABLE_ALIASES,
    TABLE_COLUMNS,
    Observation,
    PsfFile,
)
from subluminal.config.particles import EMITTED
from subluminal.errors import ConfigError
from subluminal.io import limits
from subluminal.io.psf.files import read_psf
from subluminal.io.psf.profile import Psf
from subluminal.io.sources.catalogues import read_entries
from subluminal.io.tables import gammapy_tables
from subluminal.io.tables.files import read_table
from subluminal.io.tables.sheet import Sheet, tidy
from subluminal.io.tables.table import Table, TableError, unit_text
from subluminal.numerics.arrays import Array
from subluminal.observations import coordinates, templates
from subluminal.observations.catalogues import entries_at, entry_measurements
from subluminal.observations.fluxes import Fluxes, chosen_quantity
from subluminal.observations.measurement import FitMethod, Measurement
from subluminal.observations.positions import Position
from subluminal.observations.sectors import refuse_unread_sectors, sectors
from subluminal.settings import rounded

_OUR_UNITS = {"dnde": "1/(GeV cm2 s)", "e2dnde": "GeV/(cm2 s)", "flux": "1/(cm2 s)", "eflux": "GeV/(cm2 s)"}
_CONFIDENCE = (0.95, "the default")


@contextmanager
def _naming(key: str, file: str) -> Iterator[None]:
    """Turn a `TableError` into a `ConfigError` that names the key and the file."""
    try:
        with np.errstate(all="ignore"):  # what overflows is refused with its row
            yield
    except TableError as error:
        raise ConfigError(f"{key}{file and ': '}{file}{error.place}: {error}") from None


def _conversion(sheet: Sheet, fluxes: Fluxes, quantity: str) -> tuple[bool, Array]:
    """Return whether the rows are brightnesses, and the factor from our units to the table's."""
    ours = units.Unit(_OUR_UNITS[quantity])
    if fluxes.unit.is_equivalent(ours / units.sr):
        if sheet.is_given("solid_angle"):
            raise TableError("is per solid angle already, so solid_angle has no meaning", column=fluxes.label)
        return True, np.full(len(sheet), (ours / units.sr).to(fluxes.unit))
    if not fluxes.unit.is_equivalent(ours):
        raise TableError(
            f"the unit '{fluxes.unit}' does not suit {quantity}, which has one like {_OUR_UNITS[quantity]}, "
            "perhaps per solid angle; correct it under units, or name another kind of value under columns",
            column=fluxes.label,
        )
    if not sheet.has("solid_angle"):
        return False, np.full(len(sheet), ours.to(fluxes.unit))
    steradians = sheet.values("solid_angle", "deg2") * math.radians(1) ** 2
    wrong = (steradians < 1e-30) | (steradians > 4.001 * math.pi)
    sheet.refuse(wrong, sheet.label("solid_angle"), "must be above 0, and at most the whole sky")
    return True, steradians * ours.to(fluxes.unit)


def _check_meaning(measurement: Measurement, has_angles: bool, fluxes: Fluxes) -> None:
    """Refuse a value whose unit does not go with its place on the sky."""
    cause = ""
    sectors_and_bands = [measurement.phi_min, measurement.phi_max, measurement.e_min, measurement.e_max]
    if measurement.particles not in EMITTED:
        if not fluxes.unit.is_equivalent(units.Unit(_OUR_UNITS[measurement.quantity]) / units.sr):
            cause = f"a flux of {measurement.particles} is per steradian, but the unit is '{measurement.unit}'"
    elif has_angles:
        if not measurement.per_solid_angle and (measurement.theta_min == measurement.theta_max).any():
            cause = "a value at theta is a brightness; it needs a solid angle in its unit, or the key solid_angle"
    elif measurement.per_solid_angle:
        cause = "is a brightness, but no column or key gives theta or theta_max; for cosmic rays, set particles"
    elif measurement.value.size > 1 and not np.ptp(sectors_and_bands, axis=1).any():
        cause = "all rows have the same energies and no angle; name theta_min and theta_max, or theta, under columns"
    if cause:
        raise TableError(cause, column=fluxes.label)


def _confidence(observation: Observation, table: Table, is_needed: bool) -> tuple[float, str]:
    """Return the one-sided confidence of the limits, and where it comes from."""
    if observation.confidence:
        return observation.confidence, "the key confidence"
    try:
        return gammapy_tables.stated_confidence(table) or _CONFIDENCE
    except TableError:
        if is_needed:
            raise
        return _CONFIDENCE


def _table(observation: Observation) -> Table:
    """Return the observation's table. Without a file it has one row and no column, so that the keys give all."""
    if not observation.file:
        return Table([], [""])
    known = (*TABLE_COLUMNS, *TABLE_ALIASES, *((*SHAPE_COLUMNS, *SHAPE_ALIASES) if observation.template else ()))
    return read_table(observation, known, (*FLUXES, "norm"), limits.TABLE_ROWS)


def _measurement(name: str, observation: Observation, psf: Psf | None) -> Measurement:
    sheet = Sheet(_table(observation), observation, TABLE_ALIASES, rigidities=observation.particles not in EMITTED)
    quantity = chosen_quantity(sheet)
    fluxes = Fluxes(sheet, quantity)
    fluxes.drop_empty_rows()
    return _of_fluxes(name, observation, psf, sheet, fluxes, quantity)


def _template(name: str, observation: Observation, psf: Psf | None, position: Position | None) -> Measurement:
    """Return the measurement of a template: the one row that says what a catalogue's fit found."""
    table = _table(observation)
    observation, tag = templates.component(table, observation)
    for place in filter(table.has, set(PLACES) - set(observation.columns)):
        cause = (
            f"a template is the whole source, with no ring or sector; to pass over it, add columns: {{{place}: null}}"
        )
        raise TableError(cause, column=f"column '{place}'")
    unread = dict.fromkeys(PLACES)
    sheet = Sheet(table, observation.model_copy(update={"columns": unread | observation.columns}), TABLE_ALIASES)
    quantity = chosen_quantity(sheet)
    fluxes = Fluxes(sheet, quantity, tag)
    templates.refuse_other_rows(sheet, fluxes)
    if quantity in ("dnde", "e2dnde") and not sheet.has("e_ref"):
        raise TableError(f"{quantity} needs the catalogue's pivot energy; give e_ref, as a key or under columns")
    if fluxes.unit.is_equivalent(units.Unit(_OUR_UNITS[quantity]) / units.sr):
        raise TableError("is a brightness, but a template has its shape's whole flux", column=fluxes.label)
    flux = _of_fluxes(name, observation, psf, sheet, fluxes, quantity)
    flux = replace(flux, template=observation.template or "", fitted_band=templates.fitted_band(sheet))
    flux = templates.with_position(replace(flux, method=FitMethod(observation.radius)), observation, position)
    shapes = (*templates.shapes(sheet, tag, flux), *flux.shapes)
    _confidence(observation, table, any(shape.is_limit.any() for shape in shapes))  # it refuses an unclear one
    sheet.check_decimal_marks()
    return replace(flux, shapes=shapes)


def _of_fluxes(
    name: str, observation: Observation, psf: Psf | None, sheet: Sheet, fluxes: Fluxes, quantity: str
) -> Measurement:
    """Join the fluxes with their bands, rings and sectors, and check that they go together."""
    per_solid_angle, to_table_unit = _conversion(sheet, fluxes, quantity)
    e_min, e_max = coordinates.bands(sheet, quantity, observation.particles)
    rings = coordinates.rings(sheet, observation)
    theta_min, theta_max = rings or (np.zeros(len(sheet)), np.full(len(sheet), 180.0))
    phi_min, phi_max = sectors(sheet, observation.particles)
    place = theta_min, theta_max, tidy(phi_min % 360), tidy(phi_max - phi_min), e_min, e_max
    coordinates.refuse_light_curve(sheet, *place)
    values = fluxes.values(observation.ceiling)
    confidence, origin = _confidence(observation, sheet.table, bool(values.is_limit.any()))
    sheet.check_decimal_marks()
    measurement = Measurement(
        name=name,
        particles=observation.particles,
        ceiling=observation.ceiling,
        scale_error=observation.scale_error,
        quantity=quantity,
        unit=unit_text(fluxes.unit),
        per_solid_angle=per_solid_angle,
        to_table_unit=tidy(to_table_unit),
        theta_min=theta_min,
        theta_max=theta_max,
        phi_min=phi_min,
        phi_max=phi_max,
        e_min=e_min,
        e_max=e_max,
        limit_confidence=rounded(confidence),
        confidence_origin=origin,
        psf=psf,
        **values._asdict(),
    )
    _check_meaning(measurement, rings is not None, fluxes)
    if observation.particles in EMITTED and not observation.ring_edges:
        coordinates.refuse_unread_angles(sheet)
    if observation.particles in EMITTED:
        refuse_unread_sectors(sheet, *place)
    return measurement


def _psf(name: str, observation: Observation, position: Position | None) -> Psf | None:
    if isinstance(observation.psf, PsfFile):
        with _naming(f"observations.{name}.psf", observation.psf.file):
            return read_psf(observation.psf, position)
    return None if observation.psf is None else Psf(r68=np.array([observation.psf]))


def sources_at(name: str, observation: Observation, positions: Mapping[str, Position]) -> dict[str, str]:
    """Return the name of the entry at each of these pulsars that has one in the observation's catalogue."""
    with _naming(f"observations.{name}", observation.file):
        entries = read_entries(observation.catalogue or "", observation)
    found = {pulsar: entries_at(entries, position) for pulsar, position in positions.items()}
    return {pulsar: reaching[0].name for pulsar, reaching in found.items() if reaching}


def read_observation(name: str, observation: Observation, position: Position | None = None) -> Measurement:
    """Read an observation's table, and its PSF's. The pulsar's `position` is its RA and Dec in deg.

    For a template it returns the flux, with the width, index and position as its `shapes`. For a catalogue with
    several detectors, the results of all others are among the `shapes` of the first.
    Raises one `ConfigError` that names the observation and the file, and the row and column where there is one.
    """
    psf = _psf(name, observation, position)
    with _naming(f"observations.{name}", observation.file):
        if observation.catalogue:
            entries = read_entries(observation.catalogue, observation)
            first, *others = entry_measurements(name, observation, entries, psf, position)
            return replace(first, shapes=(*first.shapes, *(part for other in others for part in other.parts)))
        if observation.template:
            return _template(name, observation, psf, position)
        return _measurement(name, observation, psf)
