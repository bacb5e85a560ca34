"""The flux of a halo in each pixel of a user's map, wherever in a pixel the pulsar lies."""

from functools import lru_cache
from typing import Any

import numpy as np
from astropy.coordinates import SkyCoord, angular_separation, position_angle
from astropy.io import fits
from astropy.wcs import WCS
from astropy.wcs.utils import proj_plane_pixel_scales, wcs_to_celestial_frame

from subluminal.gammapy.sky import at_angles
from subluminal.numerics.arrays import Array
from subluminal.numerics.quadrature import gauss
from subluminal.sky.pixels import plane_radius
from subluminal.sky.radial_profile import RadialProfile
from subluminal.sky.trail import Trail

_EXACT_PIXELS = 8  # from the pulsar; further out a pixel's centre stands for it to 0.1%
_EDGE_NODES = 12
_LIMB_HALVINGS = 40


def _swept(sky: RadialProfile, start: Array, end: Array) -> Array:
    """The signed flux[bin, ...] in the triangles between the centre and edges of the equal-area plane, as x + iy.

    It is ∫ F(r) dφ/2π with F the flux within r. The variable is asinh(s/h), for the way s along an edge that passes
    the centre at h.
    """
    along = np.exp(1j * np.angle(end - start))  # at a pole an edge may have no length
    first, last = start / along, end / along
    height = np.maximum(np.abs(first.imag), 1e-9 * np.abs(end - start) + 1e-30)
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


def _on_sky(wcs: WCS, x: Array, y: Array) -> tuple[Array, Array]:
    """Longitude and latitude in rad. A point beyond the projection's limb, as on an all-sky map, is drawn in to it."""
    points = np.stack([x, y], axis=-1).reshape(-1, 2)
    places, centre = wcs.wcs_pix2world(points, 0), wcs.wcs.crpix - 1
    if (beyond := np.isnan(places).any(axis=1)).any():
        outward, reached = points[beyond] - centre, np.zeros((beyond.sum(), 1))
        for step in 0.5 ** np.arange(1, _LIMB_HALVINGS):
            reached += step * np.isfinite(wcs.wcs_pix2world(centre + (reached + step) * outward, 0)[:, :1])
        places[beyond] = wcs.wcs_pix2world(centre + reached * outward, 0)
    return np.radians(places[:, 0]).reshape(x.shape), np.radians(places[:, 1]).reshape(x.shape)


def _around(corners: Array) -> list[Array]:
    """The four corners of each pixel in turn, from a grid of them."""
    return [corners[:-1, :-1], corners[:-1, 1:], corners[1:, 1:], corners[1:, :-1]]


class Pixels:
    """An image's pixels as seen from one sky position. Nearness is on the sky, and so crosses a seam or a pole."""

    def __init__(self, wcs: WCS, shape: tuple[int, int], position: SkyCoord) -> None:
        self._wcs, self._frame, self._position = wcs, wcs_to_celestial_frame(wcs), position
        self.size = float(np.radians(proj_plane_pixel_scales(wcs).max()))
        centre, (y, x) = position.transform_to(self._frame).spherical, np.indices(np.add(shape, 1)) - 0.5
        place = (centre.lon.rad, centre.lat.rad, *_on_sky(wcs, x, y))
        angles, turns = angular_separation(*place), np.exp(1j * position_angle(*place).rad)
        vectors = np.stack([np.sin(angles) * turns.real, np.sin(angles) * turns.imag, np.cos(angles)], axis=-1)
        first, second, third, fourth = _around(vectors)
        self.solid_angles = np.linalg.norm(np.cross(third - first, fourth - second), axis=-1) / 2
        middles = first + second + third + fourth
        self._angles = np.arctan2(np.hypot(middles[..., 0], middles[..., 1]), middles[..., 2])
        self._near = self._angles < min(_EXACT_PIXELS * self.size, np.pi / 2)
        self._corners = np.stack([corner[self._near] for corner in _around(plane_radius(angles) * turns)])
        self._point = self._point_shares(is_closed=np.allclose(vectors[:, 0], vectors[:, -1], atol=1e-3 * self.size))

    def _point_shares(self, is_closed: bool) -> list[tuple[int, int, float]]:
        """Rows, columns and shares. As gammapy shares a point source among four pixels, which keeps its position."""
        (x, y), (height, width) = self._position.to_pixel(self._wcs), self._angles.shape
        if not np.isfinite(x + y):
            return []
        rows, columns = np.indices((2, 2)).reshape(2, 4) + np.floor([[y], [x]]).astype(int)
        shares = (1 - np.abs(rows - y)) * (1 - np.abs(columns - x))
        columns = columns % width if is_closed else columns
        on_sky = shares * np.isfinite(self._wcs.wcs_pix2world(columns, rows, 0)[0])
        shares = on_sky / on_sky.sum() if on_sky.any() else shares
        neighbours = zip(rows, columns, shares, strict=True)
        return [(row, column, share) for row, column, share in neighbours if 0 <= row < height and 0 <= column < width]

    def _locate(self, x: Array, y: Array) -> tuple[Array, Array]:
        """Position angles are from the north of ICRS, whatever the map's frame."""
        pulsar, points = self._position.icrs, SkyCoord(*_on_sky(self._wcs, x, y), unit="rad", frame=self._frame).icrs
        return pulsar.separation(points).rad, pulsar.position_angle(points).rad

    def fluxes(self, sky: RadialProfile, trail: Trail | None = None) -> Array:
        """Shaped (bin, y, x), with the point source. With a trail, `sky` is that of the pulsar at rest."""
        flux = at_angles(sky.intensity, sky, self._angles) * self.solid_angles
        flux[:, self._near] = np.abs(_swept(sky, self._corners, np.roll(self._corners, -1, axis=0)).sum(axis=1))
        if trail:
            means = flux / np.maximum(self.solid_angles, 1e-30)
            flux = trail.pixel_means(means, self.size, self._locate) * self.solid_angles
        for row, column, share in self._point:
            flux[:, row, column] += share * sky.point
        return flux


@lru_cache(maxsize=8)  # a fit goes round its datasets
def _pixels(header: str, shape: tuple[int, int], lon: float, lat: float, frame: str) -> Pixels:
    return Pixels(WCS(fits.Header.fromstring(header)), shape, SkyCoord(lon, lat, unit="deg", frame=frame))


def pixels_of(geom: Any, position: SkyCoord) -> Pixels:
    """Those of a gammapy WcsGeom."""
    place = float(position.data.lon.deg), float(position.data.lat.deg), position.frame.name
    return _pixels(geom.wcs.to_header_string(), tuple(geom.data_shape[-2:]), *place)
