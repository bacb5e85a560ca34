"""The fit.nc of `fit.per_pulsar`, from its batches."""

from subluminal.results.diagnostics import Diagnostic
from subluminal.results.population import population_dataset
from subluminal.workflow.netcdf import read_points, write_points
from subluminal.workflow.stages.job import Job


def run(job: Job) -> list[Diagnostic]:
    """The points differ in their variables, so all are read before any is written. Each takes some 50 kB."""
    population = population_dataset([point for path in job.inputs for point in read_points(path)], job.axes)
    return write_points(job.outputs[0], [population], {}, job.spec["config"], lambda: population)
