"""The compiled time integral of continuous injection: adaptive Gauss–Kronrod on the panels of `panels`.

A panel that a radius needs whole is copied from values that all radii share. Only those cut by the front,
by the pulsar's birth or by refinement are evaluated anew, from their polynomials. Next to the front, at a
distance d in s, the variable is d^(1/4) for the random flight's logarithm and ln d for Jüttner's peak.
"""

import math

import numpy as np
from numba import types

from subluminal.constants import LIGHT_SPEED
from subluminal.halo.mean_diffusion import BULK_SLOPE, TAIL_SLOPE
from subluminal.numerics import simd
from subluminal.numerics.arrays import Array
from subluminal.numerics.jit import helper, kernel, reads, summing_helper, writes
from subluminal.numerics.quadrature import kronrod
from subluminal.propagators.table_kernel import BLOCK, GAP, LOG_DENSITY, SCRATCH_SIZE, TIME, XI_SQUARED, look_up

MODEL_CODES = {"random_flight": 0, "gaussian": 1, "juttner": 2}
_FLIGHT, _GAUSSIAN, _JUTTNER = MODEL_CODES.values()

# A 16th node of no weight, at the panel's end, fills the vector registers.
_WIDTH = 16
_nodes, _kronrod, _gauss = kronrod(7)
NODES = np.append(_nodes, 1.0)
_WEIGHTS, _ERROR_WEIGHTS = np.append(_kronrod, 0.0), np.append(_kronrod - _gauss, 0.0)

_LOG_WEIGHT, _SCALE, _FLIGHT_TIME, _CENTRE, _CONTRAST, _OFFSET, _VALUE, _RISK, _WORK_SIZE = (
    SCRATCH_SIZE + n * (BLOCK + 8) for n in range(9)
)
_WHOLE, _LINEAR, _FOURTH_POWER, _EXPONENTIAL = range(4)
_PANEL, _MAPPING, _LOW, _HIGH, _SUM, _ERROR, _RISK_SUM = range(7)  # the columns of an interval
_SPARE_INTERVALS = 400
_NEGLIGIBLE = 25.0  # e-folds


