"""The values of `injection.spectrum` and `injection.history`: a name, or a table.

A table is read once, and the config keeps it as a text in our units. So a result's config and a gammapy model file
stand alone, a changed table reruns its stages, and a touched or moved one does not.
"""

import difflib
import io
import os
from collections.abc import Collection, Mapping
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, ClassVar

import numpy as np
from pydantic import PlainValidator

from subluminal.config.base import default
from subluminal.config.quantities import is_null
from subluminal.config.spelling import matching_choice
from subluminal.config.table_files import TableFile, by_column, column_source, in_folder, unit_name
from subluminal.injection.registry import NAMED_HISTORIES, NAMED_SPECTRA, OUR_HISTORIES
from subluminal.io.limits import TABLE_ROWS
from subluminal.io.notation import shown
from subluminal.numerics.arrays import Array
from subluminal.settings import is_table

if TYPE_CHECKING:
    from subluminal.io.tables.sheet import Sheet

_SPECTRUM_ALIASES, _HISTORY_ALIASES = {"e": "energy", "e_ref": "energy"}, {"t": "time", "age": "time"}


class SourceFile(TableFile):
    """A table of one value against another."""

    names: ClassVar[dict[str, str]]  # of the two columns, with our units
    aliases: ClassVar[dict[str, str]]
    limits: ClassVar[tuple[float, float]]  # of the first


class SpectrumFile(SourceFile):
    """A table of the particles that are injected today, per energy and time."""

    names, aliases, limits = {"energy": "GeV", "rate": "1/(GeV s)"}, _SPECTRUM_ALIASES, (1e-6, 1e15)
    columns: Annotated[dict[str, Any], by_column(names, aliases, column_source)] = default({})
    units: Annotated[dict[str, Any], by_column(names, aliases, unit_name)] = default({})


class HistoryFile(SourceFile):
    """A table of the factor on the rate, against the time since birth."""

    names, aliases, limits = {"time": "yr", "factor": ""}, _HISTORY_ALIASES, (0, 1e12)
    columns: Annotated[dict[str, Any], by_column(names, aliases, column_source)] = default({})
    units: Annotated[dict[str, Any], by_column(names, aliases, unit_name)] = default({})


def _rows(sheet: "Sheet", source: SourceFile) -> Array:
    """In ascending order. Two neighbours with one x are a step, which has a direction only if the table is in order."""
    from subluminal.io.tables.table import TableError

    for name in (name for name in source.names if not sheet.has(name)):
        raise TableError(f"has no column {name}; {sheet.table.described()}; name it under columns")
    sheet.select(TABLE_ROWS, sheet.columns(next(iter(source.names)))[0])
    (x_name, x), (y_name, y) = ((name, sheet.values(name, unit)) for name, unit in source.names.items())
    sheet.check_decimal_marks()
    (least, most), label = source.limits, sheet.label(x_name)
    sheet.refuse((x < least) | (x > most), label, f"must be from {least:g} to {most:g} {source.names[x_name]}")
    sheet.refuse(y < 0, sheet.label(y_name), "must not be negative")
    in_order = (np.diff(x) >= 0).all() or (np.diff(x) <= 0).all()
    order = np.arange(x.size)[::-1] if in_order and x[0] > x[-1] else np.argsort(x, kind="stable")
    order = order[np.append(True, (np.diff(x[order]) != 0) | (np.diff(y[order]) != 0))]
    apart = 2 if in_order else 1
    repeated = np.isin(np.arange(x.size), order[apart:][x[order][apart:] == x[order][:-apart]])
    cause = "a step takes only two rows" if in_order else "in a table that is not sorted, the step has no direction"
    sheet.refuse(repeated, label, f"repeats an earlier {x_name} with another {y_name}; {cause}")
    x, y = x[order], y[order]
    # A spectrum is a power law between its rows, which cannot reach 0.
    if not (np.diff(x) * (np.minimum if least else np.maximum)(y[1:], y[:-1])).any():
        raise TableError(f"injects nothing; it needs two rows that differ in {x_name}, with a {y_name} above 0")
    return np.column_stack([x, y])


def _read(source: SourceFile, content: bytes | None = None) -> str:
    # Here, since they load astropy's readers.
    from subluminal.io.tables.files import read_table
    from subluminal.io.tables.sheet import Sheet
    from subluminal.io.tables.table import TableError

    try:
        with np.errstate(all="ignore"):  # what overflows is refused with its row
            table = read_table(source, (*source.names, *source.aliases), source.names, TABLE_ROWS, content)
            rows = _rows(Sheet(table, source, source.aliases, rigidities=True), source)
    except TableError as error:
        raise ValueError(f"{'the table' if content else source.file}{error.place}: {error}") from None
    header = ", ".join(f"{name} [{unit}]" if unit else name for name, unit in source.names.items())
    return "\n".join([header, *(f"{x:.12g}, {y:.12g}" for x, y in rows.tolist())]) + "\n"


@lru_cache(maxsize=8)  # every copy of a config is validated again
def _read_text(kind: type[SourceFile], text: str) -> str:
    return _read(kind.model_construct(file=""), text.encode())


def _name_or_table(value: Any, names: Collection[str], kind: type[SourceFile]) -> str:
    if hasattr(value, "colnames"):  # a table of astropy's
        value.write(text := io.StringIO(), format="ascii.ecsv")
        value = text.getvalue()
    if is_table(value):
        return _read_text(kind, value)
    if name := matching_choice(value, names):
        return name
    source = kind.model_validate(value if isinstance(value, Mapping) else {"file": value})
    if not (path := Path(source.file)).suffix and not path.exists():
        close = difflib.get_close_matches(path.name, names, 1) or names
        choices = f"{', '.join(map(repr, close))} or " * bool(names)
        raise ValueError(f"expected {choices}the file of a table, not {shown(path.name)}")
    return _read(source)


def _spectrum(value: Any) -> str | None:
    return None if is_null(value) else _name_or_table(value, NAMED_SPECTRA, SpectrumFile)


def _history(value: Any) -> str:
    return (
        OUR_HISTORIES[0] if is_null(value) else _name_or_table(value, [*OUR_HISTORIES, *NAMED_HISTORIES], HistoryFile)
    )


SpectrumValue = Annotated[str | None, PlainValidator(_spectrum, json_schema_input_type=str | SpectrumFile | None)]
HistoryValue = Annotated[str, PlainValidator(_history, json_schema_input_type=str | HistoryFile | None)]


def with_source_files_in(folder: Path, data: Mapping[str, Any]) -> Mapping[str, Any]:
    """A config file's data, with the relative paths of its source's tables taken from that file's folder."""
    if not isinstance(injection := data.get("injection"), Mapping):
        return data

    def anchored(value: Any) -> Any:
        is_name = is_null(value) or matching_choice(value, [*OUR_HISTORIES, *NAMED_HISTORIES, *NAMED_SPECTRA])
        names_a_file = isinstance(value, str | os.PathLike) and not is_name and not is_table(value)
        return in_folder(folder, {"file": value} if names_a_file else value)

    tables = {key: anchored(injection[key]) for key in ("spectrum", "history") if key in injection}
    return {**data, "injection": {**injection, **tables}}
