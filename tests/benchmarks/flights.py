import sys

import numpy as np

from subluminal import simulate
from tests.benchmarks.jobs import on_one_and_two_cores
from tests.benchmarks.measuring import Row, fastest, time_and_memory
from tests.propagators.monte_carlo.test_simulation import p_value


def papers_recipe(particles, time):
    """1000 stored steps for each particle, and the position at one time by interpolation."""
    generator = np.random.default_rng(0)
    lengths = generator.exponential(size=(particles, 1000))
    cosine, azimuth = generator.uniform(-1, 1, lengths.shape), generator.uniform(0, 2 * np.pi, lengths.shape)
    sine = np.sqrt(1 - cosine**2)
    directions = np.stack([sine * np.cos(azimuth), sine * np.sin(azimuth), cosine], axis=-1)
    positions, times = np.cumsum(directions * lengths[..., None], axis=1), np.cumsum(lengths, axis=1)
    step = np.arange(particles), (times < time).sum(axis=1)
    return np.linalg.norm(positions[step] - (times[step] - time)[:, None] * directions[step], axis=1)


def steps():
    times = [0.5, 1, 2, 5, 10, 20]
    long, short, recipe = fastest(
        lambda: simulate([1000], 100_000, seed=1),
        lambda: simulate(times, 2_000_000, seed=1),
        lambda: papers_recipe(2000, 500),
        repeats=7,
    ) / [1e8, 2e6 * 21, 2e6]
    baseline = f"the paper's recipe, {recipe * 1e9:.0f} ns"
    p = p_value(simulate([1000], 100_000, seed=1), 1000, 3)
    yield Row(
        "`simulate` per step, to λt = 1000",
        f"{long * 1e9:.1f} ns",
        baseline,
        f"{recipe / long:.0f} faster",
        "15; aim 50",
        f"χ² p = {p:.2f}",
    )
    yield Row(
        "the same with the six default histograms, to λt = 20",
        f"{short * 1e9:.1f} ns",
        baseline,
        f"{recipe / short:.0f} faster",
        "30",
    )


def workers():
    config = {"propagator": {"times": ["2.5e6 yr"]}}
    seconds, results = on_one_and_two_cores(config, "monte_carlo", "simulate_flights")
    same = "identical counts" if results[0].counts.equals(results[1].counts) else "DIFFERENT COUNTS"
    yield Row(
        "a Monte Carlo job on 2 Dask workers",
        f"{seconds[1]:.0f} s",
        f"1 worker, {seconds[0]:.0f} s",
        f"{seconds[0] / seconds[1]:.2f} faster",
        "1.7",
        same,
    )


def memory():
    code = "import subluminal; subluminal.simulate([0.5, 1, 2, 5, 10, 20], {})"
    few, many = (time_and_memory([sys.executable, "-c", code.format(particles)])[1] for particles in (1e7, 1e8))
    yield Row(
        "peak memory of `simulate`, 1e8 particles", f"{many:.0f} MB", f"1e7, {few:.0f} MB", f"{many / few:.2f}", "1"
    )
