"""The one list of skies, by the symmetry of the density that they show."""

from collections.abc import Callable

from subluminal.sky.continuous import ContinuousSky
from subluminal.sky.field.moving import MovingFieldSky
from subluminal.sky.field.resting import FieldSky
from subluminal.sky.model import Sky
from subluminal.sky.moving import MovingSky
from subluminal.sky.scene import Scene
from subluminal.sky.simulated import SimulatedSky

SKIES: dict[str, Callable[[Scene], Sky]] = {
    "sphere": ContinuousSky,
    "track": MovingSky,
    "field": FieldSky,
    "track in a field": MovingFieldSky,
}


def sky_of(scene: Scene) -> Sky:
    """That of the scene's continuous injection."""
    convolve = SKIES[scene.density.symmetry]
    return SimulatedSky(convolve, scene) if scene.plan else convolve(scene)
