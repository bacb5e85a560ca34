"""Collisions that each take a share of a particle's energy. Energies are in GeV, and times in yr.

A kind of collision is known by its loss spectrum P(E, ε): the collisions per year and per GeV of ε in which a particle
of energy E loses the energy ε. Its mean loss is b(E) = ∫ ε P dε. The particle keeps its direction.
"""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from subluminal.numerics.arrays import Array, Values
from subluminal.radiation.compton import compton_loss, photon_rate
from subluminal.radiation.hadronic import INELASTICITY, hadronic_loss
from subluminal.radiation.process import Medium, PhotonField


class Collisions(Hashable, Protocol):
    """One kind of collision. The arguments of its methods broadcast."""

    @property
    def density(self) -> float:
        """The density of the targets, to which all rates are proportional."""

    @property
    def at_unit_density(self) -> "Collisions":
        """The same collisions at a density of 1, whose tables a fit of the density keeps."""

    def loss_spectrum(self, energy: Values, loss: Values) -> Array:
        """Return P(E, ε) per GeV and year."""

    def mean_loss(self, energy: Array) -> Array:
        """Return b(E) in GeV/yr."""


@dataclass(frozen=True)
class ComptonCollisions:
    """An electron scatters the photons of one field, and loses what each of them gains."""

    field: PhotonField

    @property
    def density(self) -> float:
        return self.field.energy_density

    @property
    def at_unit_density(self) -> "ComptonCollisions":
        return ComptonCollisions(self.field._replace(energy_density=1.0))

    def loss_spectrum(self, energy: Values, loss: Values) -> Array:
        return photon_rate(energy, loss, [self.field])

    def mean_loss(self, energy: Array) -> Array:
        return compton_loss(energy, self.field)


@dataclass(frozen=True)
class HadronicCollisions:
    """A proton hits the gas at the rate ν = σ_inel·n·c, and keeps any share of its energy with the same chance.

    So P = ν/E, and a collision takes half of the energy on average.
    """

    medium: Medium

    @property
    def density(self) -> float:
        return self.medium.gas_density

    @property
    def at_unit_density(self) -> "HadronicCollisions":
        return replace(self, medium=Medium(0.0, (), 1.0, self.medium.helium_per_hydrogen))

    def rate(self, energy: Values) -> Array:
        """Return ν, the collisions per year."""
        energy = np.asarray(energy, float)
        return self.mean_loss(energy.ravel()).reshape(energy.shape) / (INELASTICITY * energy)

    def loss_spectrum(self, energy: Values, loss: Values) -> Array:
        return self.rate(energy) / energy * np.less(loss, energy)

    def mean_loss(self, energy: Array) -> Array:
        return hadronic_loss(energy, self.medium)
