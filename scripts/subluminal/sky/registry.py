"""The choice of the class that computes a sky, I = 1/(4π) ∫dz ∫dE N·P, by the symmetry of the particles' density N.

P is the photon rate of a particle of energy E, and z runs along a line of sight. The source rests ("sphere") or moves
("track"), without or with a mean magnetic "field". A new geometry adds one entry to `SKIES`.

These classes compute the *convolution*: N is the sum over all past injection, each spread by the model's propagator.
If the scene has a *plan*, which holds the settings of a Monte Carlo simulation, then I = R·I_convolution wherever the
convolution may be off. The *factors* R are the simulated photons over the convolution's.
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

    ln R is simulated at a few energies and interpolated, so this takes no longer for a scene that has hundreds.
    """
    if not scene.plan:
        return None
    nodes = EnergyNodes.of_photons(np.unique(scene.photon_energies))
    at_nodes = replace(scene, energies=tuple(nodes.energies))
    factors = SimulatedSky(SKIES[scene.density.symmetry], at_nodes).factors
    return factors.mixed(nodes.shares(scene.photon_energies)) if factors else None
