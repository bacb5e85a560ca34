"""Losses with any rate b(E) from 0.1 MeV to 1e100 GeV, by compiled look-ups of integrals over ln E."""

import math
from functools import lru_cache

import numpy as np
from numba import types

from subluminal.numerics.arrays import Array, Values, flat_broadcast
from subluminal.numerics.jit import helper, kernel, reads, writes
from subluminal.radiation.losses import Losses

_FIRST, _STEP = -9.5, 1 / 16
LOG_ENERGIES = np.arange(_FIRST, 231, _STEP)
ENERGIES = np.exp(LOG_ENERGIES)
_KEPT_POWERS = 8  # a halo needs ±δ; a sweep or fit of δ must not fill the memory
_STENCIL = 6  # a quintic through the nearest knots is good to 1e-9 on this grid
_SHORT_PATH = 1e-2  # in ln E; below it a difference of integrals has too few digits
_GAUSS_NODES = (0.5 - math.sqrt(1 / 12), 0.5 + math.sqrt(1 / 12))

# For each shift of a step in its stencil, from the knots to the integral over the step and to the integral's terms.
_POWERS = np.arange(_STENCIL)
_TO_TERMS = [
    np.linalg.inv(np.vander(_POWERS - shift, increasing=True)).T
    / (_POWERS + 1)
    @ np.column_stack([np.full(_STENCIL, _STEP), np.diag(_STEP**-_POWERS)])
    for shift in range(_STENCIL - 1)
]


@helper
def _step_of(log_energy: float, steps: int) -> int:
    place = (log_energy - _FIRST) * (1 / _STEP)
    return int(min(place, steps - 1.0)) if place > 0.0 else 0


@helper
def _value_and_slope(terms: Array, log_energy: float) -> tuple[float, float]:
    step = _step_of(log_energy, terms.shape[0])
    x, value, slope = log_energy - (_FIRST + step * _STEP), terms[step, _STENCIL], 0.0
    for power in range(_STENCIL - 1, -1, -1):
        slope = slope * x + value
        value = value * x + terms[step, power]
    return value, slope


@kernel(reads(2), reads(), types.boolean, writes(), allocates=False)
def _look_up(terms: Array, log_energy: Array, wants_slope: bool, out: Array) -> None:
    for i in range(out.size):
        value, slope = _value_and_slope(terms, log_energy[i])
        out[i] = slope if wants_slope else value


@kernel(reads(2), reads(), reads(), writes(), allocates=False)
def _invert(terms: Array, at_knots: Array, targets: Array, out: Array) -> None:
    step, last = 0, at_knots.size - 2
    for i in range(out.size):
        target = min(max(targets[i], at_knots[0]), at_knots[-1])
        if not at_knots[step] <= target <= at_knots[step + 1]:  # neighbouring targets mostly share a step
            step, high = 0, last
            while step < high:
                middle = (step + high + 1) // 2
                step, high = (middle, high) if at_knots[middle] <= target else (step, middle - 1)
        x = _FIRST + _STEP * (step + (target - at_knots[step]) / (at_knots[step + 1] - at_knots[step]))
        for _ in range(2):  # Newton's method
            value, slope = _value_and_slope(terms, x)
            x -= (value - target) / slope
        out[i] = x


@kernel(reads(2), reads(2), types.float64, reads(), reads(), writes(), allocates=False)
def _mean_power(clock: Array, power: Array, index: float, starts: Array, ends: Array, out: Array) -> None:
    for i in range(out.size):
        start, end = starts[i], ends[i]
        if end - start < _SHORT_PATH:
            first, second = (end - start) * _GAUSS_NODES[0], (end - start) * _GAUSS_NODES[1]
            early, late = _value_and_slope(clock, start + first)[1], _value_and_slope(clock, start + second)[1]
            out[i] = (early * math.exp(index * first) + late * math.exp(index * second)) / (early + late)
        else:
            time = _value_and_slope(clock, end)[0] - _value_and_slope(clock, start)[0]
            total = _value_and_slope(power, end)[0] - _value_and_slope(power, start)[0]
            out[i] = total / time * math.exp(-index * start)


