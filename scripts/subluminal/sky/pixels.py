"""The mean intensity in the pixels of a map, ∫ I dΩ/Ω, wherever in a pixel the source lies. Angles are in radians.

Far from the source, a few samples of I in a pixel give its mean. Near it a round sky has a cusp, which samples would
miss. There the flux in a pixel follows from the flux F(θ) within the angle θ from the source:

    ∫ I dΩ = ∮ F(θ(φ)) dφ/2π around the pixel's sides,

which are taken to be straight in the equal-area plane around the source.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import TypeAlias

import numpy as np

from subluminal.numerics.arrays import Array, Values
from subluminal.numerics.quadrature import gauss

OfAngles: TypeAlias = Callable[[Array], Array]  # a function of the angle from the source
OfPoints: TypeAlias = Callable[[Array, Array], Array]  # a function of that and of the position angle

# The integral around a pixel.
EXACT_PIXELS = 8  # it is taken this near to the source; further out, I at a pixel's centre is its mean to 0.1%
_NODES_PER_SIDE = 12  # on either side of the point that is nearest to the source
_LEAST_SHARE = 1e-7  # of F; for a fainter pixel the sides cancel and leave no digits, so samples serve

# The samples of a sky that is not round. They depend on the angle over which it changes, in pixels.
_SAMPLES_PER_SIDE = np.array([14, 3, 1])
_SCALE_LIMITS = np.array([2.5, 10.0])  # at these, the next number of samples takes over
_BLUR = 0.05  # of a pixel; anything narrower could fall between the samples


def plane_radius(angle: Values) -> Array:
    """Return r = 2 sin(θ/2), the radius in the zenithal equal-area projection, in which dΩ = dx dy."""
    return 2 * np.sin(np.asarray(angle) / 2)


def angle_at(radius: Values) -> Array:
    """Return the angle θ that has this `plane_radius`."""
    return 2 * np.arcsin(np.minimum(np.asarray(radius) / 2, 1))


def around(corners: Array) -> list[Array]:
    """Return the four corners of each pixel in turn, from a grid of corners."""
    return [corners[:-1, :-1], corners[:-1, 1:], corners[1:, 1:], corners[1:, :-1]]


def _outline_rule(corners: Array) -> tuple[Array, Array]:
    """Return angles θ and weights dφ/2π, as [side, pixel, half, node], from corners[4, pixel] as x + iy.

    A side passes the source at the distance h. The way along it from there is h·sinh u, so that r = h·cosh u and
    dφ = du/cosh u. Its two halves lie before and after u = 0, and one of them may be empty.
    """
    ends = np.roll(corners, -1, axis=0)
    direction = np.exp(1j * np.angle(ends - corners))  # at a pole a side may have no length
    start, end = corners / direction, ends / direction
    h = np.maximum(np.abs(start.imag), 1e-9 * np.abs(ends - corners) + 1e-30)
    first_u, last_u = np.arcsinh(start.real / h), np.arcsinh(end.real / h)
    edges = np.stack([first_u, np.clip(0, first_u, last_u), last_u], axis=-1)

    nodes, weights = gauss(_NODES_PER_SIDE)
    cosh_u = np.cosh(edges[..., :-1, None] + np.diff(edges)[..., None] * nodes)
    shares = weights / cosh_u
    # The weights are scaled to the exact change of φ, so that a compact halo leaves nothing in the pixels around it.
    turns = np.sign(start.imag)[..., None] * np.diff(np.arctan(np.sinh(edges))) / (2 * np.pi)
    return angle_at(h[..., None, None] * cosh_u), turns[..., None] * shares / shares.sum(axis=-1, keepdims=True)


class Pixels(ABC):
    """The pixels [y, x] of an image, as seen from the source."""

    size: float  # about the width of a pixel
    solid_angles: Array
    near: Array  # whether each pixel is within `EXACT_PIXELS` of the source
    corners: Array  # [4, near pixel], as x + iy in the equal-area plane around the source
    point_shares: list[tuple[int, int, float]]  # the row, column and share of each pixel that a point source lights

    @abstractmethod
    def locate(self, x: Array, y: Array) -> tuple[Array, Array]:
        """Return the angle from the source and the position angle, at pixel coordinates."""

    @abstractmethod
    def samples(self) -> Iterable[tuple[float, Array]]:
        """Return weights, and angles[y, x] from the source, that give the mean of a smooth function in each pixel."""

    @cached_property
    def polar_corners(self) -> tuple[Array, Array]:
        """The angles from the source and the position angles of all pixels' corners, each as [pixel, 4]."""
        y, x = np.indices([size + 1 for size in self.solid_angles.shape]) - 0.5
        angles, position_angles = (np.stack(around(grid), axis=-1).reshape(-1, 4) for grid in self.locate(x, y))
        return angles, position_angles

    @cached_property
    def _outlines(self) -> tuple[Array, Array]:
        return _outline_rule(self.corners)

    @property
    def blur(self) -> float:
        """The width below which a sky must have no feature but its round cusp."""
        return _BLUR * self.size

    def round_means(self, intensity: OfAngles, within: OfAngles) -> Array:
        """Return the mean intensity[energy, y, x] of a round sky, from its I(θ) and its flux F `within` θ."""
        means = np.asarray(sum(weight * intensity(angles) for weight, angles in self.samples()))
        angles, weights = self._outlines
        flux = np.abs(np.einsum("esphn,sphn->ep", within(angles), weights))
        has_digits = flux > _LEAST_SHARE * within(angle_at(np.abs(self.corners).max(axis=0)))
        means[:, self.near] = np.where(has_digits, flux / self.solid_angles[self.near].clip(1e-30), means[:, self.near])
        return means

    def sampled_means(self, intensity: OfPoints, scale: OfPoints) -> Array:
        """Return the mean intensity[energy, y, x] of any sky, which changes over the angle `scale` at each point."""
        y, x = np.indices(self.solid_angles.shape, dtype=float).reshape(2, -1)
        centres = self.locate(x, y)
        means = intensity(*centres)
        samples_per_side = _SAMPLES_PER_SIDE[np.digitize(scale(*centres) / self.size, _SCALE_LIMITS)]
        for count in np.unique(samples_per_side[samples_per_side > 1]):
            chosen = samples_per_side == count
            offsets = (np.arange(count) + 0.5) / count - 0.5
            sample_x = x[chosen, None] + np.tile(offsets, count)
            sample_y = y[chosen, None] + np.repeat(offsets, count)
            angles, position_angles = self.locate(sample_x, sample_y)
            values = intensity(angles.ravel(), position_angles.ravel())
            means[:, chosen] = values.reshape(len(means), -1, count**2).mean(axis=2)
        return means.reshape(-1, *self.solid_angles.shape)

    def fluxes(self, means: Array, point_source: Array) -> Array:
        """Return the flux[energy, y, x], from a sky's `pixel_means` and its point source."""
        flux = means * self.solid_angles
        for row, column, share in self.point_shares:
            flux[:, row, column] += share * point_source
        return flux


