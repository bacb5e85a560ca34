"""Cuts the time integral of continuous injection into panels, on which the electrons' past is a polynomial.

The variable is s = ln[τ/(1 − τ/τ_cool)], with the cooling time of the Green's function's drift. It is ln τ for short
flights and ln of the label for long ones, so it spreads both the many decades of τ and the steep end at the cooling
time. Panels end wherever the label meets a sharp end or a breakpoint of the spectrum, and crowd at the cutoff and at
the source's start. They do not depend on the radius.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from subluminal.constants import LIGHT_SPEED
from subluminal.halo import columns, mean_diffusion
from subluminal.halo.integrand_kernel import NODES
from subluminal.halo.model import Halo
from subluminal.injection.spectra import HIGHEST_ENERGY
from subluminal.numerics.arrays import Array, Values
from subluminal.transport.gaussian import Gaussian
from subluminal.transport.model import TransportModel

_WIDEST = 2.5  # in s; one Kronrod rule follows the propagator over that much
_POWER_LAW_ONLY = 6.0  # this far above s = ln τ_cool, τ has stopped changing and panels may grow
_PAST_COOLING = _POWER_LAW_ONLY * 2.0 ** np.arange(6)
_CUTOFF_STEPS = np.array([0.5, 4, 14, 40])  # e-folds into the cutoff, so that no panel holds all of its fall
_ONSET_RATIO = 16.0  # of the times after the start, over which L falls as a power
_NEAR_BIRTH = 0.7  # of the age; later L changes too little to need breakpoints
# The last terms of a logarithm's polynomial must be below a share of the tolerance, plus one of itself for rounding.
_RESOLVED_SHARE, _ROUNDING_SHARE = 1 / 80, 1e-8
_LENIENCE, _ROUGHEST = 1 / 3, 0.3  # e-folds of roughness for each that a panel is fainter; and the most, in ln
_MOST_HALVINGS = 36
_DIFFUSIVE_AFTER = 10  # scatterings; from then on all models are nearly Gaussian within half of the front
_CENTRED = 2 * NODES[:-1] - 1  # the last node is padding
_TO_POWERS = np.linalg.inv(np.vander(_CENTRED, increasing=True)).T
_TO_LAST_CHEBYSHEV = np.linalg.inv(chebyshev.chebvander(_CENTRED, _CENTRED.size - 1))[-2:].T


class _Samples(NamedTuple):
    time: Array
    initial: Array
    rate: Array
    log_weight: Array


def variable(time: Values, cooling_time: Values) -> Array:
    """s for a flight time; +inf at and past the cooling time, and −inf at 0."""
    with np.errstate(divide="ignore"):
        return np.log(time) - np.log(np.maximum(1 - np.asarray(time) / cooling_time, 0))


def _variable_at_label(halo: Halo, energy: Array, cooling_time: Array, label: Array) -> Array:
    """Return s for a label, accurate right up to the cooling time."""
    drift = halo.green.drift
    label = np.minimum(np.maximum(label, energy), np.maximum(halo.spectrum.top, energy))
    with np.errstate(divide="ignore"):
        s = np.log(np.maximum(drift.time_between(energy, label), 0))
    return s if np.isinf(cooling_time).any() else s + np.log(cooling_time / drift.cooling_time(label))


def _first_edges(
    halo: Halo, energy: Array, cooling_time: Array, earliest: Array, latest: float, tolerance: float
) -> Array:
    """Each energy's marked points in ascending order, from the start of its integral to the end."""
    spectrum, energy, cooling_time = halo.spectrum, energy[:, None], cooling_time[:, None]
    fixed = np.concatenate(
        [[halo.green.lowest_label, spectrum.top, spectrum.min_energy], spectrum.breakpoints(tolerance)]
    )
    cutoff = spectrum.energy_at_fall(spectrum.fall(np.maximum(energy, spectrum.min_energy)) + _CUTOFF_STEPS)
    initial = np.concatenate([fixed[None].repeat(energy.size, axis=0), cutoff], axis=1)
    of_spectrum, onset = _variable_at_label(halo, energy, cooling_time, initial), halo.history.onset(_ONSET_RATIO)
    of_history = variable(latest - np.append(halo.history.active[0], onset[onset < _NEAR_BIRTH * latest]), cooling_time)
    start = np.maximum(variable(earliest[:, None], cooling_time), of_spectrum[:, :1])
    # An energy above the spectrum gets an empty range at a finite place.
    end = np.maximum(np.minimum(of_history[:, :1], of_spectrum[:, 1:2]), start)
    breakpoints = np.concatenate([start, of_spectrum, of_history, np.log(cooling_time) + _PAST_COOLING], axis=1)
    return np.sort(np.minimum(np.maximum(breakpoints, start), end), axis=1)


def _split(owner: Array, low: Array, high: Array, pieces: Array) -> tuple[Array, Array, Array]:
    """Cut each interval into that many equal pieces."""
    parent = np.repeat(np.arange(pieces.size), pieces)
    place = np.arange(parent.size) - (np.cumsum(pieces) - pieces)[parent]
    step = (high - low)[parent] / pieces[parent]
    return owner[parent], low[parent] + place * step, low[parent] + (place + 1) * step


def _sample(
    halo: Halo, energy: Array, cooling_time: Array, low: Array, high: Array, drift: float, lowest: float
) -> _Samples:
    energy, cooling_time = energy[:, None], cooling_time[:, None]
    stretched = np.exp(low[:, None] + (high - low)[:, None] * NODES)
    share_left = 1 / (1 + stretched / cooling_time)
    time = stretched * share_left
    green = halo.green
    label = np.maximum(green.drift.initial_energy(energy, time, cooling_time * share_left), energy)
    cohort = green.cohort(energy, label, time, lowest)
    rate = halo.scattering_rate(energy) / cohort.diffusion_ratio
    log_weight = cohort.log_amount + green.log_compression(energy, label)
    if drift:
        log_weight -= 0.75 * drift**2 * rate * time  # (vτ)²/4D̄τ
    return _Samples(time, cohort.initial, rate, log_weight + np.log(time * share_left) + 3 * np.log(rate / LIGHT_SPEED))


