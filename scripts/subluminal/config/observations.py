"""The config's section on measured tables. No table is opened here."""

import difflib
import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import (
    BeforeValidator,
    ConfigDict,
    PlainSerializer,
    PlainValidator,
    WithJsonSchema,
    model_validator,
)

from subluminal.config import limits
from subluminal.config.base import default
from subluminal.config.catalogue.section import kind_of
from subluminal.config.execution import NoneIfNull
from subluminal.config.grids import Grid, GridValue, SubkeyError
from subluminal.config.particles import EMITTED, SHARES_AT_EARTH
from subluminal.config.quantities import Choice, PulsarName, Scalar, is_null
from subluminal.config.table_files import (
    ERROR_SUFFIXES,
    TableFile,
    absolute_path,
    by_column,
    column_source,
    in_folder,
    unit_name,
)
from subluminal.io.limits import TABLE_ROWS
from subluminal.io.notation import parse_table_unit, rigidity_as_energy, shown, split_number
from subluminal.io.psf.profile import PSF_ALIASES, PSF_COLUMNS
from subluminal.io.sources.entries import DETECTORS_OF

# Our names for the columns of an observation's table, and of a PSF's.
QUANTITIES = ("dnde", "e2dnde", "flux", "eflux")  # a table with several gives the first that it has energies for
BOUND_SUFFIXES = ("_min", "_max")  # the ends of the error bar
SUFFIXES = ("", *ERROR_SUFFIXES, *BOUND_SUFFIXES, "_ul")
ANGLES = ("theta", "theta_min", "theta_max")
SECTOR = ("phi_min", "phi_max")
ENERGIES = ("e_ref", "e_min", "e_max")
FLUXES = tuple(quantity + suffix for quantity in QUANTITIES for suffix in SUFFIXES)
TABLE_COLUMNS = (*ANGLES, *SECTOR, "solid_angle", *ENERGIES, *FLUXES, "is_ul", "success", "time")
TABLE_ALIASES = {
    **{"x_min": "theta_min", "x_max": "theta_max"},
    **{f"{name}_{end}": f"phi_{end}" for name in ("pa", "posang", "position_angle") for end in ("min", "max")},
    **dict.fromkeys(("isul", "ul", "uplim", "upper_limit", "is_upper_limit"), "is_ul"),
}

PLACES = (*ANGLES, *SECTOR, "solid_angle")
TEMPLATES = ("gaussian", "disk", "point")
SHAPES = ("sigma", "index")  # what a template has besides its flux
SHAPE_COLUMNS = tuple(shape + suffix for shape in SHAPES for suffix in SUFFIXES)
SHAPE_ALIASES = {f"r39{suffix}": f"sigma{suffix}" for suffix in SUFFIXES}  # 39% of a Gaussian lie within σ
_COLUMNS, _ALIASES = (*TABLE_COLUMNS, *SHAPE_COLUMNS), TABLE_ALIASES | SHAPE_ALIASES

_ANGLE = Scalar("deg", "0.5 deg", least=0, most=180, optional=True)
_POSITION_ANGLE = Scalar("deg", "45 deg", least=-720, most=720, optional=True)
_ENERGY = Scalar("GeV", "8 TeV", optional=True)
_PSF_RADIUS = Scalar("deg", "0.3 deg", least=1e-6, most=90)
_DETECTORS = tuple(dict.fromkeys(name for names in DETECTORS_OF.values() for name in names))
_IGNORABLE = Choice((*SHAPES, "position"))
_OF_A_TEMPLATE = ("radius", "right_ascension", "declination", "position_error")
_OF_A_CATALOGUE = ("source", "detector", "ignore")
# The keys of a table that also have a meaning for a catalogue.
_BESIDE_A_CATALOGUE = (
    "file",
    "pulsar",
    "psf",
    "e_min",
    "e_max",
    "ceiling",
    "scale_error",
    "confidence",
    "position_error",
)
_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,63}")


def _measured(value: Any, example: str) -> str | None:
    """It stays a text, as only the table tells whether it is per solid angle. With no `example` it has no unit."""
    if is_null(value):
        return None
    number, unit = split_number(str(value))
    if example and not unit:
        raise ValueError(f"{shown(value)} needs a unit, for example '{example}', or '10%' for an error")
    if not example and unit not in ("", "%"):
        raise ValueError(f"expected a plain number, or '10%' for an error, not {shown(value)}")
    if unit:
        parse_table_unit(unit)
    return f"{float(number):.12g} {unit}".strip()


