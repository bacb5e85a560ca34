"""The compiled loop of `straight_flights`: the integral over the last flight of the particles that arrive at a point.

A particle that arrives at the radius R, at the angle γ to it, last scattered a way s earlier, at

    r(s)² = (R sin γ)² + (s − R cos γ)².

The photons in its direction are ∫ds j(r(s), s), where j is the rate of scatterings at r times the photon rate of the
particles that then fly s without another. Lengths are in pc, and angles in radians.
"""

import math

from numba import types

from subluminal.numerics import simd
from subluminal.numerics.arrays import Array
from subluminal.numerics.cubics import cubic_weights
from subluminal.numerics.jit import kernel, reads, writes

_MOST_OVERSHOOT = 0.2  # of ln j, past its neighbours; more comes only from a value that has underflowed

# The three-point Gauss rule on a panel of a flight.
_GAUSS_NODES = (0.5 - math.sqrt(0.15), 0.5, 0.5 + math.sqrt(0.15))
_GAUSS_WEIGHTS = (5 / 18, 8 / 18, 5 / 18)


@kernel(reads(3), types.float64, types.float64, reads(), reads(), reads(), types.float64, writes(3), allocates=False)
def last_flights(
    logs: Array, first: float, step: float, ways: Array, radii: Array, angles: Array, stride: float, out: Array
) -> None:
    """Add ∫ds j to out[radius, angle, energy], back along rays at those angles to the radius.

    The table logs[r, s, energy] holds ln j at ln r = first + n·step, and at the `ways` s. A panel is `stride` times the
    distance to the source, or times about twice the way so far, whichever is less.
    """
    row_count = logs.shape[0]
    outermost = math.exp(first + step * (row_count - 1))
    for i in range(radii.size):
        for j in range(angles.size):
            impact = radii[i] * math.sin(angles[j])
            closest = radii[i] * math.cos(angles[j])
            end = min(ways[-1], closest + outermost)
            start = 0.0
            cell = 0
            while start < end:
                width = min(stride * min(math.hypot(impact, start - closest), 2 * start + ways[4]), end - start)
                for node in range(3):
                    way = start + width * _GAUSS_NODES[node]
                    weight = width * _GAUSS_WEIGHTS[node]
                    while ways[cell + 1] < way:
                        cell += 1
                    share_of_cell = (way - ways[cell]) / (ways[cell + 1] - ways[cell])
                    place = (simd.log(impact**2 + (way - closest) ** 2) / 2 - first) / step
                    log_streaming = -2 * step * min(place, 0.0)  # inside the first radius, the density goes as 1/r²
                    place = min(max(place, 0.0), row_count - 1.0)
                    row, shares = cubic_weights(place, row_count)
                    inner = min(int(place), row_count - 2)
                    for energy in range(out.shape[2]):
                        value = 0.0
                        for n in range(4):
                            before = logs[row + n, cell, energy]
                            value += shares[n] * (before + share_of_cell * (logs[row + n, cell + 1, energy] - before))
                        most = max(logs[inner, cell, energy], logs[inner + 1, cell, energy]) + _MOST_OVERSHOOT
                        out[i, j, energy] += weight * simd.exp(min(value, most) + log_streaming)
                start += width * (1 + 1e-12)
