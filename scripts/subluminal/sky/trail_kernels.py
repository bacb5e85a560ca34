"""The compiled loops of `trail`. A direction's place in a table follows from h = sin²(ψ/2), at ψ from the centre."""

import math

import numpy as np
from numba import types

from subluminal.numerics import simd
from subluminal.numerics.arrays import Array
from subluminal.numerics.jit import helper, kernel, reads, writes

POLE = 1.3  # tables are even in ln[h/(POLE − h)], which resolves wide angles too
LOG_OF_NOTHING = -690.0
_WHOLE_LINE = 4.5  # widths; an observer further from a cloud sees all of it
_MOST_AZIMUTHS = 2000


@kernel(reads(), reads(2), reads(), writes(3))
def fill_columns(distances: Array, spreads: Array, haversines: Array, out: Array) -> None:
    """out[age, electron, angle] = ∫ρ dz per pc², through Gaussians of u = spreads[age, electron]."""
    for age in range(distances.size):
        for electron in range(spreads.shape[1]):
            far = distances[age] / (2 * math.sqrt(spreads[age, electron]))
            peak, row = 1 / (4 * math.pi * spreads[age, electron]), out[age, electron]
            for i in range(row.size):
                row[i] = peak * simd.exp(-4 * far * far * haversines[i] * (1 - haversines[i]))
            for i in range(row.size):
                ahead = far * (1 - 2 * haversines[i])
                if ahead < _WHOLE_LINE and row[i] > 0:
                    row[i] *= 0.5 * math.erfc(-ahead) if ahead > -25 else 0.0


@helper
def _add_at(logs: Array, first: float, per_step: float, haversine: float, weight: float, out: Array) -> bool:
    """Add weight·exp(logs[angle, photon]) by cubics. Returns whether anything shines there."""
    place = max((math.log(haversine / (POLE - haversine) + 1e-300) - first) * per_step, 0.0)
    cell = min(max(int(place), 1), logs.shape[0] - 3)
    x, shines = place - cell, False
    for photon in range(out.size):
        a, b, c, d = logs[cell - 1, photon], logs[cell, photon], logs[cell + 1, photon], logs[cell + 2, photon]
        if b > LOG_OF_NOTHING:
            bend = (x - 1) * ((2 - x) * (a - 2 * b + c) + (1 + x) * (b - 2 * c + d)) / 6
            out[photon] += weight * simd.exp(b + x * (c - b + (bend if d > LOG_OF_NOTHING else 0.0)))
            shines = True
    return shines


@kernel(reads(3), types.float64, types.float64, reads(), reads(), reads(), writes(2))
def add_at_points(
    logs: Array, first: float, per_step: float, shifts: Array, angles: Array, azimuths: Array, out: Array
) -> None:
    """out[point, photon], of the tables logs[age, angle, photon], which are centred at `shifts` along azimuth 0."""
    along, down = np.sin(shifts), 2 * np.sin(shifts / 2) ** 2
    for point in range(angles.size):
        sine, z = math.sin(angles[point]), 2 * math.sin(angles[point] / 2) ** 2
        x, y = sine * math.cos(azimuths[point]), sine * math.sin(azimuths[point])
        for age in range(shifts.size):
            haversine = ((x - along[age]) ** 2 + y * y + (z - down[age]) ** 2) / 4
            _add_at(logs[age], first, per_step, haversine, 1.0, out[point])


@kernel(reads(3), types.float64, types.float64, reads(), reads(), reads(), writes(2))
def add_ring_means(
    logs: Array, first: float, per_step: float, shifts: Array, widths: Array, angles: Array, out: Array
) -> None:
    """Likewise, averaged over azimuth. `widths` are each age's narrowest σ, in radians."""
    for point in range(angles.size):
        for age in range(shifts.size):
            nearest = math.sin((angles[point] - shifts[age]) / 2) ** 2
            across = math.sin(angles[point]) * math.sin(shifts[age])
            count = min(int(1.9 + 2.5 * math.sqrt(abs(across)) / widths[age]), _MOST_AZIMUTHS)  # for an error of e⁻¹²
            for node in range(count):
                haversine = nearest + across * math.sin(math.pi / 2 * (node + 0.5) / count) ** 2
                if not _add_at(logs[age], first, per_step, haversine, 1 / count, out[point]):
                    break
