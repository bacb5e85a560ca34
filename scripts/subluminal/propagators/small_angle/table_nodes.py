"""The nodes of the small-angle table, and what is smooth on them. The table depends on no physical parameter.

The density is a function of the stretch w = λt·ξ²/(1 − ξ²) alone, both early, when w = t²/2(t − r), and late, when
w = r²/t. Rows are even in the phase ln[(t + a)/(1 + t/b)], so the first and the last one are those two limits. Columns
are even in ln(1 + w/w₀). The table holds G = ln ρ − `log_envelope`.
"""

import math
from typing import NamedTuple

import numpy as np

from subluminal.numerics.arrays import Array, Values
from subluminal.numerics.quadrature import lagrange_weights
from subluminal.propagators.small_angle import series
from subluminal.propagators.small_angle.series import Places

EARLY, LATE, SMALL_STRETCH, GREATEST_STRETCH = 0.05, 1000.0, 0.15, 1400.0  # a, b, w₀, and where ρ has underflowed
PHASES = np.linspace(math.log(EARLY), math.log(LATE), 161)
COLUMNS = np.linspace(0, math.log1p(GREATEST_STRETCH / SMALL_STRETCH), 201)
STRETCHES = SMALL_STRETCH * np.expm1(COLUMNS)
TIMES = np.concatenate([[0], (np.exp(PHASES[1:-1]) - EARLY) / (1 - np.exp(PHASES[1:-1]) / LATE), [np.inf]])
# The inner tail falls as exp[−BENDING/(w + CLOSING·t)]: that is exp(−π²·lag/t²) at the front, and at the centre the
# chance exp(−14.05/t) of a closed loop.
BENDING, CLOSING = math.pi**2 / 2, 0.351

_UNKNOWN_FROM = 0.01  # a relative error past which G is held at its last known value
_NEAR_THE_PEAK, _LOST_SHARE = (0.0, 1.0, 5.0), 1e-9  # stretches; and how much of the peak a lost value may be
_ROWS_TO_A_LIMIT = 6  # between a limit and the row next to it, a polynomial through so many rows stands for the series


class Row(NamedTuple):
    """G at some stretches, its error, and whether a tilted series gave it. The error is 1 in the unknown inner tail."""

    remainder: Array
    error: Array
    tilted: Array


def log_envelope(t: Values, stretch: Array) -> Array:
    """ln of t⁻⁴ early and t^(−3/2) late, of the inner tail, and of the outer tail's e^(−w/2)."""
    return 2.5 * np.log(t + EARLY) - 4 * np.log(t) - BENDING / (stretch + CLOSING * t) - stretch / 2


def _early_limit(stretch: Array) -> Array:
    """The lag u = (t − r)/t² has the density 2π² Σ (−1)^(n+1) n² exp(−n²π²u), or the same as a series in 1/u."""
    n = np.arange(1, 8)[:, None]
    inner, outer = np.clip(stretch, 1e-3, 2), np.maximum(stretch, 2)
    alternating = (-1.0) ** (n + 1) * n**2 * np.exp((1 - n**2) * BENDING / inner)
    wide = np.log(2 * np.pi**2 * alternating.sum(axis=0)) + stretch / 2
    terms = np.exp(-2 * n * (n - 1) * outer) * ((2 * n - 1) ** 2 * outer - 1) * outer
    narrow = np.log(np.sqrt(8 * outer / np.pi) * terms.sum(axis=0)) + BENDING / outer
    return np.where(stretch < 2, wide, narrow) - np.log(4 * np.pi) - 2.5 * np.log(EARLY)


def remainder(t: float, stretch: Array, tilts: bool = True) -> Row:
    """G at any t from 0 to inf."""
    if t in (0, np.inf):
        limit = _early_limit(stretch) if t == 0 else 1.5 * np.log(3 / (4 * np.pi)) - stretch / 4
        return Row(limit, 1e-15 * (1 + np.abs(limit)), np.zeros(stretch.size, bool))
    if not TIMES[1] <= t <= TIMES[-2]:
        return _next_to_a_limit(t, stretch, tilts)
    # The nodes ride along, as the place where the inner tail becomes unknown must not depend on the points.
    every = np.concatenate([stretch, STRETCHES[STRETCHES < 1]])
    xi = np.sqrt(every / (every + t))
    found = series.log_density(Places(xi, t / (every + t) / (1 + xi)), t, tilts)
    values = found.value - log_envelope(t, every)
    innermost = stretch.size + np.argmax(found.error[stretch.size :] < _UNKNOWN_FROM)
    unknown = every < every[innermost]
    values[unknown], found.error[unknown] = values[innermost], 1.0
    return Row(values[: stretch.size], found.error[: stretch.size], found.tilted[: stretch.size])


def _next_to_a_limit(t: float, stretch: Array, tilts: bool) -> Row:
    order = slice(_ROWS_TO_A_LIMIT) if t < TIMES[1] else slice(-1, -1 - _ROWS_TO_A_LIMIT, -1)
    values, errors, tilted = map(np.stack, zip(*(remainder(one, stretch, tilts) for one in TIMES[order]), strict=True))
    place = (np.log((t + EARLY) / (1 + t / LATE)) - PHASES[order][:1]) / np.diff(PHASES[order])[0]
    weights, fewer = (
        lagrange_weights(np.arange(count, dtype=float), place)[0] for count in (len(values), len(values) - 1)
    )
    error = np.abs(weights @ values - fewer @ values[:-1]) + (np.abs(weights) + 1e-15) @ errors  # inf stays inf
    return Row(weights @ values, error, tilted.max(axis=0))


def profile(r: Array, t: float, tilts: bool = True) -> tuple[Array, Array]:
    """The density per l³ at 0 ≤ r < t by the series, and its error. It is 0 where the sine series alone is lost."""
    stretch = np.append(t * r**2 / ((t - r) * (t + r)), _NEAR_THE_PEAK)
    row = remainder(t, np.minimum(stretch, GREATEST_STRETCH), tilts)
    lost = np.isinf(row.error)
    density = np.exp(np.where(lost | (stretch > GREATEST_STRETCH), -np.inf, row.remainder + log_envelope(t, stretch)))
    error = np.where(lost, _LOST_SHARE * density.max(), np.minimum(row.error, 1) * density)
    return density[: r.size], error[: r.size]


def fill_row(t: float) -> Row:
    """One row of the table."""
    return remainder(t, STRETCHES)