def _allowed_roughness(roughness: float, e_folds_below_peak: Array) -> Array:
    """Return how rough a panel may stay. The faint tail of a tabulated Green's function is not worth resolving."""
    return np.minimum(roughness * np.exp(np.minimum(e_folds_below_peak * _LENIENCE, 50)), max(roughness, _ROUGHEST))


def _unresolved(values: Array, tolerance: float, roughness: Values) -> Array:
    tail = np.abs(values[:, :-1] @ _TO_LAST_CHEBYSHEV).sum(axis=1)
    return tail > roughness + _RESOLVED_SHARE * tolerance + _ROUNDING_SHARE * np.abs(values).max(axis=1)


@dataclass(frozen=True)
class Panels:
    """Panels of all energies in one list; `owner` is the index of each one's energy."""

    halo: Halo
    energy: Array
    cooling_time: Array
    owner: Array
    bounds: Array
    samples: _Samples

    @classmethod
    def build(
        cls, halo: Halo, energy: Array, earliest: Array, latest: float, tolerance: float, drift: float = 0.0
    ) -> "Panels":
        """Cover flight times from `earliest`, one per energy, to `latest`, in yr. See `TimeIntegral`."""
        cooling_time = halo.green.drift.cooling_time(energy)
        edges = _first_edges(halo, energy, cooling_time, np.minimum(earliest, cooling_time / 2), latest, tolerance)
        owner, column = np.nonzero(edges[:, 1:] - edges[:, :-1] > 1e-13)
        low, high = edges[owner, column], edges[owner, column + 1]
        far = low > np.log(cooling_time[owner]) + _POWER_LAW_ONLY - 1e-9
        pieces = np.where(far, 1, np.ceil((high - low) / _WIDEST).astype(int))
        lowest = energy.min(initial=HIGHEST_ENERGY)
        brightest = np.full(energy.size, -np.inf)
        finished = []
        for _ in range(_MOST_HALVINGS):
            owner, low, high = _split(owner, low, high, pieces)
            samples = _sample(halo, energy[owner], cooling_time[owner], low, high, drift, lowest)
            highest = samples.log_weight.max(axis=1)
            np.maximum.at(brightest, owner, highest)
            roughness = _allowed_roughness(halo.green.roughness(tolerance), brightest[owner] - highest)
            rough = _unresolved(samples.log_weight, tolerance, roughness)
            rough |= _unresolved(np.log(samples.rate), tolerance, roughness)
            finished.append([part[~rough] for part in (owner, low, high, *samples)])
            if not rough.any():
                owner, low, high, *values = map(np.concatenate, zip(*finished, strict=True))
                order = np.lexsort((low, owner))
                bounds = np.column_stack([low, high])[order]
                return cls(
                    halo, energy, cooling_time, owner[order], bounds, _Samples(*(part[order] for part in values))
                )
            owner, low, high = owner[rough], low[rough], high[rough]
            pieces = np.full(owner.size, 2)
        raise ArithmeticError("the losses or the spectrum change too abruptly for the halo's quadrature")

    @cached_property
    def first_of_each_energy(self) -> Array:
        """Where each energy's panels begin in the list, and where the last ones end."""
        return np.searchsorted(self.owner, np.arange(self.energy.size + 1))

    def tables(self, model: TransportModel, risk: bool) -> tuple[Array, Array, Array]:
        """The kernel's values, polynomials and outline: see `columns`."""
        time, initial, rate, log_weight = self.samples
        scatterings = rate * time
        values = np.zeros((len(time), columns.PER_FLIGHT_TIME + 1, NODES.size))
        values[:, columns.LOG_WEIGHT] = log_weight + model.log_norm(scatterings) + np.log(self.halo.injection_rate)
        values[:, columns.SCATTERINGS] = scatterings
        values[:, columns.FLIGHT_TIME], values[:, columns.PER_FLIGHT_TIME] = time, 1 / time
        if risk and model.law:
            energy = self.energy[self.owner, None]
            path = mean_diffusion.sensitivity(self.halo, model.law, energy, initial, rate, time)
            values[:, columns.CENTRE_ERROR], values[:, columns.CONTRAST] = path
        smooth = values[:, : columns.CONTRAST + 1, :-1].copy()
        smooth[:, columns.SCATTERINGS] = np.log(smooth[:, columns.SCATTERINGS])
        middle = smooth[:, :, _CENTRED.size // 2, None]
        polynomials = ((smooth - middle).reshape(-1, _CENTRED.size) @ _TO_POWERS).reshape(smooth.shape)
        polynomials[:, :, :1] += middle

        gaussian = log_weight + Gaussian().log_norm(scatterings)
        outline = np.zeros((len(time), columns.DIFFUSIVE_WITHIN + 1))
        outline[:, columns.HIGHEST_LOG], outline[:, columns.LAST_LOG] = gaussian.max(axis=1), gaussian[:, -1]
        if model.is_compiled:  # the Gaussian need not bound a model from outside, which skips no panel
            diffusive = scatterings[:, -1] > _DIFFUSIVE_AFTER
            outline[:, columns.PER_SPREAD] = 0.75 * rate[:, -1] / (LIGHT_SPEED**2 * time[:, -1])
            outline[:, columns.DIFFUSIVE_WITHIN] = np.where(diffusive, LIGHT_SPEED * time[:, -1] / 2, 0.0)
        return values, polynomials, outline
