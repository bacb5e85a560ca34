"""The figure of the simulated halo beside the fast model."""

from subluminal.results.figures.halo_simulation import draw_halo_simulation
from subluminal.workflow.stages.job import Job
from subluminal.workflow.stages.plotting import first_point, save_figures


def run(job: Job) -> None:
    """At the first point of a sweep."""
    save_figures(job, [lambda halo: draw_halo_simulation(first_point(job, halo))])
