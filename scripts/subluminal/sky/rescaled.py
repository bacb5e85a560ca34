"""A tabulated sky times a smooth factor R, which a simulation has given. Angles are in radians.

At the photon energy E, the angle θ from the source and the position angle φ,

    I(E, θ, φ) = I_table(E, θ, φ)·R_ring(E, θ)·R_sector(E, θ, φ).

R is the ratio of the simulated photons to the table's. It is known in rings, and in sectors of those if the halo is not
round, and ln R is interpolated between them. The point source has a factor of its own.
"""

from typing import NamedTuple

import numpy as np

from subluminal.halo.simulated.bins import Bins
from subluminal.numerics.arrays import Array
from subluminal.sky.model import NO_CUTS, Lattice, Linear, Sky
from subluminal.sky.pixels import Pixels
from subluminal.sky.round import RadialTable
from subluminal.sky.wedges import TURN, Wedges

_STEP = 0.01  # in ln θ, of the tables that give the mean of R in a pixel
_CORE_SHARE = 0.1  # of a pixel or of the finest structure; those tables end there
_PIXELS_AT_ONCE = 10_000  # bounds the memory


class Factors(NamedTuple):
    """ln R and its errors, with the photon energy along the first axis of each array."""

    bins: Bins  # the rings in which photons were counted
    middles: Array  # the position angles of the sectors
    of_rings: Array  # ln R_ring[energy, bin]
    of_sectors: Array  # ln R_sector[energy, bin, sector]
    of_point_source: Array
    ring_errors: Array  # relative, as [energy, bin]
    flux_errors: Array  # of all within each bin's outer edge, with the point source
    point_source_errors: Array
    unfinished: Array  # the `ring_errors` where they are above the tolerance in a bright part, and else 0

    def mixed(self, shares: Array) -> "Factors":
        """Return the factors at other energies, interpolated by the weights shares[new energy, energy]."""
        return Factors(self.bins, self.middles, *(np.tensordot(shares, part, 1) for part in self[2:]))

    def at(self, values: Array, angles: Array) -> Array:
        """Interpolate values[energy, bin] to [energy, angle]."""
        return np.array([self.bins.at(row, angles) for row in values])

    def sector_logarithms(self, angles: Array) -> Array:
        """Return `of_sectors` as [energy, angle, sector]."""
        return np.stack([self.at(sector, angles) for sector in np.moveaxis(self.of_sectors, 2, 0)], axis=2)

    def sector_shares(self, position_angles: Array) -> Array:
        """Return the weights[sector, position angle] of linear interpolation around the ring."""
        rows = np.eye(self.middles.size)
        return np.array([np.interp(position_angles, self.middles, row, period=TURN) for row in rows])

    def sampled(self, angles: Array, position_angles: Array) -> list[Array]:
        """Return the arrays from `of_rings` on, with these angles for the bins and position angles for the sectors."""
        return [
            self.at(self.of_rings, angles),
            self.sector_logarithms(angles) @ self.sector_shares(position_angles),
            self.of_point_source,
            self.at(self.ring_errors, angles),
            self.at(self.flux_errors, angles),
            self.point_source_errors,
            self.at(self.unfinished, angles),
        ]

    def in_bands(self, bands: Linear, sky: Sky) -> "Factors":
        """Return the factors for the sky's bands of energy. In a band, R = Σ R·I / Σ I over its energies."""
        rings = sky.ring_means(self.bins.centres)
        point = sky.point_source[:, None]

        def mean(values: Array, weights: Array, if_dark: float = 0.0) -> Array:
            total = bands(weights)
            weighted = bands(values * weights)
            return np.divide(weighted, total, out=np.full(total.shape, if_dark), where=(total > 0) & (weighted > 0))

        def log_mean(logarithms: Array, weights: Array) -> Array:
            return np.log(mean(np.exp(logarithms), weights, 1.0))

        rescaled = rings * np.exp(self.of_rings)
        of_sectors = [log_mean(sector, rescaled) for sector in np.moveaxis(self.of_sectors, 2, 0)]
        return self._replace(
            of_rings=log_mean(self.of_rings, rings),
            of_sectors=np.stack(of_sectors, axis=2),
            of_point_source=log_mean(self.of_point_source[:, None], point)[:, 0],
            ring_errors=mean(self.ring_errors, rescaled),
            flux_errors=mean(self.flux_errors, rescaled),
            point_source_errors=mean(self.point_source_errors[:, None], point)[:, 0],
            unfinished=mean(self.unfinished, rescaled),
        )


class RescaledSky(Sky):
    """The sky R·I_table, where `factors` hold ln R."""

    def __init__(self, table: Sky, factors: Factors) -> None:
        self._table = table
        self._factors = factors
        self.point_source = table.point_source * np.exp(factors.of_point_source)
        self.copy_structure(table)

    def _ring_factors(self, angles: Array) -> Array:
        """Return R_ring as [energy, angle]."""
        return np.exp(self._factors.at(self._factors.of_rings, angles))

    def _sector_factors(self, angles: Array, position_angles: Array) -> Array:
        """Return R_sector as [energy, point]."""
        factors = self._factors
        return np.exp(
            np.einsum("eps,sp->ep", factors.sector_logarithms(angles), factors.sector_shares(position_angles))
        )

    def intensity(self, angles: Array, position_angles: Array) -> Array:
        lopsided = self._sector_factors(angles, position_angles)
        return self._table.intensity(angles, position_angles) * self._ring_factors(angles) * lopsided

    def ring_means(self, angles: Array) -> Array:
        return self._table.ring_means(angles) * self._ring_factors(angles)

    def wedges(self, angles: Array, cuts: Array = NO_CUTS, fineness: float = 1.0) -> Wedges:
        """Return the mean intensity in wedges of each ring, scaled so that the ring keeps its `ring_means`."""
        edges, means = self._table.wedges(angles, cuts, fineness)
        middles = (edges[1:] + edges[:-1]) / 2
        shaped = means * np.exp(self._factors.sector_logarithms(angles) @ self._factors.sector_shares(middles))
        kept = (means @ np.diff(edges)) / (shaped @ np.diff(edges)).clip(1e-300)
        return Wedges(edges, shaped * (kept * self._ring_factors(angles))[..., None])

    def pixel_means(self, pixels: Pixels) -> Array:
        """Return the table's mean in each pixel, times ∫R·I dΩ / ∫I dΩ there. So R = 1 changes nothing at all."""
        lattice = Lattice(np.pi, _CORE_SHARE * min(self.finest, pixels.size), _STEP)
        angles = lattice.angles()
        means = self._table.ring_means(angles)
        rescaled, plain = (
            RadialTable(lattice, values, self.point_source, np.empty(0)).pixel_means(pixels)
            for values in (means * self._ring_factors(angles), means)
        )
        factors = np.divide(rescaled, plain, out=np.ones(plain.shape), where=plain > 0)
        if self._factors.middles.size > 1:
            y, x = np.indices(pixels.solid_angles.shape).reshape(2, -1).astype(float)
            factors *= self._lopsided_pixels(*pixels.locate(x, y), pixels.size).reshape(factors.shape)
        return self._table.pixel_means(pixels) * factors

    def _lopsided_pixels(self, angles: Array, position_angles: Array, size: float) -> Array:
        """Return R_sector at these centres of pixels. It fades to 1 at the source, whose pixel has all sectors."""
        groups = np.array_split(np.arange(angles.size), -(-angles.size // _PIXELS_AT_ONCE))
        factors = np.hstack([self._sector_factors(angles[group], position_angles[group]) for group in groups])
        return factors ** np.minimum(angles / size, 1)
