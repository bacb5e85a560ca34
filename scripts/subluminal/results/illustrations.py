"""Two datasets for the halo's figures, of the particles' density N at the highest energy E of `halo.energies`.

After the flight time τ, G(E, τ) particles per GeV and per unit of injection have that energy, and a transport model has
spread them as ρ(r, τ). The datasets hold

    for continuous injection at the rate Q(t):  dN/dτ = Q(age − τ)·G·ρ,
    for a burst of the amount N₀ and the age τ:  the particles per ln r, 4πr³N = 4πr³·N₀·G·ρ.

`RoundDensity` evaluates these formulas, which we call the *convolution*; nothing is simulated. This file chooses grids
that resolve the light *front* r = cτ. The particles that never scattered lie exactly on it, and are stored apart.
"""

import numpy as np
import xarray as xr

from subluminal.config.building import build_convolution
from subluminal.config.source import build_halo
from subluminal.constants import CM, LIGHT_SPEED
from subluminal.halo.density import RoundDensity
from subluminal.results.labels import labelled, model_coordinate
from subluminal.settings import Settings, grid_values
from subluminal.transport.registry import MODELS, leading_model, paper_propagators
from subluminal.transport.tables import Tables, models_named

_FREE_PATHS = np.array([0.1, 0.5, 1.5, 5])  # the integrand's radii in mean free paths, from ballistic to diffusive
# Both grids close in on the front from inside, where the random flight diverges as a logarithm.
_TIME_OVER_LIGHT_TIME = np.concatenate([np.geomspace(0.03, 1, 120), 1 + np.geomspace(1e-5, 300, 500)])
_RADIUS_OVER_FRONT = np.unique(np.concatenate([np.geomspace(1e-6, 1e3, 700), 1 - np.geomspace(1e-5, 0.5, 200), [1.0]]))


def _model_names(settings: Settings) -> list[str]:
    """Return the names of the paper's propagators, and of the config's other models that describe bursts."""
    in_paper = [model.name for model in paper_propagators()]
    in_config = [name for name in settings["halo.models"] if MODELS[name].has_bursts]
    return list(dict.fromkeys(in_paper + in_config))


def _densities(settings: Settings, tables: Tables) -> dict[str, RoundDensity]:
    models = models_named(_model_names(settings), tables)
    return {model.name: build_convolution(settings, model).round for model in models}


def integrand_dataset(settings: Settings, tables: Tables = None) -> xr.Dataset:
    """Return dN/dτ, and the weight of the front's delta function, at four radii around the mean free path."""
    halo = build_halo(settings)
    energy = grid_values(settings["halo.energies"]).max()
    free_path = LIGHT_SPEED / halo.scattering_rate(energy)
    radii = np.array([float(f"{r:.1g}") for r in _FREE_PATHS * free_path])  # rounded, since they are titles
    times = radii[:, None] / LIGHT_SPEED * _TIME_OVER_LIGHT_TIME
    densities = _densities(settings, tables)
    leading = leading_model(densities)
    values = np.stack([density.integrand(energy, radii[:, None], times) for density in densities.values()])
    front, _ = densities[leading.name].ballistic(energy, radii, halo.age)
    per_cm3 = CM**3 * build_convolution(settings, leading, halo).compression  # along the field, if there is one
    return xr.Dataset(
        {
            "integrand": labelled("model radius node", values * per_cm3, "density per flight time", "cm-3 GeV-1 yr-1"),
            "time": labelled("radius node", times, "flight time", "yr"),
            "light_time": labelled("radius", radii / LIGHT_SPEED, "flight time of the front", "yr"),
            "front": labelled("radius", front * per_cm3, "density on the front", "cm-3 GeV-1"),
        },
        {
            "model": model_coordinate(list(densities)),
            "radius": labelled("radius", radii, "distance", "pc"),
            "energy": energy,
        },
    )


def burst_dataset(settings: Settings, tables: Tables = None) -> xr.Dataset:
    """Return a burst's particles per ln r at each age, and the number on its front."""
    energy = grid_values(settings["halo.energies"]).max()
    ages = grid_values(settings["burst.ages"])
    radii = LIGHT_SPEED * ages[:, None] * _RADIUS_OVER_FRONT
    densities = _densities(settings, tables)
    bursts = [density.burst(energy, ages[:, None], radii) for density in densities.values()]
    electrons = 4 * np.pi * radii**3 * np.stack([burst.density for burst in bursts])
    on_front = sum(burst.front[:, 0] for burst in bursts)  # only the random flight has any
    return xr.Dataset(
        {
            "electrons": labelled("model age node", electrons, "electrons per unit of ln r", "GeV-1"),
            "radius": labelled("age node", radii, "distance", "pc"),
            "front": labelled("age", on_front, "electrons on the front", "GeV-1"),
            "front_radius": labelled("age", LIGHT_SPEED * ages, "radius of the front", "pc"),
        },
        {"model": model_coordinate(list(densities)), "age": labelled("age", ages, "age", "yr"), "energy": energy},
    )
