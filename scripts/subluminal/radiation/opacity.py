"""Pair production of a photon on isotropic grey bodies. Units are GeV and pc."""

from collections.abc import Sequence

import numpy as np

from subluminal.constants import ELECTRON_MASS, THOMSON_CROSS_SECTION
from subluminal.numerics.arrays import Array
from subluminal.radiation.process import PhotonField

_STEP = 0.3
_EXCESS = np.exp(np.arange(-18, 36, _STEP))  # s − 1, with s the squared energy in the centre of mass over (2mc²)²


def _cross_section(excess: Array) -> Array:
    """Breit and Wheeler's, over σ_T."""
    s = 1 + excess
    speed = np.sqrt(excess / s)
    return 3 / (16 * s) * ((3 - speed**4) * (2 * np.log1p(speed) + np.log(s)) - 2 * speed * (2 - speed**2))


def opacity(photon_energies: Array, fields: Sequence[PhotonField]) -> Array:
    """κ = Σ 30u x²/(π⁴kT) ∫ s σ(s)·[−ln(1 − e^(−sx))] ds per pc, with x = m²c⁴/(E_γ kT), for any energy."""
    s, total = 1 + _EXCESS, np.zeros(photon_energies.shape)
    weights = _STEP * _EXCESS * s * _cross_section(_EXCESS) * THOMSON_CROSS_SECTION
    for field in fields:
        x = ELECTRON_MASS**2 / (photon_energies * field.thermal_energy)
        occupied = -np.log(-np.expm1(-x[:, None] * s))
        total += 30 / np.pi**4 * field.energy_density / field.thermal_energy * x**2 * (occupied @ weights)
    return total
