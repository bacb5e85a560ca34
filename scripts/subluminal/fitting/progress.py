"""How far a fit has come, as one line: its phase, its likelihood calls and an estimate of the time left.

The time left is the number of calls still expected, times the mean time of a call so far.
"""

import time
from collections.abc import Callable


def _duration(seconds: float) -> str:
    """Return the time as text, with no more digits than an estimate deserves."""
    if seconds < 10:
        return f"{max(seconds, 1):.0f} s"
    if seconds < 100:
        return f"{5 * round(seconds / 5)} s"
    if seconds < 6000:
        return f"{seconds / 60:.0f} min"
    return f"{seconds / 3600:.1f} h"


class Progress:
    """A counter of calls, which gives its line to `show` at most every `interval` seconds."""

    def __init__(self, show: Callable[[str], object] | None = None, interval: float = 0.0) -> None:
        self.calls = 0
        self._show = show
        self._interval = interval
        self._shown_at = -float("inf")
        self._phase = ""
        self._left_in_phase = 0.0
        self._in_later_phases = 0.0
        self._timed_since: float | None = None  # the end of the first batch of calls, which had to compile
        self._timed_calls = 0

    def enter(self, phase: str, calls: float, later: float = 0.0) -> None:
        """Begin a phase that should take so many calls, with more for the `later` phases."""
        self._phase = phase
        self._left_in_phase = calls
        self._in_later_phases = later
        self._report(at_once=True)

    def expect(self, calls: float) -> None:
        """Take a better estimate of the calls that this phase has left."""
        self._left_in_phase = calls

    def advance(self, calls: int, resumed: bool = False) -> None:
        """Count calls that are done. Those that are `resumed` from a journal took no time."""
        self.calls += calls
        self._left_in_phase = max(self._left_in_phase - calls, 0)
        if not resumed and self._timed_since is None:
            self._timed_since = time.monotonic()
        elif not resumed:
            self._timed_calls += calls
        self._report()

    def _report(self, at_once: bool = False) -> None:
        now = time.monotonic()
        if self._show is None or not (at_once or now - self._shown_at >= self._interval):
            return
        self._shown_at = now
        line = f"{self._phase}, {self.calls:,} calls"
        calls_left = self._left_in_phase + self._in_later_phases
        if self._timed_since is not None and self._timed_calls and calls_left:
            seconds_per_call = (now - self._timed_since) / self._timed_calls
            line += f", about {_duration(calls_left * seconds_per_call)} left"
        self._show(line)
