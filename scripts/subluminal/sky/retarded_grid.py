"""The radii and the times at which `retarded_table` holds a halo. Lengths are in pc, and times in yr.

A point at the radius r from the source is nearer to us than the source by its *lead*, and so is seen at the source's
age + lead/c. Time is counted by how long `ago` a particle left the source that flew straight to that point:

    ago = (r − lead)/c,  or −lead/c for a model that outruns light.

So the light front of a *switch*, at which the source turns on or off, lies at one value of ago. An *era* runs from one
switch to the next, and the halo is smooth in it. At the time s after a switch the halo first grows as a power of s, and
later changes on a fixed timescale. So each era's columns are even in its *variable*

    v = w·arsinh[(u − u_end)/w],  with u = ln(s/timescale) + s/timescale.

That is u itself within w of the era's end, and takes wider steps just after the switch. The rows are even in ln r.
A *stencil* is the six rows between which one radius is interpolated.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import wrightomega

from subluminal.constants import LIGHT_SPEED
from subluminal.numerics.arrays import Array, Values
from subluminal.numerics.quadrature import lagrange_weights
from subluminal.numerics.stencils import MARGIN, Stencils, Stretch, stencils
from subluminal.sky.energies import span
from subluminal.sky.scene import Scene

# The radii, at a resolution of 1.
_LOG_RADIUS_STEP = 0.25
_LEAST_LOG_RADIUS_STEP = 0.02  # at any resolution
_SMOOTH_FROM = 12.0  # scatterings before cooling; particles with fewer end almost at a sphere, which needs more radii
_MOST_REFINEMENT = 4.0  # of the radii, for that
# The density is held within these shares of the radius of a kink. The inner one is divided by the jump of D.
_INSIDE_A_KINK = 0.01
_OUTSIDE_A_KINK = 1e-3

# The times, at a resolution of 1.
TIMES_PER_POINT = 4  # so many columns are interpolated, by a cubic
_TIME_STEP = 0.2  # in an era's `variable`
_WIDENING_FROM = 1.5  # e-folds of the time since a switch; before that the halo is nearly a power of it
_FEWEST_TIMES = (
    TIMES_PER_POINT + 1
)  # of a row that has all columns, since one more than the cubic needs shows its error
_MOST_TIMES = 80  # in one era
_SOONEST = 1e-3  # after a switch, as a share of the time in which the halo then changes; earlier counts as the same
_BEFORE_A_SWITCH = 1e-9  # an era ends this share of its length early, so that rounding never crosses the switch

# We see the near side of a sphere at a later time than its far side. If that range of the era's variable is below these
# bounds, the sphere is computed at only so many times.
_ONE_TIME_UP_TO = 0.03
_TWO_TIMES_UP_TO = 0.03
_THREE_TIMES_UP_TO = 0.2
# With one time, the errors before and behind the source nearly cancel along a line of sight. What is left is the
# halo's relative change in that range, times this share plus the lines' *lopsidedness*. That is 0 if they see both
# sides of a sphere alike, and about 1 if they see only one.
_LOPSIDED_SHARE = 0.2
_ERROR_OF_ONE_TIME = 1.5e-4  # one time serves only if it leaves a smaller relative error


def _refinement(scene: Scene) -> float:
    """Return the factor on the number of radii, which is above 1 if particles cool within a few scatterings."""
    halo = scene.halo
    energy = min(span(scene.emitters).busiest, halo.spectrum.end)
    scatterings = float(halo.scattering_rate(energy) * halo.losses.cooling_time(energy))
    sharpness = scene.density.model.light_front.nearness((_SMOOTH_FROM / scatterings) ** 0.5)
    return float(np.clip(sharpness, 1, _MOST_REFINEMENT))


class Radii:
    """The radii `r` from `nearest` to `farthest`, which are the table's rows.

    They are even in ln r. The edge of a zone is a kink of the density, and each stretch between kinks has a grid of its
    own, which is even in ln[(r − inner pole)/(outer pole − r)]. The *poles*, toward which its radii crowd, are its two
    kinks. Where a kink is rounded over some width, the pole lies that far past it.
    """

    def __init__(self, scene: Scene, nearest: float, farthest: float) -> None:
        self.step = max(_LOG_RADIUS_STEP / scene.resolution / _refinement(scene), _LEAST_LOG_RADIUS_STEP)
        density = scene.density.round
        kinks = density.breakpoints[density.breakpoints <= 2 * farthest]
        rounding = density.medium.rounding(kinks)
        self._inner_kinks = np.append(0, kinks)
        lengths = np.diff(self._inner_kinks, append=np.inf)
        held_outside = np.clip(_OUTSIDE_A_KINK * kinks - rounding, 0, lengths[1:] / 4)
        held_inside = np.clip(_INSIDE_A_KINK / density.medium.contrast * kinks - rounding, 0, lengths[:-1] / 4)
        firsts = np.append(0, kinks + held_outside)
        lasts = np.append(kinks - held_inside, np.inf)
        self._stretches = list(map(Stretch, [0, *(kinks - rounding)], [*(kinks + rounding), np.inf]))
        self._ends = np.clip([nearest, farthest], firsts[:, None], lasts[:, None])

        self._grids = []
        for stretch, ends in zip(self._stretches, self._ends, strict=True):
            low, high = stretch.variable(ends)
            # Interpolation needs MARGIN more nodes beyond each end, and a hundredth of a step allows for rounding.
            first = low - (MARGIN + 0.01) * self.step
            self._grids.append(first + self.step * np.arange((high - first) / self.step + MARGIN + 1.01))
        self.r = np.concatenate(list(map(Stretch.position, self._stretches, self._grids)))

    def stencils(self, r: Array) -> Stencils:
        """Return the rows and the weights that interpolate at these radii."""
        places = np.empty(r.size)  # fractional indices of rows
        start = 0
        for stretch, kink, ends, grid in zip(self._stretches, self._inner_kinks, self._ends, self._grids, strict=True):
            within = (stretch.variable(r.clip(*ends)) - grid[0]) / self.step
            np.copyto(places, start + within.clip(MARGIN, grid.size - MARGIN - 1.001), where=r >= kink)
            start += grid.size
        return stencils(places, self.r.size, self.step)


class Era(NamedTuple):
    """The values of ago from `start` down to `end`. With s = start − ago, the halo is smooth in its `variable`."""

    start: float
    end: float
    soonest: float  # the least s
    timescale: float  # the shortest time in which the halo changes, long after the switch

    def _smooth(self, since: Values) -> Array:
        """Return u = ln(s/timescale) + s/timescale."""
        return np.log(since / self.timescale) + since / self.timescale

    @property
    def _longest(self) -> float:
        """The greatest s, which is that of the era's end."""
        return (self.start - self.end) * (1 - _BEFORE_A_SWITCH)

    @property
    def _evenly_within(self) -> float:
        """The range w of u before the era's end, within which the columns are about even in u."""
        return _WIDENING_FROM + self._longest / self.timescale

    def variable(self, ago: Values) -> Array:
        """Return v = w·arsinh[(u − u_end)/w]."""
        since = np.clip(self.start - ago, self.soonest, self._longest)
        from_the_end = self._smooth(since) - self._smooth(self._longest)
        return self._evenly_within * np.arcsinh(from_the_end / self._evenly_within)

    def ago(self, variable: Array) -> Array:
        """Return the inverse of `variable`. Wright's ω(u) solves ln ω + ω = u."""
        smooth = self._smooth(self._longest) + self._evenly_within * np.sinh(variable / self._evenly_within)
        return self.start - self.timescale * wrightomega(smooth)


