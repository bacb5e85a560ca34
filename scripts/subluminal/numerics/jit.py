"""Compiling kernels with Numba, and a cache for them that many jobs can use at once.

Numba's own cache lies beside the source, often on NFS, where its index is not safe, and it misses edits to
the helpers that a kernel inlines. Ours is private to one user on one host, is named after a hash of all the
source involved, and holds one signature per kernel, so that concurrent writers can only write the same thing.
"""

import os
import platform
import stat
import tempfile
import threading
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any

import numba
from numba import types

from subluminal.sources import source_digest

_OPTIONS: dict[str, Any] = {"fastmath": {"contract"}, "error_model": "numpy", "nogil": True}
_COMPILING = threading.Lock()

Function = Callable[..., Any]


def reads(dimensions: int = 1, dtype: types.Type = types.float64) -> types.Array:
    """The Numba type of a contiguous array that a kernel only reads."""
    return types.Array(dtype, dimensions, "C", readonly=True)


def writes(dimensions: int = 1, dtype: types.Type = types.float64) -> types.Array:
    """The Numba type of a contiguous array that a kernel fills."""
    return types.Array(dtype, dimensions, "C")


def helper(function: Function) -> Function:
    """Mark a function that kernels call. It is inlined, so that loops around it can be vectorised."""
    return numba.njit(forceinline=True, **_OPTIONS)(function)


def summing_helper(function: Function) -> Function:
    """A `helper` whose sums may be taken in any order."""
    return numba.njit(forceinline=True, **{**_OPTIONS, "fastmath": {"contract", "reassoc"}})(function)


def cache_folder() -> Path | None:
    """This user's cache on this host, or None if there is none that others cannot write to."""
    base = Path(os.environ.get("SUBLUMINAL_CACHE_DIR") or tempfile.gettempdir())
    folder = base / f"subluminal-{os.getuid()}-{platform.node()}"
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        status = folder.lstat()
    except OSError:
        return None
    private = stat.S_ISDIR(status.st_mode) and status.st_uid == os.getuid() and not status.st_mode & 0o022
    return folder if private else None


def _compile(function: Function, arguments: tuple[types.Type, ...]) -> Function:
    folder = cache_folder()
    if folder is not None:
        settings: Any = numba.config
        users_folder = settings.CACHE_DIR
        settings.CACHE_DIR = str(folder / f"{numba.__version__}-{source_digest(function.__module__)}")
        try:
            return numba.njit(arguments, cache=True, **_OPTIONS)(function)
        except Exception:
            pass  # a full disk or a damaged cache only costs time; a real fault is raised again below
        finally:
            settings.CACHE_DIR = users_folder
    return numba.njit(arguments, **_OPTIONS)(function)


def kernel(*arguments: types.Type) -> Callable[[Function], Function]:
    """Compile a function for these argument types when it is first called."""

    def decorate(function: Function) -> Function:
        compiled: list[Function] = []

        @wraps(function)
        def call(*values: Any) -> Any:
            if not compiled:
                with _COMPILING:
                    if not compiled:
                        compiled.append(_compile(function, arguments))
            return compiled[0](*values)

        return call

    return decorate
