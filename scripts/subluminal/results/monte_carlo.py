"""The dataset of monte_carlo.nc: simulated random flights from a point, counted in shells at each time.

The simulation works in mean free paths and scattering times. This file turns its tallies into pc and yr.
Particles that have not yet scattered lie on the *front* r = vt, for their speed v, and are counted apart.
"""

import xarray as xr

from subluminal.numerics.arrays import Array
from subluminal.propagators.monte_carlo.simulation import Experiment, unpack
from subluminal.results.labels import labelled
from subluminal.results.scales import scaled_times
from subluminal.settings import Settings
from subluminal.transport.registry import SCATTERINGS


def experiment_of(settings: Settings) -> Experiment:
    """Return the simulation that the settings ask for."""
    times = tuple(scaled_times(settings).tolist())
    return Experiment(
        times,
        settings["propagator.dimension"],
        settings["monte_carlo.bins"],
        settings["monte_carlo.seed"],
        gradual=SCATTERINGS[settings["propagator.scattering"]].law.turns_gradually,
    )


def monte_carlo_dataset(experiment: Experiment, tallies: Array, times: Array, mean_free_path: float) -> xr.Dataset:
    """Return the dataset for the summed tallies, at times in yr and with the mean free path in pc."""
    counts, front_counts, mean_square = unpack(experiment, tallies)
    return xr.Dataset(
        {
            "counts": labelled("time bin", counts, "particles in each shell, less those on the front"),
            "bin_edges": labelled("time edge", experiment.bin_edges * mean_free_path, "edges of the shells", "pc"),
            "front_counts": labelled("time", front_counts, "particles on the front"),
            "mean_square_radius": labelled(
                "time", mean_square * mean_free_path**2, "mean square radius of all particles", "pc2"
            ),
        },
        {"time": labelled("time", times, "time since release", "yr")},
        {"particles": int(counts[0].sum() + front_counts[0]), "dimension": experiment.dim},
    )
