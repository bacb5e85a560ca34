"""Configs that release 0.1.0 shipped, and results that it wrote."""

import shutil
from pathlib import Path

import pytest
import xarray as xr
import yaml

from subluminal import load_config
from subluminal.workflow.planning.plan import Plan
from tests.helpers import paper
from tests.workflow.running import Project

RELEASED = Path(__file__).with_name("written_by_0_1_0")
CONFIG_OF_THE_RESULTS = {
    "losses": {"model": "quadratic"},
    "propagator": {"times": ["5 yr", "50 yr"], "radii": {"points": 8}, "solver": "saddle"},
    "monte_carlo": {"particles": 20_000, "bins": 10},
    "halo": {"radii": {"points": 8}, "simulate": "never"},
    "burst": {"ages": ["10 yr"]},
}


def test_its_shipped_configs_are_planned_unchanged():
    plans = {path.stem: Plan(load_config(path)) for path in RELEASED.glob("*.yaml")}
    assert len(plans) == 5
    assert plans["config"].config.settings() == paper().settings() | {"halo.simulate": "auto"}
    assert "results/geminga/template.fits" in plans["geminga"].all_files


@pytest.mark.long
def test_its_results_open_and_a_new_run_among_them_needs_no_cleaning_up(tmp_path):
    old = {path.stem: xr.load_dataset(path) for path in RELEASED.glob("*.nc")}
    project = Project(tmp_path, CONFIG_OF_THE_RESULTS)
    shutil.copytree(RELEASED, project.results, ignore=shutil.ignore_patterns("*.yaml"))

    assert {"assemble_halo", "assemble_monte_carlo"} <= set(project.run("halo", "monte_carlo"))
    assert "WARNING" not in project.printed.partition("Making")[0]
    assert not (project.results / "set_aside").exists()
    new = {name: project.load(name) for name in old}
    for name in old:
        assert load_config(yaml.safe_load(old[name].config)) == load_config(yaml.safe_load(new[name].config))

    values = [variable for variable in old["halo"].data_vars if "error" not in variable]
    xr.testing.assert_allclose(new["halo"][values], old["halo"][values], rtol=1e-7, atol=0)
    before, after = old["monte_carlo"], new["monte_carlo"]  # the same flights, from other random numbers
    xr.testing.assert_allclose(after.bin_edges, before.bin_edges)
    assert (abs(after.counts - before.counts) < 5 * (after.counts + before.counts + 1) ** 0.5).all()
