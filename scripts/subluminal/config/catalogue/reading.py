"""The rows of a catalogue's file that a config asks for."""

import math
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from subluminal.config import limits
from subluminal.config.catalogue.names import Directory
from subluminal.config.catalogue.overrides import overrides_by_row
from subluminal.config.catalogue.section import ALIASES, COLUMNS, KINDS, NEEDED, Catalogue, Entry, Unusable
from subluminal.config.catalogue.values import OF_THE_SPIN, PulsarValues, RowWiseSheet
from subluminal.io.notation import parse_table_unit
from subluminal.io.pulsars.files import read_pulsar_table
from subluminal.io.pulsars.labels import LIST_COLUMNS, labels
from subluminal.io.tables import cells
from subluminal.io.tables.selection import Condition
from subluminal.io.tables.table import TableError, folded
from subluminal.numerics.arrays import Array

_NAME_COLUMNS = ("jname", "psrj", "name", "psr", "pulsar", "source_name", "bname", "psrb")


class Selection(NamedTuple):
    """The rows that meet `where`, and those that it cannot judge, with the cause."""

    rows: list[int]
    unjudged: dict[int, str]


class PulsarFile:
    """Its methods raise a `TableError` for a fault of the whole file, but never for one of a row. Rows count from 0."""

    def __init__(self, source: Catalogue) -> None:
        self._where = source.where
        self._table = read_pulsar_table(source, (*COLUMNS, *ALIASES, *_NAME_COLUMNS), limits.SWEEP_POINTS)
        self._sheet = RowWiseSheet(self._table, source)
        self._values = PulsarValues(self._sheet)
        given = self._sheet.columns("name") if "name" in source.columns else []
        if not (columns := [*given, *filter(None, map(self._table.find, _NAME_COLUMNS))]):
            raise TableError(f"has no column name; {self._table.described()}; name it under columns")
        spellings = zip(*([" ".join(str(cell).split()) for cell in column.cells] for column in columns), strict=True)
        self.names = [
            [name for name in names if name.isprintable() and not cells.is_missing(name)] for names in spellings
        ]
        self.overrides = overrides_by_row(source, Directory(self.names)) if source.overrides else {}

    def place(self, row: int) -> str:
        """Return where the user finds the row, such as "line 7"."""
        return self._table.rows[row]

    def _key_of(self, condition: Condition) -> str | None:
        """Return our name for the condition's column, if no pulsar can do without it."""
        return next((key for key in NEEDED if any(condition.column is it for it in self._sheet.columns(key))), None)

    def _overridden_cells(self, condition: Condition) -> dict[int, str]:
        """Return the values that the config gives for the condition's column, as that column would write them."""
        keys = [key for key in COLUMNS[1:] if any(condition.column is column for column in self._sheet.columns(key))]
        texts = {}
        for row, override in self.overrides.items():
            for key in filter(override.__contains__, keys):
                unit = parse_table_unit(condition.unit or KINDS[key].unit)
                number = float((override[key] * parse_table_unit(KINDS[key].unit)).to_value(unit))
                texts[row] = f"{math.log(number, condition.log_base) if condition.log_base else number:.15g}"
        return texts

    def _texts(self, condition: Condition) -> list[str]:
        """Return the cells that a condition tests, among them the intrinsic age and power for the apparent ones."""
        texts, key = self._sheet.texts(condition.column), self._key_of(condition)
        shares = self._values.intrinsic_shares if key in OF_THE_SPIN else np.ones(0)
        for row in np.flatnonzero((shares > 0) & (shares != 1)):
            factor = 1 / shares[row] if key == "age" else shares[row]
            number, base = cells.number_or_nan(texts[row]), condition.log_base
            texts[row] = f"{number + math.log(factor, base) if base else number * factor:.12g}"
        overridden = self._overridden_cells(condition)
        return [overridden.get(row, text) for row, text in enumerate(texts)]

    def _met(self, condition: Condition) -> Array:
        """Return for each row 1 or 0, and NaN if its cell is unreadable, or lacks a value that a pulsar needs."""
        column = condition.column
        if folded(column.name) in LIST_COLUMNS:
            lists = [labels(str(cell)) for cell in (self._table.find(f"{column.name}_orig") or column).cells]
            distinct = list({label for own in lists for label in own})
            wanted = {label for label, is_met in zip(distinct, condition.met(distinct), strict=True) if is_met == 1}
            met = np.array([not wanted.isdisjoint(own) for own in lists], float)
        else:
            met = condition.met(self._texts(condition))
        is_open = np.array([bool(self._values.unreadable(row, column)) for row in range(met.size)], bool)
        if self._key_of(condition):
            is_open |= np.array([cells.is_missing(text) for text in self._sheet.texts(column)], bool)
        is_open[list(self._overridden_cells(condition))] = False
        return np.where(is_open, np.nan, met)

    def _why_unjudged(self, row: int, conditions: Sequence[Condition]) -> str:
        lacking = []
        for condition in conditions:
            column, key = condition.column, self._key_of(condition)
            if cause := self._values.fault(row, key) if key else self._values.unreadable(row, column):
                return cause
            if not key or not cells.is_missing(str(column.cells[row]).strip()):
                return f"{self.place(row)}, {column.label}: is no number, but where.{condition.name} asks for one"
            lacking.append(key)
        return ", ".join(dict.fromkeys(lacking))

    def selected(self) -> Selection:
        """Judge every row by the conditions under `where`."""
        conditions = [self._sheet.condition(name, wanted) for name, wanted in self._where.items()]
        met = np.array([self._met(condition) for condition in conditions])
        for number, condition in enumerate(conditions):
            if not (met[: number + 1] == 1).all(axis=0).any():
                before = np.flatnonzero((met[:number] == 1).all(axis=0))
                for row in before.tolist():
                    if cause := self._values.unreadable(row, condition.column):
                        raise TableError(f"where.{condition.name} leaves no row; {cause}")
                all_texts = self._texts(condition)
                texts = [all_texts[row] for row in before]
                if folded(condition.column.name) in LIST_COLUMNS:
                    texts = [label for text in texts for label in labels(text)]
                raise TableError(condition.why_none(texts), column=condition.column.label)
        unjudged = {}
        for row in np.flatnonzero((met != 0).all(axis=0) & np.isnan(met).any(axis=0)).tolist():
            open_conditions = [conditions[number] for number in np.flatnonzero(np.isnan(met[:, row]))]
            unjudged[row] = self._why_unjudged(row, open_conditions)
        return Selection(np.flatnonzero((met == 1).all(axis=0)).tolist(), unjudged)

    def _needs_no_column(self, key: str, rows: Sequence[int]) -> bool:
        """Whether the table lacks the key's column, and the config gives its value for each of these rows."""
        return not self._sheet.columns(key) and all(key in self.overrides.get(row, ()) for row in rows)

    def entries(self, rows: Sequence[int], keys: Collection[str]) -> list[Entry]:
        """Return the values of these keys in each row: a number, None for one that it lacks, or an `Unusable`."""
        with np.errstate(all="ignore"):  # what overflows is a fault of its row
            columns = {key: self._values.of(key) for key in keys if not self._needs_no_column(key, rows)}
        self._sheet.check_decimal_marks()

        def value(row: int, key: str) -> float | Unusable | None:
            if key not in columns:
                return None
            if cause := self._values.fault(row, key):
                return Unusable(cause)
            return None if np.isnan(columns[key][row]) else float(columns[key][row])

        return [{key: value(row, key) for key in keys} for row in rows]
