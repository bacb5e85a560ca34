"""The values that a catalogue's table gives for each pulsar, and why it gives none for some."""

import copy
import re
from contextlib import suppress
from functools import cached_property

import numpy as np
from pydantic import BaseModel

from subluminal.config.catalogue.section import ALIASES, KINDS, MOTION, NEEDED, Catalogue
from subluminal.config.quantities import Position
from subluminal.io.notation import sexagesimal_degrees
from subluminal.io.pulsars.labels import globular_cluster
from subluminal.io.pulsars.spin import intrinsic_share, significant_motion
from subluminal.io.tables import cells
from subluminal.io.tables.sheet import Cell, Sheet, tidy
from subluminal.io.tables.table import Column, Table, TableError, folded
from subluminal.numerics.arrays import Array

OF_THE_SPIN = ("age", "spin_down_power")
_UNIT_OF_A_MOTION = re.compile(r"(mas|arcsec)\W+(y|a\b)", re.IGNORECASE)
_NO_COMPONENT = re.compile(r"^e_|err|tot")  # in the name of an error, or of the whole motion


class RowWiseSheet(Sheet):
    """A sheet that notes each faulty cell under `faults`, by its row and its column's label, and reads on."""

    def __init__(self, table: Table, source: Catalogue) -> None:
        super().__init__(table, BaseModel.model_copy(source, update={"where": {}}), ALIASES)
        self.faults: dict[tuple[int, str], str] = {}

    def _refuse_cell(self, cell: Cell, label: str, cause: str) -> None:
        self.faults.setdefault((cell[0], label), f"{self.table.rows[cell[0]]}, {label}: {cause}")

    def _doubtful_marks(self) -> list[str]:
        """The mark that most numbers have is the decimal one, whatever a single odd row has."""
        commas, points = self._decimal_marks[","], self._decimal_marks["."]
        return [","] * (commas <= points) + ["."] * (commas >= max(points, 1))

    def texts(self, column: Column) -> list[str]:
        return [str(column.cells[row]).strip() for row, _ in self._entries]


