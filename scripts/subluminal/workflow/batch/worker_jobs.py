"""Keeps a number of batch jobs with Dask workers going, and gives up when that leads nowhere.

dask-jobqueue's own clusters do neither: they lose track of jobs with several workers, and hide refusals.
"""

import logging
import math
import secrets
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from subluminal.errors import StageError
from subluminal.workflow.batch import commands
from subluminal.workflow.batch.scripts import WorkerScript, WorkerScripts, walltime_seconds
from subluminal.workflow.batch.worker_monitor import WorkerMonitor

log = logging.getLogger(__name__)

_SECONDS_TO_RESTART = 15  # for a nanny to bring its worker back
_SECONDS_BETWEEN_LISTINGS = 30
_SECONDS_AFTER_REFUSAL = 5  # doubles each time
_TRIES = 3
_ROUNDS_WITHOUT_PROGRESS = 10  # of jobs that end early, without any task having finished
_LOG_LINES = 15


@dataclass
class _Job:
    id: commands.JobId
    script: WorkerScript
    workers: set[str]
    started: float | None = None
    last_seen: float = 0.0
    finished_at_start: int = 0  # tasks, in the whole cluster

    def log_tail(self) -> str:
        try:
            lines = self.script.log.read_text(errors="replace").splitlines()[-_LOG_LINES:]
        except OSError:
            return f"Job {self.id.number} wrote no {self.script.log}: it was cancelled, or its node lacks that folder."
        return "\n".join([f"The end of {self.script.log}:", *lines])


@dataclass
class _Stall:
    """Counts jobs since a task last finished."""

    round_size: int = 1  # the most that ran at once
    without_progress: int = 0  # ended, and no task finished in all their time
    timed_out: int = 0  # those of them that had most of their walltime


class WorkerJobs:
    """The jobs of `execution.jobqueue`. `maintain` must be called every second or so."""

    def __init__(
        self,
        settings: Mapping[str, Any],
        scripts: WorkerScripts,
        monitor: WorkerMonitor,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._settings, self._scripts, self._monitor, self._clock = settings, scripts, monitor, clock
        self._queue = commands.Queue(settings["system"])
        self._jobs: list[_Job] = []
        self._last_ended: _Job | None = None
        self._next_listing = self._next_submission = -math.inf
        self._refusals = self._failed_starts = 0
        self._finished_tasks = 0
        self._stall = _Stall()

    def maintain(self) -> None:
        """Replace the jobs that have ended, or raise StageError."""
        if self._monitor.finished_tasks > self._finished_tasks:
            self._finished_tasks, self._stall = self._monitor.finished_tasks, _Stall()
        ended = self._ended_jobs()
        self._stall.round_size = max(self._stall.round_size, sum(job.started is not None for job in self._jobs))
        for job in ended:
            self._retire(job)
        self._check_progress()
        while self._wants_a_job():
            self._submit()

    def close(self) -> None:
        """Cancel all jobs."""
        while self._jobs:
            job = self._jobs.pop()
            commands.cancel(job.script.cancel_command, job.id)

    def _ended_jobs(self) -> list[_Job]:
        now, present = self._clock(), self._monitor.present
        for job in self._jobs:
            if job.started is None and job.workers & self._monitor.arrived:
                job.started, job.last_seen, job.finished_at_start = now, now, self._finished_tasks
            if job.workers & present:
                job.last_seen = now
        absent = [job for job in self._jobs if not job.workers & present]
        missing: set[commands.JobId] = set()
        if now >= self._next_listing and any(job.started is None for job in absent):
            missing = self._queue.missing({job.id for job in self._jobs})
            self._next_listing = now + _SECONDS_BETWEEN_LISTINGS
        return [
            job
            for job in absent
            if job.id in missing
            or job.script.end_mark.exists()
            or (job.started is not None and now - job.last_seen > _SECONDS_TO_RESTART)
        ]

    def _retire(self, job: _Job) -> None:
        log.info("job %s has ended", job.id.number)
        commands.cancel(job.script.cancel_command, job.id)  # it may be held, or stuck
        self._jobs.remove(job)
        self._last_ended = job
        self._refusals, self._next_submission = 0, -math.inf  # there is room again, if a limit was the cause
        if job.started is None:
            self._failed_starts += 1
            return
        self._failed_starts = 0
        if self._monitor.unfinished and job.finished_at_start == self._finished_tasks:
            self._stall.without_progress += 1
            self._stall.timed_out += 0 < walltime_seconds(self._settings) / 2 < job.last_seen - job.started

    def _check_progress(self) -> None:
        settings, stall = self._settings, self._stall
        if self._monitor.most_crashes > _TRIES:
            raise StageError(
                f"execution.jobqueue.memory: one task crashed {self._monitor.most_crashes} workers; "
                f"is {settings['memory']} too little? Their logs are in .snakemake/dask."
            )
        if stall.timed_out >= _TRIES * stall.round_size:
            self._give_up(
                f"execution.jobqueue.walltime: {stall.timed_out} jobs ended without finishing a task; "
                f"{settings['walltime']} seems to be too short for one."
            )
        if stall.without_progress >= _ROUNDS_WITHOUT_PROGRESS * stall.round_size:
            self._give_up(
                f"execution.jobqueue: {stall.without_progress} jobs ended without finishing a task; "
                "is their memory or their walltime too small?"
            )
        if self._failed_starts >= _TRIES * settings["jobs"] and not self._jobs:
            self._give_up(f"execution.jobqueue: {self._failed_starts} jobs in a row ended before a worker connected.")

    def _give_up(self, problem: str) -> None:
        raise StageError(f"{problem} {self._last_ended.log_tail()}" if self._last_ended else problem)

    def _wants_a_job(self) -> bool:
        jobs = self._settings["jobs"]
        return len(self._jobs) < jobs and self._failed_starts < _TRIES * jobs and self._clock() >= self._next_submission

    def _submit(self) -> None:
        name = f"worker-{secrets.token_hex(4)}"
        script = self._scripts.named(name)
        path = script.log.with_suffix(".sh")
        path.write_text(script.text, encoding="utf-8")
        path.chmod(0o700)
        try:
            job_id = commands.submit(script.submit_command, path, script.on_standard_input)
        except commands.CommandError as error:
            self._refused(f"execution.jobqueue: {error}\nThe job script is {path}")
            return
        log.info("submitted job %s, which logs to %s", job_id.number, script.log)
        workers = {name, *(f"{name}-{index}" for index in range(self._settings["cores"]))}
        self._jobs.append(_Job(job_id, script, workers))
        self._refusals = 0

    def _refused(self, message: str) -> None:
        """The first job's refusal is final. Later ones may be due to a limit on jobs, or to a busy controller."""
        self._refusals += 1
        if not self._jobs and (self._last_ended is None or self._refusals >= _TRIES):
            raise StageError(message)
        if self._refusals == 1:
            log.warning("%s; going on with %d of %d jobs", message, len(self._jobs), self._settings["jobs"])
        self._next_submission = self._clock() + _SECONDS_AFTER_REFUSAL * 2 ** min(self._refusals - 1, 7)
