"""Reads a *template*: a Gaussian, disk or point that a catalogue has fitted to a source, given as one row of a table.

The row has the shape's flux, and perhaps its width `sigma` and its photon `index`. This file finds the columns of those
two, checks their units and ranges, and makes a `Measurement` of each. A position becomes offsets from the pulsar.

A row may hold a second *component*, such as another detector's fit, in columns with an ending, or *tag*, like `_b`.
The width and the index are taken from the same component as the flux.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from astropy import units

from subluminal.config.observations import FLUXES, SHAPES, SUFFIXES, Observation
from subluminal.io.notation import shown
from subluminal.io.tables.sheet import Sheet, tidy
from subluminal.io.tables.table import Table, TableError, folded, unit_text
from subluminal.numerics.arrays import Array
from subluminal.observations import coordinates
from subluminal.observations.fluxes import Fluxes
from subluminal.observations.measurement import Measurement
from subluminal.observations.positions import Position, offset_tables, offsets_from

_USUAL_NAMES = {"sigma": ("sigma", "r39"), "index": ("index",)}
_UNITS = {"sigma": units.deg, "index": units.one}
_ALLOWED = {
    "sigma": (0.0, 90.0, "a width must be from 0 to 90 deg"),
    "index": (0.0, 20.0, "a photon index must be from 0 to 20; it is Γ in dN/dE ∝ E^−Γ"),
}


def _tag(table: Table, name: str) -> str:
    """Return the ending of a second component's column, such as the _b of N0_b beside N0."""
    stem, _, last = folded(name).rpartition("_")
    return f"_{last}" if stem and f"_{last}" not in SUFFIXES and table.has(stem) else ""


def component(table: Table, observation: Observation) -> tuple[Observation, str]:
    """Name the columns of the width and index that go with the flux's. Also return that component's ending."""
    named = {ours: name for ours, name in observation.columns.items() if isinstance(name, str) and table.find(name)}
    flux = next((named[ours] for ours in FLUXES if ours in named), "")
    tag = _tag(table, flux)
    for ours, name in named.items():
        own = _tag(table, name)
        if own != tag and table.has(folded(name).removesuffix(own) + tag, folded(flux).removesuffix(tag) + own):
            cause = f"belongs to another component than the flux in {shown(flux)}; if that is meant, give its position"
            raise TableError(f"columns.{ours} {cause}", column=f"column {shown(name)}")
    found: dict[str, Any] = {}
    for shape in SHAPES:
        if shape not in observation.columns and not any(getattr(observation, shape + end) for end in ("", "_ul")):
            names = [(shape + end, usual + end + tag) for end in ("", "_ul") for usual in _USUAL_NAMES[shape]]
            found |= [(ours, name) for ours, name in names if table.has(name)][:1]
    return observation.model_copy(update={"columns": found | observation.columns}), tag


def refuse_other_rows(sheet: Sheet, fluxes: Fluxes) -> None:
    """Refuse anything but one row with a flux or its limit."""
    if len(sheet) > 1:
        rows = [sheet.table.rows[row] for row in sheet.selected_rows[:4]]
        raise TableError(
            f"a template is one entry, but {'where leaves' if sheet.source.where else 'the table has'} {len(sheet)} "
            f"({', '.join(rows)}{', ...' * (len(sheet) > 4)}); pick one, as in where: {{Source_Name: ...}}"
        )
    sheet.refuse(fluxes.is_empty(), fluxes.label, "is empty, and has no upper limit: the entry has no such flux")


def fitted_band(sheet: Sheet) -> tuple[float, float] | None:
    """Return the band of the catalogue's fit in GeV, or None if the fit is taken at the pivot energy."""
    if not sheet.has("e_min") and not sheet.has("e_max"):
        return None
    if not sheet.has("e_min") or not sheet.has("e_max"):
        raise TableError("the band of the catalogue's fit needs both e_min and e_max; without both, it is at e_ref")
    low, high = coordinates.bands(sheet, "flux", "photons")
    return low.item(), high.item()


class _Shape(Fluxes):
    """The columns of a width or an index. The table's flag for upper limits, `is_ul`, speaks of the flux alone."""

    def _written_unit(self) -> str:
        return "" if self._quantity == "index" else super()._written_unit()

    def _flags(self, value: Array, limit: Array) -> Array:
        # Some catalogues write a point's width as 0 beside an upper limit. 1 flags that as a limit, and NaN is no flag.
        return np.where((value == 0) & (limit > 0), 1.0, np.nan)


def shapes(sheet: Sheet, tag: str, flux: Measurement) -> Iterator[Measurement]:
    """Yield the width and the index, where the row has them."""
    for quantity in SHAPES:
        if not any(sheet.is_given(quantity + suffix) for suffix in SUFFIXES):
            continue
        shape = _Shape(sheet, quantity, tag)
        if shape.is_empty().all():
            continue
        if not shape.unit.is_equivalent(ours := _UNITS[quantity]):
            raise TableError(f"the unit '{shape.unit}' is no angle; correct it under units", column=shape.label)
        values = shape.values(ceiling=False)
        least, most, cause = _ALLOWED[quantity]
        to_table_unit = np.full(1, ours.to(shape.unit))
        sheet.refuse((values.value < least) | (values.value > most * to_table_unit), shape.label, cause)
        unit = unit_text(shape.unit) or "1"
        yield flux.of_the_same_fit(quantity, unit, to_table_unit=tidy(to_table_unit), **values._asdict())


def with_position(flux: Measurement, observation: Observation, pulsar: Position | None) -> Measurement:
    """Add the config's position: as a measurement if it has an error, and else as the fit's fixed centre."""
    if observation.right_ascension is None or observation.declination is None:
        return flux
    offsets = offsets_from(pulsar, (observation.right_ascension, observation.declination))
    if observation.position_error is None:
        return replace(flux, method=flux.method._replace(centre=offsets))
    return replace(flux, shapes=tuple(offset_tables(flux, offsets, observation.position_error)))
