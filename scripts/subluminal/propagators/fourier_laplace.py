"""The 3D flight by inverting its transform on a (k, s) grid, with a small absolute error."""

from collections.abc import Callable
from functools import cache

import numpy as np

from subluminal.numerics.arrays import Array
from subluminal.propagators.closed_forms import single_scattering
from subluminal.propagators.dispersion import pole
from subluminal.propagators.saddle import rapidity_of

TERMS = 2048
_WAVENUMBERS_PER_BLOCK = 128  # keeps a block's temporary arrays in the processor's cache
_CUTS_VANISH_AFTER = 80.0  # they carry a factor e⁻ᵗ


@cache
def _double_exponential(nodes_per_unit: int) -> tuple[Array, Array]:
    """Nodes for ∫₀^∞ f(x) e⁻ˣ dx, and as two columns the weights of this rule and of one half as fine."""
    line = np.arange(-3.7, 3.8, 1 / nodes_per_unit)
    nodes = np.exp(line - np.exp(-line))
    weights = nodes * (1 + np.exp(-line)) * np.exp(-nodes) / nodes_per_unit
    return nodes, np.stack([weights, 2 * weights * (np.arange(line.size) % 2 == 0)], axis=1).astype(complex)


def cut_contribution(jump: Callable[[Array, Array], Array], k: Array, t: float) -> Array:
    """What the two cuts s = −1 ± ik − u add to an inverse Laplace transform, by the fine and coarse rule.

    2 Re{e^((ik − 1)t)/(2πi) ∫₀^∞ jump(k, u) e^(−ut) du}, where the jump is below minus above the upper cut.
    """
    blocks = np.split(k, np.arange(_WAVENUMBERS_PER_BLOCK, k.size, _WAVENUMBERS_PER_BLOCK))
    integrals = []
    for block in blocks:
        # Near k = π the pole leaves through the cut, and passes close to the line of integration.
        nodes, weights = _double_exponential(40 if block.min() < 2 * np.pi else 10)
        integrals.append(jump(block[:, None], nodes / t) @ weights / t)
    return (np.exp((1j * k - 1) * t)[:, None] * np.concatenate(integrals)).imag.T / np.pi


def _jump(k: Array, u: Array) -> Array:
    """g(η₊) − g(η₋) with g = η³/(1 − η), and η± = [ln((2ik − u)/u) ± iπ]/(2ik)."""
    ratio = 2 * k / u
    above = np.empty(ratio.shape, complex)
    above.real = np.arctan(ratio) * (-0.5 / k)
    above.imag = np.log1p(ratio * ratio) * (-0.25 / k)
    below = above + np.pi / k
    total, product = below + above, below * above
    return np.pi / k * (total * (total - product) - product) / (1 - total + product)


def spectrum(k: Array, t: float) -> Array:
    """ρ≥₂(k, t), the Fourier transform of the particles scattered twice or more, by the fine and coarse rule.

    It is the residue (k/sin k)² e^(t(k cot k − 1)) for k < π, plus the cuts.
    """
    values = cut_contribution(_jump, k, t) if t < _CUTS_VANISH_AFTER else np.zeros((2, k.size))
    low = k[k < np.pi]
    values[:, k < np.pi] += (low / np.sin(low)) ** 2 * np.exp(t * pole(low))
    return values


def _harmonic_sums(coefficients: Array, angle: Array) -> Array:
    """Σₙ cₙ e^(i n angle) for n from 0, for each row of c. Splitting n = 32p + q saves most exponentials."""
    rows = len(coefficients)
    inner = np.exp(1j * np.outer(angle, np.arange(32))) @ coefficients.reshape(-1, 32).T
    outer = np.exp(1j * np.outer(angle, np.arange(0, coefficients.shape[1], 32)))
    return (inner.reshape(angle.size, rows, -1) * outer[:, None, :]).sum(axis=2).T


def sine_series(transform: Array, r: Array, extent: float) -> tuple[Array, Array]:
    """A radial function in 3D that vanishes past `extent`, from its transform at kₙ = nπ/extent, n ≥ 1.

    f(r) = Σ kₙ f(kₙ) sin(kₙr) σ(n/N)/(2π·extent·r), with the filter σ(x) = exp(−36x⁸). `transform` holds the
    fine and the coarse values. The error sums what a shorter filter changes, what the coarse values change,
    and rounding. Each is taken as an envelope, so that it has no chance zeros.
    """
    n = np.arange(transform.shape[1] + 1)
    k = n * np.pi / extent
    fine, coarse = np.pad(transform, ((0, 0), (1, 0))) * k / (2 * np.pi * extent)
    full, short, shorter = (np.exp(-36 * (n / (share * n.size)) ** 8) for share in (1, 0.8, 0.7))
    rows = np.stack([fine * full, fine * (full - short), fine * (full - shorter)])
    r = np.maximum(r, 1e-30 * extent)
    blocks = np.split(r * (np.pi / extent), np.arange(1024, r.size, 1024))
    sums = np.concatenate([_harmonic_sums(rows, block) for block in blocks], axis=1)
    truncation = 3 * np.abs(sums[1:]).sum(axis=0) / np.maximum(r, 1 / k[-1])
    noise = (np.abs(fine - coarse) + 1e-14 * np.abs(fine)) * full
    return sums[0].imag / r, truncation + np.minimum(noise.sum() / r, noise @ k)


def profile(r: Array, t: float) -> tuple[Array, Array]:
    """The density of the scattered particles at 0 ≤ r < t, per l³, and its error, for t from 1e-12 to 1e12.

    The error is absolute: far in the tail, and within about 1% of the front, it passes the density itself.
    """
    extent = min(t, 14 * np.sqrt(2 * t / 3))
    transform = spectrum(np.arange(1, TERMS) * np.pi / extent, t)
    multiple, error = sine_series(transform, np.minimum(r, extent), extent)
    single = np.exp(single_scattering(t, rapidity_of(r, t)))
    density = single + np.where(r < extent, multiple, 0.0)
    return np.maximum(density, 0.0), error + 1e-13 * single
