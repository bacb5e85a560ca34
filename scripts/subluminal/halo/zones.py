"""Diffusion in two zones: past a radius R, D is β times what it is inside. `Zone` takes lengths in pc.

A transport model's propagator in two zones is ρ(r, τ; λ·f)·K(r, u). Here ρ is its propagator in a uniform medium, λ the
inner scattering rate, and u = D̄τ the *spread* with the inner D. The factor f(r) gives the uniform medium the exponent
that two zones have at r. K is the exact solution G of diffusion in two zones, over the Gaussian of that medium. So the
Gaussian model is exact, and a causal model keeps its core and its light cone.

G comes from its Laplace transform in u. With lengths in units of R, a = √s and h = β − 1 + a√β,

    inside:   4πr·G(s) = e^(−ar) + (a − h)(1 − e^(−2ar)) · e^(−aϱ)/M,  with ϱ = 2 − r,
    outside:  4πr·G(s) = 2a · e^(−aϱ)/M,                               with ϱ = 1 + (r − 1)/√β,

where M = 2a − (a − h)(1 − e^(−2a)). The inversion follows a line of constant Re a through the saddle point a = ϱ/2u.
On it the integrand is a Gaussian, so that the tail keeps its digits. K is good to 1e-5 for β from 0.1 to 1e4.
"""

import cmath
import math
from typing import NamedTuple

import numpy as np
from numba import types

from subluminal.numerics.arrays import Array, Values
from subluminal.numerics.jit import helper, kernel, reads, writes

# Where K needs no inversion.
_UNARRIVED = 3000.0  # while ϱ²/u is above this, the Gaussian underflows
_UNFELT = 37.0  # e⁻³⁷ is lost in rounding, so the boundary is not felt inside while (1 − r)/u is above this
_CENTRE = 1e-9  # in units of R; K is flat within this radius

# The trapezoid rule along the line, in the variable z = a√u.
_LEAST_ABSCISSA = 2.0  # the least Re z; it keeps the line away from the poles, which all have Re z ≤ 0
_STEP_ON_SADDLE = 0.5  # in Im z, enough for a plain Gaussian
_NODES_ON_SADDLE = 10
_STEP_OFF_SADDLE = 0.36  # there the terms cancel, so that the sum needs all its digits
_NODES_OFF_SADDLE = 18
_ROUNDING = 1e-15  # inside, K is a difference from 1, and means nothing below this


@helper
def _one_minus_exp(z: complex) -> complex:
    """Return 1 − e^(−z), with all its digits."""
    if abs(z.real) + abs(z.imag) < 0.03:
        return z * (1 - z / 2 * (1 - z / 3 * (1 - z / 4 * (1 - z / 5 * (1 - z / 6 * (1 - z / 7))))))
    return 1 - cmath.exp(-z) if z.real < _UNFELT else 1 + 0j


@helper
def _log_modulation(r: float, u: float, beta: float) -> float:
    """Return ln K, for r in units of R and u in units of R²."""
    inside = r <= 1.0
    if inside and 1.0 - r > _UNFELT * u:
        return 0.0
    root_beta = math.sqrt(beta)
    root_u = math.sqrt(u)
    path = 2.0 - r if inside else 1.0 + (r - 1.0) / root_beta  # ϱ
    saddle = path / (2 * root_u)
    on_saddle = saddle >= _LEAST_ABSCISSA
    abscissa = saddle if on_saddle else _LEAST_ABSCISSA
    step = _STEP_ON_SADDLE if on_saddle else _STEP_OFF_SADDLE
    nodes = _NODES_ON_SADDLE if on_saddle else _NODES_OFF_SADDLE

    # e^(su − aϱ) = e^(−ϱ²/4u)·exp[(z − saddle)²]. The last factor goes from node to node by a recurrence.
    offset = abscissa - saddle
    gaussian = math.exp(offset * offset) + 0j
    to_next_node = cmath.exp(step * (2j * offset - step))
    second_ratio = math.exp(-2 * step * step)
    total = 0.0
    for node in range(nodes):
        z = complex(abscissa, node * step)
        a = z / root_u
        a_minus_h = a * (1 - root_beta) + (1 - beta)
        numerator = a_minus_h * _one_minus_exp(2 * a * r) if inside else 2 * a
        denominator = 2 * a - a_minus_h * _one_minus_exp(2 * a)  # M
        weight = 2 * step if node else step  # the nodes below the real axis are the conjugates of those above
        total += (numerator / denominator * z * gaussian).real * weight
        gaussian *= to_next_node
        to_next_node *= second_ratio
    total *= 2 * root_u / math.sqrt(math.pi)

    # Divide by the uniform medium's Gaussian. Inside, that is the transform's first term, which gives the 1.
    if inside:
        return math.log(max(1.0 + total / r * math.exp((r - 1.0) / u), _ROUNDING))
    return math.log(max(total * r * r / path**3, 1e-300))


@kernel(reads(), reads(), types.float64, writes())
def _fill_log_modulation(radii: Array, spreads: Array, ratio: float, out: Array) -> None:
    """Fill `out` with ln K at pairs of r > 0 and u > 0, in units of R and R²."""
    for i in range(out.size):
        out[i] = _log_modulation(radii[i], spreads[i], ratio)


class Zone(NamedTuple):
    """The inner zone's `radius` R in pc, and the `ratio` β of the outer D to the inner one."""

    radius: float
    ratio: float

    @property
    def contrast(self) -> float:
        """|β − 1|/(β + 1), which is 0 for equal zones and 1 for very different ones."""
        return abs(self.ratio - 1) / (self.ratio + 1)

    def _shortened(self, r: Values, factor: float) -> Array:
        """Return the share of r that is left if its part in the outer zone is divided by a factor."""
        inner_share = self.radius / np.maximum(r, self.radius)
        return inner_share + (1 - inner_share) / factor

    def rate_factor(self, r: Values) -> Array:
        """Return f, which is 1 inside and (ϱ/r)² outside."""
        return self._shortened(r, self.ratio**0.5) ** 2

    def straight_rate_factor(self, r: Values) -> Array:
        """Return the mean of λ along the straight way out to r, over the inner λ."""
        return self._shortened(r, self.ratio)

    def unfelt_until(self, r: Array) -> Array:
        """Return the u in pc² below which K is 1, or the Gaussian has not arrived."""
        boundary_is_felt = self.radius * (self.radius - r) / _UNFELT
        gaussian_arrives = r**2 * self.rate_factor(r) / _UNARRIVED
        return np.maximum(boundary_is_felt, gaussian_arrives)

    def log_modulation(self, r: Values, spread: Values) -> Array:
        """Return ln K at r in pc and u = `spread` in pc², which broadcast."""
        r, spread = np.broadcast_arrays(np.maximum(np.divide(r, self.radius), _CENTRE), spread / self.radius**2)
        out = np.empty(r.shape)
        _fill_log_modulation(r.flatten(), spread.flatten(), self.ratio, out.reshape(-1))
        return out
