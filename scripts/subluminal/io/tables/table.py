"""A file's table before any meaning is given to it, and the error that points into one."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np
from astropy import units

from subluminal.io import limits
from subluminal.io.notation import shown
from subluminal.numerics.arrays import Array


class TableSource(Protocol):
    """Where a table is, and how to read it. The config's `TableFile` is one, and describes each attribute."""

    @property
    def file(self) -> Any: ...
    @property
    def hdu(self) -> str | int | None: ...
    @property
    def columns(self) -> Mapping[str, Any]: ...
    @property
    def units(self) -> Mapping[str, Any]: ...
    @property
    def where(self) -> Mapping[str, Any]: ...


class TableError(ValueError):
    """Something is wrong in a table, perhaps in one row or column. The caller adds the observation and file."""

    def __init__(self, cause: Any, row: str = "", column: str = "") -> None:
        super().__init__(str(cause))
        self.place = "".join(f", {part}" for part in (row, column) if part)


def folded(name: str) -> str:
    """A column's name, whatever its case, and whether spaces, dashes or underscores join its words."""
    return re.sub(r"[\s_-]+", "_", name.strip().casefold())


def unit_text(unit: Any) -> str:
    """An astropy unit, or None, as a text. astropy would print a factor to only six digits."""
    if not isinstance(unit, units.CompositeUnit) or unit.scale == 1:
        return "" if unit is None else str(unit)
    return f"{unit.scale:.12g} {units.CompositeUnit(1, unit.bases, unit.powers).to_string().removeprefix('1 ')}"


def converted(numbers: Array, unit: Any, wanted: Any, of_photons: bool) -> Array:
    """The numbers in the wanted unit. A photon's frequency or wavelength gives its energy, E = hν = hc/λ."""
    is_energy = of_photons and any(units.Unit(one).is_equivalent("GeV") for one in (unit, wanted))
    return np.asarray(unit.to(wanted, numbers, units.spectral() if is_energy else []))


@dataclass(frozen=True)
class Column:
    """Cells are texts, numbers, or arrays of any shape. Without a header the name is empty.

    With a `log_base`, the cells are logarithms of values in `unit`. `errors` has the downward and upward errors that
    were written in the same cells as the values.
    """

    name: str
    position: int
    unit: str
    cells: Sequence[Any]
    log_base: float | None = None
    errors: tuple["Column", ...] = ()

    @property
    def label(self) -> str:
        """How a message names it."""
        return f"column {shown(self.name) if self.name else self.position}"


class Fault(NamedTuple):
    """What makes one row unreadable, from 0: in the named columns, or in all if none is named."""

    row: int
    place: str
    cause: str
    columns: Sequence[str] = ()


def check_width(columns: int) -> None:
    """Refuse a table with more columns than the limit."""
    if columns > limits.TABLE_COLUMNS:
        raise TableError(f"has {columns:,} columns; the limit is {limits.TABLE_COLUMNS:,}")


@dataclass(frozen=True)
class Table:
    """`rows` names each row as its user finds it: "line 7" of a text, "row 3" of a FITS table."""

    columns: Sequence[Column]
    rows: Sequence[str]
    meta: Mapping[str, Any] = field(default_factory=dict)  # with keys in upper case
    faults: Sequence[Fault] = ()

    @cached_property
    def _by_folded_name(self) -> dict[str, list[Column]]:
        named: dict[str, list[Column]] = {}
        for column in self.columns:
            named.setdefault(folded(column.name), []).append(column)
        return named

    def find(self, name: str) -> Column | None:
        """The column of that name; its spelling matters only where it tells two apart."""
        found = self._by_folded_name.get(folded(name), [])
        if len(found) > 1 and len(found := [column for column in found if column.name == name]) != 1:
            raise TableError(f"several columns are named {shown(name)}; choose one by its position, under columns")
        return found[0] if found else None

    def has(self, *names: str) -> bool:
        """Whether it has all these columns."""
        return set(names) <= self._by_folded_name.keys()

    def described(self) -> str:
        """Its columns, for a message."""
        if not self.columns:
            return "there is no file"
        if not any(column.name for column in self.columns):
            return f"the file has {len(self.columns)} columns and no header"
        names = [shown(column.name) for column in self.columns]
        return f"the file has {', '.join(names[:12])}{', ...' * (len(names) > 12)}"
