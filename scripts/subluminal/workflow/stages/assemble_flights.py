"""monte_carlo.nc: the sum of the flight batches."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

import xarray as xr

from subluminal.results.monte_carlo import experiment_of, monte_carlo_dataset
from subluminal.results.scales import free_path
from subluminal.settings import grid_values
from subluminal.workflow.netcdf import open_lazily, write_points
from subluminal.workflow.stages.job import Job


def _datasets(job: Job) -> Iterator[xr.Dataset]:
    points = iter(job.points)
    for _, paths in groupby(job.inputs, key=lambda path: path.name.partition("_")[0]):  # the same points
        totals: Any = 0
        for path in paths:
            with open_lazily(path) as batch:
                totals = totals + batch.tallies.values
        for tallies in totals:
            point = next(points)
            times = grid_values(point["propagator.times"])
            dataset = monte_carlo_dataset(experiment_of(point), tallies, times, free_path(point))
            yield dataset.assign_attrs(seed=point["monte_carlo.seed"])


def run(job: Job) -> None:
    """Add up the particle ranges of each point."""
    write_points(job.outputs[0], _datasets(job), job.outer, job.spec["config"])
