"""The compiled integrand of continuous injection, per pc³ and GeV, on the Gauss–Kronrod nodes of `kernel`:

    dN/dy = exp(ln w + ln L(age − τ) + ln ρ̂(ξ, λτ)) · ds/dy.

L is the source's history, λ the scattering rate, and ρ̂ the model's propagator at ξ = r/cτ. The weight w holds all
factors that depend on neither r nor L, such as the number of particles that have cooled to this energy. The flight time
τ in yr follows from s = ln[τ/(1 − τ/τ_cool)], where τ_cool is the cooling time.

The range of s is cut into *panels*, on which ln w and ln λτ are polynomials, and those into *intervals*, each with one
rule. An interval's own variable y gives d = s − origin. The *origin* is s on the light *front* τ = r/c, or 0 for a
model that outruns light. `evaluate` holds the formula. The functions before it fill in its inputs, and `sum_interval`
applies the rule. They also estimate the error from giving each cooling particle its mean diffusion coefficient D̄.

A group of intervals is evaluated at once, so that the loops are vectorised. All share one flat array `work`, in which
each quantity has a row, and each interval has a `place` within the rows.
"""

import numpy as np

from subluminal.constants import LIGHT_SPEED
from subluminal.halo import columns
from subluminal.halo.mean_diffusion import BULK_SLOPE, TAIL_SLOPE
from subluminal.injection.histories import POWER, SLOPE, VALUE, log_of_root, root_of_luminosity
from subluminal.numerics import simd
from subluminal.numerics.arrays import Array
from subluminal.numerics.jit import helper, run_routine, summing_helper
from subluminal.numerics.quadrature import kronrod
from subluminal.propagators.table_kernel import BLOCK, GAP, LOG_DENSITY, SCRATCH_SIZE, TIME, XI_SQUARED

# Kronrod's rule has 15 nodes. A 16th of no weight, at the interval's end, fills the vector registers.
WIDTH = 16
PLACES = BLOCK // WIDTH  # the intervals in a group
_nodes, _kronrod, _gauss = kronrod(7)
NODES = np.append(_nodes, 1.0)
_WEIGHTS = np.append(_kronrod, 0.0)
_ERROR_WEIGHTS = np.append(_kronrod - _gauss, 0.0)

# Where the rows of `work` start. They follow the propagator's own: TIME for λτ, XI_SQUARED, GAP for 1 − ξ², and
# LOG_DENSITY for its result.
_ROW = BLOCK + 8
_LOG_WEIGHT = SCRATCH_SIZE  # ln w
_JACOBIAN = _LOG_WEIGHT + _ROW  # ds/dy, times the interval's length in y
_FLIGHT_TIME = _JACOBIAN + _ROW  # τ
_CENTRE_ERROR = _FLIGHT_TIME + _ROW  # the two numbers of a `mean_diffusion.Sensitivity`
_CONTRAST = _CENTRE_ERROR + _ROW
_OFFSET = _CONTRAST + _ROW  # d, the distance in s from the origin
_VALUE = _OFFSET + _ROW  # the integrand, and intermediate values before it
_MEAN_D_ERROR = _VALUE + _ROW  # the integrand's relative error from the mean D
WORK_SIZE = _MEAN_D_ERROR + _ROW

# How an interval's variable y gives d.
WHOLE = 0  # d = y, over a whole panel
LINEAR = 1  # d = y
FOURTH_POWER = 2  # d = y⁴
EXPONENTIAL = 3  # d = exp(y)


@helper
def _first_node(place: int) -> int:
    return (place & (PLACES - 1)) * WIDTH  # the mask tells the compiler the range


@helper
def _polynomial(polynomials: Array, panel: int, column: int, x: float) -> float:
    value = 0.0
    for power in range(WIDTH - 2, -1, -1):
        value = value * x + polynomials[panel, column, power]
    return value


@helper
def copy_panel(work: Array, place: int, values: Array, panel: int, width: float, light_time: float) -> None:
    """Fill in all inputs for a whole panel, from the values that all radii share."""
    at = _first_node(place)
    for node in range(WIDTH):
        i = at + node
        xi = light_time * values[panel, columns.PER_FLIGHT_TIME, node]
        work[_LOG_WEIGHT + i] = values[panel, columns.LOG_WEIGHT, node]
        work[TIME + i] = values[panel, columns.SCATTERINGS, node]
        work[_CENTRE_ERROR + i] = values[panel, columns.CENTRE_ERROR, node]
        work[_CONTRAST + i] = values[panel, columns.CONTRAST, node]
        work[_FLIGHT_TIME + i] = values[panel, columns.FLIGHT_TIME, node]
        work[XI_SQUARED + i] = xi * xi
        work[GAP + i] = (1.0 - xi) * (1.0 + xi)
        work[_JACOBIAN + i] = width


@helper
def place_nodes(work: Array, place: int, mapping: int, low: float, high: float) -> None:
    """Fill in d and the Jacobian at the nodes of an interval from y = `low` to `high`."""
    at = _first_node(place)
    for node in range(WIDTH):
        y = low + (high - low) * NODES[node]
        exp_y = simd.exp(y)
        offset = exp_y if mapping == EXPONENTIAL else y
        slope = exp_y if mapping == EXPONENTIAL else 1.0
        work[_OFFSET + at + node] = y * y * y * y if mapping == FOURTH_POWER else offset
        work[_JACOBIAN + at + node] = (high - low) * (4.0 * y * y * y if mapping == FOURTH_POWER else slope)


