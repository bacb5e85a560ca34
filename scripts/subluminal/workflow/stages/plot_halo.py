"""The figures of the electron profile, its time integrands, and the bursts."""

from subluminal.results.figures.halo import draw_burst, draw_integrands, draw_profile
from subluminal.results.illustrations import burst_dataset, integrand_dataset
from subluminal.workflow.stages.job import Job
from subluminal.workflow.stages.plotting import first_point, save_figures
from subluminal.workflow.stages.table_input import read_tables


def run(job: Job) -> None:
    """At the first point of a sweep."""
    settings, tables = job.points[0], read_tables(job.inputs)
    save_figures(
        job,
        [
            lambda *files: draw_profile(first_point(job, files[0])),
            lambda *_: draw_integrands(integrand_dataset(settings, tables)),
            lambda *_: draw_burst(burst_dataset(settings, tables)),
        ],
    )
