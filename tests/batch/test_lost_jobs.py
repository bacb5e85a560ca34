"""Jobs that an executor loses track of. tests/workflow/test_slurm.py has a real Slurm."""

import asyncio
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from snakemake_interface_executor_plugins.registry import ExecutorPluginRegistry

from subluminal.workflow.batch.lost_jobs import _SettlesLostJobs, settle_lost_jobs
from subluminal.workflow.files import replacing
from tests.batch.stand_ins import BatchSystem


class Forgetful:
    """Neither reports on its jobs nor hands them back, like the Slurm plugin after a failed poll."""

    def __init__(self, settings=None):
        self.workflow = SimpleNamespace(executor_settings=settings, execution_settings=SimpleNamespace(latency_wait=0))
        self.reports = []

    def run_jobs(self, jobs):
        pass

    def report_job_success(self, job_info):
        self.reports.append("success")

    def report_job_error(self, job_info, msg):
        self.reports.append("error")

    async def check_active_jobs(self, active_jobs):
        for job in ():
            yield job


class Executor(_SettlesLostJobs, Forgetful):
    pass


class Job:
    def __init__(self, command):
        self.output, self.resources, self.rule = ["halo.nc"], {}, SimpleNamespace(shellcmd=command)

    def is_group(self):
        return False


@pytest.mark.parametrize(
    ("queue", "command", "writes", "reports"),
    [
        ("empty", "python -m subluminal", True, ["success"]),
        ("empty", "python -m subluminal", False, ["error"]),  # though an earlier run's file is there
        ("7.queued", "python -m subluminal", True, []),
        ("down", "python -m subluminal", False, []),
        ("empty", "another workflow's rule", True, []),
    ],
)
def test_a_job_is_kept_until_it_leaves_the_queue_and_then_judged_by_its_files(
    queue, command, writes, reports, tmp_path, monkeypatch
):
    BatchSystem("slurm", tmp_path, monkeypatch).steer(queue)
    Path("halo.nc").write_text("old")
    executor, job = Executor(), Job(command)
    executor.run_jobs([job])
    if writes:
        with replacing(Path("halo.nc")) as path:
            path.write_text("new")

    async def poll_twice(active):
        for _ in range(2):
            active = [info async for info in executor.check_active_jobs(active)]
        return active

    active = asyncio.run(poll_twice([SimpleNamespace(job=job, external_jobid="7")]))
    assert executor.reports == reports
    assert len(active) == 1 - len(reports)


@pytest.mark.parametrize("name", ["slurm", "cluster-generic"])
def test_the_installed_executor_has_each_method_that_is_extended(name, monkeypatch):
    for plugin in ExecutorPluginRegistry().plugins.values():
        monkeypatch.setattr(plugin, "executor", plugin.executor)  # to be put back
    settle_lost_jobs()
    settle_lost_jobs()
    mixin, original = ExecutorPluginRegistry().get_plugin(name).executor.__bases__
    assert not issubclass(original, mixin)
    assert all(hasattr(original, method) for method in vars(mixin) if not method.startswith("_"))


SNAKEFILE = """
from subluminal.workflow.batch.lost_jobs import settle_lost_jobs
settle_lost_jobs()
rule lost:
    output: "result"
    shell: "subluminal"
"""


def test_snakemake_gives_up_a_job_that_the_batch_system_has_dropped(tmp_path, monkeypatch):
    batch = BatchSystem("pbs", tmp_path, monkeypatch)
    (batch.state / "qstat").write_text("#!/bin/sh\ntest -e listed || echo 7.server; touch listed")  # only once
    (batch.state / "qsub").write_text("#!/bin/sh\necho 7.server")
    Path("Snakefile").write_text(SNAKEFILE)
    options = "--executor cluster-generic --jobs 1 --cluster-generic-submit-cmd qsub --cluster-generic-cancel-cmd qdel"
    command = [sys.executable, "-m", "snakemake", *options.split(), "-w", "0", "--seconds-between-status-checks", "1"]
    result = subprocess.run(command, capture_output=True, text=True, timeout=200, check=False)
    assert "Job 7.server left the queue without making its files" in result.stderr
    assert result.returncode == 1