@helper
def _first_node(place: int) -> int:
    return (place & (BLOCK // _WIDTH - 1)) * _WIDTH  # the mask tells the compiler the range


@helper
def _polynomial(polynomials: Array, panel: int, channel: int, x: float) -> float:
    value = 0.0
    for power in range(_WIDTH - 2, -1, -1):
        value = value * x + polynomials[panel, channel, power]
    return value


@helper
def _copy_panel(work: Array, place: int, values: Array, panel: int, width: float, light_time: float) -> None:
    at = _first_node(place)
    for node in range(_WIDTH):
        i = at + node
        xi = light_time * values[panel, 5, node]
        work[_LOG_WEIGHT + i] = values[panel, 0, node]
        work[TIME + i] = values[panel, 1, node]
        work[_CENTRE + i] = values[panel, 2, node]
        work[_CONTRAST + i] = values[panel, 3, node]
        work[_FLIGHT_TIME + i] = values[panel, 4, node]
        work[XI_SQUARED + i] = xi * xi
        work[GAP + i] = (1.0 - xi) * (1.0 + xi)
        work[_SCALE + i] = width


@helper
def _place_nodes(work: Array, place: int, mapping: int, low: float, high: float) -> None:
    """Each node's distance in s from the origin, and ds per unit of the rule."""
    at = _first_node(place)
    for node in range(_WIDTH):
        y = low + (high - low) * NODES[node]
        grown = simd.exp(y)
        offset = grown if mapping == _EXPONENTIAL else y
        slope = grown if mapping == _EXPONENTIAL else 1.0
        work[_OFFSET + at + node] = y * y * y * y if mapping == _FOURTH_POWER else offset
        work[_SCALE + at + node] = (high - low) * (4.0 * y * y * y if mapping == _FOURTH_POWER else slope)


@helper
def _interpolate_panel(
    work: Array, place: int, polynomials: Array, panel: int, middle: float, per_half_width: float, risk: bool
) -> None:
    at = _first_node(place)
    for node in range(_WIDTH):
        x = (work[_OFFSET + at + node] - middle) * per_half_width
        work[_LOG_WEIGHT + at + node] = _polynomial(polynomials, panel, 0, x)
        work[TIME + at + node] = simd.exp(_polynomial(polynomials, panel, 1, x))
    if risk:
        for node in range(_WIDTH):
            x = (work[_OFFSET + at + node] - middle) * per_half_width
            work[_CENTRE + at + node] = _polynomial(polynomials, panel, 2, x)
            work[_CONTRAST + at + node] = _polynomial(polynomials, panel, 3, x)


@helper
def _locate_nodes(work: Array, place: int, light_time: float, at_origin: float, cooling_rate: float) -> None:
    """τ, ξ² and 1 − ξ². With the origin on the front, 1 − ξ = (r/c)·e^(−origin)·(1 − e^(−d)) exactly."""
    at = _first_node(place)
    for node in range(_WIDTH):
        d = work[_OFFSET + at + node]
        decay = simd.exp(-d)
        per_time = at_origin * decay + cooling_rate
        xi = light_time * per_time
        behind = d * (1.0 - d * (0.5 - d / 6.0)) if d < 1e-4 else 1.0 - decay
        work[_FLIGHT_TIME + at + node] = 1.0 / per_time
        work[XI_SQUARED + at + node] = xi * xi
        work[GAP + at + node] = light_time * at_origin * behind * (1.0 + xi)


@helper
def _evaluate(work: Array, count: int, model: int, table: Array, age: float, spin_down: Array) -> None:
    """The integrand on the first `count` nodes, and for the random flight its mean-D error."""
    if model == _FLIGHT:
        look_up(table, work, count)
        for i in range(count):
            exponent = work[TIME + i] * work[XI_SQUARED + i]
            bulk = work[_CENTRE + i] * (BULK_SLOPE * exponent if BULK_SLOPE * exponent > 1.0 else 1.0)
            tail = TAIL_SLOPE * work[_CONTRAST + i] * exponent * work[XI_SQUARED + i]
            work[_RISK + i] = bulk if bulk > tail else tail
    elif model == _GAUSSIAN:
        for i in range(count):
            work[LOG_DENSITY + i] = -0.75 * work[TIME + i] * work[XI_SQUARED + i]
    else:
        for i in range(count):
            gap = work[GAP + i] if work[GAP + i] > 1e-290 else 1e-290
            root = math.sqrt(gap)
            steep = 1.5 * work[TIME + i] * work[XI_SQUARED + i] / (root * (1.0 + root))
            work[LOG_DENSITY + i] = -2.0 * simd.log(gap) - steep
    time, per_today, exponent, log_rate = spin_down[0], 1.0 / spin_down[1], spin_down[2], spin_down[3]
    for i in range(count):
        born = age - work[_FLIGHT_TIME + i]
        log_luminosity = log_rate - exponent * simd.log((time + (born if born > 0.0 else 0.0)) * per_today)
        work[_VALUE + i] = work[_SCALE + i] * simd.exp(work[LOG_DENSITY + i] + work[_LOG_WEIGHT + i] + log_luminosity)


@summing_helper
def _sum_interval(work: Array, place: int, intervals: Array, index: int) -> None:
    at = _first_node(place)
    total = error = risk = 0.0
    for node in range(_WIDTH):
        value = work[_VALUE + at + node]
        total += _WEIGHTS[node] * value
        error += _ERROR_WEIGHTS[node] * value
        risk += _WEIGHTS[node] * value * work[_RISK + at + node]
    intervals[index, _SUM], intervals[index, _ERROR], intervals[index, _RISK_SUM] = total, abs(error), risk


@helper
def _first_that_matters(outline: Array, bounds: Array, first: int, stop: int, r: float, end: float) -> int:
    """Skip the early panels in which even the Gaussian, whose tail is the widest, has not arrived."""
    best = -math.inf
    for panel in range(first, stop):
        if bounds[panel, 1] <= end:
            best = max(best, outline[panel, 2] - r * r * outline[panel, 0])
    for panel in range(first, stop):
        exponent = r * r * outline[panel, 0]
        if exponent < _NEGLIGIBLE or outline[panel, 1] - exponent > best - _NEGLIGIBLE:
            return panel
    return stop


@helper
def _add(intervals: Array, count: int, panel: float, mapping: float, low: float, high: float) -> int:
    intervals[count, _PANEL], intervals[count, _MAPPING] = panel, mapping
    intervals[count, _LOW], intervals[count, _HIGH] = low, high
    return count + 1


@helper
def _add_at_juttner_front(intervals: Array, count: int, panel: int, low: float, high: float, t: float) -> int:
    """Cover ln d from where κ(γ − 1) ≈ 40; t is the number of scatterings in the time r/c."""
    top = math.log(high)
    bottom = math.log(max(low, min(0.5 / (1.0 + 27.0 / t) ** 2, high / 16), 1e-280))
    pieces = min(int((top - bottom) / 5.0) + 1, 20)
    step = (top - bottom) / pieces
    for piece in range(pieces):
        count = _add(intervals, count, panel, _EXPONENTIAL, bottom + piece * step, bottom + (piece + 1) * step)
    return count


@helper
def _variable(time: float, cooling_rate: float) -> float:
    share_left = 1.0 - time * cooling_rate
    return math.log(time / share_left) if share_left > 0.0 else math.inf


@kernel(
    types.int64,
    reads(),
    reads(),
    reads(1, types.int64),
    reads(2),
    reads(3),
    reads(3),
    reads(2),
    reads(),
    reads(),
    reads(),
    reads(),
    types.float64,
    writes(3),
)
def integrate(
    model: int,
    table: Array,
    spin_down: Array,
    firsts: Array,
    bounds: Array,
    values: Array,
    polynomials: Array,
    outline: Array,
    cooling_times: Array,
    starts: Array,
    radii: Array,
    ages: Array,
    tolerance: float,
    out: Array,
) -> None:
    """Fill out[:, energy, point] with the integral, its error, and the integral of its mean-D error.

    `radii` and `ages` give each point's distance and the pulsar's age there. `starts` is each energy's lowest s.
    `spin_down` holds t_sd, t_sd + today's age, the exponent of L, and ln of today's injection rate.
    """
    work = np.zeros(_WORK_SIZE)
    intervals = np.zeros((bounds.shape[0] + 2 * _SPARE_INTERVALS, 7))
    pending = np.empty(intervals.shape[0], np.int64)
    for energy in range(cooling_times.size):
        cooling_rate = 1.0 / cooling_times[energy]
        for point in range(radii.size):
            r, age = radii[point], ages[point]
            light_time = r / LIGHT_SPEED
            origin = 0.0 if model == _GAUSSIAN else _variable(light_time, cooling_rate)
            start = starts[energy] if model == _GAUSSIAN else origin
            end = _variable(age, cooling_rate) if age > 0.0 else -math.inf
            if not start < end:
                continue
            at_origin = math.exp(-origin)

            count = 0
            stop = firsts[energy + 1]
            for panel in range(_first_that_matters(outline, bounds, firsts[energy], stop, r, end), stop):
                bottom, top = bounds[panel, 0], bounds[panel, 1]
                low, high = max(bottom, start) - origin, min(top, end) - origin
                if not low < high:
                    continue
                near_front = model != _GAUSSIAN and low < 0.25 * high
                if near_front and model == _FLIGHT:
                    count = _add(
                        intervals, count, panel, _FOURTH_POWER, math.sqrt(math.sqrt(low)), math.sqrt(math.sqrt(high))
                    )
                elif near_front and count < _SPARE_INTERVALS:
                    scatterings = min(
                        values[panel, 1, 0] * values[panel, 5, 0], values[panel, 1, 14] * values[panel, 5, 14]
                    )
                    count = _add_at_juttner_front(intervals, count, panel, low, high, scatterings * light_time)
                else:
                    whole = start <= bottom and top <= end + 1e-13
                    count = _add(intervals, count, panel, _WHOLE if whole else _LINEAR, low, high)

            waiting = count
            for index in range(count):
                pending[index] = index
            total = 0.0
            while waiting:
                for first in range(0, waiting, BLOCK // _WIDTH):
                    group = min(BLOCK // _WIDTH, waiting - first)
                    for place in range(group):
                        index = pending[first + place]
                        panel, mapping = int(intervals[index, _PANEL]), int(intervals[index, _MAPPING])
                        width = bounds[panel, 1] - bounds[panel, 0]
                        if mapping == _WHOLE:
                            _copy_panel(work, place, values, panel, width, light_time)
                        else:
                            _place_nodes(work, place, mapping, intervals[index, _LOW], intervals[index, _HIGH])
                            middle = bounds[panel, 0] + width / 2 - origin
                            _interpolate_panel(work, place, polynomials, panel, middle, 2 / width, model == _FLIGHT)
                            _locate_nodes(work, place, light_time, at_origin, cooling_rate)
                    _evaluate(work, group * _WIDTH, model, table, age, spin_down)
                    for place in range(group):
                        _sum_interval(work, place, intervals, pending[first + place])

                total = 0.0
                for index in range(count):
                    total += intervals[index, _SUM]
                waiting = 0
                for index in range(count):
                    if intervals[index, _ERROR] > tolerance * total + 1e-300 and count < intervals.shape[0]:
                        mapping = max(int(intervals[index, _MAPPING]), _LINEAR)
                        low, high = intervals[index, _LOW], intervals[index, _HIGH]
                        pending[waiting], pending[waiting + 1] = index, count
                        waiting += 2
                        count = _add(intervals, count, intervals[index, _PANEL], mapping, (low + high) / 2, high)
                        _add(intervals, index, intervals[index, _PANEL], mapping, low, (low + high) / 2)

            out[0, energy, point] = total
            for index in range(count):
                out[1, energy, point] += intervals[index, _ERROR]
                out[2, energy, point] += intervals[index, _RISK_SUM]
