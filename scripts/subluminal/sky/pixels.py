"""Averages of a radial profile over the square pixels of an equal-area map centred on it."""

from typing import NamedTuple

import numpy as np
from scipy.interpolate import PchipInterpolator

from subluminal.numerics.arrays import Array
from subluminal.numerics.quadrature import composite_gauss, gauss

_EXACT_PIXELS = 8  # from the centre; further out the profile is smooth across a pixel


def plane_radius(angle: Array | float) -> Array:
    """The distance from the centre in the zenithal equal-area projection, in which dΩ = dx dy."""
    return 2 * np.sin(np.asarray(angle) / 2)


def corner_angle(pixel: float, half_count: int) -> float:
    """The angle from the centre to the corner of a map of (2·half_count + 1)² pixels."""
    return float(2 * np.arcsin(min(1.0, (half_count + 0.5) * pixel / np.sqrt(2))))


def on_sky(pixel: float, half_count: int, x: Array, y: Array) -> tuple[Array, Array]:
    """The angle from the centre and the position angle of pixel coordinates. East is to the left."""
    east, north = (half_count - x) * pixel, (y - half_count) * pixel
    return 2 * np.arcsin(np.minimum(np.hypot(east, north) / 2, 1)), np.arctan2(east, north)


class Profile(NamedTuple):
    """`intensity[energy, angle]` at ascending angles, and the flux within the first."""

    angles: Array
    intensity: Array
    inner_flux: Array

    @property
    def radii(self) -> Array:
        """The angles as `plane_radius`."""
        return plane_radius(self.angles)

    def log_intensity(self, radii: Array) -> Array:
        """ln I[energy, ...] at other radii. Past either end it is that of the end."""
        known = self.radii
        logarithm = PchipInterpolator(np.log(known), np.log(np.maximum(self.intensity, 1e-300)), axis=1)
        return logarithm(np.log(np.clip(radii, known[0], known[-1])))

    def enclosed(self) -> Array:
        """The flux[energy, angle] within each angle."""
        log_radii, weights = composite_gauss(np.log(self.radii), 3)
        rings = (2 * np.pi * weights * np.exp(self.log_intensity(np.exp(log_radii)) + 2 * log_radii)).sum(axis=2)
        return np.cumsum(np.column_stack([self.inner_flux, np.where(rings > 1e-290, rings, 0)]), axis=1)


def pixel_averages(angles: Array, intensity: Array, inner_flux: float, pixel: float, half_count: int) -> Array:
    """The mean intensity in each of (2·half_count + 1)² pixels of side `pixel` radians.

    `angles` ascend from inside the central pixel to the map's corner. `inner_flux` is all the flux within the
    first of them, point source included. Near the centre a pixel's flux is the integral of the enclosed flux
    around its edge, so the cusp and the point source lose nothing.
    """
    log_radii = np.log(plane_radius(angles))
    logarithm = PchipInterpolator(log_radii, np.log(np.maximum(intensity, 1e-300)))

    nodes, weights = gauss(3)
    x = (np.arange(half_count + 1)[:, None] + nodes - 0.5) * pixel
    quadrant = np.zeros((half_count + 1, half_count + 1))
    for i, j in np.ndindex(3, 3):
        radius = np.maximum(np.hypot(x[:, i, None], x[:, j]), pixel / 2)
        quadrant += weights[i] * weights[j] * np.exp(logarithm(np.log(radius)))

    fine = np.linspace(log_radii[0], log_radii[-1], 16 * log_radii.size)
    rings = PchipInterpolator(fine, 2 * np.pi * np.exp(logarithm(fine) + 2 * fine)).antiderivative()
    near = min(_EXACT_PIXELS, half_count) + 1
    edges = (np.arange(near) + 0.5) * pixel
    nodes, weights = gauss(32)
    # The right triangle with corners (0, 0), (x, 0) and (x, y), swept by the angle atan(sinh v).
    sweep = np.arcsinh(edges / edges[:, None])
    stretch = np.cosh(sweep[..., None] * nodes)
    enclosed = inner_flux + rings(np.log(edges[:, None, None] * stretch))
    triangles = sweep * (enclosed / stretch @ weights) / (2 * np.pi)
    flux = np.diff(np.diff(triangles + triangles.T, axis=0, prepend=0), axis=1, prepend=0)
    flux[0] *= 2
    flux[:, 0] *= 2
    # A difference of enclosed fluxes has no digits left for a very faint pixel.
    bright = flux > 1e-7 * flux[0, 0]
    quadrant[:near, :near][bright] = flux[bright] / pixel**2

    mirrored = np.abs(np.arange(-half_count, half_count + 1))
    return np.where(quadrant > 1e-299, quadrant, 0.0)[np.ix_(mirrored, mirrored)]
