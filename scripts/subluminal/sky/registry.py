"""The choice of the class that computes a sky, I = 1/(4π) ∫dz ∫dE N·P, by the symmetry of the particles' density N.

A new geometry adds one entry to `SKIES`.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from subluminal.halo.simulated.energy_nodes import EnergyNodes
from subluminal.sky.continuous import ContinuousSky
from subluminal.sky.field.moving import MovingFieldSky
from subluminal.sky.field.resting import FieldSky
from subluminal.sky.model import Sky
from subluminal.sky.moving import MovingSky
from subluminal.sky.rescaled import Factors
from subluminal.sky.scene import Scene
from subluminal.sky.simulated import SimulatedSky

SKIES: dict[str, Callable[[Scene], Sky]] = {
    "sphere": ContinuousSky,
    "track": MovingSky,
    "field": FieldSky,
    "track in a field": MovingFieldSky,
}


def sky_of(scene: Scene) -> Sky:
    """Return the sky of the scene's continuous injection. A simulation corrects it if the scene has a plan for one."""
    convolve = SKIES[scene.density.symmetry]
    return SimulatedSky(convolve, scene) if scene.plan else convolve(scene)


def factors_of(scene: Scene) -> Factors | None:
    """Return the simulation's factors on the convolution's sky, or None if it needs none.

    Only a few energies are looked at and simulated, so this takes no longer for a scene that has hundreds.
    """
    if not scene.plan:
        return None
    nodes = EnergyNodes.of_photons(np.unique(scene.photon_energies))
    at_nodes = replace(scene, energies=tuple(nodes.energies))
    factors = SimulatedSky(SKIES[scene.density.symmetry], at_nodes).factors
    return factors.mixed(nodes.shares(scene.photon_energies)) if factors else None
