"""Grids of electron energy, fitted to the photon energies and to the features of the electron spectrum."""

import math
from typing import Any, NamedTuple

import numpy as np

from subluminal.injection.spectra import HIGHEST_ENERGY, UNDERFLOW
from subluminal.numerics.arrays import Array, distinct_between
from subluminal.numerics.polyline import EVERY_KINK_BELOW
from subluminal.numerics.quadrature import composite_gauss, subdivide
from subluminal.sky.scene import Emitters, remembered
from subluminal.sky.thresholds import SPREAD_CELLS, YIELD_STEP, Crowding, crowding

PANEL_WIDTH = 0.45  # in ln E
_NEGLIGIBLE = 30.0  # e-folds
_HEADROOM = 1e12  # how far above `busiest` electrons still count; one of them gives about 1/E as many photons
_ONLY_THE_TAIL = 3.0  # a spectrum that ends this near to `lowest` shines only by the tail of P, also from below it
_TRIAL_EXCESS = np.geomspace(1e-3, 1e7, 120)  # E/E_γ − 1, at which to look for the electrons that shine most

# Breakpoints that keep a panel from straddling a feature of the spectrum.
_CUTOFF_EXPONENTS = np.concatenate([np.arange(1, 7) ** 2, 36 * 1.5 ** np.arange(1, 9)])  # its fall, until underflow
_COOLED_CUTOFF_EXPONENTS = np.array([0.25, 2.5, 5, 9, 16, 30])
_BELOW_A_SHARP_END = np.exp([-0.55, -0.27, -0.12, -0.05, -0.015])  # today's electrons fade linearly toward it
_ABOVE_BUSIEST = np.concatenate([[0], 1.5 ** np.arange(14)])  # in ln E; all is a power law there
# A photon energy inside the cutoff picks out a range of E that narrows as the cutoff steepens. That is felt up to a
# little above the photon energy, and until the result underflows.
_PANELS_PER_E_FOLD, _STEEP_UP_TO, _DEEPEST_E_FOLDS = 0.4, 1.5, 60
# A burst samples the step of P at the photon energy, and so needs that many times more panels. The step sharpens
# between these energies, as the CMB too enters the Klein–Nishina regime.
_CLOSER, _CLOSER_FROM = (2.0, 3.5), np.log([1e5, 1e6])
_LEAST_COOLING = 2e-3
_LUCKY_PANELS = 10
_MUCH_COOLING = 1.5  # a label this far above its energy lies where a burst's spectrum ends steeply
_THINNED_BELOW = 0.7  # of a resolution
_PULLED_APART = 0.7  # breakpoints in E₀ that lie closer than this share of a panel are needed
# Breakpoints at the break that the birth leaves: their distances in time grow by a ratio from the finest, which lies
# between two shares of the age, to the last share.
_BREAK_RATIOS, _FINEST_BREAK_SHARES, _WIDEST_BREAK_SHARE = 3.0 ** np.arange(9), (1e-4, 3e-3), 0.4


class Span(NamedTuple):
    """Electron energies in GeV: none below `lowest` can make the photons, and above `busiest` all is smooth."""

    lowest: float
    busiest: float

    @property
    def highest(self) -> float:
        """The end of the grids of emitting electrons."""
        return self.busiest * _HEADROOM


@remembered
def span(emitters: Emitters) -> Span:
    """The electrons that matter for the photon energies."""
    spectrum, matter = emitters.spectrum, emitters.process.energies_that_matter
    softest, hardest = min(emitters.energies), max(emitters.energies)
    lowest = matter(softest, _NEGLIGIBLE)[0]
    if spectrum.end < _ONLY_THE_TAIL * lowest:
        lowest = matter(softest, UNDERFLOW)[0]
    spread = math.exp((SPREAD_CELLS + 2) * YIELD_STEP / min(emitters.resolution, 1))  # of the peak at E = E_γ
    if softest / spread < lowest < softest * spread:
        lowest = softest / spread
    return Span(lowest, matter(hardest, _NEGLIGIBLE)[1])


