"""The photon variables of gamma.nc, and their errors.

The intensity I(E, θ) is per GeV, cm², s and sr. The flux is ∫I dΩ over an aperture, plus the point source. The error of
a convolved value is its change when all grids are made finer. That of a simulated value is its standard error.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import xarray as xr

from subluminal.constants import CM, PER_AREA_AND_TIME
from subluminal.numerics.arrays import Array, spread_sample
from subluminal.results.diagnostics import Diagnostic, Grids, bright_enough, error_diagnostics, relative
from subluminal.results.labels import labelled, require_finite
from subluminal.results.method import simulated_flag, with_method
from subluminal.settings import Settings, grid_values
from subluminal.sky.model import Sky
from subluminal.sky.registry import sky_of
from subluminal.sky.scene import Scene

_FLUX = "GeV-1 cm-2 s-1"
INTENSITY = "GeV-1 cm-2 s-1 sr-1"

# The check on finer grids.
_CHECKED = ("intensity", "flux", "burst_intensity", "burst_flux")
_FINER = 1.5  # the factor on the resolution
_WARNING_LEVEL = 0.002  # a larger relative change warns; at first order, that is 0.3% on doubling

# A cheap first look decides whether that check is needed.
_COARSER = 0.75  # its factor on the resolution
_SUSPICIOUS_LEVEL = 0.004  # a larger relative change calls for the finer grids
_SAMPLED_ANGLES = 6  # it looks at only so many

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


def photon_noise(settings: Settings, skies: Sequence[Skies], photons: Variables) -> dict[str, Array]:
    """Return the relative standard errors of these variables, which are 0 where they are not simulated."""
    where = _angles_and_apertures(settings)
    noise = {name: np.zeros(photons[name].shape) for name in (*_CHECKED, "point_source_flux")}
    for model, (_, sky, bursts) in enumerate(skies):
        noise["intensity"][model], noise["flux"][model], noise["point_source_flux"][model] = sky.noise(*where)
        for age, burst in enumerate(bursts):
            noise["burst_intensity"][model, :, age], noise["burst_flux"][model, :, age], _ = burst.noise(*where)
    return {name: values * (photons[name].values > 0) for name, values in noise.items()}


def _change(values: Array, others: Array, photon_energies: Array) -> Array:
    """Return the relative change of one model's values, where they matter."""
    return relative(others - values, values, bright_enough(values, photon_energies))


def finer(scene: Scene, factor: float = _FINER) -> Scene:
    """Return the scene by the convolution alone, on the grids that results are checked on."""
    return replace(scene, resolution=factor * scene.resolution, plan=None)


def grid_diagnostics(what: str, values: Array, on_finer: Array, grids: Grids) -> list[Diagnostic]:
    """Return a diagnostic if values, with photon energy first, change by more than 0.2% on the `finer` grids."""
    change = _change(on_finer, values, grids["photon_energy"][0])
    return error_diagnostics(
        f"On finer grids {what} changes", change, _WARNING_LEVEL, grids, "try a higher gamma.resolution"
    )


def _on_other_grids(
    settings: Settings, scenes: Sequence[Scene], factor: float, photons: Variables, noise: dict[str, Array]
) -> dict[str, Array]:
    """Return the values on grids that many times as fine. The simulated ones do not depend on those grids."""
    others = photon_variables(settings, [Skies.of(finer(scene, factor), settings) for scene in scenes])
    return {name: np.where(noise[name] > 0, photons[name].values, others[name].values) for name in _CHECKED}


def _looks_converged(settings: Settings, scenes: Sequence[Scene], photons: Variables, noise: dict[str, Array]) -> bool:
    """Return whether even coarser grids give nearly the same, at a sample of the angles."""
    angles = grid_values(settings["gamma.angles"])
    sampled = spread_sample(angles, _SAMPLED_ANGLES)
    ours = {name: photons[name].isel(angle=sampled, missing_dims="ignore") for name in _CHECKED}
    noise = {name: noise[name][..., sampled] if "angle" in ours[name].dims else noise[name] for name in _CHECKED}
    coarser = _on_other_grids({**settings, "gamma.angles": angles[sampled]}, scenes, _COARSER, ours, noise)
    pairs = (pair for name in _CHECKED for pair in zip(ours[name].values, coarser[name], strict=True))
    return not any((_change(*pair, scenes[0].photon_energies) > _SUSPICIOUS_LEVEL).any() for pair in pairs)


def photon_errors(
    settings: Settings, skies: Sequence[Skies], photons: Variables, check: bool
) -> tuple[Variables, list[Diagnostic]]:
    """Return each result's error and method, and a diagnostic for each that finer grids change by more than 0.2%.

    Without `check`, finer grids are tried only if coarser ones disagree. Otherwise that 0.2% stands for the error.
    """
    scenes = [model_skies.scene for model_skies in skies]
    noise = photon_noise(settings, skies, photons)
    variables = with_method("point_source_flux", photons["point_source_flux"], noise["point_source_flux"])
    repeated = None
    if check or not _looks_converged(settings, scenes, photons, noise):
        repeated = _on_other_grids(settings, scenes, _FINER, photons, noise)
    grids = {
        "photon_energy": (scenes[0].photon_energies, "GeV"),
        "burst_age": (grid_values(settings["burst.ages"]), "yr"),
        "angle": (grid_values(settings["gamma.angles"]), "deg"),
        "aperture": (grid_values(settings["gamma.apertures"]), "deg"),
    }
    diagnostics = []
    for name in _CHECKED:
        values = photons[name].values
        of_grids = np.abs(repeated[name] - values) if repeated else _WARNING_LEVEL * values
        error = photons[name].copy(data=np.where(noise[name] > 0, noise[name] * values, of_grids))
        error.attrs["long_name"] = f"change of {name} on finer grids, or its standard error where it is simulated"
        variables |= {f"{name}_error": error} | simulated_flag(name, photons[name], noise[name])
        if repeated:
            own_grids = {str(dimension): grids[str(dimension)] for dimension in photons[name].dims[1:]}
            for model, ours, on_finer in zip(settings["halo.models"], values, repeated[name], strict=True):
                diagnostics += grid_diagnostics(f"the {name} of {model}", ours, on_finer, own_grids)
    return variables, diagnostics
