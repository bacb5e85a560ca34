"""Sizes of a simulation, apart from it so that planning a run need not load the compiler."""

from collections.abc import Sequence

import numpy as np

from subluminal.numerics.arrays import Array

CHUNK_PARTICLES = 10_000
DEFAULT_BINS = 60
MAX_PARTICLES = 10**12
MAX_BINS = 10_000
MAX_SEED = 2**63 - 1

# A step of a diffusing direction is short against the scattering time, and against the time flown.
_LONGEST_STEP, _STEPS_PER_TIME_FLOWN = 0.025, 60


def gradual_steps(times: Array) -> Array:
    """The number of even steps up to each of the ascending times from the one before."""
    longest = np.minimum(times / _STEPS_PER_TIME_FLOWN, _LONGEST_STEP)
    return np.ceil(np.diff(times, prepend=0) / longest).astype(np.int64)


def steps_per_particle(times: Sequence[float] | Array, gradual: bool) -> float:
    """Up to the last λt. Straight flights have a few idle steps at each time."""
    return float(gradual_steps(np.sort(times)).sum()) if gradual else float(max(times)) + 5 * len(times)
