"""The finished rounds of simulations, which a killed run resumes from and which stages share.

A round's file is named after all that its tallies depend on: the simulation's numbers, its chunks, and the code.
"""

import hashlib
import os
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
import numpy as np

from subluminal.fingerprints import source_digest
from subluminal.halo.monte_carlo.simulation import Simulation
from subluminal.halo.monte_carlo.tallies import Tallies
from subluminal.halo.simulated.rounds import Chunk, Runner, follow_chunk
from subluminal.workflow.files import replacing

MOST_BYTES = 500 * 10**6
_LEAST_BYTES = 250_000  # that a file counts as, so that the folder stays quick to list


def _content(value: Any) -> Iterator[bytes]:
    """Yield the bytes of nested tuples of arrays and numbers. A pickle would also tell which of them are one object."""
    if isinstance(value, tuple):
        for part in value:
            yield from _content(part)
    elif isinstance(value, np.ndarray):
        yield f"{value.dtype}{value.shape}".encode() + value.tobytes()
    else:
        yield f"{value!r},".encode()


def _name(simulation: Simulation, chunks: Sequence[Chunk]) -> str:
    code = source_digest(follow_chunk.__module__), np.__version__, numba.__version__
    content = _content((code, *vars(simulation).values(), *chunks))
    return hashlib.sha256(b"".join(content)).hexdigest()[:32]


def _read(path: Path) -> list[Tallies] | None:
    """Return each chunk's tallies, or None if the file is missing or fails its checksums."""
    try:
        with path.open("rb") as file, np.load(file) as archive:
            parts = [archive[name] for name in Tallies._fields]
    except (OSError, ValueError, EOFError, KeyError, zipfile.BadZipFile, zlib.error):
        return None
    with suppress(OSError):
        os.utime(path)  # marks it as in use
    return [Tallies(*one) for one in zip(*parts, strict=True)]


def _write(path: Path, tallies: list[Tallies]) -> None:
    parts: dict[str, Any] = dict(zip(Tallies._fields, zip(*tallies, strict=True), strict=True))
    with replacing(path) as temporary, temporary.open("wb") as file:
        np.savez_compressed(file, **parts)


def trim(folder: Path, most_bytes: int = MOST_BYTES) -> None:
    """Remove the rounds that were used longest ago, until the rest fit in that space."""
    found = []
    for path in folder.glob("*.npz"):
        with suppress(OSError):  # another job was quicker
            status = path.stat()
            found.append((status.st_mtime, status.st_size, path))
    total = 0
    for _, size, path in sorted(found, reverse=True):
        total += max(size, _LEAST_BYTES)
        if total > most_bytes:
            with suppress(OSError):
                path.unlink()


def with_store(runner: Runner, folder: Path) -> Runner:
    """Return a runner that asks the other only for rounds that are not in the folder, and keeps them there.

    A worker that does not share the run's file system does not find the folder's parent, and keeps nothing.
    """
    if not folder.parent.is_dir():
        return runner

    def run(simulation: Simulation, chunks: Sequence[Chunk], error: float) -> list[Tallies]:
        path = folder / f"{_name(simulation, chunks)}.npz"
        if (tallies := _read(path)) is None:
            tallies = list(runner(simulation, chunks, error))
            _write(path, tallies)
            trim(folder)
        return tallies

    return run