def eras_of(scene: Scene, oldest: float, youngest: float, timescale: float) -> list[Era]:
    """Return the eras between those values of ago, from the oldest on."""
    halo = scene.halo
    starts = np.unique(halo.history.switched_ago)[::-1]
    eras = []
    for start, end in zip(starts, [*starts[1:], youngest], strict=True):
        # Early on, some models have all their particles in a shell that lags by the share λτ behind the front.
        lag = 1.0
        if scene.density.model.peaks_at_front:
            lag = float(halo.scattering_rate(span(scene.emitters).busiest)) * start
        # The halo changes within the era's length, that lag, or some timescales of the source, whichever is shortest.
        soonest = _SOONEST * min(start - end, start * max(lag, _SOONEST), 100 * halo.history.timescale)
        if end < oldest:
            eras.append(Era(start, end, soonest, min(timescale, 1e3 * (start - end))))
    return eras


def _chebyshev_nodes(count: int) -> Array:
    """Return the nodes in (−1, 1) through which a polynomial interpolates with the least error."""
    return -np.cos((np.arange(count) + 0.5) * np.pi / count)


class Rows(NamedTuple):
    """Some rows, the values[row, n] of an era's variable at which to compute them, and how those fill the columns."""

    numbers: Array
    variable: Array
    to_columns: Array  # [row, column, n]


