"""The sky of `Columns`: I = shrink/ε·∫ j dz′, from a table over the stretched sky. Angles in radians."""

import copy
from functools import cached_property
from typing import Self

import numpy as np

from subluminal.halo.gyration import MeanField
from subluminal.numerics.arrays import Array
from subluminal.sky.field.columns import Columns
from subluminal.sky.field.table import PolarTable, Rows
from subluminal.sky.field.view import FieldView, Points
from subluminal.sky.model import NO_CUTS, Lattice, Sky
from subluminal.sky.wedges import Fan, Wedges

ROW_STEP, TOLERANCE = 0.22, 4e-4  # at a resolution of 1
CORE_SHARE = 0.1  # of the finest structure; within it the columns are nearly a power of the angle
_FIRST_INTERVALS = {False: 2, True: 8}  # of azimuth, by whether the emission is beamed
_PAST_THE_REACH = 1.3  # further out the sky is dark, and from twice as far no line is computed
_FELT_FRONT = 3.0  # reaches
_RIM, _LAST_ROW = 2.0, 14.0  # in −ln of the margin to the limb
_NEAR_THE_LIMB = 0.7  # the least ratio of the margins across a wedge that its Gauss node can take
_AROUND_THE_LIMB = 1 + np.concatenate([-(0.25 ** np.arange(1, 8)), [0], 0.25 ** np.arange(1, 8)])
_AROUND_THE_POLE = 2.5 ** np.arange(8)
_LINES_AT_ONCE = 3e4  # times the photon energies; bounds the memory


