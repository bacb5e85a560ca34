"""The dataset of halo.nc."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from subluminal.config.building import build_density
from subluminal.config.source import build_halo
from subluminal.constants import CM
from subluminal.halo.density import Burst, Density, Errors, Points, Profile
from subluminal.numerics.arrays import Array
from subluminal.results.diagnostics import (
    Diagnostic,
    Grids,
    approximation_diagnostics,
    as_attributes,
    bright_enough,
    error_diagnostics,
    relative,
)
from subluminal.results.field_diagnostics import field_particle_diagnostics
from subluminal.results.labels import labelled, model_coordinate, require_finite
from subluminal.results.method import noise_of, simulated_flag, with_method
from subluminal.settings import Settings, grid_values
from subluminal.transport.tables import Tables, models_named

_DENSITY = "cm-3 GeV-1"
_PROMISED_ERROR = 1e-5


def _on_an_axis(density: Density, points: Points, ages: Array) -> tuple[Profile, Burst]:
    """From the density's round image, whose radii the `points` have."""
    profile, factor = density.round.continuous(points), density.compression
    burst = density.round.burst(points.energies[:, None, None], ages[:, None], points.radii)
    return (
        Profile(profile.density * factor, profile.ballistic * factor, profile.error * factor, profile.errors),
        burst._replace(density=burst.density * factor),
    )


def _diagnostics(density: Density, profile: Profile, burst: Burst, grids: Grids, suffix: str) -> list[Diagnostic]:
    """`suffix` is that of the axis's variables. The front is the same for all axes, and goes with the first."""
    model = density.model
    require_finite("the halo", profile.density)
    require_finite("the burst", burst.density if model.has_bursts else 0)
    energies, whose = grids["energy"][0], f"{model.name}'s"
    bright, axes = bright_enough(profile.density, energies), {name: grids[name] for name in ("energy", "radius")}
    claim = f"The time integral of {model.name} may be off"
    rough = relative(profile.error, profile.density, bright & (noise_of(profile.errors, profile.density) == 0))
    found = error_diagnostics(
        claim, rough, _PROMISED_ERROR + density.halo.green.error, axes, f"see continuous{suffix}_error"
    )
    found += approximation_diagnostics(f"{whose} continuous{suffix}", profile.errors, bright, axes)
    if burst.errors:
        bright = bright_enough(burst.density, energies)
        found += approximation_diagnostics(f"{whose} burst{suffix}", burst.errors, bright, grids)
    if burst.errors and not suffix:
        on_front = {one: error[..., 0] for one, error in burst.front_errors.items()}
        bright = bright_enough(burst.front[..., 0], energies, profiles=False)
        axes = {name: grids[name] for name in ("energy", "age")}
        found += approximation_diagnostics(f"{whose} burst_front", on_front, bright, axes)
    return found


def _variables(
    density: Density, profiles: Sequence[Profile], bursts: Sequence[Burst], axis: str, suffix: str
) -> dict[str, xr.Variable]:
    """Of all models on one axis of the density."""
    particle, where = density.halo.particles[:-1], f", {axis} the mean field" * bool(axis)
    continuous, burst = f"continuous{suffix}", f"burst{suffix}"

    def per_cm3(dims: str, values: list[Array], long_name: str) -> xr.Variable:
        return labelled(f"model energy {dims}", np.stack(values) * CM**3, long_name, _DENSITY)

    def worst(kind: str, dims: str, like: Array, errors: list[Errors]) -> dict[str, xr.Variable]:
        by_name = [{one.name: error for one, error in own.items()} for own in errors]
        return {
            f"{kind}_{one.name}_error": labelled(
                dims,
                np.max([own.get(one.name, np.zeros(like.shape)) for own in by_name], axis=0).clip(max=1),
                f"estimated relative error of {one.subject} in the exact models",
            )
            for one in density.round.approximations
        }

    steady = per_cm3(
        "radius", [one.density for one in profiles], f"{particle} density from continuous injection{where}"
    )
    inside = per_cm3(
        "burst_age radius", [one.density for one in bursts], f"{particle} density inside a burst's front{where}"
    )
    variables = {
        continuous: steady,
        f"{continuous}_ballistic": per_cm3(
            "radius", [one.ballistic for one in profiles], "the part of it on the front"
        ),
        f"{continuous}_error": per_cm3(
            "radius",
            [one.error for one in profiles],
            "its numerical error, or its standard error where it is simulated",
        ),
        **simulated_flag(continuous, steady, np.stack([noise_of(one.errors, one.density) for one in profiles])),
        **worst(continuous, "energy radius", profiles[0].density, [one.errors for one in profiles]),
        **with_method(burst, inside, np.stack([noise_of(one.errors, one.density) for one in bursts])),
        **worst(burst, "energy burst_age radius", bursts[0].density, [one.errors for one in bursts]),
    }
    if suffix:
        return variables
    fronts = np.stack([one.front[..., 0] for one in bursts])
    front = labelled("model energy burst_age", fronts, f"{particle}s on a burst's front", "GeV-1")
    noise = np.stack([noise_of(one.front_errors, one.front)[..., 0] for one in bursts])
    return variables | with_method("burst_front", front, noise)


def halo_dataset(settings: Settings, tables: Tables = None) -> xr.Dataset:
    """Continuous injection and bursts in every model. The attribute `warnings` has one line for each.

    The variables of each of the density's axes but the first have its name.
    """
    halo, models = build_halo(settings), models_named(settings["halo.models"], tables)
    energies, radii, ages = (grid_values(settings[key]) for key in ("halo.energies", "halo.radii", "burst.ages"))
    densities, particle = [build_density(settings, model, halo) for model in models], halo.particles[:-1]
    grids = {"energy": (energies, "GeV"), "age": (ages, "yr"), "radius": (radii, "pc")}
    variables: dict[str, xr.Variable] = {}
    diagnostics: list[Diagnostic] = []
    for number, (axis, stretch) in enumerate(densities[0].axes.items()):
        points, suffix = Points(energies, radii * stretch, halo.age), f"_{axis}" * bool(number)
        profiles, bursts = zip(*(_on_an_axis(density, points, ages) for density in densities), strict=True)
        if not number:
            filled = energies[bright_enough(profiles[0].density, energies).any(axis=1)]
            diagnostics += field_particle_diagnostics(settings, "the halo", filled)
        for density, profile, burst in zip(densities, profiles, bursts, strict=True):
            diagnostics += _diagnostics(density, profile, burst, grids, suffix)
        variables |= _variables(densities[0], profiles, bursts, axis, suffix)
    return xr.Dataset(
        variables,
        {
            "model": model_coordinate(settings["halo.models"]),
            "energy": labelled("energy", energies, f"{particle} energy", "GeV"),
            "radius": labelled("radius", radii, "distance from the pulsar", "pc"),
            "burst_age": labelled("burst_age", ages, "time since the burst", "yr"),
        },
        {"pulsar": "at rest, whatever its proper motion", "injected_particles": halo.particles}
        | as_attributes(diagnostics),
    )
