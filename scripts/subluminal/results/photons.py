"""The photon variables of gamma.nc, and their errors. They are collected from the `Sky` of each transport model.

The intensity I(E, θ) is given per GeV, cm², s and sr, at the photon energy E and the angle θ from the source. The
flux is ∫I dΩ over an aperture, plus the *point source*: the photons of particles that fly straight from the source
toward us. A burst's point source is a single *flash* at its age 0.

A value is either *convolved*, which means integrated on grids, or simulated. The error of a convolved value is its
change when all grids are made finer, or 0.2% if a quick check finds them fine enough: see `refined`. That of a
simulated value is its standard error, which a sky gives as the relative `noise`.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from subluminal.constants import CM, PER_AREA_AND_TIME
from subluminal.numerics.arrays import Array
from subluminal.results.diagnostics import Diagnostic
from subluminal.results.labels import labelled, require_finite
from subluminal.results.method import simulated_flag, with_method
from subluminal.results.refinement import Seen, grid_diagnostics, refined
from subluminal.settings import Settings, grid_values
from subluminal.sky.model import Sky
from subluminal.sky.registry import sky_of
from subluminal.sky.scene import Scene

_FLUX = "GeV-1 cm-2 s-1"
INTENSITY = "GeV-1 cm-2 s-1 sr-1"

_CHECKED = ("intensity", "flux", "burst_intensity", "burst_flux")  # on finer grids

Variables = dict[str, xr.Variable]


class Skies(NamedTuple):
    """A scene's sky of continuous injection, and that of each of its bursts if its model has any."""

    scene: Scene
    continuous: Sky
    bursts: list[Sky]

    @classmethod
    def of(cls, scene: Scene, settings: Settings) -> "Skies":
        """Return the scene's skies, with a burst for each of `burst.ages`."""
        sky = sky_of(scene)
        bursts = (sky.burst(age) for age in grid_values(settings["burst.ages"]))
        return cls(scene, sky, [burst for burst in bursts if burst])


def _angles_and_apertures(settings: Settings) -> tuple[Array, Array]:
    return np.radians(grid_values(settings["gamma.angles"])), np.radians(grid_values(settings["gamma.apertures"]))


def photon_variables(settings: Settings, skies: Sequence[Skies]) -> Variables:
    """Return the intensities and fluxes of continuous injection and bursts, given the skies of each model."""
    ages = grid_values(settings["burst.ages"])
    angles, apertures = _angles_and_apertures(settings)
    scenes = [model_skies.scene for model_skies in skies]
    leading = (len(scenes), len(scenes[0].energies))  # the dimensions of model and energy
    intensity = np.zeros((*leading, angles.size))
    flux = np.zeros((*leading, apertures.size))
    point = np.zeros(leading)
    flash = np.zeros(leading)
    burst_intensity = np.full((*leading, ages.size, angles.size), np.nan)
    burst_flux = np.full((*leading, ages.size, apertures.size), np.nan)
    for model, (_, sky, bursts) in enumerate(skies):
        intensity[model], flux[model] = sky.observe(angles, apertures)
        point[model] = sky.point_source
        flash[model] = sky.flash
        for age, burst in enumerate(bursts):
            seen = burst.observe(angles, apertures)
            require_finite("the burst's emission", np.concatenate(seen, axis=1))
            burst_intensity[model, :, age], burst_flux[model, :, age] = seen
    require_finite("the emission", np.concatenate([intensity, flux], axis=2))
    # Adding this makes the values NaN for a model that does not describe bursts.
    no_burst = np.array([0.0 if scene.density.model.has_bursts else np.nan for scene in scenes])[:, None]

    def per_cm2_s(dims: str, values: Array, long_name: str, unit: str) -> xr.Variable:
        return labelled(f"model photon_energy {dims}", values * PER_AREA_AND_TIME, long_name, unit)

    fluence = (flash + no_burst) * CM**2
    particles = scenes[0].halo.particles
    return {
        "intensity": per_cm2_s("angle", intensity, "surface brightness", INTENSITY),
        "flux": per_cm2_s("aperture", flux + point[..., None], "flux in the aperture, point source included", _FLUX),
        "point_source_flux": per_cm2_s("", point, f"flux of the {particles} that never scattered", _FLUX),
        "burst_intensity": per_cm2_s("burst_age angle", burst_intensity, "surface brightness of a burst", INTENSITY),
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


def photon_errors(
    settings: Settings, skies: Sequence[Skies], photons: Variables, check: bool
) -> tuple[Variables, list[Diagnostic]]:
    """Return the results on grids that are fine enough, with their errors and methods.

    There is a diagnostic for each that still changes by more than 0.2% on the finest grids. For `check`, see `refined`.
    """
    where = _angles_and_apertures(settings)
    ages = grid_values(settings["burst.ages"])
    values = {name: photons[name].values.copy() for name in _CHECKED}
    of_grids = {name: values[name] * 0 for name in _CHECKED}  # it stays NaN for a model without bursts
    noise = {name: np.zeros(photons[name].shape) for name in (*_CHECKED, "point_source_flux")}
    for model, (scene, continuous, bursts) in enumerate(skies):
        for number, sky in enumerate([continuous, *bursts]):
            names = _CHECKED[2:] if number else _CHECKED[:2]
            place = (model, slice(None), number - 1) if number else (model,)
            *of_sky, of_point_source = sky.noise(*where)
            if not number:
                noise["point_source_flux"][model] = of_point_source
            seen = Seen(*(values[name][place] for name in names))
            age = ages[number - 1] if number else None
            is_convolved = of_sky[0].max(axis=1) == 0
            best, changes = refined(scene, age, where, seen, is_convolved, check)
            for name, value, change, own_noise in zip(names, best, changes, of_sky, strict=True):
                values[name][place] = value
                of_grids[name][place] = change
                noise[name][place] = own_noise * (value > 0)

    point_source = photons["point_source_flux"]
    variables = with_method("point_source_flux", point_source, noise["point_source_flux"] * (point_source.values > 0))
    grids = {
        "photon_energy": (skies[0].scene.photon_energies, "GeV"),
        "burst_age": (ages, "yr"),
        "angle": (grid_values(settings["gamma.angles"]), "deg"),
        "aperture": (grid_values(settings["gamma.apertures"]), "deg"),
    }
    diagnostics = []
    for name in _CHECKED:
        variables[name] = photons[name].copy(data=values[name])
        error = photons[name].copy(data=np.where(noise[name] > 0, noise[name] * values[name], of_grids[name]))
        error.attrs["long_name"] = f"change of {name} on finer grids, or its standard error where it is simulated"
        variables |= {f"{name}_error": error} | simulated_flag(name, photons[name], noise[name])
        own_grids = {str(dimension): grids[str(dimension)] for dimension in photons[name].dims[1:]}
        for model, ours, change in zip(settings["halo.models"], values[name], of_grids[name], strict=True):
            diagnostics += grid_diagnostics(f"the {name} of {model}", ours, change, own_grids)
    return variables, diagnostics
