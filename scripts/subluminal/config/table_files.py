"""The keys that name a file with a table, and say how to find our columns in it."""

import os
import re
from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from astropy import units
from pydantic import BeforeValidator, PlainValidator, SerializerFunctionWrapHandler, model_serializer

from subluminal.config.base import Section, default
from subluminal.config.grids import SubkeyError, unknown_key
from subluminal.config.quantities import Count, is_null
from subluminal.io import limits
from subluminal.io.notation import expanded_path, parse_table_unit, shown, split_logarithm, split_number

ERROR_SUFFIXES = ("_err", "_errn", "_errp")
_POSITION = Count(1, limits.TABLE_COLUMNS)


def absolute_path(file: Any) -> str:
    """The path of a local file, with `~` and variables replaced."""
    if not isinstance(file, str | os.PathLike) or is_null(file):
        raise ValueError(f"expected the name of a file, not {shown(file)}")
    text = expanded_path(str(file))
    if not text.isprintable() or "://" in text:
        raise ValueError(f"{shown(text)} holds '://' or a control character; give the path of a local file")
    path = str(Path(text).absolute())
    if expanded_path(path) != path:
        raise ValueError(f"{shown(path)} holds a '$', which would be read as a variable")
    return path


def column_source(name: str, source: Any) -> str | int | tuple[str | int, ...] | None:
    """Where a table has our column: under a name, at a position, or for an error in several."""
    if isinstance(source, list | tuple):
        if not name.endswith(ERROR_SUFFIXES):
            raise ValueError("expected one column; only errors may be a list, which is added in quadrature")
        parts = tuple(_one_column(part) for part in source)
        if not parts or len(set(parts)) < len(parts):
            raise ValueError("needs at least one column, and each only once")
        return parts
    return None if is_null(source) else _one_column(source)


def _one_column(source: Any) -> str | int:
    if isinstance(source, bool) or not isinstance(source, str | int) or is_null(source):
        raise ValueError(f"expected a column's name, or its position from 1, not {shown(source)}")
    return _POSITION.parse(source) if re.fullmatch(r"\s*-?[0-9]+\s*", str(source)) else str(source).strip()


def unit_name(name: str, unit: Any) -> str | None:
    """The unit of our column, as it was written."""
    if is_null(unit):
        return None
    if not isinstance(unit, str | units.UnitBase):
        raise ValueError(f"expected a unit such as 'deg' or '1e-12 erg/(cm2 s)', not {shown(unit)}")
    parse_table_unit(split_logarithm(str(unit))[1])
    return str(unit).strip()


def by_column(names: Collection[str], aliases: Mapping[str, str], parse: Callable[[str, Any], Any]) -> PlainValidator:
    """Reads a mapping whose keys are our names for columns."""

    def entries(given: Any) -> dict[str, Any]:
        if is_null(given):
            return {}
        if not isinstance(given, Mapping):
            raise ValueError(f"expected keys such as {next(iter(names))}, not {shown(given)}")
        parsed = {}
        for key, value in given.items():
            if (name := aliases.get(key, key)) not in names:
                raise SubkeyError(key, f"{unknown_key(key, names)} (our name stands left of the colon)")
            if name in parsed:
                raise SubkeyError(key, f"is another name for {name}, which is given too")
            try:
                parsed[name] = parse(name, value)
            except ValueError as error:
                raise SubkeyError(key, error) from None
        return parsed

    return PlainValidator(entries, json_schema_input_type=dict[str, Any] | None)


def _hdu(hdu: Any) -> str | int | None:
    if is_null(hdu):
        return None
    if isinstance(hdu, bool) or not isinstance(hdu, str | int):
        raise ValueError(f"expected the name or number of a table in the file, not {shown(hdu)}")
    return Count(1, 10_000).parse(hdu) if re.fullmatch(r"-?[0-9]+", str(hdu)) else hdu


def _wanted_text(value: Any) -> str:
    """It stays a text, as only the table tells whether it is a name or a number."""
    if isinstance(value, Mapping) or np.ndim(value) or is_null(value):
        raise ValueError(f"expected a name or a number, not {shown(value)}")
    return str(value).strip()


def _condition(given: Any) -> str | tuple[str, ...] | dict[str, str]:
    if isinstance(given, list | tuple) and given:
        return tuple(map(_wanted_text, given))
    if not isinstance(given, Mapping):
        return _wanted_text(given)
    ends = {end: _wanted_text(value) for end, value in given.items() if not is_null(value)}
    for end, text in ends.items():
        if end not in ("min", "max"):
            raise SubkeyError(end, unknown_key(end, ("min", "max")))
        split_number(text)
    return ends


def _where(given: Any) -> dict[str, Any]:
    """Conditions by a column's name: a value, a list of values, or {min, max}. A null one takes one away."""
    if is_null(given):
        return {}
    if not isinstance(given, Mapping):
        raise ValueError(f"expected columns with conditions, such as {{e_ref: {{min: 20 GeV}}}}, not {shown(given)}")
    conditions = {}
    for name, condition in given.items():
        try:
            conditions[str(name)] = {} if is_null(condition) else _condition(condition)
        except ValueError as error:
            raise SubkeyError(name, error) from None
    return {name: condition for name, condition in conditions.items() if condition}


_File = Annotated[str, BeforeValidator(absolute_path)]
_Hdu = Annotated[str | int | None, BeforeValidator(_hdu)]
Where = Annotated[dict[str, Any], PlainValidator(_where, json_schema_input_type=dict[str, Any] | None)]


class TableFile(Section):
    """A file with a table, and how to find our columns in it."""

    file: _File
    """The file, relative to the config file."""
    hdu: _Hdu = None
    """The name or number of the table, in a file with several. By default it is the only one with our columns."""
    columns: dict[str, Any] = default({})
    """Which of the file's columns holds each of ours, by its name or its position from 1."""
    units: dict[str, Any] = default({})
    """The units of our columns, where the file gives none or wrong ones."""
    where: Where = default({})
    """The rows to keep. Each column gets a value, a list of values, or a range such as `{min: 20 GeV}`."""

    @model_serializer(mode="wrap")
    def _without_unset_keys(self, write: SerializerFunctionWrapHandler) -> dict[str, Any]:
        return {key: value for key, value in write(self).items() if value not in (None, {}, [])}


def in_folder(folder: Path, entry: Any) -> Any:
    """The keys of a `TableFile`, with a relative path taken from that folder."""
    file = entry.get("file") if isinstance(entry, Mapping) else None
    if not isinstance(file, str) or is_null(file) or "://" in file:
        return entry
    try:
        return {**entry, "file": str(folder / expanded_path(file))}
    except ValueError:
        return entry  # validation names the key, unless a later layer replaces it
