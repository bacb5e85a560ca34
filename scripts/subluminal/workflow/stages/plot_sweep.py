"""The figure of how a dataset changes along each swept key."""

from subluminal.results.figures.sweep import draw_sweep
from subluminal.workflow.stages.job import Job
from subluminal.workflow.stages.plotting import save_figures


def run(job: Job) -> None:
    """One panel per key."""
    save_figures(job, [lambda dataset: draw_sweep(dataset, [axis.name for axis in job.axes])])
