"""halo_simulation.nc: the sum of the simulation's batches, beside the fast model."""

from collections.abc import Iterable, Iterator
from itertools import groupby
from pathlib import Path
from typing import Any

from subluminal.numerics.arrays import Array
from subluminal.results.halo_simulation import halo_simulation_dataset
from subluminal.workflow.netcdf import open_lazily, write_points
from subluminal.workflow.stages.job import Job
from subluminal.workflow.stages.table_input import read_tables


def _tallies(batches: Iterable[Path]) -> Iterator[Array]:
    """Those of each point, over all ranges of particles."""
    for _, paths in groupby(batches, key=lambda path: path.name.partition("_")[0]):  # the same points
        totals: Any = 0
        for path in paths:
            with open_lazily(path) as batch:
                totals = totals + batch.tallies.values
        yield from totals


def run(job: Job) -> str:
    """One Dask task per point."""
    tables, points = read_tables(job.inputs), job.points
    batches = (path for path in job.inputs if path.parent.name == "follow_electrons")
    tasks = ((point, tallies, tables) for point, tallies in zip(points, _tallies(batches), strict=True))
    results = job.workers.map(halo_simulation_dataset, tasks, len(points), "points")
    return write_points(job.outputs[0], job.labelled(results), job.outer, job.spec["config"])
