"""Shows how far a Monte Carlo simulation has come, in one line of text.

A simulation adds particles in *rounds*, until its relative statistical error is small enough. Each round is cut into
independent batches, the *chunks*. A *runner* is a function that simulates a round's chunks and yields their counts.
The line names the round, the chunk that was just finished, and the error after the round before.
"""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from subluminal.halo.monte_carlo.simulation import Simulation
from subluminal.halo.monte_carlo.tallies import Tallies
from subluminal.halo.simulated.plan import TOLERANCE
from subluminal.halo.simulated.rounds import GROUPS, RUNNER, Chunk, Runner


def _line(simulation: Simulation, chunk: Chunk, error: float) -> str:
    what = "photons" if simulation.photon_units.size else "particles"
    line = f"simulating {what}, round {chunk.round + 1}, chunk {chunk.group + 1} of {GROUPS}"
    return line if math.isinf(error) else f"{line}, error {error:.1%} (needs {TOLERANCE:.0%})"


def with_progress(runner: Runner, show: Callable[[str], object], interval: float) -> Runner:
    """Return a runner that also shows a line every `interval` seconds. It is silent during the first interval."""
    shown_at: float | None = None

    def run(simulation: Simulation, chunks: Sequence[Chunk], error: float) -> Iterator[Tallies]:
        nonlocal shown_at
        shown_at = shown_at or time.monotonic()
        for chunk, tallies in zip(chunks, runner(simulation, chunks, error), strict=True):
            if time.monotonic() - shown_at >= interval:
                shown_at = time.monotonic()
                show(_line(simulation, chunk, error))
            yield tallies

    return run


@contextmanager
def running_with(runner: Runner) -> Iterator[None]:
    """Within this block, the simulations of this thread give their chunks to that runner."""
    token = RUNNER.set(runner)
    try:
        yield
    finally:
        RUNNER.reset(token)
