"""Finds the damaged files behind a result, and saves those that a user may have changed on purpose."""

import filecmp
import os
import shutil
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path

from subluminal.workflow.files import replacing
from subluminal.workflow.planning.steps import Step
from subluminal.workflow.records import Record, files_in, is_work_file, record_path

ALWAYS_READ_BYTES = 256 * 2**20  # past these, a run reads only the files that were touched since they were last read
SET_ASIDE = "set_aside"


@dataclass
class Damage:
    """An output that has to be made again."""

    output: str
    description: str = ""  # none, where nothing is amiss
    worth_keeping: list[Path] = field(default_factory=list)


class IntegrityCheck:
    """Checks each output once. `locate` turns a step's path into that on disk; a dry run may not write."""

    def __init__(self, locate: Callable[[str], str] = str, may_write: bool = True) -> None:
        self._locate, self._may_write = locate, may_write
        self._checked: set[str] = set()
        self._bytes = 0

    def damage_behind(self, step: Step) -> Iterator[Damage]:
        """That of the step and of all steps before it."""
        if step.path not in self._checked:
            self._checked.add(step.path)
            for earlier in step.after:
                yield from self.damage_behind(earlier)
            yield from filter(None, (self._damage(step, self._locate(output)) for output in step.outputs))

    def _damage(self, step: Step, name: str) -> Damage | None:
        output = Path(name)
        is_result, recorded = not is_work_file(output), record_path(output).exists()
        if not output.exists():
            # Snakemake misses no file that it has no job left for, but the index of a sweep's cubes points to these.
            return Damage(name) if step.is_batch and is_result and recorded else None
        if (record := Record.read(output)) is None:
            if not (recorded or step.is_batch or Path(self._locate(step.stamp)).exists()):
                return None  # of another version, so its missing stamp has it made again
            return Damage(name, f"{name} has no readable checksum", files_in(output) if recorded and is_result else [])
        if not (faults := self._faults(record)):
            # Snakemake goes by times, and would take any file that is newer than the stamp.
            stamp = Path(self._locate(step.stamp))
            return Damage(name) if record.is_of_other_parameters([stamp]) and stamp.exists() else None
        path, fault = next(iter(faults.items()))
        # Snakemake deletes a whole folder, with whatever else has been put in it.
        intact = set(record.files) - set(faults)
        return Damage(name, f"{path} {fault}", [path for path in files_in(output) if is_result and path not in intact])

    def _faults(self, record: Record) -> dict[Path, str]:
        self._bytes += record.size
        if self._bytes <= ALWAYS_READ_BYTES:
            return record.faults()
        before = [checksum.last_intact for checksum in record.checksums.values()]
        faults = record.faults(trust_states=True)
        if self._may_write and before != [checksum.last_intact for checksum in record.checksums.values()]:
            record.remember_states()
        return faults


def set_aside(path: Path, results: Path) -> Path:
    """Keep the file under a new name in the output folder's `set_aside`, and return that name.

    The file itself stays until its job replaces it, since this run may yet be refused the folder's lock.
    """
    place = results / SET_ASIDE / path.relative_to(results)
    names = (place.with_stem(f"{place.stem}.{number}") for number in count(1))
    kept = next(name for name in names if not name.exists() or _is_copy(name, path))
    if not kept.exists():
        kept.parent.mkdir(parents=True, exist_ok=True)
        try:
            os.link(path.resolve(), kept)
        except OSError:  # not every file system has hard links
            with replacing(kept) as temporary:
                shutil.copy2(path, temporary)
    return kept


def _is_copy(one: Path, other: Path) -> bool:
    return one.samefile(other) or filecmp.cmp(one, other, shallow=False)
