"""Keeps Snakemake from waiting for ever for a job of ours that has left the queue unnoticed.

The Slurm plugin does that when Slurm forgets a job between two polls, as with a short MinJobAge, and it drops all
jobs when one poll fails. Its squeue never sees a job on another cluster. The generic plugin does it when the batch
system kills a job.

Neither has a setting for it that works with the profiles that users have. The mixin keeps to the methods of Snakemake's
executor interface.
"""

import shlex
import time
from collections.abc import AsyncIterator
from pathlib import Path
from typing import Any

from subluminal.workflow.batch.commands import JobId, Queue, cancel, job_number
from subluminal.workflow.batch.executors import extend_executors, is_ours
from subluminal.workflow.batch.slurm_clusters import requested_clusters

_SYSTEM_BY_CANCEL_COMMAND = {"qdel": "pbs", "condor_rm": "htcondor", "bkill": "lsf", "scancel": "slurm"}


def _version(path: str) -> tuple[int, int] | None:
    """What tells a job's new file from that of an earlier run, without comparing two hosts' clocks."""
    try:
        status = Path(path).stat()
    except OSError:
        return None
    return status.st_ino, status.st_mtime_ns


class _SettlesLostJobs:
    """Goes before a Snakemake executor, and judges a job that has left the queue by its files."""

    def __init__(self: Any, *arguments: Any, **options: Any) -> None:
        self._versions_before = dict[Any, list[tuple[int, int] | None]]()
        self._missing_since = dict[JobId, float]()
        self._reported = set[Any]()
        self._queue = None
        super().__init__(*arguments, **options)
        settings = self.workflow.executor_settings
        self._is_slurm_plugin = not hasattr(settings, "submit_cmd")
        if self._is_slurm_plugin:
            self._queue = Queue("slurm", trusted=True)
        elif not settings.status_cmd and (
            system := _SYSTEM_BY_CANCEL_COMMAND.get(Path(settings.cancel_cmd or "").name)
        ):
            self._queue = Queue(system)

    def _id_of(self: Any, job_info: Any) -> JobId:
        answer = (job_info.external_jobid or "").strip()
        if self._is_slurm_plugin:
            return JobId(job_number(answer), requested_clusters(job_info.job.resources))
        return JobId(job_number(answer), answer.partition(";")[2])  # sbatch --parsable says 12;cluster

    def cancel_jobs(self: Any, active_jobs: list[Any]) -> None:
        # The plugins would leave another cluster's job running, and cancel the local one that has its number.
        local = []
        for info in active_jobs:
            if not (job := self._id_of(info)).clusters:
                local.append(info)
            elif self._is_slurm_plugin:
                cancel(shlex.join(["scancel", f"--name={self.run_uuid}"]), job)  # of several clusters, only one has it
            elif command := self.workflow.executor_settings.cancel_cmd:
                cancel(command, job)
        if local:
            super().cancel_jobs(local)  # type: ignore[misc]

    def run_jobs(self: Any, jobs: list[Any]) -> None:
        self._versions_before.update({job: list(map(_version, job.output)) for job in jobs})
        super().run_jobs(jobs)  # type: ignore[misc]

    def report_job_success(self: Any, job_info: Any) -> None:
        self._reported.add(job_info.job)
        super().report_job_success(job_info)  # type: ignore[misc]

    def report_job_error(self: Any, job_info: Any, *arguments: Any, **options: Any) -> None:
        self._reported.add(job_info.job)
        super().report_job_error(job_info, *arguments, **options)  # type: ignore[misc]

    async def check_active_jobs(self: Any, active_jobs: list[Any]) -> AsyncIterator[Any]:
        self._reported.clear()
        async for _ in super().check_active_jobs(active_jobs):  # type: ignore[misc]
            pass
        waiting = [(self._id_of(info), info) for info in active_jobs if info.job not in self._reported]
        # Only our stages' files are whole whenever they exist.
        ours = {job for job, info in waiting if job.number and is_ours(info.job)}
        missing = self._queue.missing(ours) if self._queue else set()
        now = time.monotonic()
        self._missing_since = {job: self._missing_since.get(job, now) for job in missing}
        for job, info in waiting:
            if job not in missing:
                yield info
            elif self._made_its_files(info.job):
                self.report_job_success(info)
            elif now - self._missing_since[job] <= self.workflow.execution_settings.latency_wait:
                yield info
            else:
                self.report_job_error(info, msg=f"Job {info.external_jobid} left the queue without making its files. ")

    def _made_its_files(self: Any, job: Any) -> bool:
        pairs = zip(map(_version, job.output), self._versions_before[job], strict=True)
        return all(now is not None and now != before for now, before in pairs)


def settle_lost_jobs() -> None:
    """Extend the executors of this process."""
    extend_executors(_SettlesLostJobs)
