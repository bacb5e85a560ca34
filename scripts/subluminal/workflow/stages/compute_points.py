"""A batch of halo.nc, gamma.nc or prediction.nc, from the tables that the inversion stage made."""

import logging
from collections.abc import Iterator
from pkgutil import resolve_name

import xarray as xr

from subluminal.results.diagnostics import Diagnostic
from subluminal.workflow.point_store import point_path, store_point, stored_point
from subluminal.workflow.simulations import map_points
from subluminal.workflow.stages.job import Job
from subluminal.workflow.stages.table_input import read_tables

log = logging.getLogger(__name__)


def _datasets(job: Job) -> Iterator[xr.Dataset]:
    """Yield each point's dataset, from the store or else from a task of its own."""
    folder, points = job.outputs[0].parent, job.points
    paths = [point_path(folder, job.spec, point) for point in job.spec["points"]]
    kept = [stored_point(path) if path else None for path in paths]
    missing = [number for number, dataset in enumerate(kept) if dataset is None]
    log.info("%d of %d points are done already", len(paths) - len(missing), len(paths))

    tables = read_tables(job.inputs)
    tasks = ((points[number], tables, *job.spec["arguments"]) for number in missing)
    labels = [job.spec["labels"][number] for number in missing]
    computed = map_points(job.workers, resolve_name(job.spec["function"]), tasks, labels, folder.parent)
    for path, dataset in zip(paths, kept, strict=True):
        if dataset is None:
            dataset = next(computed)
            if path:
                store_point(path, dataset)
        yield dataset
    yield from computed  # it has no more, but now stops its workers


def run(job: Job) -> list[Diagnostic]:
    """Each task calls the spec's function with a point's settings, the tables and the spec's arguments."""
    return job.write_batch(job.labelled(_datasets(job)))
