"""A batch of halo.nc, gamma.nc or prediction.nc, from the tables that the inversion stage made."""

import logging
from collections.abc import Callable, Iterator
from pkgutil import resolve_name
from typing import Any

import xarray as xr

from subluminal.results.diagnostics import Diagnostic
from subluminal.results.kept_points import kept_or_computed
from subluminal.workflow.point_store import point_path, store_whole
from subluminal.workflow.simulations import map_points
from subluminal.workflow.stages.job import Job
from subluminal.workflow.stages.table_input import read_tables

log = logging.getLogger(__name__)


def point_datasets(job: Job, function: Callable[..., xr.Dataset], *arguments: Any) -> Iterator[xr.Dataset]:
    """Yield function(settings, tables, *arguments) at each point, from the store or else from a task of its own."""
    points = job.points
    paths = [point_path(job.outputs[0].parent, job.spec, point) for point in job.spec["points"]]
    tables = read_tables(job.inputs)

    def compute(missing: list[int]) -> Iterator[xr.Dataset]:
        log.info("%d of %d points are done already", len(paths) - len(missing), len(paths))
        tasks = ((points[number], tables, *arguments) for number in missing)
        return map_points(job.workers, function, tasks, [job.spec["labels"][number] for number in missing], job.work)

    return kept_or_computed(paths, compute, store_whole)


def run(job: Job) -> list[Diagnostic]:
    """Each task calls the spec's function with a point's settings, the tables and the spec's arguments."""
    datasets = point_datasets(job, resolve_name(job.spec["function"]), *job.spec["arguments"])
    return job.write_batch(job.labelled(datasets))
