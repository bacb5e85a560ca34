"""The radii and the times at which `retarded_table` holds a halo. Lengths are in pc, and times in yr.

A point at the radius r is seen at the source's age + lead/c. Time is counted by how long `ago` a particle left the
source that flew straight to that point: ago = (r − lead)/c. For a model that outruns light it is −lead/c. So the front
of each switch of the source lies at one value of ago. An *era* runs from one switch to the next, and the halo is smooth
in it.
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

_LOG_RADIUS_STEP = 0.25
_LEAST_LOG_RADIUS_STEP = 0.02
_SMOOTH_FROM = 12.0  # scatterings before cooling; particles with fewer end almost at a sphere, which needs more radii
_MOST_REFINEMENT = 4.0  # of the radii, for that
# The density is held within these shares of the radius of a kink. The inner one is divided by the jump of D.
_INSIDE_A_KINK = 0.01
_OUTSIDE_A_KINK = 1e-3

TIMES_PER_POINT = 4  # they give a cubic
_TIME_STEP = 0.2  # in an era's `variable`
_WIDENING_FROM = 1.5  # e-folds of the time since a switch; before that the halo is nearly a power of it
_MOST_TIMES = 80  # in one era
_SOONEST = 1e-3  # after a switch, as a share of the time in which the halo then changes; earlier counts as the same
_BEFORE_A_SWITCH = 1e-9
# A sphere is seen over a range of times. One, two and three of them serve up to these ranges of the variable.
_ONE_TIME_UP_TO, _TWO_TIMES_UP_TO, _THREE_TIMES_UP_TO = 0.03, 0.03, 0.2
# What is seen older before the source is seen younger behind it. So with one time, a line is off only by this share of
# the halo's change, plus 1 − cos θ. It may be off by the second number.
_LOPSIDED_SHARE = 0.2
_ERROR_OF_ONE_TIME = 1.5e-4


def _refinement(scene: Scene) -> float:
    halo = scene.halo
    energy = min(span(scene.emitters).busiest, halo.spectrum.end)
    scatterings = float(halo.scattering_rate(energy) * halo.losses.cooling_time(energy))
    return float(
        np.clip(scene.density.model.light_front.nearness((_SMOOTH_FROM / scatterings) ** 0.5), 1, _MOST_REFINEMENT)
    )


class Radii:
    """The radii `r` from `nearest` to `farthest`. Between two kinks of the density they close in on both."""

    def __init__(self, scene: Scene, nearest: float, farthest: float) -> None:
        self.step = max(_LOG_RADIUS_STEP / scene.resolution / _refinement(scene), _LEAST_LOG_RADIUS_STEP)
        density = scene.density.round
        kinks = density.breakpoints[density.breakpoints <= 2 * farthest]
        jumps = np.maximum(density.diffusion_ratios[1:] / density.diffusion_ratios[:-1], 1)[: kinks.size]
        firsts = np.append(0, kinks * (1 + _OUTSIDE_A_KINK))
        lasts = np.append(kinks * (1 - _INSIDE_A_KINK / jumps), np.inf)
        self._stretches = list(map(Stretch, [0, *kinks], [*kinks, np.inf]))
        self._ends = np.clip([nearest, farthest], firsts[:, None], lasts[:, None])

        self._grids = []
        for stretch, ends in zip(self._stretches, self._ends, strict=True):
            low, high = stretch.variable(ends)
            first = low - (MARGIN + 0.01) * self.step
            self._grids.append(first + self.step * np.arange((high - first) / self.step + MARGIN + 1.01))
        self.r = np.concatenate(list(map(Stretch.position, self._stretches, self._grids)))

    def stencils(self, r: Array) -> Stencils:
        """Return the rows and the weights that interpolate at these radii."""
        places = np.empty(r.size)
        start = 0
        for stretch, ends, grid in zip(self._stretches, self._ends, self._grids, strict=True):
            within = (stretch.variable(r.clip(*ends)) - grid[0]) / self.step
            np.copyto(places, start + within.clip(MARGIN, grid.size - MARGIN - 1.001), where=r >= stretch.inner_pole)
            start += grid.size
        return stencils(places, self.r.size, self.step)


class Era(NamedTuple):
    """The values of ago from `start` down to `end`. With s = start − ago, the halo is smooth in its `variable`."""

    start: float
    end: float
    soonest: float  # the least s
    timescale: float

    def _smooth(self, since: Values) -> Array:
        return np.log(since / self.timescale) + since / self.timescale

    @property
    def _longest(self) -> float:
        return (self.start - self.end) * (1 - _BEFORE_A_SWITCH)

    @property
    def _evenly_within(self) -> float:
        return _WIDENING_FROM + self._longest / self.timescale

    def variable(self, ago: Values) -> Array:
        """Return ln s + s/timescale, counted from the era's end. It slows down just after the switch."""
        since = np.clip(self.start - ago, self.soonest, self._longest)
        return self._evenly_within * np.arcsinh(
            (self._smooth(since) - self._smooth(self._longest)) / self._evenly_within
        )

    def ago(self, variable: Array) -> Array:
        """Return the inverse of `variable`."""
        smooth = self._smooth(self._longest) + self._evenly_within * np.sinh(variable / self._evenly_within)
        return self.start - self.timescale * wrightomega(smooth)


