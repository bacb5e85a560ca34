"""Quadrature along lines of sight and over apertures, in true spherical geometry. Lengths in pc.

z is the distance from the observer, θ the angle from the pulsar, and r² = d² + z² − 2dz cos θ.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from subluminal.numerics.arrays import Array, Values
from subluminal.numerics.quadrature import composite_gauss, gauss, subdivide

_ORDER = 4
_LINES_AT_ONCE = 48  # bounds the memory
_CORE_SHARE = 0.2  # of the finest structure; within it the intensity is flat or a pure cusp
_APERTURE_PANELS_PER_E_FOLD = 1.1
_WIDE_ANGLES = np.arange(1, 8) * np.pi / 8  # marks, since sin θ is no power of θ there


class Nodes(NamedTuple):
    """The nodes of several lines in one list."""

    line: Array
    position: Array
    weight: Array


class Lines(NamedTuple):
    """Each line's impact parameter d sin θ, its closest approach z = d cos θ, and d − d cos θ."""

    impact: Array
    closest: Array
    sag: Array

    @classmethod
    def at(cls, angles: Array, distance: float) -> "Lines":
        """The lines at these angles from a pulsar at this distance."""
        return cls(distance * np.sin(angles), distance * np.cos(angles), 2 * distance * np.sin(angles / 2) ** 2)

    def light_front(self, distance: float, radius: float) -> Array:
        """z where each line leaves the ellipsoid r + z = d + radius, which holds all that left that long ago."""
        return radius * (2 * distance + radius) / (2 * (radius + self.sag))


def spreading_marks(centre: Array, width: Array, reach: Array, step: float) -> Array:
    """Marks at centre ± width·sinh(n·step), as far as `reach` for every line."""
    count = int(np.arcsinh(np.max(reach / width)) / step) + 1
    return centre[:, None] + width[:, None] * np.sinh(step * np.arange(-count, count + 1))


class Shrinking(NamedTuple):
    """A rule for marks that close in on a point."""

    ratio: float
    smallest_share: float

    def marks(self, length: Values, resolution: float) -> Array:
        """At length/ratioⁿ, down to the smallest share of the length; shaped (line, mark)."""
        step = np.log(self.ratio) / resolution
        return np.atleast_1d(length)[:, None] * np.exp(-step * np.arange(1, -np.log(self.smallest_share) / step + 1))


TOWARD_OBSERVER = Shrinking(ratio=4, smallest_share=1 / 64)  # where beamed flights are cut short


def nodes_between(marks: list[Array], low: Array, high: Array, logarithmic: bool = False) -> Nodes:
    """Gauss nodes on the panels that the marks cut [low, high] into, evenly or evenly in the logarithm."""
    low, high = low[:, None], np.maximum(high, low)[:, None]
    rows = [np.broadcast_to(row, (low.size, row.shape[1])) for row in marks]
    edges = np.sort(np.clip(np.concatenate([low, high, *rows], axis=1), low, high), axis=1)
    edges = np.log(edges) if logarithmic else edges
    line, column = np.nonzero(np.diff(edges) > 0)
    position, weight = composite_gauss(np.column_stack([edges[line, column], edges[line, column + 1]]), _ORDER)
    if logarithmic:
        position = np.exp(position)
        weight = weight * position
    return Nodes(np.repeat(line, _ORDER), position.ravel(), weight.ravel())


class Apertures:
    """The rule for 2π ∫ I sin θ dθ up to each aperture, for a source with no structure below `finest` radians."""

    def __init__(
        self, apertures: Array, finest: float, resolution: float, steep_cusp: bool = False, marks: Array = _WIDE_ANGLES
    ) -> None:
        inner = _CORE_SHARE * min(finest, apertures.min()) / resolution
        wide = np.append(_WIDE_ANGLES, marks)
        wide = wide[apertures.max() > wide]
        edges = np.log(np.unique(np.concatenate([[inner], apertures, wide.clip(inner)])))
        log_angles, weights = composite_gauss(
            subdivide(edges, np.ceil(np.diff(edges) * _APERTURE_PANELS_PER_E_FOLD * resolution).astype(int)), _ORDER
        )
        # The innermost panel is linear, which is exact for the cusp I ∝ 1/θ, or cubic for a steep one, I ∝ θ^(−4/3).
        (nodes, steps), power = gauss(_ORDER), 3 if steep_cusp else 1
        self.angles = np.concatenate([inner * nodes**power, np.exp(log_angles.ravel())])
        widths = np.concatenate([inner * power * nodes ** (power - 1) * steps, (weights * np.exp(log_angles)).ravel()])
        self.weights = 2 * np.pi * np.sin(self.angles) * widths * (self.angles < apertures[:, None])


def in_groups(intensity: Callable[[Array], Array], angles: Array) -> Array:
    """The intensity[photon, angle], from a function of a few angles → [angle, photon]."""
    return np.concatenate([intensity(group) for group in np.array_split(angles, -(-angles.size // _LINES_AT_ONCE))]).T


def observe(intensity: Callable[[Array], Array], angles: Array, apertures: Apertures) -> tuple[Array, Array]:
    """The intensity[photon, angle] and flux[photon, aperture], given a function of angles → [photon, angle]."""
    values = intensity(np.concatenate([angles, apertures.angles]))
    return values[:, : angles.size], values[:, angles.size :] @ apertures.weights.T