def _source_name(name: Any) -> str | None:
    if is_null(name):
        return None
    if not isinstance(name, str) or not " ".join(name.split()).isprintable():
        raise ValueError(f"expected the name of an entry, such as 1LHAASO J0622+3754, not {shown(name)}")
    return " ".join(name.split())


def _ignored(given: Any) -> tuple[str, ...]:
    names = given if isinstance(given, list | tuple) else [given]
    return tuple(sorted({_IGNORABLE.parse(name) or "" for name in names if not is_null(name)}))


def _like_the_pulsars(coordinate: str) -> Scalar:
    return replace(kind_of(coordinate), optional=True, sweepable=False)


def _file_or_none(file: Any) -> str:
    return "" if is_null(file) else absolute_path(file)


_Flux = Annotated[str | None, BeforeValidator(partial(_measured, example="1e-13 1/(cm2 s)"))]
_Width = Annotated[str | None, BeforeValidator(partial(_measured, example="0.5 deg"))]
_Index = Annotated[
    str | None, BeforeValidator(partial(_measured, example=""), json_schema_input_type=str | float | None)
]
_OptionalFile = Annotated[
    str, BeforeValidator(_file_or_none, json_schema_input_type=str | None), PlainSerializer(lambda file: file or None)
]


class PsfFile(TableFile):
    """A table of the PSF against angle and perhaps energy, one of its 68% radius, or a GADF response."""

    columns: Annotated[dict[str, Any], by_column(PSF_COLUMNS, PSF_ALIASES, column_source)] = default({})
    units: Annotated[dict[str, Any], by_column(PSF_COLUMNS, PSF_ALIASES, unit_name)] = default({})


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


def _with_r39(schema: dict[str, Any]) -> None:
    schema["properties"] |= {alias: schema["properties"][name] for alias, name in SHAPE_ALIASES.items()}


