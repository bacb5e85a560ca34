"""The flux in the pixels of a map, for a sky that is given in wedges, however narrow those are. Angles are in radians.

A *wedge* is a range of position angle on a ring around the source, and has one mean intensity I.
Let F(θ, φ) = ∫₀^θ I sin θ′ dθ′ be the flux per position angle φ within the angle θ from the source. By Green's theorem,

    the flux in a pixel = ∮ F(θ(φ), φ) dφ around its sides.

A side is a great circle. If n is its normal, it has tan θ = −n_z/(n_x cos φ + n_y sin φ). The table holds the flux
*beyond* θ, B = F(widest) − F. A pixel that cannot hold the source gets −∮ B dφ, which keeps the digits of a faint tail.
"""

import math

import numpy as np
from numba import types

from subluminal.numerics.arrays import Array
from subluminal.numerics.cubics import cubic_weights
from subluminal.numerics.jit import helper, kernel, reads, writes
from subluminal.sky.wedges import TURN

_GAUSS_NODES = (0.5 - 0.5 / math.sqrt(3), 0.5 + 0.5 / math.sqrt(3))  # on the part of a side that lies in one wedge
_STEEPEST_SLOPE = 2.0  # across a wedge, over its mean; a steeper one would make one of its edges negative
_VALUES_AT_ONCE = 2e6  # bounds the memory
_MEAN, _SLOPE = range(2)  # B is linear in φ across each wedge


@helper
def _add_beyond(beyond: Array, place: float, wedge: int, offset: float, weight: float, out: Array) -> None:
    """Add weight·B to out[energy], at a fractional row of the table and `offset` widths from a wedge's middle."""
    first, shares = cubic_weights(place, beyond.shape[0])
    for row in range(4):
        mean = beyond[first + row, wedge, _MEAN]
        slope = beyond[first + row, wedge, _SLOPE]
        share = weight * shares[row]
        for energy in range(out.size):
            out[energy] += share * (mean[energy] + offset * slope[energy])


@kernel(reads(4), reads(2), reads(), reads(), types.float64, reads(3), reads(2), reads(1, types.boolean), writes(2))
def _around_pixels(
    beyond: Array,
    cores: Array,
    edges: Array,
    angles: Array,
    step: float,
    corners: Array,
    position_angles: Array,
    near: Array,
    out: Array,
) -> None:
    """Add ∮ F dφ to out[pixel, energy]. `corners[pixel, 4, xyz]` are unit vectors, with the source along z."""
    widest, smallest = angles[0], angles[-1]
    last_row = beyond.shape[0] - 1.0
    for pixel in range(near.size):
        for side in range(4):
            following = (side + 1) % 4
            a, b = corners[pixel, side], corners[pixel, following]
            n_x = a[1] * b[2] - a[2] * b[1]
            n_y = a[2] * b[0] - a[0] * b[2]
            n_z = a[0] * b[1] - a[1] * b[0]
            if n_z == 0:  # the side points at the source, so dφ = 0
                continue

            # Walk along the side toward greater φ, wedge by wedge.
            sign = math.copysign(1.0, n_z)
            remaining = math.atan2(abs(n_z), a[0] * b[0] + a[1] * b[1])
            start = edges[0] + (position_angles[pixel, side if sign > 0 else following] - edges[0]) % TURN
            wedge = min(np.searchsorted(edges, start, side="right") - 1, edges.size - 2)
            while remaining > 0:
                width = min(remaining, edges[wedge + 1] - start)
                weight = sign * width / 2
                for node in _GAUSS_NODES:
                    phi = start + node * width
                    theta = max(math.atan2(abs(n_z), -sign * (n_x * math.cos(phi) + n_y * math.sin(phi))), 1e-300)
                    place = min(max((math.log(widest / theta) + widest - theta) / step, 0.0), last_row)
                    offset = (phi - edges[wedge]) / (edges[wedge + 1] - edges[wedge]) - 0.5
                    _add_beyond(beyond, place, wedge, offset, -weight, out[pixel])
                    if near[pixel]:
                        # F = B(smallest) − B + the core, whose flux grows as θ, like that of a cusp 1/θ.
                        _add_beyond(beyond, last_row, wedge, offset, weight, out[pixel])
                        for energy in range(out.shape[1]):
                            out[pixel, energy] += weight * cores[wedge, energy] * min(theta / smallest, 1.0)
                remaining -= width
                wedge = (wedge + 1) % (edges.size - 1)
                start = edges[wedge]


def _slopes(edges: Array, rings: Array) -> Array:
    """Return the change of rings[angle, wedge, energy] across each wedge, from a parabola through its neighbours."""
    widths = np.diff(edges)
    to_next = (widths + np.roll(widths, -1))[:, None] / 2
    to_previous = np.roll(to_next, 1, axis=0)
    forward = (np.roll(rings, -1, axis=1) - rings) / to_next
    backward = np.roll(forward, 1, axis=1)
    slopes = (forward * to_previous + backward * to_next) / (to_next + to_previous) * widths[:, None]
    return np.clip(slopes, -_STEEPEST_SLOPE * rings, _STEEPEST_SLOPE * rings)


def _flux_beyond(edges: Array, rings: Array) -> Array:
    """Return B[angle, wedge, mean or slope, energy], from the flux per lattice step and position angle in `rings`.

    Each step is integrated by the cubic through four rows, with one more row extrapolated at either end.
    """
    rows = np.stack([rings, _slopes(edges, rings)], axis=2)
    before = 3 * (rows[0] - rows[1]) + rows[2]
    after = 3 * (rows[-1] - rows[-2]) + rows[-3]
    padded = np.concatenate([before[None], rows, after[None]])
    in_steps = (13 * (rows[1:] + rows[:-1]) - padded[3:] - padded[:-3]) / 24
    beyond = np.zeros(rows.shape)
    np.cumsum(in_steps, axis=0, out=beyond[1:])
    return beyond


def pixel_fluxes(
    edges: Array, means: Array, cores: Array, angles: Array, step: float, corners: tuple[Array, Array], near: Array
) -> Array:
    """Return the flux[energy, pixel], from the intensity means[energy, angle, wedge] between the `edges`.

    The angles descend by `step` in ln θ + θ, and `cores[energy, wedge]` is F at the last of them. `corners` are θ and
    φ, each as [pixel, 4]. Only the pixels that are `near` may hold the source.
    """
    theta, phi = corners
    vectors = np.stack([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)], axis=-1)
    areas = step * np.sin(angles) * angles / (1 + angles)  # sin θ dθ
    group_count = min(int(means.size / _VALUES_AT_ONCE) + 1, len(means))
    fluxes = []
    for energies in np.array_split(np.arange(len(means)), group_count):
        rings = np.ascontiguousarray(means[energies].transpose(1, 2, 0)) * areas[:, None, None]
        flux = np.zeros((near.size, energies.size))
        beyond = _flux_beyond(edges, rings)
        _around_pixels(beyond, cores[energies].T.copy(), edges, angles, step, vectors, phi, near, flux)
        fluxes.append(flux)
    return np.abs(np.hstack(fluxes).T)  # a map's corners may run either way round
