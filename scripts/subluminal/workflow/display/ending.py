"""Prints the summary and the failures when Snakemake ends, however it was started."""

import logging
import sys
import traceback
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from snakemake.settings.enums import Quietness
from snakemake_interface_logger_plugins.common import LogEvent

from subluminal.workflow import internals
from subluminal.workflow.display import summary
from subluminal.workflow.display.failures import Failure, exit_reason, failure_lines


def _written(log: Path) -> int | None:
    return log.stat().st_mtime_ns if log.exists() else None


class Ending(logging.Handler):
    """`outputs` has those of each step, by its first. With `brief`, Snakemake's own output is not shown."""

    def __init__(self, workflow: Any, outputs: Mapping[str, list[Path]], results: Path, brief: bool) -> None:
        super().__init__()
        self.results, self._workflow, self._outputs, self._brief = results, workflow, outputs, brief
        self._had_jobs = self._closed_once = False
        self._failures: dict[int, Failure] = {}
        self._exit_reasons: dict[int | None, str] = {}  # by thread, which reports how a command ended and then its job
        self._old_logs: dict[Path, int | None] = {}  # a job that is never started leaves that of an earlier run
        internals.watch_signals()

    def emit(self, record: logging.LogRecord) -> None:
        """Keep the last attempt of each of our jobs that fails."""
        fields = vars(record)
        match fields.get("event"):
            case LogEvent.RUN_INFO:
                self._had_jobs = True
            case LogEvent.JOB_INFO:
                self._failures.pop(fields["jobid"], None)  # here, since with --quiet no job is said to finish
                for log in map(Path, fields["log"]):
                    self._old_logs.setdefault(log, _written(log))
            case LogEvent.ERROR:
                self._exit_reasons[record.thread] = exit_reason(record)
            case LogEvent.JOB_ERROR if self._brief or not self._outputs.keys().isdisjoint(fields["output"]):
                reason = self._exit_reasons.pop(record.thread, "") or (fields["rule_msg"] or "").strip()
                logs = [
                    log for log in map(Path, filter(None, fields["log"])) if _written(log) != self._old_logs.get(log)
                ]
                self._failures[fields["jobid"]] = Failure(fields["rule_name"], logs, reason)

    def _lines(self, current: Mapping[str, bool]) -> list[str]:
        here, silent = Path(self._workflow.rundir), Quietness.ALL in (self._workflow.output_settings.quiet or ())
        outcomes = [
            summary.Outcome(outputs, current[path]) for path, outputs in self._outputs.items() if path in current
        ]
        lines = ["Nothing to be done."] if self._brief and not (silent or self._had_jobs) else []
        lines += summary.warning_lines(outcomes, self.results, summary.MOST_WARNINGS if self._brief else None)
        if not silent:
            lines += summary.announcement_lines(outcomes) + summary.file_lines(outcomes, self.results, here)
        if internals.was_told_to_stop():
            lines.append("Stopped. The same command carries on from the finished jobs.")
        else:
            lines += failure_lines(self._failures.values(), here)
        if self._brief and not silent:
            logs = internals.log_files(self._workflow)
            lines += [f"Snakemake's log: {summary.shown_path(log, here)}" for log in logs]
        return lines

    def close(self) -> None:
        """Snakemake is about to exit. Python closes each handler once more."""
        first, self._closed_once = not self._closed_once, True
        current = internals.current_outputs(self._workflow) if first else None
        if current is not None and not (self._workflow.dryrun or self._workflow.touch):
            try:
                sys.stderr.writelines(f"{line}\n" for line in self._lines(current))
            except BrokenPipeError:
                pass
            except Exception:  # Snakemake would swallow it, and the run's warnings with it
                traceback.print_exc()
        super().close()
