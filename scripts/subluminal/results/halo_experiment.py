"""Turns settings into a Monte Carlo simulation of a whole halo, and runs it for a range of its particles.

The simulation follows each particle as it scatters and cools, to check the halo that is computed from formulas.
It counts the particles in `Shells` around the source and in windows of energy. Its `Telescope` counts their *product*,
photons or neutrinos, within apertures on the sky and sectors of those. A *tally* holds the sums from which the means
and their errors follow, so the tallies of separate ranges of particles can be added.

Settings have angles in degrees, and the simulation in radians.
"""

import numpy as np

from subluminal.config.geometry import mean_field_of, surroundings_of
from subluminal.config.source import (
    absorbers,
    build_halo,
    build_process,
    products,
)
from subluminal.halo.monte_carlo.check import Check
from subluminal.halo.monte_carlo.experiment import HaloExperiment, Shells, Telescope
from subluminal.halo.monte_carlo.sizes import FIELD_SECTOR_EDGES
from subluminal.numerics.arrays import Array
from subluminal.radiation.opacity import opacity
from subluminal.settings import Settings, grid_values


def sector_edges(settings: Settings) -> Array:
    """Return the sectors' edges in degrees east of north. By default only a mean magnetic field has any."""
    edges = grid_values(settings.get("halo_simulation.sector_edges", []))
    return np.array(FIELD_SECTOR_EDGES) if mean_field_of(settings) and not edges.size else edges


def halo_experiment(settings: Settings, product: str = "photons") -> HaloExperiment:
    """Return the simulation at one point of a sweep, with its edges and apertures in ascending order."""
    halo = build_halo(settings)
    photon_energies = grid_values(settings["gamma.energies"])
    energy_edges = np.sort(grid_values(settings["halo_simulation.energy_edges"]))
    fields = absorbers(settings, product)
    return HaloExperiment(
        halo=halo,
        surroundings=surroundings_of(settings),
        turns_gradually=settings["halo_simulation.turns_gradually"],
        seed=settings["halo_simulation.seed"],
        shells=Shells(
            edges=np.sort(grid_values(settings["halo_simulation.shell_edges"])),
            windows=np.column_stack([energy_edges[:-1], energy_edges[1:]]),
        ),
        telescope=Telescope(
            process=build_process(settings, product, halo.spectrum),
            distance=settings["pulsar.distance"],
            energies=photon_energies,
            apertures=np.radians(np.sort(grid_values(settings["gamma.apertures"]))),
            beamed=settings["gamma.emission"] == "beamed",
            opacity=opacity(photon_energies, fields) if fields else None,
            sector_edges=tuple(np.radians(sector_edges(settings))),
        ),
    )


def tally_halo(settings: Settings, start: int, stop: int) -> Array:
    """Return `Check.tally` for the particles from `start` to `stop`, with a block of rows for each product."""
    checks = (Check(halo_experiment(settings, product)) for product in products(settings))
    return np.vstack([check.tally(start, stop) for check in checks])
