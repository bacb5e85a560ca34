"""A batch of the halo's simulation: the electrons from `start` to `stop`, at each of its points."""

from itertools import islice

import xarray as xr

from subluminal.halo.monte_carlo.sizes import CHUNK_PARTICLES
from subluminal.results.halo_experiment import tally_halo
from subluminal.results.labels import labelled
from subluminal.workflow.netcdf import write_batch
from subluminal.workflow.stages.job import Job

_PARTICLES_PER_TASK = 10 * CHUNK_PARTICLES  # about half a second


def run(job: Job) -> None:
    """One Dask task for each point and group of chunks."""
    points, stop = job.points, job.spec["stop"]
    starts = range(job.spec["start"], stop, _PARTICLES_PER_TASK)
    tasks = ((point, start, min(start + _PARTICLES_PER_TASK, stop)) for point in points for start in starts)
    tallies = job.workers.map(tally_halo, tasks, len(points) * len(starts), "groups of chunks")
    name = "sums over the electrons, as digits"
    totals = (xr.Dataset({"tallies": labelled("sum digit", sum(islice(tallies, len(starts))), name)}) for _ in points)
    write_batch(job.outputs[0], totals, len(points))
