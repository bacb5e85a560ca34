"""A sky that depends only on the angle θ from the source, and its table from a few lines of sight. Angles in radians.

A line of sight is costly, and ln I is smooth in ln θ + θ. So I is computed on a few *lines*, which are even in that
variable, and ln I is interpolated onto the finer angles of a `Lattice`. At a *limb*, where the lines graze a sphere on
which the density jumps, ln I is not smooth. Each stretch between limbs then has its own lines, which close in on both
ends: they are even in ln[(θ − a)/(b − θ)], with *poles* a and b just past those ends. Between the table's angles, ln I
is a straight line. Among the limbs of *shells* of gas, I has spikes, and the table holds local means of it.
"""

from abc import abstractmethod
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.interpolate import PchipInterpolator

from subluminal.numerics.arrays import Array
from subluminal.numerics.stencils import STENCIL, Stretch, stencils
from subluminal.sky.model import NO_CUTS, Lattice, Linear, Sky
from subluminal.sky.pixels import Pixels
from subluminal.sky.shells import NO_SHELLS, ShellLimbs
from subluminal.sky.wedges import TURN, Wedges

# The lines of sight, at a resolution of 1.
_STEPS_PER_LINE = 22 / 3  # of the lattice; its default step of 0.03 puts the lines 0.22 apart
_CORE_SHARE = 0.1  # of the finest structure; the lines end there, since I is a power of θ further in
_STEEPEST_CUSP = 1.6  # of that power; a cusp of scattered particles has at most 4/3
_MOST_OVERSHOOT = 0.1  # in ln I, past both neighbours; more comes only from a line that has underflowed

# The lines near a limb, in units of its angle.
_PAST_THE_LIMB = 1.03  # the lines inside the limb close in on this angle
_BEFORE_THE_LIMB = 0.9  # and those outside on this one
_OFF_THE_LIMB = 1e-4  # no line is nearer, so that each lies clearly on one side
_AROUND_THE_LIMB = np.array([0.5, 0.75, 0.9, 0.97, 1 - _OFF_THE_LIMB, 1 + _OFF_THE_LIMB, 1.04, 1.2])  # breakpoints

_NOTHING = 1e-300


def _log(values: Array) -> Array:
    return np.log(np.maximum(values, _NOTHING))


def _exp(logs: Array) -> Array:
    """Return the values that have this `_log`, with 0 for what was nothing."""
    return np.where(logs > np.log(10 * _NOTHING), np.exp(logs), 0.0)


def _between_lines(logs: Array, places: Array, step: float) -> Array:
    """Return I[energy, place] at fractional indices, from ln I[energy, line] on lines that descend by that step."""
    count = logs.shape[1]
    ascending = logs[:, ::-1]
    firsts, _, weights = stencils(count - 1 - places, count, step)
    interpolated = np.einsum("ean,an->ea", ascending[:, firsts[:, None] + np.arange(STENCIL)], weights)
    cells = np.clip(places.astype(int), 0, count - 2)
    most = np.maximum(logs[:, cells], logs[:, cells + 1]) + _MOST_OVERSHOOT
    return np.exp(np.minimum(interpolated, most))


class _Outermost(Stretch):
    """The stretch past the last limb. Curvature counts there, so its variable is ln θ + θ from the inner pole."""

    def variable(self, x: Array) -> Array:
        return np.log(x - self.inner_pole) + x - self.inner_pole

    def position(self, variable: Array) -> Array:
        return self.inner_pole + Lattice.angles_at(variable)


class _Lines(NamedTuple):
    """The descending `angles` of lines between two limbs, their `step`, and the table's `places` among them."""

    angles: Array
    step: float
    places: Array


