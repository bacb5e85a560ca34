"""The compiled random flight.

Only the distance from the origin is followed: a flight of length s at cosine μ to the radius gives
r² → r² + s² + 2rsμ. Particles advance in lockstep, one per vector lane, and each lane has its own
xoshiro256+ generator (Blackman and Vigna 2021).
"""

import math

import numpy as np
from numba import types

from subluminal.numerics import simd
from subluminal.numerics.arrays import Array
from subluminal.numerics.jit import helper, kernel, reads, writes

LANES = 64
STATE_WORDS = 4 * LANES
_R2, _COSINE, _LAST, _NEXT, _DEPTH, _ON_FRONT, _NEW_COSINE, _NEW_NEXT, _SIZE = (n * LANES for n in range(9))
_ONE_BITS = int(np.float64(1).view(np.int64))


@helper
def _uniform(state: Array, lane: int) -> float:
    """The lane's next number in (0, 1), from the 52 high bits."""
    u = np.uint64
    a, b, c, d = state[lane], state[LANES + lane], state[2 * LANES + lane], state[3 * LANES + lane]
    word = a + d
    c ^= a
    d ^= b
    state[lane], state[LANES + lane] = a ^ d, b ^ c
    state[2 * LANES + lane], state[3 * LANES + lane] = c ^ (b << u(17)), (d << u(45)) | (d >> u(19))
    return simd.from_bits(np.int64(word >> u(12)) | _ONE_BITS) - (1.0 - 2.0**-53)


@helper
def _draw_cosines(state: Array, work: Array, dim: int) -> None:
    """One component of an isotropic unit vector, for every lane."""
    for lane in range(LANES):
        work[_NEW_COSINE + lane] = 2.0 * _uniform(state, lane) - 1.0
    if dim == 1:
        for lane in range(LANES):
            work[_NEW_COSINE + lane] = math.copysign(1.0, work[_NEW_COSINE + lane])
    elif dim != 3:
        for lane in range(LANES):
            work[_NEW_COSINE + lane] = simd.sin(math.pi / 2 * work[_NEW_COSINE + lane])
    if dim == 4:
        for lane in range(LANES):
            work[_NEW_COSINE + lane] *= math.sqrt(_uniform(state, lane))


@helper
def _draw_times(state: Array, work: Array, until: float, clock: Array, knots_per_depth: float) -> None:
    """The time of the scattering after the next, for the lanes whose next one comes before `until`."""
    for lane in range(LANES):
        step = -simd.log(_uniform(state, lane))
        depth = work[_DEPTH + lane] + (step if work[_NEXT + lane] < until else 0.0)
        work[_DEPTH + lane] = depth
        work[_NEW_NEXT + lane] = depth
    if knots_per_depth > 0.0:
        for lane in range(LANES):
            position = work[_DEPTH + lane] * knots_per_depth
            knot = min(int(position), clock.size - 2)
            work[_NEW_NEXT + lane] = clock[knot] + (position - knot) * (clock[knot + 1] - clock[knot])


@helper
def _radius_squared(work: Array, lane: int, time: float) -> float:
    length, r2 = time - work[_LAST + lane], work[_R2 + lane]
    return abs(r2 + length * (length + 2.0 * math.sqrt(r2) * work[_COSINE + lane]))


@helper
def _scatter(work: Array, until: float) -> int:
    """Turn the lanes that scatter before `until`. Returns how many of them will do so again."""
    waiting = 0
    for lane in range(LANES):
        now, following, cosine = work[_NEXT + lane], work[_NEW_NEXT + lane], work[_NEW_COSINE + lane]
        r2 = _radius_squared(work, lane, now)
        due = now < until
        # Selects, not branches: every lane does the same work.
        work[_R2 + lane] = r2 if due else work[_R2 + lane]
        work[_COSINE + lane] = cosine if due else work[_COSINE + lane]
        work[_LAST + lane] = now if due else work[_LAST + lane]
        work[_ON_FRONT + lane] = 0.0 if due & (cosine < 1.0) else work[_ON_FRONT + lane]
        work[_NEXT + lane] = following
        waiting += following < until
    return waiting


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
    bins = counts.shape[1] - 1
    for first in range(0, particles, LANES):
        work[:] = 0.0
        work[_ON_FRONT : _ON_FRONT + LANES] = 1.0
        _draw_times(state, work, math.inf, clock, knots_per_depth)
        for lane in range(LANES):
            work[_NEXT + lane] = work[_NEW_NEXT + lane]
        for index, time in enumerate(times):
            waiting = 1
            while waiting:
                _draw_times(state, work, time, clock, knots_per_depth)
                _draw_cosines(state, work, dim)
                waiting = _scatter(work, time)
            scale = 1.0 / reach[index] ** 2
            for lane in range(min(LANES, particles - first)):
                square = _radius_squared(work, lane, time) * scale
                on_front = work[_ON_FRONT + lane] > 0.0
                counts[index, bins if on_front else min(int(math.sqrt(square) * bins), bins - 1)] += 1
                squares[index] += square
