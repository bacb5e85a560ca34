"""The grids for the integral over the particles' energy, ∫dE N(E)·P(E, E_γ). Energies are in GeV, and times in yr.

N is the particles' spectrum, and P the photon rate of one particle. The integral is a sum of Gauss rules on panels in
ln E. No panel may straddle a *breakpoint*, where N has a kink, an end or a steep fall. There are two grids:

- `present_edges` is over today's energy E, for continuous injection.
- `label_nodes` is over the *label*, the energy from which a particle's steady loss has brought it to E. It serves
  particles of one age, such as a burst's, whose spectrum has its features at fixed labels. See `halo.green`.

A spectrum's *fall* is the number of e-folds by which its cutoff has lowered it.
"""

import math
from typing import NamedTuple

import numpy as np

from subluminal.injection.spectra import HIGHEST_ENERGY, UNDERFLOW
from subluminal.numerics.arrays import Array, distinct_between
from subluminal.numerics.polyline import EVERY_KINK_BELOW
from subluminal.numerics.quadrature import composite_gauss, subdivide
from subluminal.sky.scene import Emitters, remembered
from subluminal.sky.thresholds import SPREAD_CELLS, YIELD_STEP, Crowding, crowding

# The range of both grids.
_NEGLIGIBLE = 30.0  # e-folds
_HEADROOM = 1e12  # how far above `Span.busiest` particles still count; one of them gives about 1/E as many photons
_ONLY_THE_TAIL = 3.0  # a spectrum that ends within this factor of `Span.lowest` shines only by the far tail of P
_TRIAL_EXCESS = np.geomspace(1e-3, 1e7, 120)  # the E/E_γ − 1 at which to look for the particles that shine most

# The panels of both grids, at a resolution of 1.
PANEL_WIDTH = 0.45  # in ln E
_CUTOFF_FALLS = np.concatenate([np.arange(1, 7) ** 2, 36 * 1.5 ** np.arange(1, 9)])  # breakpoints, until underflow
_BELOW_A_SHARP_END = np.exp([-0.55, -0.27, -0.12, -0.05, -0.015])  # breakpoints; N fades linearly toward that end
_THINNED_BELOW = 0.7  # of a resolution, as in fits
_ABOVE_BUSIEST = np.concatenate([[0], 1.5 ** np.arange(14)])  # breakpoints in ln E, far apart since all is a power law

# A photon energy inside the cutoff picks out a range of E, which narrows as the cutoff steepens.
_PANELS_PER_FALL = 0.4
_STEEP_UP_TO = 1.5  # times the hardest photon's energy; particles above it add little
_DEEPEST_FALL = 60  # past it no result is of use

# The grid of labels. Particles of one age sample the step of P at E = E_γ, and so need more panels.
_LABELS_PER_PANEL = 4
_STEP_SHARPENS = np.log([1e5, 1e6])  # between these energies, as the CMB too enters the Klein–Nishina regime
_MORE_PANELS = (2.0, 3.5)  # the factor on their number, below and above that range
_MORE_PANELS_ABOVE_BUSIEST = 2.0
_MUCH_COOLING = 1.5  # a label this many times its energy lies where a burst's spectrum ends steeply
_PULLED_APART = 0.7  # of a panel; labels that lie closer than this cool to energies a whole panel apart

# The grid of today's energies. It has breakpoints where the particles from each sudden change have cooled to.
_LEAST_COOLING = 2e-3  # of the energy; protons cool less, and need no such breakpoints
_FINEST_OFFSET = (1e-4, 3e-3)  # the range of the first breakpoint's time from a change, as shares of that change's age
_OFFSET_RATIOS = 3.0 ** np.arange(9)  # the later ones lie so many times as far
_WIDEST_OFFSET = 0.4  # of the change's age
_COOLED_CUTOFF_FALLS = np.array([0.25, 2.5, 5, 9, 16, 30])  # after a stop or a flare, the cutoff itself has cooled
_PANELS_WITHOUT_COLLISIONS = 10  # in the steep tail of the particles that have had none since then


class Span(NamedTuple):
    """The particles' energies: none below `lowest` can make the photons, and above `busiest` P is a power law."""

    lowest: float
    busiest: float

    @property
    def highest(self) -> float:
        """The end of the grids."""
        return self.busiest * _HEADROOM


@remembered
def span(emitters: Emitters) -> Span:
    """Return the range of the particles that matter for the photon energies."""
    process = emitters.process
    softest = min(emitters.energies)
    lowest, _ = process.energies_that_matter(softest, _NEGLIGIBLE)
    if emitters.spectrum.end < _ONLY_THE_TAIL * lowest:
        lowest, _ = process.energies_that_matter(softest, UNDERFLOW)
    # The table of P spreads its peak at E = E_γ to a little below that energy.
    spread = math.exp((SPREAD_CELLS + 2) * YIELD_STEP / min(emitters.resolution, 1))
    if softest / spread < lowest < softest * spread:
        lowest = softest / spread
    _, busiest = process.energies_that_matter(max(emitters.energies), _NEGLIGIBLE)
    return Span(lowest, busiest)


