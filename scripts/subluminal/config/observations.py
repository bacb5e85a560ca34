"""The config's section on measured tables. docs/observations.md explains each key. No table is opened here."""

import difflib
import os
import re
from collections.abc import Callable, Collection, Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
from astropy import units
from pydantic import (
    BeforeValidator,
    PlainSerializer,
    PlainValidator,
    SerializerFunctionWrapHandler,
    WithJsonSchema,
    model_serializer,
    model_validator,
)

from subluminal.config import limits
from subluminal.config.base import Section, default
from subluminal.config.execution import NoneIfNull
from subluminal.config.grids import Grid, GridValue, SubkeyError, unknown_key
from subluminal.config.notation import expanded_path, parse_table_unit, rigidity_as_energy, shown, split_number
from subluminal.config.quantities import Choice, Count, Scalar, is_null

# Our names for the columns of an observation's table, and of a PSF's.
QUANTITIES = ("dnde", "e2dnde", "flux", "eflux")  # a table with several gives the first that it has energies for
ERROR_SUFFIXES = ("_err", "_errn", "_errp")
BOUND_SUFFIXES = ("_min", "_max")  # the ends of the error bar
SUFFIXES = ("", *ERROR_SUFFIXES, *BOUND_SUFFIXES, "_ul")
ANGLES = ("theta", "theta_min", "theta_max")
ENERGIES = ("e_ref", "e_min", "e_max")
FLUXES = tuple(quantity + suffix for quantity in QUANTITIES for suffix in SUFFIXES)
TABLE_COLUMNS = (*ANGLES, "solid_angle", *ENERGIES, *FLUXES, "is_ul", "success", "time")
TABLE_ALIASES = {"x_min": "theta_min", "x_max": "theta_max"} | dict.fromkeys(
    ("isul", "ul", "uplim", "upper_limit", "is_upper_limit"), "is_ul"
)

PSF_COLUMNS = ("theta", "psf", "e_ref", "r68")
PSF_ALIASES = {"rad": "theta", "density": "psf", "energy": "e_ref", "energy_true": "e_ref"}

_ANGLE = Scalar("deg", "0.5 deg", least=0, most=180, optional=True)
_ENERGY = Scalar("GeV", "8 TeV", optional=True)
_PSF_RADIUS = Scalar("deg", "0.3 deg", least=1e-6, most=90)
_POSITION = Count(1, limits.TABLE_COLUMNS)
_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,63}")


def _absolute_path(file: Any) -> str:
    if not isinstance(file, str | os.PathLike) or is_null(file):
        raise ValueError(f"expected the name of a file, not {shown(file)}")
    text = expanded_path(str(file))
    if not text.isprintable() or "://" in text:
        raise ValueError(f"{shown(text)} holds '://' or a control character; give the path of a local file")
    path = str(Path(text).absolute())
    if expanded_path(path) != path:
        raise ValueError(f"{shown(path)} holds a '$', which would be read as a variable")
    return path


def _column(name: str, source: Any) -> str | int | tuple[str | int, ...] | None:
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


def _unit(name: str, unit: Any) -> str | None:
    if is_null(unit):
        return None
    if not isinstance(unit, str | units.UnitBase):
        raise ValueError(f"expected a unit such as 'deg' or '1e-12 erg/(cm2 s)', not {shown(unit)}")
    parse_table_unit(str(unit))
    return str(unit).strip()


def _by_column(names: Collection[str], aliases: Mapping[str, str], parse: Callable[[str, Any], Any]) -> PlainValidator:
    """Reads a mapping whose keys are our names for columns."""

    def entries(given: Any) -> dict[str, Any]:
        if is_null(given):
            return {}
        if not isinstance(given, Mapping):
            raise ValueError(f"expected keys such as theta, not {shown(given)}")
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


def _flux(value: Any) -> str | None:
    """It stays a text, as only the table tells whether it is per solid angle."""
    if is_null(value):
        return None
    number, unit = split_number(str(value))
    if not unit:
        raise ValueError(f"{shown(value)} needs a unit, for example '1e-13 1/(cm2 s)', or '10%' for an error")
    parse_table_unit(unit)
    return f"{float(number):.12g} {unit}"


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


_File = Annotated[str, BeforeValidator(_absolute_path)]
_Hdu = Annotated[str | int | None, BeforeValidator(_hdu)]
_Flux = Annotated[str | None, BeforeValidator(_flux)]


