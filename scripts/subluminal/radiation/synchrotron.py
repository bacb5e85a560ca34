"""Synchrotron photons in a random magnetic field, or in one that is partly ordered. Units are GeV, pc and yr."""

import copy
import math
from collections.abc import Sequence
from functools import cache

import numpy as np

from subluminal.constants import CM, ELECTRON_MASS, ERG
from subluminal.numerics.arrays import Array, Values
from subluminal.radiation.compton import thomson_loss
from subluminal.radiation.process import EmissionProcess, FieldOrder

_CRITICAL_FIELD = 4.41400522e13  # m²c³/eħ, in gauss
_SHAPE_INTEGRAL = 16 * math.pi / (27 * math.sqrt(3))
_LAST_X = 800.0  # where e⁻ˣ has underflowed
_BURN_OFF = 9 / 4 * ELECTRON_MASS * 137.036  # GeV
_LAST_PHOTON = 8 * _BURN_OFF  # 64 e-folds past it
_POWER_LAW_FROM = 10.0  # times the energy of the electrons whose critical energy is the photon's


def _random_shape(x: Array) -> Array:
    """G(x), the mean over pitch angles of sin α·F(x/sin α) (Crusius and Schlickeiser 1986)."""
    from scipy.special import kve  # here, since reading a config imports this file

    high, low = kve(4 / 3, x / 2), kve(1 / 3, x / 2)
    return np.exp(-x) * x**2 / 2 * (high * low - 0.3 * x * (high - low) * (high + low))


@cache
def _ordered_table() -> tuple[Array, Array]:
    """ln x and ln[eˣ F(x)], from F = x ∫ exp(−x cosh t) cosh(5t/3)/cosh t dt."""
    x, t = np.geomspace(1e-9, _LAST_X, 300), np.linspace(0, 26, 2000)
    integrand = np.exp(-x[:, None] * (np.cosh(t) - 1)) * np.cosh(5 * t / 3) / np.cosh(t)
    return np.log(x), np.log(x * np.trapezoid(integrand, t))


def _ordered_shape(x: Array) -> Array:
    """F(x) = x ∫ K_5/3 from x on, to 1e-3."""
    logs, table = _ordered_table()
    return np.exp(np.interp(np.log(x), logs, table) + np.minimum(np.log(x) - logs[0], 0) / 3 - x)


class Synchrotron(EmissionProcess):
    """P = b·S(x)/(E_γ E_c ∫G dx), with the loss rate b, x = E_γ/E_c and E_c = (3/2) γ²mc² B/B_cr.

    In a random field S = G. If only the share f of the field's energy is turbulent, and the rest is inclined by ψ to
    the line of sight, the electrons that shine toward us have the pitch angle ψ in that rest. Then

        S(x) = f G(x) + (1 − f) sin ψ F(x/sin ψ),

    whose mean over all directions is G again. It is classical, so it needs E_c ≪ E, and it has no self-absorption.
    """

    name = "synchrotron"
    needs = ("magnetic_field",)
    order = FieldOrder()

    def in_mean_field(self, order: FieldOrder, photon_energies: Sequence[float] = ()) -> EmissionProcess:
        ordered = copy.copy(self)
        ordered.order = order
        return ordered

    @property
    def _identity(self) -> tuple[object, ...]:
        return *super()._identity, self.order

    @property
    def _critical_per_square(self) -> float:
        gauss = math.sqrt(8 * math.pi * self.medium.magnetic_energy_density * CM**3 / ERG)
        return 1.5 * gauss / _CRITICAL_FIELD / ELECTRON_MASS

    def _shape(self, x: Array) -> Array:
        """Return S(x)."""
        turbulent, sine = self.order
        if turbulent == 1:
            return _random_shape(x)
        return turbulent * _random_shape(x) + (1 - turbulent) * sine * _ordered_shape(x / sine)

    def photon_rate(self, energy: Values, photon_energy: Values) -> Array:
        x = np.asarray(photon_energy / (self._critical_per_square * np.square(energy)))
        shines = (x < _LAST_X) & np.less(photon_energy, energy)
        shape = np.zeros(x.shape)
        shape[shines] = self._shape(x[shines])
        loss_per_critical = thomson_loss(1.0, self.medium.magnetic_energy_density) / self._critical_per_square
        return loss_per_critical / _SHAPE_INTEGRAL * shape / photon_energy

    def energies_that_matter(self, photon_energy: float, e_folds: float) -> tuple[float, float]:
        # The turbulent share has the longest tail, and the ordered share needs 1/√(sin ψ) times the energy.
        typical = math.sqrt(photon_energy / self._critical_per_square)
        return typical / math.sqrt(e_folds), _POWER_LAW_FROM * typical / math.sqrt(self.order.sine_of_inclination)

    def tail_e_folds(self, energy: Array, photon_energy: float) -> Array:
        return photon_energy / (self._critical_per_square * energy**2) - math.log(self.order.turbulent_share)


class SynchrotronToBurnOff(Synchrotron):
    """P·exp[−(E_γ/E_b)²], with E_b = (9/4) mc²/α = 158 MeV, for electrons whose spectrum is given no end.

    Electrons that radiate above E_b lose their energy within one gyration, so nothing accelerates them that far. In
    3 µG an endless power law would else owe much of its TeV flux to electrons of 1e10 GeV.
    """

    def photon_rate(self, energy: Values, photon_energy: Values) -> Array:
        return super().photon_rate(energy, photon_energy) * np.exp(-np.square(photon_energy / _BURN_OFF))

    def energies_that_matter(self, photon_energy: float, e_folds: float) -> tuple[float, float]:
        if photon_energy > _LAST_PHOTON:
            return math.inf, math.inf
        return super().energies_that_matter(photon_energy, e_folds)
