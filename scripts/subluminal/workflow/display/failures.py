"""Why jobs failed, in a few lines."""

import logging
import re
import signal
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from subluminal.workflow.display.summary import shown_path
from subluminal.workflow.job_logs import crash_line, logged_error

_MOST_CAUSES, _MOST_LINES_OF_A_CAUSE = 3, 6
_SHELLS_SIGNAL_OFFSET = 128
_CALLED_PROCESS_ERROR = re.compile(r"' (?:returned non-zero exit status (\d+)|died with <Signals\.\w+: (\d+)>)\.")


def exit_reason(record: logging.LogRecord) -> str:
    """How a job's command ended, if that is what an error event is about. Its own text quotes the whole spec.

    The event has no field for the exit status, so this reads the words of Python's `CalledProcessError`.
    """
    found = _CALLED_PROCESS_ERROR.search(record.getMessage())
    if not found or getattr(record, "exception", None) != "RuleException":
        return ""
    number = int(found[2] or int(found[1]) - _SHELLS_SIGNAL_OFFSET)
    if number not in set(signal.Signals):
        return f"the job ended with exit code {found[1]}"
    hint = ", as when memory runs out" if number == signal.SIGKILL else ""
    return f"the job was killed by {signal.Signals(number).name}{hint}"


@dataclass(frozen=True)
class Failure:
    """A job's last attempt. `reason` is what Snakemake or the batch system knows of it."""

    rule: str
    logs: list[Path]
    reason: str

    @property
    def cause(self) -> str:
        """The stage's own words, if it lived to say any."""
        said = next(filter(None, map(logged_error, self.logs)), "")
        return said or "\n".join(filter(None, [self.reason, *map(crash_line, self.logs)])) or "the job gave no reason"


def failure_lines(failures: Iterable[Failure], here: Path) -> list[str]:
    """Each distinct cause, with the log of the first job that it stopped."""
    by_cause: dict[tuple[str, str], list[Failure]] = {}
    for failure in failures:
        by_cause.setdefault((failure.rule, failure.cause), []).append(failure)
    lines: list[str] = []
    for (rule, cause), alike in list(by_cause.items())[:_MOST_CAUSES]:
        first, *others = cause.splitlines()
        lines.append(f"ERROR in {rule}{f' ({len(alike)} jobs)' * (len(alike) > 1)}: {first}")
        lines += [f"  {line}" for line in others[: _MOST_LINES_OF_A_CAUSE - 1]]
        lines += ["  ..."] * (len(others) >= _MOST_LINES_OF_A_CAUSE)
        lines += [f"  Log: {shown_path(log, here)}" for log in alike[0].logs if log.exists()]
    if left_out := sum(map(len, list(by_cause.values())[_MOST_CAUSES:])):
        lines.append(f"ERROR: {left_out} more failed; Snakemake's log names them")
    return lines
