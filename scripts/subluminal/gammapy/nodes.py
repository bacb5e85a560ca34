"""A fixed lattice in the config's keys, and linear interpolation between its nodes.

The config's own values are a node. A point at which k keys have left them lies in a simplex of k + 1 nodes (Kuhn's
triangulation), where a whole cell has 2^k. The nodes' weights are continuous, and depend on nothing but the point.
"""

import math
from typing import NamedTuple

from subluminal.config.quantities import Scalar
from subluminal.settings import Settings, rounded

# A straight line over a step h misses a function f by up to h²f″/8, which is about 1% of f″ for this step.
_LOG_STEP = 0.3  # in the logarithm of a key
_INDEX_STEP = 0.25
_STEPS_IN_A_TURN = 8
_LINEAR_BELOW = 0.3  # of its usual value, for a key that may be 0
_RADIATING_ENERGY = 1e5  # GeV; that of the particles whose D matters most
_LEAST_E_FOLDS = 3.0  # between those particles and D's reference energy, since they span as many themselves
_LEAST_SHARE_OF_AGE = 0.03
_SWITCHES = ("injection.start", "injection.stop")
_DIGITS = 9  # of a place; a value that has only passed through another unit stays on its node

Node = tuple[tuple[str, float], ...]  # the keys that differ from the config, with their values


class Axis(NamedTuple):
    """The nodes of one key. They lie a `step` apart in asinh(value/scale), or without a scale in the value itself."""

    anchor: float
    kind: Scalar
    step: float
    scale: float | None = None

    def _variable(self, value: float) -> float:
        return math.asinh(value / self.scale) if self.scale else value

    def place(self, value: float) -> float:
        """Return the number of steps from the anchor to the value."""
        return round((self._variable(value) - self._variable(self.anchor)) / self.step, _DIGITS)

    def cell(self, value: float) -> tuple[int, float]:
        """Return the node below the value, and the share of the way to the next. The key's range cuts a cell short."""
        place = self.place(value)
        below = math.floor(place)
        if place == below:
            return below, 0.0
        low = max(below, self.place(self.kind.lowest))
        high = min(below + 1, self.place(self.kind.most))
        return below, (place - low) / (high - low)

    def value(self, steps: int) -> float:
        """Return the value at the node that many steps from the anchor."""
        if self.kind.period:
            return self.anchor + self.step * (steps % _STEPS_IN_A_TURN)
        if not steps:
            return self.anchor
        variable = self._variable(self.anchor) + self.step * steps
        value = self.scale * math.sinh(variable) if self.scale else variable
        return min(max(rounded(value), self.kind.lowest), self.kind.most)


def _share_since_a_switch(settings: Settings) -> float:
    """Return the time since the source last started or stopped, as a share of its age."""
    age = settings["pulsar.age"]
    return max(min(abs(1 - (settings.get(key) or 0) / age) for key in _SWITCHES), _LEAST_SHARE_OF_AGE)


def axis_of(key: str, kind: Scalar, settings: Settings) -> Axis:
    """Return the key's nodes around the settings. Each step changes the halo about as much as one in ln D does."""
    anchor = settings[key]
    if kind.period:
        return Axis(anchor, kind, kind.period / _STEPS_IN_A_TURN)
    if key == "diffusion.index":
        e_folds = abs(math.log(_RADIATING_ENERGY / settings["diffusion.reference_energy"]))
        return Axis(anchor, kind, _LOG_STEP / max(e_folds, _LEAST_E_FOLDS))
    if kind.lowest <= 0 and not kind.unit:
        return Axis(anchor, kind, _INDEX_STEP)
    scale = kind.lowest if kind.lowest > 0 else _LINEAR_BELOW * kind.parse(kind.example)
    if key in ("pulsar.age", *_SWITCHES):
        return Axis(anchor, kind, _LOG_STEP * _share_since_a_switch(settings), min(scale, settings["pulsar.age"]))
    return Axis(anchor, kind, _LOG_STEP, scale)


def simplex_around(point: Settings, axes: dict[str, Axis]) -> list[tuple[float, Node]]:
    """Return the weights above 0 of the nodes around the point, and those nodes.

    From the cell's lowest corner, each next node lies one step further in one key, in the order of falling shares of
    the way. The weights are the differences between those shares.
    """
    cells = {key: axis.cell(point[key]) for key, axis in axes.items() if point[key] != axis.anchor}
    steps = {key: below for key, (below, _) in cells.items()}

    def node() -> Node:
        values = ((key, axes[key].value(count)) for key, count in steps.items())
        return tuple((key, value) for key, value in values if value != axes[key].anchor)

    found = []
    left = 1.0
    for key, (_, share) in sorted(cells.items(), key=lambda item: -item[1][1]):
        found.append((left - share, node()))
        steps[key] += 1
        left = share
    found.append((left, node()))
    return [(weight, node) for weight, node in found if weight > 0]
