"""The photon variables of gamma.nc, and checks of them on other grids."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from subluminal.constants import CM, PER_AREA_AND_TIME
from subluminal.numerics.arrays import Array, spread_sample
from subluminal.results.diagnostics import Diagnostic, Grids, bright_enough, error_diagnostics, relative
from subluminal.results.labels import labelled, require_finite
from subluminal.settings import Settings, grid_values
from subluminal.sky.registry import sky_of
from subluminal.sky.scene import Scene

_FLUX, INTENSITY = "GeV-1 cm-2 s-1", "GeV-1 cm-2 s-1 sr-1"

_CHECKED = ("intensity", "flux", "burst_intensity", "burst_flux")
_FINER, _WARNING_LEVEL = 1.5, 0.002  # at first order, that is 0.3% on doubling
_COARSER, _SUSPICIOUS_LEVEL, _SAMPLED_ANGLES = 0.75, 0.004, 6

Variables = dict[str, xr.Variable]


def photon_variables(settings: Settings, scenes: Sequence[Scene]) -> Variables:
    """Intensities and fluxes of continuous injection and bursts, with one scene for each model."""
    ages = grid_values(settings["burst.ages"])
    angles, apertures = (np.radians(grid_values(settings[f"gamma.{key}"])) for key in ("angles", "apertures"))
    leading = (len(scenes), len(scenes[0].energies))
    intensity, flux = (np.zeros((*leading, grid.size)) for grid in (angles, apertures))
    point, flash = np.zeros((2, *leading))
    burst_intensity, burst_flux = (np.full((*leading, ages.size, grid.size), np.nan) for grid in (angles, apertures))
    for number, sky in enumerate(map(sky_of, scenes)):
        intensity[number], flux[number] = sky.observe(angles, apertures)
        point[number], flash[number] = sky.point_source, sky.flash
        for place, burst in enumerate(filter(None, map(sky.burst, ages))):
            seen = burst.observe(angles, apertures)
            require_finite("the burst's emission", np.concatenate(seen, axis=1))
            burst_intensity[number, :, place], burst_flux[number, :, place] = seen
    require_finite("the emission", np.concatenate([intensity, flux], axis=2))
    no_burst = np.array([0.0 if scene.density.model.has_bursts else np.nan for scene in scenes])[:, None]

    def per_cm2_s(dims: str, values: Array, long_name: str, unit: str) -> xr.Variable:
        return labelled(f"model photon_energy {dims}", values * PER_AREA_AND_TIME, long_name, unit)

    fluence, particles = (flash + no_burst) * CM**2, scenes[0].halo.particles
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


def _change(values: Array, others: Array, photon_energies: Array) -> Array:
    """The relative change of one model's values, where they matter."""
    return relative(others - values, values, bright_enough(values, photon_energies))


def finer(scene: Scene) -> Scene:
    """The scene on the grids that results are checked on."""
    return replace(scene, resolution=_FINER * scene.resolution)


def grid_diagnostics(what: str, values: Array, on_finer: Array, grids: Grids) -> list[Diagnostic]:
    """One if values, with photon energy first, change by more than 0.2% on the `finer` grids."""
    change = _change(on_finer, values, grids["photon_energy"][0])
    return error_diagnostics(
        f"On finer grids {what} changes", change, _WARNING_LEVEL, grids, "try a higher gamma.resolution"
    )


def looks_converged(settings: Settings, scenes: Sequence[Scene], photons: Variables) -> bool:
    """A cheap first look: whether even coarser grids give nearly the same, at a sample of the angles."""
    angles = grid_values(settings["gamma.angles"])
    sampled = spread_sample(angles, _SAMPLED_ANGLES)
    coarser = photon_variables(
        {**settings, "gamma.angles": angles[sampled]},
        [replace(scene, resolution=_COARSER * scene.resolution) for scene in scenes],
    )
    ours = {name: photons[name].isel(angle=sampled, missing_dims="ignore") for name in _CHECKED}
    pairs = (pair for name in _CHECKED for pair in zip(ours[name].values, coarser[name].values, strict=True))
    return not any((_change(*pair, scenes[0].photon_energies) > _SUSPICIOUS_LEVEL).any() for pair in pairs)


def check_on_finer_grids(
    settings: Settings, scenes: Sequence[Scene], photons: Variables
) -> tuple[Variables, list[Diagnostic]]:
    """How much each result changes, and a diagnostic for each that changes by more than 0.2% somewhere."""
    repeated = photon_variables(settings, [finer(scene) for scene in scenes])
    grids = {
        "photon_energy": (scenes[0].photon_energies, "GeV"),
        "burst_age": (grid_values(settings["burst.ages"]), "yr"),
        "angle": (grid_values(settings["gamma.angles"]), "deg"),
        "aperture": (grid_values(settings["gamma.apertures"]), "deg"),
    }
    errors, diagnostics = {}, []
    for name in _CHECKED:
        errors[f"{name}_error"] = abs(photons[name] - repeated[name])
        errors[f"{name}_error"].attrs = {**photons[name].attrs, "long_name": f"change of {name} on finer grids"}
        own_grids = {str(dimension): grids[str(dimension)] for dimension in photons[name].dims[1:]}
        for model, *pair in zip(settings["halo.models"], photons[name].values, repeated[name].values, strict=True):
            diagnostics += grid_diagnostics(f"the {name} of {model}", pair[0], pair[1], own_grids)
    return errors, diagnostics
