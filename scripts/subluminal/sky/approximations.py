"""How much of an approximation's error reaches the photons, as a share of their intensity or flux.

Each is the particles' estimate where a line of sight is brightest, averaged over energy by the photons they make.
"""

import numpy as np

from subluminal.constants import LIGHT_SPEED
from subluminal.halo.density import Errors, Points, Profile
from subluminal.numerics.arrays import Array
from subluminal.numerics.quadrature import composite_gauss
from subluminal.sky.beaming import Isotropic
from subluminal.sky.energies import present_edges
from subluminal.sky.scene import Emitters, Scene, remembered
from subluminal.sky.sightlines import Lines

_ROUGH_TOLERANCE = 1e-2  # enough for an estimate of an error
_SHELLS = np.geomspace(1e-4, 30, 60)  # in the source's distance
_ALONG_A_LINE, _NARROWEST = (np.arange(32) + 0.5) / 32, 1e-4  # the last of a burst's radius
_FROM_A_POLE = np.append(0, np.geomspace(1e-3, np.pi / 2, 24))  # of a shell; a narrow aperture sees only its poles


@remembered
def _particles(emitters: Emitters) -> tuple[Array, Array]:
    """Energies, and the photons[photon, energy] that a unit density of each makes."""
    log_energy, weight = (part.ravel() for part in composite_gauss(present_edges(emitters), 2))
    energy = np.exp(log_energy)
    return energy, emitters.process.photon_rate(energy, emitters.photon_energies[:, None]) * energy * weight


def _averaged(scene: Scene, density: Array, errors: Errors, shells: Array | None = None) -> Errors:
    """Over the energies, and over the radii too if `shells`[radius, aperture] weighs them."""
    photons = _particles(scene.emitters)[1]
    sums = [photons @ (density * error) for error in (np.ones(1), *errors.values())]
    total, *parts = sums if shells is None else (one @ shells for one in sums)
    return {one: part / np.where(total > 0, total, np.inf) for one, part in zip(errors, parts, strict=True)}


def _profile(scene: Scene, radii: Array) -> Profile:
    return scene.density.round.continuous(
        Points(_particles(scene.emitters)[0], radii, scene.halo.age, _ROUGH_TOLERANCE)
    )


def intensity_errors(scene: Scene, beaming: Isotropic, angles: Array) -> Errors:
    """Of continuous injection, shaped (photon, angle)."""
    radii, energy = Lines.at(angles, scene.distance).nearest, _particles(scene.emitters)[0][:, None]
    profile = _profile(scene, radii)
    return _averaged(scene, profile.density, profile.errors | beaming.errors(energy, radii))


def aperture_errors(scene: Scene, apertures: Array) -> Errors:
    """Of continuous injection, shaped (photon, aperture), summed over shells."""
    radii = scene.distance * _SHELLS
    polar, weights = map(np.ravel, composite_gauss(np.append(_FROM_A_POLE, np.pi - _FROM_A_POLE[-2::-1]), 2))
    across, along = radii[:, None] * np.sin(polar), scene.distance - radii[:, None] * np.cos(polar)
    seen = radii[:, None] ** 2 * across * weights / (across**2 + along**2)
    shells = np.column_stack([(seen * (np.arctan2(across, along) < one)).sum(axis=1) for one in apertures])
    profile = _profile(scene, radii)
    return _averaged(scene, profile.density, profile.errors, shells)


def _along_lines(scene: Scene, lines: Lines, radius: float) -> Errors:
    """A burst's, averaged along each line: its near part is seen later, and may have another D."""
    behind, width = radius + lines.sag, np.maximum(lines.nearest, _NARROWEST * radius)
    first, last = np.arcsinh((lines.impact**2 - behind**2) / (2 * behind * width)), np.arcsinh(lines.closest / width)
    span = np.maximum(last - first, 0)
    steps = first + span * _ALONG_A_LINE[:, None]
    ahead = width * np.sinh(steps)  # of the closest approach, from the front to the observer
    energy = _particles(scene.emitters)[0][:, None, None]
    seen = scene.density.round.burst(energy, (behind + ahead) / LIGHT_SPEED, np.hypot(lines.impact, ahead))
    amounts = seen.density * np.cosh(steps) * span
    columns = amounts.sum(axis=1)
    means = {one: (amounts * error).sum(axis=1) / np.maximum(columns, 1e-300) for one, error in seen.errors.items()}
    return _averaged(scene, columns, means)


def burst_errors(scene: Scene, beaming: Isotropic, angles: Array, age: float) -> Errors:
    """Of a burst, shaped (photon, angle)."""
    lines, energy, radius = Lines.at(angles, scene.distance), _particles(scene.emitters)[0][:, None], LIGHT_SPEED * age
    flown = np.minimum(np.hypot(radius + lines.sag, lines.impact), radius + scene.distance)
    r = np.hypot(lines.impact, flown - radius - lines.sag)
    seen = scene.density.round.burst(energy, flown / LIGHT_SPEED, r)
    # Young particles lie in a thin shell, which this one point may miss; then all of them count alike for beaming.
    anywhere = np.where(seen.density.any(axis=0), seen.density, energy**-3.0)
    unbeamed = beaming.burst_errors(energy, flown / LIGHT_SPEED, r / flown)
    brightest, along = _averaged(scene, seen.density, seen.errors), _along_lines(scene, lines, radius)
    return {one: np.maximum(brightest[one], along[one]) for one in along} | _averaged(scene, anywhere, unbeamed)
