"""The compiled random flight.

Only the distance from the origin is followed: a flight of length s at cosine μ to the radius gives
r² → r² + s² + 2rsμ. No lane waits for another at a time of the histograms. Each notes its r² as it passes one.
"""

import math

import numpy as np
from numba import types

from subluminal.numerics import simd
from subluminal.numerics.arrays import Array
from subluminal.numerics.jit import helper, kernel, reads, summing_helper, writes
from subluminal.numerics.random_streams import (
    DRAWS,
    DRAWS_SIZE,
    EXPONENTIALS,
    LANES,
    UNIFORMS,
    draw_lanes,
    single,
    uniform,
)

# Rows of the lanes. A flight has a start and an end in time, and r² and 2rμ at its start.
_START, _END, _R2, _SLOPE, _SIZE = (DRAWS_SIZE + n * LANES for n in range(5))
_ON_THE_FRONT = -1.0  # in place of an r²
_EPOCH = 128.0  # times count from the last multiple of it, so that single precision keeps their digits


@helper
def _adapt_cosines(state: Array, singles: Array, dim: int) -> None:
    """Make the uniform numbers the cosines of an isotropic direction in 1, 2 or 4 dimensions."""
    for i in range(UNIFORMS, UNIFORMS + DRAWS * LANES):
        singles[i] = math.copysign(1.0, singles[i]) if dim == 1 else simd.sin(math.pi / 2 * singles[i])
    for i in range(DRAWS * LANES if dim == 4 else 0):
        singles[UNIFORMS + i] *= math.sqrt(uniform(state, i % LANES, LANES))


@helper
def _clock_time(clock: Array, knots: float) -> float:
    knot = min(int(knots), clock.size - 2)
    return clock[knot] + (knots - knot) * (clock[knot + 1] - clock[knot])


@helper
def _first_flights(state: Array, singles: Array, depths: Array, dim: int, clock: Array, knots_per_depth: float) -> None:
    """In double precision, since a very early time needs the digits of a short one. In 1D it lasts until a reversal."""
    for lane in range(LANES):
        depths[lane] = (-2.0 if dim == 1 else -1.0) * simd.log(uniform(state, lane, LANES))
        singles[_END + lane] = depths[lane]
    for lane in range(LANES if knots_per_depth else 0):
        singles[_END + lane] = _clock_time(clock, depths[lane] * knots_per_depth)
    for lane in range(LANES):
        singles[_R2 + lane] = singles[_END + lane] * singles[_END + lane]


@helper
def _depths_to_times(singles: Array, depths: Array, row: int, clock: Array, knots_per_depth: float) -> None:
    """For a rate that varies, turn the optical depth of each next flight into its duration."""
    for lane in range(LANES):
        start = _clock_time(clock, depths[lane] * knots_per_depth)
        depths[lane] += singles[EXPONENTIALS + row + lane]
        singles[EXPONENTIALS + row + lane] = _clock_time(clock, depths[lane] * knots_per_depth) - start


@helper
def _begin_flights(singles: Array, row: int) -> None:
    for lane in range(LANES):
        singles[_START + lane] = singles[_END + lane]
        singles[_END + lane] += singles[EXPONENTIALS + row + lane]
        singles[_SLOPE + lane] = single(2) * math.sqrt(singles[_R2 + lane]) * singles[UNIFORMS + row + lane]


@helper
def _end_flights(singles: Array) -> None:
    for lane in range(LANES):
        length = singles[_END + lane] - singles[_START + lane]
        singles[_R2 + lane] = abs(singles[_R2 + lane] + length * (length + singles[_SLOPE + lane]))


@helper
def _count_before(singles: Array, time: float) -> int:
    """How many flights end before the time."""
    count = np.int32(0)
    for lane in range(LANES):
        count = np.int32(count + np.int32(singles[_END + lane] < time))
    return int(count)


@helper
def _note_passing(singles: Array, time: float, noted: Array) -> None:
    """r² at that time on the flights that began before it. A lane's last such flight is the one that counts."""
    for lane in range(LANES):
        length = time - singles[_START + lane]
        r2 = abs(singles[_R2 + lane] + length * (length + singles[_SLOPE + lane]))
        # Arithmetic, since a condition would become a slow masked store.
        begun = single(1) if length > 0 else single(0)
        noted[lane] = begun * min(r2, single(1e30)) + (single(1) - begun) * noted[lane]


@helper
def _sort_into_bins(noted: Array, time: float, reach: float, bins: int, places: Array) -> None:
    """Turn each r² into (r/reach)², and give its bin; that of the front is the last."""
    scale, last, on_front = single(1.0 / reach**2), single(bins - 1), single((time / reach) ** 2)
    for lane in range(LANES):
        r2 = noted[lane]
        place = math.sqrt(abs(r2) * scale) * single(bins)
        place = place if place < last else last
        noted[lane] = on_front if r2 < 0 else r2 * scale
        places[lane] = np.int32(single(bins) if r2 < 0 else place)


@summing_helper
def _sum(values: Array) -> float:
    total = 0.0
    for i in range(values.size):
        total += values[i]
    return total


@kernel(
    writes(1, types.uint64),
    types.int64,
    types.int64,
    reads(),
    reads(),
    reads(),
    types.float64,
    writes(2, types.int64),
    writes(),
)
def fly(
    state: Array,
    particles: int,
    dim: int,
    times: Array,
    reach: Array,
    clock: Array,
    knots_per_depth: float,
    counts: Array,
    squares: Array,
) -> None:
    """Add particles to counts[time, bin] over [0, reach], and their (r/reach)² to squares[time].

    The last column of `counts` is the front. `times` ascend. With knots_per_depth = 0 the rate is 1; otherwise
    clock[i] is the time at which the optical depth is i/knots_per_depth, and ends past the last time.
    """
    singles, depths, places = np.zeros(_SIZE, single), np.zeros(LANES), np.zeros(LANES, np.int32)
    noted, halves, row = np.empty((times.size, LANES), single), state.view(np.int32), 0
    for first in range(0, particles, LANES):
        _first_flights(state, singles, depths, dim, clock, knots_per_depth)
        noted[:] = _ON_THE_FRONT
        # All lanes have passed the times before `passed`, and none has come to those from `reached` on.
        passed, reached, flights, epoch = 0, 0, 0, 0.0
        while True:
            while passed < times.size and not _count_before(singles, single(times[passed] - epoch)):
                passed += 1
            if passed == times.size:
                break
            if row == 0:
                draw_lanes(state, halves, singles)
                if dim != 3:
                    _adapt_cosines(state, singles, dim)
            if dim == 1 and not flights:
                singles[UNIFORMS + row : UNIFORMS + row + LANES] = -1
            if knots_per_depth:
                _depths_to_times(singles, depths, row, clock, knots_per_depth)
            if row == 0:  # a fixed row tells the compiler that the rows do not overlap
                _begin_flights(singles, 0)
            else:
                _begin_flights(singles, LANES)
            while reached < times.size and _count_before(singles, single(times[reached] - epoch)) < LANES:
                reached += 1
            for index in range(passed, reached):
                _note_passing(singles, single(times[index] - epoch), noted[index])
            _end_flights(singles)
            row, flights = LANES - row, flights + 1
            if singles[_END] > _EPOCH:
                singles[_END : _END + LANES] -= single(_EPOCH)
                epoch += _EPOCH
        used = min(LANES, particles - first)
        for index in range(times.size):
            _sort_into_bins(noted[index], times[index], reach[index], counts.shape[1] - 1, places)
            for lane in range(used):
                counts[index, np.uint32(places[lane])] += 1
            squares[index] += _sum(noted[index, :used])
