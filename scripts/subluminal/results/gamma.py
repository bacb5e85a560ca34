"""The dataset of gamma.nc: what a telescope sees of the halo, and the particles that reach Earth.

For each transport model it has the intensity I(E, θ) per GeV, cm², s and sr at the angle θ from the pulsar, and the
flux within apertures, of continuous injection and of bursts. The particles at Earth have the intensity cN/4π, where N
is their density. This file joins those parts, and warns where an approximation may put one off.

A `Scene` is a density as it is seen in one *product*, photons or neutrinos. Its *sky* gives I, and `photons` labels and
checks that. *Noise* is the relative standard error of a simulated value, and is 0 for any other.
"""

import numpy as np
import xarray as xr

from subluminal.config.building import build_density, build_scene
from subluminal.config.particles import PARTICLES
from subluminal.config.source import build_halo, products
from subluminal.constants import PER_AREA_AND_TIME
from subluminal.halo.approximations import Errors
from subluminal.halo.density import Density
from subluminal.numerics.arrays import Array
from subluminal.results.diagnostics import Diagnostic, approximation_diagnostics, as_attributes, bright_enough
from subluminal.results.emission_diagnostics import neglected_physics
from subluminal.results.field_diagnostics import field_particle_diagnostics
from subluminal.results.labels import for_product, joined, labelled, model_coordinate
from subluminal.results.method import noise_of, with_method
from subluminal.results.photons import INTENSITY, Skies, photon_errors, photon_variables
from subluminal.settings import Settings, grid_values
from subluminal.sky.scene import Scene
from subluminal.sky.sightlines import sample_for_errors
from subluminal.transport.tables import Tables, models_named

_ANGLES_FOR_ERRORS = 12  # the approximations' errors vary slowly, so they are estimated at only so many angles


def _at_earth(settings: Settings, densities: list[Density]) -> xr.Dataset:
    """Return each model's intensity of particles at Earth, from continuous injection and from bursts."""
    energies = grid_values(settings["gamma.electron_energies"])
    ages = grid_values(settings["burst.ages"])
    distance = settings["pulsar.distance"]
    particles = densities[0].halo.particles
    by_energy = {"energy": (energies, "GeV")}
    steady = []
    steady_noise = []
    bursts = []
    burst_noise = []
    diagnostics = []
    bright_in_any = np.zeros(energies.size, bool)
    for density in densities:
        intensity, errors = density.at_earth(energies, distance)
        steady.append(intensity * PER_AREA_AND_TIME)
        steady_noise.append(noise_of(errors, intensity))
        bright = bright_enough(intensity, energies, profiles=False)
        bright_in_any |= bright
        diagnostics += approximation_diagnostics(f"{density.model.name}'s electron_flux", errors, bright, by_energy)

        bursts.append(density.bursts_at_earth(energies, ages, distance) * PER_AREA_AND_TIME)
        # Only a density that a simulation corrects has a `plan`. A `round` halo is spherically symmetric.
        errors = density.round_bursts_at_earth(energies, ages, distance).errors if density.plan else {}
        burst_noise.append(noise_of(errors, bursts[-1]))
        what = f"{density.model.name}'s burst_electron_flux"
        grids = by_energy | {"age": (ages, "yr")}
        diagnostics += approximation_diagnostics(what, errors, bursts[-1] > 0, grids)
    flux = labelled("model energy", steady, f"{PARTICLES[particles].at_earth} at Earth", INTENSITY)
    burst_flux = labelled("model energy burst_age", bursts, "the same from a burst", INTENSITY)
    variables = with_method("electron_flux", flux, np.array(steady_noise))
    variables |= with_method("burst_electron_flux", burst_flux, np.array(burst_noise))
    diagnostics += field_particle_diagnostics(settings, "electron_flux", energies[bright_in_any])
    energy = labelled("energy", energies, f"{particles[:-1]} energy", "GeV")
    return xr.Dataset(variables, {"energy": energy}, as_attributes(diagnostics))


def _over_ages(by_age: list[Errors], shape: tuple[int, ...]) -> Errors:
    """Return the bursts' errors, each of that shape, with age as a new second axis. A missing one is 0."""
    approximations = dict.fromkeys(approximation for errors in by_age for approximation in errors)
    return {
        approximation: np.stack([errors.get(approximation, np.zeros(shape)) for errors in by_age], axis=1)
        for approximation in approximations
    }