class Integral:
    """∫ f d(ln E) for f > 0 on LOG_ENERGIES, counted from where f is least, so that it is never far above the local f.

    With `beyond_top`, the integral from the grid's end to infinity, it is counted from infinity.
    """

    def __init__(self, integrand: Array, beyond_top: float = 0.0) -> None:
        stencils = np.array([integrand[knot : integrand.size - _STENCIL + 1 + knot] for knot in range(_STENCIL)]).T
        self._terms, self._at_knots = np.empty((integrand.size - 1, _STENCIL + 1)), np.zeros(integrand.size)
        np.matmul(stencils, _TO_TERMS[2], out=self._terms[2:-2])
        for step, nearest in ((0, 0), (1, 0), (-2, -1), (-1, -1)):  # at the ends the stencil is off centre
            self._terms[step] = stencils[nearest] @ _TO_TERMS[step]
        steps = self._terms[:, 0]
        anchor = steps.size if beyond_top else integrand.argmin()
        self._at_knots[:anchor], self._at_knots[anchor + 1 :] = (
            -steps[:anchor][::-1].cumsum()[::-1],
            steps[anchor:].cumsum(),
        )
        self._at_knots -= beyond_top
        self._terms[:, 0] = self._at_knots[:-1]

    def value(self, log_energy: Array, wants_slope: bool = False) -> Array:
        """The integral, or f itself."""
        out = np.empty(log_energy.shape)
        _look_up(self._terms, log_energy.ravel(), wants_slope, out.ravel())
        return out

    def inverse(self, target: Values) -> Array:
        """The ln E at which the integral has this value, held within the grid."""
        out = np.empty(np.shape(target))
        _invert(self._terms, self._at_knots, np.asarray(target, float).ravel(), out.reshape(-1))
        return out

    def mean_power(self, weighted: "Integral", index: float, start: Values, end: Values) -> Array:
        """The mean of e^(index·(x − start)) up to `end` with the weight f, given the integral of f·e^(index·x)."""
        shape, (starts, ends) = flat_broadcast(start, end)
        out = np.empty(starts.size)
        _mean_power(self._terms, weighted._terms, index, starts, ends, out)
        return out.reshape(shape)


class TabulatedLosses(Losses):
    """`Losses` from the `rates` b at ENERGIES, in GeV/yr. The cooling time is infinite unless b `ends_as_square`."""

    def __init__(self, rates: Array, ends_as_square: bool) -> None:
        self._time_per_log, self._finite = ENERGIES / rates, ends_as_square
        self._clock = Integral(self._time_per_log, self._time_per_log[-1] if ends_as_square else 0.0)
        self._power_integral = lru_cache(maxsize=_KEPT_POWERS)(self._integrate_power)

    def _integrate_power(self, index: float) -> Integral:
        with np.errstate(over="ignore"):
            integrand = self._time_per_log * np.exp(index * LOG_ENERGIES)
        return Integral(np.clip(integrand, 1e-280, 1e280))

    def rate(self, energy: Values) -> Array:
        return energy / self._clock.value(np.log(energy), wants_slope=True)

    def cooling_time(self, energy: Values) -> Array:
        return -self._clock.value(np.log(energy)) if self._finite else np.full(np.shape(energy), np.inf)

    def time_between(self, energy: Values, initial: Values) -> Array:
        return self._clock.value(np.log(initial)) - self._clock.value(np.log(energy))

    def initial_energy(self, energy: Values, time: Values, spare: Values | None = None) -> Array:
        if spare is not None and self._finite:
            return np.exp(self._clock.inverse(-np.asarray(spare)))
        return np.exp(self._clock.inverse(self._clock.value(np.log(energy)) + time))

    def mean_power(self, energy: Values, initial: Values, index: float) -> Array:
        return self._clock.mean_power(self._power_integral(index), index, np.log(energy), np.log(initial))
