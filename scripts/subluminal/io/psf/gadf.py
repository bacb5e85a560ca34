"""The PSF extensions of the open gamma-ray data formats (GADF), at their smallest offset, and gammapy's PSF maps."""

import io
import math
import re
from collections.abc import Sequence
from itertools import permutations
from typing import Any

import numpy as np
from astropy.coordinates import SkyCoord
from astropy.io import fits
from astropy.table import QTable
from astropy.wcs import WCS

from subluminal.io.notation import parse_table_unit, shown
from subluminal.io.psf.profile import Psf
from subluminal.io.tables.sheet import tidy
from subluminal.io.tables.table import Column, Table, TableError
from subluminal.numerics.arrays import Array

TELLING_COLUMNS = ("rpsf", "sigma_1", "gamma")
_R68_PER_SIGMA = math.sqrt(-2 * math.log(1 - 0.68))
_RADII_PER_DECADE = 40


def is_gadf(table: Table) -> bool:
    """Whether it is one row of arrays over energy and offset."""
    return table.has("energ_lo", "energ_hi", "theta_lo") and not isinstance(table.columns[0].cells[0], str)


def _column(table: Table, name: str) -> Column:
    if (column := table.find(name)) is None:
        raise TableError(f"has no column {name.upper()}, so it is no PSF_TABLE, PSF_3GAUSS or PSF_KING")
    return column


def _array(table: Table, name: str, unit: str = "") -> Array:
    column = _column(table, name)
    try:
        return np.ravel(column.cells[0]).astype(float) * (parse_table_unit(column.unit).to(unit) if unit else 1)
    except (ValueError, TypeError):
        cause = f"expected numbers in a unit like {unit or 'any'}, not {shown(column.unit)}"
        raise TableError(cause, column=column.label) from None


def _axis_order(table: Table, column: Column, sizes: dict[str, int]) -> Sequence[str]:
    """The axes of a column's array, slowest first: by CREF, or else GADF's order, if the shape from TDIM agrees."""
    axes = [axis for axis, size in sizes.items() if size > 1]
    named = re.findall(r"(ENERG|THETA|RAD)_LO", str(table.meta.get(f"CREF{column.position}")).upper())
    stated = [axis for axis in map(str.lower, reversed(named)) if axis in axes]
    shape = [size for size in np.shape(column.cells[0]) if size > 1]
    orders = [list(order) for order in permutations(axes) if len(shape) < 2 or [*map(sizes.get, order)] == shape]
    orders = [order for order in (stated, axes) if order in orders][:1] or orders
    if len(orders) != 1:
        lengths = ", ".join(f"{size} of {axis.upper()}_LO" for axis, size in sizes.items())
        raise TableError(f"its TDIM, {shape[::-1]}, tells no order of the axes: {lengths}", column=column.label)
    return orders[0]


def _on_axis(table: Table, name: str, unit: str = "") -> Array:
    """[radius, energy], with one radius for a parameter, and 0 for NaN."""
    values, axes = _array(table, name, unit), ("rad", "theta", "energ")
    sizes = {axis: _array(table, f"{axis}_lo").size if axis != "rad" or name == "rpsf" else 1 for axis in axes}
    if values.size != (needed := math.prod(sizes.values())) or not needed:
        raise TableError(f"has {values.size} values, but its axes need {needed}", column=f"column {name}")
    order = _axis_order(table, _column(table, name), sizes)
    values = values.reshape([sizes[axis] for axis in order]).transpose([order.index(a) for a in axes if a in order])
    return np.nan_to_num(values.reshape([*sizes.values()])[:, _array(table, "theta_lo").argmin()], posinf=0, neginf=0)


def _radii(least: float, most: float) -> Array:
    least, most = min(max(least, 1e-8), 1.0), min(max(most, 1e-6), 180.0)
    return np.append(0, np.geomspace(least, most, 2 + int(_RADII_PER_DECADE * math.log10(most / least))))


def _usable(valid: Array) -> Array:
    if not valid.any():
        raise TableError("has no valid PSF at any energy, at its smallest offset")
    return valid


def _on_radii(energies: Array, radii: Array, density: Array, reaches_centre: bool) -> Psf:
    density = np.maximum(np.nan_to_num(density, posinf=0), 0)
    if radii[0] > 0 and reaches_centre:
        radii, density = np.append(0, radii), np.column_stack([density[:, 0], density])
    valid = _usable(density.max(axis=1) > 0)
    return Psf(tidy(energies[valid]), radii=tidy(radii), density=tidy(density[valid]))


def _tabulated(table: Table, energies: Array) -> Psf:
    inner, outer = _array(table, "rad_lo", "deg"), _array(table, "rad_hi", "deg")
    if inner.size != outer.size or not (np.diff(radii := (inner + outer) / 2, prepend=-1e-300) > 0).all():
        raise TableError("its radii do not rise", column="column RAD_LO")
    return _on_radii(energies, radii, _on_axis(table, "rpsf").T, inner[0] == 0)


