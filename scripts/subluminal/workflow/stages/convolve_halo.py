"""A batch of halo.nc, from the table that the inversion stage made."""

from subluminal.results.halo import halo_dataset
from subluminal.workflow.netcdf import write_batch
from subluminal.workflow.stages.job import Job
from subluminal.workflow.stages.table_input import read_tables


def run(job: Job) -> str:
    """One Dask task per point."""
    tables, points = read_tables(job.inputs), job.points
    halos = job.workers.map(halo_dataset, ((point, tables) for point in points), len(points), "points")
    return write_batch(job.outputs[0], job.labelled(halos), len(points))
