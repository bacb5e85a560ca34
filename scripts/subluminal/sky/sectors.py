"""How a PSF turns photons about the source, as Fourier terms in the position angle. Radians, on the sphere."""

import numpy as np

from subluminal.numerics.arrays import Array
from subluminal.numerics.quadrature import composite_gauss
from subluminal.sky.psf import PSF, half_arc, haversine

_MOST_ORDERS = 512  # a narrower PSF is widened to about 0.3° of position angle
_ORDERS_PER_WIDTH = 5.5  # of the angle from the source over the PSF's core; a Gaussian's terms then end at 3e-7
_FEWEST_ORDERS, _TURNS_PER_CORE, _MOST_TURNS, _RING_PANELS = 12, 3.0, 400, 8


def highest_order(psf: PSF, outer: float) -> int:
    """Of the terms that count, for a ring with that outer edge."""
    return int(min(_FEWEST_ORDERS + _ORDERS_PER_WIDTH * outer / psf.breakpoints[1], _MOST_ORDERS))


def turning_terms(psf: PSF, angles: Array, inner: float, outer: float, count: int) -> Array:
    """⟨cos mΔ⟩[angle, m < count] of the photons from each angle that are seen in a ring, Δ in position angle away."""
    core, widest, source = psf.breakpoints[1], psf.breakpoints[-1], angles[:, None]
    low, high = np.clip(source - widest, inner, outer), np.clip(source + widest, inner, outer)
    # Panels crowd toward the source, as the PSF does.
    ends = np.arcsinh((np.hstack([low, high]) - source) / core)
    edges = source + core * np.sinh(np.linspace(ends[:, 0], ends[:, 1], _RING_PANELS + 1, axis=1))
    seen, weights = (part.reshape(angles.size, -1, 1) for part in composite_gauss(edges, 3))
    weights = weights * np.sin(seen) if outer > inner else np.ones(seen.shape)
    source, farthest = source[..., None], half_arc(widest, seen[..., 0], angles[:, None]).max(axis=1, keepdims=True)
    steps = int(min(_TURNS_PER_CORE * widest / core, _MOST_TURNS)) + _FEWEST_ORDERS
    turns = farthest.clip(1e-30) * (np.arange(steps) + 0.5) / steps
    apart = haversine(source - seen) + np.sin(source) * np.sin(seen) * haversine(turns[:, None])
    offsets = 2 * np.arcsin(np.sqrt(np.minimum(apart, 1)))
    chances = (psf.density(offsets) * (offsets < widest) * weights).sum(axis=1) + 1e-300
    orders = np.arange(count)
    terms = np.einsum("at,atm->am", chances, np.cos(turns[..., None] * orders)) / chances.sum(axis=1, keepdims=True)
    terms *= orders < np.pi * steps / farthest.clip(1e-30)  # higher ones would be aliases
    return terms * np.exp(-((orders / (0.7 * _MOST_ORDERS)) ** 8))


def arc_terms(first: Array, last: Array, count: int) -> Array:
    """∫ e^(imφ) dφ as [arc, m < count]."""
    orders, half = np.arange(count), (last - first)[:, None] / 2
    return 2 * half * np.sinc(orders * half / np.pi) * np.exp(1j * orders * (first[:, None] + half))


def wedge_terms(edges: Array, count: int) -> Array:
    """Likewise of the arcs between edges, by products in place of exponentials."""
    powers = np.cumprod(np.broadcast_to(np.exp(1j * edges)[:, None], (edges.size, count - 1)), axis=1)
    return np.column_stack([np.diff(edges), np.diff(powers, axis=0) / (1j * np.arange(1, count))])
