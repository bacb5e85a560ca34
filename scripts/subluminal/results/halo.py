"""The dataset of halo.nc: the density of particles N(E, r) per cm³ and GeV, in each transport model.

G(E, τ) particles have the energy E a time τ after their injection, and the model spreads them as ρ(r, τ). So a burst
has N ∝ G·ρ, and continuous injection with the luminosity L has N ∝ ∫ L(age − τ)·G·ρ dτ, which is the *convolution*.
Particles that have never scattered are *ballistic*, and lie on the light *front* r = cτ. This file has a `Density`
compute those on the config's grids, and labels them and their errors. Where a simulation corrects a value, its
relative standard error is its *noise*.

A mean magnetic field, with the ratio ε = D⊥/D∥ of the diffusion coefficients, squeezes the spherical, or `round`, halo:

    along the field, N = N_round(r)/ε;    across it, N = N_round(r/√ε)/ε, in variables with the suffix `_across`.

In the code, 1/ε is the `compression`, and the factor on r is the `stretch`.
"""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from subluminal.config.building import build_density
from subluminal.config.source import build_halo
from subluminal.constants import CM
from subluminal.halo.density import Burst, Density, Points, Profile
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
_PROMISED_ERROR = 1e-5  # the time integral warns if its relative error passes this, plus that of G


def _on_an_axis(density: Density, points: Points, ages: Array) -> tuple[Profile, Burst]:
    """Return continuous injection and the bursts, at `points` whose radii are those in the density's round image."""
    profile = density.round.continuous(points)
    burst = density.round.burst(points.energies[:, None, None], ages[:, None], points.radii)
    factor = density.compression
    return (
        Profile(profile.density * factor, profile.ballistic * factor, profile.error * factor, profile.errors),
        burst._replace(density=burst.density * factor),
    )


def _diagnostics(density: Density, profile: Profile, burst: Burst, grids: Grids, suffix: str) -> list[Diagnostic]:
    """Return one model's warnings for the axis with this suffix. Those of the front go with the first axis."""
    model = density.model
    require_finite("the halo", profile.density)
    if model.has_bursts:
        require_finite("the burst", burst.density)
    energies, _ = grids["energy"]
    by_radius = {name: grids[name] for name in ("energy", "radius")}
    by_age = {name: grids[name] for name in ("energy", "age")}

    bright = bright_enough(profile.density, energies)
    is_convolved = noise_of(profile.errors, profile.density) == 0
    found = error_diagnostics(
        f"The time integral of {model.name} may be off",
        relative(profile.error, profile.density, bright & is_convolved),
        _PROMISED_ERROR + density.halo.green.error,
        by_radius,
        f"see continuous{suffix}_error",
    )
    found += approximation_diagnostics(f"{model.name}'s continuous{suffix}", profile.errors, bright, by_radius)
    if burst.errors:
        bright = bright_enough(burst.density, energies)
        found += approximation_diagnostics(f"{model.name}'s burst{suffix}", burst.errors, bright, grids)
    if burst.errors and not suffix:
        on_front = {approximation: error[..., 0] for approximation, error in burst.front_errors.items()}
        bright = bright_enough(burst.front[..., 0], energies, profiles=False)
        found += approximation_diagnostics(f"{model.name}'s burst_front", on_front, bright, by_age)
    return found


def _per_cm3(dims: str, by_model: list[Array], long_name: str) -> xr.Variable:
    """Return the variable for each model's density per pc³, with these dimensions after energy."""
    return labelled(f"model energy {dims}", np.stack(by_model) * CM**3, long_name, _DENSITY)


def _approximation_errors(
    density: Density, name: str, dims: str, results: Sequence[Profile | Burst]
) -> dict[str, xr.Variable]:
    """Return a variable for each approximation, with its greatest relative error among the models, up to 1."""
    variables = {}
    for approximation in density.round.approximations:
        worst = np.zeros(results[0].density.shape)
        for result in results:
            for source, error in result.errors.items():
                if source.name == approximation.name:
                    worst = np.maximum(worst, error)
        long_name = f"estimated relative error of {approximation.subject} in the exact models"
        variables[f"{name}_{approximation.name}_error"] = labelled(dims, worst.clip(max=1), long_name)
    return variables


