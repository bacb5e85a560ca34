"""A halo's image as a set of points on the sphere, each with the flux of one wedge of a ring around the pulsar.

A point's *offset* is its unit vector less the pulsar's, with components to the north, to the east and outward. At
the angle θ from the pulsar and the position angle φ, east of north, it is (sin θ cos φ, sin θ sin φ, cos θ − 1). The
length of the difference of two offsets is the chord 2 sin(ψ/2) of the angle ψ between them. Angles are in radians.

A fit of a shape looks for its starting centres on a coarse copy, whose *cells* each merge some neighbouring points.
"""

from typing import NamedTuple, Self

import numpy as np

from subluminal.numerics.arrays import Array
from subluminal.numerics.quadrature import subdivide
from subluminal.sky.wedges import Wedges

# The coarse image on which a fit looks for its starts. It only has to tell a core from a trail.
_COARSE_RINGS = 45
_COARSE_WEDGES = 16
_SOME_LIGHT = 1e-200  # so that a dark cell has a centroid


def _group_starts(size: int, most: int) -> Array:
    """Return where each of up to so many even groups starts, among `size` items."""
    return np.arange(0, size, -(-size // most))


class CoarseImage(NamedTuple):
    """The squared chords[centre, cell] from the trial centres[3, centre] to the cells, which have these photons."""

    centres: Array
    chord_squares: Array  # in single precision, whose exponential is several times as fast
    photons: Array

    def under_gaussians(self, variance: float) -> Array:
        """Return Σ photons·exp(−s/2v) for each centre, with the squared chords s and the variance v."""
        return np.exp(self.chord_squares * np.float32(-0.5 / variance)) @ self.photons


class Image(NamedTuple):
    """The fluxes[energy, ring, wedge] at the `angles` from the pulsar, between the `edges` in position angle."""

    angles: Array
    edges: Array
    fluxes: Array

    @property
    def is_round(self) -> bool:
        """Whether it has only whole rings."""
        return self.edges.size == 2

    @property
    def offsets(self) -> Array:
        """The offsets[3, ring, wedge] of its points."""
        angles = self.angles[:, None]
        turns = Wedges(self.edges, self.fluxes).nodes
        outward = np.broadcast_to(-2 * np.sin(angles / 2) ** 2, self.fluxes.shape[1:])
        return np.stack([np.sin(angles) * np.cos(turns), np.sin(angles) * np.sin(turns), outward])

    def with_wedges_up_to(self, widest: float) -> Self:
        """Return the same image, with each wedge cut into equal ones that are no wider than that."""
        pieces = np.ceil(np.diff(self.edges) / widest).astype(int).clip(1)
        return self._replace(
            edges=subdivide(self.edges, pieces), fluxes=np.repeat(self.fluxes / pieces, pieces, axis=2)
        )

    def coarse(self, weights: Array, blur: float) -> CoarseImage:
        """Sum the energies with these weights, and neighbouring points at their centroid.

        The trial centres are the pulsar, and each ring's brightest cell if that is more than √blur/4 away, where
        `blur` is the variance of the blurring. The pulsar comes first, and then the rings in their order.
        """
        photons = np.tensordot(weights, self.fluxes, 1) + _SOME_LIGHT
        first_wedges = _group_starts(photons.shape[1], _COARSE_WEDGES)
        moments = np.concatenate([self.offsets * photons, photons[None]])
        moments = np.add.reduceat(moments, _group_starts(photons.shape[0], _COARSE_RINGS), axis=1)
        moments = np.add.reduceat(moments, first_wedges, axis=2)
        photons = moments[3]
        offsets = moments[:3] / photons

        centres = np.zeros((3, 1))
        if not self.is_round:
            widths = np.add.reduceat(np.diff(self.edges), first_wedges)
            brightest = offsets[:, np.arange(len(photons)), (photons / widths).argmax(axis=1)]
            centres = np.hstack([centres, brightest[:, (brightest**2).sum(axis=0) > blur / 16]])
        chord_squares = ((offsets.reshape(3, 1, -1) - centres[..., None]) ** 2).sum(axis=0)
        return CoarseImage(centres, chord_squares.astype(np.float32), photons.ravel())
