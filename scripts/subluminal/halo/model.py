"""The parameters of a halo, and what follows from them along one electron's path."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from subluminal.constants import LIGHT_SPEED
from subluminal.injection.histories import History
from subluminal.injection.spectra import HIGHEST_ENERGY, Spectrum
from subluminal.numerics.arrays import Array, Values
from subluminal.radiation.losses import Losses


class Path(NamedTuple):
    """The past of electrons seen at one energy after one flight time."""

    initial: Array  # E₀, in GeV
    weight: Array  # shape(E₀)·b(E₀)/b(E); 0 where no electron can have such a past
    rate: Array  # c²/3D̄, per year


@dataclass(frozen=True)
class Halo:
    """A source of `particles` and the medium next to it, with D(E) = coefficient·(E/GeV)^index in pc²/yr.

    `injection_rate`, per GeV and year, and `burst_amount`, per GeV, are factors on the spectrum's shape.
    """

    spectrum: Spectrum
    history: History
    injection_rate: float
    burst_amount: float
    diffusion_coefficient: float
    diffusion_index: float
    losses: Losses
    particles: str = "electrons"

    @property
    def age(self) -> float:
        """The source's age as we see it, in yr."""
        return self.history.age

    @property
    def at_unit_rate(self) -> "Halo":
        """With an injection rate of 1, to which every result of continuous injection is proportional."""
        return replace(self, injection_rate=1.0, burst_amount=0.0)

    def scattering_rate(self, energy: Values) -> Array:
        """λ = c²/3D(E), per year."""
        return LIGHT_SPEED**2 / (3 * self.diffusion_coefficient * np.asarray(energy) ** self.diffusion_index)

    def mean_rate(self, energy: Values, initial: Values) -> Array:
        """c²/3D̄ per year, with D̄ = (1/τ) ∫ D/b dE′ from E to E₀."""
        return self.scattering_rate(energy) / self.losses.mean_power(energy, initial, self.diffusion_index)

    def true_mean_rate(self, energy: Values, initial: Values) -> Array:
        """The time average of λ itself, per year, which `mean_rate` stands in for."""
        return self.scattering_rate(energy) * self.losses.mean_power(energy, initial, -self.diffusion_index)

    def log_compression(self, energy: Values, initial: Values) -> Array:
        """ln[b(E₀)/b(E)]: how much cooling narrows an interval of energy."""
        return np.log(self.losses.rate(initial)) - np.log(self.losses.rate(energy))

    def path(self, energy: Values, time: Values) -> Path:
        """Where electrons at `energy` were a flight of `time` ≥ 0 ago."""
        possible = time < self.losses.time_between(energy, HIGHEST_ENERGY)
        initial = np.maximum(self.losses.initial_energy(energy, np.where(possible, time, 0.0)), energy)
        weight = self.spectrum.shape(initial) * np.exp(self.log_compression(energy, initial))
        return Path(initial, np.where(possible, weight, 0.0), self.mean_rate(energy, initial))
