"""The pole of the 3D flight's transform, s = k cot k − 1, and the saddle point that it gives."""

import numpy as np
from numpy.polynomial.polynomial import polyval
from scipy import special

from subluminal.numerics.arrays import Array

_SERIES_RADIUS = 0.5
_ORDERS = np.arange(1, 13)
_SERIES = -2 * special.zeta(2 * _ORDERS) / np.pi ** (2 * _ORDERS)  # of (k cot k − 1)/k², in powers of k²


def pole(k: Array) -> Array:
    """k cot k − 1, for real or complex k with |Re k| < π, to full relative precision at small k."""
    small = np.abs(k) < _SERIES_RADIUS
    result = np.empty_like(k)
    squared = k[small] ** 2
    result[small] = squared * polyval(squared, _SERIES)
    result[~small] = k[~small] / np.tan(k[~small]) - 1
    return result


def _slope_and_curvature(kappa: Array) -> tuple[Array, Array, Array]:
    """ξ = coth κ − κ/sinh²κ, 1 − ξ, and dξ/dκ, each without cancellation."""
    small = kappa < _SERIES_RADIUS
    inverse_sinh2 = 1 / np.sinh(kappa) ** 2
    gap = kappa * inverse_sinh2 - 2 / np.expm1(2 * kappa)
    xi = np.where(small, -kappa * polyval(-(kappa**2), 2 * _ORDERS * _SERIES), 1 - gap)
    return xi, np.where(small, 1 - xi, gap), 2 * inverse_sinh2 * pole(1j * kappa).real


def saddle_point(rapidity: Array) -> tuple[Array, Array, Array]:
    """The saddle k = iκ at ξ = tanh(rapidity), for rapidity in [1e-100, 20].

    Returns κ, which solves coth κ − κ/sinh²κ = ξ; the exponent Φ = κ coth κ − κξ − 1 there, with which the
    density falls as e^(tΦ); and the curvature dξ/dκ.
    """
    kappa = rapidity + 0.5 * np.log1p(rapidity)
    for _ in range(5):  # Newton's method on artanh ξ(κ), which is almost a straight line
        xi, gap, curvature = _slope_and_curvature(kappa)
        kappa = kappa - (0.5 * np.log1p(2 * xi / gap) - rapidity) * gap * (1 + xi) / curvature
    return kappa, pole(1j * kappa).real - kappa * np.tanh(rapidity), curvature
