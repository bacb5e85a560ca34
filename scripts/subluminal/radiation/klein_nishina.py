"""Synchrotron and inverse-Compton losses with the full cross-section, from 0.1 MeV to 1e100 GeV."""

from functools import lru_cache

import numpy as np

from subluminal.numerics.arrays import Array, Values
from subluminal.radiation.compton import compton_loss, thomson_loss
from subluminal.radiation.cooling_integrals import LOG_ENERGIES, Integral
from subluminal.radiation.process import PhotonField

_ENERGIES = np.exp(LOG_ENERGIES)
_KEPT_POWERS = 8  # a halo needs ±δ; a sweep or fit of δ must not fill the memory


@lru_cache(maxsize=32)
def _loss_per_energy_density(thermal_energy: float) -> Array:
    return compton_loss(_ENERGIES, PhotonField(thermal_energy, 1.0))


class KleinNishinaLosses:
    """b = (4/3) σ_T c u_B γ² + Σ ∫ E_γ P dE_γ. See `Losses` for the methods.

    Energy densities are in GeV/pc³. Without a magnetic field the cooling time is infinite.
    """

    def __init__(self, magnetic_energy_density: float, fields: tuple[PhotonField, ...]) -> None:
        self._magnetic = magnetic_energy_density
        compton = (field.energy_density * _loss_per_energy_density(field.thermal_energy) for field in fields)
        self._time_per_log = _ENERGIES / sum(compton, thomson_loss(_ENERGIES, self._magnetic))
        self._clock = Integral(self._time_per_log, self._time_per_log[-1] if self._magnetic else 0.0)
        self._power_integral = lru_cache(maxsize=_KEPT_POWERS)(self._integrate_power)

    def _integrate_power(self, index: float) -> Integral:
        with np.errstate(over="ignore"):
            integrand = self._time_per_log * np.exp(index * LOG_ENERGIES)
        return Integral(np.clip(integrand, 1e-280, 1e280))

    def rate(self, energy: Values) -> Array:
        return energy / self._clock.slope(np.log(energy))

    def cooling_time(self, energy: Values) -> Array:
        return -self._clock.value(np.log(energy)) if self._magnetic else np.full(np.shape(energy), np.inf)

    def time_between(self, energy: Values, initial: Values) -> Array:
        return self._clock.value(np.log(initial)) - self._clock.value(np.log(energy))

    def initial_energy(self, energy: Values, time: Values, spare: Values | None = None) -> Array:
        if spare is not None and self._magnetic:
            return np.exp(self._clock.inverse(-np.asarray(spare)))
        return np.exp(self._clock.inverse(self._clock.value(np.log(energy)) + time))

    def mean_power(self, energy: Values, initial: Values, index: float) -> Array:
        return self._clock.mean_power(self._power_integral(index), index, np.log(energy), np.log(initial))
