"""Rings of the sky cut into wedges, each of even brightness. Angles in radians."""

from typing import NamedTuple

import numpy as np

from subluminal.numerics.arrays import Array
from subluminal.numerics.quadrature import composite_gauss, subdivide

TURN = 2 * np.pi
_ORDER = 4
_WIDEST_PANEL, _PANEL_IN_LOG = 0.55, 0.7  # of the azimuth φ, and of ln tan φ toward an axis
_FIRST_PANEL = 1 / 3  # of the narrowest structure
_SAME = 1e-12


def folded(azimuths: Array) -> Array:
    """How far each lies from 0, on either side."""
    return np.abs((azimuths + np.pi) % TURN - np.pi)


class Fan(NamedTuple):
    """Wedges of azimuth from 0 to π, each as wide as the Gauss weight of the node within it."""

    edges: Array
    nodes: Array

    @classmethod
    def graded(cls, narrowest: float, cuts: Array, fineness: float) -> "Fan":
        """For structure as narrow as that angle at both ends, and with an edge at each of the cuts."""
        first = np.log(_FIRST_PANEL * min(narrowest, 1))
        quarter = np.arctan(np.exp(np.linspace(first, 0, int(np.ceil(-first / _PANEL_IN_LOG * fineness)) + 1)))
        ends = np.sort(np.concatenate([[0, np.pi / 2, np.pi], quarter, np.pi - quarter, folded(cuts)]))
        ends = ends[np.diff(ends, prepend=-1) > _SAME]
        pieces = np.ceil(np.diff(ends) / _WIDEST_PANEL * fineness).astype(int)
        nodes, widths = composite_gauss(subdivide(ends, pieces), _ORDER)
        return cls(np.append(0, np.cumsum(widths)), nodes.ravel())

    @staticmethod
    def nodes_between(edges: Array) -> Array:
        """Those of the fan with these edges."""
        return composite_gauss(edges[::_ORDER], _ORDER)[0].ravel()

    def whole(self) -> "Fan":
        """With its mirror image, from −π to π."""
        return Fan(np.append(-self.edges[:0:-1], self.edges), np.append(-self.nodes[::-1], self.nodes))


class Wedges(NamedTuple):
    """The mean intensity[energy, angle, wedge] between position angles that rise through one turn."""

    edges: Array
    means: Array

    @classmethod
    def mirrored(cls, axis: float, fan: Fan, means: Array) -> "Wedges":
        """From those of a fan on one side of the position angle `axis`."""
        return cls(axis + fan.whole().edges, np.concatenate([means[..., ::-1], means], axis=-1))

    def overlaps(self, first: Array, last: Array) -> Array:
        """The angle[wedge, sector] that each has in common with sectors of up to a turn."""
        turns, rest = np.divmod(self.edges[:, None] - first, TURN)
        return np.diff(turns * (last - first) + np.minimum(rest, last - first), axis=0)

    def at(self, position_angles: Array) -> Array:
        """The means[energy, angle, n] of the wedges that hold these."""
        turns = self.edges[0] + (position_angles - self.edges[0]) % TURN
        return self.means[..., np.searchsorted(self.edges[1:-1], turns)]

    def sector_means(self, first: float, last: float) -> Array:
        """As [energy, angle]."""
        return self.means @ self.overlaps(np.array([first]), np.array([last]))[:, 0] / (last - first)
