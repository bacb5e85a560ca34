"""A point spread function at one energy, and the chance that it puts a photon into a ring. Radians, on the sphere."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import PchipInterpolator

from subluminal.numerics.arrays import Array
from subluminal.numerics.quadrature import composite_gauss, gauss

_R68_IN_SIGMAS = np.sqrt(-2 * np.log(1 - 0.68))
_GAUSSIAN_BREAKPOINTS = np.array([0, 1, 2, 3, 4, 5.5, 7.5])  # in σ; 1e-12 of the photons lie past the last
_TABLE_SHARES = np.array(
    [0.1, 0.3, 0.55, 0.8, 0.92, 0.98, 0.995, 0.9995]
)  # of the photons, within a table's breakpoints
_ORDER = 10


def _bent_rule(edges: Array) -> tuple[Array, Array]:
    """Nodes and weights, flat along the last axis, that take a square root at either end of each panel."""
    nodes, weights = gauss(_ORDER)
    widths = np.diff(edges)[..., None]
    points = edges[..., :-1, None] + widths * np.sin(np.pi / 2 * nodes) ** 2
    shape = (*edges.shape[:-1], -1)
    return points.reshape(shape), (widths * weights * np.pi / 2 * np.sin(np.pi * nodes)).reshape(shape)


def haversine(angle: Array | float) -> Array:
    """sin²(angle/2)."""
    return np.sin(np.asarray(angle) / 2) ** 2


def half_arc(radius: Array | float, first: Array | float, second: Array | float) -> Array:
    """The azimuth up to which points at `first` from a pole lie within `radius` of one at `second` from it."""
    share = (haversine(radius) - haversine(first - second)) / np.maximum(np.sin(first) * np.sin(second), 1e-300)
    return 2 * np.arcsin(np.sqrt(np.clip(share, 0, 1)))


@dataclass(frozen=True, eq=False)
class PSF:
    """`density` is per sr against the offset. Between the `breakpoints` it is smooth, and past the last one 0."""

    density: Callable[[Array], Array]
    breakpoints: Array

    def into_ring(self, angles: Array, inner: float, outer: float) -> Array:
        """The chance that a photon from each angle is seen between two others."""
        source = angles[:, None]
        touching = [np.abs(source - edge) for edge in (inner, outer)]
        touching += [np.minimum(source + edge, 2 * np.pi - source - edge) for edge in (inner, outer)]
        breakpoints = np.broadcast_to(self.breakpoints, (angles.size, self.breakpoints.size))
        offsets, weights = _bent_rule(np.sort(np.minimum(np.hstack([breakpoints, *touching]), self.breakpoints[-1])))
        arcs = half_arc(outer, offsets, source) - half_arc(inner, offsets, source)
        return (2 * arcs * np.sin(offsets) * self.density(offsets) * weights).sum(axis=1)

    def at_angle(self, angles: Array, seen: float) -> Array:
        """The brightness at one angle of a unit flux from a circle at each of the angles."""
        source = angles[:, None]
        azimuths, weights = _bent_rule(half_arc(self.breakpoints, source, seen))
        apart = haversine(source - seen) + np.sin(source) * np.sin(seen) * haversine(azimuths)
        return (self.density(2 * np.arcsin(np.sqrt(np.minimum(apart, 1)))) * weights).sum(axis=1) / np.pi


def gaussian_psf(r68: float) -> PSF:
    """The von Mises–Fisher distribution, which is a Gaussian in the chord 2 sin(ψ/2)."""
    sigma = 2 * np.sin(r68 / 2) / _R68_IN_SIGMAS
    norm = 2 * np.pi * sigma**2 * -np.expm1(-2 / sigma**2)
    breakpoints = 2 * np.arcsin(np.minimum(sigma * _GAUSSIAN_BREAKPOINTS / 2, 1))
    return PSF(lambda offset: np.exp(-2 * haversine(offset) / sigma**2) / norm, breakpoints)


def tabulated_psf(radii: Array, rows: Array, shares: Array) -> PSF:
    """A blend of profiles, each normalised. The logarithm against ψ² is a straight line for a Gaussian."""
    logarithm = PchipInterpolator(radii**2, np.log(np.maximum(rows, 1e-12 * rows.max(axis=1, keepdims=True))), axis=1)
    edges = np.unique(np.concatenate([[0], radii, np.geomspace(radii[-1] / 1e3, radii[-1], 200)]))
    offsets, weights = composite_gauss(edges, 3)
    rings = (np.exp(logarithm(offsets**2)) * 2 * np.pi * np.sin(offsets) * weights).sum(axis=2)
    factors = shares / rings.sum(axis=1)
    breakpoints = np.concatenate([[0], np.interp(_TABLE_SHARES, np.cumsum(factors @ rings), edges[1:]), radii[-1:]])
    return PSF(
        lambda offset: np.tensordot(factors, np.exp(logarithm(np.minimum(offset, radii[-1]) ** 2)), 1), breakpoints
    )