@remembered
def least_suppression(emitters: Emitters, age: float) -> float:
    """The e-folds by which the cutoff and the tail of P together dim the brightest electrons of the hardest photons."""
    spectrum, losses, photon = emitters.spectrum, emitters.losses, max(emitters.energies)
    energy = photon * (1 + _TRIAL_EXCESS)
    if (smooth := emitters.process.energies_that_matter(photon, _NEGLIGIBLE)[1]) > energy[-1]:
        energy = np.append(energy, np.geomspace(energy[-1], smooth, _TRIAL_EXCESS.size))
    tail = emitters.process.tail_e_folds(energy, photon)
    if age:
        possible = age < losses.time_between(energy, HIGHEST_ENERGY)
        energy, tail = losses.initial_energy(energy[possible], age), tail[possible]
    return float((tail + spectrum.fall(np.maximum(energy, spectrum.min_energy))).min(initial=np.inf))


@remembered
def _top(emitters: Emitters, age: float) -> float:
    """The injected energy above which the cutoff leaves nothing of any result, `age` years later."""
    if (spectrum := emitters.spectrum).energy_at_fall(_NEGLIGIBLE) >= spectrum.top:
        return spectrum.top
    return min(spectrum.top, float(spectrum.energy_at_fall(least_suppression(emitters, age) + _NEGLIGIBLE)))


def _thinned(emitters: Emitters, breakpoints: Array) -> Array:
    """Coarse grids take every other one of a series of breakpoints."""
    return breakpoints[1::2] if emitters.resolution < _THINNED_BELOW else breakpoints


def _kinks(emitters: Emitters) -> Array:
    """Of the spectrum. Never all rows of a long table: each energy's own time integral stops at all of them too."""
    return emitters.spectrum.breakpoints(max(emitters.tolerance, EVERY_KINK_BELOW))


def _edges(emitters: Emitters, bottom: float, top: float, breakpoints: Array, close: bool) -> Array:
    """Panel edges in ln E. They crowd at the spectrum's upper end, and spread out above the busiest energy."""
    spectrum, busiest = emitters.spectrum, math.log(span(emitters).busiest)
    if top <= bottom:
        return np.log([bottom, bottom * (1 + 1e-9)])
    features: list[Any] = [
        (bottom, top),
        breakpoints,
        _kinks(emitters),
        spectrum.energy_at_fall(_CUTOFF_EXPONENTS),
        spectrum.max_energy * _thinned(emitters, _BELOW_A_SHARP_END),
    ]
    edges = np.concatenate([np.log(np.concatenate(features)), busiest + _ABOVE_BUSIEST])
    edges = distinct_between(edges, edges[0], edges[1])
    exponent = spectrum.fall(np.minimum(np.exp(edges), _STEEP_UP_TO * max(emitters.energies)))
    exponent = np.minimum(exponent, _DEEPEST_E_FOLDS)
    widths, steep = (edges[1:] - edges[:-1]) / PANEL_WIDTH, _PANELS_PER_E_FOLD * (exponent[1:] - exponent[:-1])
    if close:
        widths, steep = widths * np.interp(edges[1:], _CLOSER_FROM, _CLOSER), max(_CLOSER) * steep
    pieces = np.ceil(np.where(edges[:-1] < busiest, np.maximum(widths, steep), 1 + close))
    return subdivide(edges, np.ceil(pieces * emitters.resolution).astype(int))


def _stretched(emitters: Emitters, age: float, even: Crowding) -> Array:
    """Breakpoints in E₀ that cool into even ones, where even breakpoints in E₀ would not do.

    That is above their range, and where cooling pulls energies apart, as Klein–Nishina losses do in a weak field.
    """
    if not age:
        return np.empty(0)
    losses, energy = emitters.losses.drift, _even_breakpoints(even)
    initial = losses.initial_energy(energy[age < losses.time_between(energy, HIGHEST_ENERGY)], age)
    crowded = np.diff(np.log(initial), prepend=-np.inf) < _PULLED_APART * even.width
    return initial[crowded | (initial > even.high)]


def _at_thresholds(emitters: Emitters, age: float) -> Array:
    """Return the labels that have cooled far, to just a photon energy. The few particles above make all its photons."""
    drift, photons = emitters.losses.drift, emitters.photon_energies
    photons = photons[age < drift.time_between(photons, HIGHEST_ENERGY)]
    labels = drift.initial_energy(photons, age)
    return labels[labels > _MUCH_COOLING * photons]


