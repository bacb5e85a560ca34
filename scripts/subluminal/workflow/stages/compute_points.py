"""A batch of halo.nc, gamma.nc or prediction.nc, from the tables that the inversion stage made."""

from pkgutil import resolve_name

from subluminal.results.diagnostics import Diagnostic
from subluminal.workflow.simulations import map_points
from subluminal.workflow.stages.job import Job
from subluminal.workflow.stages.table_input import read_tables


def run(job: Job) -> list[Diagnostic]:
    """One Dask task per point, which calls the spec's function with the settings, the tables and its arguments."""
    tables, points = read_tables(job.inputs), job.points
    tasks = ((point, tables, *job.spec["arguments"]) for point in points)
    work = job.outputs[0].parents[1]
    datasets = map_points(job.workers, resolve_name(job.spec["function"]), tasks, job.spec["labels"], work)
    return job.write_batch(job.labelled(datasets))
