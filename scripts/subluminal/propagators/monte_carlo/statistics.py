"""Tests of a simulation against exact probabilities, which stay right far out in their tails."""

import math

import numpy as np
from scipy import special

from subluminal.numerics.arrays import Array

_LEAST_EXPECTED = 100  # with fewer, a cell's Poisson tail would make tiny p-values far too common


def chi_square(counts: Array, probabilities: Array) -> tuple[float, int, float]:
    """Pearson's χ², its degrees of freedom and p, after joining neighbouring cells that expect few counts."""
    expected = probabilities * counts.sum()
    starts, gathered = [0], 0.0
    for cell, value in enumerate(expected):
        gathered += value
        if gathered >= _LEAST_EXPECTED:
            starts.append(cell + 1)
            gathered = 0.0
    starts = starts[:-1] or [0]  # what is left over joins the last full group
    observed, expected = np.add.reduceat(counts, starts), np.add.reduceat(expected, starts)
    statistic, freedom = float(((observed - expected) ** 2 / expected).sum()), len(starts) - 1
    return statistic, freedom, float(special.chdtrc(freedom, statistic)) if freedom else 1.0


def front_p_value(count: int, particles: int, probability: float) -> float:
    """The two-sided binomial p-value of a count."""
    at_most = special.betaincc(count + 1, particles - count, probability) if count < particles else 1.0
    at_least = special.betainc(count, particles - count + 1, probability) if count else 1.0
    return float(min(2 * at_most, 2 * at_least, 1.0))


def mean_tolerance(variance: float, extent: float, particles: int, chance: float) -> float:
    """How far a mean of values in [0, extent] strays with at most that chance, by Bernstein's inequality."""
    logarithm = math.log(2 / chance)
    spread = math.sqrt(2 * max(variance, 1e-12 * extent**2) * logarithm / particles)
    return spread + 2 * extent * logarithm / (3 * particles)
