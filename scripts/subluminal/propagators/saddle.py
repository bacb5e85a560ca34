"""The 3D flight as one integral through a saddle point, with a small relative error everywhere."""

import numpy as np

from subluminal.numerics.arrays import Array, Values, flat_broadcast
from subluminal.numerics.quadrature import gauss
from subluminal.propagators.closed_forms import single_scattering
from subluminal.propagators.dispersion import pole, saddle_point

_NODES, CHECK_NODES = 56, 44
_PEAK_WIDTHS = 13
_BLOCK = 2048
# Complex arithmetic keeps a tiny imaginary part to full precision, so this gives the limit r → 0.
_SMALLEST_RAPIDITY = 1e-60


def _log_block(t: Array, rapidity: Array, order: int) -> Array:
    kappa, exponent, curvature = saddle_point(rapidity)
    xi = np.tanh(rapidity)
    reach = np.minimum(np.pi / 2, _PEAK_WIDTHS / np.sqrt(t * curvature))
    nodes, weights = gauss(order)
    x = reach[:, None] * nodes
    # A parabola leaves the saddle along the steepest descent, and still ends at π/2 + i·rapidity.
    bend = ((rapidity - kappa) * (2 / np.pi) ** 2)[:, None]
    k = x + 1j * (kappa[:, None] + bend * x**2)
    descent = t[:, None] * (pole(k) + 1j * k * xi[:, None] - exponent[:, None])
    integrand = k * (k / np.sin(k)) ** 2 * np.exp(descent) * (1 + 2j * bend * x)
    integral = (integrand.imag * weights).sum(axis=1) * reach / (2 * np.pi**2 * xi * t)
    return np.logaddexp(single_scattering(t, rapidity), t * exponent + np.log(np.maximum(integral, 1e-300)))


def log_density(t: Values, rapidity: Values, order: int = _NODES) -> Array:
    """ln ρ of the scattered particles at r = t·tanh(rapidity), per l³, for t from 1e-12 to 1e12.

    ρ = ρ₁ + 1/(2π²r) Im ∫ k³/sin²k · exp[t(k cot k + ikξ − 1)] dk, from the saddle k = iκ to
    π/2 + i·artanh ξ. The logarithm stays accurate where ρ itself underflows.
    """
    shape, (t, rapidity) = flat_broadcast(t, np.maximum(rapidity, _SMALLEST_RAPIDITY))
    result = np.empty_like(t)
    for start in range(0, t.size, _BLOCK):
        block = slice(start, start + _BLOCK)
        result[block] = _log_block(t[block], rapidity[block], order)
    return result.reshape(shape)


def rapidity_of(r: Values, t: Values) -> Array:
    """artanh(r/t) for 0 ≤ r < t, with every digit of t − r."""
    return 0.5 * np.log1p(2 * np.asarray(r) / (t - r))


def profile(r: Array, t: Values) -> tuple[Array, Array]:
    """The density at 0 ≤ r < t, and its error: the change under a coarser rule, plus rounding."""
    rapidity = rapidity_of(r, t)
    logarithm = log_density(t, rapidity)
    density = np.exp(logarithm)
    coarse = np.exp(log_density(t, rapidity, CHECK_NODES))
    return density, np.abs(density - coarse) + 1e-14 * (100 + np.abs(logarithm)) * density
