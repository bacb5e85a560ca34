"""Reads the measured value of each row of a table, with its errors or its upper limit.

The columns of a quantity such as `flux` are told by their endings: `_err` for both sides, `_errn` and `_errp` for one,
`_min` and `_max` for the ends of the error bar, and `_ul` for a limit. Several parts of an error add in quadrature,
σ² = Σ σᵢ². An error σ of ln F gives a bar from F·e^−σ to F·e^σ.

A row is *marked* as a limit by the column `is_ul`, by a sign such as < before its value, or by having a limit and no
value. If it also has its fitted value F and upward error σ, it enters by those and not by its limit U. We take F for a
fitted value if 0.5 < (U − F)/σ < 8, or if there is no positive U and the table is known to keep fitted values.

A *ceiling* is a table whose values the halo may fall short of, but not exceed. Its rows without errors are limits.
A `Sheet` finds each of our names either as a column of the file, or as a *key* of the config that holds for all rows.
"""

from typing import Any, NamedTuple

import numpy as np
from astropy import units

from subluminal.config.observations import BOUND_SUFFIXES, ERROR_SUFFIXES, FLUXES, QUANTITIES, SUFFIXES
from subluminal.io import limits
from subluminal.io.notation import shown, split_logarithm, split_number
from subluminal.io.tables import gammapy_tables
from subluminal.io.tables.cells import LIMIT_SIGNS
from subluminal.io.tables.sheet import Mask, Sheet, tidy
from subluminal.io.tables.table import Column, TableError, folded
from subluminal.numerics.arrays import Array
from subluminal.observations.coordinates import energy_columns

_EXTREME = 1e100  # squares of the numbers must neither overflow nor vanish
_LOPSIDED = 100.0  # a negative downward error this many times the upward one is a mark for "undefined"
_LIMIT_SIGMAS = (0.5, 8.0)  # how many of its errors a fitted value can lie below its limit


class Values(NamedTuple):
    """The measured columns, under the names and with the meanings that `Measurement` gives them."""

    value: Array
    error_low: Array
    error_high: Array
    is_limit: Mask
    flagged_limit: Array


def _is_scaled(sheet: Sheet, quantity: str) -> bool:
    """Return whether the value is gammapy's `norm` times a reference, as in a table of the type "likelihood"."""
    return sheet.table.has("norm", f"ref_{quantity}") and not sheet.has(quantity)


def chosen_quantity(sheet: Sheet) -> str:
    """Return the kind of flux to read: the config's, or the table's SED_TYPE, or the first that has its energies."""
    for suffixes in (("",), SUFFIXES):
        given = [name for name in QUANTITIES if any(sheet.is_given(name + suffix) for suffix in suffixes)]
        if len(given) > 1:
            raise TableError(f"the config names both {given[0]} and {given[1]}; an observation has one kind of value")
        if given:
            return given[0]
    found = [name for name in QUANTITIES if sheet.has(name) or sheet.has(f"{name}_ul")]
    if (stated := str(sheet.table.meta.get("SED_TYPE")).strip().lower()) in found:
        return stated
    # A norm is fitted to the counts of a band, so the flux in that band leans least on the reference's shape.
    found = found or [name for name in ("flux", "eflux", "dnde") if _is_scaled(sheet, name)]
    if not found:
        raise TableError(
            f"no column is named dnde, e2dnde, flux or eflux; {sheet.table.described()}. "
            "Say which holds what, as in columns: {theta: 1, flux: 2, flux_err: 3}"
        )
    return next((name for name in found if all(map(sheet.has, energy_columns(name)))), found[0])


