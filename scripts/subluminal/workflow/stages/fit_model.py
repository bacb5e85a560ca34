"""The fit of one model at one point of a sweep. Its likelihood calls go to Dask, and a killed job resumes."""

from subluminal.fitting.evaluator import Evaluator
from subluminal.fitting.likelihood import JointLikelihood
from subluminal.fitting.progress import Progress
from subluminal.results.diagnostics import Diagnostic
from subluminal.results.fit import model_fit
from subluminal.workflow.job_logs import report_progress
from subluminal.workflow.simulations import from_the_job, simulating
from subluminal.workflow.stages.job import Job
from subluminal.workflow.stages.table_input import read_tables

_SECONDS_BETWEEN_REPORTS = 3


def run(job: Job) -> list[Diagnostic]:
    """The journal lies beside the batch, which is named after all that the fit depends on."""
    likelihood = JointLikelihood(job.points[0], job.spec["model"], read_tables(job.inputs))
    journal = job.outputs[0].with_suffix(".journal")
    progress = Progress(lambda line: report_progress(f"{likelihood.model_name}: {line}"), _SECONDS_BETWEEN_REPORTS)
    with (
        job.workers.pool(model_fit.__module__) as pool,
        simulating(from_the_job(lambda: pool), job.outputs[0].parents[1], likelihood.model_name),
    ):
        client, workers = pool or (None, 1)
        fit = model_fit(Evaluator(likelihood, client, workers, journal, progress=progress))
    diagnostics = job.write_batch(job.labelled([fit]))
    journal.unlink(missing_ok=True)
    return diagnostics
