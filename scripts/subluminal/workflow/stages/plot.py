"""Any figure, as a PNG and a PDF. `planning.figures` says which function draws it, and from what."""

from contextlib import ExitStack
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import matplotlib
from astropy.io import fits
from matplotlib.figure import Figure

from subluminal.results.figures.style import STYLE
from subluminal.workflow.files import replacing
from subluminal.workflow.netcdf import open_lazily
from subluminal.workflow.stages.job import Job
from subluminal.workflow.stages.table_input import is_table, read_tables


def _data(job: Job, drawing: dict[str, Any], files: ExitStack) -> list[Any]:
    if drawing["illustration"]:
        return [resolve_name(drawing["illustration"])(job.points[0], read_tables(job.inputs))]
    if datasets := [path for path in job.inputs if path.suffix == ".nc" and not is_table(path)]:
        return [files.enter_context(open_lazily(path)).isel(drawing["at"]) for path in datasets]
    return [files.enter_context(fits.open(cube / "0.fits" if cube.is_dir() else cube)) for cube in job.inputs[:1]]


def _save(figure: Figure, stem: Path) -> None:
    for kind, metadata in (("png", {}), ("pdf", {"CreationDate": None})):
        with replacing(stem.with_suffix(f".{kind}")) as path:
            figure.savefig(path, format=kind, metadata=metadata)
        figure.set_layout_engine("none")  # the layout is the slow part, and is now settled


def run(job: Job) -> None:
    """A function gets its illustration, or else the input datasets, or else the first cube; then its arguments."""
    style: Any = STYLE
    with matplotlib.rc_context(style), ExitStack() as files:
        for name, drawing in job.spec["figures"].items():
            figure = resolve_name(drawing["function"])(*_data(job, drawing, files), *drawing["arguments"])
            _save(figure, job.outputs[0].with_name(name))
