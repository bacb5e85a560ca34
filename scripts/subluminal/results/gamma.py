"""The dataset of gamma.nc."""

import numpy as np
import xarray as xr

from subluminal.halo.at_earth import bursts_at_earth, continuous_at_earth
from subluminal.numerics.arrays import Array, spread_sample
from subluminal.results.doubts import (
    UNBEAMED_BURST,
    YOUNG_BEAM,
    beaming_doubt,
    bright_enough,
    mean_diffusion_doubt,
    zone_doubt,
)
from subluminal.results.labels import labelled, model_coordinate
from subluminal.results.omissions import omissions
from subluminal.results.photons import (
    INTENSITY,
    PER_AREA_AND_TIME,
    Models,
    Variables,
    build_scene,
    check_on_finer_grids,
    looks_converged,
    photon_variables,
)
from subluminal.settings import Settings, grid_values
from subluminal.sky.approximations import (
    aperture_errors,
    burst_errors,
    mean_diffusion_errors,
    young_beam_errors,
    zone_errors,
)
from subluminal.sky.scene import Scene
from subluminal.transport.model import TransportModel
from subluminal.transport.tables import Tables, models_named

_ANGLES_FOR_MEAN_D = 12  # its estimate varies slowly


def _electrons_at_earth(
    settings: Settings, scene: Scene, models: Models, energies: Array
) -> tuple[dict[str, xr.Variable], list[str]]:
    ages = grid_values(settings["burst.ages"])
    profiles = continuous_at_earth(scene.halo, models, energies, scene.distance, speed=scene.speed)
    steady = np.stack([profile.intensity for profile in profiles]) * PER_AREA_AND_TIME
    bursts = np.stack(
        [bursts_at_earth(scene.halo, model, energies, ages, scene.distance, scene.speed) for model in models]
    )
    messages = []
    for model, profile in zip(models, profiles, strict=True):
        bright = bright_enough(profile.intensity, energies, profiles=False)
        what, grids = f"{model.name}'s electron_flux", {"energy": (energies, "GeV")}
        messages += mean_diffusion_doubt(what, profile.mean_diffusion_error * bright, grids)
        messages += zone_doubt(what, profile.zone_error * bright, grids, can_be_simulated=False)
    variables = {
        "electron_flux": labelled("model energy", steady, "electrons and positrons at Earth", INTENSITY),
        "burst_electron_flux": labelled(
            "model energy burst_age", bursts * PER_AREA_AND_TIME, "the same from a burst", INTENSITY
        ),
    }
    return variables, messages


def _photon_warnings(settings: Settings, scene: Scene, model: TransportModel, photons: Variables) -> list[str]:
    ages, angles = grid_values(settings["burst.ages"]), grid_values(settings["gamma.angles"])
    sampled, number = spread_sample(angles, _ANGLES_FOR_MEAN_D), settings["halo.models"].index(model.name)
    at = scene, model, np.radians(angles[sampled])
    by_energy, by_angle = {"photon_energy": (scene.photon_energies, "GeV")}, {"angle": (angles[sampled], "deg")}
    cases = [
        ("intensity", {}, YOUNG_BEAM, mean_diffusion_errors(*at), young_beam_errors(*at), zone_errors(*at)),
        ("burst_intensity", {"age": (ages, "yr")}, UNBEAMED_BURST, *burst_errors(*at, ages)),
    ]
    messages = []
    for name, by_age, cause, mean_diffusion, beaming, zones in cases:
        bright = bright_enough(photons[name].values[number], scene.photon_energies)[..., sampled]
        what, grids = f"{model.name}'s {name}", by_energy | by_age | by_angle
        messages += mean_diffusion_doubt(what, mean_diffusion * bright, grids)
        messages += beaming_doubt(cause, what, beaming * bright, grids)
        messages += zone_doubt(what, zones * bright, grids, can_be_simulated=not by_age)
    apertures = grid_values(settings["gamma.apertures"])
    # Otherwise the angles speak for the apertures.
    if apertures.size and (scene.halo.zone or apertures.max() > angles.max()):
        mean_diffusion, zones = aperture_errors(scene, model, np.radians(apertures))
        bright = bright_enough(photons["flux"].values[number], scene.photon_energies)
        what, grids = f"{model.name}'s flux", by_energy | {"aperture": (apertures, "deg")}
        messages += mean_diffusion_doubt(what, mean_diffusion * bright, grids) + zone_doubt(what, zones * bright, grids)
    return messages


def _unbeamed_bursts(scene: Scene, models: Models) -> dict[str, str]:
    names = [model.name for model in models if scene.beamed and model.turns_gradually]
    return {"isotropic_bursts": " ".join(names)} if names else {}


def gamma_dataset(settings: Settings, tables: Tables = None, check: bool = False) -> xr.Dataset:
    """Photons and electrons at Earth in every model. With `check`, also how the photons change on finer grids."""
    scene, models = (
        build_scene(settings, grid_values(settings["gamma.energies"])),
        models_named(settings["halo.models"], tables),
    )
    energies = grid_values(settings["gamma.electron_energies"])
    photons = photon_variables(settings, scene, models)
    electrons, messages = _electrons_at_earth(settings, scene, models, energies)
    for model in (model for model in models if model.is_exact):
        messages += _photon_warnings(settings, scene, model, photons)
    shining = bright_enough(photons["flux"].values.max(axis=(0, 2)), scene.photon_energies, profiles=False)
    messages += omissions(settings, "the emission", scene.photon_energies[shining])
    if check or not looks_converged(settings, scene, models, photons):
        errors, doubts = check_on_finer_grids(settings, scene, models, photons)
        photons, messages = photons | (errors if check else {}), messages + doubts
    return xr.Dataset(
        photons | electrons,
        {
            "model": model_coordinate(settings["halo.models"]),
            "photon_energy": labelled("photon_energy", scene.photon_energies, "photon energy", "GeV"),
            "angle": labelled("angle", grid_values(settings["gamma.angles"]), "angle from the pulsar", "deg"),
            "aperture": labelled("aperture", grid_values(settings["gamma.apertures"]), "radius of the aperture", "deg"),
            "burst_age": labelled(
                "burst_age", grid_values(settings["burst.ages"]), "time since the burst was seen", "yr"
            ),
            "energy": labelled("energy", energies, "electron energy", "GeV"),
        },
        {"emission": settings["gamma.emission"]}
        | _unbeamed_bursts(scene, models)
        | ({"warnings": "\n".join(messages)} if messages else {}),
    )
