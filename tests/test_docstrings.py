"""Each public function, class and method has a numpydoc docstring, whose examples run and print what they show."""

import doctest
import inspect
import re
import sys
import warnings
from unittest.mock import patch

import numpy as np
import pytest

import subluminal
from subluminal.cli import main
from subluminal.injection.registry import NAMED_HISTORIES, NAMED_SPECTRA
from subluminal.radiation.registry import PROCESSES
from subluminal.transport.registry import MODELS

PUBLIC = {name: getattr(subluminal, name) for name in subluminal.__all__}
PUBLIC |= {
    f"{name}.{attribute}": member
    for name, owner in PUBLIC.items()
    if inspect.isclass(owner)
    for attribute, member in vars(owner).items()
    if inspect.isfunction(member) and not attribute.startswith("_")
}


def sections(thing):
    _, *parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.getdoc(thing), flags=re.MULTILINE)
    return dict(zip(parts[::2], parts[1::2], strict=True))


@pytest.mark.parametrize("name", PUBLIC)
def test_it_lists_its_parameters_and_its_result(name):
    thing = PUBLIC[name]
    function = thing.__init__ if inspect.isclass(thing) else thing
    taken = [one for one in inspect.signature(function).parameters if one != "self"] * inspect.isfunction(function)
    lines = re.findall(r"^(\w[\w, ]*) : ", sections(thing).get("Parameters", ""), re.MULTILINE)
    assert sorted(one for line in lines for one in line.split(", ")) == sorted(taken)
    if inspect.isfunction(thing) and thing.__annotations__["return"] is not None:
        assert "Returns" in sections(thing)


@pytest.mark.long
@pytest.mark.xdist_group("docstrings")
@pytest.mark.parametrize("name", PUBLIC)
def test_its_examples_run(name, tmp_path, monkeypatch):
    thing = PUBLIC[name]
    monkeypatch.chdir(tmp_path)
    main(["init", "."])
    names = vars(sys.modules[thing.__module__]) | PUBLIC | {"np": np, "subluminal": subluminal}
    test = doctest.DocTestParser().get_doctest(sections(thing).get("Examples", ""), names, name, None, 0)
    report = []
    with (
        patch.dict(MODELS),
        patch.dict(PROCESSES),
        patch.dict(NAMED_SPECTRA),
        patch.dict(NAMED_HISTORIES),
        warnings.catch_warnings(),
    ):
        warnings.simplefilter("ignore", subluminal.AccuracyWarning)
        failed, attempted = doctest.DocTestRunner(verbose=False).run(test, out=report.append)
    assert attempted or "." in name  # a method may do without
    assert not failed, "".join(report)
