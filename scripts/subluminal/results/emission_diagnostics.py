"""Diagnostics of physics that a method leaves out, at the energies where it would matter."""

from subluminal.numerics.arrays import Array
from subluminal.radiation.registry import making
from subluminal.results.diagnostics import Diagnostic
from subluminal.results.field_diagnostics import field_emission_diagnostics
from subluminal.settings import Settings

_SYNCHROTRON_BELOW = 1e-3  # GeV


def _of_photons(settings: Settings, what: str, energies: Array) -> list[Diagnostic]:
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
    """At the energies in GeV at which the product shines."""
    diagnostics = _of_photons(settings, what, energies) if product == "photons" else []
    for process in making(product, settings["gamma.processes"]):
        low, high = process.valid_energies
        if (outside := energies[(energies < low) | (energies > high)]).size:
            diagnostics.append(
                Diagnostic(
                    f"{process.name} holds from {low:g} to {high:g} GeV, so {what} may be off by tens of per cent at "
                    f"{outside.min():.3g} to {outside.max():.3g} GeV."
                )
            )
    return diagnostics + field_emission_diagnostics(settings, what, energies, product)
