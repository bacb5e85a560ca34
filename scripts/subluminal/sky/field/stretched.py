"""The sky of a halo in a mean field, from a table over the stretched sky. Angles are in radians, and lengths in pc.

Once space is stretched across the field by 1/√ε, with ε = D⊥/D∥, the halo is round. A prime marks what is stretched,
and a `FieldView` converts directions. At the angle θ from the source and the azimuth φ, the intensity is

    I(θ, φ) = shrink/ε·∫ j dz′,

where `Columns` gives the integral of the round halo's emission j along the stretched line of sight, and `shrink` is the
true length over the stretched one. That integral is smooth in the stretched direction (θ′, φ′), so a `PolarTable` holds
it there. Its *rows* are even in about ln θ′ − ln(margin). A *wedge* is a range of φ on a ring of constant θ.

No particle is past the *front*, the sphere that the source's light has reached. If the observer is outside it, the sky
ends at a *limb*. The *margin* is the angle to that limb over θ′, or 1 without one. The integral through a shell on the
front grows as 1/√margin, and the table holds it without that factor.
"""

import copy
from functools import cached_property
from typing import Self

import numpy as np

from subluminal.halo.gyration import MeanField
from subluminal.numerics.arrays import Array
from subluminal.sky.field.columns import Columns
from subluminal.sky.field.table import PolarTable, Rows
from subluminal.sky.field.view import FieldView
from subluminal.sky.model import NO_CUTS, Lattice, Sky
from subluminal.sky.wedges import Fan, Wedges

# The table, at a resolution of 1. Its rows are even in `view_kernels.row_variable`, which is about ln θ′.
ROW_STEP = 0.22
TOLERANCE = 4e-4  # on the interpolation over φ′
_FIRST_INTERVALS = 4  # of φ′; the table halves them where it must
_CORE_SHARE = 0.1  # of the finest structure; rows thin out within it, where the columns are nearly a power of θ′
_DARK_PAST = 1.3  # times the particles' reach; the sky is 0 further out, and from twice as far no line is computed
_VALUES_AT_ONCE = 3e4  # lines times photon energies; bounds the memory

# The limb.
_FRONT_MATTERS_WITHIN = 3.0  # times the particles' reach; a wider front has nothing near it
_RIM = 2.0  # in −ln margin; rows thin out past it
_LAST_ROW = 14.0  # in −ln margin
_EVEN_MARGINS = 0.7  # the least ratio of the margins at a wedge's edges for which its Gauss node serves

# Breakpoints in θ.
_AROUND_THE_LIMB = 1 + np.concatenate([-(0.25 ** np.arange(1, 8)), [0], 0.25 ** np.arange(1, 8)])  # times its angle
_AROUND_THE_POLE = 2.5 ** np.arange(8)  # from the direction of the field, in the width of the halo's end there


