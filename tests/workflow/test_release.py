"""A folder that release 0.1.0 made, with that release's own code from the history."""

import os
import subprocess

import pytest
import xarray as xr
import yaml

from subluminal import load_config
from subluminal.workflow.planning.plan import Plan
from tests.helpers import ROOT, paper
from tests.workflow.running import SMALL, Project

pytestmark = [pytest.mark.xdist_group("release"), pytest.mark.long]

RELEASE = "a1b6153"
RESULTS = ("propagator_table", "monte_carlo", "halo")


@pytest.fixture(scope="module")
def release(tmp_path_factory):
    folder = tmp_path_factory.mktemp("release")
    try:
        command = ["git", "archive", RELEASE, "scripts", "workflow", "config", "envs"]
        archive = subprocess.run(command, cwd=ROOT, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        pytest.skip(f"needs git, and a clone whose history has the commit {RELEASE}")
    subprocess.run(["tar", "-x"], cwd=folder, input=archive, check=True)
    return folder


def test_its_shipped_configs_are_planned_unchanged(release):
    plans = {path.stem: Plan(load_config(path)) for path in (release / "config").glob("*.yaml")}
    assert len(plans) == 5
    assert plans["config"].config.settings() == paper().settings()
    assert "results/geminga/template.fits" in plans["geminga"].all_files


def test_its_results_open_and_a_new_run_among_them_needs_no_cleaning_up(release, tmp_path):
    project = Project(
        tmp_path, SMALL | {"losses": {"model": "quadratic"}, "propagator": SMALL["propagator"] | {"solver": "saddle"}}
    )
    jobs = project.run("halo", "monte_carlo", env=os.environ | {"PYTHONPATH": str(release / "scripts")})
    assert not list(project.results.rglob("*.json"))  # it was the release that ran: there are no checksums
    old, names = {name: project.load(name) for name in RESULTS}, set(project.results.iterdir())

    assert project.run("halo", "monte_carlo") == jobs
    assert "WARNING" not in project.printed.partition("Making")[0]
    assert set(project.results.iterdir()) == names
    for name, before in old.items():
        after = project.load(name)
        assert load_config(yaml.safe_load(before.config)) == load_config(yaml.safe_load(after.config))
        if name == "monte_carlo":  # the same flights, from other random numbers
            xr.testing.assert_allclose(after.bin_edges, before.bin_edges)
            assert (abs(after.counts - before.counts) < 5 * (after.counts + before.counts + 1) ** 0.5).all()
            continue
        values = [variable for variable in before.data_vars if "error" not in variable]
        xr.testing.assert_allclose(after[values], before[values], rtol=1e-7, atol=0)
