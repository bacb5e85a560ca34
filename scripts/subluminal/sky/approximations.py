"""How much of an approximation's error reaches the photons, as a share of the intensity.

Each is the electrons' estimate where a line of sight is brightest, averaged over energy by the photons they make.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from subluminal.constants import LIGHT_SPEED
from subluminal.halo.burst import burst
from subluminal.halo.continuous import ContinuousInjection, Profile
from subluminal.numerics.arrays import Array
from subluminal.numerics.quadrature import composite_gauss
from subluminal.sky.energies import present_edges
from subluminal.sky.scene import Scene, remembered
from subluminal.sky.sightlines import Lines
from subluminal.transport.model import TransportModel

Estimate: TypeAlias = Callable[[Scene, TransportModel, Array], Array]  # of angles, shaped (photon, angle)

_ROUGH_TOLERANCE = 1e-2  # enough for an estimate of an error
_SHELLS = np.geomspace(1e-4, 30, 60)  # in the pulsar's distance
_FROM_A_POLE = np.append(0, np.geomspace(1e-3, np.pi / 2, 24))  # of a shell; a narrow aperture sees only its poles
_BEAMING_PER_SCATTERING = 2.0  # directions are isotropic to about this over the number of scatterings


@remembered
def _electrons(scene: Scene) -> tuple[Array, Array]:
    """Energies, and the photons[photon, energy] that a unit density of each makes."""
    log_energy, weight = (part.ravel() for part in composite_gauss(present_edges(scene), 2))
    energy = np.exp(log_energy)
    return energy, scene.process.photon_rate(energy, scene.photon_energies[:, None]) * energy * weight


def _averaged(scene: Scene, density: Array, error: Array) -> Array:
    total = _electrons(scene)[1] @ density
    return np.divide(_electrons(scene)[1] @ (density * error), total, out=np.zeros_like(total), where=total > 0)


def _at_closest(scene: Scene, model: TransportModel, angles: Array) -> Profile:
    lines = Lines.at(angles, scene.distance)
    nearest = np.where(lines.closest > 0, lines.impact, scene.distance)
    return ContinuousInjection(scene.halo, _electrons(scene)[0], nearest, tolerance=_ROUGH_TOLERANCE).profile(model)


def mean_diffusion_errors(scene: Scene, model: TransportModel, angles: Array) -> Array:
    """Of the mean D, for continuous injection."""
    profile = _at_closest(scene, model, angles)
    return _averaged(scene, profile.density, profile.mean_diffusion_error)


def zone_errors(scene: Scene, model: TransportModel, angles: Array) -> Array:
    """Of diffusion across a zone's boundary, for continuous injection."""
    if not (scene.halo.zone and model.is_exact):
        return np.zeros((scene.photon_energies.size, angles.size))
    profile = _at_closest(scene, model, angles)
    return _averaged(scene, profile.density, profile.zone_error)


def aperture_errors(scene: Scene, model: TransportModel, apertures: Array) -> tuple[Array, Array]:
    """Of the mean D and of zones, in the flux[photon, aperture] of continuous injection, summed over shells."""
    radii, distance = scene.distance * _SHELLS, scene.distance
    profile = ContinuousInjection(scene.halo, _electrons(scene)[0], radii, tolerance=_ROUGH_TOLERANCE).profile(model)
    polar, weights = (
        part.ravel() for part in composite_gauss(np.append(_FROM_A_POLE, np.pi - _FROM_A_POLE[-2::-1]), 2)
    )
    across, along = radii[:, None] * np.sin(polar), distance - radii[:, None] * np.cos(polar)
    seen = radii[:, None] ** 2 * across * weights / (across**2 + along**2)
    shells = np.column_stack([(seen * (np.arctan2(across, along) < one)).sum(axis=1) for one in apertures])
    total, mean_diffusion, zones = (
        _electrons(scene)[1] @ (profile.density * error) @ shells
        for error in (1, profile.mean_diffusion_error, profile.zone_error)
    )
    total = np.where(total > 0, total, np.inf)
    return mean_diffusion / total, zones / total


def young_beam_errors(scene: Scene, model: TransportModel, angles: Array) -> Array:
    """Of taking diffusing directions at today's age all along a line, for electrons as old as the pulsar."""
    if not (scene.beamed and model.turns_gradually):
        return np.zeros((scene.photon_energies.size, angles.size))
    halo, energy = scene.halo, _electrons(scene)[0]
    is_old = halo.path(energy, halo.age / 2).weight > 0
    error = is_old * np.minimum(_BEAMING_PER_SCATTERING / (halo.scattering_rate(energy) * halo.age), 1)
    return _averaged(scene, _at_closest(scene, model, angles).density, error[:, None])


def burst_errors(scene: Scene, model: TransportModel, angles: Array, ages: Array) -> tuple[Array, Array, Array]:
    """Of the mean D, of isotropic emission in place of beamed, and of zones; each shaped (photon, age, angle)."""
    lines, energy = Lines.at(angles, scene.distance), _electrons(scene)[0][:, None]
    mean_diffusion, unbeamed, zones = np.zeros((3, scene.photon_energies.size, ages.size, angles.size))
    for place, radius in enumerate(LIGHT_SPEED * ages):
        flown = np.minimum(np.hypot(radius + lines.sag, lines.impact), radius + scene.distance)
        r = np.hypot(lines.impact, flown - radius - lines.sag)
        seen = burst(scene.halo, model, energy, flown / LIGHT_SPEED, r)
        mean_diffusion[:, place] = _averaged(scene, seen.density, seen.mean_diffusion_error)
        zones[:, place] = _averaged(scene, seen.density, seen.zone_error)
        if scene.beamed and model.turns_gradually:
            scatterings = scene.halo.path(energy, flown / LIGHT_SPEED).rate * flown / LIGHT_SPEED
            error = np.minimum(_BEAMING_PER_SCATTERING / scatterings + (r / flown) ** 2, 1)
            # Young electrons lie in a thin shell, which this one point may miss; then all of them count alike.
            unbeamed[:, place] = _averaged(scene, np.where(seen.density.any(axis=0), seen.density, energy**-3.0), error)
    return mean_diffusion, unbeamed, zones
