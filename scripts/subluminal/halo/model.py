"""The parameters of a halo, and what follows from them along a particle's path. Units are pc, yr and GeV.

A particle that diffuses with D(E) scatters at the rate λ = c²/3D. One that has cooled from E₀ to E at the rate b(E) is
given the mean D̄ = (1/τ) ∫ D/b dE′ over its flight time τ = ∫ dE′/b. The Green's function G(E, τ) is the number of
particles per GeV at E, a time τ after one injection of the spectrum's shape.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from subluminal.constants import LIGHT_SPEED
from subluminal.halo.gas import Gas
from subluminal.halo.green import GreensFunction, greens_function
from subluminal.injection.histories import History
from subluminal.injection.spectra import Spectrum
from subluminal.numerics.arrays import Array, Values
from subluminal.radiation.losses import Losses


class Path(NamedTuple):
    """The past of the particles that are seen at one energy after one flight time."""

    initial: Array  # their typical E₀, in GeV
    weight: Array  # G(E, τ), which for a steady loss is shape(E₀)·b(E₀)/b(E); 0 where no electron can have such a past
    rate: Array  # c²/3D̄, per year


@dataclass(frozen=True)
class Halo:
    """A source of `particles` and the medium next to it, with D(E) = coefficient·(E/GeV)^index in pc²/yr.

    `injection_rate`, per GeV and year, and `burst_amount`, per GeV, are factors on the spectrum's shape. If the
    `gas` varies with the radius, the `losses` are those where it is thinnest.
    """

    spectrum: Spectrum
    history: History
    injection_rate: float
    burst_amount: float
    diffusion_coefficient: float
    diffusion_index: float
    losses: Losses
    particles: str = "electrons"
    gas: Gas | None = None

    @property
    def age(self) -> float:
        """The source's age as we see it, in yr."""
        return self.history.age

    @property
    def at_unit_rate(self) -> "Halo":
        """This halo with an injection rate of 1. Every result of continuous injection is proportional to that rate."""
        return replace(self, injection_rate=1.0, burst_amount=0.0)

    @cached_property
    def green(self) -> GreensFunction:
        """The Green's function in energy of its spectrum and losses."""
        return greens_function(self.spectrum, self.losses, self.diffusion_index)

    def scattering_rate(self, energy: Values) -> Array:
        """Return λ = c²/3D(E), per year."""
        return LIGHT_SPEED**2 / (3 * self.diffusion_coefficient * np.asarray(energy) ** self.diffusion_index)

    def mean_rate(self, energy: Values, initial: Values) -> Array:
        """Return c²/3D̄ per year, along the path of the mean loss from the initial energy down to `energy`."""
        return self.scattering_rate(energy) / self.losses.mean_power(energy, initial, self.diffusion_index)

    def true_mean_rate(self, energy: Values, initial: Values) -> Array:
        """Return the time average of λ itself, per year, which `mean_rate` stands in for."""
        return self.scattering_rate(energy) * self.losses.mean_power(energy, initial, -self.diffusion_index)

    def path(self, energy: Values, time: Values) -> Path:
        """Return the past of the particles that have `energy` after a flight of `time` ≥ 0."""
        weight, cohort = self.green.seen_at(energy, time)
        return Path(cohort.initial, weight, self.scattering_rate(energy) / cohort.diffusion_ratio)
