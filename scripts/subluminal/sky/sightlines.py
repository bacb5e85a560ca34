"""Lines of sight through a round halo, and Gauss nodes along them. Lengths are in pc, and angles in radians.

A point of a line lies the way `ahead` from its closest approach to the source, counted toward the observer. So its
radius is r = √(b² + ahead²), with the impact parameter b. A mean field makes a halo round only in a stretched space, in
which lines stay straight. Their true length is then `shrink` times the stretched one, and the true distance from the
observer is

    z = shrink·(closest − ahead).

Without a field, shrink = 1, b = d sin θ and closest = d cos θ, for a source at the distance d. Light from z left it at
the source's age + (d − z)/c, and we call d − z the *lead*.
"""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from typing import NamedTuple, Self

import numpy as np

from subluminal.numerics.arrays import Array, Values, spread_sample
from subluminal.numerics.quadrature import composite_gauss

_NODES_PER_PANEL = 4
_LINES_AT_ONCE = 48  # bounds the memory
_NO_END = 1e-100  # in place of a slack of 0, so that a chord's near end is far past the observer

# Panels also end around the places where a line crosses a sphere on which the density has a kink.
# Those inside are in half chords, and close in since the density falls steeply toward a zone's boundary.
_INSIDE_THE_NEAR_CROSSING = 5.0 ** -np.arange(1, 5)
_INSIDE_THE_FAR_CROSSING = np.array([0.15])
_OUTSIDE_A_CROSSING = np.array([0.0, 0.06, 0.4])  # in radii of the sphere


class Nodes(NamedTuple):
    """The nodes of several lines in one list: each one's line, its position on it, and its weight."""

    line: Array
    position: Array
    weight: Array

    def of_lines(self, first: int, last: int) -> slice:
        """Return where those of these lines, and of all between them, are in the list."""
        return slice(*np.searchsorted(self.line, [first, last + 1]))


class Chord(NamedTuple):
    """The part of each line that holds particles, from `far` to `near` as ways ahead. It is empty if those are equal.

    A particle that left at the start has flown cτ = flown + shrink·ahead there. Inside a light front,

        (cτ)² − r² = (ahead − far)·(1 − ahead/near)·(shrink·flown + root),

    and `root` is half the rate at which that changes at either end.
    """

    far: Array
    near: Array
    flown: Array
    root: Array


@dataclass(frozen=True)
class Lines:
    """Lines of sight. Each array has a value for each line."""

    impact: Array  # b
    closest: Array  # the way from the observer to the closest approach
    sag: Array  # the lead at the closest approach
    shrink: Array
    slack: Array  # 1 − shrink², with all its digits

    @staticmethod
    def at(angles: Array, distance: float) -> "Lines":
        """Return the lines at these angles from a source at this distance, without a field."""
        sag = 2 * distance * np.sin(angles / 2) ** 2
        return Lines(distance * np.sin(angles), distance * np.cos(angles), sag, np.ones(sag.size), np.zeros(sag.size))

    def __len__(self) -> int:
        return self.impact.size

    def part(self, chosen: Array) -> Self:
        """Return some of them."""
        return replace(self, **{field.name: getattr(self, field.name)[chosen] for field in fields(self)})

    @property
    def nearest(self) -> Array:
        """How near each line comes to the source. One that points away from it is nearest at the observer."""
        return np.hypot(self.impact, np.minimum(self.closest, 0))

    def radius(self, line: Array, ahead: Array) -> Array:
        """Return r at points on the numbered lines."""
        return np.sqrt(self.impact[line] ** 2 + ahead**2)

    def z(self, line: Array, ahead: Array) -> Array:
        """Return their true distance from the observer."""
        return self.shrink[line] * (self.closest[line] - ahead)

    def lead(self, line: Array, ahead: Array) -> Array:
        """Return d − z."""
        return self.sag[line] + self.shrink[line] * ahead

    def ahead_at(self, z: Array) -> Array:
        """Return the way ahead at the distances z[line, n] from the observer."""
        return self.closest[:, None] - z / self.shrink[:, None]

    def chord(self, radius: float, causal: bool) -> Chord:
        """Return where the particles are seen that left the source the time radius/c ago, as we see it.

        Those of a `causal` model lie within r + z = d + radius. Any other's are everywhere within z = d + radius.
        """
        flown = radius + self.sag
        root = np.sqrt(np.maximum(flown**2 - self.slack * self.impact**2, 0)) * (flown > 0)
        if not causal:
            return Chord(-flown / self.shrink, np.full(len(self), np.inf), flown, root)
        denominator = np.maximum(self.shrink * flown + root, _NO_END)
        far = (self.impact**2 - flown**2) / denominator
        near = denominator / np.maximum(self.slack, _NO_END)
        return Chord(far * (root > 0), near * (root > 0), flown, root)

    def crossings(self, radii: Array) -> Array:
        """Return the ways ahead[line, n] at which they cross spheres of these radii, or 0 where they miss them."""
        half_chord = np.sqrt(np.maximum(radii**2 - self.impact[:, None] ** 2, 0))
        return np.hstack([-half_chord, half_chord])

    def around_spheres(self, radii: Array) -> Array:
        """Return the ways ahead[line, n] at which panels must end, for a density with kinks at these radii."""
        half_chord = np.sqrt(np.maximum(radii**2 - self.impact[:, None] ** 2, 0))[..., None]
        outside = half_chord + _OUTSIDE_A_CROSSING * radii[:, None] * (half_chord > 0)
        inside = half_chord * np.append(1 - _INSIDE_THE_NEAR_CROSSING, _INSIDE_THE_FAR_CROSSING - 1)
        return np.concatenate([outside, inside, -outside], axis=2).reshape(len(self), -1)


