"""A point spread function (PSF) at one energy, and what it makes of a source. Angles are in radians, on the sphere.

K(ψ) is the chance per sr that a photon is seen at the offset ψ from where it came from. Two points at the angles θ and
θ′ from the pulsar, whose position angles differ by Δ, have the offset

    hav ψ = hav(θ − θ′) + sin θ·sin θ′·hav Δ,   with hav x = sin²(x/2).

A photon from θ is seen in a ring with the chance ∫ K(ψ)·A(ψ)·sin ψ dψ, where A is the arc of the circle of offset ψ
that lies in the ring. There is no small-angle approximation, so all angles may run from 0 to π.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import PchipInterpolator

from subluminal.numerics.arrays import Array
from subluminal.numerics.quadrature import composite_gauss, gauss

_R68_IN_SIGMAS = np.sqrt(-2 * np.log(1 - 0.68))
_TABLE_FLOOR = 1e-12  # of a profile's peak, so that its zeros have a logarithm

# The panels of an integral over the offset.
_NODES_PER_PANEL = 10
_GAUSSIAN_BREAKPOINTS = np.array([0, 1, 2, 3, 4, 5.5, 7.5])  # in σ; 1e-12 of the photons lie past the last
_TABLE_CONTAINMENTS = np.array([0.1, 0.3, 0.55, 0.8, 0.92, 0.98, 0.995, 0.9995])  # a table's panels end at these


def haversine(angle: Array | float) -> Array:
    """Return hav x = sin²(x/2)."""
    return np.sin(np.asarray(angle) / 2) ** 2


def separation(first: Array | float, second: Array | float, azimuth: Array | float) -> Array:
    """Return the angle ψ between two points that lie at `first` and `second` from a pole, and `azimuth` apart."""
    hav = haversine(first - second) + np.sin(first) * np.sin(second) * haversine(azimuth)
    return 2 * np.arcsin(np.sqrt(np.clip(hav, 0, 1)))


def _azimuth_at(offset: Array | float, first: Array | float, second: Array | float) -> Array:
    """Return the azimuth at which the `separation` of two points reaches the offset: 0 if it starts above, or π."""
    hav = (haversine(offset) - haversine(first - second)) / np.maximum(np.sin(first) * np.sin(second), 1e-300)
    return 2 * np.arcsin(np.sqrt(np.clip(hav, 0, 1)))


def _nodes_for_square_roots(edges: Array) -> tuple[Array, Array]:
    """Return nodes and weights, flat along the last axis, for a function with a square root at each panel's ends.

    The substitution x = sin²(πu/2) makes such a function smooth in u.
    """
    u, weights = gauss(_NODES_PER_PANEL)
    widths = np.diff(edges)[..., None]
    x = edges[..., :-1, None] + widths * np.sin(np.pi / 2 * u) ** 2
    dx = widths * weights * np.pi / 2 * np.sin(np.pi * u)
    shape = (*edges.shape[:-1], -1)
    return x.reshape(shape), dx.reshape(shape)


@dataclass(frozen=True, eq=False)
class PSF:
    """The `density` K(ψ) per sr. It is smooth between the `breakpoints`, and 0 past the last of them."""

    density: Callable[[Array], Array]
    breakpoints: Array

    def into_ring(self, angles: Array, inner: float, outer: float) -> Array:
        """Return the chance that a photon from each of the angles is seen between `inner` and `outer`."""
        source = angles[:, None]
        # The arc has a kink wherever the circle around the source touches an edge of the ring.
        kinks = [np.abs(source - edge) for edge in (inner, outer)]
        kinks += [np.minimum(source + edge, 2 * np.pi - source - edge) for edge in (inner, outer)]
        breakpoints = np.broadcast_to(self.breakpoints, (angles.size, self.breakpoints.size))
        edges = np.sort(np.minimum(np.hstack([breakpoints, *kinks]), self.breakpoints[-1]))
        offsets, weights = _nodes_for_square_roots(edges)
        arcs = 2 * (_azimuth_at(outer, offsets, source) - _azimuth_at(inner, offsets, source))
        return (self.density(offsets) * arcs * np.sin(offsets) * weights).sum(axis=1)

    def at_angle(self, angles: Array, seen: float) -> Array:
        """Return ∫₀^π K dΔ/π: the intensity at the angle `seen`, of a unit flux on a circle at each of the angles."""
        source = angles[:, None]
        azimuths, weights = _nodes_for_square_roots(_azimuth_at(self.breakpoints, source, seen))
        return (self.density(separation(source, seen, azimuths)) * weights).sum(axis=1) / np.pi


def gaussian_psf(r68: float) -> PSF:
    """Return the von Mises–Fisher distribution K ∝ exp(−2·hav ψ/σ²), which is a Gaussian in the chord 2 sin(ψ/2)."""
    sigma = 2 * np.sin(r68 / 2) / _R68_IN_SIGMAS
    norm = 2 * np.pi * sigma**2 * -np.expm1(-2 / sigma**2)
    breakpoints = 2 * np.arcsin(np.minimum(sigma * _GAUSSIAN_BREAKPOINTS / 2, 1))
    return PSF(lambda offset: np.exp(-2 * haversine(offset) / sigma**2) / norm, breakpoints)


def tabulated_psf(radii: Array, rows: Array, shares: Array) -> PSF:
    """Return K = Σ shareᵢ·Kᵢ, where Kᵢ is the profile rows[i, radius] after it is normalised.

    ln Kᵢ is interpolated against ψ², in which a Gaussian is a straight line.
    """
    floor = _TABLE_FLOOR * rows.max(axis=1, keepdims=True)
    log_profiles = PchipInterpolator(radii**2, np.log(np.maximum(rows, floor)), axis=1)

    edges = np.unique(np.concatenate([[0], radii, np.geomspace(radii[-1] / 1e3, radii[-1], 200)]))
    offsets, weights = composite_gauss(edges, 3)
    in_rings = (np.exp(log_profiles(offsets**2)) * 2 * np.pi * np.sin(offsets) * weights).sum(axis=2)
    factors = shares / in_rings.sum(axis=1)
    containment_radii = np.interp(_TABLE_CONTAINMENTS, np.cumsum(factors @ in_rings), edges[1:])

    def density(offset: Array) -> Array:
        return np.tensordot(factors, np.exp(log_profiles(np.minimum(offset, radii[-1]) ** 2)), 1)

    return PSF(density, np.concatenate([[0], containment_radii, radii[-1:]]))
