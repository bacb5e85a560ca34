"""The two files of a halo's models for gammapy."""

import gzip
import hashlib
import io
from pathlib import Path

import yaml

from subluminal.results.gammapy_models import Components, image_file, models_data
from subluminal.results.labels import FORMAT_VERSION, package_version
from subluminal.settings import Settings
from subluminal.workflow.files import replacing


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
        *point,
    ]
    body = yaml.safe_dump(models_data(settings, components, image.name, link), sort_keys=False, default_flow_style=None)
    with replacing(models) as path:
        path.write_text("".join(f"# {line}\n" for line in header) + body, encoding="utf-8")
