"""fit.nc from the fits of single models, and a table of them for the run's summary."""

from collections.abc import Iterator

import xarray as xr

from subluminal.results.diagnostics import Diagnostic
from subluminal.results.fit_table import results_table
from subluminal.results.prediction import over_models
from subluminal.workflow.job_logs import announce
from subluminal.workflow.netcdf import read_points
from subluminal.workflow.stages.job import Job

_MOST_TABLES = 3


def _points(job: Job) -> Iterator[xr.Dataset]:
    names, fits = job.spec["models"], (fit for path in job.inputs for fit in read_points(path))
    for number, label in enumerate(job.spec["labels"]):
        point = over_models(names, [next(fits) for _ in names])
        if number < _MOST_TABLES:
            announce(f"With {label}:\n" * bool(label) + results_table(point))
        elif number == _MOST_TABLES:
            announce(f"{job.outputs[0].name} has the other points.")
        yield point


def run(job: Job) -> list[Diagnostic]:
    """The inputs go through the models at each point in turn."""
    return job.write_result(_points(job))
