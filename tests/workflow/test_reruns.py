"""What reruns after each kind of change. One checkout goes through all of them."""

import json
import os
import shutil
import subprocess
from contextlib import contextmanager
from pathlib import Path

import pytest
import xarray as xr

from subluminal import load_config, simulate
from subluminal.workflow.planning.plan import Plan
from tests.helpers import quiet_halo
from tests.workflow.running import SMALL, Project, copy_project, zero_a_block

pytestmark = [pytest.mark.xdist_group("reruns"), pytest.mark.long]

HALO = {"convolve_halo", "assemble_halo", "plot_halo", "plot_halo_sweep"}
MONTE_CARLO = {"simulate_flights", "assemble_monte_carlo", "validate_propagator", "plot_propagator"}


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    sweep = {"diffusion.index": [0.3, 0.4, 0.5], "pulsar.spin_down_time": ["5 kyr", "10 kyr"]}
    config = SMALL | {"pulsar": {"age": "21 kyr"}, "sweep": sweep, "execution": {"batch_size": 4}}
    project = Project(tmp_path_factory.mktemp("reruns"), config, checkout=True)
    assert project.run()["convolve_halo"] == 2
    return project


@contextmanager
def appended(project, file, code="# changed\n"):
    path = project.folder / "scripts" / "subluminal" / file
    before = path.read_bytes()
    path.write_bytes(before + code.encode())
    yield
    path.write_bytes(before)


def test_nothing_a_comment_another_unit_the_cores_or_a_reinstall(project):
    assert not project.run()
    shutil.rmtree(project.folder / "scripts")
    shutil.rmtree(project.folder / "workflow")
    copy_project(project.folder, ("scripts", "workflow"))
    text = "# a comment\n" + json.dumps(project.config | {"pulsar": {"age": "21000 yr"}})
    assert not project.run("--config", "execution={threads: 3}", cores=2, text=text)


def test_a_halo_parameter(project):
    project.config["injection"] = {"index": 1.5}
    with xr.open_dataset(project.results / "halo.nc") as notebook:
        assert set(project.run()) == HALO
        assert (notebook.continuous > 10 * project.load("halo").continuous).all()


def test_the_seed(project):
    assert set(project.run("--dry-run", "--config", "monte_carlo={seed: 5}")) == MONTE_CARLO


def test_more_particles(project):
    project.config["monte_carlo"]["particles"] = 230_000
    before = {path: path.stat().st_mtime_ns for path in project.results.glob("work/simulate_flights/*")}
    assert set(project.run()) == MONTE_CARLO
    assert before == {path: path.stat().st_mtime_ns for path in before}
    logs = "".join(path.read_text() for path in project.results.glob("logs/simulate_flights/*_2[03]0000.log"))
    assert "particles 20000 to 200000" in logs
    assert "particles 200000 to 230000" in logs
    alone = simulate([5, 50], 230_000, rate=0.1, seed=1)
    assert (project.load("monte_carlo").counts == alone.counts).all()


def test_a_value_appended_to_the_first_swept_key(project):
    first_batch = min(project.results.glob("work/convolve_halo/*"), key=lambda path: -path.stat().st_size)
    written = first_batch.stat().st_mtime_ns
    project.config["sweep"]["diffusion.index"] += [0.6, 0.1]
    jobs = project.run()
    assert (set(jobs), jobs["convolve_halo"]) == (HALO, 2)  # of three: the last one, and a new one
    assert first_batch.stat().st_mtime_ns == written
    xr.testing.assert_allclose(
        project.load("halo").continuous, quiet_halo(project.config).continuous, rtol=1e-7, atol=0
    )


def test_the_halo_code(project):
    with appended(project, "halo/time_integral.py"):
        assert set(project.run("--dry-run")) == HALO


def test_the_figure_code(project):
    with appended(project, "results/figures/style.py"):
        assert set(project.run("--dry-run")) == {"plot_paths", "plot_propagator", "plot_halo", "plot_halo_sweep"}


def test_the_code_of_one_figure_or_of_the_gamma_rays(project):
    with appended(project, "results/figures/sweep.py"), appended(project, "results/gamma.py"):
        assert set(project.run("--dry-run")) == {"plot_halo_sweep"}


