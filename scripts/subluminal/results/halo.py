"""The dataset of halo.nc."""

import numpy as np
import xarray as xr

from subluminal.config.building import build_density
from subluminal.config.source import build_halo
from subluminal.constants import CM
from subluminal.halo.density import Errors, Points
from subluminal.numerics.arrays import Array
from subluminal.results.diagnostics import (
    approximation_diagnostics,
    as_attributes,
    bright_enough,
    error_diagnostics,
    relative,
)
from subluminal.results.emission_diagnostics import smoothed_collisions, smoothed_in_bursts
from subluminal.results.labels import labelled, model_coordinate, require_finite
from subluminal.settings import Settings, grid_values
from subluminal.transport.tables import Tables, models_named

_DENSITY = "cm-3 GeV-1"
_PROMISED_ERROR = 1e-5


def halo_dataset(settings: Settings, tables: Tables = None) -> xr.Dataset:
    """Continuous injection and bursts in every model. The attribute `warnings` has one line for each."""
    halo, models = build_halo(settings), models_named(settings["halo.models"], tables)
    energies, radii, ages = (grid_values(settings[key]) for key in ("halo.energies", "halo.radii", "burst.ages"))
    densities, points = (
        [build_density(settings, model, halo).round for model in models],
        Points(energies, radii, halo.age),
    )
    profiles = [density.continuous(points) for density in densities]
    bursts = [density.burst(energies[:, None, None], ages[:, None], radii) for density in densities]
    by_energy, by_age, by_radius = {"energy": (energies, "GeV")}, {"age": (ages, "yr")}, {"radius": (radii, "pc")}
    particle, filled = halo.particles[:-1], bright_enough(profiles[0].density, energies).any(axis=1)
    diagnostics = smoothed_collisions(settings, "continuous", energies[filled])
    diagnostics += smoothed_in_bursts(settings, "burst", energies)
    for model, profile, burst in zip(models, profiles, bursts, strict=True):
        require_finite("the halo", profile.density)
        require_finite("the burst", burst.density if model.has_bursts else 0)
        bright, grids = bright_enough(profile.density, energies), by_energy | by_radius
        claim, rough = f"The time integral of {model.name} may be off", relative(profile.error, profile.density, bright)
        diagnostics += error_diagnostics(claim, rough, _PROMISED_ERROR, grids, "see continuous_error")
        diagnostics += approximation_diagnostics(f"{model.name}'s continuous", profile.errors, bright, grids)
        if burst.errors:
            bright, grids = bright_enough(burst.density, energies), by_energy | by_age | by_radius
            diagnostics += approximation_diagnostics(
                f"{model.name}'s burst", burst.errors, bright, grids, advised=False
            )
            on_front = {one: error[..., 0] for one, error in burst.front_errors.items()}
            bright = bright_enough(burst.front[..., 0], energies, profiles=False)
            diagnostics += approximation_diagnostics(
                f"{model.name}'s burst_front", on_front, bright, by_energy | by_age
            )

    def per_cm3(dims: str, values: list[Array], long_name: str) -> xr.Variable:
        return labelled(f"model energy {dims}", np.stack(values) * CM**3, long_name, _DENSITY)

    def worst(kind: str, dims: str, like: Array, errors: list[Errors]) -> dict[str, xr.Variable]:
        return {
            f"{kind}_{one.name}_error": labelled(
                dims,
                np.max([own.get(one, np.zeros(like.shape)) for own in errors], axis=0).clip(max=1),
                f"estimated relative error of {one.subject} in the exact models",
            )
            for one in densities[0].approximations
        }

    fronts = np.stack([one.front[..., 0] for one in bursts])
    return xr.Dataset(
        {
            "continuous": per_cm3(
                "radius", [one.density for one in profiles], f"{particle} density from continuous injection"
            ),
            "continuous_ballistic": per_cm3(
                "radius", [one.ballistic for one in profiles], "the part of it on the front"
            ),
            "continuous_error": per_cm3("radius", [one.error for one in profiles], "estimate of its numerical error"),
            **worst("continuous", "energy radius", profiles[0].density, [one.errors for one in profiles]),
            "burst": per_cm3(
                "burst_age radius", [one.density for one in bursts], f"{particle} density inside a burst's front"
            ),
            "burst_front": labelled("model energy burst_age", fronts, f"{particle}s on a burst's front", "GeV-1"),
            **worst("burst", "energy burst_age radius", bursts[0].density, [one.errors for one in bursts]),
        },
        {
            "model": model_coordinate(settings["halo.models"]),
            "energy": labelled("energy", energies, f"{particle} energy", "GeV"),
            "radius": labelled("radius", radii, "distance from the pulsar", "pc"),
            "burst_age": labelled("burst_age", ages, "time since the burst", "yr"),
        },
        {"pulsar": "at rest, whatever its proper motion", "injected_particles": halo.particles}
        | as_attributes(diagnostics),
    )
