"""Energy losses: the interface that the halo needs, and the quadratic law. Energies in GeV, times in yr."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from subluminal.numerics.arrays import Array, Values
from subluminal.radiation.collisions import Collisions


class Losses(Protocol):
    """A cooling law dE/dt = −b(E), with the integrals along a cooling path that a halo needs.

    Energies are in GeV and times in yr, and all arguments broadcast. `TabulatedLosses` makes one from b(E) alone.

    Examples
    --------
    >>> round(QuadraticLosses(b0=1e-9).time_between(1e3, 2e3))
    500000
    """

    @property
    def collisions(self) -> tuple[Collisions, ...]:
        """The single collisions that b is the mean of, besides its `steady` part. A steady law has none."""
        return ()

    @property
    def steady(self) -> "Losses | None":
        """The part of b that acts between the `collisions`, or None if nothing does."""
        return self

    @property
    def drift(self) -> "Losses":
        """The `steady` part, with the collisions that are too small to be followed one by one."""
        return self

    def rate(self, energy: Values) -> Array:
        """b(E), in GeV/yr."""

    def cooling_time(self, energy: Values) -> Array:
        """∫ dE′/b from E to infinity: the longest that an electron now at E can have flown. It may be inf."""

    def time_between(self, energy: Values, initial: Values) -> Array:
        """τ = ∫ dE′/b from E to E₀."""

    def initial_energy(self, energy: Values, time: Values, spare: Values | None = None) -> Array:
        """E₀ for a time below the cooling time; for a negative time, the energy that much later.

        `spare` is the cooling time minus `time`, for a caller who knows it better than by subtraction.
        """

    def mean_power(self, energy: Values, initial: Values, index: float) -> Array:
        """The time average of (E′/E)^index while E′ cools from E₀ to E. It gives the mean of D."""


@dataclass(frozen=True)
class QuadraticLosses(Losses):
    """b = b₀E², with b₀ in 1/(GeV yr): synchrotron and Thomson losses. See `Losses` for the methods."""

    b0: float

    def rate(self, energy: Values) -> Array:
        return self.b0 * np.square(energy)

    def cooling_time(self, energy: Values) -> Array:
        return 1 / (self.b0 * np.asarray(energy))

    def time_between(self, energy: Values, initial: Values) -> Array:
        return self.cooling_time(energy) - self.cooling_time(initial)

    def initial_energy(self, energy: Values, time: Values, spare: Values | None = None) -> Array:
        return 1 / (self.b0 * np.asarray(self.cooling_time(energy) - time if spare is None else spare))

    def mean_power(self, energy: Values, initial: Values, index: float) -> Array:
        from scipy.special import exprel  # here, since reading a config imports this file

        growth = np.log(initial / np.asarray(energy))
        return exprel((index - 1) * growth) / exprel(-growth)
