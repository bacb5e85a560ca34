"""The conditions of the key `where`, which select a table's rows."""

import difflib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from astropy import units

from subluminal.io.notation import parse_table_unit, rigidity_as_energy, shown, split_number
from subluminal.io.tables import cells
from subluminal.io.tables.table import Column, TableError, converted
from subluminal.numerics.arrays import Array

_ROUNDING = 1e-12  # relative; an edge that was computed, or converted, still counts as the number that was meant


def _plain(text: str) -> str:
    """Whatever its case and padding. A flag is 1 or 0, however it is spelt."""
    word = " ".join(text.casefold().split())
    return {"true": "1", "yes": "1", "false": "0", "no": "0"}.get(word, word)


@dataclass(frozen=True)
class Condition:
    """What `where` wants of one column: a value, one of a tuple of values, or a range {min, max} with its ends."""

    name: str
    wanted: Any
    column: Column
    unit: str
    rigidities: bool
    log_base: float | None = None

    def _parsed_unit(self, text: str) -> Any:
        """None for a text that is no unit."""
        try:
            return parse_table_unit(rigidity_as_energy(text) if self.rigidities else text)
        except ValueError:
            return None

    def _excess(self, numbers: Array, wanted: str) -> Array:
        """The sign of the cells less a number of the config, in that number's unit."""
        number, written = split_number(wanted)
        own, unit, key = self._parsed_unit(self.unit), self._parsed_unit(written), f"where.{self.name}"
        if self.log_base and not written:  # a plain number is meant as the cells are written
            written = self.unit
        elif self.log_base:
            numbers = self.log_base**numbers
        if written != self.unit and (written or own not in (None, units.one)):
            try:
                if own is None or unit is None:
                    raise units.UnitsError
                numbers = converted(numbers, own, unit, not self.rigidities)
            except units.UnitsError:
                needed = f"a unit like {shown(self.unit)}" if self.unit else "a plain number, as the column has no unit"
                advice = "" if self.unit else "; or give the column's unit under units"
                cause = f"{key} needs {needed}, not {shown(wanted)}{advice}"
                raise TableError(cause, column=self.column.label) from None
        return np.sign(numbers - float(number)) * ~np.isclose(numbers, float(number), rtol=_ROUNDING, atol=0)

    def _is_quantity(self, text: str) -> bool:
        try:
            return self._parsed_unit(unit := split_number(text)[1]) is not None or unit == self.unit
        except ValueError:
            return False

    def met(self, texts: Sequence[str]) -> Array:
        """For each cell 1 or 0, and NaN where a range meets a word. An empty cell meets no condition."""
        numbers = np.array([cells.number_or_nan(text) for text in texts])
        if isinstance(self.wanted, Mapping):
            signs = {"min": 1, "max": -1}
            inside = np.all([signs[end] * self._excess(numbers, one) >= 0 for end, one in self.wanted.items()], axis=0)
            return np.where(np.isnan(numbers) & ~np.array([*map(cells.is_missing, texts)], bool), np.nan, inside)
        met = np.zeros(len(texts), bool)
        for one in self._values:
            met |= np.array([_plain(text) == _plain(one) for text in texts], bool)
            if self._is_quantity(number := {"1": "1", "0": "0"}.get(_plain(one), one)) and not np.isnan(numbers).all():
                met |= self._excess(numbers, number) == 0
        return met.astype(float)

    @property
    def _values(self) -> Sequence[str]:
        return [self.wanted] if isinstance(self.wanted, str) else self.wanted

    def why_none(self, texts: Sequence[str]) -> str:
        """The message if none of these cells meets it, with the nearest names or the range that they have."""
        cause, filled = f"where.{self.name} leaves no row", [text for text in texts if not cells.is_missing(text)]
        if not filled:
            return f"{cause}; the cells are empty"
        if not np.isnan(numbers := [cells.number_or_nan(text) for text in filled]).any():
            return f"{cause}; the cells are from {min(numbers):.12g} to {max(numbers):.12g} {self.unit}".strip()
        nearest = difflib.get_close_matches(next(iter(self._values)), dict.fromkeys(filled), cutoff=0)
        return f"{cause}; the nearest cells are {', '.join(map(shown, nearest))}"
