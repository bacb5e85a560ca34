"""A spectrum and a history from tables. Energies in GeV, and times in yr since birth."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from subluminal.injection.histories import History
from subluminal.injection.spectra import Spectrum
from subluminal.numerics.arrays import Array, Values
from subluminal.numerics.coarse_graining import coarse_logarithms, coarse_values
from subluminal.numerics.polyline import EVERY_KINK_BELOW, Polyline

_GAP_E_FOLDS = 300.0  # below the peak; that stands for 0, whose logarithm the quadrature could not take
_INDEX_RANGE = (0.0, 6.0)  # that of the formula
_CORNER_WIDTH, _CORNER_SHARE = 0.1, 0.25  # in ln E, about a quarter of a sky's panel; and of the tolerance
_FEATURE = 0.1  # a bump of that relative height must not fall between the nodes


class PiecewisePowerLaw(Spectrum):
    """A spectrum whose logarithm is the `line` over ln E, between two sharp ends."""

    def __init__(self, line: Polyline, min_energy: float, max_energy: float) -> None:
        self._line = line
        self.min_energy, self.max_energy = min_energy, max_energy
        self._by_width: dict[float, Spectrum] = {}  # a fit must get the same object each time, to know it again

    def log_shape(self, energy: Values) -> Array:
        return self._line(np.log(energy))

    @cached_property
    def _features(self) -> Array:
        outline = self._line.outline(_FEATURE, False)
        return outline[self.fall(np.exp(outline)) < _FEATURE]  # grids crowd at a cutoff anyway

    def breakpoints(self, tolerance: float) -> Array:
        if tolerance < EVERY_KINK_BELOW:
            return np.exp(np.unique(self._line.x[(self._line.kinks > 1e-9) | (self._line.steps > 0)]))
        return np.exp(np.union1d(self._line.corners(_CORNER_SHARE * tolerance, _CORNER_WIDTH), self._features))

    def roughness(self, tolerance: float) -> float:
        return _CORNER_SHARE * tolerance * (tolerance >= EVERY_KINK_BELOW)

    def coarse_grained(self, width: float) -> Spectrum:
        if width not in self._by_width:
            per_e_fold = Polyline(self._line.x, self._line.y + self._line.x)
            count = math.ceil(np.ptp(per_e_fold.x) / width)
            coarse = coarse_logarithms(per_e_fold, np.linspace(per_e_fold.x[0], per_e_fold.x[-1], count + 1))
            per_gev = Polyline(coarse.x, coarse.y - coarse.x)
            is_smooth = coarse is per_e_fold
            self._by_width[width] = self if is_smooth else PiecewisePowerLaw(per_gev, self.min_energy, self.max_energy)
        return self._by_width[width]


class TabulatedSpectrum(PiecewisePowerLaw):
    """Power laws between rows of ascending `energies` in GeV and `rates` per GeV and s, and 0 outside them.

    Next to a rate of 0 it is 0 too. Like the formula its shape is 1 at 1 GeV, if need be by continuing its first rows.
    """

    def __init__(self, energies: Array, rates: Array) -> None:
        on = (rates[1:] > 0) & (rates[:-1] > 0) & (np.diff(energies) > 0)
        x, y = (np.column_stack([one[:-1], one[1:]])[on] for one in (energies, rates))
        ends = float(x[0, 0]), float(x[-1, 1])
        x, y = np.log(x), np.log(y)
        first_index = np.clip((y[0, 0] - y[0, 1]) / (x[0, 1] - x[0, 0]), *_INDEX_RANGE)
        at_one_gev = np.interp(0, x.ravel(), y.ravel()) + first_index * max(x[0, 0], 0)
        gaps = np.flatnonzero(x[1:, 0] > x[:-1, 1]) + 1
        x = np.insert(x, gaps, np.column_stack([x[gaps - 1, 1], x[gaps, 0]]), axis=0)
        y = np.insert(y, gaps, y.max() - _GAP_E_FOLDS, axis=0)
        super().__init__(Polyline.of_pieces(x, y - at_one_gev), *ends)
        self.own_rate = math.exp(at_one_gev)


@dataclass(frozen=True)
class TabulatedHistory(History):
    """L is linear between the `rows` of time and factor. It is 0 before the first, and keeps the value of the last.

    That value matters only to models that outrun light: nothing that leaves after the age has reached us.
    """

    rows: Polyline

    def factor(self, t: Array) -> Array:
        return self.rows(t)

    @cached_property
    def active(self) -> tuple[float, float]:
        times, on = np.append(self.rows.x, math.inf), np.flatnonzero(self.rows.y)
        return float(times[max(on[0] - 1, 0)]), float(times[on[-1] + 1])

    def breakpoints(self, tolerance: float) -> Array:
        # The time integral is adaptive, so at a loose tolerance it only has to be shown where the features are.
        return np.unique(self.rows.x) if tolerance < EVERY_KINK_BELOW else self.rows.outline(_FEATURE, True)

    @cached_property
    def _coarse_ones(self) -> dict[tuple[float, ...], History]:
        return {}

    def coarse_grained(self, width: float, switches: tuple[float, ...] = ()) -> History:
        if (key := (width, *switches)) not in self._coarse_ones:
            times = self.rows.x
            from_today = np.abs(times[times != self.age] - self.age)
            # The cells shrink toward today until they hold no row, so that the point source keeps its own L.
            steps = np.exp(np.arange(np.log(from_today.min(initial=self.age)), np.log(times[-1] + self.age), width))
            edges = np.concatenate([times[[0, -1]], switches, self.age - steps, self.age + steps])
            coarse = coarse_values(self.rows, np.unique(edges.clip(times[0], times[-1])))
            self._coarse_ones[key] = self if coarse is self.rows else TabulatedHistory(self.age, coarse)
        return self._coarse_ones[key]