@helper
def interpolate_panel(
    work: Array, place: int, polynomials: Array, panel: int, middle: float, per_half_width: float, with_mean_d: bool
) -> None:
    """Fill in ln w, λτ and the sensitivity to the mean D at the placed nodes, from the panel's polynomials."""
    at = _first_node(place)
    for node in range(WIDTH):
        x = (work[_OFFSET + at + node] - middle) * per_half_width
        work[_LOG_WEIGHT + at + node] = _polynomial(polynomials, panel, columns.LOG_WEIGHT, x)
        work[TIME + at + node] = simd.exp(_polynomial(polynomials, panel, columns.SCATTERINGS, x))
    if with_mean_d:
        for node in range(WIDTH):
            x = (work[_OFFSET + at + node] - middle) * per_half_width
            work[_CENTRE_ERROR + at + node] = _polynomial(polynomials, panel, columns.CENTRE_ERROR, x)
            work[_CONTRAST + at + node] = _polynomial(polynomials, panel, columns.CONTRAST, x)


@helper
def locate_nodes(work: Array, place: int, light_time: float, exp_minus_origin: float, cooling_rate: float) -> None:
    """Fill in τ, ξ² and 1 − ξ² at the placed nodes, from 1/τ = e^(−s) + 1/τ_cool.

    With the origin on the front, 1 − ξ = (r/c)·e^(−origin)·(1 − e^(−d)), which keeps its digits as d → 0.
    """
    at = _first_node(place)
    for node in range(WIDTH):
        d = work[_OFFSET + at + node]
        decay = simd.exp(-d)
        per_time = exp_minus_origin * decay + cooling_rate
        xi = light_time * per_time
        one_minus_decay = d * (1.0 - d * (0.5 - d / 6.0)) if d < 1e-4 else 1.0 - decay
        work[_FLIGHT_TIME + at + node] = 1.0 / per_time
        work[XI_SQUARED + at + node] = xi * xi
        work[GAP + at + node] = light_time * exp_minus_origin * one_minus_decay * (1.0 + xi)


@helper
def modulate(work: Array, count: int, local: Array, row: Array) -> None:
    """Apply an inhomogeneous medium to the first `count` nodes: λ becomes fλ, and w gets the factor K(r, D̄τ).

    The `row` tabulates ln K at this radius, and is read by cubics as in `time_integral.Modulation`.
    """
    first = local[columns.FIRST_LOG_SPREAD]
    per_step = 1.0 / local[columns.LOG_SPREAD_STEP]
    for i in range(count):
        flown = LIGHT_SPEED * work[_FLIGHT_TIME + i]
        spread = flown * flown / (3.0 * work[TIME + i])  # D̄τ = (cτ)²/3λτ
        work[_VALUE + i] = (simd.log(spread) - first) * per_step
        work[TIME + i] *= local[columns.RATE_FACTOR]
    for i in range(count):
        place = work[_VALUE + i] if work[_VALUE + i] > 1.0 else 1.0
        cell = min(int(place), row.size - 3)
        x = place - cell
        a, b, c, d = row[cell - 1], row[cell], row[cell + 1], row[cell + 2]
        bend = (x - 1) * ((2 - x) * (a - 2 * b + c) + (1 + x) * (b - 2 * c + d)) / 6
        work[_LOG_WEIGHT + i] += local[columns.LOG_FACTOR] + b + x * (c - b + bend)


@helper
def _estimate_mean_d_error(work: Array, count: int) -> None:
    """Fill in the relative error from the mean D, as `mean_diffusion.error_inside` gives it."""
    for i in range(count):
        exponent = work[TIME + i] * work[XI_SQUARED + i]
        bulk = work[_CENTRE_ERROR + i] * (BULK_SLOPE * exponent if BULK_SLOPE * exponent > 1.0 else 1.0)
        tail = TAIL_SLOPE * work[_CONTRAST + i] * exponent * work[XI_SQUARED + i]
        work[_MEAN_D_ERROR + i] = bulk if bulk > tail else tail


@helper
def evaluate(work: Array, count: int, shape: int, table: Array, with_mean_d: bool, age: float, segments: Array) -> None:
    """Compute the integrand on the first `count` nodes, for the propagator of `shape` and `table`."""
    run_routine(shape, table, work, count)  # puts ln ρ̂ into LOG_DENSITY
    if with_mean_d:
        _estimate_mean_d_error(work, count)
    else:
        for i in range(count):
            work[_MEAN_D_ERROR + i] = 0.0

    # On each of the history's segments, L = (value + slope·t)^power at the time t of injection.
    value = segments[0, VALUE]
    slope = segments[0, SLOPE]
    power = segments[0, POWER]
    for i in range(count):
        injected_at = age - work[_FLIGHT_TIME + i]
        work[_VALUE + i] = injected_at if injected_at > 0.0 else 0.0
    if segments.shape[0] > 1:  # the search for a segment has its own loop, so that the next one can be vectorised
        value = 0.0
        slope = 1.0
        for i in range(count):
            work[_VALUE + i] = root_of_luminosity(segments, work[_VALUE + i])

    for i in range(count):
        log_luminosity = log_of_root(value + slope * work[_VALUE + i], power)
        work[LOG_DENSITY + i] += work[_LOG_WEIGHT + i] + log_luminosity
    for i in range(count):
        work[_VALUE + i] = work[_JACOBIAN + i] * simd.exp(work[LOG_DENSITY + i])


@summing_helper
def sum_interval(work: Array, place: int) -> tuple[float, float, float]:
    """Return Kronrod's sum over an interval, its distance from Gauss's, and its absolute error from the mean D."""
    at = _first_node(place)
    total = 0.0
    error = 0.0
    mean_d_error = 0.0
    for node in range(WIDTH):
        value = work[_VALUE + at + node]
        total += _WEIGHTS[node] * value
        error += _ERROR_WEIGHTS[node] * value
        mean_d_error += _WEIGHTS[node] * value * work[_MEAN_D_ERROR + at + node]
    return total, abs(error), mean_d_error
