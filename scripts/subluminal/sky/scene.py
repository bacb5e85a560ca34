"""What every part of the gamma-ray calculation needs to know."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import wraps
from typing import Any, TypeVar

from subluminal.halo.model import Halo
from subluminal.numerics.arrays import Array
from subluminal.radiation.process import EmissionProcess


@dataclass(frozen=True)
class Scene:
    """A halo at `distance` pc, shining by one process, observed at photon energies in GeV.

    `resolution` multiplies the density of every internal grid. Scenes that differ in nothing but that, the distance,
    the size of D, the zones, the motion and the amounts injected may share one `memory`.
    """

    halo: Halo
    distance: float
    process: EmissionProcess
    photon_energies: Array
    resolution: float = 1.0
    beamed: bool = False  # for the models that know their electrons' directions
    memory: dict[Any, Any] = field(default_factory=dict)
    speed: float = 0.0  # of the pulsar across the line of sight, in pc/yr
    heading: float = 0.0  # its position angle, in radians from north through east
    opacity: Array | None = None  # per pc, for each photon energy

    @property
    def tolerance(self) -> float:
        """The relative error below which a breakpoint need not be an edge of a grid."""
        return 3e-3 / self.resolution**4


Result = TypeVar("Result")


def remembered(function: Callable[..., Result]) -> Callable[..., Result]:
    """Keep the results of function(scene, *hashables) in the scene's `memory`. Callers must not change them."""

    @wraps(function)
    def recall(scene: Scene, *arguments: Any) -> Result:
        if (key := (function, scene.resolution, *arguments)) not in scene.memory:
            scene.memory[key] = function(scene, *arguments)
        return scene.memory[key]

    return recall
