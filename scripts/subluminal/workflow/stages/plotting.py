"""What the figure stages share."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack
from typing import Any

import matplotlib
import xarray as xr
from matplotlib.figure import Figure

from subluminal.results.figures.style import STYLE
from subluminal.workflow.files import replacing
from subluminal.workflow.netcdf import open_lazily
from subluminal.workflow.stages.job import Job


def first_point(job: Job, dataset: xr.Dataset) -> xr.Dataset:
    """The dataset at the first value of every swept key."""
    return dataset.isel({axis.name: 0 for axis in job.axes})


def save_drawn(job: Job, drawings: Sequence[Callable[..., Figure]], arguments: Sequence[Any]) -> None:
    """Call each drawing with the arguments, and save it to its share of the outputs: a PNG and a PDF."""
    style: Any = STYLE
    with matplotlib.rc_context(style):
        stems = dict.fromkeys(path.with_suffix("") for path in job.outputs)
        for draw, stem in zip(drawings, stems, strict=True):
            figure = draw(*arguments)
            for kind, metadata in (("png", {}), ("pdf", {"CreationDate": None})):
                with replacing(stem.with_suffix(f".{kind}")) as path:
                    figure.savefig(path, format=kind, metadata=metadata)
                figure.set_layout_engine("none")  # the layout is the slow part, and is now settled


def save_figures(job: Job, drawings: Sequence[Callable[..., Figure]]) -> None:
    """`save_drawn` of the job's datasets."""
    with ExitStack() as stack:
        save_drawn(job, drawings, [stack.enter_context(open_lazily(path)) for path in job.inputs])
