"""A line for each stage that is done, and a bar for each that is under way."""

import threading
import time
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from typing import TextIO

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TaskID, TimeElapsedColumn

_SECONDS_BETWEEN_PIPED_LINES = 60


class StageProgress:
    """A pipe gets no bars, but now and then one line, if a job has started or ended."""

    def __init__(self, stream: TextIO) -> None:
        self._console = Console(file=stream, force_terminal=stream.isatty())
        columns = ("  {task.description}", BarColumn(20), MofNCompleteColumn(), TimeElapsedColumn())
        self._bars = Progress(*columns, console=self._console, refresh_per_second=2, transient=True)
        self._tasks: dict[str, TaskID] = {}
        self._jobs: Mapping[str, int] = {}
        self._done, self._running = Counter[str](), Counter[str]()
        self._began, self._stopped = time.monotonic(), threading.Event()

    def begin(self, jobs: Mapping[str, int]) -> None:
        """Follow these stages, each with its number of jobs."""
        if not jobs:
            return
        self._jobs = jobs
        self._tasks = {stage: self._bars.add_task(stage, False, total, visible=False) for stage, total in jobs.items()}
        self.print(f"Making {', '.join(jobs)}")
        if self._console.is_interactive:
            self._bars.start()
            self._console.show_cursor()  # it would stay hidden after Ctrl-Z or a kill
        else:
            threading.Thread(target=self._report_to_pipe, daemon=True).start()

    def update(self, stage: str | None, running: int, done: int = 0) -> None:
        """Add to a stage's counts of jobs. One that waits in a batch system's queue counts as running."""
        if stage not in self._tasks:
            return
        self._running[stage] += running
        self._done[stage] += done
        self._bars.start_task(self._tasks[stage])
        self._bars.update(self._tasks[stage], advance=done, visible=self._running[stage] > 0, refresh=True)
        if done and (jobs := self._jobs[stage]) == self._done[stage]:
            name, count = stage.ljust(max(map(len, self._jobs))), f"{jobs} job{'s' * (jobs > 1)}"
            self.print(f"  {name}  done at {self._elapsed():>7}  ({count})")

    def print(self, text: str) -> None:
        """Lines that stay, above the bars."""
        with suppress(OSError, SystemExit):  # a reader that has gone, such as `head`, must not stop the jobs
            self._console.print(text, markup=False, emoji=False, highlight=False, soft_wrap=True)

    def stop(self) -> None:
        """Take the bars away."""
        self._stopped.set()
        self._bars.live.stop()

    def _elapsed(self) -> str:
        seconds = time.monotonic() - self._began
        minutes = int(seconds // 60)
        return f"{seconds:.0f} s" if minutes < 2 else f"{minutes} min" if minutes < 120 else f"{minutes / 60:.1f} h"

    def _report_to_pipe(self) -> None:
        reported = ""
        while not self._stopped.wait(_SECONDS_BETWEEN_PIPED_LINES):
            counts = (f"{stage} {self._done[stage]}/{n}" for stage, n in self._jobs.items() if self._running[stage])
            if (under_way := ", ".join(counts)) not in ("", reported):
                self.print(f"  {self._elapsed()}: {under_way}")
                reported = under_way