class TableFile(Section):
    """A file with a table, and how to find our columns in it."""

    file: _File
    hdu: _Hdu = None
    columns: dict[str, Any] = default({})
    units: dict[str, Any] = default({})
    where: Annotated[dict[str, Any], PlainValidator(_where, json_schema_input_type=dict[str, Any] | None)] = default({})

    @model_serializer(mode="wrap")
    def _without_unset_keys(self, write: SerializerFunctionWrapHandler) -> dict[str, Any]:
        return {key: value for key, value in write(self).items() if value not in (None, {}, [])}


class PsfFile(TableFile):
    """A table of the PSF against angle and perhaps energy, one of its 68% radius, or a GADF response."""

    columns: Annotated[dict[str, Any], _by_column(PSF_COLUMNS, PSF_ALIASES, _column)] = default({})
    units: Annotated[dict[str, Any], _by_column(PSF_COLUMNS, PSF_ALIASES, _unit)] = default({})


def _names_a_file(psf: Any) -> bool:
    """As opposed to an angle, which starts with a number and has no suffix."""
    if not isinstance(psf, str) or is_null(psf):
        return isinstance(psf, os.PathLike)
    return bool(re.search(r"\.[A-Za-z]\w*$", psf)) or not re.match(r"\s*[+-]?\.?[0-9]", psf)


def _psf(psf: Any) -> float | PsfFile | None:
    if _names_a_file(psf):
        psf = {"file": psf}
    if isinstance(psf, Mapping | PsfFile):
        return PsfFile.model_validate(psf)
    return None if is_null(psf) else _PSF_RADIUS.parse(psf)


def _written_psf(psf: float | PsfFile | None) -> Any:
    return psf.model_dump(mode="json") if isinstance(psf, PsfFile) else _PSF_RADIUS.write(psf)


_Psf = Annotated[
    float | PsfFile | None,
    PlainValidator(_psf, json_schema_input_type=str | PsfFile | None),
    PlainSerializer(_written_psf),
]
_OptionalFlag = Annotated[bool | None, NoneIfNull, WithJsonSchema({"type": ["boolean", "null"]})]


class Observation(TableFile):
    """One table of measurements, and what the table does not say itself."""

    columns: Annotated[dict[str, Any], _by_column(TABLE_COLUMNS, TABLE_ALIASES, _column)] = default({})
    units: Annotated[dict[str, Any], _by_column(TABLE_COLUMNS, TABLE_ALIASES, _unit)] = default({})
    particles: Annotated[str, Choice(("photons", "positrons", "leptons"))] = "photons"
    ceiling: bool = False
    scale_error: Annotated[float, Scalar(example="20%", least=0, most=1)] = 0.0
    confidence: Annotated[float | None, Scalar(example="95%", least=0.6, most=0.9999999, optional=True)] = None
    psf: _Psf = None
    ring_edges: Annotated[
        GridValue, Grid(Scalar("deg", "0.5 deg", least=0, most=180), most=limits.TABLE_ROWS + 1, may_be_empty=True)
    ] = ()

    # Columns that are the same in all rows.
    theta: Annotated[float | None, _ANGLE] = None
    theta_min: Annotated[float | None, _ANGLE] = None
    theta_max: Annotated[float | None, _ANGLE] = None
    solid_angle: Annotated[float | None, Scalar("deg2", "0.0676 deg2", most=41253, optional=True)] = None
    e_ref: Annotated[float | None, _ENERGY] = None
    e_min: Annotated[float | None, _ENERGY] = None
    e_max: Annotated[float | None, _ENERGY] = None
    is_ul: _OptionalFlag = None
    dnde: _Flux = None
    dnde_err: _Flux = None
    dnde_errn: _Flux = None
    dnde_errp: _Flux = None
    dnde_min: _Flux = None
    dnde_max: _Flux = None
    dnde_ul: _Flux = None
    e2dnde: _Flux = None
    e2dnde_err: _Flux = None
    e2dnde_errn: _Flux = None
    e2dnde_errp: _Flux = None
    e2dnde_min: _Flux = None
    e2dnde_max: _Flux = None
    e2dnde_ul: _Flux = None
    flux: _Flux = None
    flux_err: _Flux = None
    flux_errn: _Flux = None
    flux_errp: _Flux = None
    flux_min: _Flux = None
    flux_max: _Flux = None
    flux_ul: _Flux = None
    eflux: _Flux = None
    eflux_err: _Flux = None
    eflux_errn: _Flux = None
    eflux_errp: _Flux = None
    eflux_min: _Flux = None
    eflux_max: _Flux = None
    eflux_ul: _Flux = None

    @model_validator(mode="before")
    @classmethod
    def _our_spelling(cls, given: Any) -> Any:
        if isinstance(given, str | os.PathLike) and not is_null(given):
            raise ValueError(f"expected keys, such as {{file: {shown(str(given))}}}")
        if not isinstance(given, Mapping):
            return given
        keys = dict(given)
        for alias, name in TABLE_ALIASES.items():
            if alias in keys:
                if name in keys:
                    raise SubkeyError(alias, f"is another name for {name}, which is given too")
                keys[name] = keys.pop(alias)
        if str(keys.get("particles")).strip().lower() in ("positrons", "leptons"):
            for name in ("e_ref", "e_min", "e_max"):
                if isinstance(keys.get(name), str):
                    keys[name] = rigidity_as_energy(keys[name])
        return keys

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for name, source in self.columns.items():
            if source is not None and getattr(self, name, None) is not None:
                raise SubkeyError(name, "is given both as a key and under columns")
        for low, high in (("theta_min", "theta_max"), ("e_min", "e_max")):
            ends = getattr(self, low), getattr(self, high)
            if None not in ends and ends[0] >= ends[1]:
                raise SubkeyError(high, f"must be above {low}")
        for name in ("psf", "ring_edges", "theta", "theta_min", "theta_max", "solid_angle"):
            if self.particles != "photons" and (getattr(self, name) not in (None, ()) or self.columns.get(name)):
                raise SubkeyError(name, f"has no meaning for {self.particles}, which arrive from all directions")
        return self


