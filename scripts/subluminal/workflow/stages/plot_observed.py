"""The figures of a prediction or a fit."""

from collections.abc import Callable

from matplotlib.figure import Figure

from subluminal.results.figures.observed import draw_chi_square, draw_corner, draw_tables
from subluminal.workflow.stages.job import Job
from subluminal.workflow.stages.plotting import first_point, save_figures


def run(job: Job) -> None:
    """The tables and the posterior at the first point of a sweep, and χ² along it."""
    drawings: dict[str, Callable[..., Figure]] = {
        "tables": lambda dataset: draw_tables(first_point(job, dataset)),
        "corner": lambda fit: draw_corner(first_point(job, fit), job.spec["log_keys"]),
        "map": lambda dataset: draw_chi_square(dataset, [axis.name for axis in job.axes]),
    }
    kinds = dict.fromkeys(path.stem.rpartition("_")[2] for path in job.outputs)
    save_figures(job, [drawings[kind] for kind in kinds])
