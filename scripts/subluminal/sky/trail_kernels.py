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
from numpy.polynomial import Chebyshev, Polynomial
from scipy.special import erfcx

from subluminal.numerics import simd
from subluminal.numerics.arrays import Array
from subluminal.numerics.jit import helper, kernel, reads, scratch, writes

POLE = 1.3  # lies past h = 1, so that a table ends at a finite place
_BLOCK = 64  # so many particles are worked on at once
_LOG_OF_NOTHING = -690.0  # a table's value below this has underflowed

# The polynomial in t = 2/(2 + x) that is erfcx(x)/t, with erfcx(x) = exp(x²)·erfc(x), to 1e-7 for all x ≥ 0.
_ERFCX: tuple[float, ...] = tuple(
    Chebyshev.interpolate(lambda t: erfcx(2 / t - 2) / t, 11, domain=(0, 1)).convert(kind=Polynomial).coef.astype(float)
)

# The midpoint rule around a ring, whose error is e⁻¹² for a Gaussian.
_AZIMUTHS_PER_WIDTH = 2.5
_MOST_AZIMUTHS = 2000


@helper
def _erfcx(x: float) -> float:
    """Return exp(x²)·erfc(x) for x ≥ 0, in plain arithmetic, since a call of erfc would not be vectorised."""
    t = 2 / (2 + x)
    t2 = t * t
    t4 = t2 * t2
    low = _ERFCX[0] + _ERFCX[1] * t + t2 * (_ERFCX[2] + _ERFCX[3] * t)
    middle = _ERFCX[4] + _ERFCX[5] * t + t2 * (_ERFCX[6] + _ERFCX[7] * t)
    high = _ERFCX[8] + _ERFCX[9] * t + t2 * (_ERFCX[10] + _ERFCX[11] * t)
    return t * (low + t4 * (middle + t4 * high))


@kernel(reads(), reads(2), reads(), writes(3), allocates=False)
def fill_columns(distances: Array, spreads: Array, haversines: Array, out: Array) -> None:
    """Fill out[age, angle, particle] with ∫ρ dz, for clouds with u = spreads[age, particle] at distances[age].

    With a = d/2√u, the half line that points away from the cloud holds the share ½ exp(−a²)·erfcx(a|cos ψ|) of the
    central column 1/4πu. A line toward the cloud has the whole line's exp(−a² sin²ψ), less that share.
    """
    depth = scratch(_BLOCK)  # a
    central = scratch(_BLOCK)
    at_the_observer = scratch(_BLOCK)  # ½ exp(−a²)
    for age in range(distances.size):
        for first in range(0, spreads.shape[1], _BLOCK):
            count = min(_BLOCK, spreads.shape[1] - first)
            for i in range(count):
                u = spreads[age, np.uint64(first + i)]
                depth[i] = distances[age] / (2 * math.sqrt(u))
                central[i] = 1 / (4 * math.pi * u)
                at_the_observer[i] = simd.exp(-depth[i] * depth[i]) / 2
            for angle in range(haversines.size):
                sine_squared = 4 * haversines[angle] * (1 - haversines[angle])
                cosine = 1 - 2 * haversines[angle]
                for i in range(count):
                    whole_line = simd.exp(-depth[i] * depth[i] * sine_squared)
                    away = at_the_observer[i] * _erfcx(depth[i] * abs(cosine))
                    out[age, angle, np.uint64(first + i)] = central[i] * (whole_line - away if cosine > 0 else away)


@helper
def _place(haversine: float, first: float, step: float) -> float:
    """Return the fractional index of a direction in a table."""
    return max((simd.log(haversine / (POLE - haversine) + 1e-300) - first) * (1 / step), 0.0)


@helper
def _add_cloud(logs: Array, place: float, weight: float, out: Array) -> bool:
    """Add weight·exp(logs[angle, photon]) to out[photon], by cubics. Return whether the cloud shines there at all."""
    cell = min(max(int(place), 1), logs.shape[0] - 3)
    x = place - cell
    shining = 0
    for photon in range(out.size):
        a, b, c, d = logs[cell - 1, photon], logs[cell, photon], logs[cell + 1, photon], logs[cell + 2, photon]
        # The cubic is the line from b to c and a bend, which is left out next to an underflow.
        bend = (x - 1) * (1 / 6) * ((2 - x) * (a - 2 * b + c) + (1 + x) * (b - 2 * c + d))
        value = weight * simd.exp(b + x * (c - b + (bend if d > _LOG_OF_NOTHING else 0.0)))
        out[photon] += value if b > _LOG_OF_NOTHING else 0.0
        shining += b > _LOG_OF_NOTHING
    return shining > 0


@kernel(reads(3), types.float64, types.float64, reads(), reads(), reads(), writes(2))
def add_at_points(
    logs: Array, first: float, step: float, shifts: Array, angles: Array, azimuths: Array, out: Array
) -> None:
    """Add the clouds logs[age, angle, photon] to out[point, photon]. They are centred at `shifts` along the azimuth 0.

    h is a quarter of the squared chord between two unit vectors, here (x, y, 1 − depth).
    """
    centre_x = np.sin(shifts)
    centre_depth = 2 * np.sin(shifts / 2) ** 2
    places = np.empty(shifts.size)
    for point in range(angles.size):
        x = math.sin(angles[point]) * math.cos(azimuths[point])
        y = math.sin(angles[point]) * math.sin(azimuths[point])
        depth = 2 * math.sin(angles[point] / 2) ** 2
        for age in range(shifts.size):
            haversine = ((x - centre_x[age]) ** 2 + y * y + (depth - centre_depth[age]) ** 2) / 4
            places[age] = _place(haversine, first, step)
        for age in range(shifts.size):  # a loop of its own, so that the first is vectorised
            _add_cloud(logs[age], places[age], 1.0, out[point])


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
                if not _add_cloud(logs[age], _place(haversine, first, step), 1 / count, out[ring]):
                    break  # the rest of the ring is further from the cloud
