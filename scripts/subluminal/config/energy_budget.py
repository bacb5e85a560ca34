"""Whether the losses that a config sets can pay for the photons that it asks for."""

from collections.abc import Sequence

import numpy as np

from subluminal.config.building import build_medium, build_spectrum, photon_fields
from subluminal.constants import SECOND
from subluminal.radiation.compton import compton_loss, photon_rate, thomson_loss
from subluminal.settings import Settings


def shine_over_losses(settings: Settings, photon_energies: Sequence[float]) -> tuple[float, float]:
    """The power in Compton photons over b₀E², at its greatest among these photon energies in GeV, and that energy.

    It is the mean over the electrons of a cooled spectrum, weighted by the photons of that energy that they make.
    """
    fields, photons = photon_fields(settings), np.array(photon_energies)[:, None]
    energy = photons * (1 + np.geomspace(1e-4, 1e6, 70))
    log_electrons = build_spectrum(settings).log_shape(energy) + np.log(1 - photons / energy)
    weights = photon_rate(energy, photons, fields) * np.exp(log_electrons - log_electrons.max(axis=1, keepdims=True))
    shine = sum(compton_loss(energy, field) for field in fields) / (settings["losses.b0"] / SECOND * energy**2)
    ratios = (weights * shine).sum(axis=1) / np.maximum(weights.sum(axis=1), 1e-300)
    return float(ratios.max()), photon_energies[int(ratios.argmax())]


def synchrotron_over_losses(microgauss: float, b0: float) -> float:
    """The synchrotron power over b₀E², with b₀ per GeV and second."""
    return float(thomson_loss(1.0, build_medium({"medium.magnetic_field": microgauss})[0])) * SECOND / b0
