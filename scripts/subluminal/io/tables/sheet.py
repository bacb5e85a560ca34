"""A table under our names for its columns, as numbers with units, with one entry for each measurement."""

from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from astropy import units
from numpy.typing import NDArray

from subluminal.io.notation import parse_table_unit, rigidity_as_energy, shown, split_logarithm
from subluminal.io.tables import cells
from subluminal.io.tables.selection import Condition
from subluminal.io.tables.table import Column, Table, TableError, TableSource, converted
from subluminal.numerics.arrays import Array
from subluminal.settings import rounded

Mask = NDArray[np.bool_]
Cell = tuple[int, int]  # a row, and an item of its vectors


def tidy(values: Array) -> Array:
    """To 12 digits, so that a table saved in another way gives the same numbers."""
    return np.array([rounded(value) for value in values.ravel().tolist()]).reshape(values.shape)


class Sheet:
    """Looks up our names in the config's keys, its `columns` and the table. Vector columns are laid out as rows."""

    def __init__(self, table: Table, source: TableSource, aliases: Mapping[str, str], rigidities: bool = False) -> None:
        self.table, self.source = table, source
        self._aliases, self._rigidities = aliases, rigidities
        self._given = {
            name: [
                self._given_column(f"columns.{name}", part) for part in (entry if isinstance(entry, tuple) else [entry])
            ]
            for name, entry in source.columns.items()
            if entry is not None
        }
        self.selected_rows = np.arange(len(table.rows))  # those of which `where` keeps something
        self._lengths = [1] * len(table.rows)
        self._entries = [(row, 0) for row in range(len(table.rows))]
        self._decimal_marks = Counter[str]()  # of the numbers in which the mark can only be a decimal one
        self._ambiguities: dict[str, list[tuple[Cell, str, str]]] = {",": [], ".": []}

    def _given_column(self, key: str, wanted: str | int) -> Column:
        if isinstance(wanted, str):
            column = self.table.find(wanted)
        else:
            column = self.table.columns[wanted - 1] if 0 < wanted <= len(self.table.columns) else None
        if column is None:
            raise TableError(f"there is no column {shown(wanted)} for {key}; {self.table.described()}")
        return column

    def __len__(self) -> int:
        return len(self._entries)

    @property
    def table_rows(self) -> NDArray[np.int_]:
        """The table's row of each entry, from 0."""
        return np.array([row for row, _ in self._entries], int)

    def key(self, name: str) -> Any:
        """The config's value for a column that is the same in all rows, or None."""
        return getattr(self.source, name, None)

    def is_given(self, name: str) -> bool:
        """Whether the config names it, as a key or under `columns`."""
        return name in self._given or self.key(name) is not None

    def columns(self, name: str, called: str | None = None) -> list[Column]:
        """Those that the config gives for the name, or else the one so `called`, if it serves no other name."""
        if name in self.source.columns:
            return self._given.get(name, [])
        taken = {column.position for columns in self._given.values() for column in columns}
        spellings = [called or name, *(alias for alias, ours in self._aliases.items() if ours == name)]
        return [column for column in map(self.table.find, spellings) if column and column.position not in taken][:1]

    def has(self, name: str) -> bool:
        """Whether a key or a column gives it."""
        return self.key(name) is not None or bool(self.columns(name))

    def label(self, name: str) -> str:
        """How a message names its column or key."""
        return " and ".join(column.label for column in self.columns(name)) or f"key {name}"

    def select(self, most: int, like: Column | None = None) -> None:
        """Make an entry of each item in the cells of the column `like`, and keep those that `where` asks for."""
        if like is not None:
            self._lengths = [len(cells.items(cell)) for cell in like.cells]
            self._entries = [(row, item) for row, length in enumerate(self._lengths) for item in range(length)]
        conditions = [self.condition(name, wanted) for name, wanted in self.source.where.items()]
        # A condition on whole rows comes first, so that the vectors of the rows that it drops are not looked at.
        for condition in sorted(conditions, key=lambda one: len(cells.items(one.column.cells[0])) > 1):
            texts = self.texts(condition.column)
            self.keep(condition.met(texts) != 0)
            if not len(self):
                raise TableError(condition.why_none(texts), column=condition.column.label)
        for condition in conditions:
            unread = np.isnan(condition.met(self.texts(condition.column)))
            self.refuse(unread, condition.column.label, f"is no number, but where.{condition.name} asks for one")
        self.selected_rows = np.unique(self.table_rows)
        if not 0 < len(self) <= most:
            raise TableError(
                f"has {len(self):,} values; it needs from 1 to {most:,}", column=like.label if like else ""
            )

    def condition(self, name: str, wanted: Any) -> Condition:
        """Return an entry of `where` as a condition. The name is ours, or else the file's, or a position."""
        ours = self._aliases.get(name, name)
        found = (*self._given.get(ours, ()), self.table.find(name), *self.columns(ours))
        column = next(filter(None, found), None) or self._given_column(
            f"where.{name}", int(name) if name.isdecimal() else name
        )
        given = (unit for one, unit in self.source.units.items() if any(column is it for it in self.columns(one)))
        base, unit = split_logarithm(next(filter(None, given), ""))
        return Condition(name, wanted, column, unit or column.unit, self._rigidities, base or column.log_base)

    def keep(self, wanted: Mask) -> None:
        """Forget the other entries."""
        self._entries = [entry for entry, keep in zip(self._entries, wanted, strict=True) if keep]

    def _refuse_cell(self, cell: Cell, label: str, cause: str) -> None:
        row, item = cell
        place = self.table.rows[row] + f", item {item + 1}" * (self._lengths[row] > 1)
        raise TableError(cause, place, label) from None

    def refuse(self, wrong: Mask, label: str, cause: str) -> None:
        """Raise for the first entry that is wrong."""
        for entry in np.flatnonzero(wrong):
            self._refuse_cell(self._entries[entry], label, cause)

    def differs_in_repeats(self, column: Column, *coordinates: Array) -> Mask:
        """The entries that have the `coordinates` of an earlier one, but another cell in this column."""
        _, firsts, groups = np.unique(np.column_stack(coordinates), axis=0, return_index=True, return_inverse=True)
        written = np.array([str(column.cells[row]) for row in self.table_rows])
        return written != written[firsts][groups.ravel()]

    def texts(self, column: Column) -> list[str]:
        """One for each entry."""
        rows = {row: cells.items(column.cells[row]) for row in dict(self._entries)}
        for row, items in rows.items():
            if len(items) not in (1, length := self._lengths[row]):
                cause = f"holds {len(items)} items where {length} are expected"
                raise TableError(cause, self.table.rows[row], column.label)
        return [rows[row][item if len(rows[row]) > 1 else 0] for row, item in self._entries]

    def _parsed(self, column: Column, parse: Callable[[str], float]) -> Array:
        values = np.empty(len(self))
        for entry, text in enumerate(self.texts(column)):
            try:
                values[entry] = parse(text)
            except ValueError as error:
                values[entry] = np.nan
                self._refuse_cell(self._entries[entry], column.label, str(error))
        return values

    def numbers(self, column: Column, prefixes: str = "") -> Array:
        """As written, with NaN for empty cells. Any of the `prefixes` may stand before a number."""
        values = self._parsed(column, lambda text: cells.number(text.lstrip(prefixes).strip()))
        for entry, text in enumerate(self.texts(column)):
            for mark in (mark for mark in ",." if mark in text and not np.isnan(values[entry])):
                if not cells.may_group_thousands(text):
                    self._decimal_marks[mark] += 1
                else:
                    self._ambiguities[mark].append((self._entries[entry], column.label, text))
        return values

    def _doubtful_marks(self) -> list[str]:
        """1,234 needs other numbers that prove the decimal comma, and 1.234 none that do."""
        return [","] * (set(self._decimal_marks) != {","}) + ["."] * ("," in self._decimal_marks)

    def check_decimal_marks(self) -> None:
        """Once all is read, refuse the numbers whose mark may group thousands."""
        for mark in self._doubtful_marks():
            for cell, label, text in self._ambiguities[mark]:
                cause = f"the '{mark}' in {shown(text)} may group thousands; write decimal points in all numbers"
                self._refuse_cell(cell, label, cause)

    def flags(self, name: str) -> Array:
        """1, 0, or NaN where nothing is said."""
        columns = self.columns(name)
        return self._with_key(name, self._parsed(columns[0], cells.flag) if columns else None)

    def unit(self, written: str, label: str) -> Any:
        """The astropy unit of a text."""
        try:
            return parse_table_unit(rigidity_as_energy(written) if self._rigidities else written)
        except ValueError as error:
            advice = ", as in log10(yr) if the cells are logarithms" if written.startswith("[") else ""
            raise TableError(f"{error}; give the right one under units{advice}", column=label) from None

    def written_unit(self, name: str, column: Column) -> str:
        """The config's unit for the name, or else the file's."""
        return split_logarithm(self.source.units.get(name) or "")[1] or column.unit

    def log_base(self, name: str, column: Column) -> float | None:
        """Return the base of the logarithms in the column, if the config's unit or the file says that it has such."""
        return split_logarithm(self.source.units.get(name) or "")[0] or column.log_base

    def linear_numbers(self, name: str, column: Column) -> Array:
        """Return the values in the `written_unit`, also where the cells hold their logarithms."""
        numbers = self.numbers(column)
        return base**numbers if (base := self.log_base(name, column)) else numbers

    def values(self, name: str, unit: str) -> Array:
        """Finite numbers in that unit, which is also the one of the name's key."""
        if not (columns := self.columns(name)):
            return self._with_key(name, None)
        (column,) = columns
        if not (written := self.written_unit(name, column)) and unit:
            raise TableError(f"has no unit; add one, as in units: {{{name}: {unit}}}", column=column.label)
        try:
            own = self.unit(written, column.label) if written else units.one
            values = converted(self.linear_numbers(name, column), own, unit, not self._rigidities)
        except units.UnitsError:
            wanted = f"one like {unit}" if unit else "that of a pure number"
            raise TableError(f"the unit {shown(written)} is not {wanted}", column=column.label) from None
        self.refuse(np.isnan(values), column.label, "is empty")
        self.refuse(np.isinf(values), column.label, "must be finite")
        return self._with_key(name, tidy(values))

    def _with_key(self, name: str, values: Array | None) -> Array:
        key = self.key(name)
        if values is not None and key is not None:
            cause = f"differs from the key {name}; to use the key, add columns: {{{name}: null}}"
            self.refuse(~np.isclose(values, key, rtol=1e-6, atol=0) & ~np.isnan(values), self.label(name), cause)
        if values is None or key is not None:
            return np.full(len(self), np.nan if key is None else key, float)
        return values
