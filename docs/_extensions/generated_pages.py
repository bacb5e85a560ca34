"""Writes the pages that are not kept under docs/ into docs/generated, and makes links work both there and on GitHub."""

import inspect
import json
import logging
import os
import re
import shutil
import warnings
from pathlib import Path
from typing import Any

from config_reference import reference_page
from pygments.lexers import PythonLexer
from sphinx.application import Sphinx

import subluminal
import subluminal.gammapy

DOCS = Path(__file__).resolve().parents[1]
ROOT, GENERATED = DOCS.parent, DOCS / "generated"
TUTORIALS, WORKSHOP = DOCS / "tutorials", GENERATED / "workshop"

# Pages that GitHub and Snakemake's catalog expect elsewhere. The front page includes the first.
COPIED = {
    ROOT / "README.md": GENERATED / "readme.txt",
    ROOT / "CONTRIBUTING.md": GENERATED / "contributing.md",
    ROOT / "config" / "README.md": GENERATED / "config.md",
}
# Where a link to a file of the repository leads in the manual.
PAGE_OF = {
    **COPIED,
    ROOT / "README.md": DOCS / "index.md",
    ROOT / "config" / "keys.yaml": GENERATED / "keys.md",
    TUTORIALS: GENERATED / "tutorials" / "index.rst",
    **{script: GENERATED / "tutorials" / f"{script.stem}.rst" for script in TUTORIALS.glob("*.py")},
}
_LOCAL_LINK = re.compile(r"(?<=\]\()(?!\w+:|/)[^)#\s]+")


def relinked(text: str, origin: Path, folder: Path) -> str:
    """The Markdown of a file in `origin`, with its links as seen from `folder`."""

    def target(link: re.Match[str]) -> str:
        path = (origin / link[0]).resolve()
        return Path(os.path.relpath(PAGE_OF.get(path, path), folder)).as_posix()

    return _LOCAL_LINK.sub(target, text)


def api_page() -> str:
    """A table of the public names by kind. Each gets a page from its docstring."""
    kinds: dict[str, list[str]] = {"Functions": [], "Classes": [], "Errors and warnings": []}
    for name in subluminal.__all__:
        thing = getattr(subluminal, name)
        if not inspect.isclass(thing):
            kind = "Functions"
        else:
            kind = "Errors and warnings" if issubclass(thing, Exception) else "Classes"
        kinds[kind].append(f"subluminal.{name}")
    kinds["For gammapy"] = ["subluminal.gammapy.halo_model"]
    page = "API reference\n=============\n\n:doc:`/python` says what all of these have in common.\n"
    for kind, names in kinds.items():
        page += f"\n{kind}\n{'-' * len(kind)}\n\n.. autosummary::\n   :toctree: api\n   :nosignatures:\n\n"
        page += "".join(f"   ~{name}\n" for name in names)
    page += "\nConfigs\n-------\n\n:func:`~subluminal.load_config` returns a ``Config``, which has this method:\n\n"
    return page + ".. automethod:: subluminal.config.model.Config.changed\n"


def write_pages(app: Sphinx, config: Any) -> None:
    GENERATED.mkdir(exist_ok=True)
    for source, copy in COPIED.items():
        text = relinked(source.read_text("utf-8"), source.parent, PAGE_OF[source].parent)
        copy.write_text(text, "utf-8")
    schema = json.loads((ROOT / "workflow" / "schemas" / "config.schema.json").read_text("utf-8"))
    (GENERATED / "keys.md").write_text(reference_page(schema), "utf-8")
    shutil.rmtree(GENERATED / "api", ignore_errors=True)
    (GENERATED / "api.rst").write_text(api_page(), "utf-8")
    # A tutorial runs in its own folder and writes files there, so the gallery gets copies.
    shutil.rmtree(WORKSHOP, ignore_errors=True)
    shutil.copytree(TUTORIALS, WORKSHOP)


def start_afresh(gallery_conf: Any, script: str | None) -> None:
    """Give each tutorial an empty folder, as its reader has, and keep the builder's paths out of its warnings."""
    for path in WORKSHOP.iterdir():
        if path.is_dir():
            shutil.rmtree(path)
        elif not (TUTORIALS / path.name).exists():
            path.unlink()
    warnings.formatwarning = lambda message, category, *_, **__: f"{category.__name__}: {message}\n"


def without_roles(text: str) -> str:
    """Sphinx's cross-references as plain Markdown."""
    text = re.sub(r":(?:func|class):`~?([\w.]+)`", r"`\1`", text)
    text = re.sub(r":doc:`([^`<]+?)\s<[^`]+>`", r"\1", text)
    return re.sub(r":doc:`/(\w+)`", r"`docs/\1.md`", text)


def tidy_notebooks(app: Sphinx) -> None:
    for path in (GENERATED / "tutorials").glob("*.ipynb"):
        notebook = json.loads(path.read_text("utf-8"))
        for cell in notebook["cells"]:
            if cell["cell_type"] == "markdown":
                cell["source"] = [without_roles("".join(cell["source"]))]
        path.write_text(json.dumps(notebook, indent=1), "utf-8")


def relink_page(app: Sphinx, name: str, source: list[str]) -> None:
    if (page := Path(app.env.doc2path(name))).suffix == ".md" and page.parent == DOCS:
        source[0] = relinked(source[0], DOCS, DOCS)


def link_docstring(app: Sphinx, what: str, name: str, thing: Any, options: Any, lines: list[str]) -> None:
    """Docstrings are written for a terminal: they name a page by its file, and write |x| for an absolute value."""
    for number, line in enumerate(lines):
        line = re.sub(r"\bdocs/(\w+)\.md", r":doc:`/\1`", line).replace("config/README.md", ":doc:`/generated/config`")
        lines[number] = re.sub(r"\|(\S[^|]*)\|", r"\\|\1\\|", line)


def _is_no_unreachable_inventory(record: logging.LogRecord) -> bool:
    """Another project's outage only costs the links into its manual."""
    return "failed to reach any of the inventories" not in str(record.msg)


def setup(app: Sphinx) -> dict[str, Any]:
    app.setup_extension("sphinx.ext.autodoc")
    app.connect("config-inited", write_pages, priority=0)
    app.connect("builder-inited", tidy_notebooks, priority=900)  # after the gallery has written them
    app.connect("source-read", relink_page)
    app.connect("autodoc-process-docstring", link_docstring)
    app.add_lexer("snakemake", PythonLexer)
    logging.getLogger("sphinx.sphinx.ext.intersphinx").addFilter(_is_no_unreachable_inventory)
    return {"parallel_read_safe": True}
