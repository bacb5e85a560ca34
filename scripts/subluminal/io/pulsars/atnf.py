"""ATNF's database as a table. psrqpy takes seconds to read it, so the table is kept in the user's cache folder."""

import gzip
import hashlib
import json
import os
import re
import tempfile
import warnings
import zlib
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import lru_cache
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np

from subluminal.fingerprints import source_digest
from subluminal.io.pulsars.atnf_records import Record, records
from subluminal.io.pulsars.labels import without_references
from subluminal.io.pulsars.spin import significant_motion
from subluminal.io.tables.table import Column, Fault, Table, TableError, unit_text
from subluminal.numerics.arrays import Array

_DISTANCE_LIMITS = ("DIST_AMN", "DIST_AMX")
_LISTS = ("ASSOC", "TYPE")  # psrqpy would keep only their first items
_POSITION = ("RAJ", "DECJ", "ELONG", "ELAT")
_ECLIPTIC_MOTION = ("PMELONG", "PMELAT")
# The columns that cannot be trusted if a parameter's line is faulty.
_FOLLOW_FROM = {
    **dict.fromkeys(("P0", "P1", "F0", "F1"), ("AGE", "EDOT", "P0", "P1", "F0", "F1")),
    **dict.fromkeys(("DIST_A", "PX", *_DISTANCE_LIMITS, "DIST_DM"), ("DIST",)),
    **dict.fromkeys(_POSITION, ("RAJD", "DECJD", "RAJ", "DECJ", "GL", "GB")),
    **dict.fromkeys(_ECLIPTIC_MOTION, ("PMRA", "PMDEC")),
    "PMRA": (),
    "PMDEC": (),
}
_RECORD = "RECORD"  # a parameter of our own, by which psrqpy's sorted rows are matched with the records


def is_database(text: str) -> bool:
    """Whether it is in the format of psrcat.db: a line for each parameter, from the pulsar's name on."""
    return bool(re.match(r"(?:\s*+(?:#|WARNING|@).*\n)*\s*PSR[JB][ \t]+[JB]\d{4}", text))


def _psrqpy() -> Any:
    """Import it, without leaving its format for warnings behind."""
    format_warning = warnings.formatwarning
    with warnings.catch_warnings(action="ignore"):
        import psrqpy
    warnings.formatwarning = format_warning
    return psrqpy


def _query(text: str) -> Any:
    """Return psrqpy's table of the text. It does not look for a newer version."""
    with warnings.catch_warnings(action="ignore"), tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "psrcat.db")).write_text(text, encoding="ascii", errors="replace")
        return _psrqpy().QueryATNF(loadfromdb=str(path), checkupdate=False).table


def _text_for_psrqpy(record: Record, number: int) -> str:
    """Return the record without the lines that psrqpy would stumble over, or would use otherwise than ATNF does."""
    hidden = {*_LISTS, "PSRJ"}
    # ATNF lets DIST_A win, and holds a distance from the dispersion measure only between two limits.
    if "DIST_A" in record.lines or not all(limit in record.lines for limit in _DISTANCE_LIMITS):
        hidden.update(_DISTANCE_LIMITS)
    if not ("RAJ" in record.lines and "DECJ" in record.lines):
        hidden.update(("RAJ", "DECJ"))
    if not record.value("BINCOMP")[:1].isalpha():
        hidden.add("BINCOMP")
    lines = [f"{name} {' '.join(line.words)}" for name, line in record.lines.items() if name not in hidden]
    name = " ".join(record.lines["PSRJ"].words) if record.value("PSRJ").startswith("J") else "unnamed"
    return "\n".join([f"PSRJ {name}", *lines, f"{_RECORD} {number}", "@\n"])


def _numbers(table: Any, name: str) -> Array:
    return np.array(table[name].tolist() if name in table.colnames else [None] * len(table), float)


