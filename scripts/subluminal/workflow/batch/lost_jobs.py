"""Keeps Snakemake from waiting for ever for a job of ours that has left the queue unnoticed.

The Slurm plugin does that when Slurm forgets a job between two polls, as with a short MinJobAge, and it drops all
jobs when one poll fails. The generic plugin does it when the batch system kills a job.

Neither has a setting for it that works with the profiles that users have. The mixin keeps to the methods of Snakemake's
executor interface; the one step outside it is in `settle_lost_jobs`. pyproject.toml bounds both plugins' versions.
"""

import time
from collections.abc import AsyncIterator
from pathlib import Path
from typing import Any

from snakemake_interface_executor_plugins.registry import ExecutorPluginRegistry

from subluminal.workflow.batch.commands import Queue, job_number

_SYSTEM_BY_CANCEL_COMMAND = {"qdel": "pbs", "condor_rm": "htcondor", "bkill": "lsf", "scancel": "slurm"}


def _version(path: str) -> tuple[int, int] | None:
    """What tells a job's new file from that of an earlier run, without comparing two hosts' clocks."""
    try:
        status = Path(path).stat()
    except OSError:
        return None
    return status.st_ino, status.st_mtime_ns


def _can_be_judged(job: Any) -> bool:
    """Only our stages' files are whole whenever they exist, and only this cluster's jobs are listed."""
    members = job.jobs if job.is_group() else [job]
    elsewhere = any(job.resources.get(key) for key in ("cluster", "clusters", "slurm_cluster"))
    return not elsewhere and all("subluminal" in (member.rule.shellcmd or "") for member in members)


class _SettlesLostJobs:
    """Goes before a Snakemake executor, and judges a job that has left the queue by its files."""

    def __init__(self: Any, *arguments: Any, **options: Any) -> None:
        self._versions_before = dict[Any, list[tuple[int, int] | None]]()
        self._missing_since = dict[str, float]()
        self._reported = set[Any]()
        self._queue = None
        super().__init__(*arguments, **options)
        settings = self.workflow.executor_settings
        if not hasattr(settings, "submit_cmd"):
            self._queue = Queue("slurm", trusted=True)
        elif not settings.status_cmd and (
            system := _SYSTEM_BY_CANCEL_COMMAND.get(Path(settings.cancel_cmd or "").name)
        ):
            self._queue = Queue(system)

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
        waiting = [
            (job_number(info.external_jobid or ""), info) for info in active_jobs if info.job not in self._reported
        ]
        numbers = {number for number, info in waiting if number and _can_be_judged(info.job)}
        missing = self._queue.missing(numbers) if self._queue and numbers else set()
        now = time.monotonic()
        self._missing_since = {number: self._missing_since.get(number, now) for number in missing}
        for number, info in waiting:
            if number not in missing:
                yield info
            elif self._made_its_files(info.job):
                self.report_job_success(info)
            elif now - self._missing_since[number] <= self.workflow.execution_settings.latency_wait:
                yield info
            else:
                self.report_job_error(info, msg=f"Job {info.external_jobid} left the queue without making its files. ")

    def _made_its_files(self: Any, job: Any) -> bool:
        pairs = zip(map(_version, job.output), self._versions_before[job], strict=True)
        return all(now is not None and now != before for now, before in pairs)


def settle_lost_jobs() -> None:
    """Extend the Slurm and generic executors of this process. Call it before Snakemake starts one."""
    registry = ExecutorPluginRegistry()
    for name in filter(registry.is_installed, ("slurm", "cluster-generic")):
        plugin: Any = registry.get_plugin(name)
        if not issubclass(plugin.executor, _SettlesLostJobs):
            plugin.executor = type("Executor", (_SettlesLostJobs, plugin.executor), {})
