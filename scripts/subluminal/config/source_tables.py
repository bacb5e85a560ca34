"""The keys whose value is a table of two columns: a spectrum, a history, or a radial profile. Some may be a name.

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

_SPECTRUM_ALIASES = {"e": "energy", "e_ref": "energy"}
_HISTORY_ALIASES = {"t": "time", "age": "time"}
_PROFILE_ALIASES = {"r": "radius"}
_PROFILE_ROWS = 1000
_MOST_GAS = 1e8
_FACTORS_ON_D = (1e-6, 1e6)
_TABLES = {"injection": ("spectrum", "history"), "diffusion": ("profile",), "medium": ("gas_profile",)}


class SourceFile(TableFile):
    """A table of one value against another."""

    names: ClassVar[dict[str, str]]  # of the two columns, with our units
    aliases: ClassVar[dict[str, str]]
    limits: ClassVar[tuple[float, float]]  # of the first
    most_rows: ClassVar[int] = TABLE_ROWS

    @classmethod
    def check_values(cls, sheet: "Sheet", label: str, values: Array) -> None:
        """Refuse the first row whose value in the second column cannot be."""
        sheet.refuse(values < 0, label, "must not be negative")

    @classmethod
    def fills(cls, first: Array, last: Array) -> Array:
        """Return whether there is anything between two rows that have these values."""
        return (first > 0) | (last > 0)

    @classmethod
    def why_empty(cls, x: Array, y: Array) -> str:
        """Return why these sorted rows describe nothing at all, or an empty text."""
        if cls.fills(y[:-1], y[1:])[np.diff(x) > 0].any():
            return ""
        x_name, y_name = cls.names
        return f"injects nothing; it needs two rows that differ in {x_name}, with a {y_name} above 0"


class SpectrumFile(SourceFile):
    """A table of the particles that are injected today, per energy and time."""

    names, aliases, limits = {"energy": "GeV", "rate": "1/(GeV s)"}, _SPECTRUM_ALIASES, (1e-6, 1e15)
    columns: Annotated[dict[str, Any], by_column(names, aliases, column_source)] = default({})
    units: Annotated[dict[str, Any], by_column(names, aliases, unit_name)] = default({})

    @classmethod
    def fills(cls, first: Array, last: Array) -> Array:
        return (first > 0) & (last > 0)  # a power law cannot reach 0


class HistoryFile(SourceFile):
    """A table of the factor on the rate, against the time since birth."""

    names, aliases, limits = {"time": "yr", "factor": ""}, _HISTORY_ALIASES, (0, 1e12)
    columns: Annotated[dict[str, Any], by_column(names, aliases, column_source)] = default({})
    units: Annotated[dict[str, Any], by_column(names, aliases, unit_name)] = default({})


class GasFile(SourceFile):
    """A table of the factor on the gas density, against the distance from the source."""

    names, aliases, limits = {"radius": "pc", "factor": ""}, _PROFILE_ALIASES, (0, 1e6)
    most_rows = _PROFILE_ROWS
    columns: Annotated[dict[str, Any], by_column(names, aliases, column_source)] = default({})
    units: Annotated[dict[str, Any], by_column(names, aliases, unit_name)] = default({})

    @classmethod
    def check_values(cls, sheet: "Sheet", label: str, values: Array) -> None:
        super().check_values(sheet, label, values)
        sheet.refuse(
            values > _MOST_GAS, label, f"must be at most {_MOST_GAS:g}, since it multiplies medium.gas_density"
        )

    @classmethod
    def why_empty(cls, x: Array, y: Array) -> str:
        # The factor stays level from the centre to the first row, and past the last.
        is_empty = super().why_empty(np.concatenate([[0], x, [np.inf]]), np.pad(y, 1, mode="edge"))
        return "has no gas; it needs a factor above 0" if is_empty else ""


class DiffusionFile(GasFile):
    """A table of the factor on the diffusion coefficient, against the distance from the source."""

    @classmethod
    def check_values(cls, sheet: "Sheet", label: str, values: Array) -> None:
        sheet.refuse(values <= 0, label, "must be positive")
        least, most = _FACTORS_ON_D
        cause = f"must be from {least:g} to {most:g}, since it multiplies diffusion.coefficient"
        sheet.refuse((values < least) | (values > most), label, cause)
        sheet.refuse(values > most * values.min(), label, f"must be at most {most:g} times the least in the table")


def _rows(sheet: "Sheet", source: SourceFile) -> Array:
    """In ascending order. Two neighbours with one x are a step, which has a direction only if the table is in order."""
    from subluminal.io.tables.table import TableError

    for name in (name for name in source.names if not sheet.has(name)):
        raise TableError(f"has no column {name}; {sheet.table.described()}; name it under columns")
    sheet.select(source.most_rows, sheet.columns(next(iter(source.names)))[0])
    (x_name, x), (y_name, y) = ((name, sheet.values(name, unit)) for name, unit in source.names.items())
    sheet.check_decimal_marks()
    (least, most), label = source.limits, sheet.label(x_name)
    sheet.refuse((x < least) | (x > most), label, f"must be from {least:g} to {most:g} {source.names[x_name]}")
    source.check_values(sheet, sheet.label(y_name), y)
    in_order = (np.diff(x) >= 0).all() or (np.diff(x) <= 0).all()
    order = np.arange(x.size)[::-1] if in_order and x[0] > x[-1] else np.argsort(x, kind="stable")
    order = order[np.append(True, (np.diff(x[order]) != 0) | (np.diff(y[order]) != 0))]
    apart = 2 if in_order else 1
    repeated = np.isin(np.arange(x.size), order[apart:][x[order][apart:] == x[order][:-apart]])
    cause = "a step takes only two rows" if in_order else "in a table that is not sorted, the step has no direction"
    sheet.refuse(repeated, label, f"repeats an earlier {x_name} with another {y_name}; {cause}")
    x, y = x[order], y[order]
    if cause := source.why_empty(x, y):
        raise TableError(cause)
    return np.column_stack([x, y])


def _read(source: SourceFile, content: bytes | None = None) -> str:
    # Here, since they load astropy's readers.
    from subluminal.io.tables.files import read_table
    from subluminal.io.tables.sheet import Sheet
    from subluminal.io.tables.table import TableError

    try:
        with np.errstate(all="ignore"):  # what overflows is refused with its row
            table = read_table(source, (*source.names, *source.aliases), source.names, source.most_rows, content)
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
    if isinstance(value, list | tuple):
        raise ValueError("expected the file of a table, or a table's text with its header, and not a list")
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


def _profile(kind: type[SourceFile]) -> PlainValidator:
    def table(value: Any) -> str | None:
        return None if is_null(value) else _name_or_table(value, (), kind)

    return PlainValidator(table, json_schema_input_type=str | kind | None)


DiffusionProfile = Annotated[str | None, _profile(DiffusionFile)]
GasProfile = Annotated[str | None, _profile(GasFile)]
SpectrumValue = Annotated[str | None, PlainValidator(_spectrum, json_schema_input_type=str | SpectrumFile | None)]
HistoryValue = Annotated[str, PlainValidator(_history, json_schema_input_type=str | HistoryFile | None)]


def with_source_files_in(folder: Path, data: Mapping[str, Any]) -> Mapping[str, Any]:
    """A config file's data, with the relative paths of these tables taken from that file's folder."""

    def anchored(value: Any) -> Any:
        is_name = is_null(value) or matching_choice(value, [*OUR_HISTORIES, *NAMED_HISTORIES, *NAMED_SPECTRA])
        names_a_file = isinstance(value, str | os.PathLike) and not is_name and not is_table(value)
        return in_folder(folder, {"file": value} if names_a_file else value)

    sections = {
        name: {**section, **{key: anchored(section[key]) for key in keys if key in section}}
        for name, keys in _TABLES.items()
        if isinstance(section := data.get(name), Mapping)
    }
    return {**data, **sections}
