"""The compiled random flight.

Only the distance from the origin is followed: a flight of length s at cosine μ to the radius gives
r² → r² + s² + 2rsμ. Particles advance in lockstep, one per vector lane, and each lane has its own
xoshiro256+ generator (Blackman and Vigna 2021).
"""

import math
from typing import Any

import numpy as np
from numba import types

from subluminal.numerics import simd
from subluminal.numerics.arrays import Array
from subluminal.numerics.jit import helper, kernel, reads, writes

LANES = 64
STATE_WORDS = 4 * LANES
_R2, _COSINE, _LAST, _NEXT, _DEPTH, _REVERSED, _NEW_COSINE, _CLOCK_TIME, _SQUARE, _BIN, _SIZE = (
    n * LANES for n in range(11)
)
_ONE_BITS = int(np.float64(1).view(np.int64))


@helper
def _next_state(a: Any, b: Any, c: Any, d: Any) -> tuple[Any, Any, Any, Any]:
    c, d = c ^ a, d ^ b
    return a ^ d, b ^ c, c ^ (b << np.uint64(17)), (d << np.uint64(45)) | (d >> np.uint64(19))


@helper
def _uniform(word: Any) -> float:
    """A number in (0, 1), from the 52 high bits."""
    return simd.from_bits(np.int64(word >> np.uint64(12)) | _ONE_BITS) - (1.0 - 2.0**-53)


@helper
def _two_uniforms(state: Array, lane: int) -> tuple[float, float]:
    """Two at a time, since storing the state costs more than advancing it."""
    a, b, c, d = state[lane], state[LANES + lane], state[2 * LANES + lane], state[3 * LANES + lane]
    first = _uniform(a + d)
    a, b, c, d = _next_state(a, b, c, d)
    state[lane], state[LANES + lane], state[2 * LANES + lane], state[3 * LANES + lane] = _next_state(a, b, c, d)
    return first, _uniform(a + d)


@helper
def _draw(state: Array, work: Array, until: float) -> None:
    """A cosine that is isotropic in 3D, and one more flight's depth for the lanes that scatter before `until`."""
    for lane in range(LANES):
        first, second = _two_uniforms(state, lane)
        work[_NEW_COSINE + lane] = 2.0 * first - 1.0
        step = -simd.log(second)
        work[_DEPTH + lane] += step if work[_NEXT + lane] < until else 0.0


@helper
def _adapt_cosines(state: Array, work: Array, until: float, dim: int) -> None:
    """Make them those of an isotropic direction in 1, 2 or 4 dimensions."""
    if dim == 1:
        for lane in range(LANES):
            cosine = math.copysign(1.0, work[_NEW_COSINE + lane])
            work[_NEW_COSINE + lane] = cosine
            work[_REVERSED + lane] += 1.0 - cosine if work[_NEXT + lane] < until else 0.0
        return
    for lane in range(LANES):
        work[_NEW_COSINE + lane] = simd.sin(math.pi / 2 * work[_NEW_COSINE + lane])
    if dim == 4:
        for lane in range(LANES):
            work[_NEW_COSINE + lane] *= math.sqrt(_two_uniforms(state, lane)[0])


@helper
def _read_clock(work: Array, clock: Array, knots_per_depth: float) -> None:
    """The time at which each lane reaches its optical depth."""
    for lane in range(LANES):
        position = work[_DEPTH + lane] * knots_per_depth
        knot = min(int(position), clock.size - 2)
        work[_CLOCK_TIME + lane] = clock[knot] + (position - knot) * (clock[knot + 1] - clock[knot])


@helper
def _radius_squared(work: Array, lane: int, time: float) -> float:
    length, r2 = time - work[_LAST + lane], work[_R2 + lane]
    return abs(r2 + length * (length + 2.0 * math.sqrt(r2) * work[_COSINE + lane]))


@helper
def _scatter(work: Array, until: float, by_clock: bool) -> int:
    """Turn the lanes that scatter before `until`. Returns how many of them will do so again."""
    waiting = 0
    for lane in range(LANES):
        now, cosine = work[_NEXT + lane], work[_NEW_COSINE + lane]
        clock_time, depth = work[_CLOCK_TIME + lane], work[_DEPTH + lane]
        following = clock_time if by_clock else depth
        r2 = _radius_squared(work, lane, now)
        due = now < until
        # Selects, not branches: every lane does the same work.
        work[_R2 + lane] = r2 if due else work[_R2 + lane]
        work[_COSINE + lane] = cosine if due else work[_COSINE + lane]
        work[_LAST + lane] = now if due else work[_LAST + lane]
        work[_NEXT + lane] = following
        waiting += following < until
    return waiting


@helper
def _sort_into_bins(work: Array, time: float, reach: float, bins: int, dim: int) -> None:
    """Each lane's (r/reach)² and bin. The front holds those that never turned, or in 1D never turned back."""
    scale = 1.0 / reach**2
    for lane in range(LANES):
        square = _radius_squared(work, lane, time) * scale
        reversals, last = work[_REVERSED + lane], work[_LAST + lane]
        place = math.sqrt(square) * bins
        place = place if place < bins - 1.0 else bins - 1.0
        work[_SQUARE + lane] = square
        work[_BIN + lane] = place if (reversals if dim == 1 else last) > 0.0 else bins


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
    work = np.empty(_SIZE)
    bins, by_clock = counts.shape[1] - 1, knots_per_depth > 0.0
    for first in range(0, particles, LANES):
        work[:] = 0.0
        _draw(state, work, math.inf)
        if by_clock:
            _read_clock(work, clock, knots_per_depth)
        for lane in range(LANES):
            work[_NEXT + lane] = work[(_CLOCK_TIME if by_clock else _DEPTH) + lane]
        for index, time in enumerate(times):
            waiting = 1
            while waiting:
                _draw(state, work, time)
                if dim != 3:
                    _adapt_cosines(state, work, time, dim)
                if by_clock:
                    _read_clock(work, clock, knots_per_depth)
                waiting = _scatter(work, time, by_clock)
            _sort_into_bins(work, time, reach[index], bins, dim)
            total = 0.0
            for lane in range(min(LANES, particles - first)):
                counts[index, np.uint32(work[_BIN + lane])] += 1
                total += work[_SQUARE + lane]
            squares[index] += total
