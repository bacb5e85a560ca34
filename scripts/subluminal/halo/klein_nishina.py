"""Synchrotron and inverse-Compton losses with the full cross-section, from 0.1 MeV to 1e100 GeV."""

from collections.abc import Sequence

import numpy as np
from scipy.interpolate import PPoly, make_interp_spline

from subluminal.halo.compton import PhotonField, compton_loss, thomson_loss
from subluminal.numerics.arrays import Array, Values
from subluminal.numerics.quadrature import gauss

_LOG_ENERGIES = np.concatenate([np.arange(-9.5, 35, 0.05), np.arange(35, 231, 0.125)])
_SHORT_PATH = 1e-2  # in ln E; below it a difference of integrals has too few digits


class _Integral:
    """∫ f d(ln E), counted from where f is least, so that its values are never far above the local f."""

    def __init__(self, integrand: Array, beyond_top: float = 0.0) -> None:
        pieces = PPoly.from_spline(make_interp_spline(_LOG_ENERGIES, integrand, k=5))
        wide = np.diff(pieces.x) > 0
        self.knots = np.unique(pieces.x)
        self.slope = PPoly(pieces.c[:, wide], self.knots)
        self.value = self.slope.antiderivative()
        steps = np.polynomial.polynomial.polyval(np.diff(self.knots), self.value.c[-2::-1], tensor=False)
        steps *= np.diff(self.knots)
        anchor = self.knots.size - 1 if beyond_top else int(np.argmin(self.slope(self.knots)))
        below, above = -np.cumsum(steps[:anchor][::-1])[::-1], np.cumsum(steps[anchor:])
        self.at_knots = np.concatenate([below, [0.0], above]) - beyond_top
        self.value.c[-1] = self.at_knots[:-1]

    def inverse(self, target: Array) -> Array:
        target = np.clip(target, self.at_knots[0], self.at_knots[-1])
        x = np.interp(target, self.at_knots, self.knots)
        for _ in range(2):
            x = x - (self.value(x) - target) / self.slope(x)
        return x


class KleinNishinaLosses:
    """b = (4/3) σ_T c u_B γ² + Σ ∫ E_γ P dE_γ. See `Losses` for the methods.

    Energy densities are in GeV/pc³. Without a magnetic field the cooling time is infinite.
    """

    def __init__(self, magnetic_energy_density: float, fields: Sequence[PhotonField]) -> None:
        self._magnetic = magnetic_energy_density
        self._fields = tuple(fields)
        energies = np.exp(_LOG_ENERGIES)
        self._time_per_log = energies / self.rate(energies)
        self._clock = _Integral(self._time_per_log, self._time_per_log[-1] if self._magnetic else 0.0)
        self._powers: dict[float, _Integral] = {}

    def rate(self, energy: Values) -> Array:
        return sum((compton_loss(energy, field) for field in self._fields), thomson_loss(energy, self._magnetic))

    def cooling_time(self, energy: Values) -> Array:
        return -self._clock.value(np.log(energy)) if self._magnetic else np.full(np.shape(energy), np.inf)

    def time_between(self, energy: Values, initial: Values) -> Array:
        return self._clock.value(np.log(initial)) - self._clock.value(np.log(energy))

    def initial_energy(self, energy: Values, time: Values, spare: Values | None = None) -> Array:
        if spare is not None and self._magnetic:
            return np.exp(self._clock.inverse(-np.asarray(spare)))
        return np.exp(self._clock.inverse(self._clock.value(np.log(energy)) + time))

    def mean_power(self, energy: Values, initial: Values, index: float) -> Array:
        if index not in self._powers:
            with np.errstate(over="ignore"):
                integrand = self._time_per_log * np.exp(index * _LOG_ENERGIES)
            self._powers[index] = _Integral(np.clip(integrand, 1e-280, 1e280))
        start, end = np.log(energy), np.log(initial)
        growth = end - start
        power, clock = self._powers[index].value, self._clock
        far = np.where(growth > _SHORT_PATH, end, start + 1)
        mean = (power(far) - power(start)) / (clock.value(far) - clock.value(start)) * np.exp(-index * start)
        steps = np.minimum(growth, _SHORT_PATH)[..., None] * gauss(2)[0]
        weights = clock.slope(start[..., None] + steps)
        return np.where(growth > _SHORT_PATH, mean, (weights * np.exp(index * steps)).sum(-1) / weights.sum(-1))
