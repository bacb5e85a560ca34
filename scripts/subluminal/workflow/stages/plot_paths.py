"""The figure of sample paths."""

from subluminal.results.figures.paths import draw_paths
from subluminal.workflow.stages.job import Job
from subluminal.workflow.stages.plotting import save_figures


def run(job: Job) -> None:
    """It depends on no parameter."""
    save_figures(job, [draw_paths])
