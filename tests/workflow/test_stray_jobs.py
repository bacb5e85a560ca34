"""A job of a killed run ends before, during or after a run with another config."""

import io
import json
import os
import shutil
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
import xarray as xr

from subluminal import load_config
from subluminal.workflow.files import replacing, replacing_folder
from subluminal.workflow.planning.integrity import IntegrityCheck
from subluminal.workflow.planning.plan import Plan
from subluminal.workflow.records import Record, is_intact, record_path
from subluminal.workflow.stages import __main__ as runner
from tests.batch.stand_ins import wait_for
from tests.workflow.running import SMALL, Project

QUICK = SMALL | {"losses": {"model": "quadratic"}}


@pytest.fixture
def plans(tmp_path):
    """Those of an old and a new config, which differ in every step from the table on."""
    config = QUICK | {"output": tmp_path, "gamma": {}}
    return [Plan(load_config(config | {"propagator": {"solver": name}})) for name in ("stehfest", "saddle")]


def restamp(*steps):
    """Stands in for the rule `stamp_result`."""
    for step in steps:
        stamp = Path(step.stamp)
        stamp.parent.mkdir(parents=True, exist_ok=True)
        for old in stamp.parent.glob(f"{step.file.stem}.*.stamp"):
            old.unlink()
        stamp.touch()


@pytest.fixture
def run_job(tmp_path, monkeypatch):
    """Runs a step's job with a stage that writes `text` everywhere, after `meanwhile`. Returns the exit code."""
    monkeypatch.setattr(runner, "start_logging", lambda _: None)
    monkeypatch.setattr(os, "environ", os.environ.copy())
    monkeypatch.setattr("warnings.formatwarning", None)

    def run_job(step, text, meanwhile=lambda: None):
        def run(job):
            meanwhile()
            for output in job.outputs:
                with (replacing if output.suffix else replacing_folder)(output) as path:
                    (path if output.suffix else path / "0.fits").write_text(text)

        monkeypatch.setitem(sys.modules, "subluminal.workflow.stages.stand_in", SimpleNamespace(run=run))
        monkeypatch.setattr(sys, "stdin", io.StringIO(json.dumps({"stage": "stand_in"})))
        monkeypatch.setattr(sys, "argv", ["", "--log", "unused", "--input", *step.inputs, "--output", *step.outputs])
        return runner.main()

    return run_job


def damaged(step):
    return [damage.output for damage in IntegrityCheck().damage_behind(step)]


@pytest.mark.parametrize("starts", ["before the new run", "after it"])
def test_a_stray_job_leaves_all_files_of_the_new_run_as_they_are(starts, plans, run_job):
    old, new = plans
    restamp(old.table, old.template)

    def new_run():
        restamp(new.table, new.template)
        assert run_job(new.template, "new") == 0

    if starts == "after it":
        new_run()
        assert run_job(old.template, "old") == 1
    else:
        assert run_job(old.template, "old", meanwhile=new_run) == 1
    assert [Path(output).read_text() for output in new.template.outputs] == ["new"] * 3
    assert all(is_intact(Path(output)) for output in new.template.outputs)
    assert not damaged(new.template)
    assert not list(new.output.rglob("*.tmp"))


def test_a_stray_job_that_ends_before_the_new_job_writes_nothing(plans, run_job, caplog):
    old, new = plans
    restamp(old.table)
    assert run_job(old.table, "old", meanwhile=lambda: restamp(new.table)) == 1
    assert "a newer run has other parameters" in caplog.text
    assert not Path(new.table.path).exists()


@pytest.mark.parametrize("batches", ["halo_batches", "template_batches"])
def test_an_old_batch_is_not_made_from_the_new_runs_table(batches, plans, run_job):
    old, new = plans
    swept = Plan(old.config.changed({"sweep": {"pulsar.age": ["100 kyr"]}}))
    batch = getattr(swept, batches).steps[0]
    restamp(old.table)
    assert run_job(batch, "from the new table", meanwhile=lambda: restamp(new.table)) == 1
    assert not Path(batch.path).exists()


def test_an_old_result_is_neither_current_nor_read_however_recent_it_looks(plans, run_job, caplog):
    old, new = plans
    restamp(old.table)
    assert run_job(old.table, "old") == 0
    restamp(new.table)
    Path(old.table.path).touch()  # as the stray job's own Snakemake does when the job ends
    assert damaged(new.halo) == [new.table.path]
    assert run_job(new.halo_batches.steps[0], "from the old table") == 1
    assert "propagator_table.nc is of other parameters" in caplog.text


def test_a_record_of_release_0_3_0_is_read(tmp_path):
    record_path(tmp_path / "halo.nc").parent.mkdir()
    record_path(tmp_path / "halo.nc").write_text('{"checksums": {}, "messages": {"warnings": ["too coarse"]}}')
    assert Record.read(tmp_path / "halo.nc").messages.warnings == ["too coarse"]


# The job stops at the worst moment: it has found its stamp, and has only the rename left.
PAUSE = """
import os, pathlib, sys, time
if "subluminal.workflow.stages" in sys.orig_argv and os.environ.get("STRAY"):
    def replace(self, target, original=pathlib.Path.replace):
        pathlib.Path("paused").touch()
        while not os.path.exists("released"):
            time.sleep(0.1)
        return original(self, target)
    pathlib.Path.replace = replace
"""
SUBMIT = """#!/bin/sh
STRAY=1 PYTHONPATH="$PWD/hook:$PYTHONPATH" sh -c 'sh "$0"; touch ended' "$1" >job.log 2>&1 &
echo 1
"""


@pytest.mark.long
def test_a_cluster_job_outlives_its_run_and_the_next(tmp_path):
    project = Project(tmp_path, QUICK | {"output": "it's $(touch x) `touch x`"})
    (tmp_path / "hook").mkdir()
    (tmp_path / "hook" / "sitecustomize.py").write_text(PAUSE)
    (tmp_path / "submit").write_text(SUBMIT)
    (tmp_path / "submit").chmod(0o755)
    project.run("halo")
    old = project.load("halo")
    (project.results / "halo.nc").unlink()

    killed = project.start("halo", "--profile", "generic", "--cluster-generic-submit-cmd", "./submit", cores=None)
    try:
        wait_for(lambda: (tmp_path / "paused").exists() or (tmp_path / "ended").exists())
        assert (tmp_path / "paused").exists(), (tmp_path / "job.log").read_text()
        killed.kill()
        shutil.rmtree(tmp_path / ".snakemake" / "locks")
        project.config["injection"] = {"index": 1.5}
        project.run("halo")
        new = project.load("halo")
    finally:
        killed.kill()
        killed.wait()
        (tmp_path / "released").touch()
    wait_for((tmp_path / "ended").exists)

    assert not new.continuous.equals(old.continuous)
    xr.testing.assert_identical(project.load("halo"), new)
    assert not project.run("halo", "--dry-run")
    assert not list(tmp_path.rglob("x"))
