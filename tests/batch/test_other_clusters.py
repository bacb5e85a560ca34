"""Slurm jobs that go to another cluster, where they have a queue and numbers of their own."""

import asyncio
from pathlib import Path
from types import SimpleNamespace

import pytest

from subluminal.workflow.batch.scripts import WorkerScripts
from subluminal.workflow.batch.worker_jobs import WorkerJobs
from subluminal.workflow.batch.worker_monitor import WorkerMonitor
from tests.batch.stand_ins import BatchSystem, jobqueue
from tests.batch.test_lost_jobs import Executor, Job

# The file queue.CLUSTER has that cluster's jobs. Without it, the cluster does not answer.
SQUEUE = """#!/bin/sh
clusters=local
for word; do case $word in --clusters=*) clusters=${word#*=};; esac; done
for cluster in $(echo $clusters | tr , ' '); do echo "CLUSTER: $cluster"; cat queue.$cluster || exit; done
"""


@pytest.fixture(autouse=True)
def slurm(tmp_path, monkeypatch):
    batch = BatchSystem("slurm", tmp_path, monkeypatch)
    batch.steer("squeue", SQUEUE)
    batch.steer("scancel", '#!/bin/sh\necho "$@" >>cancelled')
    for variable in ("SBATCH_CLUSTERS", "SLURM_CLUSTERS"):
        monkeypatch.delenv(variable, raising=False)
    queues(local="", other="7", third="")
    return batch


def queues(**jobs):
    for cluster, numbers in jobs.items():
        Path(f"queue.{cluster}").write_text(f"{numbers}\n")


def submitted(executor, resources, answer="7"):
    job = Job("python -m subluminal")
    job.resources = resources
    executor.run_jobs([job])
    return SimpleNamespace(job=job, external_jobid=answer)


def still_active(executor, *active):
    async def poll_twice(active):
        for _ in range(2):
            active = [info async for info in executor.check_active_jobs(active)]
        return active

    return asyncio.run(poll_twice(list(active)))


EXTRAS = ("-M other", "-Mother", "--mail-type=END -M 'third,other' --nice=5", "--cluster=other", "-M $PLACE")


@pytest.mark.parametrize(
    ("resources", "environment"),
    [
        *(({"slurm_extra": extra}, {"PLACE": "other"}) for extra in EXTRAS),
        *(({key: "other"}, {}) for key in ("cluster", "clusters", "slurm_cluster")),
        ({"clusters": "third", "slurm_extra": "-M other"}, {}),
        ({"slurm_extra": "--cluster-constraint=big"}, {"SBATCH_CLUSTERS": "other"}),
        ({}, {"SLURM_CLUSTERS": "other"}),
    ],
)
@pytest.mark.parametrize("outcome", ["success", "error"])
def test_a_job_is_followed_on_its_own_cluster(resources, environment, outcome, monkeypatch):
    for name, value in environment.items():
        monkeypatch.setenv(name, value)
    executor = Executor()
    job = submitted(executor, resources)
    assert still_active(executor, job) == [job]
    queues(other="", local="7")
    if outcome == "success":
        Path("halo.nc").touch()
    assert not still_active(executor, job)
    assert executor.reports == [outcome]


def test_a_cluster_that_does_not_answer_keeps_its_jobs_and_no_others():
    executor = Executor()
    local, remote = submitted(executor, {}), submitted(executor, {"slurm_extra": "-M down"})
    assert still_active(executor, local, remote) == [remote]


def test_a_stopped_run_cancels_a_job_on_its_own_cluster():
    executor = Executor()
    executor.run_uuid = "run"
    executor.cancel_jobs([submitted(executor, {"slurm_extra": "-M other"})])
    assert Path("cancelled").read_text() == "--name=run --clusters=other 7\n"


def test_the_generic_executor_takes_the_cluster_from_sbatchs_answer():
    executor = Executor(SimpleNamespace(submit_cmd="sbatch --parsable", status_cmd=None, cancel_cmd="scancel"))
    queues(local="8")
    jobs = [submitted(executor, {}, "7;other"), submitted(executor, {}, "8")]
    assert still_active(executor, *jobs) == jobs
    queues(other="")
    assert still_active(executor, *jobs) == jobs[1:]


@pytest.mark.parametrize("answer", ["Submitted batch job 7 on cluster other", "7;other"])
def test_a_job_of_dask_workers_is_followed_and_cancelled_on_its_own_cluster(answer, slurm, tmp_path):
    slurm.steer("sbatch", f"#!/bin/sh\necho >>submitted; echo '{answer}'")
    settings = jobqueue(system="slurm", directives=["-M other"])
    security = SimpleNamespace(tls_ca_file="", tls_worker_cert="", tls_worker_key="")
    scripts = WorkerScripts(settings, "tls://127.0.0.1:1", security, tmp_path, Path())
    clock = SimpleNamespace(now=0)
    jobs = WorkerJobs(settings, scripts, WorkerMonitor(), lambda: clock.now)

    def submissions_once(**listed):
        queues(**listed)
        clock.now += 60
        jobs.maintain()
        return Path("submitted").read_text().count("\n")

    assert submissions_once(local="7") == submissions_once(local="7") == submissions_once(local="") == 1
    assert submissions_once(other="") == 2
    jobs.close()
    assert Path("cancelled").read_text() == "--clusters=other 7\n" * 2