def _written_names(name: str, entry: Any) -> Iterator[str]:
    """The names with dots, such as H.E.S.S., that were taken apart into this entry as dotted keys are."""
    known = [*Observation.model_fields, *TABLE_ALIASES]
    if not isinstance(entry, Mapping):
        yield from [name] * (name.count(".") > 1)
        return
    for key, value in entry.items():
        if (word := str(key).lstrip(".")) in known:
            yield from [name + "." * (word != key)] * (word == "file" or name.count(".") > 1)
        elif not difflib.get_close_matches(str(key), known, cutoff=0.75):  # or else it is a misspelt key
            yield from _written_names(f"{name}.{key}", value)


def named_observations(given: Any) -> dict[str, Any]:
    """The section's entries, under names that can start a netCDF variable's. A null entry takes one away."""
    if is_null(given):
        return {}
    if not isinstance(given, Mapping) or isinstance(given.get("file"), str | os.PathLike):
        raise ValueError(f"expected names of your choice, as in {{hawc: {{file: profile.csv}}}}, not {shown(given)}")
    if len(given) > limits.OBSERVATIONS:
        raise ValueError(f"has {len(given):,} entries; the limit is {limits.OBSERVATIONS}")
    for name in (name for key, entry in given.items() for name in (*_written_names(str(key), entry), key)):
        if not isinstance(name, str) or not _NAME.fullmatch(name):
            plain = re.sub(r"\W", "", str(name), flags=re.ASCII)
            cause = "a name starts with a letter, and has up to 64 letters, digits and underscores"
            raise SubkeyError(name, cause + f"; write {plain}" * bool(_NAME.fullmatch(plain)))
    return {name: entry for name, entry in given.items() if not is_null(entry)}


def _anchored(entry: Any, folder: Path) -> Any:
    if not isinstance(entry, Mapping):
        return entry
    keys = dict(entry)
    if "psf" in keys:
        keys["psf"] = _anchored({"file": keys["psf"]} if _names_a_file(keys["psf"]) else keys["psf"], folder)
    if isinstance(file := keys.get("file"), str) and not is_null(file) and "://" not in file:
        try:
            keys["file"] = str(folder / expanded_path(file))
        except ValueError:
            return keys  # validation names the key, unless a later layer replaces it
    return keys


def with_files_in(folder: Path, data: Mapping[str, Any]) -> Mapping[str, Any]:
    """A config file's data, with the relative paths of its observations taken from that file's folder."""
    if not isinstance(entries := data.get("observations"), Mapping):
        return data
    return {**data, "observations": {name: _anchored(entry, folder) for name, entry in entries.items()}}
