"""A batch of a survey's halo.nc or gamma.nc. Only the pulsars that no earlier batch has had are computed."""

import logging
from collections.abc import Iterator
from pkgutil import resolve_name

import xarray as xr

from subluminal.errors import StageError
from subluminal.fingerprints import digest_of
from subluminal.results.diagnostics import Diagnostic
from subluminal.settings import PULSAR_NAME
from subluminal.workflow.point_store import store_point, stored_point
from subluminal.workflow.simulations import map_points
from subluminal.workflow.stages.job import Job
from subluminal.workflow.stages.table_input import read_tables

log = logging.getLogger(__name__)


def run(job: Job) -> list[Diagnostic]:
    """Like `compute_points`. A point's file is named after all that it depends on, which its pulsar's name is not."""
    shared = {key: value for key, value in job.spec.items() if key not in ("points", "labels")}
    own = ({key: value for key, value in point.items() if key != PULSAR_NAME} for point in job.spec["points"])
    paths = [job.outputs[0].parent / "pulsars" / f"{digest_of(shared, point)}.npz" for point in own]
    missing = {path: point for path, point in zip(paths, job.points, strict=True) if stored_point(path) is None}
    log.info("%d of %d points are done already", len(paths) - len(missing), len(paths))
    if missing:
        tables = read_tables(job.inputs)
        tasks = ((point, tables, *job.spec["arguments"]) for point in missing.values())
        labels = [job.spec["labels"][paths.index(path)] for path in missing]
        datasets = map_points(job.workers, resolve_name(job.spec["function"]), tasks, labels, job.outputs[0].parents[1])
        for dataset, path in zip(datasets, missing, strict=True):
            store_point(path, dataset)

    def points() -> Iterator[xr.Dataset]:
        for path in paths:
            if (dataset := stored_point(path)) is None:
                raise StageError(f"{path} was removed or damaged during the run")
            yield dataset

    return job.write_batch(job.labelled(points()))
