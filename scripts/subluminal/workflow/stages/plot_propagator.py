"""The figure of the propagators against the simulation."""

from subluminal.results.figures.propagator import draw_propagator
from subluminal.workflow.stages.job import Job
from subluminal.workflow.stages.plotting import first_point, save_figures


def run(job: Job) -> None:
    """At the first point of a sweep."""
    save_figures(job, [lambda exact, flights: draw_propagator(first_point(job, exact), first_point(job, flights))])