def _continuous_variables(
    density: Density, profiles: Sequence[Profile], name: str, long_name: str
) -> dict[str, xr.Variable]:
    values = _per_cm3("radius", [profile.density for profile in profiles], long_name)
    ballistic = _per_cm3("radius", [profile.ballistic for profile in profiles], "the part of it on the front")
    error_name = "its numerical error, or its standard error where it is simulated"
    error = _per_cm3("radius", [profile.error for profile in profiles], error_name)
    noise = np.stack([noise_of(profile.errors, profile.density) for profile in profiles])
    return {
        name: values,
        f"{name}_ballistic": ballistic,
        f"{name}_error": error,
        **simulated_flag(name, values, noise),
        **_approximation_errors(density, name, "energy radius", profiles),
    }


def _burst_variables(density: Density, bursts: Sequence[Burst], name: str, long_name: str) -> dict[str, xr.Variable]:
    values = _per_cm3("burst_age radius", [burst.density for burst in bursts], long_name)
    noise = np.stack([noise_of(burst.errors, burst.density) for burst in bursts])
    return with_method(name, values, noise) | _approximation_errors(density, name, "energy burst_age radius", bursts)


def _front_variables(bursts: Sequence[Burst], long_name: str) -> dict[str, xr.Variable]:
    fronts = np.stack([burst.front[..., 0] for burst in bursts])
    noise = np.stack([noise_of(burst.front_errors, burst.front)[..., 0] for burst in bursts])
    return with_method("burst_front", labelled("model energy burst_age", fronts, long_name, "GeV-1"), noise)


def halo_dataset(settings: Settings, tables: Tables = None) -> xr.Dataset:
    """Return the dataset for one point of a sweep. Its attribute `warnings` has a line for each diagnostic."""
    halo = build_halo(settings)
    particle = halo.particles.removesuffix("s")
    densities = [build_density(settings, model, halo) for model in models_named(settings["halo.models"], tables)]
    geometry = densities[0]  # all models have the same
    energies = grid_values(settings["halo.energies"])
    radii = grid_values(settings["halo.radii"])
    ages = grid_values(settings["burst.ages"])
    grids = {"energy": (energies, "GeV"), "age": (ages, "yr"), "radius": (radii, "pc")}

    variables: dict[str, xr.Variable] = {}
    diagnostics: list[Diagnostic] = []
    for number, (axis, stretch) in enumerate(geometry.axes.items()):
        is_first = number == 0
        suffix = "" if is_first else f"_{axis}"
        where = f", {axis} the mean field" if axis else ""
        points = Points(energies, radii * stretch, halo.age)
        profiles, bursts = zip(*(_on_an_axis(density, points, ages) for density in densities), strict=True)

        if is_first:
            has_particles = np.any([bright_enough(profile.density, energies) for profile in profiles], axis=(0, 2))
            diagnostics += field_particle_diagnostics(settings, "the halo", energies[has_particles])
        for density, profile, burst in zip(densities, profiles, bursts, strict=True):
            diagnostics += _diagnostics(density, profile, burst, grids, suffix)

        variables |= _continuous_variables(
            geometry, profiles, f"continuous{suffix}", f"{particle} density from continuous injection{where}"
        )
        variables |= _burst_variables(
            geometry, bursts, f"burst{suffix}", f"{particle} density inside a burst's front{where}"
        )
        if is_first:  # the front's particles are the same for all axes
            variables |= _front_variables(bursts, f"{particle}s on a burst's front")

    coordinates = {
        "model": model_coordinate(settings["halo.models"]),
        "energy": labelled("energy", energies, f"{particle} energy", "GeV"),
        "radius": labelled("radius", radii, "distance from the pulsar", "pc"),
        "burst_age": labelled("burst_age", ages, "time since the burst", "yr"),
    }
    attributes = {"pulsar": "at rest, whatever its proper motion", "injected_particles": halo.particles}
    return xr.Dataset(variables, coordinates, attributes | as_attributes(diagnostics))
