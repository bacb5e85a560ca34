"""What the pulsar injects: the shape of the spectrum, and its history. Energies in GeV, times in yr."""

from dataclasses import dataclass

import numpy as np

from subluminal.numerics.arrays import Array, Values
from subluminal.numerics.quadrature import composite_gauss

UNDERFLOW = 800.0  # a cutoff exponent past which no double is left
HIGHEST_ENERGY = 1e90  # stands for infinity; with an index of at least 1.1 it cuts off less than 1e-8


@dataclass(frozen=True)
class Spectrum:
    """(E/GeV)^(−index) exp[−(E/cutoff)^cutoff_index] between two sharp ends, and 0 outside them."""

    index: float
    cutoff: float = np.inf
    cutoff_index: float = 2.0
    min_energy: float = 0.0
    max_energy: float = np.inf

    def cutoff_exponent(self, energy: Values) -> Array:
        """(E/cutoff)^cutoff_index, held below overflow."""
        ceiling = 1e100 ** min(1 / self.cutoff_index, 3)
        return np.minimum(np.asarray(energy) / self.cutoff, ceiling) ** self.cutoff_index

    def energy_at_exponent(self, exponent: Values) -> Array:
        """The inverse of `cutoff_exponent`, for a positive exponent; inf without a cutoff."""
        return self.cutoff * np.asarray(exponent) ** (1 / self.cutoff_index)

    def log_shape(self, energy: Values) -> Array:
        """ln of the spectrum, continued past its sharp ends."""
        return -self.index * np.log(energy) - self.cutoff_exponent(energy)

    def shape(self, energy: Values) -> Array:
        """The spectrum itself."""
        inside = np.greater_equal(energy, self.min_energy) & np.less_equal(energy, self.max_energy)
        return np.exp(np.where(inside, self.log_shape(energy), -np.inf))

    @property
    def top(self) -> float:
        """The energy above which nothing is injected, to double precision."""
        return min(self.max_energy, float(self.energy_at_exponent(UNDERFLOW)), HIGHEST_ENERGY)

    def total_energy(self) -> float:
        """∫ E·shape dE in GeV². It needs a lower end if index ≥ 2, and an upper end or cutoff if index ≤ 2."""
        top = self.top
        bottom = self.min_energy or 1e-12 * min(top, self.cutoff, 1.0)
        log_range = np.log(top / bottom)
        panels = int(2 * log_range * max(1, self.cutoff_index)) + 1
        log_energy, weights = composite_gauss(np.log(bottom) + np.linspace(0, log_range, panels + 1), 8)
        total = float((weights * np.exp(2 * log_energy + self.log_shape(np.exp(log_energy)))).sum())
        if not self.min_energy:
            total += bottom ** (2 - self.index) / (2 - self.index)
        if top == HIGHEST_ENERGY:
            total += top ** (2 - self.index) / (self.index - 2)
        return total


@dataclass(frozen=True)
class SpinDown:
    """L(t) = [(1 + age/t_sd)/(1 + t/t_sd)]^((n + 1)/(n − 1)) for t ≥ 0, with braking index n > 1."""

    age: float
    time: float
    braking_index: float

    @property
    def exponent(self) -> float:
        """(n + 1)/(n − 1)."""
        return (self.braking_index + 1) / (self.braking_index - 1)

    def luminosity(self, t: Values) -> Array:
        """L(t), which is 1 today and 0 before the pulsar's birth."""
        ratio = (self.time + self.age) / (self.time + np.maximum(t, 0))
        return np.where(np.greater_equal(t, 0), ratio**self.exponent, 0.0)
