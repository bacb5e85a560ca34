"""The simulation's factor R = I/I_convolution as a continuous function of a gammapy model's parameters.

A simulation takes seconds and is noisy, so a fit cannot run one at each call. R is simulated at the nodes of a fixed
lattice, when a call first comes near them, and ln R is interpolated. A node whose convolution is right has R = 1.
R changes fastest at a zone's limb and around a field's direction, so each node's R is first stretched and turned until
those coincide with the point's. Angles are in radians.
"""

import math
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from subluminal.config.building import build_density, build_scene
from subluminal.config.source import build_halo
from subluminal.errors import ConfigError
from subluminal.gammapy.nodes import Axis, Node, simplex_around
from subluminal.halo.simulated.bins import Bins
from subluminal.numerics.arrays import Array
from subluminal.settings import Settings
from subluminal.sky.registry import factors_of
from subluminal.sky.rescaled import Factors
from subluminal.sky.wedges import TURN
from subluminal.transport.registry import MODELS

_INNERMOST = 1e-7  # R is constant within this angle
_SECTORS = 32  # of a sky that is not round
_KEPT_NODES = 512  # each takes up to about 1 MB, and most nothing


class Landmarks(NamedTuple):
    """The angle of a zone's or a source's limb, or a right angle if none is seen, and a field's position angle."""

    limb: float
    field: float

    @classmethod
    def of(cls, settings: Settings) -> "Landmarks":
        """Return those of the settings."""
        radius = settings.get("diffusion.zone_radius") or settings.get("injection.radius") or math.inf
        limb = math.asin(min(radius / settings["pulsar.distance"], 1))
        return cls(limb, math.radians(settings.get("diffusion.field_position_angle") or 0))


@dataclass(frozen=True, eq=False)
class _AtNode:
    """What was simulated at a node. It has no `factors` if the convolution is right there."""

    landmarks: Landmarks
    factors: Factors | None


class Mixture(NamedTuple):
    """The weights of the simulated nodes around a point that has these `landmarks`."""

    landmarks: Landmarks
    nodes: tuple[tuple[float, _AtNode], ...]

    def factors(self) -> Factors:
        """Return ln R = Σ weight · ln R_node, and its errors likewise."""
        limb, direction = self.landmarks
        bins = Bins.between(_INNERMOST, np.pi, np.array([limb]), 2)
        simulated = [(weight, node.landmarks, node.factors) for weight, node in self.nodes if node.factors]
        is_round = all(factors.middles.size == 1 for *_, factors in simulated)
        middles: Array = np.linspace(0, TURN, 1 if is_round else _SECTORS, endpoint=False)
        terms = []
        for weight, there, factors in simulated:
            angles = np.interp(bins.centres, [0, limb, np.pi], [0, there.limb, np.pi])
            terms.append([weight * part for part in factors.sampled(angles, middles + there.field)])
        sums = [np.sum(parts, axis=0) for parts in zip(*terms, strict=True)]
        return Factors(bins, middles + direction, *sums)


@dataclass(frozen=True)
class Simulations:
    """Those of one transport model around the `anchor`. Copies of a model have the same `identity`, and share them."""

    identity: str
    model: str
    anchor: Settings = field(compare=False)
    axes: dict[str, Axis] = field(compare=False)

    def around(self, point: Settings, energies: tuple[float, ...]) -> Mixture | None:
        """Return the nodes that give R at the point and at photon energies in GeV, or None if R = 1."""
        found = [(weight, _at_node(self, node, energies)) for weight, node in simplex_around(point, self.axes)]
        possible = [(weight, node) for weight, node in found if node]
        total = sum(weight for weight, _ in possible)
        simulated = tuple((weight / total, node) for weight, node in possible if node.factors)
        return Mixture(Landmarks.of(point), simulated) if simulated else None


@lru_cache(maxsize=_KEPT_NODES)
def _at_node(simulations: Simulations, node: Node, energies: tuple[float, ...]) -> _AtNode | None:
    """Simulate the node if it needs that. Return None if it is no halo, as when its source starts after its age."""
    settings = {**simulations.anchor, **dict(node)}
    with suppress(ConfigError):
        density = build_density(settings, MODELS[simulations.model], build_halo(settings).at_unit_rate)
        return _AtNode(Landmarks.of(settings), factors_of(build_scene(settings, density, energies, cached=True)))
    return None


def forget_simulations() -> None:
    """Drop what was simulated. A user's own process may have changed in place, which no comparison shows."""
    _at_node.cache_clear()
