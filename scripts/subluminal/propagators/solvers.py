"""The three solvers of the 3D flight behind one interface."""

from typing import NamedTuple

import numpy as np

from subluminal.constants import SCALED_TIME_RANGE
from subluminal.numerics.arrays import Array, Values, flat_broadcast
from subluminal.propagators import fourier_laplace, saddle, stehfest

SOLVERS = ("fourier_laplace", "saddle", "stehfest")
TOLERANCE = 1e-7  # relative; where the (k, s) inversion cannot promise it, the single integral takes over


class Solution(NamedTuple):
    """A density and the estimate of its absolute error."""

    density: Array
    error: Array


def solve(r: Values, t: Values, solver: str, recipe: stehfest.Recipe | None = None) -> Solution:
    """The scattered particles' density by one solver alone, per l³; 0 for r ≥ t. r and t broadcast."""
    shape, (r, t) = flat_broadcast(r, t)
    earliest, latest = SCALED_TIME_RANGE
    if t.size and not earliest <= t.min() <= t.max() <= latest:
        raise ValueError(f"solver {solver!r} needs rate * t from {earliest:g} to {latest:g}")
    density, error = np.zeros((2, r.size))
    inside = r < t
    if solver == "saddle":
        density[inside], error[inside] = saddle.profile(r[inside], t[inside])
    else:
        for time in np.unique(t[inside]).tolist():
            here = inside & (t == time)
            if solver == "fourier_laplace":
                density[here], error[here] = fourier_laplace.profile(r[here], time)
            else:
                density[here], error[here] = stehfest.profile(r[here], time, recipe or stehfest.Recipe())
    return Solution(density.reshape(shape), error.reshape(shape))


def solve_and_mend(r: Array, t: float, solver: str, recipe: stehfest.Recipe) -> tuple[Solution, Array]:
    """Like `solve`, with the single integral where `fourier_laplace` misses TOLERANCE, and a mask of that."""
    solution = solve(r, t, solver, recipe)
    if solver != "fourier_laplace":
        return solution, (r < t) & (solver == "saddle")
    mended = solution.error > TOLERANCE * solution.density
    solution.density[mended], solution.error[mended] = solve(r[mended], t, "saddle")
    return solution, mended