class PulsarValues:
    """Reads a key's values for all rows, in its fixed unit. A `TableError` is a fault of a whole column."""

    def __init__(self, sheet: RowWiseSheet) -> None:
        self._sheet = sheet
        self._table = sheet.table
        self._columns = {key: sheet.columns(key) for key in (*NEEDED, *MOTION)}
        self._read: dict[str, Array] = {}
        self._faults_of_rows: dict[int, list[tuple[str, tuple[str, ...]]]] = {}
        for fault in self._table.faults:
            self._faults_of_rows.setdefault(fault.row, []).append((f"{fault.place}: {fault.cause}", (*fault.columns,)))

    def _numbers(self, key: str, column: Column) -> Array:
        kind, texts = KINDS[key], self._sheet.texts(column)
        values = np.full(len(texts), np.nan)
        is_plain = np.array([not cells.is_missing(text) for text in texts], bool)
        for row, text in enumerate(texts if isinstance(kind, Position) else ()):
            try:
                if (degrees := sexagesimal_degrees(text, True, kind.hours)) is not None:  # type: ignore[attr-defined]
                    values[row] = degrees
                    is_plain[row] = False
            except ValueError as error:
                self._sheet.refuse(np.arange(len(texts)) == row, column.label, str(error))
                is_plain[row] = False
        filled = copy.copy(self._sheet)
        filled.keep(is_plain)
        # A column of sexagesimal angles needs no unit, and a plain number among them is the fault of its row.
        if not np.isnan(values).all() and not self._sheet.written_unit(key, column):
            self._sheet.refuse(is_plain, column.label, "is no angle like the others, such as 06:33:54")
        elif is_plain.any():
            values[is_plain] = filled.values(key, kind.unit)
        return values

    def _refuse_unread_motion(self, key: str) -> None:
        """A motion under a name that we do not know must not pass for none."""
        if key in self._sheet.source.columns:
            return
        read = {column.position for name in MOTION for column in self._columns[name]}
        for column in self._table.columns:
            is_like_one = _UNIT_OF_A_MOTION.match(column.unit) and not _NO_COMPONENT.search(folded(column.name))
            if (
                is_like_one
                and column.position not in read
                and not all(map(cells.is_missing, self._sheet.texts(column)))
            ):
                advice = f"name it under columns, or add columns: {{{key}: null}}"
                raise TableError(f"may hold a proper motion, but nothing gives {key}; {advice}", column=column.label)

    def _as_written(self, key: str) -> Array:
        if key not in self._read:
            if columns := self._sheet.columns(key):
                values = self._numbers(key, columns[0])
            elif key in MOTION:
                self._refuse_unread_motion(key)
                values = np.full(len(self._sheet), np.nan)
            else:
                cause = f"{self._table.described()}; name it under columns, or set pulsar.{key}"
                raise TableError(f"has no column {key}; {cause}")
            if KINDS[key].lowest > 0:  # a pulsar that spins up has no age, and a distance of 0 or -99 stands for none
                values[values <= 0] = np.nan
            self._read[key] = values
        return self._read[key]

    def _plain_numbers(self, column: Column | None) -> Array:
        texts = self._sheet.texts(column) if column else [""] * len(self._sheet)
        return np.array([cells.number_or_nan(text) for text in texts])

    def _motion(self, key: str) -> Array:
        values = self._as_written(key)
        for column in self._sheet.columns(key):
            spellings = (f"{column.name}_err", f"{column.name}_error", f"e_{column.name}", f"err_{column.name}")
            for errors in (*column.errors, *filter(None, map(self._table.find, spellings))):
                unit = self._sheet.written_unit(key, column)
                own_unit = unit if errors.unit in ("", column.unit) else errors.unit
                factor = self._sheet.unit(own_unit, errors.label).to(KINDS[key].unit) if own_unit else 1
                values = significant_motion(values, factor * self._plain_numbers(errors))
        return values

    @cached_property
    def _has_apparent_spin(self) -> bool:
        """ATNF's AGE and EDOT come from the measured Ṗ. Columns that the config names are taken as they stand."""
        is_named = any(key in self._sheet.source.columns for key in OF_THE_SPIN)
        return not is_named and [folded(column.name) for column in self._sheet.columns("spin_down_power")] == ["edot"]

    @cached_property
    def intrinsic_shares(self) -> Array:
        """The share of each pulsar's measured Ṗ that is its own. It is 1 where the table cannot tell."""
        if self._has_apparent_spin and any(map(self._sheet.columns, MOTION)):
            with suppress(TableError):  # the config may give what the table lacks
                motion = np.hypot(*(np.nan_to_num(self._motion(key)) for key in MOTION))
                return intrinsic_share(self._as_written("age"), motion, self._as_written("distance"))
        elif self._has_apparent_spin:
            intrinsic, apparent = (self._plain_numbers(self._table.find(name)) for name in ("edot_i", "edot"))
            return np.where((intrinsic > 0) & (apparent > 0), intrinsic / apparent, 1.0)
        return np.ones(len(self._sheet))

    def of(self, key: str) -> Array:
        """Return the key's value in each row, with NaN where there is none. The age and the power are intrinsic."""
        if key in MOTION:
            return self._motion(key)
        power = {"age": -1, "spin_down_power": 1}.get(key)
        if power is None:
            return self._as_written(key)
        return tidy(self._as_written(key) * np.abs(self.intrinsic_shares) ** power)

    @cached_property
    def associations(self) -> Column | None:
        """psrqpy's tables have only the first association under ASSOC."""
        return self._table.find("assoc_orig") or self._table.find("assoc")

    def _fault_of_spin(self, row: int) -> str:
        associations = str(self.associations.cells[row]) if self.associations else ""
        if (cluster := globular_cluster(associations)) is not None:
            return f"it lies in the globular cluster {cluster}".strip() + ", whose gravity changes its apparent slowing"
        if (derivative := self._table.find("p1")) and cells.number_or_nan(str(derivative.cells[row])) <= 0:
            return "its period does not grow"
        if self.intrinsic_shares[row] <= 0:
            return "its intrinsic slowing is not positive, once the effect of its proper motion is taken off"
        return ""

    def unreadable(self, row: int, column: Column) -> str:
        """Return the place and the cause if a cell could not be read, and else an empty text."""
        for cause, names in self._faults_of_rows.get(row, ()):
            if not names or column.name in names:
                return cause
        return self._sheet.faults.get((row, column.label), "")

    def fault(self, row: int, key: str) -> str:
        """Return why the row's value for a key that has been read cannot be used, or an empty text."""
        for column in self._columns[key]:
            if cause := self.unreadable(row, column):
                return cause
        return self._fault_of_spin(row) if key in OF_THE_SPIN else ""
