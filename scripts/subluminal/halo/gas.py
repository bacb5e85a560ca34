"""Gas whose density depends on the radius, n(r) = n·g(r), as the target of protons. Units are pc, yr and GeV.

The *factor* g is linear in r between the rows of a table, and constant past its ends. A proton's photons are in
proportion to it. So are its losses, and the convolution knows only uniform ones: it takes those of the thinnest gas.
Where the denser gas cools protons by more than 1% besides, the simulation follows each through the gas that it meets.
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

        A proton that diffuses out of a cloud has met ∫g·r²·W dr/D on average, where W is the medium's resistance.
        """
        factors = self.factor.y
        r, widths = map(np.ravel, composite_gauss(np.unique(self.radii), 3))
        in_clouds = (np.maximum(self.factor(r) - factors[-1], 0) * r**2 * medium.resistance(r)) @ widths
        met = (factors[-1] - factors.min()) * time + _LONGER_IF_SEEN_THERE * in_clouds / diffusion
        return np.minimum(met / factors.max(), self.contrast * time)
