"""A cache of compiled kernels that many jobs can use at once, that is never stale, and that mends itself.

Numba's own lies beside the source, often on NFS, where its index is not safe, and it misses edits to the helpers
that a kernel inlines. Ours is private to one user on one host. Each kernel has a folder that is named after all the
source involved, and that counts only with the checksum of its files.
"""

import hashlib
import os
import platform
import shutil
import stat
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numba

from subluminal.fingerprints import edited_since_import, source_digest

_CHECKSUM = "checksum"


def cache_folder() -> Path | None:
    """This user's cache on this host, or None if there is none that others cannot write to."""
    try:
        base = Path(os.environ.get("SUBLUMINAL_CACHE_DIR") or tempfile.gettempdir()).absolute()
        folder = base / f"subluminal-{os.getuid()}-{platform.node()}"
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        status = folder.lstat()
    except OSError:
        return None
    private = stat.S_ISDIR(status.st_mode) and status.st_uid == os.getuid() and not status.st_mode & 0o022
    return folder if private else None


def _checksum(folder: Path) -> str:
    return hashlib.sha256(b"".join(path.read_bytes() for path in sorted(folder.rglob("*.nb[ic]")))).hexdigest()


def _sound_folder(function: Callable[..., Any]) -> Path | None:
    """The kernel's folder, emptied if it was damaged. None if the code in memory may not be the code on disk."""
    base, module = cache_folder(), function.__module__
    if base is None or edited_since_import(module):
        return None
    folder = base / f"{numba.__version__}-{source_digest(module)}-{function.__name__}"
    with suppress(OSError):
        if (folder / _CHECKSUM).read_bytes() == _checksum(folder).encode():
            return folder
    shutil.rmtree(folder, ignore_errors=True)
    return None if any(folder.rglob("*.nb[ic]")) else folder


@contextmanager
def _as_cache_dir(folder: Path) -> Iterator[None]:
    settings: Any = numba.config
    users_folder, settings.CACHE_DIR = settings.CACHE_DIR, str(folder)
    try:
        yield
    finally:
        settings.CACHE_DIR = users_folder


def _caching_in(folder: Path, function: Callable[..., Any], options: Mapping[str, Any]) -> Any:
    """A dispatcher that caches in the folder, or None. Where Numba cannot write, it turns to `__pycache__`."""
    try:
        with _as_cache_dir(folder):
            dispatcher = numba.njit(cache=True, **options)(function)
    except RuntimeError:
        return None
    return dispatcher if Path(dispatcher.stats.cache_path).is_relative_to(folder) else None


def compile_callback(function: Callable[..., Any], signature: Any, options: Mapping[str, Any]) -> Any:
    """Return the function as a C callback with that signature. Trouble with the cache only costs time."""
    folder = _sound_folder(function)
    if folder and _caching_in(folder, function, options):
        try:
            with _as_cache_dir(folder):
                callback = numba.cfunc(signature, cache=True, **options)(function)
            if not callback.cache_hits:
                (folder / _CHECKSUM).write_text(_checksum(folder))
            return callback
        except Exception:  # a fault of the function itself is raised again below
            shutil.rmtree(folder, ignore_errors=True)
    return numba.cfunc(signature, **options)(function)


def compile_cached(function: Callable[..., Any], arguments: tuple[Any, ...], options: Mapping[str, Any]) -> Any:
    """The function compiled for these argument types alone. Trouble with the cache only costs time."""
    folder = _sound_folder(function)
    dispatcher = _caching_in(folder, function, options) if folder else None
    if folder and dispatcher:
        try:
            dispatcher.compile(arguments)
            if dispatcher.stats.cache_misses:
                (folder / _CHECKSUM).write_text(_checksum(folder))
        except Exception:  # a fault of the function itself is raised again below
            shutil.rmtree(folder, ignore_errors=True)
        if dispatcher.signatures:
            dispatcher.disable_compile()
            return dispatcher
    return numba.njit(arguments, **options)(function)
