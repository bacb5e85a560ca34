"""The figure of how a dataset changes along each swept key."""

from subluminal.figures.sweep import draw_sweep
from subluminal.stages.job import Job
from subluminal.stages.plotting import save_figures


def run(job: Job) -> None:
    """One panel per key."""
    save_figures(job, [lambda dataset: draw_sweep(dataset, [axis.name for axis in job.axes])])