class StretchedSky(Sky):
    """Around the frame's z, of a source at `place`. Where the observer is outside its light front, it has a limb."""

    def __init__(self, columns: Columns, field: MeanField, place: Array) -> None:
        front = columns.front if columns.front < _FELT_FRONT * columns.reach else np.inf
        self._columns, self.view = columns, FieldView(field, place, front, columns.is_beamed)
        self.resolution = columns.scene.resolution
        self.axis, self.narrowest = field.position_angle, self.view.axis_ratio
        self.point_source = np.zeros(len(columns.scene.energies))
        self.finest = columns.finest * np.sqrt(field.ratio) / self.view.true_distance
        self._is_centred = not place[:2].any()
        self._lattice: Lattice | None = None
        dark = _PAST_THE_REACH * columns.reach / self.view.distance
        self._widest = np.arcsin(dark) if dark < 1 else np.pi

    def _limb_angles(self) -> Array:
        """Those at which a ring touches the limb."""
        azimuths = np.linspace(-np.pi, np.pi, 128, endpoint=False)
        angles = self.view.at_rows(np.full(azimuths.size, 2 * _LAST_ROW), azimuths)[1]
        turning = (angles - np.roll(angles, 1)) * (angles - np.roll(angles, -1)) >= 0
        return np.unique(np.log(angles[turning]).round(9))[[0, -1]] if turning.sum() > 8 else np.log(angles[turning])

    @cached_property
    def breakpoints(self) -> Array:  # type: ignore[override]
        """At the limb, and where the field's ends vanish, if the halo is longer than it is far."""
        view, inclination = self.view, np.arcsin(self.view.field.direction[0])
        width = max(np.sqrt(view.field.ratio) / 2, inclination * view.true_distance / self._columns.reach)
        offsets = width * _AROUND_THE_POLE[width * _AROUND_THE_POLE < inclination / 2]
        poles = np.add.outer([inclination, np.pi - inclination], np.append(-offsets, offsets)).ravel()
        limbs = np.exp(self._limb_angles()) if view.has_limb else np.empty(0)
        return np.append(poles, np.outer(limbs, _AROUND_THE_LIMB)).clip(0, np.pi)

    def _table_between(self, low: float, high: float, widest: float) -> PolarTable:
        """For values of the row variable, and true angles up to the widest."""
        view, columns, finest = self.view, self._columns, min(self._columns.finest / self.view.distance, 1)
        core = view.stretched(np.array([CORE_SHARE * finest]), np.pi / 2).row[0] if self._is_centred else low
        high = min(high, _LAST_ROW)
        rows = Rows(min(low, high), high, ROW_STEP / self.resolution, min(core, 0), _RIM if view.has_limb else np.inf)
        integral = None

        def evaluate(values: Array, azimuths: Array) -> tuple[Array, Array]:
            nonlocal integral
            angles, true_angles, margins = view.at_rows(values, azimuths)
            lines, out = view.lines(angles, azimuths), np.zeros((values.size, self.point_source.size))
            lit = np.flatnonzero(lines.nearest < 2 * _PAST_THE_REACH * columns.reach)
            if lit.size:
                nearest = lines.nearest[lit]
                integral = integral or columns.between(view, 0.9 * nearest.min(), 1.05 * nearest.max())
                for group in np.array_split(lit, min(int(out.size / _LINES_AT_ONCE) + 1, lit.size)):
                    out[group] = integral(lines.part(group))
            counts = np.sqrt(np.minimum(100 * angles / finest, 1)) * (true_angles < 2 * widest)
            return out * self._toward_limb(margins)[:, None], counts

        return PolarTable(evaluate, rows, _FIRST_INTERVALS[columns.is_beamed], TOLERANCE / self.resolution**3)

    def _toward_limb(self, margins: Array) -> Array:
        """The table holds the columns times this, since a shell's grow as 1/√margin."""
        return np.sqrt(margins.clip(1e-300) / (1 + margins.clip(0))) if self.view.has_limb else margins

    def _table_for(self, points: Points, lit: Array, angles: Array) -> PolarTable:
        return self._table_between(points.row[lit].min(), points.row[lit].max(), angles.max())

    @cached_property
    def _table(self) -> PolarTable:
        assert self._lattice is not None
        smallest = CORE_SHARE * min(self._lattice.smallest, self._columns.finest / self.view.true_distance)
        angles = np.geomspace(smallest, self._lattice.widest, 100)[:, None]
        points = self.view.stretched(angles, Fan.graded(self.narrowest, NO_CUTS, 0.3).edges)
        rows = points.row[points.angle < 1.2 * self._widest]
        return self._table_between(points.row.min(), rows.max(initial=points.row.min()), self._lattice.widest)

    def tabulated(self, lattice: Lattice) -> Self:
        if self._lattice is not None:
            return self
        sky = copy.copy(self)
        sky._lattice = lattice
        return sky

    def _at(self, angles: Array, azimuths: Array, factors: Array | float = 1.0) -> Array:
        """The intensity[..., energy], at angles and azimuths that broadcast."""
        points = self.view.stretched(angles, azimuths)
        lit = (points.angle <= self._widest) & (points.margin > 0)
        if not lit.any():
            return np.zeros((*lit.shape, self.point_source.size))
        table = self._table if self._lattice else self._table_for(points, lit, angles)
        factors = factors * lit * points.shrink / self.view.field.ratio / self._toward_limb(points.margin)
        return table(points.row.ravel(), np.abs(points.azimuth).ravel(), factors.ravel()).reshape(*lit.shape, -1)

    def intensity(self, angles: Array, position_angles: Array) -> Array:
        return self._at(angles, position_angles - self.axis).T

    def _across_limb(self, angles: Array, fan: Fan) -> tuple[Array, Array]:
        """Nodes and factors[angle, wedge] that give the mean of 1/√margin, with the margin linear across a wedge."""
        margins = self.view.stretched(angles[:, None], fan.edges).margin
        first, last = margins[:, :-1], margins[:, 1:]
        near = (np.minimum(first, last) < _NEAR_THE_LIMB * np.maximum(first, last)) & (np.maximum(first, last) > 0)
        near &= np.minimum(first, last) < 1
        (start, end), change = np.sqrt([first.clip(0), last.clip(0)]), np.where(near, last - first, 1)
        centre = (start**2 + start * end + end**2) / 3
        nodes = np.where(near, fan.edges[:-1] + np.diff(fan.edges) * (centre - first) / change, fan.nodes)
        found = self.view.stretched(angles[:, None], nodes).margin.clip(0)
        return nodes, np.where(near, 2 * (end - start) / change * np.sqrt(found), 1.0)

    def _fan(self, cuts: Array, fineness: float) -> Fan:
        return Fan.graded(self.narrowest, cuts - self.axis, fineness * (1 + self.view.has_limb))

    def _means(self, angles: Array, fan: Fan, fineness: float) -> Array:
        """As [angle, wedge, energy]."""
        return self._at(angles[:, None], *(self._across_limb(angles, fan) if self.view.has_limb else [fan.nodes]))

    def wedges(self, angles: Array, cuts: Array = NO_CUTS, fineness: float = 1.0) -> Wedges:
        fan = self._fan(cuts, fineness := fineness * self.resolution**0.5)
        if self._is_centred:
            return Wedges.mirrored(self.axis, fan, self._means(angles, fan, fineness).transpose(2, 0, 1))
        return Wedges(self.axis + fan.whole().edges, self._means(angles, fan.whole(), fineness).transpose(2, 0, 1))
