"""The text of ATNF's database, as a record for each pulsar. A faulty line concerns only its own pulsar."""

import math
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from subluminal.io.notation import shown
from subluminal.io.tables.table import TableError

_NAMES = ("PSRJ", "PSRB")
_POSITION = ("RAJ", "DECJ")
_TEXTS = (*_NAMES, "ASSOC", "TYPE", "SURVEY", "BINARY", "BINCOMP", "EPHEM", "CLK", "UNITS")
_NUMBER = re.compile(r"[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[EeDd][+-]?0?\d{1,2})?", re.ASCII)
_SEXAGESIMAL = re.compile(r"[+-]?\d{1,2}(?::\d{1,2}){0,2}(?:\.\d*)?", re.ASCII)
_RANGES = {"P0": (1e-9, math.inf), "F0": (1e-9, math.inf), "ELAT": (-90, 90)}


class Line(NamedTuple):
    """A line's number, and its words after the parameter's name: a value, and perhaps an error and a reference."""

    number: int
    words: list[str]


@dataclass
class Record:
    """The `lines` of one pulsar by their parameters, and for each line that is unreadable its number and the cause."""

    start: int
    lines: dict[str, Line] = field(default_factory=dict)
    faults: dict[str, tuple[int, str]] = field(default_factory=dict)

    def value(self, parameter: str) -> str:
        """Return the parameter's value as it is written, or an empty text."""
        return self.lines[parameter].words[0] if parameter in self.lines else ""


def _split(text: str) -> Iterator[Record]:
    lines = [(number, line.split()) for number, line in enumerate(text.splitlines(), 1)]
    lines = [(number, words) for number, words in lines if words and not words[0].startswith(("#", "WARNING"))]
    if not lines[-1][1][0].startswith("@"):
        raise TableError("is an ATNF database that does not end with a line that starts with @; it may be cut short")
    record = Record(lines[0][0])
    for number, (parameter, *words) in lines:
        # A second name also starts a record, so that a lost @ does not mix two pulsars.
        if parameter.startswith("@") or (parameter == "PSRJ" and "PSRJ" in record.lines):
            following = Record(number + parameter.startswith("@"))
            if parameter == "PSRJ" and list(record.lines)[-1] == "PSRB":  # the B name comes first
                following.lines["PSRB"] = record.lines.pop("PSRB")
            if record.lines:
                yield record
            record = following
        if words and not parameter.startswith("@"):
            record.lines[parameter.upper()] = Line(number, words)


def _fault_of(parameter: str, value: str) -> str:
    """Return what is wrong with a value that must be a number or an angle, or an empty text."""
    if parameter in _POSITION:
        return "" if _SEXAGESIMAL.fullmatch(value) else f"cannot read {shown(value)} as the angle {parameter}"
    if not _NUMBER.fullmatch(value):
        return f"cannot read {shown(value)} as the number {parameter}"
    least, most = _RANGES.get(parameter, (-math.inf, math.inf))
    return "" if least <= float(_with_e(value)) <= most else f"{parameter} cannot be {value}"


def _with_e(number: str) -> str:
    """Fortran writes an exponent with a D."""
    return number.upper().replace("D", "E")


def _check(record: Record, numerical: Collection[str]) -> None:
    """Move the unreadable lines to the record's faults, and take away the error of a value that is no number."""
    for parameter, (number, (value, *rest)) in list(record.lines.items()):
        if parameter not in numerical and parameter not in _POSITION:
            record.lines[parameter] = Line(number, [value, *(word for word in rest[:1] if word[0].isalpha())])
        elif cause := _fault_of(parameter, value):
            record.faults[parameter] = (number, cause)
            del record.lines[parameter]
        else:
            record.lines[parameter] = Line(number, [_with_e(value), *rest])


def records(text: str, known_numbers: Collection[str]) -> list[Record]:
    """Return each pulsar's record. A parameter is a number if it is known as one, or if any pulsar has one for it."""
    found = list(_split(text))
    numerical = set(known_numbers)
    for record in found:
        numerical.update(name for name, line in record.lines.items() if _NUMBER.fullmatch(line.words[0]))
    numerical.difference_update(_TEXTS)
    for record in found:
        _check(record, numerical)
    return found
