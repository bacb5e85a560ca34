"""The Monte Carlo of the propagator: what to simulate, and its tallies."""

from dataclasses import dataclass

import numpy as np

from subluminal.numerics.arrays import Array
from subluminal.numerics.chunks import DIGITS, from_digits, seeded_chunks, to_digits
from subluminal.numerics.random_streams import LANES_WORDS
from subluminal.propagators.monte_carlo.gradual_kernel import fly_gradually
from subluminal.propagators.monte_carlo.kernel import fly
from subluminal.propagators.monte_carlo.sizes import CHUNK_PARTICLES, gradual_steps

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

    Returns integers shaped (time, column): the histogram, the count on the front, and the sum of squares' digits.
    """
    order = np.argsort(experiment.times)
    times, reach = np.array(experiment.times, float)[order], experiment.reach[order]
    clock = np.zeros(2) if experiment.clock is None else experiment.clock
    counts = np.zeros((times.size, experiment.bins + 1), np.int64)
    squares = np.zeros((times.size, DIGITS), np.int64)
    for state, particles in seeded_chunks(experiment.seed, start, stop, CHUNK_PARTICLES, LANES_WORDS):
        sums = np.zeros(times.size)
        if experiment.gradual:
            fly_gradually(state, particles, times, gradual_steps(times), reach, counts, sums)
        else:
            fly(state, particles, experiment.dim, times, reach, clock, 1 / experiment.depth_step, counts, sums)
        squares += to_digits(sums)
    return np.column_stack([counts, squares])[np.argsort(order)]


def unpack(experiment: Experiment, tallies: Array) -> tuple[Array, Array, Array]:
    """The histogram, the front's count and ⟨r²⟩, from one `tally` or a sum of them."""
    counts, squares = tallies[:, :-DIGITS], from_digits(tallies[:, -DIGITS:])
    return counts[:, :-1], counts[:, -1], squares / counts.sum(axis=1) * experiment.reach**2
