"""The beaming of each law of scattering."""

from subluminal.sky.beaming import Beamed, Isotropic
from subluminal.sky.diffusing_directions import DiffusingDirections
from subluminal.sky.scene import Scene
from subluminal.sky.straight_flights import StraightFlights
from subluminal.transport.laws import ISOTROPIC, SMALL_ANGLE, ScatteringLaw

BEAMING: dict[ScatteringLaw, type[Beamed]] = {ISOTROPIC: StraightFlights, SMALL_ANGLE: DiffusingDirections}


def beaming_of(scene: Scene) -> Isotropic:
    """Return the scene's. A model without a law does not know where its particles point, and shines isotropically.

    So does the convolution of a source with a size, which leaves the beaming to the simulation.
    """
    law = scene.density.model.law
    return BEAMING[law](scene) if law and scene.beamed and not scene.density.round.source_radius else Isotropic(scene)
