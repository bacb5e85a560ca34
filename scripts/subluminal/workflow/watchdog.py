"""Ends every wait on a Dask client once its tasks can no longer finish."""

import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from distributed import Future, KilledWorker

from subluminal.errors import StageError

Check = Callable[[], None]

_SECONDS_BETWEEN_CHECKS = 0.25


def needs_workers(count: Callable[[], int], minutes: float, message: str) -> Check:
    """A check that fails once there has been no worker for this long, at the start or later."""
    last_seen = time.monotonic()

    def check() -> None:
        nonlocal last_seen
        waited = (time.monotonic() - last_seen) / 60
        if waited < minutes / 100:
            return  # counting may be a request to a busy scheduler
        if count():
            last_seen = time.monotonic()
        elif waited > minutes:
            raise StageError(message)

    return check


@contextmanager
def watched(client: Any, checks: Sequence[Check]) -> Iterator[None]:
    """Repeat the checks on another thread. If one raises, the client's tasks are cancelled and the block raises it."""
    stop, failures = threading.Event(), list[Exception]()

    def watch() -> None:
        while not stop.wait(_SECONDS_BETWEEN_CHECKS):
            if failures:
                # Again and again, since the block may submit more before it waits.
                with suppress(Exception):  # the client may have lost its scheduler, and cancelled them itself
                    client.cancel([Future(key, client) for key in list(client.futures)])
                continue
            try:
                for check in checks:
                    check()
            except Exception as error:
                failures.append(error)

    thread = threading.Thread(target=watch, name="watchdog", daemon=True)
    thread.start()
    try:
        yield
    except KilledWorker as error:
        raise StageError(
            f"one task crashed {error.allowed_failures + 1} Dask workers; are they short of memory?"
        ) from None
    except Exception:
        if failures:
            raise failures[0] from None
        if client.status != "running":
            raise StageError("the connection to the Dask scheduler was lost") from None
        raise
    finally:
        stop.set()
        thread.join()
    if failures:  # the block may have skipped the cancelled tasks
        raise failures[0]
