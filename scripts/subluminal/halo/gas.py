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

_BEND = 0.1  # of the greatest factor; a smaller bend of the table is smoothed by a line of sight
_LONGER_IF_SEEN_THERE = 2.0  # a proton that is found in the gas has stayed there so many times the mean, at most


@dataclass(frozen=True)
class Gas:
    """The `factors` g at ascending `radii` from 0 on, and the losses where g is greatest."""

    radii: tuple[float, ...]
    factors: tuple[float, ...]
    densest_losses: Losses

    @cached_property
    def factor(self) -> Polyline:
        """g against the radius."""
        return Polyline(np.array(self.radii), np.array(self.factors))

    @cached_property
    def edges(self) -> Array:
        """The few radii at which g has a step or a sharp bend."""
        return self.factor.main_corners(_BEND * max(self.factors))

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
