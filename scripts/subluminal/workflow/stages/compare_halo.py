"""halo_simulation.nc: the sum of the simulation's batches, beside the fast model."""

from subluminal.results.diagnostics import Diagnostic
from subluminal.results.halo_simulation import halo_simulation_dataset
from subluminal.workflow.stages.job import Job
from subluminal.workflow.stages.particle_batches import summed_tallies
from subluminal.workflow.stages.table_input import read_tables


def run(job: Job) -> list[Diagnostic]:
    """One Dask task per point."""
    tables, points = read_tables(job.inputs), job.points
    batches = (path for path in job.inputs if path.parent.name == "follow_electrons")
    tasks = ((point, tallies, tables) for point, tallies in zip(points, summed_tallies(batches), strict=True))
    results = job.workers.map(halo_simulation_dataset, tasks, len(points), "points")
    return job.write_result(job.labelled(results))
