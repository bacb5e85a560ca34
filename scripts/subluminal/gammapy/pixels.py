"""The pixels of a user's map, in any projection, as seen from the pulsar."""

from collections.abc import Iterable
from functools import lru_cache
from typing import Any

import numpy as np
from astropy.coordinates import SkyCoord, angular_separation, position_angle
from astropy.io import fits
from astropy.wcs import WCS
from astropy.wcs.utils import proj_plane_pixel_scales, wcs_to_celestial_frame

from subluminal.numerics.arrays import Array
from subluminal.sky.pixels import EXACT_PIXELS, Pixels, around, plane_radius

_LIMB_HALVINGS = 40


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


class MapPixels(Pixels):
    """An image's pixels as seen from one sky position. Nearness is on the sky, and so crosses a seam or a pole."""

    def __init__(self, wcs: WCS, shape: tuple[int, int], position: SkyCoord) -> None:
        self._wcs, self._frame, self._position = wcs, wcs_to_celestial_frame(wcs), position
        self.size = float(np.radians(proj_plane_pixel_scales(wcs).max()))
        centre = position.transform_to(self._frame).spherical
        y, x = np.indices((shape[0] + 1, shape[1] + 1)) - 0.5
        place = (centre.lon.rad, centre.lat.rad, *_on_sky(wcs, x, y))
        angles, turns = angular_separation(*place), np.exp(1j * position_angle(*place).rad)
        vectors = np.stack([np.sin(angles) * turns.real, np.sin(angles) * turns.imag, np.cos(angles)], axis=-1)
        first, second, third, fourth = around(vectors)
        self.solid_angles = np.linalg.norm(np.cross(third - first, fourth - second), axis=-1) / 2
        middles = first + second + third + fourth
        self._angles = np.arctan2(np.hypot(middles[..., 0], middles[..., 1]), middles[..., 2])
        self.near = self._angles < min(EXACT_PIXELS * self.size, np.pi / 2)
        self.corners = np.stack([corner[self.near] for corner in around(plane_radius(angles) * turns)])
        self.point_shares = self._point_shares(
            is_closed=np.allclose(vectors[:, 0], vectors[:, -1], atol=1e-3 * self.size)
        )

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

    def locate(self, x: Array, y: Array) -> tuple[Array, Array]:
        """Position angles are from the north of ICRS, whatever the map's frame."""
        pulsar, points = self._position.icrs, SkyCoord(*_on_sky(self._wcs, x, y), unit="rad", frame=self._frame).icrs
        return pulsar.separation(points).rad, pulsar.position_angle(points).rad

    def samples(self) -> Iterable[tuple[float, Array]]:
        """Each pixel's centre."""
        return [(1.0, self._angles)]


@lru_cache(maxsize=8)  # a fit goes round its datasets
def _pixels(header: str, shape: tuple[int, int], lon: float, lat: float, frame: str) -> Pixels:
    return MapPixels(WCS(fits.Header.fromstring(header)), shape, SkyCoord(lon, lat, unit="deg", frame=frame))


def pixels_of(geom: Any, position: SkyCoord) -> Pixels:
    """Those of a gammapy WcsGeom."""
    place = float(position.data.lon.deg), float(position.data.lat.deg), position.frame.name
    return _pixels(geom.wcs.to_header_string(), tuple(geom.data_shape[-2:]), *place)
