"""The docs' code runs, and says what the docs say."""

import re

import matplotlib
import numpy as np
import pytest

from subluminal.cli import main
from tests.helpers import ROOT, assert_close

PAGES = [ROOT / "README.md", *ROOT.glob("docs/*.md"), ROOT / "config" / "README.md", ROOT / "results" / "README.md"]


def numbers(text):
    return np.array(re.findall(r"\d\.\d+e[+-]\d+", "\n".join(re.findall(r"^\| \d.*", text, re.MULTILINE))), float)


@pytest.mark.filterwarnings("ignore::subluminal.AccuracyWarning")
def test_the_worked_example(tmp_path, monkeypatch, capsys):
    page = (ROOT / "docs" / "geminga.md").read_text()
    matplotlib.use("agg")
    monkeypatch.chdir(tmp_path)
    main(["init", "."])
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], {})
    printed = numbers(capsys.readouterr().out)
    assert printed.size == 40
    assert_close(printed, numbers(page), 0.01)
    assert (tmp_path / "geminga.png").exists()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
