"""An age and an initial spin-down time that agree with a pulsar's spin. All times are in yr.

With a constant braking index n, the two add up to 2 τ_c/(n − 1), where τ_c = P/2Ṗ is the characteristic age. The spin
does not tell how that sum is split.
"""

from typing import NamedTuple

import numpy as np

from subluminal.settings import rounded

USUAL_SPIN_DOWN_TIME = 1e4
_YOUNG = 5e4  # up to this characteristic age, the sum is exact
_OLD = 1e5  # from this one on, the age is the whole sum
_BIRTH_PERIOD = 0.5  # of today's; the Crab's was about 19 ms of 33 ms
_LEAST_SHARE = 0.1  # of the sum, for the spin-down time beside a given age


class SpinHistory(NamedTuple):
    """The values of the two keys under `pulsar`."""

    age: float
    spin_down_time: float


def time_since_infinite_spin(characteristic_age: float, braking_index: float) -> float:
    """Return 2 τ_c/(n − 1), which is the sum of the age and the initial spin-down time."""
    return 2 * characteristic_age / (braking_index - 1)


def _youth(characteristic_age: float) -> float:
    """Return 1 for a young pulsar and 0 for an old one, with a straight line between them."""
    return float(np.interp(characteristic_age, [_YOUNG, _OLD], [1, 0]))


def history_of_spin(characteristic_age: float, braking_index: float) -> SpinHistory:
    """Split the sum for a pulsar of which nothing else is known.

    It was born with half of today's period, so that t_sd = 2^(1−n) times the sum, but t_sd is at most 10 kyr. An old
    pulsar's age is the whole sum, as is customary, which is then exceeded by at most 10% for n = 3.
    """
    total = time_since_infinite_spin(characteristic_age, braking_index)
    youth = _youth(characteristic_age)
    when_young = min(total * _BIRTH_PERIOD ** (braking_index - 1), USUAL_SPIN_DOWN_TIME)
    spin_down_time = youth * when_young + (1 - youth) * USUAL_SPIN_DOWN_TIME
    return SpinHistory(rounded(total - youth * spin_down_time), rounded(spin_down_time))


def spin_down_time_at(age: float, characteristic_age: float, braking_index: float) -> float:
    """Return what a known age leaves of a young pulsar's sum. An old pulsar has 10 kyr.

    An age near the whole sum would mean an infinite spin at birth, so a tenth of the sum stays, or 10 kyr if less.
    """
    total = time_since_infinite_spin(characteristic_age, braking_index)
    youth = _youth(characteristic_age)
    when_young = max(total - age, min(_LEAST_SHARE * total, USUAL_SPIN_DOWN_TIME))
    return rounded(youth * when_young + (1 - youth) * USUAL_SPIN_DOWN_TIME)