def limbs(radii: Array, distance: float) -> Array:
    """Return the angles at which spheres around the source are seen, of those that do not hold the observer."""
    return np.arcsin(radii[radii < distance] / distance)


def sample_for_errors(angles: Array, count: int, radii: Array, distance: float) -> Array:
    """Return the indices of a few angles and of those beside each limb, where an error peaks, by ascending angle."""
    order = np.argsort(angles)
    beside = np.searchsorted(angles[order], limbs(radii, distance))[:, None] + [-1, 0]
    return order[np.union1d(spread_sample(angles[order], count), beside.clip(0, angles.size - 1))]


def spreading_breakpoints(centre: Array, width: Array, reach: Array, step: float) -> Array:
    """Return breakpoints[line, n] at centre ± width·sinh(n·step), as far as `reach` for every line."""
    count = int(np.arcsinh(np.max(reach / width)) / step) + 1
    return centre[:, None] + width[:, None] * np.sinh(step * np.arange(-count, count + 1))


class Shrinking(NamedTuple):
    """A rule for breakpoints that close in on a point."""

    ratio: float
    smallest_share: float

    def breakpoints(self, length: Values, resolution: float) -> Array:
        """Return the distances[line, n] length/ratioⁿ from the point, down to the smallest share of the length."""
        step = np.log(self.ratio) / resolution
        return np.atleast_1d(length)[:, None] * np.exp(-step * np.arange(1, -np.log(self.smallest_share) / step + 1))


TOWARD_OBSERVER = Shrinking(ratio=4, smallest_share=1 / 64)  # there flights are cut short, and absorption ends


def nodes_between(breakpoints: list[Array], low: Array, high: Array, logarithmic: bool = False) -> Nodes:
    """Return Gauss nodes on the panels that the breakpoints cut [low, high] into, evenly or evenly in the logarithm."""
    low = low[:, None]
    high = np.maximum(high[:, None], low)
    rows = [np.broadcast_to(row, (low.size, row.shape[1])) for row in breakpoints]
    edges = np.sort(np.clip(np.concatenate([low, high, *rows], axis=1), low, high), axis=1)
    if logarithmic:
        edges = np.log(edges)
    line, column = np.nonzero(np.diff(edges) > 0)
    panels = np.column_stack([edges[line, column], edges[line, column + 1]])
    position, weight = composite_gauss(panels, _NODES_PER_PANEL)
    if logarithmic:
        position = np.exp(position)
        weight = weight * position
    return Nodes(np.repeat(line, _NODES_PER_PANEL), position.ravel(), weight.ravel())


def in_groups(columns: Callable[[Array], Array], count: int) -> Array:
    """Return the columns[line, photon] of that many lines, from a function of the numbers of a few of them."""
    return np.concatenate([columns(group) for group in np.array_split(np.arange(count), -(-count // _LINES_AT_ONCE))])
