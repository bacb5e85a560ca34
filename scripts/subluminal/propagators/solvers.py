"""The solvers of the 3D propagators behind one interface."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from subluminal.constants import SCALED_TIME_RANGE
from subluminal.numerics.arrays import Array, Values, flat_broadcast
from subluminal.propagators import fourier_laplace, saddle, stehfest

TOLERANCE = 1e-7  # relative; where the (k, s) inversion cannot promise it, the single integral takes over


class Solution(NamedTuple):
    """A density and the estimate of its absolute error."""

    density: Array
    error: Array


def at_each_time(
    profile: Callable[[Array, float], tuple[Array, Array]],
    r: Values,
    t: Values,
    solver: str,
    times: tuple[float, float],
) -> Solution:
    """A solver's `profile` of one time, for r and t that broadcast and lie within its `times`; 0 for r ≥ t."""
    shape, (r, t) = _checked(r, t, solver, times)
    density, error = np.zeros((2, r.size))
    for time in np.unique(t[r < t]).tolist():
        here = (r < t) & (t == time)
        density[here], error[here] = profile(r[here], time)
    return Solution(density.reshape(shape), error.reshape(shape))


def _checked(r: Values, t: Values, solver: str, times: tuple[float, float]) -> tuple[tuple[int, ...], list[Array]]:
    shape, (r, t) = flat_broadcast(r, t)
    if t.size and not times[0] * (1 - 1e-9) <= t.min() <= t.max() <= times[1] * (1 + 1e-9):
        raise ValueError(f"solver {solver!r} needs rate * t from {times[0]:g} to {times[1]:g}")
    return shape, [r, t]


def solve(r: Values, t: Values, solver: str, recipe: stehfest.Recipe | None = None) -> Solution:
    """The random flight's scattered particles by one solver alone, per l³; 0 for r ≥ t. r and t broadcast."""
    if solver != "saddle":
        paper = partial(stehfest.profile, recipe=recipe or stehfest.Recipe())
        profile = fourier_laplace.profile if solver == "fourier_laplace" else paper
        return at_each_time(profile, r, t, solver, SCALED_TIME_RANGE)
    shape, (r, t) = _checked(r, t, solver, SCALED_TIME_RANGE)
    density, error = np.zeros((2, r.size))
    density[r < t], error[r < t] = saddle.profile(r[r < t], t[r < t])
    return Solution(density.reshape(shape), error.reshape(shape))


def solve_and_mend(
    by: Callable[[Array, float, str], tuple[Array, Array]], r: Array, t: float, solver: str
) -> tuple[Array, Array, Array]:
    """Density and error `by` a solver, with `saddle` where `fourier_laplace` misses TOLERANCE, and a mask of that."""
    density, error = by(r, t, solver)
    if solver != "fourier_laplace":
        return density, error, (r < t) & (solver == "saddle")
    mended = error > TOLERANCE * density
    density[mended], error[mended] = by(r[mended], t, "saddle")
    return density, error, mended