@remembered
def least_suppression(emitters: Emitters, age: float) -> float:
    """Return the e-folds by which the cutoff and the tail of P together dim the hardest photons, at the best E.

    The particles were injected `age` years ago.
    """
    spectrum = emitters.spectrum
    hardest = max(emitters.energies)
    energy = hardest * (1 + _TRIAL_EXCESS)
    busiest = span(emitters).busiest
    if busiest > energy[-1]:
        energy = np.append(energy, np.geomspace(energy[-1], busiest, _TRIAL_EXCESS.size))
    tail = emitters.process.tail_e_folds(energy, hardest)
    if age > 0:
        possible = age < emitters.losses.time_between(energy, HIGHEST_ENERGY)
        energy = emitters.losses.initial_energy(energy[possible], age)
        tail = tail[possible]
    return float((tail + spectrum.fall(np.maximum(energy, spectrum.min_energy))).min(initial=np.inf))


@remembered
def _top(emitters: Emitters, age: float) -> float:
    """Return the injected energy above which the cutoff leaves nothing of any result, `age` years later."""
    spectrum = emitters.spectrum
    if spectrum.energy_at_fall(_NEGLIGIBLE) >= spectrum.top:
        return spectrum.top
    return min(spectrum.top, float(spectrum.energy_at_fall(least_suppression(emitters, age) + _NEGLIGIBLE)))


def _thinned(emitters: Emitters, breakpoints: Array) -> Array:
    """Return a series of breakpoints, or every other one of them on coarse grids."""
    return breakpoints[1::2] if emitters.resolution < _THINNED_BELOW else breakpoints


def _kinks(emitters: Emitters) -> Array:
    """Return the spectrum's kinks, but not all rows of a long table: each energy's time integral stops at them too."""
    return emitters.spectrum.breakpoints(max(emitters.tolerance, EVERY_KINK_BELOW))


def _edges(emitters: Emitters, bottom: float, top: float, breakpoints: Array, of_labels: bool) -> Array:
    """Return panel edges in ln E from `bottom` to `top`, which include these breakpoints and the spectrum's own."""
    if top <= bottom:
        return np.log([bottom, bottom * (1 + 1e-9)])
    spectrum = emitters.spectrum
    log_busiest = math.log(span(emitters).busiest)
    of_spectrum = (
        _kinks(emitters),
        spectrum.energy_at_fall(_CUTOFF_FALLS),
        spectrum.max_energy * _thinned(emitters, _BELOW_A_SHARP_END),
    )
    logs = np.log(np.concatenate([[bottom, top], breakpoints, *of_spectrum]))
    edges = distinct_between(np.append(logs, log_busiest + _ABOVE_BUSIEST), low=logs[0], high=logs[1])

    # Each interval is cut into as many panels as its width or the cutoff's fall over it needs.
    fall = spectrum.fall(np.minimum(np.exp(edges), _STEEP_UP_TO * max(emitters.energies)))
    by_fall = _PANELS_PER_FALL * np.diff(np.minimum(fall, _DEEPEST_FALL))
    by_width = np.diff(edges) / PANEL_WIDTH
    above_busiest = 1.0
    if of_labels:
        by_fall *= max(_MORE_PANELS)
        by_width *= np.interp(edges[1:], _STEP_SHARPENS, _MORE_PANELS)
        above_busiest = _MORE_PANELS_ABOVE_BUSIEST
    pieces = np.ceil(np.where(edges[:-1] < log_busiest, np.maximum(by_width, by_fall), above_busiest))
    return subdivide(edges, np.ceil(pieces * emitters.resolution).astype(int))


def _evenly_spaced(wanted: Crowding) -> Array:
    return np.exp(np.arange(np.log(wanted.low), np.log(wanted.high), wanted.width))


def _labels_cooling_into(emitters: Emitters, age: float, wanted: Crowding) -> Array:
    """Return the labels that cool into evenly spaced energies, where evenly spaced labels would not do.

    That is above the wanted range, and where cooling pulls energies apart, as Klein–Nishina losses do in a weak field.
    """
    if age == 0:
        return np.empty(0)
    drift = emitters.losses.drift
    energy = _evenly_spaced(wanted)
    labels = drift.initial_energy(energy[age < drift.time_between(energy, HIGHEST_ENERGY)], age)
    crowded = np.diff(np.log(labels), prepend=-np.inf) < _PULLED_APART * wanted.width
    return labels[crowded | (labels > wanted.high)]


