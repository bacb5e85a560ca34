"""The flux of a halo in each pixel of a user's map, wherever in a pixel the pulsar lies."""

from typing import Any

import numpy as np
from astropy.coordinates import SkyCoord, angular_separation, position_angle

from subluminal.gammapy.sky import at_angles
from subluminal.numerics.arrays import Array
from subluminal.numerics.quadrature import gauss
from subluminal.sky.pixels import plane_radius
from subluminal.sky.radial_profile import RadialProfile
from subluminal.sky.trail import Trail

_EXACT_PIXELS = 7  # from the pulsar; further out a pixel's centre stands for it to 0.1%
_EDGE_NODES = 12


def _swept(sky: RadialProfile, start: Array, end: Array) -> Array:
    """The signed flux[bin, ...] in the triangles between the centre and edges of the equal-area plane, as x + iy.

    It is ∫ F(r) dφ/2π with F the flux within r. The variable is asinh(s/h), for the way s along an edge that passes
    the centre at h.
    """
    along = (end - start) / np.abs(end - start)
    first, last = start / along, end / along
    height = np.maximum(np.abs(first.imag), 1e-9 * np.abs(end - start))
    low, high = np.arcsinh(first.real / height), np.arcsinh(last.real / height)
    nodes, weights = gauss(_EDGE_NODES)
    flux = np.zeros((len(sky.within), *start.shape))
    for left, right in ((np.minimum(low, 0), np.minimum(high, 0)), (np.maximum(low, 0), np.maximum(high, 0))):
        stretch = np.cosh(left[..., None] + (right - left)[..., None] * nodes)
        within = at_angles(sky.within, sky, 2 * np.arcsin(np.minimum(height[..., None] * stretch / 2, 1)))
        # The rule is scaled to the exact angle, so that a compact halo leaves nothing in the pixels around it.
        angle, shares = np.arctan(np.sinh(right)) - np.arctan(np.sinh(left)), weights / stretch
        flux += angle * (within * shares).sum(axis=-1) / shares.sum(axis=-1)
    return -np.sign(first.imag) * flux / (2 * np.pi)


class Pixels:
    """The image plane of a gammapy WcsGeom, as seen from one sky position."""

    def __init__(self, image: Any, position: Any) -> None:
        centre = position.transform_to(image.frame).spherical
        pixels, self._image, self._position = image.get_coord(), image, position
        self.size = float(image.pixel_scales.to_value("rad").max())
        self._angles = np.nan_to_num(angular_separation(centre.lon, centre.lat, pixels.lon, pixels.lat).to_value("rad"))
        self._solid_angles = np.nan_to_num(image.solid_angle().to_value("sr")) * np.isfinite(pixels.lon.value)
        x, y = (float(np.nan_to_num(value, nan=-1e9)) for value in position.to_pixel(image.wcs))
        rows, columns = (
            np.arange(max(round(at) - _EXACT_PIXELS, 0), min(round(at) + _EXACT_PIXELS + 1, size))
            for at, size in zip((y, x), self._angles.shape, strict=True)
        )
        self._near, self._corners = np.ix_(rows, columns), None
        if rows.size and columns.size:
            corners = np.meshgrid(np.append(columns, columns[-1] + 1) - 0.5, np.append(rows, rows[-1] + 1) - 0.5)
            place = (centre.lon, centre.lat, *image.pix_to_coord(tuple(corners)))
            radius, direction = plane_radius(angular_separation(*place).to_value("rad")), position_angle(*place).rad
            self._corners = radius * np.exp(1j * direction)
        # As gammapy shares a point source among four pixels, which keeps its position.
        self._point = np.outer(np.maximum(1 - np.abs(rows - y), 0), np.maximum(1 - np.abs(columns - x), 0))

    def _locate(self, x: Array, y: Array) -> tuple[Array, Array]:
        """Position angles are from the north of ICRS, whatever the map's frame."""
        pulsar, points = self._position.icrs, SkyCoord.from_pixel(x, y, self._image.wcs).icrs
        return pulsar.separation(points).rad, pulsar.position_angle(points).rad

    def fluxes(self, sky: RadialProfile, trail: Trail | None = None) -> Array:
        """Shaped (bin, y, x), with the point source. With a trail, `sky` is that of the pulsar at rest."""
        flux, near = at_angles(sky.intensity, sky, self._angles) * self._solid_angles, (slice(None), *self._near)
        if (corners := self._corners) is not None:
            across, upward = _swept(sky, corners[:, :-1], corners[:, 1:]), _swept(sky, corners[:-1], corners[1:])
            inside = np.abs(np.diff(upward, axis=2) - np.diff(across, axis=1))
            flux[near] = np.where(np.isfinite(inside), inside, flux[near])
        if trail:
            means = flux / np.maximum(self._solid_angles, 1e-300)
            flux = trail.pixel_means(means, self.size, self._locate) * self._solid_angles
        flux[near] += sky.point[:, None, None] * self._point
        return flux
