"""Cuts the time integral of continuous injection into panels, on each of which the particles' past is a polynomial.

Particles at the energy E have flown for a time τ, in yr. A steady loss, the Green's function's `drift`, would have
brought them there from an energy that is their *label*, and from infinity in the cooling time τ_cool. With

    s = ln[τ/(1 − τ/τ_cool)],  their density is  N = Q₀ ∫ w(s) · L(age − τ) · ρ̂(λr/c, λτ) ds,
    w = G(E, τ) · (λ/c)³ · dτ/ds.

Here Q₀·L is the injection rate, and the Green's function G the particles per GeV that one injection leaves at E. Their
mean diffusion coefficient D̄ gives the scattering rate λ = c²/3D̄, and ρ̂ is the propagator in mean free paths. If the
source moves at the speed v, then w also has the factor exp(−v²τ/4D̄).

A *panel* is an interval of s, and its *nodes* are the points of a Gauss–Kronrod rule. This file samples ln w and λ
there, which do not depend on the radius r, and halves each panel until polynomials follow them. A compiled *kernel*
then takes the integral, from the arrays of `Panels.tables`.

For short flights s is ln τ, and for long ones it goes as ln of the label. So s spreads both the many decades of τ and
the steep end at the cooling time. Panels end wherever the label meets a sharp end or a breakpoint of the spectrum, and
crowd at the cutoff and at the source's start.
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

# Where the first panels end.
_WIDEST = 2.5  # in s; one Kronrod rule follows the propagator over that much
_POWER_LAW_ONLY = 6.0  # this far above s = ln τ_cool, τ has stopped changing and panels may be wider
_PAST_COOLING = _POWER_LAW_ONLY * 2.0 ** np.arange(6)  # the edges from there on, each panel twice as wide as the last
_CUTOFF_STEPS = np.array([0.5, 4, 14, 40])  # e-folds into the cutoff, so that no panel holds all of its fall
_ONSET_RATIO = 16.0  # between the times after the source's start, over which L falls as a power
_NEAR_BIRTH = 0.7  # a share of the age; later L changes too little to need edges
_NARROWEST = 1e-13  # in s; edges that are closer differ only by rounding

# When a panel is halved. The last two Chebyshev terms of ln w and ln λ must be below the sum of three allowances.
_TOLERANCE_SHARE = 1 / 80  # the first is this share of the integral's tolerance
_ROUNDING_SHARE = 1e-8  # the second is this share of the logarithm itself
_LENIENCE = 1 / 3  # the third is the Green's function's roughness, times (brightest w / this panel's w) to this power,
_ROUGHEST = 0.3  # but it does not grow past this
_MOST_HALVINGS = 36  # by then a panel is narrower than 1e-10, and what is left is a step

_DIFFUSIVE_AFTER = 10  # scatterings; from then on all models are nearly Gaussian within r = cτ/2

# Matrices that turn the values at a panel's nodes into coefficients of a polynomial on [−1, 1].
_CENTRED_NODES = 2 * NODES[:-1] - 1  # the last node is padding
_TO_POWERS = np.linalg.inv(np.vander(_CENTRED_NODES, increasing=True)).T
_TO_LAST_CHEBYSHEV = np.linalg.inv(chebyshev.chebvander(_CENTRED_NODES, _CENTRED_NODES.size - 1))[-2:].T


class _Samples(NamedTuple):
    """The particles' past at the nodes of panels, each as [panel, node]."""

    time: Array  # τ
    initial: Array  # the typical initial energy, in GeV
    rate: Array  # λ
    log_weight: Array  # ln w


def variable(time: Values, cooling_time: Values) -> Array:
    """Return s = ln[τ/(1 − τ/τ_cool)]. It is −inf at τ = 0, and +inf at and past the cooling time."""
    with np.errstate(divide="ignore"):
        return np.log(time) - np.log(np.maximum(1 - np.asarray(time) / cooling_time, 0))


def _variable_at_label(halo: Halo, energy: Array, cooling_time: Array, label: Array) -> Array:
    """Return s for a label x. Since τ_cool(E) − τ = τ_cool(x), it keeps its digits right up to the cooling time."""
    drift = halo.green.drift
    label = np.minimum(np.maximum(label, energy), np.maximum(halo.spectrum.top, energy))
    with np.errstate(divide="ignore"):
        log_time = np.log(np.maximum(drift.time_between(energy, label), 0))
    if np.isinf(cooling_time).any():
        return log_time
    return log_time + np.log(cooling_time / drift.cooling_time(label))


