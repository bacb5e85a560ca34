"""A line on standard error that tells how far a fit has come."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from rich.console import Console
from rich.live import Live
from rich.text import Text

from subluminal.fitting.progress import Progress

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


@contextmanager
def shown_progress(name: str, wanted: bool) -> Iterator[Progress]:
    """Yield the progress of the fit of that name, which shows itself if that is wanted."""
    if not wanted or sys.stderr is None:
        yield Progress()
        return
    is_watched = sys.stderr.isatty() or type(sys.stderr).__module__.startswith("ipykernel")
    with _changing_line() if is_watched else _line_a_minute() as show:
        yield Progress(lambda line: show(f"{name}: {line}"), _SECONDS_BETWEEN_UPDATES)
