"""A medium in which the diffusion coefficient depends on the radius: D(E, r) = D(E)·β(r), with r in pc.

The *ratio* β is 1 at the centre, so that D(E) is the `Halo`'s own. ln β is linear in r between the rows of a table, and
constant past its ends. Two rows at one radius make a step, and two zones are a table of just those two rows.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel

from subluminal.numerics.arrays import Array, Values
from subluminal.numerics.polyline import Polyline, from_the_centre
from subluminal.numerics.quadrature import subdivide

_BEND = 0.15  # in ln β; a smaller bend of the table leaves the density smooth enough for any grid
_MOST_BREAKPOINTS = 12  # each takes a grid of its own
_ROUNDED_WITHIN = 0.3  # in ln β; the density is smooth over the way in which it changes by this much,
_WIDEST_ROUNDING = 0.2  # but over no more than this share of the radius
_FINE_STEP = 0.05  # in ln β, of the shells that give the resistance


class Staircase(NamedTuple):
    """Shells of constant β. The first of the `ratios` holds within the first of the `radii`, and the last past all."""

    radii: Array
    ratios: Array


@dataclass(frozen=True)
class RadialMedium:
    """The `ratios` β at ascending `radii`, of which the first is 0 with β = 1. The default is a uniform medium."""

    radii: tuple[float, ...] = (0.0,)
    ratios: tuple[float, ...] = (1.0,)

    @classmethod
    def of_rows(cls, radii: ArrayLike, factors: ArrayLike) -> "RadialMedium":
        """Return the medium whose D is in proportion to the factors, at radii in ascending order."""
        radii, factors = from_the_centre(radii, factors)
        ratios = factors / factors[0]
        return cls(tuple(radii.tolist()), tuple(ratios.tolist())) if np.ptp(ratios) else cls()

    @property
    def is_uniform(self) -> bool:
        """Whether β is 1 everywhere."""
        return len(self.radii) == 1

    @property
    def contrast(self) -> float:
        """The greatest β over the least."""
        return max(self.ratios) / min(self.ratios)

    @cached_property
    def log_ratio(self) -> Polyline:
        """ln β against the radius."""
        return Polyline(np.array(self.radii), np.log(self.ratios))

    @cached_property
    def _slopes(self) -> Array:
        """d ln β/dr from each row to the next. It is 0 in a step, and past the last row."""
        widths = np.diff(self.log_ratio.x)
        return np.append(np.divide(np.diff(self.log_ratio.y), widths, out=np.zeros(widths.size), where=widths > 0), 0)

    def ratio(self, r: Values) -> Array:
        """Return β(r)."""
        return np.exp(self.log_ratio(r))

    def slope(self, r: Values) -> Array:
        """Return d ln β/dr per pc, just outside r."""
        return self._slopes[np.searchsorted(self.log_ratio.x, r, "right") - 1]

    def integral(self, r: Values, power: float) -> Array:
        """Return ∫ β^power dr from the centre to r, in pc."""
        radii = self.log_ratio.x

        def from_row(row: Array, way: Array) -> Array:
            return np.exp(power * self.log_ratio.y[row]) * way * exprel(power * self._slopes[row] * way)

        to_each_row = np.append(0, np.cumsum(from_row(np.arange(radii.size - 1), np.diff(radii))))
        row = np.searchsorted(radii, r, "right") - 1
        return to_each_row[row] + from_row(row, r - radii[row])

    def depth(self, r: Values) -> Array:
        """Return x = ∫ dr/√β in pc. Diffusion takes as long to reach r as it does to reach x in a uniform medium."""
        return self.integral(r, -0.5)

    def radius_at(self, depth: Values) -> Array:
        """Return the radius that has this `depth`."""
        radii = self.log_ratio.x
        depths = self.depth(radii)
        row = np.searchsorted(depths, depth, "right") - 1
        way_if_level = (depth - depths[row]) * np.exp(self.log_ratio.y[row] / 2)
        growth = -np.log1p(-self._slopes[row] * way_if_level / 2)  # of ln √β along the way
        return radii[row] + way_if_level / exprel(-growth)

    def divided(self, greatest_change: float) -> Array:
        """Return the rows' distinct radii, with more between them wherever ln β changes by more than so much."""
        radii = np.unique(self.radii)
        changes = np.abs(self.slope(radii[:-1])) * np.diff(radii)
        return subdivide(radii, np.maximum(np.ceil(changes / greatest_change).astype(int), 1))

    def staircase(self, step: float) -> Staircase:
        """Return shells in which ln β stays within about that step. Each keeps the mean of 1/β, as flights need."""
        # Thin shells are joined until the next differs from the first by nearly a step. A level one stays by itself.
        edges = self.divided(step / 2)
        log_ratios = self.log_ratio(np.append((edges[1:] + edges[:-1]) / 2, 2 * edges[-1]))
        kept = [0]
        for shell in range(1, edges.size):
            is_level = self.slope(edges[shell]) == 0 or self.slope(edges[shell - 1]) == 0
            change = abs(log_ratios[shell] - log_ratios[kept[-1]])
            if change > (0 if is_level else 0.75 * step):
                kept.append(shell)
        edges = edges[kept]
        return Staircase(edges[1:], np.append(np.diff(edges) / np.diff(self.integral(edges, -1)), self.ratios[-1]))

    @cached_property
    def _resistances(self) -> tuple[Staircase, Array]:
        """Fine shells, and the resistance at each one's outer edge."""
        shells = self.staircase(_FINE_STEP)
        of_each = -np.diff(1 / shells.radii, append=0) / shells.ratios[1:]
        return shells, np.append(np.cumsum(of_each[::-1])[::-1], 0)

    def resistance(self, r: Values) -> Array:
        """Return about ∫ dr/(βr²) from r outward, per pc. A steady source without losses has N = Q/(4πD) times that."""
        (radii, ratios), at_outer_edges = self._resistances
        shell = np.searchsorted(radii, r, "right")
        return at_outer_edges[shell] + (1 / np.asarray(r) - 1 / np.append(radii, np.inf)[shell]) / ratios[shell]

    @cached_property
    def breakpoints(self) -> Array:
        """The few radii at which β has a step or a sharp bend."""
        return self.log_ratio.main_corners(min(_BEND, np.log(self.contrast) / 10), _MOST_BREAKPOINTS)

    def rounding(self, radii: Array) -> Array:
        """Return how wide in pc a density's corner is at each of these radii, so that a grid need come no nearer.

        Where β only bends, the density changes its slope gradually. At a step, or at any other radius, the width is 0.
        """
        inside = np.nextafter(radii, 0)
        is_step = ~np.isclose(self.log_ratio(radii), self.log_ratio(inside), rtol=0, atol=1e-6)
        steepest = np.maximum(np.abs(self.slope(radii)), np.abs(self.slope(inside))).clip(1e-300)
        is_a_bend = np.isin(radii, self.breakpoints) & ~is_step
        return is_a_bend * np.minimum(_ROUNDED_WITHIN / steepest, _WIDEST_ROUNDING * radii)


UNIFORM = RadialMedium()
