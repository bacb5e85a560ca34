"""A batch of the fits of `fit.per_pulsar`. Each pulsar is a task, and is kept, so that a new one reruns no other."""

from subluminal.results.diagnostics import Diagnostic
from subluminal.results.kept_searches import KeptSearches
from subluminal.results.population import with_one_layout
from subluminal.results.pulsar_fit import pulsar_fit
from subluminal.workflow.job_logs import report_progress
from subluminal.workflow.stages.compute_points import point_datasets
from subluminal.workflow.stages.job import Job


def run(job: Job) -> list[Diagnostic]:
    """Fit every model at each of the job's points."""
    count = len(job.spec["points"])
    report_progress(f"0 of {count} fits are done")
    fits = []
    for fit in point_datasets(job, pulsar_fit, KeptSearches(job.work / "searches", job.code)):
        fits.append(fit)
        report_progress(f"{len(fits)} of {count} fits are done")
    return job.write_batch(with_one_layout(fits))
