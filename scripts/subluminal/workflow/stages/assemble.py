"""propagator.nc, halo.nc, gamma.nc or prediction.nc from its batches."""

from collections.abc import Iterator

import xarray as xr

from subluminal.results.diagnostics import Diagnostic
from subluminal.results.labels import stack_points
from subluminal.results.survey_sum import SUMMARISED, has_a_sum, with_sum
from subluminal.workflow.netcdf import read_points, write_points
from subluminal.workflow.stages.job import Job


def run(job: Job) -> list[Diagnostic]:
    """Stream the points into one file with the sweep's dimensions. Only what a sum at its end needs stays in memory."""
    terms: list[xr.Dataset] = []

    def points() -> Iterator[xr.Dataset]:
        for point in (point for path in job.inputs for point in read_points(path)):
            if has_a_sum(point):
                terms.append(point[list(SUMMARISED)])
            yield point

    def summary() -> xr.Dataset | None:
        return with_sum(stack_points(terms, job.axes)) if terms else None

    return write_points(job.outputs[0], points(), job.outer, job.spec["config"], summary)