class Times:
    """The `columns` of one era, which are even in its variable. `rows` says at which times each radius is computed.

    A small sphere is seen at nearly one time. So it is computed at a few, and their polynomial fills its columns. The
    other rows are `wide`: each is computed at every column, from its entry of `first_columns` on.
    """

    def __init__(self, scene: Scene, era: Era, r: Array, oldest: Array, youngest: Array, lopsided: Array) -> None:
        """The spheres of radius r are seen from ago = `oldest` to `youngest`, on lines that are so `lopsided`."""
        self.era = era
        low = era.variable(oldest)
        high = era.variable(youngest)
        counts = self._times_needed(scene, np.minimum(r, scene.distance), high - low, lopsided)
        self.count = int(counts.max())
        if self.count >= TIMES_PER_POINT:
            steps = (high.max() - low.min()) / _TIME_STEP * scene.resolution
            self.count = int(np.clip(steps + 2, _FEWEST_TIMES, _MOST_TIMES))
        self.columns = np.linspace(low.min(), max(high.max(), low.min() + 1e-9), self.count)
        self.rows = [
            self._few_times(np.flatnonzero(counts == count), count, low, high)
            for count in np.unique(counts[counts < TIMES_PER_POINT])
        ]
        self.wide = np.flatnonzero(counts >= TIMES_PER_POINT)
        # A row also serves the stencils of the next ones, which are seen earlier.
        earliest = np.array([low[row : row + MARGIN + 2].min() for row in self.wide])
        self.first_columns = self.window(earliest)[0]

    @staticmethod
    def _times_needed(scene: Scene, half_ranges: Array, widths: Array, lopsided: Array) -> Array:
        """Return at how many times to compute each sphere, where 4 means at every column.

        A sphere is seen over ± `half_ranges` pc of light travel, which span `widths` of the era's variable.
        """
        history = scene.halo.history
        resolution = scene.resolution
        counts = 2 + np.searchsorted([_TWO_TIMES_UP_TO, _THREE_TIMES_UP_TO], widths * resolution**2)
        # Estimate the halo's relative change in that time, from how fast the source changes.
        change = half_ranges / LIGHT_SPEED * max(history.e_folds_per_age(), 2) / history.steady_for
        is_steady = (_LOPSIDED_SHARE + lopsided) * change * resolution**4 < _ERROR_OF_ONE_TIME
        counts[is_steady & (widths * resolution**6 < _ONE_TIME_UP_TO)] = 1
        counts[widths == 0] = 1
        return counts

    def _few_times(self, numbers: Array, count: int, low: Array, high: Array) -> Rows:
        """Return the rows of these numbers, each with `count` Chebyshev nodes between its `low` and its `high`."""
        middle = (high + low)[numbers, None] / 2
        half_width = np.maximum(high - low, 1e-12)[numbers, None] / 2
        nodes = _chebyshev_nodes(count)
        weights = lagrange_weights(nodes, ((self.columns - middle) / half_width).ravel())
        return Rows(numbers, middle + half_width * nodes, weights.reshape(numbers.size, self.count, count))

    def window(self, variable: Array) -> tuple[Array, Array]:
        """Return the first of the columns that interpolate at each of these values, and their weights[point, n]."""
        size = min(self.count, TIMES_PER_POINT)
        places = (variable - self.columns[0]) / (self.columns[-1] - self.columns[0] or 1.0) * (self.count - 1)
        firsts = np.clip(places.astype(np.int64) - 1, 0, self.count - size)
        return firsts, lagrange_weights(np.arange(size, dtype=float), places - firsts)