def _even_breakpoints(even: Crowding) -> Array:
    return np.exp(np.arange(np.log(even.low), np.log(even.high), even.width))


@remembered
def label_nodes(emitters: Emitters, age: float, lowest_label: float) -> tuple[Array, Array]:
    """Return labels from `lowest_label` up, and their weights dx, for the particles that shine `age` years later.

    They lie close, since the yield of an electron rises almost as a step where E passes the photon energy.
    """
    limits = span(emitters)
    bottom, top = max(limits.lowest, lowest_label), _top(emitters, age)
    breakpoints = [_stretched(emitters, age, Crowding(limits.lowest, limits.busiest, PANEL_WIDTH))]
    breakpoints += [np.array([max(emitters.spectrum.min_energy, bottom)]), _at_thresholds(emitters, age)]
    if peaks := crowding(emitters, PANEL_WIDTH / min(_CLOSER)):
        breakpoints += [_even_breakpoints(peaks), _stretched(emitters, age, peaks)]
    log_energy, weight = composite_gauss(_edges(emitters, bottom, top, np.concatenate(breakpoints), close=True), 4)
    label = np.exp(log_energy.ravel())
    return label, weight.ravel() * label * (top > bottom)


def injected_nodes(emitters: Emitters) -> tuple[Array, Array]:
    """Return energies E₀, and shape(E₀)·dE₀ for each, of the particles that shine as they are injected."""
    energy, weight = label_nodes(emitters, 0.0, emitters.spectrum.min_energy)
    return energy, weight * emitters.spectrum.shape(energy)


def _among_the_lucky(emitters: Emitters) -> Array:
    """Return energies in the steep tail of the particles that have escaped collisions since the source last changed.

    The tail runs from where the mean loss has brought the spectrum's end to where the drift alone has.
    """
    losses, end = emitters.losses, min(emitters.spectrum.end, HIGHEST_ENERGY)
    ago = emitters.history.switched_ago[1:]
    typical, luckiest = losses.initial_energy(end, -ago), losses.drift.initial_energy(emitters.spectrum.top, -ago)
    return np.geomspace(typical, luckiest, _LUCKY_PANELS + 1).ravel() if losses.collisions else np.empty(0)


@remembered
def present_edges(emitters: Emitters) -> Array:
    """Panel edges in ln E for today's electrons, which crowd at the break that the pulsar's birth leaves."""
    spectrum, losses, history, limits = emitters.spectrum, emitters.losses, emitters.history, span(emitters)
    kinks, ends = _kinks(emitters), [end for end in (min(spectrum.end, HIGHEST_ENERGY), spectrum.min_energy) if end]
    lifetimes, features = losses.cooling_time(np.array(ends)).tolist(), []  # as (E₀, how long ago)
    # A fast decline makes the first electrons almost a burst, with edges where the spectrum's ends have cooled to.
    for ago in history.switched_ago.tolist():
        features += [(kink, ago) for kink in kinks.tolist()]
        least, usual = (share * ago for share in _FINEST_BREAK_SHARES)
        for energy, lifetime in zip(ends, lifetimes, strict=True):
            offsets = max(min(history.timescale, max(lifetime, usual)), least) * _thinned(emitters, _BREAK_RATIOS)
            near = offsets[offsets < _WIDEST_BREAK_SHARE * ago].tolist()
            features += [(energy, ago), *((energy, ago + side * offset) for offset in near for side in (-1, 1))]
    for ago in history.switched_ago[1:]:  # after a stop or a flare, the cutoff itself has cooled
        cutoff = np.minimum(spectrum.energy_at_fall(_COOLED_CUTOFF_EXPONENTS), spectrum.top)
        features += [(energy, ago) for energy in cutoff]
    initial, ago = np.array(features).T
    cooled = losses.initial_energy(initial, -ago)
    moved = cooled[cooled < (1 - _LEAST_COOLING) * initial]  # protons hardly cool, and need no breakpoints for it
    breakpoints = np.concatenate([[spectrum.min_energy or limits.lowest], moved, _among_the_lucky(emitters)])
    return _edges(emitters, limits.lowest, min(_top(emitters, 0.0), limits.highest), breakpoints, close=False)