class SquarePixels(Pixels):
    """(2·half_count + 1)² pixels of the equal-area plane, centred on the source. East is to the left."""

    def __init__(self, size: float, half_count: int) -> None:
        self.size = size
        self._half_count = half_count
        self._offsets = np.arange(-half_count, half_count + 1)
        self.solid_angles = np.full((self._offsets.size, self._offsets.size), size**2)
        self.near = np.maximum.outer(np.abs(self._offsets), np.abs(self._offsets)) <= EXACT_PIXELS
        edges = size * (np.append(self._offsets, half_count + 1) - 0.5)
        self.corners = np.stack([corner[self.near] for corner in around(edges + 1j * edges[:, None])])
        self.point_shares = [(half_count, half_count, 1.0)]

    @property
    def widest(self) -> float:
        """The angle from the source to the map's corner."""
        return float(angle_at((self._half_count + 0.5) * self.size * np.sqrt(2)))

    def locate(self, x: Array, y: Array) -> tuple[Array, Array]:
        east = (self._half_count - x) * self.size
        north = (y - self._half_count) * self.size
        return angle_at(np.hypot(east, north)), np.arctan2(east, north)

    def samples(self) -> Iterable[tuple[float, Array]]:
        nodes, weights = gauss(3)
        coordinates = (self._offsets[:, None] + nodes - 0.5) * self.size
        for i, j in np.ndindex(3, 3):
            yield float(weights[i] * weights[j]), angle_at(np.hypot(coordinates[:, i, None], coordinates[:, j]))