def _lines_between(inner: float, outer: float, angles: Array, step: float) -> _Lines:
    """Return lines at most `step` apart that span those of the descending angles which lie between two limbs."""
    kind = Stretch if outer < np.inf else _Outermost
    stretch = kind(_BEFORE_THE_LIMB * inner, _PAST_THE_LIMB * outer)
    wanted = stretch.variable(angles.clip((1 + _OFF_THE_LIMB) * inner, (1 - _OFF_THE_LIMB) * outer))
    last = wanted[-1]
    first = max(wanted[0], last + _OFF_THE_LIMB * step)
    variable = np.linspace(first, last, max(int((first - last) / step) + 2, STENCIL))
    spacing = variable[0] - variable[1]
    # For a much smaller step, the stencils' basis could not be inverted.
    return _Lines(stretch.position(variable), max(spacing, step / 2), (first - wanted) / spacing)


class RoundSky(Sky):
    """A sky that needs only `ring_means`.

    Its intensity may jump at the ascending angles `limbs`, and is rough among the `shells`. Its table spends no lines
    on the angles past `dark_beyond`.
    """

    limbs: Array = np.empty(0)
    shells = NO_SHELLS
    dark_beyond = np.pi

    def __init__(self, finest: float, resolution: float, limbs: Array, shells: ShellLimbs = NO_SHELLS) -> None:
        self.finest = finest
        self.resolution = resolution
        self.limbs = np.union1d(limbs, shells.ends)
        self.shells = shells
        self.breakpoints = np.append(np.outer(self.limbs, _AROUND_THE_LIMB), shells.breakpoints)

    @abstractmethod
    def ring_means(self, angles: Array) -> Array:
        """Return the intensity[energy, angle]."""

    def intensity(self, angles: Array, position_angles: Array) -> Array:
        return self.ring_means(angles)

    def wedges(self, angles: Array, cuts: Array = NO_CUTS, fineness: float = 1.0) -> Wedges:
        return Wedges(np.array([0, TURN]), self.ring_means(angles)[..., None])

    def _across_limbs(self, lattice: Lattice, count: int, line_step: float) -> Array:
        """Return the intensity at the lattice's first `count` angles. One next to a limb gets its cell's mean."""
        angles = lattice.angles(count)
        inside_limbs = [np.clip(np.arange(count) - lattice.place(limb) + 0.5, 0, 1) for limb in self.limbs]
        shares_of_cells = np.diff([np.zeros(count), *inside_limbs, np.ones(count)], axis=0)
        stretches = [
            (shares, _lines_between(inner, outer, angles, line_step))
            for shares, (inner, outer) in zip(shares_of_cells, pairwise([0, *self.limbs, np.inf]), strict=True)
            if shares.any()
        ]
        logs = _log(self.ring_means(np.concatenate([lines.angles for _, lines in stretches]).clip(0, np.pi)))
        values = np.zeros((len(logs), count))
        for shares, lines in stretches:
            own_logs, logs = np.split(logs, [lines.angles.size], axis=1)
            values += shares * _between_lines(own_logs, lines.places, lines.step)

        if (rough := np.flatnonzero(self.shells.are_near(angles, lattice.step * angles))).size:
            # One more angle on either side gives the first and the last their neighbours.
            around = lattice.angles_of(np.arange(rough[0] - 1, rough[-1] + 2))
            values[:, rough] = self.shells.local_means(self.ring_means, around[::-1])[:, ::-1]
        return values

    def tabulated(self, lattice: Lattice) -> "RadialTable":
        """Return a table on the lattice's angles, and on smaller ones if the source has finer structure."""
        steps_per_line = _STEPS_PER_LINE / self.resolution
        lines = lattice._replace(step=lattice.step * steps_per_line)
        last_place = max(lattice.size - 1, float(lattice.place(_CORE_SHARE * min(self.finest, 1.0))))
        line_count = max(int(np.ceil(last_place / steps_per_line)) + 1, STENCIL)
        angle_count = int((line_count - 1) * steps_per_line + 1e-9) + 1
        if self.limbs.size:
            values = self._across_limbs(lattice, angle_count, lines.step)
            return RadialTable(lattice, values, self.point_source, self.limbs, self.shells)

        dark_lines = min(max(int(lines.place(self.dark_beyond)), 0), line_count - STENCIL)
        logs = _log(self.ring_means(lines.angles(line_count)[dark_lines:]))
        places = np.arange(angle_count) / steps_per_line - dark_lines
        values = _between_lines(logs, places[places >= 0], lines.step)
        if dark_lines:  # the table starts with a 0, and so is 0 further out too
            dark_angles = lattice.angles(int(np.count_nonzero(places < 0)))
            lattice = lattice._replace(widest=dark_angles[-1])
            values = np.pad(values, ((0, 0), (1, 0)))
        return RadialTable(lattice, values, self.point_source, self.limbs)


