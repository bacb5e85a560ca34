"""A round sky whose centre is not the pulsar's position today, as that of a moving pulsar's burst. Angles in radians.

If the centre lies at the angle `shift`, the intensity at the angle θ and the azimuth φ from the centre's direction is

    I(θ, φ) = I_round(ψ),   with hav ψ = hav(θ − shift) + sin θ·sin(shift)·hav φ,

and the mean over a ring is ∫₀^π I dφ/π.
"""

import numpy as np

from subluminal.halo.approximations import Errors
from subluminal.numerics.arrays import Array
from subluminal.numerics.quadrature import gauss
from subluminal.sky.model import Lattice, Sky
from subluminal.sky.psf import haversine, separation

_TABLE_STEP = 0.012  # of the round sky's table, in ln ψ + ψ
_AZIMUTHS_PER_RING = 40
_CORE_SHARE = 0.003  # of the finest structure; the flux of a cusp within it is as small a share, and is left flat
_AROUND_THE_CENTRE = 2.5 ** np.arange(-3, 14)  # breakpoints in θ on either side of the centre, in that structure


class OffCentreSky(Sky):
    """A round sky without a point source, moved by the angle `shift` toward a position angle."""

    def __init__(self, source: Sky, shift: float, position_angle: float) -> None:
        self._source = source
        self._shift = shift
        self._position_angle = position_angle
        self.point_source = source.point_source
        self.finest = source.finest
        self.resolution = source.resolution
        offsets = source.finest * _AROUND_THE_CENTRE
        offsets = offsets[offsets < shift / 2]
        self.breakpoints = shift + np.concatenate([-offsets, [0], offsets])

    def intensity(self, angles: Array, position_angles: Array) -> Array:
        return self._source.ring_means(separation(angles, self._shift, position_angles - self._position_angle))

    def ring_means(self, angles: Array) -> Array:
        shift = self._shift
        nearest = max(float(np.abs(angles - shift).min()) / 1.1, _CORE_SHARE * min(self.finest, shift))
        farthest = min(angles.max() + shift + nearest, np.pi)
        table = self._source.tabulated(Lattice(farthest, nearest, _TABLE_STEP))

        # The azimuths φ = width·sinh u crowd where a ring passes the centre. Over that width, ψ² doubles.
        theta = angles[:, None]
        least_squared = 4 * haversine(theta - shift) + nearest**2
        width = np.minimum(np.sqrt(least_squared / np.maximum(np.sin(theta) * np.sin(shift), 1e-300)), np.pi)
        last_u = np.arcsinh(np.pi / width)
        nodes, weights = gauss(_AZIMUTHS_PER_RING)
        azimuths = width * np.sinh(last_u * nodes)
        azimuth_weights = width * np.cosh(last_u * nodes) * last_u * weights
        intensity = table.ring_means(np.maximum(separation(theta, shift, azimuths), nearest))
        return (intensity * azimuth_weights).sum(axis=2) / np.pi

    def tabulated(self, lattice: Lattice) -> Sky:
        """Return the same sky from a table of the round one, which spares each point its own line of sight."""
        widest = min(lattice.widest + self._shift, np.pi)
        around_its_centre = Lattice(widest, min(lattice.smallest, self.finest), _TABLE_STEP)
        return OffCentreSky(self._source.tabulated(around_its_centre), self._shift, self._position_angle)

    def errors(self, angles: Array) -> Errors:
        """Return the round sky's errors where each ring passes nearest to its centre."""
        return self._source.errors(np.maximum(np.abs(angles - self._shift), _CORE_SHARE * self.finest))
