"""What a model's density does at the light front r = t, and what follows for the integrals over it."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from subluminal.numerics.arrays import Array, Values

NO_FRONT, EDGE_AT_FRONT, PEAK_AT_FRONT = range(3)
_DIFFUSIVE_AFTER = 3.0  # scatterings; younger particles of a causal model are no Gaussian
# How near to a line's far end a burst's nodes go, as a share of the line. An edge there has at most a logarithm. A peak
# lies at 1 − ξ² ≈ (λτ)², and an acausal model's at cτ ≈ r²/l; the last constant multiplies (λτ)².
_NEAREST_TO_EDGE, _NEAREST_TO_PEAK, _BELOW_PEAK = 1e-5, 1e-6, 1e-4
_RATIO_TOWARD_EDGE = 14.0


@dataclass(frozen=True)
class Peak:
    """The density ends at the front, and early on peaks just behind it. Four Gauss nodes span `ratio` in t − r."""

    ratio: float
    kernel_code: ClassVar[int] = PEAK_AT_FRONT
    shortest_flight: ClassVar[float] = 1 / 3  # of the age at which a burst is seen, with a margin

    def closing_in(self, scatterings: float, resolution: float) -> tuple[float, float]:
        """The ratio of a burst's breakpoints toward a line's far end, and the least share of the line they reach."""
        return self.ratio, min(_NEAREST_TO_PEAK / resolution**2, _BELOW_PEAK * scatterings**2)

    def nearness(self, xi: Values) -> Values:
        """How far the density at ξ = r/t is on the way from the Gaussian's to the front."""
        return xi

    def diffused_share(self, scatterings: Array) -> Values:
        """About the share of the particles that lie as a Gaussian has them."""
        return -np.expm1(-scatterings / _DIFFUSIVE_AFTER)


class Edge(Peak):
    """The density ends at the front with a step, or at most a logarithm."""

    kernel_code = EDGE_AT_FRONT

    def closing_in(self, scatterings: float, resolution: float) -> tuple[float, float]:
        return _RATIO_TOWARD_EDGE, _NEAREST_TO_EDGE / resolution**2


class NoFront(Peak):
    """Particles outrun light. A line of sight ends where they were injected just now."""

    kernel_code, shortest_flight = NO_FRONT, 1e-4

    def nearness(self, xi: Values) -> Values:
        return 0 * xi

    def diffused_share(self, scatterings: Array) -> Values:
        return 1.0
