"""Brings Python's warnings from Dask's workers back to the job, with the result of the task that raised them."""

import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any


def one_line(message: Warning | str, category: type[Warning], filename: str, lineno: int, line: Any = None) -> str:
    """A replacement for `warnings.formatwarning`."""
    return f"{category.__name__}: {' '.join(str(message).split())} ({'/'.join(Path(filename).parts[-2:])}:{lineno})"


class _Catcher:
    """`warnings.catch_warnings` for tasks on several threads, which share the state that it saves and restores."""

    def __init__(self) -> None:
        self._lock, self._restore = threading.Lock(), ExitStack()
        self._caught: dict[int, dict[str, None]] = {}  # by thread

    def _install(self) -> None:
        show = warnings.showwarning

        def keep(message: Any, category: Any, filename: str, lineno: int, file: Any = None, line: Any = None) -> None:
            if (caught := self._caught.get(threading.get_ident())) is None:
                show(message, category, filename, lineno, file, line)
            else:
                caught[one_line(message, category, filename, lineno)] = None

        self._restore.enter_context(warnings.catch_warnings())
        # Python would show each only once, and a worker serves many jobs. Appended, so that what is ignored stays so.
        warnings.simplefilter("always", append=True)
        warnings.showwarning = keep

    @contextmanager
    def catching(self) -> Iterator[dict[str, None]]:
        """Yields the distinct warnings of this thread, as keys."""
        with self._lock:
            if not self._caught:
                self._install()
            caught = self._caught[threading.get_ident()] = {}
        try:
            yield caught
        finally:
            with self._lock:
                del self._caught[threading.get_ident()]
                if not self._caught:
                    self._restore.close()


_CATCHER = _Catcher()


def with_warnings(function: Callable[..., Any], *arguments: Any) -> tuple[Any, list[str]]:
    """The function's result, and its warnings."""
    with _CATCHER.catching() as caught:
        return function(*arguments), list(caught)
