"""The dataset of halo_simulation.nc: the simulated halo beside the fast model's."""

import numpy as np
import xarray as xr

from subluminal.config.building import build_density, build_scene
from subluminal.constants import CM, PER_AREA_AND_TIME
from subluminal.halo.monte_carlo.simulation import Estimate, Simulation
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
from subluminal.results.labels import labelled, require_finite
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
        worst = f"up to {spread[rough].max():.0%}" if seen[rough].all() else "no electron counted in places"
        claim = f"The simulation's {name} cannot check the fast model, with errors over {_ROUGH:.0%} ({worst})"
        diagnostics.append(Diagnostic(claim, place_of(rough, grids), "raise halo_simulation.particles"))
    return diagnostics


def halo_simulation_dataset(settings: Settings, tallies: Array, tables: Tables = None) -> xr.Dataset:
    """The summed tallies of `tally_halo`. The attribute `warnings` has one line for each."""
    experiment, model = halo_experiment(settings), model_named(settings["halo_simulation.model"], tables)
    simulated = Simulation(experiment).unpack(tallies)
    energy_edges, shell_edges, photons = experiment.energy_edges, experiment.shell_edges, experiment.photon_energies
    apertures = grid_values(settings["gamma.apertures"])
    as_given = np.argsort(np.argsort(apertures))
    energies, radii = (np.sqrt(edges[1:] * edges[:-1]) for edges in (energy_edges, shell_edges))

    density = build_density(settings, model, experiment.halo)
    electrons = electrons_in_shells(density.round, energy_edges, shell_edges) * CM**3
    apertures_alone = {**settings, "burst.ages": [], "gamma.angles": [apertures.max()]}
    sky = photon_variables(apertures_alone, [build_scene(settings, density, photons)])
    flux, point = sky["flux"].values[0], sky["point_source_flux"].values[0]

    counts = electrons * np.diff(shell_edges**3)
    filled = bright_enough(electrons, np.sqrt(energies)) & (counts > _SCARCE * counts.sum(axis=1, keepdims=True))
    bright, by_photon = bright_enough(flux, photons), {"photon_energy": (photons, "GeV")}
    variables: dict[str, xr.Variable] = {}
    diagnostics = neglected_physics(settings, "the emission", photons[bright.any(axis=1)])

    def compare(
        name: str, long_name: str, unit: str, ours: Estimate, fast: Array, matters: Array, grids: Grids
    ) -> None:
        require_finite(f"the simulation's {name}", np.stack([*ours, fast]))
        dims = " ".join(grids)
        variables[name] = labelled(dims, ours.value, f"simulated {long_name}", unit)
        variables[f"{name}_error"] = labelled(dims, ours.error, f"standard error of {name}", unit)
        variables[f"{name}_fast"] = labelled(dims, fast, f"the fast model's {long_name}", unit)
        diagnostics.extend(_comparison_diagnostics(name, model.name, ours, fast, matters, grids))

    compare(
        "electrons",
        "electrons in the energy window, averaged over the shell",
        "cm-3",
        Estimate(*(part * CM**3 for part in simulated.electrons)),
        electrons,
        filled,
        {"energy": (energies, "GeV"), "radius": (radii, "pc")},
    )
    compare(
        "flux",
        "flux in the aperture, point source included",
        _FLUX,
        Estimate(*(part[:, as_given] * PER_AREA_AND_TIME for part in simulated.flux)),
        flux,
        bright,
        by_photon | {"aperture": (apertures, "deg")},
    )
    compare(
        "point_source_flux",
        "flux of the electrons that never scattered",
        _FLUX,
        Estimate(*(part * PER_AREA_AND_TIME for part in simulated.point_source)),
        point,
        bright.any(axis=1) & (point > _SCARCE * flux.min(axis=1)),
        by_photon,
    )
    return xr.Dataset(
        variables,
        {
            "energy": labelled("energy", energies, "geometric centre of the electron energy window", "GeV"),
            "energy_edge": labelled("energy_edge", energy_edges, "edges of the windows", "GeV"),
            "radius": labelled("radius", radii, "geometric centre of the shell", "pc"),
            "shell_edge": labelled("shell_edge", shell_edges, "edges of the shells", "pc"),
            "photon_energy": labelled("photon_energy", photons, "photon energy", "GeV"),
            "aperture": labelled("aperture", apertures, "radius of the aperture", "deg"),
        },
        {
            "model": model.name,
            "emission": settings["gamma.emission"],
            "particles": simulated.particles,
            "seed": experiment.seed,
        }
        | as_attributes(diagnostics),
    )
