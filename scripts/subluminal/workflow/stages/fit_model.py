"""The fit of one model at one point of a sweep. Its likelihood calls go to Dask, and a killed job resumes."""

from subluminal.fitting.progress import Progress
from subluminal.results.diagnostics import Diagnostic
from subluminal.results.kept_searches import KeptSearches
from subluminal.workflow.job_logs import report_progress
from subluminal.workflow.simulations import from_the_job, simulating
from subluminal.workflow.stages.job import Job
from subluminal.workflow.stages.table_input import read_tables

_SECONDS_BETWEEN_REPORTS = 3


def run(job: Job) -> list[Diagnostic]:
    """Fit the spec's model at its one point."""
    model = job.spec["model"]
    tables = read_tables(job.inputs)
    searches = KeptSearches(job.work / "searches", job.code)
    progress = Progress(lambda line: report_progress(f"{model}: {line}"), _SECONDS_BETWEEN_REPORTS)
    with job.workers.pool(KeptSearches.__module__) as pool, simulating(from_the_job(lambda: pool), job.work, model):
        fit = searches.fit(job.points[0], model, tables, progress, *pool or ())
    return job.write_batch(job.labelled([fit]))
