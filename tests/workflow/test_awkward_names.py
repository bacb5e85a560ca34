"""A survey of pulsars with awkward names, into a folder with one."""

import csv
import json
import re

import pytest
import yaml
from astropy.io import fits
from astropy.table import Table
from gammapy.modeling.models import Models

from tests.results.test_names_as_text import NAMES, QUICK, write_catalogue
from tests.workflow.running import Project

pytestmark = [pytest.mark.xdist_group("awkward_names"), pytest.mark.long]

OUTPUT = "[red] <!-- <SCRIPT > </script><img src=x>"


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder = tmp_path_factory.mktemp("names")
    gamma = {"energies": ["5 TeV", "50 TeV"], "angles": ["1 deg"], "template": {"pixel_size": "0.5 deg"}}
    config = {"output": OUTPUT, "catalogue": write_catalogue(folder), "gamma": gamma, "halo": {"models": ["gaussian"]}}
    project = Project(folder, QUICK | config)
    project.run("survey", "templates")
    project.first_screen = project.printed
    return project


def test_the_dataset_the_table_and_the_screen(project):
    assert sorted(project.load("gamma").pulsar_name.values) == sorted(NAMES)
    assert sorted(Table.read(project.results / "survey.ecsv")["pulsar_name"]) == sorted(NAMES)
    assert all(name in project.first_screen for name in [*NAMES, OUTPUT])


def test_each_pulsar_has_its_cube_and_its_models(project):
    with (project.results / "templates" / "index.csv").open(encoding="utf-8") as file:
        _, *rows = csv.reader(file)
    assert sorted(name for _, name in rows) == sorted(NAMES)
    for file, name in rows:
        cube = project.results / "templates" / file
        written = fits.getheader(cube)["SWEEP1"].removeprefix("pulsar.name = ")
        assert (written if name.isascii() else yaml.safe_load(written)) == name
        assert "halo" in Models.read(cube.with_suffix(".yaml")).names


def test_the_reports_scripts_hold_the_whole_paths(project):
    project.run("survey", "--report", "report.html")
    page = (project.folder / "report.html").read_text()
    scripts = dict(re.findall(r'<script id="(\w+)">\s*var \w+ = (.*?)</script', page, re.DOTALL | re.IGNORECASE))
    for name in ("results", "categories", "rules"):
        assert "<" not in scripts[name]
        assert OUTPUT in json.dumps(json.loads(scripts[name].strip().removesuffix(";")))
    assert "<img src=x>" not in page
