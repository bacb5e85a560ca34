"""The stamps of this process's job, which are its right to write. `planning.steps.Step.stamp` names them.

The cluster jobs of a killed run go on, and may end at any time. A run that wants a result with other parameters
first removes the old stamp (workflow/rules/stamps.smk). From then on, a job that makes or reads that result for the
old parameters may put no file in place.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from subluminal.errors import StageError


@dataclass(frozen=True)
class Stamps:
    """`given` has the stamps among a job's inputs. `own` is that of its result; a batch has none."""

    given: tuple[Path, ...] = ()
    own: Path | None = None

    @classmethod
    def of_job(cls, inputs: Sequence[Path], result: Path) -> Self:
        """Pick them out of the job's inputs."""
        given = tuple(path for path in inputs if path.suffix == ".stamp")
        folder = result.parent / ".stamps"
        own = (stamp for stamp in given if stamp.parent == folder and stamp.name.partition(".")[0] == result.stem)
        return cls(given, next(own, None))

    def require(self) -> None:
        """Raise StageError if one of them is gone."""
        for stamp in self.given:
            try:
                stamp.read_bytes()  # on NFS, only opening a file is sure to ask the server
            except FileNotFoundError:
                cause = f"{stamp} is gone, as when a newer run has other parameters"
                raise StageError(f"{cause}, so this job's files are dropped") from None


_held: ContextVar[Stamps] = ContextVar("stamps")


def held_stamps() -> Stamps:
    """Return those of the running job. Outside a job there are none."""
    return _held.get(Stamps())


@contextmanager
def holding(stamps: Stamps) -> Iterator[None]:
    """Within this block, `files.replacing` puts a file in place only while all of these stamps exist."""
    stamps.require()
    token = _held.set(stamps)
    try:
        yield
    finally:
        _held.reset(token)
