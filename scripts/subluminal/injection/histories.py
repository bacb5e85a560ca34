"""How the rate of injection changes with the time since the source's birth, in yr."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from subluminal.numerics import simd
from subluminal.numerics.arrays import Array, Values
from subluminal.numerics.jit import helper
from subluminal.numerics.quadrature import composite_gauss

START, VALUE, SLOPE, POWER = range(4)  # the columns of a segment, on which L = [value + slope·(t − start)]^power
_TOLERANCE, _FAINTEST = 1e-6, 1e-30  # of a segment, relative to L; and of the greatest L, below which that ends
_PROBES, _MOST_HALVINGS = 256, 50  # the probes are shared among the segments
_LOG_OF_NOTHING = -1e4
# A change is sudden if, over a share of how long ago it was, L leaves its trend by the second share.
_SUDDEN, _MOST_SUDDEN = ((1e-3, 0.02), (0.01, 0.1), (0.1, 0.5)), 6
_LOOSE_TOLERANCE = 3e-3


class HistoryTable(NamedTuple):
    """A history for compiled code: `segments[segment, column]` in the order of time.

    From any time to a later one while the source is on, ln L grows by at most `growth` and falls by at most `decline`.
    """

    segments: Array
    growth: float
    decline: float


@dataclass(frozen=True, eq=False)  # a subclass that is no dataclass equals only itself, whatever it holds
class History(ABC):
    """L(t), the factor on the rate of injection at the time t since the source's birth.

    A new history needs only `factor`, and `breakpoints` if it has kinks or a flare shorter than a hundredth of the age.
    Kernels get it as a `table`, which follows from those two. Make it a frozen dataclass, so that fits know it again.

    Parameters
    ----------
    age : float
        Today's t in yr, as we see it. L is also needed a little later, for the particles near the observer.

    Attributes
    ----------
    name : str
        Its name under `injection.history`, for `register_history`.

    Examples
    --------
    >>> class Fading(History):
    ...     def factor(self, t):
    ...         return np.exp((self.age - t) / 1e4)
    >>> round(Fading(age=2e4).integral)
    63891
    """

    age: float

    @abstractmethod
    def factor(self, t: Array) -> Array:
        """L ≥ 0, for any t ≥ 0. It is continued past the ends of `active`.

        Parameters
        ----------
        t : ndarray
            Times since the source's birth, in yr.

        Returns
        -------
        ndarray
            Pure numbers, in the shape of `t`.

        Examples
        --------
        >>> pulsar = SpinDown(age=3e4, time=1e4, braking_index=3)
        >>> pulsar.factor(np.array([0, 1e4, 3e4])).tolist()
        [16.0, 4.0, 1.0]
        """

    @property
    def active(self) -> tuple[float, float]:
        """The times between which the source is on. It starts before today."""
        return 0.0, math.inf

    def breakpoints(self, tolerance: float) -> Array:
        """The ascending times of kinks and steps, at which integrals end their panels.

        Parameters
        ----------
        tolerance : float
            Any that matter less than this share of the result may be missing. At 0 none may.

        Returns
        -------
        ndarray
            In yr since birth. By default there are none.

        Examples
        --------
        >>> class Flare(History):
        ...     def factor(self, t):
        ...         return np.where((t > 100) & (t < 110), 50.0, 1.0)
        ...
        ...     def breakpoints(self, tolerance):
        ...         return np.array([100.0, 110.0])
        >>> round(Flare(age=1e5).integral)
        100490
        """
        return np.empty(0)

    @property
    def table_power(self) -> float:
        """The p for which L^(1/p) is nearest to a straight line. It only makes the `table` shorter."""
        return 1.0

    def coarse_grained(self, width: float, switches: tuple[float, ...] = ()) -> "History":
        """Return a history without this one's noise, for integrals over space such as those that give photons.

        Parameters
        ----------
        width : float
            In ln |age − t|. Each bin of about that width keeps the number of its particles and their mean t.
        switches : tuple of float
            Times in yr at which bins must end.

        Returns
        -------
        History
            By default it is this one, which is right unless it has hundreds of sharp kinks.

        Examples
        --------
        >>> history = Constant(age=1e4)
        >>> history.coarse_grained(0.1) is history
        True
        """
        return self

    def luminosity(self, t: Values) -> Array:
        """L(t), and 0 while the source is off.

        Parameters
        ----------
        t : array_like
            Times since the source's birth, in yr.

        Returns
        -------
        ndarray
            The `factor` within `active`, and 0 outside.

        Examples
        --------
        >>> Switched(1e4, Constant(1e4), start=100, stop=500).luminosity([50, 300, 900]).tolist()
        [0.0, 1.0, 0.0]
        """
        start, stop = self.active
        return np.where(np.greater_equal(t, start) & np.less_equal(t, stop), self.factor(np.clip(t, start, stop)), 0.0)

    @cached_property
    def switched_ago(self) -> Array:
        """How long ago the source started, and then stopped or changed most suddenly. Each sends out a front."""
        ago, strength = self._sudden_changes
        return np.append([self.age - t for t in self.active if t < self.age], ago[np.argsort(-strength)[:_MOST_SUDDEN]])

    @cached_property
    def _sudden_changes(self) -> tuple[Array, Array]:
        (start, stop), times = self.active, self.breakpoints(_LOOSE_TOLERANCE)
        times = times[(start < times) & (times < min(stop, self.age))]
        strength = np.zeros(times.size)
        for share, level in _SUDDEN if times.size else ():
            probes = times + share * (self.age - times) * np.array([-3, -1, 0, 1, 3])[:, None]
            values = self.factor(probes.clip(start, stop))
            misses = np.abs(np.array([[1 / 3, -1, 0, 1, -1 / 3], [0, 1, -2, 1, 0]]) @ values).max(axis=0)
            strength = np.maximum(strength, misses / (level * values.max(axis=0) + 1e-300) * (probes[0] > start))
        return self.age - times[strength > 1], strength[strength > 1]

    @cached_property
    def steady_for(self) -> float:
        """For how long L has changed no faster than it does today, roughly, in yr."""
        steady = min(self.switched_ago.min(), self._sudden_changes[0].min(initial=math.inf))
        if self.breakpoints(_LOOSE_TOLERANCE).size:
            times, values = self._until_today
            e_folding = np.maximum(values[1:], values[:-1]) * np.diff(times) / (np.abs(np.diff(values)) + 1e-200)
            steady = min(steady, 2 * (self.age - times[1:] + e_folding).min())
        return float(steady)

    @cached_property
    def _until_today(self) -> tuple[Array, Array]:
        """Ascending times, between which L is smooth and monotonic, and L itself."""
        start, stop = self.active[0], min(self.active[1], self.age)
        early = start + (stop - start) * np.geomspace(1e-7, 1, 30)  # one segment may hold a whole spin-down
        times = np.unique(np.clip(np.concatenate([self.table(self.age).segments[:, START], early]), start, stop))
        return times, self.factor(times)

    @cached_property
    def timescale(self) -> float:
        """The greatest L over the greatest |dL/dt| until today, in yr; inf for a constant."""
        times, values = self._until_today
        steepest = np.abs(np.diff(values) / np.diff(times)).max()
        return float(values.max() / steepest) if steepest else math.inf

    def onset(self, ratio: float) -> Array:
        """Edges for a quadrature over the early change of L: start + `timescale`·(ratio^k − 1), for k = 1 to 12.

        Parameters
        ----------
        ratio : float
            That of the widths of neighbouring panels, above 1.

        Returns
        -------
        ndarray
            In yr since birth; inf for a constant.

        Examples
        --------
        >>> pulsar = SpinDown(age=3e4, time=1e4, braking_index=3)
        >>> pulsar.onset(2.0)[:3].tolist()
        [5000.0, 15000.0, 35000.0]
        """
        return self.active[0] + self.timescale * (ratio ** np.arange(1.0, 13.0) - 1)

    def e_folds_per_age(self) -> float:
        """How fast L changes lately: |Δ ln L| over the later half of the time since the start, per ln 2.

        Returns
        -------
        float
            The size of the exponent, if L is a power of that time; inf if L is 0 at either end.

        Examples
        --------
        >>> class Rising(History):
        ...     def factor(self, t):
        ...         return (t / self.age) ** 3
        >>> round(Rising(age=1e4).e_folds_per_age(), 9)
        3.0
        """
        before, today = self.factor(self.age - self.switched_ago[0] * np.array([0.5, 0]))
        return abs(math.log(today / before)) / math.log(2) if min(before, today) > 0 else math.inf

    @cached_property
    def integral(self) -> float:
        """∫ L dt until today, in yr."""
        times = self._until_today[0]
        nodes, weights = composite_gauss(np.union1d(times, np.minimum(self.onset(2.0), times[-1])), 8)
        return float((self.factor(nodes) * weights).sum())

    @cached_property
    def _tables(self) -> dict[float, HistoryTable]:
        return {}

    def table(self, latest: float) -> HistoryTable:
        """The `luminosity` for compiled code, within a relative 1e-6.

        Parameters
        ----------
        latest : float
            In yr. The table reaches from the birth at least to this time, and to the age.

        Returns
        -------
        HistoryTable
            Its segments hold a start in yr, a value, a slope per yr and a power: L = [value + slope·(t − start)]^power.

        Examples
        --------
        >>> pulsar = SpinDown(age=3e4, time=1e4, braking_index=3)
        >>> (start, value, slope, power), *_ = pulsar.table(3e4).segments
        >>> round(float((value + slope * (1e4 - start)) ** power), 6)
        4.0
        """
        if (latest := 2.0 ** math.ceil(math.log2(max(latest, self.age)))) not in self._tables:
            self._tables[latest] = _tabulate(self, latest)
        return self._tables[latest]


def _tabulate(history: History, latest: float) -> HistoryTable:
    """Halve the segments between the breakpoints until L^(1/p) is straight on each."""
    edges = np.unique(np.clip(np.concatenate([[0, latest], history.active, history.breakpoints(0.0)]), 0, latest))
    low, high, power, found, peak = edges[:-1], edges[1:], history.table_power, [], 0.0
    for left in reversed(range(_MOST_HALVINGS)):
        shares = np.linspace(0, 1, max(_PROBES // low.size, 4))
        inner = np.nextafter(low, high)[:, None], np.nextafter(high, low)[:, None]  # on this side of a step
        values = history.luminosity(np.clip(low[:, None] + (high - low)[:, None] * shares, *inner))
        if not (values >= 0).all():
            raise ValueError(f"the history {type(history).__name__} gave a factor that is negative or NaN")
        roots, peak = np.power(values, 1 / power, out=np.zeros(values.shape), where=values > 0), max(peak, values.max())
        first, last = roots[:, 0], roots[:, -1]
        miss = abs(power) * np.abs(first[:, None] + (last - first)[:, None] * shares - roots)
        rounding = 1e-14 * np.maximum(first, last)[:, None]  # which is all that is left where L falls to 0
        bent = ((miss > _TOLERANCE * roots + rounding) & (values > _FAINTEST * peak)).any(axis=1) & (left > 0)
        found.append(np.column_stack([low, high, first, last])[~bent])
        if not bent.any():
            break
        middle = (low + high)[bent] / 2
        low, high = np.append(low[bent], middle), np.append(middle, high[bent])
    rows = np.concatenate(found)
    low, high, first, last = (rows := rows[np.argsort(rows[:, 0])]).T
    logs = power * np.log(np.maximum(rows[(history.active[0] < high) & (low < history.active[1]), 2:].ravel(), 1e-300))
    growth, decline = ((one - np.minimum.accumulate(one)).max(initial=0) for one in (logs, -logs))
    segments = np.column_stack([low, first, (last - first) / (high - low), np.full(low.size, power)])
    return HistoryTable(segments, float(growth), float(decline))


@helper
def root_of_luminosity(segments: Array, t: float) -> float:
    """L^(1/p) at a time t ≥ 0."""
    row, high = 0, segments.shape[0] - 1
    while row < high:
        middle = (row + high + 1) // 2
        row, high = (middle, high) if segments[middle, START] <= t else (row, middle - 1)
    return segments[row, VALUE] + segments[row, SLOPE] * (t - segments[row, START])


@helper
def log_of_root(root: float, power: float) -> float:
    """ln L from `root_of_luminosity`."""
    logarithm = power * simd.log(root)
    return logarithm if root > 0.0 else _LOG_OF_NOTHING


@helper
def luminosity_at(segments: Array, t: float) -> float:
    """`History.luminosity` in compiled code, for t ≥ 0."""
    return simd.exp(log_of_root(root_of_luminosity(segments, t), segments[0, POWER]))


@dataclass(frozen=True)
class SpinDown(History):
    """L(t) = [(1 + age/t_sd)/(1 + t/t_sd)]^((n + 1)/(n − 1)), with t_sd = `time` and the braking index n > 1."""

    time: float
    braking_index: float

    @property
    def exponent(self) -> float:
        """(n + 1)/(n − 1)."""
        return (self.braking_index + 1) / (self.braking_index - 1)

    def factor(self, t: Array) -> Array:
        return ((self.time + self.age) / (self.time + t)) ** self.exponent

    @property
    def table_power(self) -> float:
        return -self.exponent

    @cached_property
    def timescale(self) -> float:
        return self.time / self.exponent

    def e_folds_per_age(self) -> float:
        return self.exponent


@dataclass(frozen=True)
class Constant(History):
    """L(t) = 1."""

    def factor(self, t: Array) -> Array:
        return np.ones(np.shape(t))


@dataclass(frozen=True)
class Switched(History):
    """The `whole` history from the time `start` to `stop`, and 0 outside."""

    whole: History
    start: float
    stop: float = math.inf

    def factor(self, t: Array) -> Array:
        return self.whole.factor(t)

    @property
    def active(self) -> tuple[float, float]:
        return max(self.start, self.whole.active[0]), min(self.stop, self.whole.active[1])

    def breakpoints(self, tolerance: float) -> Array:
        return self.whole.breakpoints(tolerance)

    def coarse_grained(self, width: float, switches: tuple[float, ...] = ()) -> History:
        whole = self.whole.coarse_grained(width, (*switches, self.start, self.stop))
        return self if whole is self.whole else replace(self, whole=whole)

    @property
    def table_power(self) -> float:
        return self.whole.table_power
