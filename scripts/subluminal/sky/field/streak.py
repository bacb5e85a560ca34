"""The photons of particles that never scattered. Gyration draws their point source out into a streak. Radians and pc.

A particle flies r, and its photon z, at one pitch angle α and with gyrophases β apart. With w = r/z and
t = 1 + √ε·w·e^(iβ), it is seen if tan α = tan ψ·(1 + w)/|t|, at the azimuth arg t about the field. Its flux is
q·L·∫dE shape·P·e^(−∫λ − κz)·dw dβ/(4π²cz|t|²(1 + w)). We sum it along curves of constant γ, with
u = 1 − 1/t = ρ·e^(iγ), on which θ hardly ever turns back. Then dw dβ/|t|² = w·d ln ρ·dγ.
"""

import numpy as np

from subluminal.constants import LIGHT_SPEED
from subluminal.halo.gyration import MeanField
from subluminal.numerics.arrays import Array, log_spaced
from subluminal.numerics.quadrature import composite_gauss
from subluminal.sky.field import kernels
from subluminal.sky.field.directions import Flights
from subluminal.sky.scene import Scene

_NODES_PER_E_FOLD, _PANELS = 12, 5  # of ρ, and of γ
_TOWARD_AXIS, _TOWARD_EARTH = 0.35 ** np.arange(1, 8), np.geomspace(1e-3, 0.5, 30)  # breakpoints
_FELT_AT_EARTH = 3.0  # the flights' reach over Earth's r′
_ARC_OF_A_POINT = 0.004
_NOTHING = 1e-300


class Streak:
    """Of continuous injection, from the `Flights.yields`."""

    def __init__(self, scene: Scene, field: MeanField, flights: Flights, yields: tuple[Array, Array]) -> None:
        self._scene, self._ways, self._root = scene, yields[0], np.sqrt(field.ratio)
        total = np.tensordot(flights.injected, yields[1], 1)
        self._log_yields, self._shines = np.log(total.clip(_NOTHING)), (total > _NOTHING).any(axis=0)
        self._sine, self._cosine = field.direction[0], -field.direction[2]
        self.finest = flights.shortest / scene.distance * self._sine * max(self._root, self._cosine)

    def _grids(self, smallest: float, fineness: float) -> tuple[Array, Array, Array]:
        """ρ, and the edges and nodes of γ. Curves near 0 and π stay next to the source, if the field lets them."""
        reach, root = self._ways[-1] / self._scene.distance, self._root
        last = root * reach / max(self._sine, self._cosine - (1 + root) * reach)
        sizes = log_spaced(min(root * smallest / 3, last / 2), last, _NODES_PER_E_FOLD * fineness**0.5)
        near, far = (_TOWARD_AXIS[self._cosine * (1 / root + side) < 2 * _TOWARD_AXIS] for side in (-1, 1))
        if root * reach > _FELT_AT_EARTH * np.hypot(self._sine, root * self._cosine):  # the observer is at u = 1
            sizes, near = np.union1d(sizes, 1 + np.append(-_TOWARD_EARTH, _TOWARD_EARTH)), _TOWARD_AXIS
        ends = [np.linspace(0, np.pi, int(np.ceil(_PANELS * fineness)) + 1), near, np.pi - far]
        nodes, widths = composite_gauss(np.unique(np.concatenate(ends)), 4)
        return sizes, np.append(0, np.cumsum(widths)), nodes.ravel()

    def _direction(self, sizes: Array, turns: Array) -> tuple[Array, Array, Array, Array]:
        """θ, the azimuth from the field's nearer end, z/d and w, as [γ, ρ]."""
        real, imaginary = 1 - np.outer(np.cos(turns), sizes), np.outer(np.abs(np.sin(turns)), sizes)  # of 1/t
        w = sizes / (self._root * np.sqrt(real**2 + imaginary**2 + _NOTHING))
        # The photon's way over d: along the field; across it, toward the observer; and aside.
        along, across, aside = self._cosine / (1 + w), self._sine * real, self._sine * imaginary
        toward_end, ahead = across * self._cosine - along * self._sine, along * self._cosine + across * self._sine
        off_axis = np.sqrt(toward_end**2 + aside**2)
        return np.arctan2(off_axis, ahead), np.arctan2(aside, toward_end), np.sqrt(off_axis**2 + ahead**2), w

    def _curves(self, smallest: float, fineness: float) -> tuple[Array, Array, Array, Array]:
        """The first four arguments of `spread_streak`."""
        scene, halo, (sizes, edges, nodes) = self._scene, self._scene.halo, self._grids(smallest, fineness)
        angles, _, z, w = self._direction(sizes, nodes)
        z *= scene.distance
        injected = halo.history.luminosity(np.maximum(halo.age + (scene.distance - z * (1 + w)) / LIGHT_SPEED, -1.0))
        weights = halo.injection_rate * injected * w * np.diff(edges)[:, None] / (4 * np.pi**2 * LIGHT_SPEED)
        cells = np.searchsorted(self._ways, w * z).clip(1, self._ways.size - 1) - 1
        later = ((w * z - self._ways[cells]) / np.diff(self._ways)[cells])[..., None]
        logs = self._log_yields[cells] + later * np.diff(self._log_yields, axis=0).clip(max=0)[cells]
        logs += np.log((weights / (z * (1 + w))).clip(_NOTHING))[..., None]
        if scene.opacity is not None:
            logs -= z[..., None] * scene.opacity
        return np.log(angles.clip(_NOTHING)), self._direction(sizes, edges)[1], np.diff(np.log(sizes)), logs

    def means(self, angles: Array, edges: Array, fineness: float) -> Array:
        """The mean intensity[angle, wedge, photon] between azimuths[angle or 1, edge] from 0 to π."""
        order, out = np.argsort(angles), np.zeros((angles.size, edges.shape[1] - 1, len(self._scene.energies)))
        rings, own = np.log(angles[order]), edges[order] if len(edges) > 1 else edges
        kernels.spread_streak(*self._curves(angles.min(), fineness), rings, own, out)
        areas = 2 * np.diff(edges) * (angles * np.sin(angles).clip(1e-9 * angles))[:, None]  # on both sides of the axis
        return out[np.argsort(order)] * self._shines / areas[..., None]

    def intensity(self, angles: Array, azimuths: Array, fineness: float) -> Array:
        """As [point, photon]: the mean over a short arc, since the streak's edges are infinitely bright."""
        arcs = (azimuths[:, None] + _ARC_OF_A_POINT * self._root * np.array([-0.5, 0.5])).clip(0, np.pi)
        return self.means(angles, arcs, fineness)[:, 0]