def test_a_models_label(project):
    path = project.folder / "scripts" / "subluminal" / "transport" / "gaussian.py"
    before = path.read_text()
    path.write_text(before.replace('label = "Gaussian"', 'label = "Plain diffusion"'))
    jobs = project.run("--dry-run")
    path.write_text(before)
    assert {"plot_propagator", "plot_halo"} <= set(jobs)
    assert all(job.startswith("plot_") for job in jobs)


def test_another_output_does_not_disturb(project):
    assert project.run("monte_carlo", "--config", "output=other", "monte_carlo={seed: 9}")
    assert not project.run()


MODULE = """
configfile: "test.yaml"

module subluminal:
    snakefile: "../workflow/Snakefile"
    config: config

use rule * from subluminal
"""


def test_a_module_uses_the_config_that_it_is_given(project):
    (project.folder / "deployed").mkdir()
    (project.folder / "deployed" / "Snakefile").write_text(MODULE)
    command = project.command("--snakefile", "deployed/Snakefile")[:-2]  # without --configfile
    printed = subprocess.run(command, cwd=project.folder, text=True, capture_output=True, check=True).stderr
    assert "Nothing to be done" in printed
    assert "Validation passed" in printed


def test_a_change_is_seen_when_a_file_is_the_target(project):
    assert not project.run("results/halo.nc", "--dry-run")
    jobs = project.run("results/halo.nc", "--dry-run", "--config", "burst={amount: 1e40 1/GeV}")
    assert set(jobs) == {"convolve_halo", "assemble_halo"}


OVERFLOW = """
import numpy
_unchanged = halo_dataset
def halo_dataset(*arguments):
    numpy.exp(numpy.array([1000.0]))
    return _unchanged(*arguments)
"""


@pytest.fixture(scope="module")
def detour(project):
    """A run on Dask with other parameters and code: what it printed, and the halo before it."""
    before = project.load("halo")
    with appended(project, "results/halo.py", OVERFLOW):
        project.run("halo", "--config", "burst={amount: 1e40 1/GeV}", "execution={batch_size: 200}", cores=2)
    return project.printed, before


def test_numpys_warnings_on_dask_workers_reach_the_summary(project, detour):
    assert any("tls://" in log.read_text() for log in project.results.glob("logs/convolve_halo/*"))
    assert detour[0].count("WARNING: halo.nc: RuntimeWarning: overflow encountered in exp") == 1


def test_going_back_to_earlier_parameters_reuses_their_batches(project, detour):
    assert project.run("halo") == {"assemble_halo": 1}
    assert "overflow" not in project.printed
    xr.testing.assert_identical(project.load("halo"), detour[1])


def test_damaged_files_are_made_again_and_a_changed_result_is_set_aside(project):
    before, result = project.load("halo"), project.results / "halo.nc"
    zero_a_block(Path(Plan(load_config(project.config | {"output": project.results})).halo_batches.steps[-1].path))
    os.truncate(result, 1000)
    changed = result.read_bytes()
    assert project.run("halo") == {"convolve_halo": 1, "assemble_halo": 1}
    assert "results/halo.nc has 1,000 bytes" in project.printed
    xr.testing.assert_identical(project.load("halo"), before)
    assert {path.name: path.read_bytes() for path in project.results.glob("set_aside/*")} == {"halo.1.nc": changed}


def test_a_change_is_seen_without_snakemakes_records(project):
    shutil.rmtree(project.folder / ".snakemake")
    assert not project.run("halo", "--dry-run")
    assert set(project.run("--dry-run", "--config", "burst={amount: 1e41 1/GeV}")) == HALO


def test_plain_snakemake_stops_at_a_wrong_config_before_any_job(project):
    result = project.attempt(text="pulsar:\n  age: 1 kyr\n  age: 2 kyr\n")
    assert result.returncode == 2
    assert result.stdout.splitlines()[-1] == "Config error: pulsar.age: duplicate key; it may be given only once"
    assert "Traceback" not in result.stdout
