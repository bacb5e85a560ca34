"""The dataset of halo_simulation.nc: the simulated halo beside the fast model's."""

import numpy as np
import xarray as xr

from subluminal.config.building import build_density, build_scene
from subluminal.config.source import products
from subluminal.constants import CM, PER_AREA_AND_TIME
from subluminal.halo.density import Density
from subluminal.halo.monte_carlo.experiment import HaloExperiment
from subluminal.halo.monte_carlo.simulation import Estimate, SimulatedHalo, Simulation
from subluminal.halo.shells import electrons_in_shells
from subluminal.numerics.arrays import Array
from subluminal.results.diagnostics import (
    Diagnostic,
    Grids,
    as_attributes,
    bright_enough,
    error_diagnostics,
    place_of,
    relative,
)
from subluminal.results.emission_diagnostics import neglected_physics
from subluminal.results.halo_experiment import halo_experiment
from subluminal.results.labels import for_product, joined, labelled, require_finite
from subluminal.results.photons import photon_variables
from subluminal.settings import Settings, grid_values
from subluminal.transport.tables import Tables, model_named

_FLUX = "GeV-1 cm-2 s-1"
_SIGNIFICANT, _WORTH_TELLING = 4.0, 0.03  # standard errors, and the relative difference
_ROUGH = 0.05  # a relative error that hides such a difference
_UNTRUSTED = 0.2  # an error above this comes from so few electrons that it is itself uncertain
_SCARCE = 1e-3  # a part with less of its total is bound to be rough, and matters little


def _comparison_diagnostics(
    name: str, model: str, simulated: Estimate, fast: Array, matters: Array, grids: Grids
) -> list[Diagnostic]:
    """One where the two differ, and one where they matter and the simulation cannot tell."""
    value, error = simulated
    seen = value > 0
    spread = np.where(seen, relative(error, value, seen), np.inf)
    significant = (spread < _UNTRUSTED) & (np.abs(fast - value) > _SIGNIFICANT * error)
    claim = f"The fast model {model} differs from the simulation's {name}"
    diagnostics = error_diagnostics(claim, relative(fast - value, value, significant), _WORTH_TELLING, grids)
    if (rough := matters & ~significant & (spread > _ROUGH)).any():
        worst = f"up to {spread[rough].max():.0%}" if seen[rough].all() else "no particle counted in places"
        claim = f"The simulation's {name} cannot check the fast model, with errors over {_ROUGH:.0%} ({worst})"
        diagnostics.append(Diagnostic(claim, place_of(rough, grids), "raise halo_simulation.particles"))
    return diagnostics


def _compared(
    name: str, long_name: str, unit: str, model: str, ours: Estimate, fast: Array, matters: Array, grids: Grids
) -> xr.Dataset:
    require_finite(f"the simulation's {name}", np.stack([*ours, fast]))
    dims = " ".join(grids)
    variables = {
        name: labelled(dims, ours.value, f"simulated {long_name}", unit),
        f"{name}_error": labelled(dims, ours.error, f"standard error of {name}", unit),
        f"{name}_fast": labelled(dims, fast, f"the fast model's {long_name}", unit),
    }
    return xr.Dataset(variables, attrs=as_attributes(_comparison_diagnostics(name, model, ours, fast, matters, grids)))


def _shells(density: Density, experiment: HaloExperiment, simulated: SimulatedHalo) -> xr.Dataset:
    energy_edges, shell_edges, particles = experiment.energy_edges, experiment.shell_edges, density.halo.particles
    energies, radii = (np.sqrt(edges[1:] * edges[:-1]) for edges in (energy_edges, shell_edges))
    fast = electrons_in_shells(density.round, energy_edges, shell_edges) * CM**3
    counts, ours = fast * np.diff(shell_edges**3), Estimate(*(part * CM**3 for part in simulated.electrons))
    filled = bright_enough(fast, np.sqrt(energies)) & (counts > _SCARCE * counts.sum(axis=1, keepdims=True))
    long_name = f"{particles} in the energy window, averaged over the shell"
    grids = {"energy": (energies, "GeV"), "radius": (radii, "pc")}
    return _compared("electrons", long_name, "cm-3", density.model.name, ours, fast, filled, grids).assign_coords(
        energy=labelled("energy", energies, f"geometric centre of the {particles[:-1]} energy window", "GeV"),
        energy_edge=labelled("energy_edge", energy_edges, "edges of the windows", "GeV"),
        radius=labelled("radius", radii, "geometric centre of the shell", "pc"),
        shell_edge=labelled("shell_edge", shell_edges, "edges of the shells", "pc"),
    )


def _fluxes(settings: Settings, density: Density, simulated: SimulatedHalo, product: str) -> xr.Dataset:
    energies, apertures = (grid_values(settings[f"gamma.{key}"]) for key in ("energies", "apertures"))
    apertures_alone = {**settings, "burst.ages": [], "gamma.angles": [apertures.max()]}
    sky = photon_variables(apertures_alone, [build_scene(settings, density, energies, product)])
    flux, point = sky["flux"], sky["point_source_flux"]
    bright, by_energy = bright_enough(flux.values[0], energies), {"photon_energy": (energies, "GeV")}
    coordinates = {
        "photon_energy": labelled("photon_energy", energies, "photon energy", "GeV"),
        "aperture": labelled("aperture", apertures, "radius of the aperture", "deg"),
    }
    neglected = neglected_physics(settings, "the emission", energies[bright.any(axis=1)], product)
    parts = [xr.Dataset(coords=coordinates, attrs=as_attributes(neglected))]
    in_apertures = [part[:, np.argsort(np.argsort(apertures))] for part in simulated.flux]
    noticeable = bright.any(axis=1) & (point.values[0] > _SCARCE * flux.values[0].min(axis=1))
    for name, estimate, matters, grids in (
        ("flux", in_apertures, bright, by_energy | {"aperture": (apertures, "deg")}),
        ("point_source_flux", simulated.point_source, noticeable, by_energy),
    ):
        ours, fast = Estimate(*(part * PER_AREA_AND_TIME for part in estimate)), sky[name]
        parts.append(
            _compared(name, fast.attrs["long_name"], _FLUX, density.model.name, ours, fast.values[0], matters, grids)
        )
    return for_product(joined(parts, {}), product)


def halo_simulation_dataset(settings: Settings, tallies: Array, tables: Tables = None) -> xr.Dataset:
    """The summed tallies of `tally_halo`. The attribute `warnings` has one line for each."""
    density = build_density(settings, model_named(settings["halo_simulation.model"], tables))
    experiments = {product: halo_experiment(settings, product) for product in products(settings)}
    pairs = zip(experiments.items(), np.split(tallies, len(experiments)), strict=True)
    simulated = {product: Simulation(experiment).unpack(own) for (product, experiment), own in pairs}
    parts = [_fluxes(settings, density, one, product) for product, one in simulated.items()]
    attributes = {
        "model": density.model.name,
        "emission": settings["gamma.emission"],
        "injected_particles": density.halo.particles,
        "particles": simulated["photons"].particles,
        "seed": settings["halo_simulation.seed"],
    }
    return joined([_shells(density, experiments["photons"], simulated["photons"]), *parts], attributes)
