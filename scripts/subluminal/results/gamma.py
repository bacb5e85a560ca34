"""The dataset of gamma.nc."""

import numpy as np
import xarray as xr

from subluminal.config.building import build_density, build_scene
from subluminal.config.source import build_halo
from subluminal.constants import PER_AREA_AND_TIME
from subluminal.numerics.arrays import Array
from subluminal.results.diagnostics import Diagnostic, approximation_diagnostics, as_attributes, bright_enough
from subluminal.results.emission_diagnostics import neglected_physics
from subluminal.results.labels import labelled, model_coordinate
from subluminal.results.photons import INTENSITY, Variables, check_on_finer_grids, looks_converged, photon_variables
from subluminal.settings import Settings, grid_values
from subluminal.sky.beaming import beaming_of
from subluminal.sky.registry import sky_of
from subluminal.sky.scene import Scene
from subluminal.sky.sightlines import sample_for_errors
from subluminal.transport.tables import Tables, models_named

_ANGLES_FOR_ERRORS = 12  # an estimate varies slowly


def _electrons_at_earth(settings: Settings, scenes: list[Scene], energies: Array) -> tuple[Variables, list[Diagnostic]]:
    ages, steady, bursts, diagnostics = grid_values(settings["burst.ages"]), [], [], []
    for scene in scenes:
        intensity, errors = scene.density.at_earth(energies, scene.distance)
        steady.append(intensity * PER_AREA_AND_TIME)
        bursts.append(scene.density.bursts_at_earth(energies, ages, scene.distance) * PER_AREA_AND_TIME)
        what, bright = f"{scene.density.model.name}'s electron_flux", bright_enough(intensity, energies, profiles=False)
        diagnostics += approximation_diagnostics(what, errors, bright, {"energy": (energies, "GeV")}, advised=False)
    variables = {
        "electron_flux": labelled("model energy", steady, "electrons and positrons at Earth", INTENSITY),
        "burst_electron_flux": labelled("model energy burst_age", bursts, "the same from a burst", INTENSITY),
    }
    return variables, diagnostics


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
    if radii.size or not among_the_angles:  # or else the angles speak for them
        grids = by_energy | {"aperture": (apertures, "deg")}
        diagnostics += approximation_diagnostics(
            f"{name}'s flux", sky.flux_errors(np.radians(apertures)), bright["flux"], grids
        )
    return diagnostics


def _unbeamed_bursts(scenes: list[Scene]) -> dict[str, str]:
    names = [scene.density.model.name for scene in scenes if (beaming := beaming_of(scene)).of_bursts is not beaming]
    return {"isotropic_bursts": " ".join(names)} if names else {}


def gamma_dataset(settings: Settings, tables: Tables = None, check: bool = False) -> xr.Dataset:
    """Photons and electrons at Earth in every model. With `check`, also how the photons change on finer grids."""
    photon_energies, energies = (grid_values(settings[f"gamma.{key}"]) for key in ("energies", "electron_energies"))
    halo, models = build_halo(settings), models_named(settings["halo.models"], tables)
    scenes = [build_scene(settings, build_density(settings, model, halo), photon_energies) for model in models]
    photons = photon_variables(settings, scenes)
    electrons, diagnostics = _electrons_at_earth(settings, scenes, energies)
    for number, scene in enumerate(scenes):
        diagnostics += _photon_diagnostics(settings, scene, {name: one.values[number] for name, one in photons.items()})
    shining = bright_enough(photons["flux"].values.max(axis=(0, 2)), photon_energies, profiles=False)
    diagnostics += neglected_physics(settings, "the emission", photon_energies[shining])
    if check or not looks_converged(settings, scenes, photons):
        errors, changes = check_on_finer_grids(settings, scenes, photons)
        photons, diagnostics = photons | (errors if check else {}), diagnostics + changes
    return xr.Dataset(
        photons | electrons,
        {
            "model": model_coordinate(settings["halo.models"]),
            "photon_energy": labelled("photon_energy", photon_energies, "photon energy", "GeV"),
            "angle": labelled("angle", grid_values(settings["gamma.angles"]), "angle from the pulsar", "deg"),
            "aperture": labelled("aperture", grid_values(settings["gamma.apertures"]), "radius of the aperture", "deg"),
            "burst_age": labelled(
                "burst_age", grid_values(settings["burst.ages"]), "time since the burst was seen", "yr"
            ),
            "energy": labelled("energy", energies, "electron energy", "GeV"),
        },
        {"emission": settings["gamma.emission"]} | _unbeamed_bursts(scenes) | as_attributes(diagnostics),
    )
