"""Rings around the source, cut into wedges of position angle φ. Angles are in radians.

A sky that is not round is handed on in this form, with one mean intensity Iₖ for each wedge k. A wedge is as wide as
the weight of the Gauss node within it, so Σ Iₖ·Δφₖ is a Gauss rule for ∫ I dφ. The mean in a sector is

    ⟨I⟩ = Σ Iₖ·(the angle that wedge k shares with the sector) / (the sector's angle).
"""

from typing import NamedTuple

import numpy as np

from subluminal.numerics.arrays import Array
from subluminal.numerics.quadrature import composite_gauss, subdivide

TURN = 2 * np.pi
SAME_EDGE = 1e-12  # edges that lie closer than this are one

# The panels of a fan, at a fineness of 1. They shrink toward the axis, along which a stretched halo lies.
_WEDGES_PER_PANEL = 4
_WIDEST_PANEL = 0.55  # in φ
_PANEL_TOWARD_AXIS = 0.7  # in ln tan φ
_FIRST_PANEL = 1 / 3  # of the narrowest structure


def folded(azimuths: Array) -> Array:
    """Return how far each azimuth lies from 0, on either side: from 0 to π."""
    return np.abs((azimuths + np.pi) % TURN - np.pi)


class Fan(NamedTuple):
    """The `edges` of wedges from the azimuth 0 to π, and the Gauss node within each."""

    edges: Array
    nodes: Array

    @classmethod
    def graded(cls, narrowest: float, cuts: Array, fineness: float) -> "Fan":
        """Return a fan that resolves the angle `narrowest` at 0 and at π, and has an edge at each of the cuts."""
        log_first = np.log(_FIRST_PANEL * min(narrowest, 1))
        count = int(np.ceil(-log_first / _PANEL_TOWARD_AXIS * fineness)) + 1
        toward_axis = np.arctan(np.exp(np.linspace(log_first, 0, count)))
        breakpoints = np.sort(np.concatenate([[0, np.pi / 2, np.pi], toward_axis, np.pi - toward_axis, folded(cuts)]))
        breakpoints = breakpoints[np.diff(breakpoints, prepend=-1) > SAME_EDGE]
        pieces = np.ceil(np.diff(breakpoints) / _WIDEST_PANEL * fineness).astype(int)
        nodes, widths = composite_gauss(subdivide(breakpoints, pieces), _WEDGES_PER_PANEL)
        return cls(np.append(0, np.cumsum(widths)), nodes.ravel())

    @staticmethod
    def nodes_between(edges: Array) -> Array:
        """Return the nodes of the fan that has these edges."""
        return composite_gauss(edges[::_WEDGES_PER_PANEL], _WEDGES_PER_PANEL)[0].ravel()

    def whole(self) -> "Fan":
        """Return the fan together with its mirror image, from −π to π."""
        return Fan(np.append(-self.edges[:0:-1], self.edges), np.append(-self.nodes[::-1], self.nodes))


class Wedges(NamedTuple):
    """The mean intensity[energy, angle, wedge] between `edges`, position angles that rise through one turn."""

    edges: Array
    means: Array

    @classmethod
    def mirrored(cls, axis: float, fan: Fan, means: Array) -> "Wedges":
        """Return whole rings from the means in a fan, for a sky that is symmetric about the position angle `axis`."""
        return cls(axis + fan.whole().edges, np.concatenate([means[..., ::-1], means], axis=-1))

    @property
    def nodes(self) -> Array:
        """The position angle that each wedge stands for: its Gauss node, or its middle if they are not a fan's."""
        widths = np.diff(self.edges)
        if widths.size % _WEDGES_PER_PANEL == 0:
            nodes, weights = composite_gauss(self.edges[::_WEDGES_PER_PANEL], _WEDGES_PER_PANEL)
            if np.abs(weights.ravel() - widths).max() < SAME_EDGE:
                return nodes.ravel()
        return self.edges[:-1] + widths / 2

    def overlaps(self, first: Array, last: Array) -> Array:
        """Return the angle[wedge, sector] that each wedge shares with sectors from `first` to `last`, up to a turn."""
        width = last - first
        turns, rest = np.divmod(self.edges[:, None] - first, TURN)
        shared_up_to_edge = turns * width + np.minimum(rest, width)
        return np.diff(shared_up_to_edge, axis=0)

    def at(self, position_angles: Array) -> Array:
        """Return the means[energy, angle, n] of the wedges that hold these position angles."""
        within_turn = self.edges[0] + (position_angles - self.edges[0]) % TURN
        return self.means[..., np.searchsorted(self.edges[1:-1], within_turn)]

    def sector_means(self, first: float, last: float) -> Array:
        """Return the mean intensity[energy, angle] between two position angles."""
        overlaps = self.overlaps(np.array([first]), np.array([last]))[:, 0]
        return self.means @ overlaps / (last - first)
