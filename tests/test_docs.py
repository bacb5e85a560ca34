"""The docs' code runs, and says what the docs say."""

import re
import tomllib

import matplotlib
import numpy as np
import pytest

from subluminal.cli import main
from tests.helpers import ROOT, assert_close

PAGES = [ROOT / "README.md", *ROOT.glob("docs/*.md"), ROOT / "config" / "README.md", ROOT / "results" / "README.md"]


def numbers(text):
    return np.array(re.findall(r"\d\.\d+e[+-]\d+", "\n".join(re.findall(r"^\| \d.*", text, re.MULTILINE))), float)


@pytest.mark.filterwarnings("ignore::subluminal.AccuracyWarning")
@pytest.mark.parametrize(("name", "count"), [("geminga", 50), ("surroundings", 21)])
def test_the_worked_examples(name, count, tmp_path, monkeypatch, capsys):
    page = (ROOT / "docs" / f"{name}.md").read_text()
    matplotlib.use("agg")
    monkeypatch.chdir(tmp_path)
    main(["init", "."])
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], {})
    printed = numbers(capsys.readouterr().out)
    assert printed.size == count
    assert_close(printed, numbers(page), 0.01)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_architecture_page_has_the_layers_that_the_linter_holds():
    (contract,) = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"]["contracts"]
    table = (ROOT / "docs" / "architecture.md").read_text().split("| layer |")[1].split("\n\n")[0]
    shown = [re.findall(r"`(\w+)`", row.split("|")[1]) for row in table.splitlines()[2:]]
    assert shown == [layer.split(" | ") for layer in contract["layers"]]


def test_the_files_that_the_architecture_page_names_exist():
    files = [path.as_posix() for folder in ("scripts", "tests", "workflow") for path in (ROOT / folder).rglob("*")]
    named = re.findall(r"`([a-z_/]+\.(?:py|smk))`", (ROOT / "docs" / "architecture.md").read_text())
    assert named
    assert not [name for name in named if not any(file.endswith(f"/{name}") for file in files)]
