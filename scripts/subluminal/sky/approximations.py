"""How much of an approximation's error in the particles' density reaches the photons. Lengths are in pc.

The density N(E, r) comes with an estimate ε(E, r) of its relative error, for each approximation. The relative error of
the photons is its mean, weighted by the photons that the particles make:

    ⟨ε⟩ = ∫dE P(E, E_γ)·N·ε / ∫dE P(E, E_γ)·N.

P is the rate of photons of the energy E_γ from one particle of the energy E. These are estimates, on coarse grids.

- For an intensity, N and ε are taken where the line of sight is brightest: for continuous injection, where it is
  nearest to the source. The errors of the *beaming*, which is where the particles point, are averaged in the same way.
- For a flux, both integrals are also summed over shells around the source, with the weight dV/z² at the distance z.
- For a burst, both are also integrated along the line, and the greater of the two means counts.

A line passes the source at the distance `impact`. That closest approach is `sag` nearer to us than the source is, and
the way `closest` from us. Particles that have flown for the time τ lie within the light *front* r = cτ.
"""

import numpy as np

from subluminal.constants import LIGHT_SPEED
from subluminal.halo.approximations import Errors
from subluminal.halo.density import Points, Profile
from subluminal.numerics.arrays import Array
from subluminal.numerics.quadrature import composite_gauss
from subluminal.sky.beaming import Isotropic
from subluminal.sky.energies import present_edges
from subluminal.sky.scene import Emitters, Scene, remembered
from subluminal.sky.sightlines import Lines

_DENSITY_TOLERANCE = 1e-2
_ENERGIES_PER_PANEL = 2

# The shells of a flux.
_SHELL_RADII = np.geomspace(1e-4, 30, 60)  # in the source's distance
_FROM_A_POLE = np.append(0, np.geomspace(1e-3, np.pi / 2, 24))  # panel edges; a narrow aperture sees only the poles

# A line of sight through a burst.
_MIDPOINTS = (np.arange(32) + 0.5) / 32  # even in asinh(way from the closest approach / width)
_LEAST_WIDTH = 1e-4  # of the light front's radius


@remembered
def _energy_nodes(emitters: Emitters) -> tuple[Array, Array]:
    """Return the particles' energies in GeV, and P·dE as [photon, energy]."""
    log_energy, weight = map(np.ravel, composite_gauss(present_edges(emitters), _ENERGIES_PER_PANEL))
    energy = np.exp(log_energy)
    return energy, emitters.process.photon_rate(energy, emitters.photon_energies[:, None]) * energy * weight


def _energies(scene: Scene) -> Array:
    return _energy_nodes(scene.emitters)[0]


def _weighted_by_photons(scene: Scene, density: Array, errors: Errors, shells: Array | None = None) -> Errors:
    """Return ⟨ε⟩[photon, place], from N and ε as [energy, place]. `shells[place, aperture]` sums over the places."""
    photon_rates = _energy_nodes(scene.emitters)[1]

    def photons_of(particles: Array) -> Array:
        photons = photon_rates @ particles
        return photons if shells is None else photons @ shells

    total = photons_of(density)
    total = np.where(total > 0, total, np.inf)
    return {approximation: photons_of(density * error) / total for approximation, error in errors.items()}


def _profile(scene: Scene, radii: Array) -> Profile:
    """Return today's N and ε of continuous injection."""
    return scene.density.round.continuous(Points(_energies(scene), radii, scene.halo.age, _DENSITY_TOLERANCE))


def intensity_errors(scene: Scene, beaming: Isotropic, angles: Array) -> Errors:
    """Return the errors[photon, angle] of the intensity of continuous injection."""
    radii = Lines.at(angles, scene.distance).nearest
    profile = _profile(scene, radii)
    errors = profile.errors | beaming.errors(_energies(scene)[:, None], radii)
    return _weighted_by_photons(scene, profile.density, errors)


def _shell_weights(radii: Array, distance: float, apertures: Array) -> Array:
    """Return ∫dV/z² per ln r as [shell, aperture], but for a constant, over the part of each shell in an aperture."""
    polar, weights = map(np.ravel, composite_gauss(np.append(_FROM_A_POLE, np.pi - _FROM_A_POLE[-2::-1]), 2))
    r = radii[:, None]
    across = r * np.sin(polar)
    along = distance - r * np.cos(polar)
    volume_over_z_squared = r**2 * across * weights / (across**2 + along**2)
    seen_at = np.arctan2(across, along)
    return np.column_stack([volume_over_z_squared.sum(axis=1, where=seen_at < aperture) for aperture in apertures])


def aperture_errors(scene: Scene, apertures: Array) -> Errors:
    """Return the errors[photon, aperture] of the flux of continuous injection."""
    radii = scene.distance * _SHELL_RADII
    profile = _profile(scene, radii)
    shells = _shell_weights(radii, scene.distance, apertures)
    return _weighted_by_photons(scene, profile.density, profile.errors, shells)


def _burst_errors_along(scene: Scene, lines: Lines, front: float) -> Errors:
    """Return a burst's errors, averaged along each line: its near part is seen later, and may have another D.

    `front` is c times the age that we see. At the way s from the closest approach toward us, cτ = flown + s.
    """
    flown = front + lines.sag
    on_the_front = (lines.impact**2 - flown**2) / (2 * flown)  # the s at which r = cτ
    width = np.maximum(lines.nearest, _LEAST_WIDTH * front)
    first = np.arcsinh(on_the_front / width)
    length = np.maximum(np.arcsinh(lines.closest / width) - first, 0)
    u = first + length * _MIDPOINTS[:, None]
    s = width * np.sinh(u)

    energy = _energies(scene)[:, None, None]
    burst = scene.density.round.burst(energy, (flown + s) / LIGHT_SPEED, np.hypot(lines.impact, s))
    amounts = burst.density * np.cosh(u) * length
    columns = amounts.sum(axis=1)
    means = {
        approximation: (amounts * error).sum(axis=1) / np.maximum(columns, 1e-300)
        for approximation, error in burst.errors.items()
    }
    return _weighted_by_photons(scene, columns, means)


def burst_errors(scene: Scene, beaming: Isotropic, angles: Array, age: float) -> Errors:
    """Return the errors[photon, angle] of a burst: those at a line's brightest point or along it, whichever is more."""
    lines = Lines.at(angles, scene.distance)
    energy = _energies(scene)[:, None]
    front = LIGHT_SPEED * age

    # A Gaussian is brightest where r²/τ is least, unless that lies behind the observer.
    flown = np.minimum(np.hypot(front + lines.sag, lines.impact), front + scene.distance)
    r = np.hypot(lines.impact, flown - front - lines.sag)
    burst = scene.density.round.burst(energy, flown / LIGHT_SPEED, r)
    at_brightest = _weighted_by_photons(scene, burst.density, burst.errors)
    along = _burst_errors_along(scene, lines, front)
    of_density = {
        approximation: np.maximum(at_brightest[approximation], along[approximation]) for approximation in along
    }

    # Young particles lie in a thin shell, which this one point may miss. Then a spectrum E⁻³ stands in for them.
    particles = np.where(burst.density.any(axis=0), burst.density, energy**-3.0)
    of_beaming = beaming.burst_errors(energy, flown / LIGHT_SPEED, r / flown)
    return of_density | _weighted_by_photons(scene, particles, of_beaming)