def _gaussians(table: Table, energies: Array) -> Psf:
    sigmas = np.concatenate([_on_axis(table, f"sigma_{number}", "deg") for number in (1, 2, 3)])
    heights = np.concatenate([np.ones((1, energies.size)), _on_axis(table, "ampl_2"), _on_axis(table, "ampl_3")])
    valid = _usable((sigmas[0] > 0) & (_on_axis(table, "scale")[0] > 0))
    sigmas, heights = sigmas[:, valid], np.where(sigmas > 0, heights, 0)[:, valid]
    if not heights[1:].any():
        return Psf(energies[valid], r68=tidy(_R68_PER_SIGMA * sigmas[0]))
    sigmas = np.where(heights != 0, sigmas, sigmas[0])
    radii = _radii(sigmas.min() / 20, 6 * sigmas.max())
    density = (heights[..., None] * np.exp(-0.5 * (radii / sigmas[..., None]) ** 2)).sum(axis=0)
    return Psf(energies[valid], radii=tidy(radii), density=tidy(np.maximum(density, 0)))


def _king(table: Table, energies: Array) -> Psf:
    sigma, gamma = _on_axis(table, "sigma", "deg")[0], _on_axis(table, "gamma")[0]
    valid = _usable((sigma > 0) & (gamma > 1))
    sigma, gamma = sigma[valid, None], gamma[valid, None]
    reach = sigma * np.sqrt(2 * gamma * (1e-4 ** (1 / (1 - gamma)) - 1))  # holds all but 1e-4
    radii = _radii(sigma.min() / 20, reach.max())
    return Psf(energies[valid], radii=tidy(radii), density=tidy((1 + radii**2 / (2 * gamma * sigma**2)) ** -gamma))


def gadf_psf(table: Table) -> Psf:
    """At the geometric middle of each bin of energy. Bins that the file leaves empty are left out."""
    low, high = _array(table, "energ_lo", "GeV"), _array(table, "energ_hi", "GeV")
    if low.size != high.size or not (np.diff(energies := tidy(np.sqrt(low * high)), prepend=0) > 0).all():
        raise TableError("its energies do not rise", column="column ENERG_LO")
    return (_tabulated if table.has("rpsf") else _gaussians if table.has("sigma_1") else _king)(table, energies)


def _at_position(hdu: Any, position: tuple[float, float] | None) -> Array:
    """A map's values in the pixel of a position. A map that is the same everywhere needs none."""
    pixels = np.nan_to_num(hdu.data.reshape(-1, *hdu.data.shape[-2:]))
    if np.allclose(pixels, pixels[:, :1, :1], rtol=1e-6, atol=0):
        return pixels[:, 0, 0]
    if position is None:
        return pixels[:, pixels.shape[1] // 2, pixels.shape[2] // 2]
    x, y = np.floor(np.add(WCS(hdu.header, naxis=2).world_to_pixel(SkyCoord(*position, unit="deg")), 0.5))
    if not (0 <= y < pixels.shape[1] and 0 <= x < pixels.shape[2] and pixels[:, int(y), int(x)].any()):
        place = f"RA {position[0]:.6g} deg, Dec {position[1]:.6g} deg"
        raise TableError(f"is a map with no PSF at {place}; set pulsar.right_ascension and pulsar.declination")
    return pixels[:, int(y), int(x)]


def psf_map(content: bytes, wanted: str | int | None, position: tuple[float, float] | None) -> Psf | None:
    """The PSF in a file of gammapy's `PSFMap`, on a WCS or a region, or of Fermi's gtpsf. None for any other file."""
    hdus = fits.open(io.BytesIO(content), memmap=False)
    names = [hdu.name for hdu in hdus]
    name = names[wanted] if isinstance(wanted, int) and wanted < len(names) else str(wanted or "PSF").upper()
    if name in names and f"{name}_BANDS" in names:
        hdu, bands = hdus[name], QTable.read(hdus[f"{name}_BANDS"])
        if not hdu.is_image and "DATA" not in hdu.columns.names:
            raise TableError("is a HEALPix map; save its to_region_nd_map at the pulsar's position")
        values = _at_position(hdu, position) if hdu.is_image else np.ravel(hdu.data["DATA"])
        centres = bands["ENERGY_TRUE" if "ENERGY_TRUE" in bands.colnames else "ENERGY"].to_value("GeV")
        energies, energy = np.unique(centres, return_inverse=True)
        radii, radius = np.unique(bands["RAD"].to_value("deg"), return_inverse=True)
        density = np.zeros((energies.size, radii.size))
        density[energy, radius] = values
        return _on_radii(energies, radii, density, bands["RAD_MIN"].min().value <= 0)
    if name == "PSF" and {"PSF", "THETA"} <= set(names):
        rows, radii = hdus["PSF"].data, hdus["THETA"].data["Theta"].astype(float)
        return _on_radii(rows["Energy"].astype(float) / 1e3, radii, rows["Psf"].astype(float), False)  # from MeV
    return None
