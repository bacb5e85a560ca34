"""What the halo's figures show besides halo.nc, on grids that resolve the front."""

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

_FREE_PATHS = np.array([0.1, 0.5, 1.5, 5])  # from ballistic to diffusive


def _names(settings: Settings) -> list[str]:
    """The paper's propagators, and any others of the config."""
    own = (name for name in settings["halo.models"] if MODELS[name].has_bursts)
    return list(dict.fromkeys([*(model.name for model in paper_propagators()), *own]))


def _densities(settings: Settings, tables: Tables) -> dict[str, RoundDensity]:
    return {model.name: build_convolution(settings, model).round for model in models_named(_names(settings), tables)}


def integrand_dataset(settings: Settings, tables: Tables = None) -> xr.Dataset:
    """dN/dτ at the highest energy, and the front's delta function, at four radii around the mean free path."""
    halo, energy = build_halo(settings), grid_values(settings["halo.energies"]).max()
    free_path = LIGHT_SPEED / halo.scattering_rate(energy)
    radii = np.array([float(f"{r:.1g}") for r in _FREE_PATHS * free_path])
    either_side = np.concatenate([np.geomspace(0.03, 1, 120), 1 + np.geomspace(1e-5, 300, 500)])
    times = radii[:, None] / LIGHT_SPEED * either_side
    densities = _densities(settings, tables)
    values = np.stack([density.integrand(energy, radii[:, None], times) for density in densities.values()])
    front = densities[leading_model(densities).name].ballistic(energy, radii, halo.age)[0]
    per_cm3 = CM**3 * build_convolution(settings, leading_model(densities), halo).compression  # on its first axis
    return xr.Dataset(
        {
            "integrand": labelled("model radius node", values * per_cm3, "density per flight time", "cm-3 GeV-1 yr-1"),
            "time": labelled("radius node", times, "flight time", "yr"),
            "light_time": labelled("radius", radii / LIGHT_SPEED, "flight time of the front", "yr"),
            "front": labelled("radius", front * per_cm3, "density on the front", "cm-3 GeV-1"),
        },
        {
            "model": model_coordinate(_names(settings)),
            "radius": labelled("radius", radii, "distance", "pc"),
            "energy": energy,
        },
    )


def burst_dataset(settings: Settings, tables: Tables = None) -> xr.Dataset:
    """A burst's electrons per ln r at the highest energy, and the number on its front."""
    energy, ages = grid_values(settings["halo.energies"]).max(), grid_values(settings["burst.ages"])
    xi = np.unique(np.concatenate([np.geomspace(1e-6, 1e3, 700), 1 - np.geomspace(1e-5, 0.5, 200), [1.0]]))
    radii = LIGHT_SPEED * ages[:, None] * xi
    bursts = [density.burst(energy, ages[:, None], radii) for density in _densities(settings, tables).values()]
    electrons = 4 * np.pi * radii**3 * np.stack([one.density for one in bursts])
    return xr.Dataset(
        {
            "electrons": labelled("model age node", electrons, "electrons per unit of ln r", "GeV-1"),
            "radius": labelled("age node", radii, "distance", "pc"),
            "front": labelled("age", sum(one.front[:, 0] for one in bursts), "electrons on the front", "GeV-1"),
            "front_radius": labelled("age", LIGHT_SPEED * ages, "radius of the front", "pc"),
        },
        {"model": model_coordinate(_names(settings)), "age": labelled("age", ages, "age", "yr"), "energy": energy},
    )