def _labels_at_thresholds(emitters: Emitters, age: float) -> Array:
    """Return the labels that have cooled far, to just a photon energy. The few particles above make all its photons."""
    drift = emitters.losses.drift
    photons = emitters.photon_energies
    photons = photons[age < drift.time_between(photons, HIGHEST_ENERGY)]
    labels = drift.initial_energy(photons, age)
    return labels[labels > _MUCH_COOLING * photons]


@remembered
def label_nodes(emitters: Emitters, age: float, lowest_label: float) -> tuple[Array, Array]:
    """Return labels x from `lowest_label` up, and their weights dx, for the particles that shine `age` years later."""
    limits = span(emitters)
    bottom = max(limits.lowest, lowest_label)
    top = _top(emitters, age)
    breakpoints = [
        np.array([max(emitters.spectrum.min_energy, bottom)]),
        _labels_cooling_into(emitters, age, Crowding(limits.lowest, limits.busiest, PANEL_WIDTH)),
        _labels_at_thresholds(emitters, age),
    ]
    peaks = crowding(emitters, PANEL_WIDTH / min(_MORE_PANELS))
    if peaks is not None:
        breakpoints += [_evenly_spaced(peaks), _labels_cooling_into(emitters, age, peaks)]
    edges = _edges(emitters, bottom, top, np.concatenate(breakpoints), of_labels=True)
    log_labels, log_weights = map(np.ravel, composite_gauss(edges, _LABELS_PER_PANEL))
    labels = np.exp(log_labels)
    return labels, labels * log_weights if top > bottom else np.zeros(labels.size)


def injected_nodes(emitters: Emitters) -> tuple[Array, Array]:
    """Return energies E₀, and shape(E₀)·dE₀ for each, of the particles that shine as they are injected."""
    energy, weight = label_nodes(emitters, 0.0, emitters.spectrum.min_energy)
    return energy, weight * emitters.spectrum.shape(energy)


def _injected_features(emitters: Emitters) -> list[tuple[float, float]]:
    """Return the energy and the age of those particles which mark a feature of today's spectrum.

    Each sudden change of the source, such as its birth, leaves a break where the spectrum's kinks and ends have cooled
    to. A fast decline makes the first particles almost a burst, so more ages close in on that break.
    """
    spectrum = emitters.spectrum
    history = emitters.history
    kinks = _kinks(emitters).tolist()
    ends = [end for end in (min(spectrum.end, HIGHEST_ENERGY), spectrum.min_energy) if end > 0]
    lifetimes = emitters.losses.cooling_time(np.array(ends)).tolist()
    features = []
    for age in history.switched_ago.tolist():
        features += [(kink, age) for kink in kinks]
        least, usual = (share * age for share in _FINEST_OFFSET)
        for end, lifetime in zip(ends, lifetimes, strict=True):
            finest = max(min(history.timescale, max(lifetime, usual)), least)
            offsets = finest * _thinned(emitters, _OFFSET_RATIOS)
            features.append((end, age))
            for offset in offsets[offsets < _WIDEST_OFFSET * age].tolist():
                features += [(end, age - offset), (end, age + offset)]
    for age in history.switched_ago[1:]:
        in_cutoff = np.minimum(spectrum.energy_at_fall(_COOLED_CUTOFF_FALLS), spectrum.top)
        features += [(energy, age) for energy in in_cutoff]
    return features


def _without_collisions(emitters: Emitters) -> Array:
    """Return energies in the steep tail of the particles that have escaped collisions since the source last changed.

    The tail runs from where the mean loss has brought the spectrum's end to where the steady loss alone has.
    """
    losses = emitters.losses
    if not losses.collisions:
        return np.empty(0)
    ages = emitters.history.switched_ago[1:]
    typical = losses.initial_energy(min(emitters.spectrum.end, HIGHEST_ENERGY), -ages)
    highest = losses.drift.initial_energy(emitters.spectrum.top, -ages)
    return np.geomspace(typical, highest, _PANELS_WITHOUT_COLLISIONS + 1).ravel()


@remembered
def present_edges(emitters: Emitters) -> Array:
    """Return panel edges in ln E for today's particles of continuous injection."""
    limits = span(emitters)
    injected, ages = np.array(_injected_features(emitters)).T
    cooled = emitters.losses.initial_energy(injected, -ages)
    breakpoints = [
        np.array([max(emitters.spectrum.min_energy, limits.lowest)]),
        cooled[cooled < (1 - _LEAST_COOLING) * injected],
        _without_collisions(emitters),
    ]
    top = min(_top(emitters, 0.0), limits.highest)
    return _edges(emitters, limits.lowest, top, np.concatenate(breakpoints), of_labels=False)