def _photon_diagnostics(settings: Settings, skies: Skies, photons: dict[str, Array]) -> list[Diagnostic]:
    """Return where approximations may put one model's `photons` off."""
    scene, sky, bursts = skies
    model = scene.density.model.name
    energies = scene.photon_energies
    angles = grid_values(settings["gamma.angles"])
    apertures = grid_values(settings["gamma.apertures"])
    edges = scene.edges  # radii at which the emission has a kink or a step
    sampled = sample_for_errors(np.radians(angles), _ANGLES_FOR_ERRORS, edges, scene.distance)
    sampled_angles = np.radians(angles[sampled])
    by_energy = {"photon_energy": (energies, "GeV")}
    by_angle = {"angle": (angles[sampled], "deg")}

    errors = sky.errors(sampled_angles)
    bright = bright_enough(photons["intensity"], energies)[:, sampled]
    diagnostics = approximation_diagnostics(f"{model}'s intensity", errors, bright, by_energy | by_angle)

    burst_errors = _over_ages([burst.errors(sampled_angles) for burst in bursts], bright.shape)
    bright = bright_enough(photons["burst_intensity"], energies)[..., sampled]
    grids = by_energy | {"age": (grid_values(settings["burst.ages"]), "yr")} | by_angle
    diagnostics += approximation_diagnostics(f"{model}'s burst_intensity", burst_errors, bright, grids)

    # In a round halo in a uniform medium, the intensity's warnings speak for all apertures that lie among its angles.
    among_the_angles = angles.min() <= apertures.min() and apertures.max() <= angles.max()
    intensity_speaks_for_flux = among_the_angles and not edges.size and len(scene.density.axes) == 1
    if errors and not intensity_speaks_for_flux:
        flux_errors = sky.flux_errors(np.radians(apertures))
        bright = bright_enough(photons["flux"], energies)
        grids = by_energy | {"aperture": (apertures, "deg")}
        diagnostics += approximation_diagnostics(f"{model}'s flux", flux_errors, bright, grids)
    return diagnostics


def _emission(settings: Settings, scenes: list[Scene], check: bool) -> xr.Dataset:
    """Return the emission of one product, with a scene for each model. Its variables are named as those of photons."""
    skies = [Skies.of(scene, settings) for scene in scenes]
    photons = photon_variables(settings, skies)
    energies = scenes[0].photon_energies
    diagnostics = []
    for model, model_skies in enumerate(skies):
        values = {name: variable.values[model] for name, variable in photons.items()}
        diagnostics += _photon_diagnostics(settings, model_skies, values)
    shining = bright_enough(photons["flux"].values.max(axis=(0, 2)), energies, profiles=False)
    diagnostics += neglected_physics(settings, "the emission", energies[shining], scenes[0].process.product)
    errors, changes = photon_errors(settings, skies, photons, check)
    coordinates = {
        "model": model_coordinate(settings["halo.models"]),
        "photon_energy": labelled("photon_energy", energies, "photon energy", "GeV"),
        "angle": labelled("angle", grid_values(settings["gamma.angles"]), "angle from the pulsar", "deg"),
        "aperture": labelled("aperture", grid_values(settings["gamma.apertures"]), "radius of the aperture", "deg"),
        "burst_age": labelled("burst_age", grid_values(settings["burst.ages"]), "time since the burst was seen", "yr"),
    }
    return xr.Dataset(photons | errors, coordinates, as_attributes(diagnostics + changes))


def gamma_scene(settings: Settings, density: Density, product: str = "photons") -> Scene:
    """Return how the density is seen at the dataset's energies and angles."""
    widest = max(grid_values(settings[key]).max() for key in ("gamma.angles", "gamma.apertures"))
    scene = build_scene(settings, density, grid_values(settings["gamma.energies"]), product)
    return scene.seen_within(np.radians(widest))


def gamma_dataset(settings: Settings, tables: Tables = None, check: bool = False) -> xr.Dataset:
    """Return the dataset for one point of a sweep. With `check`, it is always repeated on finer grids."""
    halo = build_halo(settings)
    parts = []
    densities = [build_density(settings, model, halo) for model in models_named(settings["halo.models"], tables)]
    for product in products(settings):
        scenes = [gamma_scene(settings, density, product) for density in densities]
        parts.append(for_product(_emission(settings, scenes, check), product))
    attributes = {"emission": settings["gamma.emission"], "injected_particles": halo.particles}
    return joined([*parts, _at_earth(settings, densities)], attributes)