def _first_edges(
    halo: Halo, energy: Array, cooling_time: Array, earliest: Array, latest: float, tolerance: float
) -> Array:
    """Return edges[energy, n] in s, ascending from the start of each integral to its end. Some may coincide."""
    spectrum = halo.spectrum
    energy = energy[:, None]
    cooling_time = cooling_time[:, None]

    spectrum_kinks = np.concatenate(
        [[halo.green.lowest_label, spectrum.top, spectrum.min_energy], spectrum.breakpoints(tolerance)]
    )
    in_cutoff = spectrum.energy_at_fall(spectrum.fall(np.maximum(energy, spectrum.min_energy)) + _CUTOFF_STEPS)
    labels = np.concatenate([spectrum_kinks[None].repeat(energy.size, axis=0), in_cutoff], axis=1)
    spectrum_edges = _variable_at_label(halo, energy, cooling_time, labels)
    at_lowest_label = spectrum_edges[:, :1]
    at_highest_label = spectrum_edges[:, 1:2]

    onset = halo.history.onset(_ONSET_RATIO)
    injection_times = np.append(halo.history.active[0], onset[onset < _NEAR_BIRTH * latest])
    history_edges = variable(latest - injection_times, cooling_time)
    at_first_injection = history_edges[:, :1]

    start = np.maximum(variable(earliest[:, None], cooling_time), at_lowest_label)
    # An energy above the spectrum gets an empty range at a finite place.
    end = np.maximum(np.minimum(at_first_injection, at_highest_label), start)
    edges = np.concatenate([start, spectrum_edges, history_edges, np.log(cooling_time) + _PAST_COOLING], axis=1)
    return np.sort(np.minimum(np.maximum(edges, start), end), axis=1)


def _split(owner: Array, low: Array, high: Array, pieces: Array) -> tuple[Array, Array, Array]:
    """Cut each interval into that many equal pieces, and return the owners and the ends of those."""
    parent = np.repeat(np.arange(pieces.size), pieces)
    place = np.arange(parent.size) - (np.cumsum(pieces) - pieces)[parent]
    step = (high - low)[parent] / pieces[parent]
    return owner[parent], low[parent] + place * step, low[parent] + (place + 1) * step


def _sample(
    halo: Halo, energy: Array, cooling_time: Array, low: Array, high: Array, drift: float, lowest: float
) -> _Samples:
    """Return the particles' past at the nodes of panels from s = `low` to `high`, each with its own energy."""
    green = halo.green
    energy = energy[:, None]
    cooling_time = cooling_time[:, None]
    exp_s = np.exp(low[:, None] + (high - low)[:, None] * NODES)
    share_left = 1 / (1 + exp_s / cooling_time)  # 1 − τ/τ_cool
    time = exp_s * share_left
    time_per_s = time * share_left  # dτ/ds

    label = np.maximum(green.drift.initial_energy(energy, time, cooling_time * share_left), energy)
    cohort = green.cohort(energy, label, time, lowest)
    rate = halo.scattering_rate(energy) / cohort.diffusion_ratio
    log_particles = cohort.log_amount + green.log_compression(energy, label)  # ln G(E, τ)
    if drift:
        log_particles -= 0.75 * drift**2 * rate * time  # (vτ)²/4D̄τ, for a source that moves at v = drift·c
    log_weight = log_particles + np.log(time_per_s) + 3 * np.log(rate / LIGHT_SPEED)
    return _Samples(time, cohort.initial, rate, log_weight)


def _allowed_roughness(roughness: float, e_folds_below_peak: Array) -> Array:
    """Return how rough a panel may stay. The faint tail of a tabulated Green's function is not worth resolving."""
    return np.minimum(roughness * np.exp(np.minimum(e_folds_below_peak * _LENIENCE, 50)), max(roughness, _ROUGHEST))


def _unresolved(logarithms: Array, tolerance: float, roughness: Values) -> Array:
    """Return for each panel whether a polynomial fails to follow logarithms[panel, node]."""
    last_terms = np.abs(logarithms[:, :-1] @ _TO_LAST_CHEBYSHEV).sum(axis=1)
    rounding = _ROUNDING_SHARE * np.abs(logarithms).max(axis=1)
    return last_terms > roughness + _TOLERANCE_SHARE * tolerance + rounding


