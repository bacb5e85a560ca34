"""Writing a file or a folder so that it appears whole or not at all, and removing what dead writers left.

Two writers of one file may live at once: when Snakemake is killed and run again, its old cluster jobs go on.
A writer on this machine shows that it lives by a lock. Locks may not reach other machines, so it also keeps its
scratch folder's modification time fresh.
"""

import errno
import fcntl
import hashlib
import os
import re
import secrets
import shutil
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from glob import escape
from pathlib import Path

from subluminal.workflow.stamps import held_stamps

_SECONDS_BETWEEN_TOUCHES = 30
_SECONDS_UNTIL_DEAD = 3600  # with room for clocks that differ, and for a suspended job
_SCRATCH = re.compile(r"\..+\.(?P<machine>[0-9a-f]{12})-[0-9a-f]{8}\.tmp")
_OF_VERSION_0_1 = re.compile(r"\..+\.(nc|fits|csv|png|pdf)\.[0-9a-f]{8}\.tmp|\.batch-[0-9a-f]{16}\.tmp")


def _this_machine() -> str:
    """Names the running kernel, which containers share along with its locks."""
    try:
        identity = Path("/proc/sys/kernel/random/boot_id").read_bytes()
    except OSError:
        identity = socket.gethostname().encode()
    return hashlib.sha256(identity).hexdigest()[:12]


def _is_abandoned(path: Path) -> bool:
    scratch = _SCRATCH.fullmatch(path.name)
    if scratch and scratch["machine"] == _this_machine():
        try:
            with (path / "lock").open("r+b") as lock:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            return True
        except BlockingIOError:
            return False
        except OSError:
            pass  # not locked yet, or a file system without locks
    is_ours = scratch or _OF_VERSION_0_1.fullmatch(path.name)
    return bool(is_ours) and time.time() - path.stat().st_mtime > _SECONDS_UNTIL_DEAD


def remove_abandoned(folder: Path) -> None:
    """Remove what dead writers left in a folder."""
    for path in folder.glob(".*.tmp"):
        with suppress(OSError):  # another process was quicker, or it is another user's
            if _is_abandoned(path):
                shutil.rmtree(path) if path.is_dir() else path.unlink()


def remove_abandoned_results(output: Path) -> None:
    """The same in all folders of a run, some of which may never be written to again."""
    results = (output, output / "figures", output / "templates")
    for folder in (*results, *(folder / ".stamps" for folder in results), *output.glob("work/*/")):
        remove_abandoned(folder)


def _keep_fresh(folder: Path, done: threading.Event) -> None:
    while not done.wait(_SECONDS_BETWEEN_TOUCHES):
        with suppress(OSError):
            os.utime(folder)


@contextmanager
def scratch_beside(path: Path) -> Iterator[Path]:
    """A hidden folder next to `path` that is this writer's alone, and is removed afterwards."""
    path.parent.mkdir(parents=True, exist_ok=True)
    remove_abandoned(path.parent)
    folder = path.with_name(f".{path.name}.{_this_machine()}-{secrets.token_hex(4)}.tmp")
    folder.mkdir()
    done = threading.Event()
    try:
        with (folder / "unlocked").open("wb") as lock:
            # It gets its name only once it is held, so that nobody finds it free before.
            with suppress(OSError):
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                (folder / "unlocked").rename(folder / "lock")
            threading.Thread(target=_keep_fresh, args=(folder, done), daemon=True).start()
            yield folder
    finally:
        done.set()
        shutil.rmtree(folder, ignore_errors=True)
        remove_abandoned(path.parent)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary path, and rename it to `path` once it is safely on disk.

    A reader that holds the old file open keeps the old content. Other writers of the same file are not disturbed.
    A job that has lost one of its stamps to a newer run gets a StageError, and its content is dropped.
    """
    for leftover in path.parent.glob(f".{escape(path.name)}.*.tmp"):
        if leftover.is_file():  # of version 0.1, which wrote no folders
            leftover.unlink(missing_ok=True)
    path.parent.mkdir(parents=True, exist_ok=True)
    stamps = held_stamps()
    # A run that removes a stamp then removes the scratch folders beside it, so no rename can follow the check too late.
    with scratch_beside(stamps.own or path) as scratch:
        temporary = scratch / "partial"
        yield temporary
        with temporary.open("rb") as file:
            os.fsync(file.fileno())
        stamps.require()
        temporary.replace(path)


@contextmanager
def replacing_folder(path: Path) -> Iterator[Path]:
    """Yield an empty folder, and rename it to `path` once it is filled with files."""
    with scratch_beside(path) as scratch:
        temporary = scratch / "partial"
        temporary.mkdir()
        yield temporary
        held_stamps().require()
        try:
            temporary.replace(path)
        except OSError as error:
            if error.errno not in (errno.ENOTEMPTY, errno.EEXIST):
                raise
            # Another writer was quicker. File by file, so that a reader never finds the folder gone.
            written = {file.replace(path / file.name) for file in list(temporary.iterdir())}
            for other in set(path.glob("[!.]*")) - written:
                other.unlink(missing_ok=True)
