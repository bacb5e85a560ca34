"""The nodes of the propagator table, and ln ρ on them. The table depends on no physical parameter.

Rows are evenly spaced in ln λt. Columns are evenly spaced in depth = √(1 − ln(1 − ξ²)), in which ρ is smooth
both at the centre and at the front; they reach the last double below ξ = 1.
"""

from typing import NamedTuple

import numpy as np

from subluminal.numerics.arrays import Array
from subluminal.propagators import fourier_laplace, saddle
from subluminal.propagators.solvers import TOLERANCE

LOG_TIMES = np.linspace(-10, 10, 161)
DEPTHS = np.linspace(1, 6.2, 209)


def xi_squared_at(depth: Array) -> Array:
    """ξ² = 1 − exp(1 − depth²)."""
    return -np.expm1(1 - depth**2)


def rapidity_at(depth: Array) -> Array:
    """artanh ξ at a depth."""
    return np.log1p(np.sqrt(xi_squared_at(depth))) + (depth**2 - 1) / 2


class Row(NamedTuple):
    """One time of the table."""

    log_density: Array
    relative_error: Array
    from_saddle: Array


def fill_row(t: float, solver: str) -> Row:
    """ln ρ at every depth: by `fourier_laplace` if asked for and within tolerance, else by the single integral.

    Stehfest's recipe does not reach the tolerance, so for it the single integral fills the whole row.
    """
    rapidity = rapidity_at(DEPTHS)
    log_density = saddle.log_density(t, rapidity)
    error = np.abs(log_density - saddle.log_density(t, rapidity, saddle.CHECK_NODES))
    error += 1e-14 * (100 + np.abs(log_density))
    from_saddle = np.ones(DEPTHS.size, bool)
    if solver == "fourier_laplace":
        # Nearer to the front, r = tξ has too few digits of 1 − ξ left.
        columns = np.flatnonzero(rapidity < 5)
        density, absolute = fourier_laplace.profile(t * np.tanh(rapidity[columns]), t)
        good = absolute < TOLERANCE * density
        log_density[columns[good]] = np.log(density[good])
        error[columns[good]] = absolute[good] / density[good]
        from_saddle[columns[good]] = False
    return Row(log_density, error, from_saddle)
