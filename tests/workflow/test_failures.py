"""After a fault no partial file counts, finished chunks stay, and the numbers are those of a clean run."""

import os
import re
import resource
import signal
import subprocess
import time
from contextlib import suppress
from functools import cache

import numpy as np
import psutil
import pytest
import xarray as xr

from subluminal import load_config, simulate
from subluminal.config.slices import halo_slice
from subluminal.results.halo import halo_dataset
from subluminal.results.labels import stack_points
from subluminal.workflow.stages.table_input import read_tables
from tests.helpers import quiet_halo
from tests.workflow.running import Project, store_as_a_stage_would

pytestmark = pytest.mark.long

LONG = {"propagator": {"times": ["2e4 yr"]}, "monte_carlo": {"particles": 800_000}}  # two jobs, of 1 s and 3 s


@cache
def clean_counts():
    return simulate([2e4], 800_000, rate=0.1, seed=1).counts


def wait_for(condition):
    deadline = time.monotonic() + 300
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return found


def is_under_way(project, pattern):
    return any("1 of" in path.read_text() for path in project.results.glob(f"logs/simulate_flights/{pattern}"))


def kill_all(run):
    with suppress(psutil.NoSuchProcess):
        for process in [own := psutil.Process(run.pid), *own.children(recursive=True)]:
            with suppress(psutil.NoSuchProcess):
                process.kill()
    run.wait()


def test_a_killed_dask_worker(tmp_path):
    project = Project(tmp_path, LONG)
    run = project.start("monte_carlo", "--retries", "0", cores=2)
    try:
        wait_for(lambda: is_under_way(project, "*_800000.log"))
        workers = [
            child
            for child in psutil.Process(run.pid).children(recursive=True)
            if "spawn_main" in " ".join(child.cmdline())
        ]
        workers[0].kill()
        assert run.wait(300) == 0
    finally:
        kill_all(run)
    assert "Trying to restart" not in next((tmp_path / ".snakemake" / "log").iterdir()).read_text()
    np.testing.assert_array_equal(project.load("monte_carlo").counts, clean_counts())


def test_kill_9_of_the_whole_run(tmp_path):
    project = Project(tmp_path, LONG)
    run = project.start("monte_carlo")
    try:
        wait_for(
            lambda: (
                len(list(project.results.glob("logs/simulate_flights/*"))) == 2
                and list(project.results.glob("work/*/.*.tmp"))
            )
        )
    finally:
        kill_all(run)
    (finished,) = project.results.rglob("*.nc")
    written = finished.stat().st_mtime_ns
    project.run("--unlock")
    assert project.run("monte_carlo") == {"simulate_flights": 1, "assemble_monte_carlo": 1}
    assert finished.stat().st_mtime_ns == written
    assert not list(project.results.rglob("*.tmp"))
    np.testing.assert_array_equal(project.load("monte_carlo").counts, clean_counts())


def test_ctrl_c_ends_the_run_in_a_few_lines(tmp_path):
    project = Project(tmp_path, LONG | {"monte_carlo": {"particles": 200_000}, "propagator": {"times": ["1e6 yr"]}})
    run = project.start("monte_carlo", printing_to=subprocess.PIPE)
    try:
        wait_for(
            lambda: any("simulating" in log.read_text() for log in project.results.glob("logs/simulate_flights/*"))
        )
        os.killpg(run.pid, signal.SIGINT)
        printed = b"".join(run.communicate(timeout=300)).decode()
    finally:
        kill_all(run)
    assert run.returncode == 1
    assert "The same command carries on" in printed
    assert "Traceback" not in printed
    assert "ERROR" not in printed


def test_a_job_that_never_starts_is_not_blamed_on_an_earlier_log(tmp_path):
    project = Project(tmp_path, {})
    (log := project.results / "logs" / "plot_paths.log").parent.mkdir(parents=True)
    log.write_text("2026-01-01 10:00:00,000 ERROR subluminal: long ago\n")
    refusing = ("--executor", "cluster-generic", "--jobs", "1", "--cluster-generic-submit-cmd", "false")
    result = project.attempt("plot_paths", *refusing, "--retries", "0", "--seconds-between-status-checks", "1")
    assert result.returncode == 1
    assert "ERROR in plot_paths: Error submitting jobscript" in result.stdout


