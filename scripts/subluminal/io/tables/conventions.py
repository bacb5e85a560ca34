"""What astronomers' tables say besides plain numbers, in any format: logarithms, limits and errors in the cells."""

import re
from dataclasses import replace

from subluminal.io.notation import LOGARITHM_BASES, is_table_unit, split_logarithm
from subluminal.io.tables.cells import is_missing
from subluminal.io.tables.error_bars import error_bar
from subluminal.io.tables.table import Column, Table

_ERROR_PREFIX = r"(?:(?i:e|d|err|error|sigma|delta)[\s_]?)?"
_NO_LOGARITHM = r"(?!(?i:[\s_-]?(?:par|like|normal|cent|mean|mid|bin|scale)))"  # such as LogParabola
_NAME_OF_A_LOGARITHM = re.compile(
    rf"{_ERROR_PREFIX}\\?(?P<before>(?i:log)(?:_?10)?{_NO_LOGARITHM}|(?:lg|ln)(?![a-z]))|.*[\s_](?P<after>(?i:log10))$"
)
_UNIT_IN_A_LOGARITHM = re.compile(r"[^(]*\([^/\[]*(?:/(?P<divisor>.*)|\[(?P<bracketed>.*)\]\s*)\)")
_CDS_FACTOR = re.compile(r"^10([+-][0-9]{1,2})(?=[A-Za-z/])")
_LIMIT_FLAGS = {"<": "<", "<=": "<", "≤": "<", ">": ">", ">=": ">", "≥": ">"}
_LONGEST_NAME = 300


def cds_unit(text: str) -> str:
    """Respell a unit of CDS, for whom 10-7W is 1e-7 W, and brackets mean the logarithm to the base 10."""
    if text.startswith("[") and text.endswith("]"):
        return f"dex({cds_unit(text[1:-1]).strip('-')})"
    return _CDS_FACTOR.sub(r"1e\1 ", text)


def _unit_in_name(name: str) -> str:
    """Return the unit in a name such as log10(E/GeV), or an empty text."""
    found = _UNIT_IN_A_LOGARITHM.fullmatch(name)
    unit = (found["divisor"] or found["bracketed"] or "").strip() if found else ""
    if unit.startswith("[") and unit.endswith("]"):
        unit = unit[1:-1]
    return unit if is_table_unit(unit) else ""


def _with_logarithm(column: Column) -> Column:
    """Note whether the column's unit or its name says that it holds logarithms."""
    named = _NAME_OF_A_LOGARITHM.match(column.name) if len(column.name) <= _LONGEST_NAME else None
    base, unit = split_logarithm(cds_unit(column.unit) if named else column.unit)
    if named:
        base = LOGARITHM_BASES[(named["before"] or named["after"]).lower().replace("_", "")]
        unit = unit or _unit_in_name(column.name)
    return replace(column, unit=unit, log_base=base)


def _with_error_bars(column: Column) -> Column:
    """Move the errors in cells such as 30 ± 4 to columns of their own."""
    bars = [error_bar(cell) if isinstance(cell, str) else None for cell in column.cells]
    if not any(bars):
        return column
    downward = replace(column, cells=[f"{bar.down:.12e}" if bar else "" for bar in bars])
    upward = replace(column, cells=[f"{bar.up:.12e}" if bar else "" for bar in bars])
    values = [bar.value if bar else cell for bar, cell in zip(bars, column.cells, strict=True)]
    return replace(column, cells=values, errors=(downward, upward))


def _with_limit_signs(column: Column, flags: Column) -> Column:
    """Write the sign of each limit before its value."""
    signs = [_LIMIT_FLAGS.get(str(flag).strip(), "") for flag in flags.cells]
    pairs = zip(signs, column.cells, strict=True)
    cells = [f"{sign}{cell!s}" if sign and not is_missing(str(cell)) else cell for sign, cell in pairs]
    return replace(column, cells=cells)


def with_conventions(table: Table) -> Table:
    """Return the table with its logarithms marked, its limits signed, and its errors apart from their values."""
    by_name = {column.name: column for column in table.columns}
    columns = []
    for written in table.columns:
        column = _with_error_bars(_with_logarithm(written))
        flags = by_name.get(f"l_{column.name}")  # where CDS puts a limit's sign
        columns.append(_with_limit_signs(column, flags) if flags else column)
    return replace(table, columns=columns)