def _turn_ecliptic_motions(table: Any, found: Sequence[Record]) -> None:
    """Fill PMRA and PMDEC from an ecliptic motion. psrqpy drops its errors, and ignores a lone component."""
    from astropy import units
    from astropy.coordinates import ICRS, BarycentricMeanEcliptic

    given = [record.lines.keys() & {*_ECLIPTIC_MOTION, "PMRA", "PMDEC"} for record in found]
    right_ascension, declination = _numbers(table, "RAJD"), _numbers(table, "DECJD")
    rows = np.array([bool(names) and names <= set(_ECLIPTIC_MOTION) for names in given]) & np.isfinite(declination)
    if not rows.any():
        return
    along, across = (
        np.nan_to_num(significant_motion(_numbers(table, name), _numbers(table, f"{name}_ERR")))[rows]
        for name in _ECLIPTIC_MOTION
    )
    rate = units.mas / units.yr
    place = ICRS(right_ascension[rows] * units.deg, declination[rows] * units.deg)
    place = place.transform_to(BarycentricMeanEcliptic())
    moving = BarycentricMeanEcliptic(place.lon, place.lat, pm_lon_coslat=along * rate, pm_lat=across * rate)
    moving = moving.transform_to(ICRS())
    for name, motion in (("PMRA", moving.pm_ra_cosdec), ("PMDEC", moving.pm_dec)):
        values = _numbers(table, name)
        values[rows] = motion.to_value(rate)
        table[name] = values * rate


def _columns(found: Sequence[Record]) -> dict[str, tuple[str, list[str]]]:
    """Return the unit and the cells of each column."""
    try:
        table = _query("".join(_text_for_psrqpy(record, number) for number, record in enumerate(found)))
    except Exception as error:
        raise TableError(f"is an ATNF database that psrqpy cannot read: {str(error)[:200]!r}") from None
    table.sort(_RECORD)
    _turn_ecliptic_motions(table, found)
    columns = {
        name: (unit_text(column.unit), ["" if cell is None else str(cell) for cell in column.tolist()])
        for name, column in table.columns.items()
        if name != _RECORD and not name.endswith(("_REF", "_ORIG"))
    }
    for name in _LISTS:
        columns[name] = ("", [without_references(record.value(name)) for record in found])
    for name in _DISTANCE_LIMITS:
        columns[name] = ("kpc", [record.value(name) for record in found])
    for name in ("PSRJ", "JNAME"):
        columns[name] = ("", [record.value("PSRJ") for record in found])
    columns["NAME"] = ("", [record.value("PSRB") or record.value("PSRJ") for record in found])
    return columns


def _faults(record: Record, row: int) -> Iterator[Fault]:
    for parameter, (line, cause) in record.faults.items():
        following = _FOLLOW_FROM.get(parameter, ())
        if following == ("DIST",) and "DIST_A" in record.lines:
            following = ()
        yield Fault(row, f"line {line}", cause, (parameter, *following))


def _parsed(text: str) -> dict[str, Any]:
    """Return the table as plain data."""
    with_units = [name for name, parameter in _psrqpy().config.PSR_ALL.items() if parameter["units"]]
    found = sorted(records(text, {*_FOLLOW_FROM, *with_units}), key=lambda record: record.value("PSRJ"))
    return {
        "columns": _columns(found),
        "rows": [f"line {record.start}" for record in found],
        "faults": [fault for row, record in enumerate(found) for fault in _faults(record, row)],
    }


def _cache_file(text: str) -> Path:
    base = os.environ.get("SUBLUMINAL_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    digest = hashlib.sha256(f"{text} {metadata.version('psrqpy')} {source_digest(__name__)}".encode()).hexdigest()
    return Path(base, "subluminal", f"psrcat-{digest[:24]}.json.gz")


@lru_cache(maxsize=2)
def database_table(text: str) -> Table:
    """With psrqpy's columns, among them the derived AGE, EDOT and DIST."""
    cached = _cache_file(text)
    try:
        parsed = json.loads(gzip.decompress(cached.read_bytes()))
    except (OSError, EOFError, ValueError, zlib.error):  # gzip's checksum tells a damaged file, or a half-written one
        parsed = _parsed(text)
        with suppress(OSError):
            cached.parent.mkdir(parents=True, exist_ok=True)
            cached.write_bytes(gzip.compress(json.dumps(parsed).encode(), 1, mtime=0))
    columns = [Column(name, place, *rest) for place, (name, rest) in enumerate(parsed["columns"].items(), 1)]
    return Table(columns, parsed["rows"], faults=[Fault(*fault) for fault in parsed["faults"]])
