"""The dataset of gamma.nc."""

from dataclasses import replace

import numpy as np
import xarray as xr

from subluminal.constants import CM, LIGHT_SPEED, SECOND
from subluminal.datasets.halo import mean_diffusion_warning
from subluminal.datasets.labels import labelled, model_coordinate, require_finite
from subluminal.datasets.physics import build_halo, photon_fields
from subluminal.errors import ConfigError
from subluminal.gamma.burst import burst_sky
from subluminal.gamma.continuous import continuous_sky, unscattered_photons
from subluminal.gamma.mean_diffusion import photon_errors
from subluminal.gamma.scene import Scene
from subluminal.gamma.yields import Yields
from subluminal.halo.burst import burst
from subluminal.halo.continuous import ContinuousInjection
from subluminal.halo.injection import HIGHEST_ENERGY
from subluminal.numerics.arrays import Array
from subluminal.propagators.table import Table
from subluminal.settings import Settings, grid_values

PER_AREA_AND_TIME = CM**2 * SECOND  # from per pc² and year to per cm² and second
_FLUX, _INTENSITY = "GeV-1 cm-2 s-1", "GeV-1 cm-2 s-1 sr-1"
_CHECK_RESOLUTION, _WARNING_LEVEL, _FAINTEST_CHECKED = 1.5, 0.003, 1e-12


def build_scene(settings: Settings, table: Table, photon_energies: Array) -> Scene:
    """The scene at one point of a sweep."""
    halo, fields = build_halo(settings, table), photon_fields(settings)
    # A config without a `gamma` section was not checked for these.
    if not fields:
        raise ConfigError("medium.photon_fields: gamma rays need at least one field with an energy density")
    if halo.spectrum.top == HIGHEST_ENERGY and halo.spectrum.index < 1.1:
        raise ConfigError("injection.index: below 1.1 gamma rays need a cutoff or a max_energy")
    return Scene(halo, settings["pulsar.distance"], fields, photon_energies, settings["gamma.resolution"])


def is_beamed(settings: Settings, model: str) -> bool:
    """Only the random flight knows its electrons' directions."""
    return model == "random_flight" and settings["gamma.emission"] == "beamed"


def _photons(settings: Settings, scene: Scene) -> dict[str, xr.Variable]:
    models, ages = settings["halo.models"], grid_values(settings["burst.ages"])
    angles, apertures = (np.radians(grid_values(settings[f"gamma.{key}"])) for key in ("angles", "apertures"))
    leading = (len(models), scene.photon_energies.size)
    intensity, flux, unscattered = (
        np.zeros((*leading, angles.size)),
        np.zeros((*leading, apertures.size)),
        np.zeros(leading),
    )
    burst_intensity, burst_flux = (np.full((*leading, ages.size, grid.size), np.nan) for grid in (angles, apertures))
    yields = {beamed: Yields(scene, beamed) for beamed in {is_beamed(settings, model) for model in models}}
    for number, model in enumerate(models):
        own = yields[is_beamed(settings, model)]
        intensity[number], flux[number] = continuous_sky(scene, model, own, angles, apertures)
        unscattered[number] = unscattered_photons(scene, own)
        for place, age in enumerate(ages if model != "recchia" else ()):
            sky = burst_sky(scene, model, own, age, angles, apertures)
            require_finite("the burst's emission", np.concatenate(sky, axis=1))
            burst_intensity[number, :, place], burst_flux[number, :, place] = sky
    require_finite("the emission", np.concatenate([intensity, flux], axis=2))
    point = unscattered * scene.halo.injection_rate
    no_burst = np.where(np.array(models) == "recchia", np.nan, 0.0)[:, None]

    def per_cm2_s(dims: str, values: Array, long_name: str, unit: str) -> xr.Variable:
        return labelled(f"model photon_energy {dims}", values * PER_AREA_AND_TIME, long_name, unit)

    fluence = (unscattered * scene.halo.burst_amount + no_burst) * CM**2
    return {
        "intensity": per_cm2_s("angle", intensity, "surface brightness", _INTENSITY),
        "flux": per_cm2_s("aperture", flux + point[..., None], "flux in the aperture, point source included", _FLUX),
        "point_source_flux": per_cm2_s("", point, "flux of the electrons that never scattered", _FLUX),
        "burst_intensity": per_cm2_s("burst_age angle", burst_intensity, "surface brightness of a burst", _INTENSITY),
        "burst_flux": per_cm2_s("burst_age aperture", burst_flux, "flux of a burst in the aperture", _FLUX),
        "burst_point_source_flux": per_cm2_s(
            "burst_age",
            no_burst[..., None] + np.zeros((*leading, ages.size)),
            "point source, which is gone after age 0",
            _FLUX,
        ),
        "burst_point_source_fluence": labelled(
            "model photon_energy", fluence, "the point source's flash at age 0", "GeV-1 cm-2"
        ),
    }