def test_a_killed_stage_is_named_in_a_few_lines(tmp_path, monkeypatch):
    (hook := tmp_path / "hook").mkdir()
    dies = "import os, sys\nif 'subluminal.workflow.stages' in sys.orig_argv: os.kill(os.getpid(), 9)"
    (hook / "sitecustomize.py").write_text(dies)
    monkeypatch.setenv("PYTHONPATH", str(hook), prepend=os.pathsep)
    assert Project(tmp_path, {}).attempt("plot_paths").stdout.partition("Making figures\n")[2].splitlines()[:-1] == [
        "  plot_paths failed; trying again",
        "ERROR in plot_paths: the job was killed by SIGKILL, as when memory runs out",
    ]


HALOS = {
    "propagator": {"solver": "saddle"},
    "sweep": {"pulsar.age": {"start": "1 kyr", "stop": "9 kyr", "points": 30}},
    "execution": {"batch_size": 10},
}


def assert_fails_then_recovers(project, failed, make_room):
    assert failed.returncode != 0
    assert re.search("ERROR in assemble_halo: .* is the disk full", failed.stdout)
    assert "Traceback" not in failed.stdout
    assert not list(project.results.glob("*halo.nc*"))
    make_room()
    assert project.run("halo") == {"assemble_halo": 1}
    # With the run's own table: the shipped one differs in its last bits from one made on another processor.
    part, tables = halo_slice(load_config(project.config)), read_tables(project.results.iterdir())
    clean = stack_points([halo_dataset({**part.fixed, **point}, tables) for point in part.points()], part.axes)
    xr.testing.assert_equal(project.load("halo"), clean)


def test_a_job_that_fails_at_a_file_size_limit_is_retried_with_more_memory(tmp_path):
    project = Project(tmp_path, HALOS)
    failed = project.attempt("halo", preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1_400_000, -1)))
    assert all(f"mem_mb={size}," in project.full_output for size in (1500, 3000, 6000))
    assert failed.stdout.count("trying again") == failed.stdout.count("is the disk full") == 1
    assert_fails_then_recovers(project, failed, lambda: None)


def test_a_full_disk(tmp_path):
    project = Project(tmp_path, HALOS)
    project.results.mkdir()
    if (
        os.geteuid()
        or subprocess.run(
            ["mount", "-t", "tmpfs", "-o", "size=5200k", "tmpfs", project.results], check=False
        ).returncode
    ):
        pytest.skip("mounting a small disk needs root")
    # The table and the batches take 3.7 MB, and halo.nc another 3 MB.
    try:
        failed = project.attempt("halo")
        assert_fails_then_recovers(
            project, failed, lambda: subprocess.run(["mount", "-o", "remount,size=20m", project.results], check=True)
        )
    finally:
        subprocess.run(["umount", "--lazy", project.results], check=True)


def test_the_halo_rule_convolves_the_stored_table_and_its_warnings_reach_the_terminal(tmp_path):
    nearly_cooled = {"burst": {"ages": ["1 kyr", "12 kyr"]}, "injection": {"cutoff": "10 PeV"}}
    nearly_cooled["halo"] = {"simulate": "never"}
    project = Project(
        tmp_path, nearly_cooled | {"propagator": {"solver": "saddle"}, "diffusion": {"coefficient": "1e29 cm2/s"}}
    )
    project.run("results/propagator_table.nc")
    table = project.load("propagator_table")
    table.log_density.values += np.log(2)
    store_as_a_stage_would(table, project.results / "propagator_table.nc")
    printed = project.attempt("halo", "--quiet", "all").stdout
    assert "WARNING: halo.nc: The mean-D approximation" in printed
    assert all(line.startswith("WARNING: ") for line in printed.splitlines())
    again = project.attempt("halo", "--full-output").stdout
    assert "Building DAG of jobs" in again
    assert "Nothing to be done" in again
    assert "WARNING: halo.nc: The mean-D approximation" in again
    doubled, normal = (
        halo.burst.sel(model="random_flight", burst_age=1000)
        for halo in (project.load("halo"), quiet_halo(project.config))
    )
    xr.testing.assert_allclose(doubled, 2 * normal, rtol=1e-9, atol=0)
