"""What a PSF makes of a sky that is not round, as a Fourier series in the position angle φ. Radians, on the sphere.

A PSF has no preferred direction. So it changes a photon's position angle by some Δ that is as likely as −Δ, and
multiplies each Fourier term of the sky, ∫ I(θ, φ)·e^(imφ) dφ, by

    ⟨cos mΔ⟩ = ∫∫ K(ψ)·cos mΔ·sin θ′ dθ′ dΔ / ∫∫ K(ψ)·sin θ′ dθ′ dΔ.

Here K is the PSF's density, θ′ runs over the ring in which the photon is seen, and ψ is the `separation` of θ and θ′.
"""

import numpy as np
from scipy.special import eval_legendre, spherical_jn

from subluminal.numerics.arrays import Array
from subluminal.numerics.quadrature import composite_gauss, gauss
from subluminal.sky.psf import PSF, separation

# The orders m. A PSF's *core* is its first breakpoint, which is σ for a Gaussian.
_FEWEST_ORDERS = 12
_ORDERS_PER_CORE = 5.5  # between the source and the ring's outer edge; a Gaussian's terms then end at 3e-7
_MOST_ORDERS = 512  # a narrower PSF is widened to about 0.3° of position angle
_FADING_ORDER = 0.7 * _MOST_ORDERS  # the terms fade around it, since a sharp end would make ripples

# The integral over θ′.
_RING_PANELS = 8
_NODES_PER_RING_PANEL = 3

# The integral over Δ.
_TURN_PANEL = 0.5  # in ln Δ, outside the core
_NODES_PER_TURN_PANEL = 5


def highest_order(psf: PSF, outer: float) -> int:
    """Return the number of Fourier terms that count, for a ring with that outer edge."""
    return int(min(_FEWEST_ORDERS + _ORDERS_PER_CORE * outer / psf.breakpoints[1], _MOST_ORDERS))


def _cosine_rule(narrowest: float, count: int) -> tuple[Array, Array]:
    """Return turns Δ from 0 to π that crowd within `narrowest`, and weights[turn, m < count] for ∫ f(Δ) cos mΔ dΔ.

    This is Filon's rule: f is a sum of Legendre polynomials Pₙ on each panel, however often the cosine swings there.
    On a panel of half-width h around Δ₀, ∫ Pₙ cos mΔ dΔ = 2h·jₙ(mh)·cos(mΔ₀ + nπ/2).
    """
    end = np.arcsinh(np.pi / narrowest)
    edges = narrowest * np.sinh(np.linspace(0, end, int(end / _TURN_PANEL) + 2))
    h = np.diff(edges)[:, None, None] / 2
    middles = edges[:-1, None, None] + h
    n = np.arange(_NODES_PER_TURN_PANEL)[:, None]
    m = np.arange(count)
    integrals = 2 * h * spherical_jn(n, m * h) * np.cos(m * middles + n * np.pi / 2)
    nodes, weights = gauss(_NODES_PER_TURN_PANEL)
    to_legendre = (2 * n + 1) * eval_legendre(n, 2 * nodes - 1) * weights
    turns, _ = composite_gauss(edges, _NODES_PER_TURN_PANEL)
    return turns.ravel(), (to_legendre.T @ integrals).reshape(-1, count)


def _ring_rule(psf: PSF, angles: Array, inner: float, outer: float) -> tuple[Array, Array]:
    """Return θ′[angle, node, 1] in the ring, and weights sin θ′ dθ′. The nodes crowd toward each angle, as K does."""
    core = psf.breakpoints[1]
    reach = psf.breakpoints[-1]
    first = np.arcsinh((np.clip(angles - reach, inner, outer) - angles) / core)
    last = np.arcsinh((np.clip(angles + reach, inner, outer) - angles) / core)
    edges = angles[:, None] + core * np.sinh(np.linspace(first, last, _RING_PANELS + 1, axis=1))
    seen, weights = (part.reshape(angles.size, -1, 1) for part in composite_gauss(edges, _NODES_PER_RING_PANEL))
    return seen, weights * np.sin(seen) if outer > inner else np.ones(seen.shape)


def turning_terms(psf: PSF, angles: Array, inner: float, outer: float, count: int) -> Array:
    """Return ⟨cos mΔ⟩[angle, m < count] of the photons from each angle that are seen between `inner` and `outer`."""
    core = psf.breakpoints[1]
    seen, weights = _ring_rule(psf, angles, inner, outer)
    turns, cosine_weights = _cosine_rule(core / np.sin(min(outer + core, np.pi / 2)), count)
    offsets = separation(angles[:, None, None], seen, turns)
    density = psf.density(offsets) * (offsets < psf.breakpoints[-1])
    terms = ((density * weights).sum(axis=1) + 1e-200) @ cosine_weights
    return terms / terms[:, :1] * np.exp(-((np.arange(count) / _FADING_ORDER) ** 8))


def arc_terms(first: Array, last: Array, count: int) -> Array:
    """Return ∫ e^(imφ) dφ from `first` to `last`, as [arc, m < count]."""
    m = np.arange(count)
    half = (last - first)[:, None] / 2
    return 2 * half * np.sinc(m * half / np.pi) * np.exp(1j * m * (first[:, None] + half))