class Fluxes:
    """The columns and keys of one quantity, all in the unit of its value.

    The names of a catalogue's second component end in a `tag`, as N0_b and N0_err_b do.
    """

    def __init__(self, sheet: Sheet, quantity: str, tag: str = "") -> None:
        self._sheet = sheet
        self._quantity = quantity
        self._tag = tag
        self._reference = sheet.table.find(f"ref_{quantity}") if _is_scaled(sheet, quantity) else None
        self._columns = self._found_columns()
        self._given_units = {name: split_logarithm(unit)[1] for name, unit in sheet.source.units.items() if unit}
        # The lead is the ending that sets the unit: the value's, or the limit's in a table without values.
        self._lead = next((suffix for suffix in ("", "_ul") if self._has(suffix)), "")
        if not self._has(self._lead):
            raise TableError(f"no column or key gives {quantity}; {sheet.table.described()}")
        for name, unit in sheet.source.units.items():
            if unit and name in FLUXES and quantity in QUANTITIES and not name.startswith(quantity):
                raise TableError(
                    f"units.{name} is given, but the value is {quantity}; name the right one under columns"
                )
        sheet.select(limits.TABLE_ROWS, next(iter(self._columns[self._lead]), None))
        self.label = self._label(self._lead)
        self.unit = sheet.unit(written, self.label) if (written := self._written_unit()) else units.one

    def _found_columns(self) -> dict[str, list[Column]]:
        """Return the columns of each ending. An error may have several, and an ending that is not used has none."""
        sheet = self._sheet
        quantity = self._quantity
        value = sheet.columns(quantity, "norm" if self._reference else None)
        found = {"": value}
        for suffix in SUFFIXES[1:]:
            found[suffix] = sheet.columns(quantity + suffix, value[0].name + suffix if value else None)
            if self._tag and value:
                tagged = folded(value[0].name).removesuffix(self._tag) + suffix + self._tag
                found[suffix] = found[suffix] or sheet.columns(quantity + suffix, tagged)
            # flux_err belongs to the file's own flux, if it has one besides the chosen column.
            if not found[suffix] and not self._tag and not (value and sheet.table.has(quantity)):
                found[suffix] = sheet.columns(quantity + suffix)
        for suffix, in_cells in zip(("_errn", "_errp"), value[0].errors if value else (), strict=False):
            if quantity + suffix not in sheet.source.columns and sheet.key(quantity + suffix) is None:
                found[suffix] = found[suffix] or [in_cells]
        # The errors that the config names are the only ones. The ends of a bar serve a table that has no errors.
        groups = (("_err",), ("_errn", "_errp"), BOUND_SUFFIXES)
        given = [group for group in groups if any(sheet.is_given(quantity + suffix) for suffix in group)]
        used = given or (groups[:2] if any(found[suffix] for suffix in ERROR_SUFFIXES) else groups)
        if groups[1] in given and BOUND_SUFFIXES in given:
            raise TableError(
                f"the config gives the sides of {quantity}'s error both by _errn or _errp and by their ends"
            )
        found |= {suffix: [] for group in groups if group not in used for suffix in group}
        for suffix, columns in found.items():
            if columns and sheet.key(name := quantity + suffix) is not None:
                cause = f"is also given as a key; to use the key, add columns: {{{name}: null}}"
                raise TableError(cause, column=columns[0].label)
        return found

    def _has(self, suffix: str) -> bool:
        return bool(self._columns[suffix]) or self._sheet.key(self._quantity + suffix) is not None

    def _label(self, suffix: str) -> str:
        return " and ".join(column.label for column in self._columns[suffix]) or f"key {self._quantity}{suffix}"

    def _written_unit(self) -> str:
        """Return the unit of the value, as the config or else the file writes it."""
        name = self._quantity + self._lead
        given = self._given_units
        if not self._columns[self._lead]:
            return split_number(self._sheet.key(name))[1]
        written = given.get(name) or given.get(self._quantity) or (self._reference or self._columns[self._lead][0]).unit
        if not written:
            raise TableError(f"has no unit; add one, as in units: {{{self._quantity}: ...}}", column=self.label)
        return written

    def _converted(self, numbers: Array, written: str, label: str, value: Array | None) -> Array:
        """Return the numbers in the value's unit. A percentage is a share of the `value`."""
        unit: Any = self._sheet.unit(written, label) if written else self.unit
        if unit == units.percent and value is not None:
            return numbers / 100 * np.abs(value)
        if not unit.is_equivalent(self.unit):
            raise TableError(f"the unit {shown(written)} does not fit the value's, '{self.unit}'", column=label)
        return numbers * unit.to(self.unit)

    def _log_base(self, suffix: str, column: Column) -> float | None:
        """Return the base of a column of logarithms. An error or limit in the value's unit is one if the value is."""
        sheet = self._sheet
        name = self._quantity + suffix
        if own := sheet.log_base(name, column):
            return own
        for lead in self._columns[self._lead]:
            is_like_the_value = not column.unit or (column.unit == lead.unit and not lead.log_base)
            if is_like_the_value and (suffix == self._lead or name not in self._given_units):
                return sheet.log_base(self._quantity + self._lead, lead) or sheet.log_base(self._quantity, lead)
        return None

    def _has_logarithmic_errors(self) -> bool:
        kinds = {
            bool(self._log_base(suffix, column)): column
            for suffix in ERROR_SUFFIXES
            for column in self._columns[suffix]
        }
        if len(kinds) > 1:
            cause = f"is the error of a logarithm, but {kinds[False].label} is not; give all errors in one way"
            raise TableError(cause, column=kinds[True].label)
        return True in kinds

    def _column(self, suffix: str, column: Column, value: Array | None) -> Array:
        numbers = self._sheet.numbers(column, "±" if suffix in ERROR_SUFFIXES else LIMIT_SIGNS)
        base = self._log_base(suffix, column)
        if base and suffix in ERROR_SUFFIXES and value is not None:
            return np.log(base) * numbers * np.abs(value)  # to first order; `_sides` makes the bar's ends exact
        if base:
            numbers = base**numbers
        if self._reference:
            return numbers * self._sheet.numbers(self._reference)
        return self._converted(numbers, self._unit_beside(suffix, column), column.label, value)

    def _unit_beside(self, suffix: str, column: Column) -> str:
        """Return the unit of an error or limit, or an empty text if it is the value's."""
        sheet = self._sheet
        given = self._given_units
        if suffix == self._lead:
            return ""
        if written := given.get(self._quantity + suffix):
            return written
        if not column.unit or not given.get(self._quantity):
            return column.unit
        # The config corrects the value's unit, and with it every column that the file labels the same way.
        wrong = next((lead.unit for lead in self._columns[self._lead]), "")
        if column.unit.replace(" ", "") == wrong.replace(" ", ""):
            return ""
        if wrong and sheet.unit(column.unit, column.label) not in (self.unit, units.percent):
            cause = f"units.{self._quantity} corrects the value's unit; give units.{self._quantity}{suffix} too"
            raise TableError(cause, column=column.label)
        return column.unit

    def _parts(self, suffix: str, value: Array | None = None) -> list[Array]:
        """Return the numbers of the key or of each column with that ending, and NaN if there is neither."""
        if (key := self._sheet.key(self._quantity + suffix)) is not None:
            number, written = split_number(key)
            return [self._converted(np.full(len(self._sheet), float(number)), written, self._label(suffix), value)]
        parts = [self._column(suffix, column, value) for column in self._columns[suffix]]
        return parts or [np.full(len(self._sheet), np.nan)]

    def _error(self, suffix: str, value: Array) -> Array:
        """Return an error's parts added in quadrature. It is negative if one of them is."""
        parts = np.array(self._parts(suffix, value))
        return np.where((parts < 0).any(axis=0), -1, 1) * np.abs(np.hypot.reduce(parts))

    def is_empty(self) -> Mask:
        """Return which rows have no value, error or limit."""
        suffixes = ["", "_ul", *(suffix for suffix in SUFFIXES if self._columns[suffix])]
        ones = np.ones(len(self._sheet))
        parts = [part for suffix in suffixes for part in self._parts(suffix, ones)]
        return np.isnan(parts).sum(axis=0) == len(parts)

    def drop_empty_rows(self) -> None:
        """Forget the rows of NaN, which gammapy writes where it has no data."""
        self._sheet.keep(~self.is_empty())
        if not len(self._sheet):
            raise TableError("is empty in every row", column=self.label)

    def _sides(self, value: Array, needed: Mask) -> list[tuple[Array, Mask]]:
        """Return the errors down and up, each with the rows in which it is that side's own and not the common one."""
        both, low, high = (self._error(suffix, value) for suffix in ERROR_SUFFIXES)
        # In gammapy's format, GADF, a negative side is undefined. Others write the downward error with its minus sign.
        is_undefined = (-low > _LOPSIDED * np.fmax(both, high)) | ((low == -1) & (both > 0))
        is_signed = (low < 0) & ~is_undefined
        low = np.where(is_signed & ~((low > 0).any() & (both > 0)), -low, low)
        for suffix, error in zip(ERROR_SUFFIXES, (both, low, high), strict=True):
            self._sheet.refuse(needed & (error < 0) & ~(both > 0), self._label(suffix), "an error cannot be negative")
            parts = self._parts(suffix, value)
            for part, column in zip(parts, self._columns[suffix], strict=False):
                cause = "is empty; write 0 if it adds nothing"
                self._sheet.refuse(needed & ~np.isnan(parts).all(axis=0) & np.isnan(part), column.label, cause)
        sides = [low, high]
        for side, (suffix, sign, word) in enumerate((("_min", -1, "below"), ("_max", 1, "above"))):
            if self._has(suffix):
                sides[side] = sign * (self._parts(suffix)[0] - value)
                cause = f"is the end of the error bar, so it must lie {word} the value; an error is _errn or _errp"
                self._sheet.refuse(needed & (sides[side] <= 0), self._label(suffix), cause)
        errors = [np.where(own >= 0, own, both) for own in sides]
        if self._has_logarithmic_errors():
            # ln F ± σ reaches from F e^−σ to F e^σ.
            errors = [-value * np.expm1(-errors[0] / value), value * np.expm1(errors[1] / value)]
        return [(error, own >= 0) for error, own in zip(errors, sides, strict=True)]

    def _flags(self, value: Array, limit: Array) -> Array:
        """Return 1 for the rows that are flagged as limits, 0 for those flagged as none, and else NaN."""
        return self._sheet.flags("is_ul")

    def _limits(self, value: Array) -> tuple[Array, Mask, Mask]:
        """Return each row's limit, whether the row is marked as one, and whether its value stands for the limit."""
        sheet = self._sheet
        (limit,) = self._parts("_ul")
        flags = self._flags(value, limit)
        signed = np.zeros(len(sheet), bool)
        for column in self._columns[""]:
            signed = np.array([text.startswith(tuple(LIMIT_SIGNS)) for text in sheet.texts(column)])
        sheet.refuse(signed & (flags == 0), self.label, "is written as a limit, but is_ul is false")
        is_marked = (flags == 1) | signed | (np.isnan(value) & ~np.isnan(limit))
        # A flagged value at or below 0 shows that an estimator has kept its fitted values.
        is_fitted = gammapy_tables.is_estimated(sheet.table) and (is_marked & (value <= 0)).any()
        in_value = signed | (not self._has("_ul") and not is_fitted)
        return np.where(in_value, value, limit), is_marked, in_value

    def _is_measured(self, value: Array, error: Array, limit: Array, is_marked: Mask) -> Mask:
        """Return which marked rows hold a fitted value and its error, and not a copy of the limit and an arrow."""
        sigmas = (limit - value) / error
        fits_limit = (_LIMIT_SIGMAS[0] < sigmas) & (sigmas < _LIMIT_SIGMAS[1]) & (value != 0)
        # In a deficit the limit is negative or is not found. The other rows tell whether the values are fitted ones.
        trusted = gammapy_tables.is_estimated(self._sheet.table) or (is_marked & fits_limit).any()
        is_usable = np.isfinite(value) & (error > 0) & ~((self._sheet.flags("success") == 0) & (limit > 0))
        return is_marked & is_usable & (fits_limit | (~(limit > 0) & trusted))

    def values(self, ceiling: bool) -> Values:
        """Return each row as a value with two errors if it has them, and else as a limit."""
        sheet = self._sheet
        (value,) = self._parts("")
        limit, is_marked, in_value = self._limits(value)
        (low, own_low), (high, own_high) = self._sides(value, ~is_marked)
        is_measured = self._is_measured(value, high, limit, is_marked & ~in_value)
        low = np.where(is_measured & ~(low > 0), high, low)  # a fit that is bounded at 0 finds no lower error
        no_errors = np.isnan(low) & np.isnan(high)
        is_limit = is_marked & ~is_measured
        is_limit |= no_errors & self._has("_ul") & (limit > 0) & np.isnan(self._flags(value, limit))
        if ceiling:
            limit = np.where(is_limit | is_measured, limit, value)
            is_limit = is_limit | no_errors

        limit_label = self._label("_ul") if self._has("_ul") else self.label
        sheet.refuse(is_limit & np.isnan(limit), limit_label, "is empty, but the row is an upper limit")
        sheet.refuse(is_limit & ~((limit > 0) & (limit < _EXTREME)), limit_label, "a limit must be positive and finite")
        sheet.refuse(~is_limit & np.isnan(value), self.label, "is empty, and the row has no upper limit")
        sheet.refuse(~is_limit & ~(np.abs(value) < _EXTREME), self.label, f"must be finite, and below {_EXTREME:g}")
        cause = "gammapy's fit of this row failed; remove the row, or accept it with columns: {success: null}"
        sheet.refuse(~is_limit & (sheet.flags("success") == 0), sheet.label("success"), cause)
        for side, end, error, is_own in (("_errn", "_min", low, own_low), ("_errp", "_max", high, own_high)):
            self._check_error(end if self._has(end) else side, error, ~is_limit & is_own, ~is_limit & ~is_own)
        low, high = (tidy(np.where(is_limit, np.nan, error)) for error in (low, high))
        flagged_limit = np.where(is_measured & (limit > 0) & (limit < _EXTREME), limit, np.nan)
        return Values(tidy(np.where(is_limit, limit, value)), low, high, is_limit, tidy(flagged_limit))

    def _check_error(self, side: str, error: Array, own: Mask, shared: Mask) -> None:
        """Refuse a missing, vanishing or infinite error, in rows with this side's `own` or with the `shared` one."""
        name = self._quantity
        if shared.any() and not self._has(side) and not self._has("_err"):
            cause = (
                f"has no errors: no column or key gives {name}_err, or {name}_errn and _errp, or {name}_min and _max"
            )
            raise TableError(f"{cause}; {self._sheet.table.described()}", column=self.label)
        for rows, suffix in ((own, side), (shared, "_err" if self._has("_err") else side)):
            label = self._label(suffix)
            self._sheet.refuse(rows & np.isnan(error), label, "is empty; give an error, or mark a limit with is_ul")
            cause = "an error of 0 would outweigh all other rows; give one, or mark a limit with is_ul"
            self._sheet.refuse(rows & (error < 1 / _EXTREME), label, cause)
            self._sheet.refuse(rows & (error > _EXTREME), label, f"must be finite, and below {_EXTREME:g}")
