"""The figure of the sky."""

from astropy.io import fits

from subluminal.results.figures.sky import draw_sky
from subluminal.workflow.stages.job import Job
from subluminal.workflow.stages.plotting import save_drawn


def run(job: Job) -> None:
    """Of the cube, or of the first one in a sweep's first batch."""
    source = job.inputs[0]
    with fits.open(source / "0.fits" if source.is_dir() else source) as cube:
        save_drawn(job, [draw_sky], [cube])
