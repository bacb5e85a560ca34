"""template.fits and the models for gammapy, or for a batch of a sweep a folder with those of each point."""

import gzip
import hashlib
import io
from pathlib import Path

import yaml

from subluminal.results.ascii_text import ascii_setting
from subluminal.results.diagnostics import Diagnostic, first_few
from subluminal.results.gammapy_models import Components, gammapy_components, image_file, models_data
from subluminal.results.labels import FORMAT_VERSION, package_version
from subluminal.results.template import Cube, template_cube, template_file
from subluminal.settings import Settings
from subluminal.transport.tables import Tables
from subluminal.workflow.files import replacing, replacing_folder
from subluminal.workflow.simulations import map_points
from subluminal.workflow.stages.job import Job
from subluminal.workflow.stages.table_input import read_tables


def write_models(
    models: Path, image: Path, settings: Settings, components: Components, config: str, point: list[str]
) -> None:
    """The image, and then the YAML file that names it. They must lie in one folder."""
    content = io.BytesIO()
    image_file(settings, components, config, point).writeto(content)
    with replacing(image) as path:
        path.write_bytes(gzip.compress(content.getvalue(), compresslevel=1, mtime=0))
    link = hashlib.sha256(repr((config, point)).encode()).hexdigest()[:8]
    header = [
        f"Made by subluminal {package_version()}, format version {FORMAT_VERSION}. Keep it beside {image.name}.",
        f"The flux is 0 outside {components.energies[0]:.3g} to {components.energies[-1]:.3g} GeV.",
        *map(ascii_setting, point),
    ]
    body = yaml.safe_dump(models_data(settings, components, image.name, link), sort_keys=False, default_flow_style=None)
    with replacing(models) as path:
        path.write_text("".join(f"# {line}\n" for line in header) + body, encoding="utf-8")


def _render(settings: Settings, tables: Tables) -> tuple[Cube, Components]:
    return template_cube(settings, tables), gammapy_components(settings, tables)


def _write(job: Job, files: list[list[Path]], results: Path) -> list[Diagnostic]:
    """The cube, the models and their image for each point, with one Dask task each. Returns the diagnostics."""
    tables, config, diagnostics = read_tables(job.inputs), job.spec["config"], []
    tasks = ((point, tables) for point in job.points)
    rendered = map_points(job.workers, _render, tasks, job.spec["labels"], results / "work", "cubes")
    described = zip(job.points, job.spec["headers"], job.spec["labels"], strict=True)
    for (cube, components), (point, header, label), (cube_file, models, image) in zip(
        rendered, described, files, strict=True
    ):
        with replacing(cube_file) as path:
            template_file(point, cube, config, header).writeto(path)
        write_models(models, image, point, components, config, header)
        diagnostics += [one._replace(point=label) for one in cube.diagnostics + components.diagnostics]
    return first_few(diagnostics)


def run(job: Job) -> list[Diagnostic]:
    """A sweep's files are numbered by their place in the batch."""
    if job.outputs[0].suffix == ".fits":
        return _write(job, [job.outputs], job.outputs[0].parent)
    with replacing_folder(job.outputs[0]) as folder:
        endings = (".fits", ".yaml", "_halo.fits.gz")
        files = [[folder / f"{number}{ending}" for ending in endings] for number in range(len(job.points))]
        return _write(job, files, job.outputs[0].parents[1])
