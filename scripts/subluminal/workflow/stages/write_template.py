"""template.fits and the models for gammapy, or for a batch of a sweep a folder with those of each point."""

from pathlib import Path

from subluminal.numerics.arrays import Array
from subluminal.results.diagnostics import Diagnostic, first_few
from subluminal.results.gammapy_models import Components, gammapy_components
from subluminal.results.template import template_cube, template_file
from subluminal.settings import Settings
from subluminal.transport.tables import Tables
from subluminal.workflow.files import replacing, replacing_folder
from subluminal.workflow.gammapy_files import write_models
from subluminal.workflow.stages.job import Job
from subluminal.workflow.stages.table_input import read_tables


def _render(settings: Settings, tables: Tables) -> tuple[Array, list[Diagnostic], Components]:
    return *template_cube(settings, tables), gammapy_components(settings, tables)


def _write(job: Job, files: list[list[Path]]) -> list[Diagnostic]:
    """The cube, the models and their image for each point, with one Dask task each. Returns the diagnostics."""
    tables, config, diagnostics = read_tables(job.inputs), job.spec["config"], []
    rendered = job.workers.map(_render, ((point, tables) for point in job.points), len(files), "cubes")
    described = zip(job.points, job.spec["headers"], job.spec["labels"], strict=True)
    for (cube, of_cube, components), (point, header, label), (cube_file, models, image) in zip(
        rendered, described, files, strict=True
    ):
        with replacing(cube_file) as path:
            template_file(point, cube, config, header).writeto(path)
        write_models(models, image, point, components, config, header)
        diagnostics += [one._replace(point=label) for one in of_cube + components.diagnostics]
    return first_few(diagnostics)


def run(job: Job) -> list[Diagnostic]:
    """A sweep's files are numbered by their place in the batch."""
    if job.outputs[0].suffix == ".fits":
        return _write(job, [job.outputs])
    with replacing_folder(job.outputs[0]) as folder:
        endings = (".fits", ".yaml", "_halo.fits.gz")
        return _write(job, [[folder / f"{number}{ending}" for ending in endings] for number in range(len(job.points))])
