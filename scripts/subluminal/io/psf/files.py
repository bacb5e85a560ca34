"""From a file to its PSF: a table against angle, a table of 68% radii, a GADF response or a map."""

from dataclasses import replace

import numpy as np

from subluminal.io import limits
from subluminal.io.notation import shown
from subluminal.io.psf.gadf import TELLING_COLUMNS, gadf_psf, is_gadf, psf_map
from subluminal.io.psf.profile import PSF_ALIASES, PSF_COLUMNS, Psf
from subluminal.io.tables.astropy_tables import FITS_MARK, read_as
from subluminal.io.tables.coordinates import PHOTON_ENERGIES, angle_values, energy_values
from subluminal.io.tables.files import file_content, read_table
from subluminal.io.tables.sheet import Mask, Sheet, tidy
from subluminal.io.tables.table import TableError, TableSource
from subluminal.numerics.arrays import Array


def _repeats(*coordinates: Array) -> Mask:
    """Which rows have the coordinates of an earlier one."""
    repeated = np.ones(coordinates[0].size, bool)
    repeated[np.unique(np.column_stack(coordinates), axis=0, return_index=True)[1]] = False
    return repeated


def _gaussian(sheet: Sheet, energies: Array) -> Psf:
    r68, label = angle_values(sheet, "r68"), sheet.label("r68")
    sheet.refuse((r68 == 0) | (r68 > 90), label, "must be above 0, and at most 90 deg")
    sheet.refuse(_repeats(energies), label, "is a second radius for one energy; each row needs its own e_ref")
    order = energies.argsort()
    return Psf(energies[order], r68=r68[order])


def _tabulated(sheet: Sheet, energies: Array) -> Psf:
    (column,) = sheet.columns("psf")
    theta = angle_values(sheet, "theta")
    values = sheet.linear_numbers("psf", column)
    written = sheet.written_unit("psf", column)
    is_per_solid_angle = bool(written) and sheet.unit(written, column.label).is_equivalent("1/sr")
    if written and not is_per_solid_angle and not sheet.unit(written, column.label).is_equivalent(""):
        raise TableError(f"the unit {shown(written)} is not per solid angle, as 1/sr is", column=column.label)
    sheet.refuse(~((values >= 0) & np.isfinite(values)), column.label, "must be a finite number, and not negative")
    sheet.refuse(_repeats(energies, theta), sheet.label("theta"), "comes twice for one energy")
    (nodes, node), (radii, radius) = np.unique(energies, return_inverse=True), np.unique(theta, return_inverse=True)
    if radii.size < 3:
        raise TableError("a PSF needs at least three angles", column=sheet.label("theta"))
    sheet.refuse(np.bincount(radius)[radius] < nodes.size, sheet.label("theta"), "all energies need the same angles")
    density = np.empty((nodes.size, radii.size))
    density[node, radius] = values
    sheet.refuse(density.max(axis=1)[node] == 0, column.label, "the PSF is 0 at every angle")
    if not is_per_solid_angle:
        cause = "rises with the angle, as a share per ring or within a radius does; give the PSF per solid angle"
        sheet.refuse((density[:, 0] < density.max(axis=1) / 2)[node], column.label, cause)
    return Psf(nodes, radii=radii, density=tidy(density))


def _from_sheet(sheet: Sheet) -> Psf:
    sheet.select(limits.PSF_ROWS)
    is_tabulated = sheet.has("psf") and sheet.has("theta") and not sheet.is_given("r68")
    if not is_tabulated and not sheet.has("r68"):
        raise TableError(
            f"a PSF needs the columns theta and psf, or r68, and perhaps e_ref; {sheet.table.described()}. "
            "Say which holds what, as in psf: {file: ..., columns: {e_ref: 1, r68: 2}}"
        )
    energies = energy_values(sheet, "e_ref", PHOTON_ENERGIES) if sheet.has("e_ref") else np.ones(len(sheet))
    psf = (_tabulated if is_tabulated else _gaussian)(sheet, energies)
    sheet.check_decimal_marks()
    return psf


def _from_table(source: TableSource) -> Psf:
    telling = ("psf", "density", "r68", *TELLING_COLUMNS)
    table = read_table(source, (*PSF_COLUMNS, *PSF_ALIASES), telling, limits.PSF_ROWS)
    return _refusing_keys(source, gadf_psf(table)) if is_gadf(table) else _from_sheet(Sheet(table, source, PSF_ALIASES))


def _refusing_keys(source: TableSource, psf: Psf) -> Psf:
    if source.columns or source.units or source.where:
        raise TableError("is a GADF response or a PSF map, which takes no columns, units or where")
    return psf


def read_psf(source: TableSource, position: tuple[float, float] | None = None) -> Psf:
    """The PSF in a table against angle, a table of 68% radii, a GADF response, or a map at RA and Dec in deg."""
    content = file_content(source)
    with read_as("a FITS file"):
        mapped = psf_map(content, source.hdu, position) if content.startswith(FITS_MARK) else None
    psf = _refusing_keys(source, mapped) if mapped else _from_table(source)
    return psf if psf.energies.size > 1 else replace(psf, energies=np.empty(0))
