"""Two zones: past a radius R, D is β times what it is inside. Lengths in pc.

A model's density is ρ(r, τ; λ·f)·K(r, u), with the inner λ and u = D̄τ. The factor f gives one uniform medium the same
exponent at r as the two zones have, and K is what is left of the exact Gaussian. So that one is exact, and a causal
model keeps its core and its light cone.

The Gaussian comes from inverting its Laplace transform in u, with lengths in zone radii.
With a = √s and h = β − 1 + a√β, 4πr·G(s) is e^(−ar) + (a − h)(1 − e^(−2ar)) e^(−a(2 − r))/M inside, and
2a·e^(−aϱ)/M outside, where M = 2a − (a − h)(1 − e^(−2a)) and ϱ = 1 + (r − 1)/√β. The inversion follows a line of
constant Re a through the saddle point, on which the integrand is a Gaussian, so that the tail keeps its digits.
"""

import cmath
import math
from typing import NamedTuple

import numpy as np
from numba import types

from subluminal.numerics.arrays import Array, Values
from subluminal.numerics.jit import helper, kernel, reads, writes

_UNDERFLOWN = 3000.0  # of ϱ²/u; the Gaussian has not arrived
_CENTRE = 1e-9  # of R; K is flat within it
_UNFELT = 37.0  # a point inside has not felt the boundary while (1 − r)/u is above this
_LEAST_ABSCISSA = 2.0  # of a√u; it keeps the line away from the poles, which all have Re a ≤ 0
# The trapezoid rule's step and nodes in Im a√u. Off the saddle, terms cancel, and it needs all digits.
_ON_SADDLE, _OFF_SADDLE = (0.5, 10), (0.36, 18)
_ROUNDING = 1e-15


@helper
def _risen(z: complex) -> complex:
    """1 − e^(−z), with all its digits."""
    if abs(z.real) + abs(z.imag) < 0.03:
        return z * (1 - z / 2 * (1 - z / 3 * (1 - z / 4 * (1 - z / 5 * (1 - z / 6 * (1 - z / 7))))))
    return 1 - cmath.exp(-z) if z.real < _UNFELT else 1 + 0j


@helper
def _log_modulation(r: float, u: float, ratio: float) -> float:
    inside, root_ratio, root = r <= 1.0, math.sqrt(ratio), math.sqrt(u)
    if inside and 1.0 - r > _UNFELT * u:
        return 0.0
    depth = 2.0 - r if inside else 1.0 + (r - 1.0) / root_ratio
    saddle = depth / (2 * root)
    step, count = _ON_SADDLE if saddle >= _LEAST_ABSCISSA else _OFF_SADDLE
    abscissa, total = max(saddle, _LEAST_ABSCISSA), 0.0
    off = abscissa - saddle
    # exp[(off + it)²], from node to node
    gaussian, change, bend = math.exp(off * off) + 0j, cmath.exp(step * (2j * off - step)), math.exp(-2 * step * step)
    for node in range(count):
        z = complex(abscissa, node * step)
        a = z / root
        mismatch = a * (1 - root_ratio) + (1 - ratio)
        transform = (mismatch * _risen(2 * a * r) if inside else 2 * a) / (2 * a - mismatch * _risen(2 * a))
        total += (transform * z * gaussian).real * (2 * step if node else step)
        gaussian, change = gaussian * change, change * bend
    total *= 2 * root / math.sqrt(math.pi)
    if inside:
        return math.log(max(1.0 + total / r * math.exp((r - 1.0) / u), _ROUNDING))
    return math.log(max(total * r * r / depth**3, 1e-300))


@kernel(reads(), reads(), types.float64, writes())
def _fill_log_modulation(radii: Array, spreads: Array, ratio: float, out: Array) -> None:
    """`Zone.log_modulation` at pairs of r > 0 and u > 0."""
    for i in range(out.size):
        out[i] = _log_modulation(radii[i], spreads[i], ratio)


class Zone(NamedTuple):
    """R, and β."""

    radius: float
    ratio: float

    @property
    def contrast(self) -> float:
        """0 for equal zones, and 1 for very different ones."""
        return abs(self.ratio - 1) / (self.ratio + 1)

    def _shrunk(self, r: Values, factor: float) -> Array:
        inner_share = self.radius / np.maximum(r, self.radius)
        return inner_share + (1 - inner_share) / factor

    def rate_factor(self, r: Values) -> Array:
        """f = (ϱ/r)², where ϱ counts the way through the outer zone √β times shorter."""
        return self._shrunk(r, self.ratio**0.5) ** 2

    def straight_rate_factor(self, r: Values) -> Array:
        """The mean of λ along the straight way out to r, over the inner one."""
        return self._shrunk(r, self.ratio)

    def unfelt_until(self, r: Array) -> Array:
        """The u in pc² below which K is 1, or the Gaussian has not arrived."""
        return np.maximum(self.radius * (self.radius - r) / _UNFELT, r**2 * self.rate_factor(r) / _UNDERFLOWN)

    def log_modulation(self, r: Values, spread: Values) -> Array:
        """ln K at u = `spread` pc², which broadcast. K is good to 1e-5 for β from 0.1 to 1e4."""
        r, spread = np.broadcast_arrays(np.maximum(np.divide(r, self.radius), _CENTRE), spread / self.radius**2)
        out = np.empty(r.shape)
        _fill_log_modulation(r.flatten(), spread.flatten(), self.ratio, out.reshape(-1))
        return out
