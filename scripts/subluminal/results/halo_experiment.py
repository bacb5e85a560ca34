"""Settings to a simulation of the whole halo. It needs neither the fast model nor a propagator table."""

import numpy as np

from subluminal.config.source import (
    absorbers,
    build_halo,
    build_process,
    mean_field_of,
    products,
    pulsar_motion,
    zone_of,
)
from subluminal.halo.monte_carlo.experiment import HaloExperiment
from subluminal.halo.monte_carlo.simulation import Simulation
from subluminal.halo.monte_carlo.sizes import FIELD_SECTOR_EDGES
from subluminal.numerics.arrays import Array
from subluminal.radiation.opacity import opacity
from subluminal.settings import Settings, grid_values


def sector_edges(settings: Settings) -> Array:
    """In degrees east of north; empty for no sectors."""
    edges = grid_values(settings.get("halo_simulation.sector_edges", []))
    return np.array(FIELD_SECTOR_EDGES) if mean_field_of(settings) and not edges.size else edges


def halo_experiment(settings: Settings, product: str = "photons") -> HaloExperiment:
    """The simulation at one point of a sweep, with its edges and apertures in ascending order."""
    halo, photon_energies = build_halo(settings), grid_values(settings["gamma.energies"])
    zone, fields = zone_of(settings), absorbers(settings, product)
    zone_radius, outer_ratio = zone if zone and zone.ratio != 1 else (np.inf, 1.0)
    speed, heading = pulsar_motion(settings)
    return HaloExperiment(
        halo=halo,
        process=build_process(settings, product, halo.spectrum),
        distance=settings["pulsar.distance"],
        photon_energies=photon_energies,
        apertures=np.radians(np.sort(grid_values(settings["gamma.apertures"]))),
        shell_edges=np.sort(grid_values(settings["halo_simulation.shell_edges"])),
        energy_edges=np.sort(grid_values(settings["halo_simulation.energy_edges"])),
        seed=settings["halo_simulation.seed"],
        turns_gradually=settings["halo_simulation.turns_gradually"],
        beamed=settings["gamma.emission"] == "beamed",
        zone_radius=zone_radius,
        outer_ratio=outer_ratio,
        speed=speed,
        opacity=opacity(photon_energies, fields) if fields else None,
        heading=heading,
        field=mean_field_of(settings),
        sector_edges=tuple(np.radians(sector_edges(settings))),
    )


def tally_halo(settings: Settings, start: int, stop: int) -> Array:
    """`Simulation.tally` from plain data, as a worker gets it. Each of the `products` has as many rows."""
    return np.vstack([Simulation(halo_experiment(settings, one)).tally(start, stop) for one in products(settings)])
