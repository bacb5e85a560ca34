"""Flights in seeded chunks, whose tallies add up to the same integers in any order."""

from dataclasses import dataclass

import numpy as np

from subluminal.numerics.arrays import Array
from subluminal.propagators.monte_carlo.gradual_kernel import fly_gradually
from subluminal.propagators.monte_carlo.kernel import fly
from subluminal.propagators.monte_carlo.lanes import STATE_WORDS
from subluminal.propagators.monte_carlo.sizes import CHUNK_PARTICLES, gradual_steps

_FIXED_POINT = 2.0**22  # of each chunk's sum of squares; 1e12 particles still fit in 63 bits
_STANDARD_DEVIATIONS = 9  # per axis; fewer than 1e-16 of the particles get further


@dataclass(frozen=True)
class Experiment:
    """What to simulate. Times are in units of the mean time between scatterings, in any order.

    `clock`, for a rate that varies, holds the times at which the optical depth passes the multiples
    of `depth_step`; its last entry lies after all `times`. With `gradual`, directions diffuse in 3D, at a fixed rate.
    """

    times: tuple[float, ...]
    dim: int
    bins: int
    seed: int
    clock: Array | None = None
    depth_step: float = np.inf
    gradual: bool = False

    @property
    def reach(self) -> Array:
        """The outer edge of each time's histogram: the front, or where the particles end if that is nearer."""
        times = np.array(self.times)
        return np.minimum(times, _STANDARD_DEVIATIONS * np.sqrt(2 * times / self.dim))

    @property
    def bin_edges(self) -> Array:
        """Edges of the even bins, shaped (time, edge)."""
        return self.reach[:, None] * np.linspace(0, 1, self.bins + 1)


def tally(experiment: Experiment, start: int, stop: int) -> Array:
    """Simulate the particles numbered from `start`, a multiple of CHUNK_PARTICLES, up to `stop`.

    Returns integers shaped (time, bins + 2): the histogram, the count on the front, and the sum of squares.
    """
    order = np.argsort(experiment.times)
    times, reach = np.array(experiment.times, float)[order], experiment.reach[order]
    clock = np.zeros(2) if experiment.clock is None else experiment.clock
    counts = np.zeros((times.size, experiment.bins + 1), np.int64)
    squares = np.zeros(times.size, np.int64)
    for first in range(start, stop, CHUNK_PARTICLES):
        seeds = np.random.SeedSequence(experiment.seed, spawn_key=(first // CHUNK_PARTICLES,))
        state = np.random.PCG64(seeds).random_raw(STATE_WORDS)
        sums = np.zeros(times.size)
        particles = min(CHUNK_PARTICLES, stop - first)
        if experiment.gradual:
            fly_gradually(state, particles, times, gradual_steps(times), reach, counts, sums)
        else:
            fly(state, particles, experiment.dim, times, reach, clock, 1 / experiment.depth_step, counts, sums)
        squares += np.rint(sums * _FIXED_POINT).astype(np.int64)
    return np.column_stack([counts, squares])[np.argsort(order)]


def unpack(experiment: Experiment, tallies: Array) -> tuple[Array, Array, Array]:
    """The histogram, the front's count and ⟨r²⟩, from one `tally` or a sum of them."""
    mean_square = tallies[:, -1] / _FIXED_POINT / tallies[:, :-1].sum(axis=1) * experiment.reach**2
    return tallies[:, :-2], tallies[:, -2], mean_square
