"""How a PSF turns photons about the source, as Fourier terms in the position angle. Radians, on the sphere."""

import numpy as np
from scipy.special import eval_legendre, spherical_jn

from subluminal.numerics.arrays import Array
from subluminal.numerics.quadrature import composite_gauss, gauss
from subluminal.sky.psf import PSF, haversine

_MOST_ORDERS = 512  # a narrower PSF is widened to about 0.3° of position angle
_ORDERS_PER_WIDTH = 5.5  # of the angle from the source over the PSF's core; a Gaussian's terms then end at 3e-7
_FEWEST_ORDERS, _RING_PANELS = 12, 8
_TURN_PANEL, _TURN_ORDER = 0.5, 5  # the first in the logarithm of a turn


def highest_order(psf: PSF, outer: float) -> int:
    """Of the terms that count, for a ring with that outer edge."""
    return int(min(_FEWEST_ORDERS + _ORDERS_PER_WIDTH * outer / psf.breakpoints[1], _MOST_ORDERS))


def _cosine_rule(narrowest: float, count: int) -> tuple[Array, Array]:
    """Turns Δ from 0 to π that crowd toward 0, and weights[turn, m < count] for ∫ f(Δ) cos mΔ dΔ.

    They are exact for an f that is a polynomial on each panel, however often the cosine swings there.
    """
    end, (nodes, weights) = np.arcsinh(np.pi / narrowest), gauss(_TURN_ORDER)
    edges = narrowest * np.sinh(np.linspace(0, end, int(end / _TURN_PANEL) + 2))
    degrees, orders, halves = np.arange(_TURN_ORDER)[:, None], np.arange(count), np.diff(edges)[:, None, None] / 2
    phases = orders * (edges[:-1, None, None] + halves) + degrees * np.pi / 2
    of_legendre = 2 * halves * spherical_jn(degrees, orders * halves) * np.cos(phases)
    to_legendre = (2 * degrees + 1) * eval_legendre(degrees, 2 * nodes - 1) * weights
    return composite_gauss(edges, _TURN_ORDER)[0].ravel(), (to_legendre.T @ of_legendre).reshape(-1, count)


def turning_terms(psf: PSF, angles: Array, inner: float, outer: float, count: int) -> Array:
    """⟨cos mΔ⟩[angle, m < count] of the photons from each angle that are seen in a ring, Δ in position angle away."""
    core, widest, source = psf.breakpoints[1], psf.breakpoints[-1], angles[:, None]
    low, high = np.clip(source - widest, inner, outer), np.clip(source + widest, inner, outer)
    # Panels crowd toward the source, as the PSF does.
    ends = np.arcsinh((np.hstack([low, high]) - source) / core)
    edges = source + core * np.sinh(np.linspace(ends[:, 0], ends[:, 1], _RING_PANELS + 1, axis=1))
    seen, weights = (part.reshape(angles.size, -1, 1) for part in composite_gauss(edges, 3))
    weights = weights * np.sin(seen) if outer > inner else np.ones(seen.shape)
    (turns, cosines), source = _cosine_rule(core / np.sin(min(outer + core, np.pi / 2)), count), source[..., None]
    apart = haversine(source - seen) + np.sin(source) * np.sin(seen) * haversine(turns)
    offsets = 2 * np.arcsin(np.sqrt(np.minimum(apart, 1)))
    terms = ((psf.density(offsets) * (offsets < widest) * weights).sum(axis=1) + 1e-200) @ cosines
    return terms / terms[:, :1] * np.exp(-((np.arange(count) / (0.7 * _MOST_ORDERS)) ** 8))


def arc_terms(first: Array, last: Array, count: int) -> Array:
    """∫ e^(imφ) dφ as [arc, m < count]."""
    orders, half = np.arange(count), (last - first)[:, None] / 2
    return 2 * half * np.sinc(orders * half / np.pi) * np.exp(1j * orders * (first[:, None] + half))


def wedge_terms(edges: Array, count: int) -> Array:
    """Likewise of the arcs between edges, by products in place of exponentials."""
    powers = np.cumprod(np.broadcast_to(np.exp(1j * edges)[:, None], (edges.size, count - 1)), axis=1)
    return np.column_stack([np.diff(edges), np.diff(powers, axis=0) / (1j * np.arange(1, count))])
