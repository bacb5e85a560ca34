"""validation.nc. The job fails if any check does."""

from subluminal.errors import StageError
from subluminal.results.validation import validation_dataset
from subluminal.workflow.files import replacing
from subluminal.workflow.job_logs import announce
from subluminal.workflow.netcdf import read_points, write_points
from subluminal.workflow.stages.job import Job
from subluminal.workflow.stages.table_input import read_tables


def run(job: Job) -> None:
    """Check every point. The numbers of a failed run stay, under another name."""
    tables, points = read_tables(job.inputs), job.points
    stored = (read_points(path, list(job.outer)) for path in job.inputs[:2])
    tasks = ((point, tables, *datasets) for point, *datasets in zip(points, *stored, strict=True))
    results = job.workers.map(validation_dataset, tasks, len(points), "points")
    failed = job.outputs[0].with_suffix(".failed.nc")
    with replacing(job.outputs[0]) as until_passed:
        if failures := write_points(until_passed, job.labelled(results), job.outer, job.spec["config"]):
            until_passed.replace(failed)
            lines = "\n".join(map(str, failures))
            raise StageError(f"Validation failed; do not use these results. The numbers are in {failed}.\n{lines}")
    failed.unlink(missing_ok=True)
    where = f" at all {len(points):,} points" if len(points) > 1 else ""
    announce(f"Validation passed{where}: the propagator's solvers, its moments and the simulation agree.")
