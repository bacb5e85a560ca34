"""monte_carlo.nc: the sum of the batches of particles."""

from collections.abc import Iterator

import xarray as xr

from subluminal.results.monte_carlo import experiment_of, monte_carlo_dataset
from subluminal.results.scales import free_path
from subluminal.settings import grid_values
from subluminal.workflow.stages.job import Job
from subluminal.workflow.stages.particle_batches import summed_tallies


def _datasets(job: Job) -> Iterator[xr.Dataset]:
    for point, tallies in zip(job.points, summed_tallies(job.inputs), strict=True):
        times = grid_values(point["propagator.times"])
        dataset = monte_carlo_dataset(experiment_of(point), tallies, times, free_path(point))
        yield dataset.assign_attrs(seed=point["monte_carlo.seed"])


def run(job: Job) -> None:
    """Add up the particle ranges of each point."""
    job.write_result(_datasets(job))
