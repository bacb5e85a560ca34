"""Resolved settings, as the stages get them: plain values under dotted keys, in each key's fixed unit."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from subluminal.numerics.arrays import Array

Settings: TypeAlias = Mapping[str, Any]

PULSAR_NAME, PULSAR_DIMENSION = "pulsar.name", "pulsar_name"
SURVEY = "surveyed"  # the setting that holds all pulsars, where their sum is compared with a table
# The settings of a pulsar that is fitted by itself: the names of its entries, and the cause if it cannot be fitted.
SOURCE, OBSTACLE = "fit.source", "fit.obstacle"


class Axis(NamedTuple):
    """A swept key as a dimension. Its values are names, or numbers in `unit`, the unit of the key's default.

    `along` has the other keys that change with it, as fields of an `Axis` each.
    """

    key: str
    values: Sequence[Any]
    unit: str
    along: Sequence[Sequence[Any]] = ()

    @property
    def name(self) -> str:
        """The dimension's name."""
        return self.key.replace(".", "_")


def rounded(value: float) -> float:
    """To 12 digits, so that one quantity written in two units resolves to one number."""
    return float(f"{value:.12g}") + 0.0  # adding 0 turns −0 into 0


def is_table(value: Any) -> bool:
    """Whether a setting is a table's text, as opposed to a name."""
    return isinstance(value, str) and "\n" in value[:-1]


def table_columns(text: str) -> Array:
    """The numbers[column, row] of such a setting, which has a header and commas."""
    return np.loadtxt(text.splitlines(), delimiter=",", skiprows=1, ndmin=2).T.copy()


def grid_values(grid: Sequence[float] | Mapping[str, Any]) -> Array:
    """The values of a list, or of a range with start, stop, points and spacing."""
    if not isinstance(grid, Mapping):
        return np.array(grid, float)
    spaced = np.geomspace if grid["spacing"] == "log" else np.linspace
    return np.array([rounded(value) for value in spaced(grid["start"], grid["stop"], grid["points"]).tolist()])
