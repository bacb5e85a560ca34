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
from subluminal.results.photons import INTENSITY, check_on_finer_grids, looks_converged, photon_variables
from subluminal.settings import Settings, grid_values
from subluminal.sky.registry import sky_of
from subluminal.sky.scene import Scene
from subluminal.sky.sightlines import sample_for_errors
from subluminal.transport.tables import Tables, models_named

_ANGLES_FOR_ERRORS = 12  # an estimate varies slowly


def _at_earth(settings: Settings, densities: list[Density]) -> xr.Dataset:
    energies, particles = grid_values(settings["gamma.electron_energies"]), densities[0].halo.particles
    distance = settings["pulsar.distance"]
    ages, steady, bursts, diagnostics = grid_values(settings["burst.ages"]), [], [], []
    for density in densities:
        intensity, errors = density.at_earth(energies, distance)
        steady.append(intensity * PER_AREA_AND_TIME)
        bursts.append(density.bursts_at_earth(energies, ages, distance) * PER_AREA_AND_TIME)
        what, bright = f"{density.model.name}'s electron_flux", bright_enough(intensity, energies, profiles=False)
        diagnostics += approximation_diagnostics(what, errors, bright, {"energy": (energies, "GeV")}, advised=False)
    variables = {
        "electron_flux": labelled("model energy", steady, f"{PARTICLES[particles].at_earth} at Earth", INTENSITY),
        "burst_electron_flux": labelled("model energy burst_age", bursts, "the same from a burst", INTENSITY),
    }
    diagnostics += field_particle_diagnostics(settings, "electron_flux", energies[bright])
    energy = labelled("energy", energies, f"{particles[:-1]} energy", "GeV")
    return xr.Dataset(variables, {"energy": energy}, as_attributes(diagnostics))


def _photon_diagnostics(settings: Settings, scene: Scene, photons: dict[str, Array]) -> list[Diagnostic]:
    """Of one model, whose variables these are."""
    ages, angles, apertures = (grid_values(settings[key]) for key in ("burst.ages", "gamma.angles", "gamma.apertures"))
    sky, name, radii = sky_of(scene), scene.density.model.name, scene.density.round.breakpoints
    sampled = sample_for_errors(np.radians(angles), _ANGLES_FOR_ERRORS, radii, scene.distance)
    bright = {
        key: bright_enough(photons[key], scene.photon_energies) for key in ("intensity", "burst_intensity", "flux")
    }
    by_energy, by_angle = {"photon_energy": (scene.photon_energies, "GeV")}, {"angle": (angles[sampled], "deg")}
    if not (errors := sky.errors(at := np.radians(angles[sampled]))):
        return []
    diagnostics = approximation_diagnostics(
        f"{name}'s intensity", errors, bright["intensity"][:, sampled], by_energy | by_angle
    )
    if by_age := [burst.errors(at) for burst in filter(None, map(sky.burst, ages))]:
        errors = {one: np.stack([own[one] for own in by_age], axis=1) for one in by_age[0]}
        counted, grids = bright["burst_intensity"][..., sampled], by_energy | {"age": (ages, "yr")} | by_angle
        diagnostics += approximation_diagnostics(f"{name}'s burst_intensity", errors, counted, grids, advised=False)
    among_the_angles = angles.min() <= apertures.min() and apertures.max() <= angles.max()
    if radii.size or len(scene.density.axes) > 1 or not among_the_angles:  # or else the angles speak for them
        grids = by_energy | {"aperture": (apertures, "deg")}
        diagnostics += approximation_diagnostics(
            f"{name}'s flux", sky.flux_errors(np.radians(apertures)), bright["flux"], grids
        )
    return diagnostics


def _unbeamed_bursts(scenes: list[Scene]) -> dict[str, str]:
    names = [scene.density.model.name for scene in scenes if sky_of(scene).isotropic_bursts]
    return {"isotropic_bursts": " ".join(names)} if names else {}


def _emission(settings: Settings, scenes: list[Scene], check: bool) -> xr.Dataset:
    """Of the scenes' product, whose variables have the names of photons."""
    photons, energies, diagnostics = photon_variables(settings, scenes), scenes[0].photon_energies, []
    for number, scene in enumerate(scenes):
        diagnostics += _photon_diagnostics(settings, scene, {name: one.values[number] for name, one in photons.items()})
    shining = bright_enough(photons["flux"].values.max(axis=(0, 2)), energies, profiles=False)
    diagnostics += neglected_physics(settings, "the emission", energies[shining], scenes[0].process.product)
    if check or not looks_converged(settings, scenes, photons):
        errors, changes = check_on_finer_grids(settings, scenes, photons)
        photons, diagnostics = photons | (errors if check else {}), diagnostics + changes
    coordinates = {
        "model": model_coordinate(settings["halo.models"]),
        "photon_energy": labelled("photon_energy", energies, "photon energy", "GeV"),
        "angle": labelled("angle", grid_values(settings["gamma.angles"]), "angle from the pulsar", "deg"),
        "aperture": labelled("aperture", grid_values(settings["gamma.apertures"]), "radius of the aperture", "deg"),
        "burst_age": labelled("burst_age", grid_values(settings["burst.ages"]), "time since the burst was seen", "yr"),
    }
    return xr.Dataset(photons, coordinates, as_attributes(diagnostics))


def gamma_dataset(settings: Settings, tables: Tables = None, check: bool = False) -> xr.Dataset:
    """The emission and the particles at Earth in every model. With `check`, also the change on finer grids."""
    halo, energies, parts = build_halo(settings), grid_values(settings["gamma.energies"]), []
    densities = [build_density(settings, model, halo) for model in models_named(settings["halo.models"], tables)]
    for product in products(settings):
        scenes = [build_scene(settings, density, energies, product) for density in densities]
        parts.append(for_product(_emission(settings, scenes, check), product))
    attributes = {"emission": settings["gamma.emission"], "injected_particles": halo.particles}
    return joined([*parts, _at_earth(settings, densities)], attributes | _unbeamed_bursts(scenes))
