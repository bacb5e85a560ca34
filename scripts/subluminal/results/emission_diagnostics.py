"""Warns of physics that the emission leaves out, at the energies where it would matter. Energies are in GeV.

There are three cases: synchrotron photons from the protons' secondary electrons, a process outside the range in which
it holds, and particles whose gyroradius is too large for them to follow a mean, or ordered, magnetic field.
The *product* that is emitted is photons or neutrinos.
"""

from subluminal.numerics.arrays import Array
from subluminal.radiation.registry import making
from subluminal.results.diagnostics import Diagnostic
from subluminal.results.field_diagnostics import field_emission_diagnostics
from subluminal.settings import Settings

_SYNCHROTRON_BELOW = 1e-3  # below this photon energy, secondary electrons may outshine the decay of pions


def _missing_synchrotron(settings: Settings, what: str, energies: Array) -> list[Diagnostic]:
    """Say where the synchrotron photons of the protons' secondary electrons would matter."""
    soft = energies[energies < _SYNCHROTRON_BELOW]
    if not soft.size or settings["injection.particles"] == "electrons":
        return []
    return [
        Diagnostic(
            f"Synchrotron photons are left out of {what}, and may be nearly all of it at {soft.min():.3g} to "
            f"{soft.max():.3g} GeV; secondary electrons are not followed."
        )
    ]


def neglected_physics(settings: Settings, what: str, energies: Array, product: str = "photons") -> list[Diagnostic]:
    """Return the diagnostics for the energies at which the product shines. They call the result `what`."""
    diagnostics = _missing_synchrotron(settings, what, energies) if product == "photons" else []
    for process in making(product, settings["gamma.processes"]):
        low, high = process.valid_energies
        outside = energies[(energies < low) | (energies > high)]
        if outside.size:
            diagnostics.append(
                Diagnostic(
                    f"{process.name} holds from {low:g} to {high:g} GeV, so {what} may be off by tens of per cent at "
                    f"{outside.min():.3g} to {outside.max():.3g} GeV."
                )
            )
    return diagnostics + field_emission_diagnostics(settings, what, energies, product)
