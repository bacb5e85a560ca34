"""The density at one time, as Fourier series over k = q + iκ.

r·ρ = Im ∫ k e^(ikr) ρ(k, t) dq/2π² over q ≥ 0, for any κ. At κ = 0 that is a sine series, whose error is absolute.
A κ > 0 tilts the density by e^(κr), and so moves the series' peak, where it has all its digits, into the outer tail.
Positions are given as `Places`, since early on all particles lie within about t² of the front.
"""

from typing import NamedTuple

import numpy as np

from subluminal.numerics.arrays import Array
from subluminal.propagators.small_angle.transform import Transform

_TERMS_AT_ONCE, _LAST_TERM, _MOST_TERMS = 16, 2e-12, 20_000  # the series ends where its terms fall below that share
_NOISE, _ROUNDING = 3e-12, 1e-15  # of each term; the second is per unit of |k|t
_E_FOLDS = 40.0  # that the tilted density falls within one period
_DEEPEST_LAG = 4.2  # in t²; for small t the density falls as exp(−π²·lag/t²)
_TILT_STEP, _USEFUL_E_FOLDS = 2.5, 14.0  # between tilts, in the root of the tail's exponent; each serves that far down
_TRIAL_RAPIDITIES = np.geomspace(1e-5, 12, 3000)


class Places(NamedTuple):
    """ξ = r/t, and 1 − ξ with all its digits."""

    xi: Array
    behind: Array


class Logarithm(NamedTuple):
    """ln ρ per l³; its error, which is inf where nothing is known; and whether a tilted series gave it."""

    value: Array
    error: Array
    tilted: Array


def tail_exponent(places: Places) -> Array:
    """−ln ρ/t in the outer tail, to about 1%: the integral of `_tilt_for` over ξ."""
    return places.xi**2 * (0.5 + 0.25 / places.behind - 0.25 * places.xi)


def _tilt_for(xi: Array) -> Array:
    """About the κ that moves the peak to ξ: the force that stretches a worm-like chain so far."""
    return xi + 0.25 / (1 - xi) ** 2 - 0.25 - 0.75 * xi**2


def _terms(transform: Transform, t: float, kappa: float, step: float) -> tuple[Array, Array]:
    """Each k and k·ρ(k, t)·dq, until they have died out."""
    terms: list[complex] = []
    while len(terms) < _MOST_TERMS:
        terms += [
            complex(n * step, kappa) * transform(n * step) for n in range(len(terms), len(terms) + _TERMS_AT_ONCE)
        ]
        share = _LAST_TERM + _ROUNDING / 10 * abs(complex(len(terms) * step, kappa)) * t
        if max(map(abs, terms[-_TERMS_AT_ONCE // 2 :])) < share * max(map(abs, terms)):
            return step * np.arange(len(terms)) + 1j * kappa, step * np.array([terms[0] / 2, *terms[1:]])
    raise ArithmeticError("the small-angle series does not converge")


def _series(places: Places, t: float, kappa: float, period: float) -> tuple[Array, Array]:
    """ln ρ and its error."""
    transform = Transform(t, kappa)
    k, terms = _terms(transform, t, kappa, 2 * np.pi / period)
    r, lag = np.maximum(places.xi, 1e-30) * t, places.behind * t
    noise = np.abs(terms) * (_NOISE + _ROUNDING * np.abs(k) * t)
    sums, error = np.empty(r.size), np.full(r.size, noise.sum())
    for block in np.array_split(np.arange(r.size), r.size * k.size // 2**20 + 1):
        sums[block] = (np.exp(-1j * np.outer(lag[block], k.real)) @ terms).imag
    if not kappa:  # near the centre the sines themselves keep their digits
        central = np.flatnonzero(r < 1 / k[-1].real)
        sums[central] = np.sin(np.outer(r[central], k.real)) @ (terms * np.exp(-1j * k.real * t)).real
        error = np.minimum(error, r * (noise @ k.real))
    known = sums > error
    logarithm = np.log(np.where(known, sums, 1) / (2 * np.pi**2 * r)) + (transform.growth - kappa) * t + kappa * lag
    return logarithm, np.divide(error, sums, out=np.full(r.size, np.inf), where=known)


def log_density(places: Places, t: float, tilts: bool = True) -> Logarithm:
    """At ξ < 1 and λt from about 3e-3 to 2e4; without `tilts`, by the sine series alone.

    Early on the inner tail, below about 1e-11 of the peak, stays unknown.
    """
    trials = Places(np.tanh(_TRIAL_RAPIDITIES), 2 / (1 + np.exp(2 * _TRIAL_RAPIDITIES)))
    trial_exponents, exponents = t * tail_exponent(trials), t * tail_exponent(places)
    result = Logarithm(np.zeros(exponents.size), np.full(exponents.size, np.inf), np.zeros(exponents.size, bool))

    def improve(chosen: Array, kappa: float, period: float) -> None:
        if (at := np.flatnonzero(chosen & (places.behind < _DEEPEST_LAG * t))).size:
            value, error = _series(Places(places.xi[at], places.behind[at]), t, kappa, period)
            better = error < result.error[at]
            result.value[at[better]], result.error[at[better]] = value[better], error[better]
            result.tilted[at[better]] = kappa > 0

    # With many periods in 2t, the mirror image of the shell falls just beyond the front.
    folds, extent = int(1 / (_DEEPEST_LAG * t)), t * np.interp(_E_FOLDS, trial_exponents, trials.xi)
    improve(exponents < _E_FOLDS, 0.0, 2 * t / folds if folds else 2 * extent)
    deepest = np.sqrt(exponents.max(initial=0)) + _TILT_STEP / 2 if tilts else 0.0
    for root in np.arange(_TILT_STEP, deepest, _TILT_STEP):
        kappa = float(_tilt_for(np.interp(root**2, trial_exponents, trials.xi)))
        lags = np.concatenate([trials.behind, 1 + trials.xi])
        losses = np.tile(trial_exponents, 2) + kappa * t * lags
        counted = lags[(losses < losses.min() + _E_FOLDS) & (lags < _DEEPEST_LAG * t)]
        improve(exponents + kappa * t * places.behind < losses.min() + _USEFUL_E_FOLDS, kappa, t * np.ptp(counted))
    return result