def eras_of(scene: Scene, oldest: float, youngest: float, timescale: float) -> list[Era]:
    """Return the eras between those values of ago, from the oldest on."""
    halo = scene.halo
    starts = np.unique(halo.history.switched_ago)[::-1]
    eras = []
    for start, end in zip(starts, [*starts[1:], youngest], strict=True):
        # Early on, some models have all their particles in a shell that lags by the share λτ behind the front.
        lag = (
            float(halo.scattering_rate(span(scene.emitters).busiest)) * start
            if scene.density.model.peaks_at_front
            else 1
        )
        soonest = _SOONEST * min(start - end, start * max(lag, _SOONEST), 100 * halo.history.timescale)
        if end < oldest:
            eras.append(Era(start, end, soonest, min(timescale, 1e3 * (start - end))))
    return eras


def _chebyshev_nodes(count: int) -> Array:
    return -np.cos((np.arange(count) + 0.5) * np.pi / count)


class Rows(NamedTuple):
    """Some rows, the values[row, n] of an era's variable at which to compute them, and how those fill the columns."""

    numbers: Array
    variable: Array
    to_columns: Array  # [row, column, n]


class Times:
    """The `columns` of one era, which are even in its variable. `rows` says at which times each radius is computed.

    A small sphere is seen at nearly one time. So it is computed at a few, and their polynomial fills its columns.
    """

    def __init__(self, scene: Scene, era: Era, r: Array, oldest: Array, youngest: Array, versine: float) -> None:
        """The spheres of radius r are seen from ago = `oldest` to `youngest`, on lines with up to that 1 − cos θ."""
        self.era = era
        low, high = era.variable(oldest), era.variable(youngest)
        counts = self._times_needed(scene, np.minimum(r, scene.distance), high - low, versine)
        self.count = int(counts.max())
        if self.count >= TIMES_PER_POINT:
            self.count = int(
                np.clip((high.max() - low.min()) / _TIME_STEP * scene.resolution + 2, self.count, _MOST_TIMES)
            )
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
    def _times_needed(scene: Scene, half_ranges: Array, widths: Array, versine: float) -> Array:
        history = scene.halo.history
        resolution = scene.resolution
        counts = 2 + np.searchsorted([_TWO_TIMES_UP_TO, _THREE_TIMES_UP_TO], widths * resolution**2)
        change = half_ranges / LIGHT_SPEED * max(history.e_folds_per_age(), 2) / history.steady_for
        is_steady = (_LOPSIDED_SHARE + versine) * change * resolution**4 < _ERROR_OF_ONE_TIME
        counts[is_steady & (widths * resolution**6 < _ONE_TIME_UP_TO)] = 1
        counts[widths == 0] = 1
        return counts

    def _few_times(self, numbers: Array, count: int, low: Array, high: Array) -> Rows:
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
