"""Diagnostics of physics that a config leaves off or a method leaves out, at the energies where it would matter."""

import numpy as np
from scipy.special import gammaln

from subluminal.config.medium import LOSS_LAWS, photon_fields
from subluminal.config.source import build_halo
from subluminal.numerics.arrays import Array
from subluminal.radiation.opacity import opacity
from subluminal.radiation.registry import PROCESSES, making, needs_of
from subluminal.results.diagnostics import Diagnostic, error_diagnostics
from subluminal.settings import Settings

_LEVEL = 0.01
_CMB = {"cmb.temperature": 2.7, "cmb.energy_density": 0.26}
_SYNCHROTRON_BELOW = 1e-3  # GeV
_PARENT_PER_SECONDARY = 10.0  # the typical ratio of their energies
_MOST_COLLISIONS, _AGES = 60, (np.arange(200) + 0.5) / 200


def _of_photons(settings: Settings, what: str, energies: Array) -> list[Diagnostic]:
    """Absorption over the pulsar's distance, and synchrotron photons."""
    diagnostics, names = [], settings["gamma.processes"]
    if not settings.get("gamma.absorption"):
        known = any(key.startswith("medium.photon_fields") for key in settings)  # a slice lacks them unless they shine
        absorbed = -np.expm1(
            -opacity(energies, photon_fields(settings if known else _CMB)) * settings["pulsar.distance"]
        )
        claim, grids = f"Absorption, which is off, would lower {what}", {"photon_energy": (energies, "GeV")}
        diagnostics += error_diagnostics(claim, absorbed, _LEVEL, grids, "set gamma.absorption to true")
    soft = energies[energies < _SYNCHROTRON_BELOW]
    if soft.size and "magnetic_field" not in needs_of(names):
        own = PROCESSES[names[0]].parent == "electrons"
        advice = "add synchrotron to gamma.processes" if own else "secondary electrons are not followed"
        diagnostics.append(
            Diagnostic(
                f"Synchrotron photons are left out of {what}, and may be nearly all of it at {soft.min():.3g} to "
                f"{soft.max():.3g} GeV; {advice}."
            )
        )
    return diagnostics


def smoothed_collisions(
    settings: Settings, what: str, energies: Array, axis: str = "energy", ratio: float = 1.0
) -> list[Diagnostic]:
    """Of a loss law that smooths over collisions, for particles at `ratio` times the energies in GeV.

    After ν collisions on average, which each leave the share k, a spectrum is Σ Poisson(n; ν)·q(E/kⁿ)/kⁿ.
    """
    if not (lost := LOSS_LAWS[settings["losses.model"]].inelasticity) or not energies.size:
        return []
    halo, energy, counts = build_halo(settings), ratio * energies[:, None], np.arange(_MOST_COLLISIONS)
    oldest, youngest = halo.age - halo.history.active[0], max(halo.age - halo.history.active[1], 0)
    ages = youngest + (oldest - youngest) * _AGES
    mean = (halo.losses.rate(energy) / energy / lost * ages)[..., None]
    gains = (1 - lost) ** -counts
    chances = np.exp(counts * np.log(mean) - mean - gammaln(counts + 1))
    discrete = (chances * (gains * halo.spectrum.shape(energy * gains))[:, None]).sum(axis=2)
    true, ours = (one @ halo.history.luminosity(halo.age - ages) for one in (discrete, halo.path(energy, ages).weight))
    error = np.divide(np.abs(ours - true), true, out=np.zeros(true.shape), where=true > 0)
    return error_diagnostics(
        f"Taking collisions as a steady loss may put {what} off", error, _LEVEL, {axis: (energies, "GeV")}
    )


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
    return diagnostics + smoothed_collisions(settings, what, energies, f"{product[:-1]}_energy", _PARENT_PER_SECONDARY)