def _electrons_at_earth(settings: Settings, scene: Scene, energies: Array) -> tuple[dict[str, xr.Variable], list[str]]:
    """cN/4π at r = d. Electrons that arrive now may have left up to d/c longer ago than the age that we see."""
    models, delay = settings["halo.models"], scene.distance / LIGHT_SPEED
    halo, ages = scene.halo, grid_values(settings["burst.ages"]) + delay
    injection = ContinuousInjection(halo, energies, np.array([scene.distance]), halo.spin_down.age + delay)
    profiles = [injection.profile(model) for model in models]
    bursts = [
        np.full((energies.size, ages.size), np.nan)
        if model == "recchia"
        else burst(halo, model, energies[:, None], ages, scene.distance).density
        for model in models
    ]
    to_flux = LIGHT_SPEED / (4 * np.pi) * PER_AREA_AND_TIME
    steady = np.stack([profile.density[:, 0] for profile in profiles]) * to_flux
    risk = np.max([profile.mean_diffusion_error[:, 0] for profile in profiles], axis=0)
    variables = {
        "electron_flux": labelled("model energy", steady, "electrons and positrons at Earth", _INTENSITY),
        "burst_electron_flux": labelled(
            "model energy burst_age", np.stack(bursts) * to_flux, "the same from a burst", _INTENSITY
        ),
    }
    return variables, mean_diffusion_warning("electron_flux", risk, energy=(energies, "GeV"))


def _grid_errors(
    photons: dict[str, xr.Variable], finer: dict[str, xr.Variable]
) -> tuple[dict[str, xr.Variable], list[str]]:
    errors, messages = {}, []
    for name in ("intensity", "flux", "burst_intensity", "burst_flux"):
        values = finer[name].values
        change = np.abs(photons[name].values - values)
        errors[f"{name}_error"] = photons[name].copy(data=change)
        errors[f"{name}_error"].attrs["long_name"] = f"change of {name} on finer grids"
        floor = np.maximum(_FAINTEST_CHECKED * values.max(axis=-1, keepdims=True), 1e-200)
        if count := np.count_nonzero((change > _WARNING_LEVEL * values) & (values > floor)):
            messages.append(
                f"{count} values of {name} change by over 0.3% on finer grids; "
                f"see {name}_error, and raise gamma.resolution."
            )
    return errors, messages


def _photon_warnings(settings: Settings, scene: Scene) -> list[str]:
    if "random_flight" not in settings["halo.models"]:
        return []
    ages = grid_values(settings["burst.ages"])
    angles, steady, bursts = photon_errors(scene, np.radians(grid_values(settings["gamma.angles"])), ages)
    axes = {"photon_energy": (scene.photon_energies, "GeV"), "angle": (np.degrees(angles), "deg")}
    return mean_diffusion_warning("intensity", steady, **axes) + mean_diffusion_warning(
        "burst_intensity", bursts, age=(ages, "yr"), **axes
    )


def gamma_dataset(settings: Settings, table: Table, check: bool) -> xr.Dataset:
    """Photons and electrons at Earth in every model. With `check`, also how the photons change on finer grids."""
    scene = build_scene(settings, table, grid_values(settings["gamma.energies"]))
    energies = grid_values(settings["gamma.electron_energies"])
    photons = _photons(settings, scene)
    electrons, messages = _electrons_at_earth(settings, scene, energies)
    messages += _photon_warnings(settings, scene)
    if check:
        finer = _photons(settings, replace(scene, resolution=_CHECK_RESOLUTION * scene.resolution))
        errors, doubts = _grid_errors(photons, finer)
        photons, messages = photons | errors, messages + doubts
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
        {"emission": settings["gamma.emission"]} | ({"warnings": "\n".join(messages)} if messages else {}),
    )