class StretchedSky(Sky):
    """The sky of a source at `place` from the observer. θ counts from z, which points at its position today."""

    def __init__(self, columns: Columns, field: MeanField, place: Array) -> None:
        front = columns.front if columns.front < _FRONT_MATTERS_WITHIN * columns.reach else np.inf
        self.view = FieldView(field, place, front, columns.is_beamed)
        self._columns = columns
        self._is_centred = not place[:2].any()
        self._lattice: Lattice | None = None
        sine = _DARK_PAST * columns.reach / self.view.distance
        self._dark_beyond = np.arcsin(sine) if sine < 1 else np.pi  # in θ′

        self.point_source = np.zeros(len(columns.scene.energies))
        self.finest = columns.finest * np.sqrt(field.ratio) / self.view.true_distance
        self.resolution = columns.scene.resolution
        self.axis = field.position_angle
        self.narrowest = self.view.axis_ratio

    def _limb_angles(self) -> Array:
        """Return the angles θ at which a ring touches the limb."""
        azimuths = np.linspace(-np.pi, np.pi, 128, endpoint=False)
        _, angles, _ = self.view.at_rows(np.full(azimuths.size, 2 * _LAST_ROW), azimuths)
        extremes = angles[(angles - np.roll(angles, 1)) * (angles - np.roll(angles, -1)) >= 0]
        if extremes.size > 8:  # the limb is nearly a circle, and these are errors of rounding
            return np.exp(np.log([extremes.min(), extremes.max()]).round(9))
        return extremes

    @cached_property
    def breakpoints(self) -> Array:  # type: ignore[override]
        """The angles around the limb, and around the field's two directions if the halo is longer than it is far."""
        view = self.view
        inclination = np.arcsin(view.field.direction[0])
        width = max(np.sqrt(view.field.ratio) / 2, inclination * view.true_distance / self._columns.reach)
        offsets = width * _AROUND_THE_POLE
        offsets = offsets[offsets < inclination / 2]
        around_poles = np.add.outer([inclination, np.pi - inclination], np.append(-offsets, offsets))
        limbs = self._limb_angles() if view.has_limb else np.empty(0)
        return np.append(around_poles, np.outer(limbs, _AROUND_THE_LIMB)).clip(0, np.pi)

    def _limb_factor(self, margins: Array) -> Array:
        """Return √[margin/(1 + margin)], by which the table multiplies the columns; or 1 without a limb."""
        if not self.view.has_limb:
            return np.ones(margins.shape)
        return np.sqrt(margins.clip(1e-300) / (1 + margins.clip(0)))

    def _table_between(self, low: float, high: float, widest: float) -> PolarTable:
        """Return a table between two values of the row variable, for true angles up to the widest."""
        view = self.view
        columns = self._columns
        finest = min(columns.finest / view.distance, 1)
        core = view.stretched(np.array([_CORE_SHARE * finest]), np.pi / 2).row[0] if self._is_centred else low
        high = min(high, _LAST_ROW)
        rim = _RIM if view.has_limb else np.inf
        rows = Rows(low=min(low, high), high=high, step=ROW_STEP / self.resolution, core=min(core, 0), rim=rim)
        integral = None  # the first lines span all rows, and so give its range

        def evaluate(row_values: Array, azimuths: Array) -> tuple[Array, Array]:
            nonlocal integral
            angles, true_angles, margins = view.at_rows(row_values, azimuths)
            lines = view.lines(angles, azimuths)
            lit = np.flatnonzero(lines.nearest < 2 * _DARK_PAST * columns.reach)
            values = np.zeros((row_values.size, self.point_source.size))
            if lit.size:
                if integral is None:
                    integral = columns.between(view, 0.9 * lines.nearest[lit].min(), 1.05 * lines.nearest[lit].max())
                for group in np.array_split(lit, min(int(values.size / _VALUES_AT_ONCE) + 1, lit.size)):
                    values[group] = integral(lines.part(group))
            # An error counts less deep in the core, which holds little flux, and not at all far outside the view.
            importance = np.where(true_angles < 2 * widest, np.sqrt(np.minimum(100 * angles / finest, 1)), 0.0)
            return values * self._limb_factor(margins)[:, None], importance

        return PolarTable(evaluate, rows, _FIRST_INTERVALS, TOLERANCE / self.resolution**3)

    @cached_property
    def _lattice_table(self) -> PolarTable:
        """The table for all directions within the lattice of a `tabulated` sky."""
        assert self._lattice is not None
        smallest = _CORE_SHARE * min(self._lattice.smallest, self._columns.finest / self.view.true_distance)
        angles = np.geomspace(smallest, self._lattice.widest, 100)[:, None]
        points = self.view.stretched(angles, Fan.graded(self.narrowest, NO_CUTS, 0.3).edges)
        low = points.row.min()
        high = points.row[points.angle < 1.2 * self._dark_beyond].max(initial=low)
        return self._table_between(low, high, self._lattice.widest)

    def tabulated(self, lattice: Lattice) -> Self:
        if self._lattice is not None:
            return self
        sky = copy.copy(self)
        sky._lattice = lattice
        return sky

    def _at(self, angles: Array, azimuths: Array, factors: Array | float = 1.0) -> Array:
        """Return factors·I as [..., energy], at angles and azimuths from the axis, which broadcast."""
        points = self.view.stretched(angles, azimuths)
        lit = (points.angle <= self._dark_beyond) & (points.margin > 0)
        if not lit.any():
            return np.zeros((*lit.shape, self.point_source.size))
        if self._lattice is None:
            table = self._table_between(points.row[lit].min(), points.row[lit].max(), angles.max())
        else:
            table = self._lattice_table
        factors = np.where(lit, factors * points.shrink / self.view.field.ratio / self._limb_factor(points.margin), 0.0)
        return table(points.row.ravel(), np.abs(points.azimuth).ravel(), factors.ravel()).reshape(*lit.shape, -1)

    def intensity(self, angles: Array, position_angles: Array) -> Array:
        return self._at(angles, position_angles - self.axis).T

    def _across_limb(self, angles: Array, fan: Fan) -> tuple[Array, Array]:
        """Return nodes and factors[angle, wedge] that give the mean of I ∝ 1/√m, for a margin m that is linear in φ.

        With a = √m at a wedge's first edge and b at its last, the mean of 1/√m is 2(b − a)/Δm. The node lies at the
        mean of m under that weight, (a² + ab + b²)/3. Past the limb, a or b is 0.
        """
        margins = self.view.stretched(angles[:, None], fan.edges).margin
        first, last = margins[:, :-1], margins[:, 1:]
        least, most = np.minimum(first, last), np.maximum(first, last)
        near_limb = (least < _EVEN_MARGINS * most) & (most > 0) & (least < 1)
        a, b = np.sqrt(first.clip(0)), np.sqrt(last.clip(0))
        change = np.where(near_limb, last - first, 1)
        mean_margin = (a**2 + a * b + b**2) / 3
        nodes = np.where(near_limb, fan.edges[:-1] + np.diff(fan.edges) * (mean_margin - first) / change, fan.nodes)
        at_nodes = self.view.stretched(angles[:, None], nodes).margin.clip(0)
        return nodes, np.where(near_limb, 2 * (b - a) / change * np.sqrt(at_nodes), 1.0)

    def _fan(self, cuts: Array, fineness: float) -> Fan:
        """Return the wedges on one side of the axis. A limb needs twice as many."""
        return Fan.graded(self.narrowest, cuts - self.axis, 2 * fineness if self.view.has_limb else fineness)

    def _means(self, angles: Array, fan: Fan, fineness: float) -> Array:
        """Return the mean intensity[angle, wedge, energy] in the fan's wedges."""
        if not self.view.has_limb:
            return self._at(angles[:, None], fan.nodes)
        nodes, factors = self._across_limb(angles, fan)
        return self._at(angles[:, None], nodes, factors)

    def wedges(self, angles: Array, cuts: Array = NO_CUTS, fineness: float = 1.0) -> Wedges:
        fineness = fineness * self.resolution**0.5
        fan = self._fan(cuts, fineness)
        if self._is_centred:  # then the sky is symmetric about the axis
            return Wedges.mirrored(self.axis, fan, self._means(angles, fan, fineness).transpose(2, 0, 1))
        fan = fan.whole()
        return Wedges(self.axis + fan.edges, self._means(angles, fan, fineness).transpose(2, 0, 1))