class Observation(TableFile):
    """One table of measurements, and what the table does not say itself."""

    model_config = ConfigDict(json_schema_extra=_with_r39)

    file: _OptionalFile = ""
    """The table's file, relative to the config file. Without one, the keys below make a single row."""
    columns: Annotated[dict[str, Any], by_column(_COLUMNS, _ALIASES, column_source)] = default({})
    """Which of the file's columns holds each of ours, by its name or its position from 1, as in `{theta: dist_deg}`.
    With null a column is ignored, and a list of errors is added in quadrature."""
    units: Annotated[dict[str, Any], by_column(_COLUMNS, _ALIASES, unit_name)] = default({})
    """The units of our columns, where the file gives none or wrong ones, as in `{flux: 1e-12 erg/(cm2 s)}`. A value's
    unit also serves its errors and its limit."""
    template: Annotated[str | None, Choice(TEMPLATES, optional=True)] = None
    """`gaussian`, `disk` or `point`, if the row has the flux of that shape as it was fitted to the counts, and perhaps
    a width, an index and a position."""
    radius: Annotated[float | None, Scalar("deg", "0.5 deg", least=1e-4, most=20, optional=True)] = None
    """The radius of a `template` that is a disk, or the σ of a Gaussian whose width was held fixed."""
    right_ascension: Annotated[float | None, _like_the_pulsars("right_ascension")] = None
    """The right ascension of a `template`'s centre."""
    declination: Annotated[float | None, _like_the_pulsars("declination")] = None
    """Its declination."""
    position_error: Annotated[float | None, Scalar("deg", "0.05 deg", least=1e-6, most=90, optional=True)] = None
    """The 1σ error of that centre along each axis. Without it, the centre counts as held fixed in the fit. With a
    `catalogue`, it is added in quadrature to the catalogue's."""
    catalogue: Annotated[str | None, Choice(tuple(DETECTORS_OF), optional=True)] = None
    """`1LHAASO`, `HGPS`, `3HWC` or `2HWC`, if the `file` is that catalogue of gamma-ray sources."""
    source: Annotated[str | None, BeforeValidator(_source_name)] = None
    """The name of the `catalogue`'s entry. By default it is the one at the pulsar."""
    detector: Annotated[str | None, Choice(_DETECTORS, optional=True)] = None
    """The one detector of a `catalogue` to take, such as `KM2A`. By default all are taken."""
    ignore: Annotated[tuple[str, ...], BeforeValidator(_ignored, json_schema_input_type=str | list[str] | None)] = ()
    """What is not compared of a `catalogue`'s entry: any of `sigma`, `index` and `position`."""
    particles: Annotated[str, Choice((*EMITTED, *SHARES_AT_EARTH))] = "photons"
    """What was measured: `photons`, `neutrinos` of all flavours, or at Earth `positrons`, `leptons` of both charges, or
    `protons`."""
    pulsar: PulsarName = None
    """In a survey, the pulsar whose photons or neutrinos these are. Particles at Earth are those of all pulsars."""
    ceiling: bool = False
    """Whether the halo may give less than these values, but not more. That suits a flux to which other sources add."""
    scale_error: Annotated[float, Scalar(example="20%", least=0, most=1)] = 0.0
    """The error of one unknown factor on all rows, such as `20%`."""
    confidence: Annotated[float | None, Scalar(example="95%", least=0.6, most=0.9999999, optional=True)] = None
    """The one-sided confidence level of upper limits. By default it is the table's, or else 95%."""
    psf: _Psf = None
    """The point spread function: the 68% radius of a Gaussian, such as `0.3 deg`, or a file."""
    ring_edges: Annotated[
        GridValue, Grid(Scalar("deg", "0.5 deg", least=0, most=180), most=TABLE_ROWS + 1, may_be_empty=True)
    ] = ()
    """The edges of adjoining rings, one more than there are rows."""

    # Columns that are the same in all rows.
    theta: Annotated[float | None, _ANGLE] = None
    """The angle from the pulsar, for a surface brightness. This key and all below stand for a column that is the same
    in every row."""
    theta_min: Annotated[float | None, _ANGLE] = None
    """The inner radius of a ring."""
    theta_max: Annotated[float | None, _ANGLE] = None
    """The outer radius of a ring or an aperture."""
    phi_min: Annotated[float | None, _POSITION_ANGLE] = None
    """The position angle at which a sector begins, east of north."""
    phi_max: Annotated[float | None, _POSITION_ANGLE] = None
    """The position angle at which it ends."""
    solid_angle: Annotated[float | None, Scalar("deg2", "0.0676 deg2", most=41253, optional=True)] = None
    """The solid angle of a box, whose flux is the surface brightness times this."""
    e_ref: Annotated[float | None, _ENERGY] = None
    """The energy of a differential flux."""
    e_min: Annotated[float | None, _ENERGY] = None
    """The lower end of an energy band."""
    e_max: Annotated[float | None, _ENERGY] = None
    """Its upper end. Without one, a flux is that of all energies above `e_min`."""
    is_ul: _OptionalFlag = None
    """Whether the rows are upper limits."""
    dnde: _Flux = None
    """The differential flux dN/dE at `e_ref`. With a solid angle in its unit it is a surface brightness."""
    dnde_err: _Flux = None
    """Its error, also as a share such as `10%`."""
    dnde_errn: _Flux = None
    """Its downward error."""
    dnde_errp: _Flux = None
    """Its upward error."""
    dnde_min: _Flux = None
    """The lower end of its error bar."""
    dnde_max: _Flux = None
    """The upper end of its error bar."""
    dnde_ul: _Flux = None
    """Its upper limit."""
    e2dnde: _Flux = None
    """The same flux times the square of the energy. It takes the same endings as `dnde`."""
    e2dnde_err: _Flux = None
    e2dnde_errn: _Flux = None
    e2dnde_errp: _Flux = None
    e2dnde_min: _Flux = None
    e2dnde_max: _Flux = None
    e2dnde_ul: _Flux = None
    flux: _Flux = None
    """The flux of particles from `e_min` to `e_max`. It takes the same endings as `dnde`."""
    flux_err: _Flux = None
    flux_errn: _Flux = None
    flux_errp: _Flux = None
    flux_min: _Flux = None
    flux_max: _Flux = None
    flux_ul: _Flux = None
    eflux: _Flux = None
    """The flux of energy from `e_min` to `e_max`. It takes the same endings as `dnde`."""
    eflux_err: _Flux = None
    eflux_errn: _Flux = None
    eflux_errp: _Flux = None
    eflux_min: _Flux = None
    eflux_max: _Flux = None
    eflux_ul: _Flux = None
    sigma: _Width = None
    """The width of a `template`, which may also be named `r39`. It takes the same endings as `dnde`."""
    sigma_err: _Width = None
    sigma_errn: _Width = None
    sigma_errp: _Width = None
    sigma_min: _Width = None
    sigma_max: _Width = None
    sigma_ul: _Width = None
    index: _Index = None
    """The photon index of a `template`. It takes the same endings as `dnde`."""
    index_err: _Index = None
    index_errn: _Index = None
    index_errp: _Index = None
    index_min: _Index = None
    index_max: _Index = None
    index_ul: _Index = None

    @model_validator(mode="before")
    @classmethod
    def _our_spelling(cls, given: Any) -> Any:
        if isinstance(given, str | os.PathLike) and not is_null(given):
            raise ValueError(f"expected keys, such as {{file: {shown(str(given))}}}")
        if not isinstance(given, Mapping):
            return given
        keys = dict(given)
        for alias, name in _ALIASES.items():
            if alias in keys:
                if name in keys:
                    raise SubkeyError(alias, f"is another name for {name}, which is given too")
                keys[name] = keys.pop(alias)
        if str(keys.get("particles")).strip().lower() in SHARES_AT_EARTH:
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
        if self.catalogue:
            self._check_catalogue(self.catalogue)
            return self
        self._refuse(_OF_A_CATALOGUE, f"needs the key catalogue, which is one of {', '.join(DETECTORS_OF)}")
        if self.particles not in EMITTED:
            cause = f"has no meaning for {self.particles}, which arrive from all directions"
            self._refuse(("template", "psf", "ring_edges", *PLACES), cause)
        needs_file = any(self.columns.values()) or any(self.units.values()) or self.where or self.hdu
        has_value = any(getattr(self, name + suffix) for name in QUANTITIES for suffix in ("", "_ul"))
        if not self.file and (needs_file or not has_value):
            cause = "expected the name of a file; or else keys such as flux for one row, and no columns, units or where"
            raise SubkeyError("file", cause)
        if not self.template:
            self._refuse((*SHAPE_COLUMNS, *_OF_A_TEMPLATE), "is of a catalogue's fit, and needs template: gaussian")
            return self
        self._refuse(("ring_edges", *PLACES), "has no meaning for a template, which is fitted to the whole source")
        if self.psf is None:
            raise SubkeyError("psf", "is missing; a template needs it, as what a fit finds depends on it")
        if self.template == "disk" and self.radius is None:
            raise SubkeyError("radius", "is missing; a disk needs the radius that it was fitted with")
        if self.template == "point":
            self._refuse(("radius",), "has no meaning for a point")
        if self.right_ascension is None or self.declination is None:
            self._refuse(_OF_A_TEMPLATE[1:], "is part of a position, which needs both right_ascension and declination")
        return self

    def _check_catalogue(self, catalogue: str) -> None:
        if not self.file:
            raise SubkeyError("file", f"is missing; give the file of {catalogue}, as gammapy's data sets have it")
        for name, key in type(self).model_fields.items():
            is_set = getattr(self, name) not in (key.default, {})
            if is_set and name not in ("catalogue", *_OF_A_CATALOGUE, *_BESIDE_A_CATALOGUE):
                raise SubkeyError(name, "has no meaning beside catalogue, which gives the entry; source picks another")
        detectors = DETECTORS_OF[catalogue]
        if self.detector and self.detector not in detectors:
            raise SubkeyError("detector", f"{catalogue} has only {' and '.join(detectors)}")
        if len(detectors) > 1 and not self.detector:
            self._refuse(("e_min", "e_max"), f"is the band of one detector; set detector to {' or '.join(detectors)}")

    def _refuse(self, names: tuple[str, ...], cause: str) -> None:
        for name in names:
            if getattr(self, name) not in (None, ()) or self.columns.get(name):
                raise SubkeyError(name, cause)


def _written_names(name: str, entry: Any) -> Iterator[str]:
    """The names with dots, such as H.E.S.S., that were taken apart into this entry as dotted keys are."""
    known = [*Observation.model_fields, *_ALIASES]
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
    if isinstance(entry, Mapping) and "psf" in entry:
        entry = {
            **entry,
            "psf": in_folder(folder, {"file": entry["psf"]} if _names_a_file(entry["psf"]) else entry["psf"]),
        }
    return in_folder(folder, entry)


def with_files_in(folder: Path, data: Mapping[str, Any]) -> Mapping[str, Any]:
    """A config file's data, with the relative paths of its observations taken from that file's folder."""
    if not isinstance(entries := data.get("observations"), Mapping):
        return data
    return {**data, "observations": {name: _anchored(entry, folder) for name, entry in entries.items()}}
