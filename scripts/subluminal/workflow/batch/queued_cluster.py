"""A Dask scheduler in this process, with its workers in batch jobs."""

import logging
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any

from distributed import Scheduler, Security, SpecCluster

from subluminal.errors import StageError
from subluminal.workflow.batch.scripts import WorkerScripts, site_setting
from subluminal.workflow.batch.worker_jobs import WorkerJobs
from subluminal.workflow.batch.worker_monitor import WorkerMonitor
from subluminal.workflow.watchdog import Check, needs_workers

log = logging.getLogger(__name__)

_LOGS = Path(".snakemake", "dask")
_SECONDS_BETWEEN_CHECKS = 0.25


def _scheduler(interface: str | None, security: Security, monitor: WorkerMonitor) -> SpecCluster:
    options = {
        "interface": interface,
        "protocol": "tls://",
        "security": security,
        "dashboard": False,
        "dashboard_address": "127.0.0.1:0",
        "plugins": [monitor],
        # Dask would blame a task for each job that ends under it. `WorkerJobs` decides when to give up.
        "allowed_failures": sys.maxsize,
    }
    try:
        return SpecCluster(scheduler={"cls": Scheduler, "options": options}, security=security, silence_logs="error")
    except RuntimeError as error:
        raise StageError(f"execution.jobqueue{'.interface' if interface else ''}: {error}") from None


@contextmanager
def queued_cluster(settings: Mapping[str, Any]) -> Iterator[tuple[SpecCluster, list[Check]]]:
    """The cluster of `execution.jobqueue` once it has a worker, and the checks that must be repeated to keep it."""
    _LOGS.mkdir(parents=True, exist_ok=True)
    security, monitor = Security.temporary(), WorkerMonitor()
    with ExitStack() as stack:
        keys = Path(stack.enter_context(tempfile.TemporaryDirectory(dir=_LOGS, ignore_cleanup_errors=True)))
        interface = settings["interface"] or site_setting(settings, "interface")
        cluster = stack.enter_context(_scheduler(interface, security, monitor))
        scripts = WorkerScripts(settings, cluster.scheduler_address, security, keys, _LOGS)
        worker_jobs = stack.enter_context(closing(WorkerJobs(settings, scripts, monitor)))
        minutes = settings["wait_minutes"]
        message = f"execution.jobqueue.wait_minutes: no worker came within {minutes} minutes; see {_LOGS}"
        checks = [worker_jobs.maintain, needs_workers(lambda: len(monitor.present), minutes, message)]
        log.info("waiting for the first worker from %s", settings["system"])
        while not monitor.present:
            for check in checks:
                check()
            time.sleep(_SECONDS_BETWEEN_CHECKS)
        yield cluster, checks
