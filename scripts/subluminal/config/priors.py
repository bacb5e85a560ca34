"""The prior of one free parameter, and the coordinate in which the optimiser and the sampler move it."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from subluminal.numerics.arrays import Array, Values

_WIDEST_SIGMAS = 50.0  # a normal prior needs ends, and data that disagree with it must not reach them


class Prior(NamedTuple):
    """Uniform from `low` to `high`, in the value or its logarithm; or normal, and cut off there.

    Values are in the key's fixed unit. Times `to_axis` they are in `axis_unit`, that of a sweep's dimension.
    With a `period`, it spans at most that.
    """

    key: str
    low: float
    high: float
    log: bool = False
    mean: float | None = None
    sigma: float | None = None
    axis_unit: str = "1"
    to_axis: float = 1.0
    period: float | None = None

    @property
    def name(self) -> str:
        """As a sweep's dimension."""
        return self.key.replace(".", "_")

    @property
    def ends(self) -> tuple[float, float]:
        """The least and the greatest value that it allows."""
        if self.mean is None or self.sigma is None:
            return self.low, self.high
        return max(self.low, self.mean - _WIDEST_SIGMAS * self.sigma), min(
            self.high, self.mean + _WIDEST_SIGMAS * self.sigma
        )

    @property
    def wraps(self) -> bool:
        """Whether it is uniform over a whole period, and so has no edge."""
        return self.mean is None and math.isclose(self.high - self.low, self.period or 0)

    def turned(self, turns: float) -> "Prior":
        """One that `wraps`, with both ends later by so many periods."""
        shift = float(turns) * (self.high - self.low)
        return self._replace(low=self.low + shift, high=self.high + shift)

    def value_at(self, coordinate: Values) -> Array:
        """At a coordinate that runs evenly from 0 to 1 between the `ends`."""
        low, high = self.ends
        value = (
            low * (high / low) ** np.asarray(coordinate) if self.log else low + (high - low) * np.asarray(coordinate)
        )
        return np.clip(value, low, high)

    def coordinate_of(self, value: Values) -> Array:
        """The inverse of `value_at`."""
        low, high = self.ends
        return (
            np.log(np.asarray(value) / low) / np.log(high / low)
            if self.log
            else (np.asarray(value) - low) / (high - low)
        )

    def slope_at(self, coordinate: float) -> float:
        """d value/d coordinate."""
        low, high = self.ends
        return float(self.value_at(coordinate) * np.log(high / low)) if self.log else high - low

    def residual(self, value: Values) -> Array:
        """(value − mean)/sigma for a normal prior, and else 0."""
        return (
            np.zeros(np.shape(value))
            if self.mean is None or not self.sigma
            else (np.asarray(value) - self.mean) / self.sigma
        )

    def log_density(self, coordinate: Values) -> Array:
        """ln of the prior per unit of the coordinate."""
        if self.sigma is None:
            return np.zeros(np.shape(coordinate))
        (low, high), mass = self.ends, np.diff(ndtr(self.residual(np.array(self.ends))))[0]
        peak = (high - low) / (np.sqrt(2 * np.pi) * self.sigma * mass)
        return np.log(peak) - self.residual(self.value_at(coordinate)) ** 2 / 2

    def quantile(self, share: Values) -> Array:
        """The value below which that share of the prior lies."""
        if self.mean is None or self.sigma is None:
            return self.value_at(share)
        low, high = ndtr(self.residual(np.array(self.ends)))
        return np.clip(self.mean + self.sigma * ndtri(low + (high - low) * np.asarray(share)), *self.ends)

    def share_below(self, value: Values) -> Array:
        """The inverse of `quantile`."""
        if self.mean is None:
            return self.coordinate_of(value)
        low, high = ndtr(self.residual(np.array(self.ends)))
        return (ndtr(self.residual(value)) - low) / (high - low)
