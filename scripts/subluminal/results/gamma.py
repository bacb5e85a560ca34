"""The dataset of gamma.nc."""

import numpy as np
import xarray as xr

from subluminal.config.building import build_density, build_scene
from subluminal.config.particles import PARTICLES
from subluminal.config.source import build_halo, products
from subluminal.constants import PER_AREA_AND_TIME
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

_ANGLES_FOR_ERRORS = 12  # an estimate varies slowly


def _at_earth(settings: Settings, densities: list[Density]) -> xr.Dataset:
    energies = grid_values(settings["gamma.electron_energies"])
    ages = grid_values(settings["burst.ages"])
    distance = settings["pulsar.distance"]
    particles = densities[0].halo.particles
    by_energy = {"energy": (energies, "GeV")}
    steady, steady_noise, bursts, burst_noise, diagnostics = [], [], [], [], []
    for density in densities:
        intensity, errors = density.at_earth(energies, distance)
        steady.append(intensity * PER_AREA_AND_TIME)
        steady_noise.append(noise_of(errors, intensity))
        bright = bright_enough(intensity, energies, profiles=False)
        diagnostics += approximation_diagnostics(f"{density.model.name}'s electron_flux", errors, bright, by_energy)

        bursts.append(density.bursts_at_earth(energies, ages, distance) * PER_AREA_AND_TIME)
        errors = density.round_bursts_at_earth(energies, ages, distance).errors if density.plan else {}
        burst_noise.append(noise_of(errors, bursts[-1]))
        what, grids = f"{density.model.name}'s burst_electron_flux", by_energy | {"age": (ages, "yr")}
        diagnostics += approximation_diagnostics(what, errors, bursts[-1] > 0, grids)
    flux = labelled("model energy", steady, f"{PARTICLES[particles].at_earth} at Earth", INTENSITY)
    burst_flux = labelled("model energy burst_age", bursts, "the same from a burst", INTENSITY)
    variables = with_method("electron_flux", flux, np.array(steady_noise))
    variables |= with_method("burst_electron_flux", burst_flux, np.array(burst_noise))
    diagnostics += field_particle_diagnostics(settings, "electron_flux", energies[bright])
    energy = labelled("energy", energies, f"{particles[:-1]} energy", "GeV")
    return xr.Dataset(variables, {"energy": energy}, as_attributes(diagnostics))


def _photon_diagnostics(settings: Settings, skies: Skies, photons: dict[str, Array]) -> list[Diagnostic]:
    """Of one model, whose variables these are."""
    ages, angles, apertures = (grid_values(settings[key]) for key in ("burst.ages", "gamma.angles", "gamma.apertures"))
    scene, sky, bursts = skies
    name, radii = scene.density.model.name, scene.density.round.breakpoints
    sampled = sample_for_errors(np.radians(angles), _ANGLES_FOR_ERRORS, radii, scene.distance)
    bright = {
        key: bright_enough(photons[key], scene.photon_energies) for key in ("intensity", "burst_intensity", "flux")
    }
    by_energy, by_angle = {"photon_energy": (scene.photon_energies, "GeV")}, {"angle": (angles[sampled], "deg")}
    errors = sky.errors(at := np.radians(angles[sampled]))
    diagnostics = approximation_diagnostics(
        f"{name}'s intensity", errors, bright["intensity"][:, sampled], by_energy | by_angle
    )
    by_age = [burst.errors(at) for burst in bursts]
    none = np.zeros((len(scene.energies), at.size))
    of_bursts = {one: np.stack([own.get(one, none) for own in by_age], axis=1) for own in by_age for one in own}
    counted, grids = bright["burst_intensity"][..., sampled], by_energy | {"age": (ages, "yr")} | by_angle
    diagnostics += approximation_diagnostics(f"{name}'s burst_intensity", of_bursts, counted, grids)
    among_the_angles = angles.min() <= apertures.min() and apertures.max() <= angles.max()
    speak_for_them = among_the_angles and not radii.size and len(scene.density.axes) == 1
    if errors and not speak_for_them:
        grids = by_energy | {"aperture": (apertures, "deg")}
        diagnostics += approximation_diagnostics(
            f"{name}'s flux", sky.flux_errors(np.radians(apertures)), bright["flux"], grids
        )
    return diagnostics


def _emission(settings: Settings, scenes: list[Scene], check: bool) -> xr.Dataset:
    """Of the scenes' product, whose variables have the names of photons."""
    skies = [Skies.of(scene, settings) for scene in scenes]
    photons, energies, diagnostics = photon_variables(settings, skies), scenes[0].photon_energies, []
    for number, own in enumerate(skies):
        diagnostics += _photon_diagnostics(settings, own, {name: one.values[number] for name, one in photons.items()})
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


def gamma_dataset(settings: Settings, tables: Tables = None, check: bool = False) -> xr.Dataset:
    """The emission and the particles at Earth in every model. With `check`, also the change on finer grids."""
    halo, energies, parts = build_halo(settings), grid_values(settings["gamma.energies"]), []
    densities = [build_density(settings, model, halo) for model in models_named(settings["halo.models"], tables)]
    for product in products(settings):
        scenes = [build_scene(settings, density, energies, product) for density in densities]
        parts.append(for_product(_emission(settings, scenes, check), product))
    attributes = {"emission": settings["gamma.emission"], "injected_particles": halo.particles}
    return joined([*parts, _at_earth(settings, densities)], attributes)
