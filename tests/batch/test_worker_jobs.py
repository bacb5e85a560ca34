"""When jobs are replaced, and when that stops. The test plays the clock and Dask's scheduler."""

from pathlib import Path
from types import SimpleNamespace

import pytest

from subluminal.errors import StageError
from subluminal.workflow.batch.scripts import WorkerScripts
from subluminal.workflow.batch.worker_jobs import WorkerJobs
from subluminal.workflow.batch.worker_monitor import WorkerMonitor
from tests.batch.stand_ins import BatchSystem, jobqueue


class Stage:
    def __init__(self, tmp_path, monkeypatch, jobs=1):
        self.batch, self.monitor, self.now = BatchSystem("pbs", tmp_path, monkeypatch), WorkerMonitor(), 0
        self.monitor.transition("long task", "released", "waiting")
        self.batch.steer("hold")
        settings = jobqueue(system="pbs", jobs=jobs, cores=2)
        security = SimpleNamespace(tls_ca_file="", tls_worker_cert="", tls_worker_key="")
        scripts = WorkerScripts(settings, "tls://127.0.0.1:1", security, tmp_path, Path())
        self.worker_jobs = WorkerJobs(settings, scripts, self.monitor, lambda: self.now)
        self.after(0)

    def after(self, seconds):
        self.now += seconds
        self.worker_jobs.maintain()

    def arrive(self, name):
        self.monitor.add_worker(SimpleNamespace(workers={name: SimpleNamespace(name=name)}), name)

    def leave(self, name, *tasks):
        self.monitor.log_event(name, {"action": "remove-worker", "processing-tasks": set(tasks)})
        self.monitor.remove_worker(None, name)

    def start_job(self):
        """The names of the workers of a job that has not started before."""
        job = next(job.script.log.stem for job in self.worker_jobs._jobs if job.started is None)
        for name in (names := [f"{job}-0", f"{job}-1"]):
            self.arrive(name)
        self.after(1)
        return names

    def run_job(self, seconds, finishes=None):
        names = self.start_job()
        if finishes is not None:
            self.monitor.transition(finishes, "processing", "memory")
        self.after(seconds)
        for name in names:
            self.leave(name, "long task")
        self.after(20)


@pytest.fixture
def stage(tmp_path, monkeypatch):
    return Stage(tmp_path, monkeypatch)


def test_jobs_are_replaced_as_long_as_tasks_finish(stage):
    for task in range(12):
        stage.run_job(3600, finishes=task)
    assert stage.batch.queued == ["113"]


def test_a_job_stays_while_it_has_a_worker_or_restarts_one(stage):
    first, second = stage.start_job()
    stage.leave(first)
    stage.after(100)
    stage.leave(second)
    stage.after(5)
    stage.arrive(second)
    stage.after(100)
    assert stage.batch.queued == ["101"]


@pytest.mark.parametrize(("seconds", "jobs", "key"), [(3600, 4, r"\.walltime: 3 jobs"), (60, 11, ": 10 jobs")])
def test_a_task_that_no_job_finishes_ends_the_stage(stage, seconds, jobs, key):
    with pytest.raises(StageError, match=f"execution.jobqueue{key}"):
        for _ in range(20):
            stage.run_job(seconds, finishes="a result that is lost each time")
    assert len(stage.batch.requests) == jobs


def test_jobs_that_wait_in_the_queue_do_not_put_that_off(tmp_path, monkeypatch):
    stage = Stage(tmp_path, monkeypatch, jobs=5)
    with pytest.raises(StageError, match="walltime: 3 jobs"):
        for _ in range(3):
            stage.run_job(3600)


def test_a_task_that_crashes_its_workers_ends_the_stage(stage):
    name, _ = stage.start_job()
    with pytest.raises(StageError, match="crashed 4 workers"):
        for _ in range(4):
            stage.leave(name, "bad task")
            stage.arrive(name)
            stage.after(1)


def test_a_job_that_vanishes_from_the_queue_is_replaced_if_the_queue_answers(stage):
    stage.after(1)
    stage.batch.steer("down")
    stage.batch.forget(101)
    stage.after(60)
    assert not stage.batch.queued
    (stage.batch.state / "down").unlink()
    stage.after(60)
    assert stage.batch.queued == ["102"]


def test_a_queue_that_never_showed_a_job_is_not_believed(stage):
    stage.batch.forget(101)
    stage.after(60)
    assert len(stage.batch.requests) == 1


def test_refusals_end_the_stage_only_once_no_job_is_left(tmp_path, monkeypatch, caplog):
    stage = Stage(tmp_path, monkeypatch, jobs=2)
    stage.batch.steer("refuse", "allocation used up")
    stage.run_job(100)
    for _ in range(4):
        stage.after(1000)
    assert "allocation used up" in caplog.text
    stage.run_job(100)
    with pytest.raises(StageError, match="allocation used up"):
        for _ in range(2):
            stage.after(20)
