"""Diagnostics of physics that a config leaves off, at photon energies where it would matter."""

import numpy as np

from subluminal.config.medium import photon_fields
from subluminal.numerics.arrays import Array
from subluminal.radiation.opacity import opacity
from subluminal.radiation.registry import needs_of
from subluminal.results.diagnostics import Diagnostic, error_diagnostics
from subluminal.settings import Settings

_ABSORBED_LEVEL = 0.01
_SYNCHROTRON_BELOW = 1e-3  # GeV


def neglected_physics(settings: Settings, what: str, photon_energies: Array) -> list[Diagnostic]:
    """Of absorption over the pulsar's distance, and of synchrotron photons, at the energies in GeV that shine."""
    diagnostics = []
    if not settings.get("gamma.absorption"):
        absorbed = -np.expm1(-opacity(photon_energies, photon_fields(settings)) * settings["pulsar.distance"])
        claim, grids = f"Absorption, which is off, would lower {what}", {"photon_energy": (photon_energies, "GeV")}
        diagnostics += error_diagnostics(claim, absorbed, _ABSORBED_LEVEL, grids, "set gamma.absorption to true")
    soft = photon_energies[photon_energies < _SYNCHROTRON_BELOW]
    if soft.size and "magnetic_field" not in needs_of(settings["gamma.processes"]):
        diagnostics.append(
            Diagnostic(
                f"Synchrotron photons are left out of {what}, and may be nearly all of it at {soft.min():.3g} to "
                f"{soft.max():.3g} GeV; add synchrotron to gamma.processes."
            )
        )
    return diagnostics