class RadialTable(RoundSky):
    """The intensity `values[energy, angle]` on the first angles of a lattice. Past the last it is a power law.

    Between them ln I is a straight line. Among the `shells` I itself is, which keeps the flux of their local means.
    """

    steep_cusp = True

    def __init__(
        self, lattice: Lattice, values: Array, point_source: Array, limbs: Array, shells: ShellLimbs = NO_SHELLS
    ) -> None:
        finest = lattice.widest * np.exp(lattice.widest - lattice.step * values.shape[1])
        super().__init__(finest, 1.0, limbs, shells)
        self.lattice = lattice
        self.values = values
        self.point_source = point_source
        self._logs = _log(values)
        slopes = np.diff(self._logs)
        cusp_slopes = slopes[:, -1].clip(0, _STEEPEST_CUSP * lattice.step)
        self._slopes = np.column_stack([slopes, cusp_slopes])

    @cached_property
    def angles(self) -> Array:
        """The descending angles of the values."""
        return self.lattice.angles(self.values.shape[1])

    def ring_means(self, angles: Array) -> Array:
        places = self.lattice.place(np.maximum(angles, 1e-30))
        cells = np.clip(places.astype(int), 0, self.values.shape[1] - 1)
        means = _exp(self._logs.take(cells, axis=1) + self._slopes.take(cells, axis=1) * (places - cells))
        if (rough := self.shells.are_near(angles, 2 * self.lattice.step * angles)).any():
            means[:, rough] = [np.interp(places[rough], np.arange(row.size), row) for row in self.values]
        return means

    @cached_property
    def _log_enclosed(self) -> PchipInterpolator:
        """ln F against the place on the lattice. It takes cubics, since a pixel's flux is a small difference of F."""
        return PchipInterpolator(np.arange(self.angles.size), _log(self.flux_within(self.angles)), axis=1)

    def _enclosed(self, angles: Array) -> Array:
        """Return the flux F[energy, ...] within the angles. Inside the last angle it is a power of θ, from 0 to 2."""
        places = self.lattice.place(np.maximum(angles, 1e-30))
        last = self.angles.size - 1
        logs = self._log_enclosed(places.clip(0, last))
        if (inside := places > last).any():
            last_slope = self._log_enclosed(last, 1).clip(-2 * self.lattice.step, 0)
            logs[:, inside] += np.outer(last_slope, places[inside] - last)
        return _exp(logs)

    def pixel_means(self, pixels: Pixels) -> Array:
        def at_samples(angles: Array) -> Array:
            """Among the shells, a pixel's sample stands for the ring that is half a pixel wide."""
            means = self.ring_means(angles)
            if (rough := self.shells.are_near(angles, pixels.size) & (angles > pixels.size)).any():
                inner, outer = angles[rough] + np.array([[-0.25], [0.25]]) * pixels.size
                flux = np.maximum(self._enclosed(outer) - self._enclosed(inner), 0)
                means[:, rough] = flux / (TURN * (np.cos(inner) - np.cos(outer)))
            return means

        return pixels.round_means(at_samples, self._enclosed)

    def tabulated(self, lattice: Lattice) -> "RadialTable":
        return self

    def mapped(self, linear: Linear) -> "RadialTable":
        point_source = linear(self.point_source[:, None])[:, 0].clip(0)
        return RadialTable(self.lattice, linear(self.values).clip(0), point_source, self.limbs, self.shells)
