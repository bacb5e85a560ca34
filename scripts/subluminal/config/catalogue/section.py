"""The config's section `catalogue`, and the values that a catalogue gives for a pulsar."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Annotated, Any, NamedTuple

from pydantic import BeforeValidator, PlainSerializer, PlainValidator

from subluminal.config.base import default
from subluminal.config.catalogue.names import Directory, is_same_pulsar
from subluminal.config.grids import SubkeyError, unknown_key
from subluminal.config.physics import Pulsar
from subluminal.config.quantities import Scalar, is_null, pulsar_name
from subluminal.config.table_files import TableFile, Where, absolute_path, by_column, column_source, unit_name
from subluminal.io.notation import shown

NEEDED = ("age", "spin_down_power", "distance", "right_ascension", "declination")
MOTION = ("proper_motion_ra", "proper_motion_dec")  # 0 where the catalogue has none


def kind_of(key: str) -> Scalar:
    """Return the kind of value that a key under `pulsar` takes."""
    return next(kind for kind in Pulsar.model_fields[key].metadata if isinstance(kind, Scalar))


# The keys that a pulsar's name fills. The spin-down time is no column, but follows from the characteristic age.
KINDS = {key: kind_of(key) for key in (*NEEDED, *MOTION, "spin_down_time")}
CHARACTERISTIC_AGE = "characteristic_age"
_RECORDED = {**KINDS, CHARACTERISTIC_AGE: KINDS["spin_down_time"]}  # whose range is wider than the age's
OVERRIDDEN = "overridden"  # in an entry, the list of its keys that `overrides` gave
RECORD = ("pulsars", "left_out", "left_out_values")  # the keys that subluminal writes
# ATNF's names, and VizieR's. The first that a table has counts.
ALIASES = {
    **{"edot": "spin_down_power", "dist": "distance", "age_i": "age", "edot_i": "spin_down_power"},
    **dict.fromkeys(("rajd", "ra", "raj2000", "raj"), "right_ascension"),
    **dict.fromkeys(("decjd", "dec", "dej2000", "decj2000", "decj"), "declination"),
    **dict.fromkeys(("pmra", "pm_ra"), "proper_motion_ra"),
    **dict.fromkeys(("pmdec", "pmde", "pm_dec", "pm_de"), "proper_motion_dec"),
}
COLUMNS = ("name", *NEEDED, *MOTION)

Entry = dict[str, Any]  # values by their key under `pulsar`; a motion may be None


class Unusable(NamedTuple):
    """Stands for a value that a catalogue has, but that is unreadable or means nothing."""

    cause: str


def _overridden_keys(given: Any) -> list[str]:
    if not isinstance(given, list) or not all(isinstance(key, str) and key in KINDS for key in given):
        raise ValueError(f"expected a list such as [distance], not {shown(given)}")
    return given


_Readers = Mapping[str, Callable[[Any], Any]]
_OF_AN_OVERRIDE: _Readers = {key: kind.parse for key, kind in KINDS.items()}
_OF_A_RECORD: _Readers = {
    "name": pulsar_name,
    **{key: kind.parse for key, kind in _RECORDED.items()},
    OVERRIDDEN: _overridden_keys,
}


def _entry(readers: _Readers, given: Any) -> Entry:
    if not isinstance(given, Mapping):
        raise ValueError(f"expected keys such as age, not {shown(given)}")
    entry: Entry = {}
    for key, value in given.items():
        if key not in readers:
            raise SubkeyError(key, unknown_key(key, readers))
        try:
            entry[key] = None if is_null(value) else readers[key](value)
        except ValueError as error:
            raise SubkeyError(key, error) from None
    return entry


def _entries(readers: _Readers, given: Any) -> dict[str, Entry]:
    if not is_null(given) and not isinstance(given, Mapping):
        raise ValueError(f"expected names of pulsars with their values, not {shown(given)}")
    entries = {}
    for name, entry in () if is_null(given) else given.items():
        try:
            entries[pulsar_name(name)] = _entry(readers, entry)
        except ValueError as error:
            raise SubkeyError(name, error) from None
    return entries


def _overrides(given: Any) -> dict[str, Entry]:
    """A null takes back an override of an earlier layer, for one value or for a whole pulsar."""
    if isinstance(given, Mapping):
        given = {name: entry for name, entry in given.items() if not is_null(entry)}
    entries = _entries(_OF_AN_OVERRIDE, given).items()
    return {name: {key: value for key, value in entry.items() if value is not None} for name, entry in entries}


def written_entries(entries: Mapping[str, Entry]) -> dict[str, Any]:
    """As a config has them."""
    return {
        name: {key: _RECORDED[key].write(value) if key in _RECORDED else value for key, value in entry.items()}
        for name, entry in entries.items()
    }


_WRITTEN = PlainSerializer(written_entries)
_Record = Annotated[
    dict[str, Entry],
    PlainValidator(partial(_entries, _OF_A_RECORD), json_schema_input_type=dict[str, Any] | None),
    _WRITTEN,
]


def is_lack(cause: str) -> bool:
    """Whether an entry of `left_out` is a list of the values that the pulsar lacks."""
    return all(key in KINDS for key in cause.split(", "))


def explained(cause: str) -> str:
    """Return an entry of `left_out` for a message."""
    return f"no {cause}" if is_lack(cause) else cause


class Catalogue(TableFile):
    """Where pulsars are looked up. The last three keys record the outcome, and stand in for an absent file."""

    file: Annotated[str | None, BeforeValidator(lambda file: None if is_null(file) else absolute_path(file))] = None  # type: ignore[assignment]
    """ATNF's database `psrcat.db`, or any table of pulsars, relative to the config file."""
    columns: Annotated[dict[str, Any], by_column(COLUMNS, ALIASES, column_source)] = default({})
    """Which of the file's columns holds each of ours, by its name or its position from 1, as in `{distance: d_kpc}`.
    Ours are named as the keys under `pulsar` are."""
    units: Annotated[dict[str, Any], by_column(COLUMNS, ALIASES, unit_name)] = default({})
    """The units of those columns, where the file gives none or wrong ones."""
    where: Where = default({})
    """The pulsars of a survey, as in `{age: {min: 50 kyr}, distance: {max: 1 kpc}}`."""
    overrides: Annotated[
        dict[str, Entry], PlainValidator(_overrides, json_schema_input_type=dict[str, Any] | None), _WRITTEN
    ] = default({})
    """Values for single pulsars that replace the catalogue's, or that it lacks, as in `{J0622+3749: {distance: 1.6
    kpc}}`."""
    pulsars: _Record = default({})
    """The values that were looked up. subluminal writes them into each result's config, where they stand in for the
    file."""
    left_out: dict[str, str] = default({})
    """The pulsars that a survey left out, each with the values that it lacks or another cause. subluminal writes
    this too."""
    left_out_values: _Record = default({})
    """What is known of those pulsars. subluminal writes it for `fit.per_pulsar`, whose results list those that lie at
    a source."""

    @property
    def directory(self) -> Directory:
        """Of `pulsars`."""
        return Directory([[entry.get("name") or name, name] for name, entry in self.pulsars.items()])

    def name_in_use(self, spelling: str) -> str:
        """The one among `pulsars` that this name stands for, or a ValueError."""
        if not self.pulsars:
            raise ValueError("only a pulsar of a survey, or that of pulsar.name, can be named here")
        try:
            return list(self.pulsars)[self.directory.row_of(spelling)]
        except ValueError as error:
            for name, cause in self.left_out.items():
                if is_same_pulsar(name, spelling):
                    raise ValueError(f"{name} is left out of the survey: {explained(cause)}") from None
            raise ValueError(f"the config {error}") from None
