"""The figures of the gamma-ray profile and spectrum."""

from subluminal.results.figures.gamma import draw_profile, draw_spectrum
from subluminal.workflow.stages.job import Job
from subluminal.workflow.stages.plotting import first_point, save_figures


def run(job: Job) -> None:
    """At the first point of a sweep."""
    save_figures(
        job, [lambda sky: draw_profile(first_point(job, sky)), lambda sky: draw_spectrum(first_point(job, sky))]
    )
