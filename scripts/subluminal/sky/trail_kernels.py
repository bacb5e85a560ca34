"""The compiled loops of `trail`: Gaussian clouds of particles, as they are seen on the sky.

A cloud ρ = exp(−r²/4u)/(4πu)^(3/2), with u = D̄τ in pc², has its centre at the distance d. At the angle ψ from that
centre, its column from the observer outward is

    ∫ρ dz = exp(−d² sin²ψ/4u)/(4πu) · ½ erfc(−d cos ψ/2√u)   per pc².

A direction is given by its haversine h = sin²(ψ/2). A table holds the logarithm of an intensity at
ln[h/(POLE − h)] = first + n·step, which resolves the cloud's centre and the sky behind the observer alike.
"""

import math

import numpy as np
from numba import types

from subluminal.numerics import simd
from subluminal.numerics.arrays import Array
from subluminal.numerics.jit import helper, kernel, reads, writes

POLE = 1.3  # lies past h = 1, so that a table ends at a finite place
_LOG_OF_NOTHING = -690.0  # a table's value below this has underflowed
_ERFC_IS_TWO = 4.5  # above this x, erfc(−x) = 2 to ten digits
_ERFC_IS_ZERO = -25.0  # below this x, erfc(−x) underflows

# The midpoint rule around a ring, whose error is e⁻¹² for a Gaussian.
_AZIMUTHS_PER_WIDTH = 2.5
_MOST_AZIMUTHS = 2000


@kernel(reads(), reads(2), reads(), writes(3))
def fill_columns(distances: Array, spreads: Array, haversines: Array, out: Array) -> None:
    """Fill out[age, particle, angle] with ∫ρ dz, for clouds with u = spreads[age, particle] at distances[age]."""
    for age in range(distances.size):
        for particle in range(spreads.shape[1]):
            u = spreads[age, particle]
            distance = distances[age] / (2 * math.sqrt(u))  # in units of 2√u
            peak = 1 / (4 * math.pi * u)
            columns = out[age, particle]
            for i in range(columns.size):
                sine_squared = 4 * haversines[i] * (1 - haversines[i])
                columns[i] = peak * simd.exp(-distance * distance * sine_squared)
            for i in range(columns.size):  # a loop of its own, since erfc would keep the first from being vectorised
                x = distance * (1 - 2 * haversines[i])
                if x < _ERFC_IS_TWO and columns[i] > 0:
                    columns[i] *= 0.5 * math.erfc(-x) if x > _ERFC_IS_ZERO else 0.0


@helper
def _add_cloud(logs: Array, first: float, step: float, haversine: float, weight: float, out: Array) -> bool:
    """Add weight·exp(logs[angle, photon]) to out[photon], by cubics. Return whether the cloud shines there at all."""
    place = max((math.log(haversine / (POLE - haversine) + 1e-300) - first) * (1 / step), 0.0)
    cell = min(max(int(place), 1), logs.shape[0] - 3)
    x = place - cell
    shines = False
    for photon in range(out.size):
        a, b, c, d = logs[cell - 1, photon], logs[cell, photon], logs[cell + 1, photon], logs[cell + 2, photon]
        if b > _LOG_OF_NOTHING:
            # The cubic is the line from b to c and a bend, which is left out next to an underflow.
            bend = (x - 1) * ((2 - x) * (a - 2 * b + c) + (1 + x) * (b - 2 * c + d)) / 6
            out[photon] += weight * simd.exp(b + x * (c - b + (bend if d > _LOG_OF_NOTHING else 0.0)))
            shines = True
    return shines


@kernel(reads(3), types.float64, types.float64, reads(), reads(), reads(), writes(2))
def add_at_points(
    logs: Array, first: float, step: float, shifts: Array, angles: Array, azimuths: Array, out: Array
) -> None:
    """Add the clouds logs[age, angle, photon] to out[point, photon]. They are centred at `shifts` along the azimuth 0.

    h is a quarter of the squared chord between two unit vectors, here (x, y, 1 − depth).
    """
    centre_x = np.sin(shifts)
    centre_depth = 2 * np.sin(shifts / 2) ** 2
    for point in range(angles.size):
        x = math.sin(angles[point]) * math.cos(azimuths[point])
        y = math.sin(angles[point]) * math.sin(azimuths[point])
        depth = 2 * math.sin(angles[point] / 2) ** 2
        for age in range(shifts.size):
            haversine = ((x - centre_x[age]) ** 2 + y * y + (depth - centre_depth[age]) ** 2) / 4
            _add_cloud(logs[age], first, step, haversine, 1.0, out[point])


@kernel(reads(3), types.float64, types.float64, reads(), reads(), reads(), writes(2))
def add_ring_means(
    logs: Array, first: float, step: float, shifts: Array, widths: Array, angles: Array, out: Array
) -> None:
    """Add the clouds' means over the azimuth φ to out[ring, photon]. `widths` are each age's least σ, in radians.

    On a ring at θ, h = hav(θ − shift) + sin θ·sin(shift)·hav φ.
    """
    for ring in range(angles.size):
        for age in range(shifts.size):
            nearest = math.sin((angles[ring] - shifts[age]) / 2) ** 2
            across = math.sin(angles[ring]) * math.sin(shifts[age])
            count = min(int(1.9 + _AZIMUTHS_PER_WIDTH * math.sqrt(abs(across)) / widths[age]), _MOST_AZIMUTHS)
            for node in range(count):
                azimuth = math.pi * (node + 0.5) / count
                haversine = nearest + across * math.sin(azimuth / 2) ** 2
                if not _add_cloud(logs[age], first, step, haversine, 1 / count, out[ring]):
                    break  # the rest of the ring is further from the cloud
