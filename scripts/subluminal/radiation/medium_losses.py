"""The losses that a medium causes: synchrotron radiation, which is steady, and collisions with its photons or gas."""

from functools import cached_property, lru_cache

from subluminal.numerics.arrays import Array
from subluminal.radiation.collisions import Collisions, ComptonCollisions, HadronicCollisions
from subluminal.radiation.compton import thomson_loss
from subluminal.radiation.jumps import drift_rate
from subluminal.radiation.losses import Losses, QuadraticLosses
from subluminal.radiation.process import Medium
from subluminal.radiation.tabulated_losses import ENERGIES, TabulatedLosses


@lru_cache(maxsize=32)
def _mean_loss(collisions: Collisions) -> Array:
    return collisions.mean_loss(ENERGIES)


class MediumLosses(TabulatedLosses):
    """b = b₀E² + Σ ∫ ε P dε in GeV/yr, with b₀ in 1/(GeV yr). If it is `continuous`, all of b acts as a steady loss."""

    def __init__(self, b0: float, collisions: tuple[Collisions, ...], continuous: bool) -> None:
        in_collisions = (kind.density * _mean_loss(kind.at_unit_density) for kind in collisions)
        super().__init__(sum(in_collisions, b0 * ENERGIES**2), ends_as_square=b0 > 0)
        self._b0 = b0
        self._collisions = () if continuous else collisions

    @property
    def collisions(self) -> tuple[Collisions, ...]:
        return self._collisions

    @property
    def steady(self) -> Losses | None:
        if not self.collisions:
            return self
        return QuadraticLosses(self._b0) if self._b0 else None

    @cached_property
    def drift(self) -> Losses:
        if not self.collisions:
            return self
        return TabulatedLosses(self._b0 * ENERGIES**2 + drift_rate(self.collisions), ends_as_square=self._b0 > 0)


@lru_cache(maxsize=8)  # a fit or a sweep seldom changes the medium
def klein_nishina(medium: Medium, continuous: bool) -> Losses:
    """Return the losses of electrons: (4/3) σ_T c u_B γ² by synchrotron radiation, and Compton collisions."""
    b0 = float(thomson_loss(1.0, medium.magnetic_energy_density))
    return MediumLosses(b0, tuple(ComptonCollisions(field) for field in medium.photon_fields), continuous)


@lru_cache(maxsize=8)
def hadronic(medium: Medium, continuous: bool) -> Losses:
    """Return the losses of protons, by inelastic collisions with the gas."""
    return MediumLosses(0.0, (HadronicCollisions(medium),), continuous)
