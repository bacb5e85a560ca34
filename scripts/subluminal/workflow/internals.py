"""All that a run needs of Snakemake's inner state, which has no public way to it.

pyproject.toml bounds Snakemake's version for this, and tests/workflow/test_internals.py tries each function.
"""

import logging
import os
import signal
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from snakemake.logging import logger

_signals: set[int] = set()
_SLOW_SUBPACKAGES = ("deployment", "report")


def prefixer(workflow: Any) -> Callable[[str], str]:
    """Adds the `prefix:` of the module that is being read to a path."""
    return workflow.modifier.path_modifier.replace_prefix


def force(workflow: Any, output: str) -> None:
    """Have a file made again, as `--forcerun` would. It works while Snakemake builds its graph of jobs."""
    workflow.dag.forcefiles.add(output)


def current_outputs(workflow: Any) -> dict[str, bool] | None:
    """The wanted files that are up to date, and whether this run made each. None if it chose no jobs yet."""
    if workflow.scheduler is None:
        return None
    dag = workflow.dag
    current = (job for job in dag.jobs if dag.finished(job) or not dag.needrun(job))
    return {str(output): dag.finished(job) for job in current for output in job.output}


def add_handler(handler: logging.Handler) -> None:
    """Give it Snakemake's log events, and have it closed at the end of the run, still in the working folder.

    A Snakefile cannot turn a logger plugin on, and `onsuccess` is not called in a module or when no job runs.
    """
    logger.addHandler(handler)


def handlers() -> list[logging.Handler]:
    """Those of this run, but for plugins."""
    return logger.handlers


def plugin_handlers(workflow: Any) -> list[logging.Handler]:
    """Those of its logger plugins."""
    return list(workflow.logger_manager.get_log_handlers())


def log_files(workflow: Any) -> list[Path]:
    """Snakemake's own, of this run."""
    return list(map(Path, workflow.logger_manager.get_logfile()))


def describe(rule: Any, purpose: str) -> None:
    """Give a rule its docstring, which the syntax takes only as a literal."""
    rule.rule.docstring = purpose


def starts_execution(record: logging.LogRecord) -> bool:
    """Whether Snakemake logged this on its way to running jobs, before any event says so."""
    return record.funcName == "execute_workflow"


def is_slow_work(record: logging.LogRecord) -> bool:
    """Whether it tells of work that has no event and is no job, such as building a conda environment."""
    return Path(record.pathname).parent.name in _SLOW_SUBPACKAGES


@cache
def _signal_pipe() -> int:
    reader, writer = os.pipe()
    os.set_blocking(reader, False)
    os.set_blocking(writer, False)
    with suppress(ValueError):  # off the main thread, where Snakemake gets no signals either
        if (taken := signal.set_wakeup_fd(writer, warn_on_full_buffer=False)) != -1:
            signal.set_wakeup_fd(taken)  # by the event loop of a program that runs Snakemake
    return reader


def watch_signals() -> None:
    """Have Python write down each signal from now on, whoever handles it. Snakemake logs no event for a stop."""
    was_told_to_stop()
    _signals.clear()


def was_told_to_stop() -> bool:
    """Whether Ctrl-C or SIGTERM has come since `watch_signals`."""
    with suppress(BlockingIOError):
        _signals.update(os.read(_signal_pipe(), 4096))
    return bool(_signals & {signal.SIGINT, signal.SIGTERM})
