"""What a stage leaves with each of its outputs: checksums, and what it had to say."""

import hashlib
import json
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Self

from subluminal.workflow.files import replacing

_SNAKEMAKES_MARK = ".snakemake_timestamp"


def is_work_file(output: Path) -> bool:
    """Whether it is a batch in work/, which is no result of the user's."""
    return output.parent.parent.name == "work" and bool(re.fullmatch("[0-9a-f_]{16,}", output.stem))


def record_path(output: Path) -> Path:
    """A batch's record is in work/ and a result's among its stamps, so that it is copied or deleted with those."""
    folder = (
        output.parent.parent / ".checksums" / output.parent.name if is_work_file(output) else output.parent / ".stamps"
    )
    return folder / f"{output.name}.json"


def files_in(output: Path) -> list[Path]:
    """The file itself, or all files in the folder."""
    if not output.is_dir():
        return [output]
    return sorted(path for path in output.rglob("*") if path.is_file() and path.name != _SNAKEMAKES_MARK)


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _state(path: Path) -> str:
    """Any write or replacement changes this, even one that puts the modification time back."""
    status = path.stat()
    return f"{status.st_ino} {status.st_mtime_ns} {status.st_ctime_ns}"


@dataclass
class Checksum:
    """Of one file. `last_intact` is the file's state when it was last read and found to match."""

    size: int
    sha256: str
    last_intact: str = ""

    def fault(self, path: Path, trust_state: bool) -> str | None:
        """What is wrong with the file, to follow its name in a sentence."""
        last_intact, self.last_intact = self.last_intact, ""
        try:
            state, size = _state(path), path.stat().st_size
            if size != self.size:
                return f"has {size:,} bytes, not {self.size:,}"
            if not (trust_state and state == last_intact) and _sha256(path) != self.sha256:
                return "does not match its checksum"
        except OSError as error:
            return f"cannot be read ({error.strerror})"
        self.last_intact = state
        return None


@dataclass
class Messages:
    """A stage's lines for the run's summary."""

    warnings: list[str] = field(default_factory=list)  # about the result's accuracy, as the stage returned them
    python_warnings: list[str] = field(default_factory=list)  # its own, its workers' and those of its batches
    remarks: list[str] = field(default_factory=list)  # logged warnings, which concern only the run that made it
    announcements: list[str] = field(default_factory=list)


@dataclass
class Record:
    """Of one output, which is a file or a folder. `checksums` are by path from the folder that holds it.

    `stamp` names the stamp that it was made under. It is empty for a batch, whose own name says as much.
    """

    output: Path
    checksums: dict[str, Checksum]
    messages: Messages
    stamp: str = ""

    @classmethod
    def of_new(cls, output: Path, messages: Messages, stamp: str = "") -> Self:
        """For an output that has just been written."""
        checksums = {
            path.relative_to(output.parent).as_posix(): Checksum(path.stat().st_size, _sha256(path))
            for path in files_in(output)
        }
        return cls(output, checksums, messages, stamp)

    @classmethod
    def read(cls, output: Path) -> Self | None:
        """None if there is no record, or if it is itself damaged."""
        try:
            stored = json.loads(record_path(output).read_bytes())
            checksums = {name: Checksum(**entry) for name, entry in stored["checksums"].items()}
            return cls(output, checksums, Messages(**stored["messages"]), stored.get("stamp", ""))
        except (OSError, ValueError, LookupError, TypeError, AttributeError):
            return None

    def write(self) -> None:
        """Store it, whole or not at all."""
        checksums = {name: asdict(checksum) for name, checksum in self.checksums.items()}
        content = {"checksums": checksums, "messages": asdict(self.messages), "stamp": self.stamp}
        with replacing(record_path(self.output)) as path:
            path.write_text(json.dumps(content), encoding="utf-8")

    def is_of_other_parameters(self, stamps: Iterable[Path]) -> bool:
        """Whether it was made under a stamp that is none of these."""
        return bool(self.stamp) and self.stamp not in (stamp.name for stamp in stamps)

    def remember_states(self) -> None:
        """Store what `faults` has learnt of the files, where the folder can be written to."""
        with suppress(OSError):
            self.write()

    @property
    def size(self) -> int:
        """In bytes."""
        return sum(checksum.size for checksum in self.checksums.values())

    @property
    def files(self) -> list[Path]:
        """Those that the stage wrote."""
        return [self.output.parent / name for name in self.checksums]

    def faults(self, trust_states: bool = False) -> dict[Path, str]:
        """The damaged files. With `trust_states`, one that is untouched since it was found intact is not read."""
        pairs = zip(self.files, self.checksums.values(), strict=True)
        return {path: fault for path, checksum in pairs if (fault := checksum.fault(path, trust_states))}


def is_intact(output: Path) -> bool:
    """Whether it has a record, and matches it."""
    record = Record.read(output)
    return record is not None and not record.faults()
