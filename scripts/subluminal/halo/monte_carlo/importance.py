"""Which energies to inject: each photon energy and each window gets an equal share of the particles."""

import numpy as np

from subluminal.halo.injection import SpinDown
from subluminal.halo.monte_carlo.ladder import Ladder
from subluminal.numerics.arrays import Array

_SHARES_OF_AGE = np.append(0, np.geomspace(1e-6, 0.5, 50))
_TIMES = np.append(_SHARES_OF_AGE, 1 - _SHARES_OF_AGE[-2::-1])  # they crowd toward injection, and toward the birth


def _lifetime_yields(ladder: Ladder, rates: Array, spin_down: SpinDown) -> Array:
    """Roughly ∫ L(age − τ) rates[E(τ)] dτ, for an electron that starts on each rung."""
    leaving = np.cumsum(ladder.duration[::-1])  # when an electron from the top leaves each rung
    starts = (leaving - ladder.duration[::-1] / 2)[::-1]
    below_the_ladder = np.zeros((1, rates.shape[1]))
    downward = np.concatenate([rates[::-1], below_the_ladder])
    times, total = spin_down.age * _TIMES, np.zeros(rates.shape)
    for time, width in zip((times[1:] + times[:-1]) / 2, np.diff(times), strict=True):
        total += width * spin_down.luminosity(spin_down.age - time) * downward[np.searchsorted(leaving, starts + time)]
    return total


def _shares(amounts: Array) -> Array:
    totals = amounts.sum(axis=0)
    return amounts / np.where(totals > 0, totals, 1)


def injection_chances(ladder: Ladder, spin_down: SpinDown) -> tuple[Array, Array]:
    """The chance to start on each rung, and the rough size of each window's total, then each photon energy's.

    The chances mix what young electrons give, which make the core, with what all give over their lives. A third part
    covers every rung from which an electron could cool into view, so that all weights are bounded.
    """
    rates, injected = np.hstack([ladder.in_window, ladder.photon_rate]), ladder.injected[:, None]
    lifelong, possible = injected * _lifetime_yields(ladder, rates, spin_down), injected * np.maximum.accumulate(rates)
    chances = (_shares(injected * rates) + 2 * _shares(lifelong) + _shares(possible)).sum(axis=1)
    if not chances.any():
        chances = np.ones(chances.size)
    sizes = np.maximum(lifelong.sum(axis=0), possible.sum(axis=0))
    return chances / chances.sum(), np.where(sizes > 0, sizes, 1)
