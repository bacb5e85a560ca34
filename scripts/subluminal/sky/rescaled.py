"""A tabulated sky times a smooth factor R(E, θ, φ), which a simulation has given. Angles are in radians."""

from typing import NamedTuple

import numpy as np

from subluminal.halo.simulated.bins import Bins
from subluminal.numerics.arrays import Array
from subluminal.sky.model import NO_CUTS, Sky
from subluminal.sky.wedges import TURN, Wedges


class Factors(NamedTuple):
    """ln R and its errors, with the photon energy along the first axis of each array."""

    bins: Bins
    middles: Array  # the position angles of the sectors
    of_rings: Array  # [energy, bin]
    of_sectors: Array  # [energy, bin, sector], over that of the ring
    of_point_source: Array
    ring_errors: Array  # relative, as [energy, bin]
    flux_errors: Array  # of all within each bin's outer edge, with the point source
    point_source_errors: Array
    unfinished: Array  # the `ring_errors` where they are above the tolerance in a bright part, and else 0

    def mixed(self, shares: Array) -> "Factors":
        """Return them at other energies, by the weights[new energy, energy]."""
        return Factors(self.bins, self.middles, *(np.tensordot(shares, part, 1) for part in self[2:]))

    def at(self, values: Array, angles: Array) -> Array:
        """Interpolate values[energy, bin] to [energy, angle]."""
        return np.array([self.bins.at(row, angles) for row in values])


class RescaledSky(Sky):
    """The `table` times the `factors`."""

    def __init__(self, table: Sky, factors: Factors) -> None:
        self._table = table
        self._factors = factors
        self.point_source = table.point_source * np.exp(factors.of_point_source)
        self.copy_structure(table)

    def _ring_factors(self, angles: Array) -> Array:
        return np.exp(self._factors.at(self._factors.of_rings, angles))

    def _sector_logarithms(self, angles: Array) -> Array:
        """Return them as [energy, angle, sector]."""
        return np.stack([self._factors.at(one, angles) for one in np.moveaxis(self._factors.of_sectors, 2, 0)], axis=2)

    def _sector_shares(self, position_angles: Array) -> Array:
        """Return the weights[sector, position angle] of linear interpolation around the ring."""
        middles = self._factors.middles
        return np.array([np.interp(position_angles, middles, row, period=TURN) for row in np.eye(middles.size)])

    def intensity(self, angles: Array, position_angles: Array) -> Array:
        lopsided = np.einsum("eps,sp->ep", self._sector_logarithms(angles), self._sector_shares(position_angles))
        return self._table.intensity(angles, position_angles) * self._ring_factors(angles) * np.exp(lopsided)

    def ring_means(self, angles: Array) -> Array:
        return self._table.ring_means(angles) * self._ring_factors(angles)

    def wedges(self, angles: Array, cuts: Array = NO_CUTS, fineness: float = 1.0) -> Wedges:
        """Each ring keeps the mean of `ring_means`."""
        edges, means = self._table.wedges(angles, cuts, fineness)
        shaped = means * np.exp(self._sector_logarithms(angles) @ self._sector_shares((edges[1:] + edges[:-1]) / 2))
        kept = (means @ np.diff(edges)) / (shaped @ np.diff(edges)).clip(1e-300)
        return Wedges(edges, shaped * (kept * self._ring_factors(angles))[..., None])