def _polynomials(values: Array) -> Array:
    """Return the polynomials[panel, column, power] through the kernel's values[panel, column, node]."""
    smooth = values[:, : columns.CONTRAST + 1, :-1].copy()
    smooth[:, columns.SCATTERINGS] = np.log(smooth[:, columns.SCATTERINGS])
    # A large constant would lose digits in the matrix product, so it is taken out first.
    middle = smooth[:, :, _CENTRED_NODES.size // 2, None]
    polynomials = ((smooth - middle).reshape(-1, _CENTRED_NODES.size) @ _TO_POWERS).reshape(smooth.shape)
    polynomials[:, :, :1] += middle
    return polynomials


@dataclass(frozen=True)
class Panels:
    """The panels of all energies in one list, sorted by energy and then by s.

    For each panel, `owner` is the index of its energy, and `bounds` holds its two ends in s.
    """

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
        """Cover the flight times from `earliest`, one per energy, to `latest`. `drift` is the source's speed over c."""
        cooling_time = halo.green.drift.cooling_time(energy)
        edges = _first_edges(halo, energy, cooling_time, np.minimum(earliest, cooling_time / 2), latest, tolerance)
        owner, column = np.nonzero(edges[:, 1:] - edges[:, :-1] > _NARROWEST)
        low = edges[owner, column]
        high = edges[owner, column + 1]
        past_cooling = low > np.log(cooling_time[owner]) + _POWER_LAW_ONLY - 1e-9
        pieces = np.where(past_cooling, 1, np.ceil((high - low) / _WIDEST).astype(int))

        lowest_energy = energy.min(initial=HIGHEST_ENERGY)
        energy_peak = np.full(energy.size, -np.inf)  # the greatest ln w so far
        finished = []
        for _ in range(_MOST_HALVINGS):
            owner, low, high = _split(owner, low, high, pieces)
            samples = _sample(halo, energy[owner], cooling_time[owner], low, high, drift, lowest_energy)
            panel_peak = samples.log_weight.max(axis=1)
            np.maximum.at(energy_peak, owner, panel_peak)
            roughness = _allowed_roughness(halo.green.roughness(tolerance), energy_peak[owner] - panel_peak)
            rough = _unresolved(samples.log_weight, tolerance, roughness)
            rough |= _unresolved(np.log(samples.rate), tolerance, roughness)
            finished.append([part[~rough] for part in (owner, low, high, *samples)])
            if not rough.any():
                break
            owner = owner[rough]
            low = low[rough]
            high = high[rough]
            pieces = np.full(owner.size, 2)
        else:
            raise ArithmeticError("the losses or the spectrum change too abruptly for the halo's quadrature")

        owner, low, high, *sampled = map(np.concatenate, zip(*finished, strict=True))
        order = np.lexsort((low, owner))
        bounds = np.column_stack([low, high])[order]
        samples = _Samples(*(part[order] for part in sampled))
        return cls(halo, energy, cooling_time, owner[order], bounds, samples)

    @cached_property
    def first_of_each_energy(self) -> Array:
        """The index of each energy's first panel, followed by the number of all panels."""
        return np.searchsorted(self.owner, np.arange(self.energy.size + 1))

    def tables(self, model: TransportModel, with_mean_d: bool) -> tuple[Array, Array, Array]:
        """Return the kernel's `values`, `polynomials` and `outline`, whose layout is in `columns`.

        The values are ln w with the model's norm and Q₀, λτ, τ, and the error from using D̄ if that is asked for. The
        outline is the integrand of Gaussian diffusion, by which the kernel skips panels that add nothing at a radius.
        """
        values = self._values(model, with_mean_d)
        return values, _polynomials(values), self._outline(model)

    def _values(self, model: TransportModel, with_mean_d: bool) -> Array:
        time, initial, rate, log_weight = self.samples
        scatterings = rate * time
        values = np.zeros((len(time), columns.PER_FLIGHT_TIME + 1, NODES.size))
        values[:, columns.LOG_WEIGHT] = log_weight + model.log_norm(scatterings) + np.log(self.halo.injection_rate)
        values[:, columns.SCATTERINGS] = scatterings
        values[:, columns.FLIGHT_TIME] = time
        values[:, columns.PER_FLIGHT_TIME] = 1 / time
        if with_mean_d and model.law:
            energy = self.energy[self.owner, None]
            sensitivity = mean_diffusion.sensitivity(self.halo, model.law, energy, initial, rate, time)
            values[:, columns.CENTRE_ERROR] = sensitivity.centre
            values[:, columns.CONTRAST] = sensitivity.contrast
        return values

    def _outline(self, model: TransportModel) -> Array:
        time, _, rate, log_weight = self.samples
        scatterings = rate * time
        log_at_centre = log_weight + Gaussian().log_norm(scatterings)
        outline = np.zeros((len(time), columns.DIFFUSIVE_WITHIN + 1))
        outline[:, columns.HIGHEST_LOG] = log_at_centre.max(axis=1)
        outline[:, columns.LAST_LOG] = log_at_centre[:, -1]
        if model.is_compiled:  # a user's model may have a wider tail than the Gaussian's, so it skips no panel
            is_diffusive = scatterings[:, -1] > _DIFFUSIVE_AFTER
            outline[:, columns.PER_SPREAD] = 0.75 * rate[:, -1] / (LIGHT_SPEED**2 * time[:, -1])
            outline[:, columns.DIFFUSIVE_WITHIN] = np.where(is_diffusive, LIGHT_SPEED * time[:, -1] / 2, 0.0)
        return outline
