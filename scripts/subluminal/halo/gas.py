"""Gas whose density depends on the radius, n(r) = n·g(r), as the target of protons. Units are pc, yr and GeV.

The *factor* g is given at some radii, linear in r between them, and constant past the last. A proton's photons and its
losses are both in proportion to g. This file gives the radii at which g bends most, and two means of g along paths:

- over a straight first flight from the centre, in `mean_on_first_flights`;
- over a diffusing path, in `time_in_the_densest`. The fast calculation of a halo takes the losses of the thinnest gas
  everywhere, and this tells how much cooling it misses. Past 1%, the Monte Carlo simulation takes over.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from subluminal.halo.radial_medium import RadialMedium
from subluminal.numerics.arrays import Array, Values
from subluminal.numerics.polyline import Polyline
from subluminal.numerics.quadrature import composite_gauss
from subluminal.radiation.losses import Losses

# Bends of the table count as shares of the factor there, since a faint shell far out may hold most of the gas.
_LEAST_CORNER = 0.01
_MOST_CORNERS = 64  # each takes some lines of sight
_LEAST_EDGE = 0.2
_MOST_EDGES = 12  # each takes some bins of a simulation
_LONGER_IF_SEEN_THERE = 2.0  # a proton that is seen in a cloud got there through it, and has yet to leave it


@dataclass(frozen=True)
class Gas:
    """The `factors` g at ascending `radii`, of which the first is 0, and the losses where g is greatest."""

    radii: tuple[float, ...]
    factors: tuple[float, ...]
    densest_losses: Losses

    @cached_property
    def factor(self) -> Polyline:
        """g against the radius."""
        return Polyline(np.array(self.radii), np.array(self.factors))

    @cached_property
    def edges(self) -> Array:
        """The few radii at which g has its greatest steps and bends."""
        return self.factor.main_corners(_LEAST_EDGE * self.contrast, _MOST_EDGES, relative=True)

    @cached_property
    def corners(self) -> Array:
        """The radii of all steps and bends that a telescope could tell, or of as many of them as is worth the time."""
        return self.factor.main_corners(_LEAST_CORNER * self.contrast, _MOST_CORNERS, relative=True)

    @property
    def contrast(self) -> float:
        """1 − the least g over the greatest."""
        return 1 - min(self.factors) / max(self.factors)

    def mean_on_first_flights(self, path: Array) -> Array:
        """Return ∫ g·e^(−r/l) dr/l, the mean factor that flights from the centre meet, for mean free paths l in pc."""
        radii, factors = self.factor.x, self.factor.y
        lengths = np.maximum(np.diff(radii) / path[:, None], 1e-300)
        # After an integration by parts, each change of g counts by the share of flights that get so far.
        arriving = np.exp(-radii[:-1] / path[:, None]) * -np.expm1(-lengths) / lengths
        return np.maximum(factors[0] + arriving @ np.diff(factors), 0)

    def time_in_the_densest(self, medium: RadialMedium, diffusion: Array, time: Values) -> Array:
        """Return a bound on ∫(g − g_least) dτ/g_greatest along a path of that time, for D in pc²/yr at the centre.

        With g_far the factor past the last radius, the integral is taken as

            (g_far − g_least)·τ + 2 ∫ max(g − g_far, 0)·r²·W dr/D,  but at most (g_greatest − g_least)·τ.

        A proton that diffuses outward spends the mean time r²·W dr/D in a shell, where W = ∫ D/D(r′) dr′/r′² from r
        outward is the medium's `resistance`. In a uniform medium W = 1/r.
        """
        factors = self.factor.y
        r, widths = map(np.ravel, composite_gauss(np.unique(self.radii), 3))
        in_clouds = (np.maximum(self.factor(r) - factors[-1], 0) * r**2 * medium.resistance(r)) @ widths
        met = (factors[-1] - factors.min()) * time + _LONGER_IF_SEEN_THERE * in_clouds / diffusion
        return np.minimum(met / factors.max(), self.contrast * time)
