"""How far the convolution's beaming may be off, as relative errors. Units are pc, yr and GeV.

Straight flights in one zone are exact. But with small-angle scattering, and in a mean field, today's directions stand
for those all along a line, and a burst shines isotropically. After n scatterings that is off by about 2/n. In two
zones, flights toward the observer keep the inner mean free path wherever they pass.
"""

import numpy as np

from subluminal.constants import LIGHT_SPEED
from subluminal.halo.density import SIMULATE, Approximation, Errors
from subluminal.numerics.arrays import Array
from subluminal.sky.scene import Scene
from subluminal.transport.laws import SMALL_ANGLE

YOUNG_BEAM = Approximation("beaming", "beaming around so young a source", SIMULATE)
UNBEAMED_BURST = Approximation("beaming", "emitting isotropically, as its bursts do,", SIMULATE)
ACROSS_A_BOUNDARY = Approximation("beaming", "beaming across the zone's boundary", SIMULATE)

_PER_SCATTERING = 2.0
_DIPOLE = 1.5  # of the directions of a burst's particles, over ξ = r/cτ


def _is_in_a_field(scene: Scene) -> bool:
    return bool(scene.density.surroundings and scene.density.surroundings.field)


def _across_boundaries(scene: Scene, energy: Array, r: Array) -> Errors:
    """Return the error from flights that cross a change of D: they end elsewhere, and shine for another time."""
    density = scene.density.round
    path = LIGHT_SPEED / scene.halo.scattering_rate(energy)
    ratios = density.diffusion_ratios
    error = np.zeros(np.broadcast(energy, r).shape)
    for radius, inner, outer in zip(density.breakpoints, ratios, ratios[1:], strict=False):
        is_inside = r < radius
        crossing = np.exp(-np.abs(r - radius) / (path * np.where(is_inside, inner, outer)))
        change = abs(outer - inner) / np.where(is_inside, inner, max(inner, outer))
        error += crossing * change * np.minimum(path * max(inner, outer) / radius, 1)
    return {ACROSS_A_BOUNDARY: error} if ratios.size > 1 else {}


def of_continuous_injection(scene: Scene, energy: Array, r: Array) -> Errors:
    """Return the errors at those radii. They come from particles that are as old as the source's last switch."""
    halo = scene.halo
    errors = _across_boundaries(scene, energy, r)
    if not (_is_in_a_field(scene) or scene.density.model.law == SMALL_ANGLE):
        return errors
    ago = halo.history.switched_ago.min()
    error = _PER_SCATTERING / (halo.scattering_rate(energy) * ago)
    if _is_in_a_field(scene):
        # The age seen differs from today's by up to the share ξ. In a round halo, both sides of the source cancel that.
        xi = r / (LIGHT_SPEED * ago)
        error = error + _DIPOLE * xi**2 / np.maximum(1 - xi, 1e-3) ** 2
    are_so_old = halo.path(energy, ago / 2).weight > 0
    return {YOUNG_BEAM: are_so_old * np.minimum(error, 1)} | errors


def of_a_burst(scene: Scene, energy: Array, time: Array, xi: Array) -> Errors:
    """Return the errors after that time, at ξ = r/cτ. The dipole counts to first order only in a field."""
    errors = _across_boundaries(scene, energy, xi * LIGHT_SPEED * time)
    if not (_is_in_a_field(scene) or scene.density.model.law == SMALL_ANGLE):
        return errors
    of_the_dipole = _DIPOLE * xi if _is_in_a_field(scene) else xi**2
    scatterings = scene.halo.path(energy, time).rate * time
    return {UNBEAMED_BURST: np.minimum(_PER_SCATTERING / scatterings + of_the_dipole, 1)} | errors
