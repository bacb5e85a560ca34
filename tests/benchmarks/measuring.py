"""Timing, and the baseline that several benchmarks share."""

import os
import subprocess
import time
from typing import NamedTuple

import numpy as np


class Row(NamedTuple):
    what: str
    measured: str
    baseline: str
    ratio: str
    target: str
    accuracy: str = ""


def fastest(*functions, repeats=15):
    """The least time of each function, taking turns so that all meet the same load."""
    times = np.empty((repeats + 1, len(functions)))
    for repeat, place in np.ndindex(times.shape):
        start = time.perf_counter()
        functions[place]()
        times[repeat, place] = time.perf_counter() - start
    return times[1:].min(axis=0)


def time_and_memory(command, **options):
    """Seconds, and the peak resident MB of the largest process, of a command and its descendants."""
    start = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, **options)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    assert process.returncode == 0, command
    return time.perf_counter() - start, usage.ru_maxrss / 1024


def bulk_pairs(count=1_000_000):
    """Unordered (r, t) with λt from 1e-6 to 1e9, where no model underflows."""
    generator = np.random.default_rng(1)
    t = 10 ** generator.uniform(-6, 9, count)
    return generator.random(count) * np.minimum(t, 5 * np.sqrt(t)), t


def gaussian(r, t):
    return np.exp(-0.75 * r**2 / t) / (4 * np.pi / 3 * t) ** 1.5
