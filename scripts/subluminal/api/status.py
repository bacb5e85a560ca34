"""A line on standard error that tells how far a fit or a long simulation has come."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from functools import cache

from rich.console import Console
from rich.live import Live
from rich.text import Text

from subluminal.fitting.progress import Progress
from subluminal.halo.simulated.progress import running_with, with_progress
from subluminal.halo.simulated.rounds import RUNNER

_SECONDS_BETWEEN_UPDATES = 0.5
_SECONDS_BETWEEN_PIPED_LINES = 60.0


@contextmanager
def _changing_line() -> Iterator[Callable[[str], None]]:
    """Yield a function that writes over one line, which is wiped at the end."""
    # A notebook counts as a terminal, since rich's own display there needs ipywidgets.
    console = Console(file=sys.stderr, force_terminal=True, force_interactive=True, force_jupyter=False)
    with Live(
        console=console, auto_refresh=False, transient=True, redirect_stdout=False, redirect_stderr=False
    ) as live:
        console.show_cursor()  # it would stay hidden after Ctrl-Z or a kill

        def show(line: str) -> None:
            # A notebook cannot erase, so each line is padded to cover the last.
            live.update(Text(line, justify="left", no_wrap=True, overflow="ellipsis"), refresh=True)

        try:
            yield show
        finally:
            show(" ")


@contextmanager
def _line_a_minute() -> Iterator[Callable[[str], None]]:
    """Yield a function that prints a line if a minute has passed, so that a short fit prints nothing."""
    last_time = time.monotonic()

    def show(line: str) -> None:
        nonlocal last_time
        if time.monotonic() - last_time >= _SECONDS_BETWEEN_PIPED_LINES:
            last_time = time.monotonic()
            with suppress(OSError, ValueError):  # a reader that has gone must not stop the fit
                print(line, file=sys.stderr, flush=True)

    yield show


def _status_line() -> AbstractContextManager[Callable[[str], None]]:
    is_watched = sys.stderr.isatty() or type(sys.stderr).__module__.startswith("ipykernel")
    return _changing_line() if is_watched else _line_a_minute()


@contextmanager
def shown_lines(name: str, wanted: bool) -> Iterator[Callable[[str], None]]:
    """Yield a function that shows a line under that name, if that is wanted. The block's simulations show theirs."""
    if not wanted or sys.stderr is None:
        yield lambda line: None
        return
    with _status_line() as show, _simulations_shown_by(lambda line: show(f"{name}: {line}")):
        yield lambda line: show(f"{name}: {line}")


def counter(show: Callable[[str], None], model: str = "") -> Progress:
    """Return the progress of a fit, which gives its lines to `show`, after the name of any model."""
    return Progress(lambda line: show(f"{model}: {line}" if model else line), _SECONDS_BETWEEN_UPDATES)


def _simulations_shown_by(show: Callable[[str], None]) -> AbstractContextManager[None]:
    return running_with(with_progress(RUNNER.get(), show, _SECONDS_BETWEEN_UPDATES))


@contextmanager
def shown_simulations(wanted: bool, label: Callable[[], str]) -> Iterator[None]:
    """Show the progress of the block's simulations under the current label. Quick ones, or none, print nothing."""
    with ExitStack() as stack:
        status_line = cache(lambda: stack.enter_context(_status_line()))
        if wanted and sys.stderr is not None:
            stack.enter_context(_simulations_shown_by(lambda line: status_line()(f"{label()}: {line}".lstrip(": "))))
        yield
