"""Estimates of the photons' relative error from approximate *beaming*. Units are pc, yr and GeV.

Beaming means that we see only the particles that point at us. The *convolution*, our calculation without simulation,
has it exactly for straight flights in a uniform medium. Otherwise it has these errors:

- With small-angle scattering, or in a mean magnetic field, today's directions stand for those all along a line of
  sight, and a burst shines isotropically. After n = λτ scatterings that is off by about 2/n, plus a term in ξ = r/cτ.
- Where the diffusion coefficient D or the gas changes with the radius, flights toward the observer keep the central
  mean free path and the gas of their start.

Here r is the distance from the source, τ the flight time, λ the scattering rate at the centre, l = c/λ the mean free
path there, and β(r) = D(r)/D(0). Each function states its own estimate.
"""

import numpy as np

from subluminal.constants import LIGHT_SPEED
from subluminal.halo.approximations import SIMULATE, Approximation, Errors
from subluminal.halo.radial_error import steps_of
from subluminal.numerics.arrays import Array, Values
from subluminal.sky.scene import Scene

YOUNG_BEAM = Approximation("beaming", "beaming around so young a source", SIMULATE)
UNBEAMED_BURST = Approximation("beaming", "emitting isotropically, as its bursts do,", SIMULATE)
ACROSS_A_BOUNDARY = Approximation("beaming", "beaming across the zone's boundary", SIMULATE)
INTO_OTHER_GAS = Approximation("beaming", "beaming where the gas changes", SIMULATE)

_PER_SCATTERING = 2.0
_DIPOLE = 1.5  # of the directions of a burst's particles, over ξ = r/cτ


def _is_in_a_field(scene: Scene) -> bool:
    return bool(scene.density.surroundings and scene.density.surroundings.field)


def _across_boundaries(scene: Scene, energy: Array, r: Array) -> Errors:
    """Return the error from flights that cross a change of D: they end elsewhere, and shine for another time.

    Each step from β₁ inside the radius R to β₂ outside, of which the greater is β₊, adds

        exp(−|∫ dr/βl from R to r|) · |β₂ − β₁|/β′ · sharpness · min(lβ₊/R, 1).

    The first factor is the chance to fly from there to r. β′ is β₁ for r < R, and else β₊. The sharpness is the share
    of the step that lies within one flight.
    """
    medium = scene.density.round.medium
    path = LIGHT_SPEED / scene.halo.scattering_rate(energy)
    error = np.zeros(np.broadcast(energy, r).shape)
    for step in steps_of(medium):
        crossing = np.exp(-np.abs(medium.integral(r, -1) - medium.integral(step.radius, -1)) / path)
        faster = max(step.inner, step.outer)
        change = abs(step.outer - step.inner) / np.where(r < step.radius, step.inner, faster) * step.sharpness(path)
        error += crossing * change * np.minimum(path * faster / step.radius, 1)
    return {} if medium.is_uniform else {ACROSS_A_BOUNDARY: error}


def _into_other_gas(scene: Scene, energy: Array, r: Array, time: Values) -> Errors:
    """Return the error from flights that meet other gas than where they began,

        contrast · min(2·[(βl/r)ᵏ + 2βl/cτ], 1),

    where the contrast is 1 − the least gas density over the greatest, and r is at least that of the gas's first edge.
    The particles' drift toward us before the source cancels their drift away behind it, which leaves k = 2. But k = 1
    if the gas has an edge more than half as far from the source as we are.
    """
    if not (gas := scene.halo.gas):
        return {}
    path = LIGHT_SPEED / scene.halo.scattering_rate(energy) * scene.density.round.medium.ratio(r)
    paths_per_radius = path / np.maximum(r, gas.edges.min(initial=np.inf))
    is_one_sided = gas.edges.max(initial=0) > scene.distance / 2
    error = _PER_SCATTERING * (
        paths_per_radius ** (1 if is_one_sided else 2) + _PER_SCATTERING * path / (LIGHT_SPEED * time)
    )
    return {INTO_OTHER_GAS: gas.contrast * np.minimum(error, 1)}


def of_continuous_injection(scene: Scene, energy: Array, r: Array) -> Errors:
    """Return the errors at those radii, where τ is the time since the source last started, stopped or changed suddenly.

    That of today's directions is 2/n, plus 1.5ξ²/(1 − ξ)² in a field, and at most 1. It is 0 at energies that no
    particle still has after τ/2.
    """
    halo = scene.halo
    errors = _across_boundaries(scene, energy, r) | _into_other_gas(scene, energy, r, halo.history.switched_ago.min())
    if not (_is_in_a_field(scene) or scene.density.model.turns_gradually):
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
    """Return the errors after the `time` τ, at ξ = r/cτ.

    That of shining isotropically is 2/n + ξ², and at most 1. The directions' dipole counts to first order only in a
    field, where 1.5ξ takes the place of ξ².
    """
    r = xi * LIGHT_SPEED * time
    errors = _across_boundaries(scene, energy, r) | _into_other_gas(scene, energy, r, time)
    if not (_is_in_a_field(scene) or scene.density.model.turns_gradually):
        return errors
    of_the_dipole = _DIPOLE * xi if _is_in_a_field(scene) else xi**2
    scatterings = scene.halo.path(energy, time).rate * time
    return {UNBEAMED_BURST: np.minimum(_PER_SCATTERING / scatterings + of_the_dipole, 1)} | errors
