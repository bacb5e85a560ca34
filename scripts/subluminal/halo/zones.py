"""Two zones: past a radius R, D is β times what it is inside. Lengths in pc.

A model's density is ρ(r, τ; λ·f)·K(r, u), with the inner λ and u = D̄τ. The factor f gives one uniform medium the same
exponent at r as the two zones have, and K is what is left of the exact Gaussian. So that one is exact, and a causal
model keeps its core and its light cone.
"""

from typing import NamedTuple

import numpy as np

from subluminal.halo.zone_kernel import UNFELT, fill_log_modulation
from subluminal.numerics.arrays import Array, Values

_UNDERFLOWN = 3000.0  # of ϱ²/u; the Gaussian has not arrived
_CENTRE = 1e-9  # of R; K is flat within it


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
        return np.maximum(self.radius * (self.radius - r) / UNFELT, r**2 * self.rate_factor(r) / _UNDERFLOWN)

    def log_modulation(self, r: Values, spread: Values) -> Array:
        """ln K at u = `spread` pc², which broadcast. K is good to 1e-5 for β from 0.1 to 1e4."""
        r, spread = np.broadcast_arrays(np.maximum(np.divide(r, self.radius), _CENTRE), spread / self.radius**2)
        out = np.empty(r.shape)
        fill_log_modulation(r.flatten(), spread.flatten(), self.ratio, out.reshape(-1))
        return out
