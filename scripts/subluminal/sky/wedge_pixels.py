"""The flux in pixels of a sky that is given in wedges, however narrow those are. Angles in radians.

It is ∮ F(θ, φ) dφ around a pixel's edges, with F the flux per position angle φ within θ. Edges are great circles.
"""

import math

import numpy as np
from numba import types

from subluminal.numerics.arrays import Array
from subluminal.numerics.jit import helper, kernel, reads, writes
from subluminal.sky.wedges import TURN

_GAUSS_NODE = 0.5 / math.sqrt(3)
_STEEPEST = 2.0  # a slope across a wedge, over its mean, that still leaves no side negative
_MOST_VALUES = 2e6  # in the tables of one pass; bounds the memory


@helper
def _add_beyond(beyond: Array, place: float, wedge: int, offset: float, weight: float, out: Array) -> None:
    """Add weight·beyond[angle, wedge, mean or slope, energy] at a fractional row, by cubics."""
    first = min(max(int(place) - 1, 0), beyond.shape[0] - 4)
    x = place - first
    shares = (
        -(x - 1) * (x - 2) * (x - 3) / 6,
        x * (x - 2) * (x - 3) / 2,
        -x * (x - 1) * (x - 3) / 2,
        x * (x - 1) * (x - 2) / 6,
    )
    for row in range(4):
        mean, slope, share = beyond[first + row, wedge, 0], beyond[first + row, wedge, 1], weight * shares[row]
        for energy in range(out.size):
            out[energy] += share * (mean[energy] + offset * slope[energy])


@kernel(reads(4), reads(2), reads(), reads(), reads(3), reads(2), reads(1, types.boolean), writes(2))
def _around_pixels(
    beyond: Array, cores: Array, edges: Array, lattice: Array, corners: Array, turns: Array, near: Array, out: Array
) -> None:
    """`corners[pixel, 4, xyz]` are unit vectors at the position angles `turns`. `lattice` is widest, step and smallest.

    Far pixels take the flux beyond θ, which keeps the digits of a faint tail.
    """
    widest, step, smallest, last = lattice[0], lattice[1], lattice[2], beyond.shape[0] - 1.0
    for pixel in range(near.size):
        for side in range(4):
            a, b = corners[pixel, side], corners[pixel, (side + 1) % 4]
            normal = a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]
            left = math.atan2(abs(normal[2]), a[0] * b[0] + a[1] * b[1])
            sign = math.copysign(1.0, normal[2])
            start = edges[0] + (turns[pixel, side if sign > 0 else (side + 1) % 4] - edges[0]) % TURN
            wedge = min(np.searchsorted(edges, start, side="right") - 1, edges.size - 2)
            while left > 0 and normal[2] != 0:
                width = min(left, edges[wedge + 1] - start)
                for node in (0.5 - _GAUSS_NODE, 0.5 + _GAUSS_NODE):
                    turn, weight = start + node * width, sign * width / 2
                    tilt = -sign * (normal[0] * math.cos(turn) + normal[1] * math.sin(turn))
                    angle = max(math.atan2(abs(normal[2]), tilt), 1e-300)
                    place = min(max((math.log(widest / angle) + widest - angle) / step, 0.0), last)
                    offset = (turn - edges[wedge]) / (edges[wedge + 1] - edges[wedge]) - 0.5
                    _add_beyond(beyond, place, wedge, offset, -weight, out[pixel])
                    if near[pixel]:
                        _add_beyond(beyond, last, wedge, offset, weight, out[pixel])
                        for energy in range(out.shape[1]):
                            out[pixel, energy] += weight * cores[wedge, energy] * min(angle / smallest, 1.0)
                left, wedge = left - width, (wedge + 1) % (edges.size - 1)
                start = edges[wedge]


def _beyond(edges: Array, rings: Array) -> Array:
    """From rings[angle, wedge, energy], the flux per step and position angle: its sums from the widest angle in."""
    widths = np.diff(edges)
    to_next = (widths + np.roll(widths, -1))[:, None] / 2
    rises = (np.roll(rings, -1, axis=1) - rings) / to_next
    before, to_last = np.roll(rises, 1, axis=1), np.roll(to_next, 1, axis=0)
    slopes = (rises * to_last + before * to_next) / (to_next + to_last) * widths[:, None]
    both = np.stack([rings, np.clip(slopes, -_STEEPEST * rings, _STEEPEST * rings)], axis=2)
    padded = np.concatenate([3 * (both[:1] - both[1:2]) + both[2:3], both, 3 * (both[-1:] - both[-2:-1]) + both[-3:-2]])
    beyond = np.zeros(both.shape)
    np.cumsum((13 * (both[1:] + both[:-1]) - padded[3:] - padded[:-3]) / 24, axis=0, out=beyond[1:])
    return beyond


def pixel_fluxes(
    edges: Array, means: Array, cores: Array, angles: Array, step: float, corners: tuple[Array, Array], near: Array
) -> Array:
    """As [energy, pixel], from means[energy, angle, wedge] on a `Lattice`, and cores[energy, wedge] within its last.

    `corners` are the angles and position angles[pixel, 4]. The pixels that are `near` may hold the source.
    """
    apart, turns = corners
    vectors = np.stack([np.sin(apart) * np.cos(turns), np.sin(apart) * np.sin(turns), np.cos(apart)], axis=-1)
    areas, lattice, parts = step * np.sin(angles) * angles / (1 + angles), np.array([angles[0], step, angles[-1]]), []
    for part in np.array_split(np.arange(len(means)), min(int(means.size / _MOST_VALUES) + 1, len(means))):
        rings = np.ascontiguousarray(means[part].transpose(1, 2, 0)) * areas[:, None, None]
        parts.append(out := np.zeros((near.size, part.size)))
        _around_pixels(_beyond(edges, rings), cores[part].T.copy(), edges, lattice, vectors, turns, near, out)
    return np.abs(np.hstack(parts).T)
