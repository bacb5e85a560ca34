"""Columns of energies and of angles, in our units and within their ranges."""

import numpy as np

from subluminal.io.tables.sheet import Sheet
from subluminal.numerics.arrays import Array

PHOTON_ENERGIES = (1e-9, 1e10)  # GeV
PARTICLE_ENERGIES = (0.01, 1e12)
_ROUNDING = 1e-12  # deg; gammapy's first edge misses 0 by about 1e-17


def energy_values(sheet: Sheet, name: str, allowed: tuple[float, float]) -> Array:
    """Return a column of energies in GeV."""
    values = sheet.values(name, "GeV")
    least, most = allowed
    sheet.refuse((values < least) | (values > most), sheet.label(name), f"must be from {least:g} to {most:g} GeV")
    return values


def angle_values(sheet: Sheet, name: str) -> Array:
    """Return a column of angles from the source, in deg."""
    values = sheet.values(name, "deg")
    sheet.refuse((values < -_ROUNDING) | (values > 180), sheet.label(name), "must be from 0 to 180 deg")
    return np.where(values < _ROUNDING, 0.0, values)
