"""propagator.nc, halo.nc or gamma.nc from its batches."""

from subluminal.results.diagnostics import Diagnostic
from subluminal.workflow.netcdf import read_points
from subluminal.workflow.stages.job import Job


def run(job: Job) -> list[Diagnostic]:
    """Stream the points into one file with the sweep's dimensions, and pass on their warnings."""
    return job.write_result(point for path in job.inputs for point in read_points(path))
