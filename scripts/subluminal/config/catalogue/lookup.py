"""Config data that names pulsars, to the same with their values filled in."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

from subluminal.config.catalogue.history import USUAL_SPIN_DOWN_TIME, history_of_spin, spin_down_time_at
from subluminal.config.catalogue.names import Directory
from subluminal.config.catalogue.overrides import overridden, overrides_by_row, recorded_override
from subluminal.config.catalogue.section import (
    CHARACTERISTIC_AGE,
    COLUMNS,
    KINDS,
    NEEDED,
    RECORD,
    Catalogue,
    Entry,
    Unusable,
    explained,
    kind_of,
    written_entries,
)
from subluminal.config.physics import Pulsar
from subluminal.config.quantities import is_null, pulsar_name, pulsar_names
from subluminal.config.spelling import matching_choice
from subluminal.errors import ConfigError
from subluminal.io.notation import shown
from subluminal.settings import PULSAR_NAME

if TYPE_CHECKING:
    from subluminal.config.catalogue.reading import PulsarFile

_AT_REST = "0 mas/yr"


class _Found(NamedTuple):
    """What a catalogue has for a config. All is by the pulsars' names."""

    entries: dict[str, Entry]
    overrides: dict[str, Entry]  # of each of those entries, and not yet laid over it
    left_out: dict[str, str]  # the values that each pulsar lacks, or another cause
    left_out_values: dict[str, Entry]


def _section(data: Mapping[str, Any], name: str) -> Mapping[str, Any]:
    """One that is no mapping is refused later."""
    return section if isinstance(section := data.get(name), Mapping) else {}


def _only_entry(data: Mapping[str, Any]) -> Mapping[str, Any]:
    """What the data record of their pulsar, if they have just one."""
    entries = _section(_section(data, "catalogue"), "pulsars")
    return _section(entries, *entries) if len(entries) == 1 else {}


def _without_taken_values(data: Mapping[str, Any]) -> Mapping[str, Any]:
    """A resolved config's data without the keys that its catalogue filled, which must not pass for the user's own."""
    pulsar, entry = _section(data, "pulsar"), _only_entry(data)
    taken = [key for key in KINDS if key in entry and pulsar.get(key) == (entry[key] or _AT_REST)]
    return {**data, "pulsar": {key: value for key, value in pulsar.items() if key not in taken}} if taken else data


def with_own_values_only(merge: Callable[..., dict[str, Any]], *layers: Mapping[str, Any]) -> dict[str, Any]:
    """The layers merged, with only what a user wrote under `pulsar`. No catalogue's entry claims those keys then."""
    data = merge(*map(_without_taken_values, layers))
    own = [key for key, value in _section(data, "pulsar").items() if key in KINDS and not is_null(value)]
    if entry := _only_entry(data):
        rest = {key: value for key, value in entry.items() if key not in own}
        data["catalogue"] = {**data["catalogue"], "pulsars": dict.fromkeys(data["catalogue"]["pulsars"], rest)}
    return data


def _rows(directory: Directory, names: Sequence[str], asking_key: str, catalogue: str) -> list[int]:
    names_by_row: dict[int, str] = {}
    for name in names:
        try:
            row = directory.row_of(name)
        except ValueError as error:
            raise ConfigError(f"{asking_key}: {catalogue} {error}") from None
        if row in names_by_row:
            raise ConfigError(f"{asking_key}: {names_by_row[row]} and {name} are the same pulsar")
        names_by_row[row] = name
    return list(names_by_row)


def _named(names: Sequence[str], usual: Sequence[str], entries: Sequence[Entry]) -> dict[str, Entry]:
    """Under the user's names, with the catalogue's where it is another."""
    found = zip(names, usual, entries, strict=True)
    return {name: ({"name": own} if own != name else {}) | entry for name, own, entry in found}


def _selected(file: "PulsarFile", keys: Sequence[str]) -> _Found:
    """Return the pulsars that meet `where`. One that has several rows counts once, if they agree."""
    rows, unjudged = file.selected()
    left_out = {(file.names[row] or [file.place(row)])[0]: cause for row, cause in unjudged.items()}
    found = dict(zip(rows, file.entries(rows, keys), strict=True))
    directory = Directory([names if row in found else [] for row, names in enumerate(file.names)])
    entries, overrides = {}, {}
    for row, entry in found.items():
        if not file.names[row]:
            left_out[file.place(row)] = "it has no name"
            continue
        same = directory.rows_of(file.names[row][0])
        name = file.names[same[0]][0]
        if all(found[other] == entry for other in same):
            entries[name] = entry
            overrides[name] = file.overrides.get(row, {})
        else:
            left_out[name] = f"its rows differ: {', '.join(map(file.place, same))}"
    if not entries:
        name, cause = next(iter(left_out.items()))
        raise ConfigError(f"catalogue.where: every pulsar is left out, such as {name}: {explained(cause)}")
    named = [row for row in unjudged if file.names[row] and file.names[row][0] not in entries]
    values = {file.names[row][0]: entry for row, entry in zip(named, file.entries(named, keys), strict=True)}
    return _Found(entries, overrides, {name: cause for name, cause in left_out.items() if name not in entries}, values)


def _from_file(source: Catalogue, names: Sequence[str], keys: Sequence[str], asking_key: str) -> _Found:
    # Here, since they load astropy's readers.
    from subluminal.config.catalogue.reading import PulsarFile
    from subluminal.io.tables.table import TableError

    try:
        file = PulsarFile(source)
        if not names:
            return _selected(file, keys)
        rows = _rows(Directory(file.names), names, asking_key, source.file or "")
        entries = _named(names, [file.names[row][0] for row in rows], file.entries(rows, keys))
        return _Found(
            entries, {name: file.overrides.get(row, {}) for name, row in zip(names, rows, strict=True)}, {}, {}
        )
    except TableError as error:
        raise ConfigError(f"catalogue: {source.file}{error.place}: {error}") from None


def _from_record(source: Catalogue, names: Sequence[str], keys: Sequence[str], asking_key: str) -> _Found:
    if not source.pulsars or not names:
        raise ConfigError(
            f"catalogue.file: is missing, and {asking_key} needs it. Give ATNF's psrcat.db, or a table of pulsars"
        )
    names, known = [name for name in names if name not in source.left_out] or names, list(source.pulsars.items())
    rows = _rows(source.directory, names, asking_key, "without catalogue.file, catalogue.pulsars")
    given = overrides_by_row(source, source.directory)
    entries, usual, overrides = [], [], {}
    for name, row in zip(names, rows, strict=True):
        recorded_name, recorded = known[row]
        # The file's age is the characteristic one, and so is a record's that has no other, unless it was overridden.
        overrides[name] = recorded_override(recorded)
        age = recorded.get(CHARACTERISTIC_AGE) or (None if "age" in overrides[name] else recorded.get("age"))
        overrides[name] |= given.get(row, {})
        entries.append({key: age if key == "age" else recorded.get(key) for key in keys})
        usual.append(recorded.get("name") or recorded_name)
    return _Found(_named(names, usual, entries), overrides, dict(source.left_out), dict(source.left_out_values))


def _own_number(pulsar: Mapping[str, Any], key: str) -> float | None:
    """Return the value that the config has for a key under `pulsar`, or None."""
    try:
        return kind_of(key).parse(pulsar[key]) if key in pulsar else None
    except ValueError as error:
        raise ConfigError(f"pulsar.{key}: {error}") from None


def _chooses_history(data: Mapping[str, Any], keys: Sequence[str]) -> bool:
    """Whether the source spins down, and the config neither sets, sweeps nor fits its spin-down time."""
    history = _section(data, "injection").get("history")
    spins_down = is_null(history) or matching_choice(history, ["spin_down"]) is not None
    is_free = not is_null(_section(_section(data, "fit"), "parameters").get("pulsar.spin_down_time"))
    return spins_down and "spin_down_time" in keys and not is_free


def _with_history(entry: Entry, keys: Sequence[str], fixed: Mapping[str, Any]) -> Entry:
    """Return the entry with the history that its characteristic age and the config's `fixed` keys give."""
    rest = {key: value for key, value in entry.items() if key != "age"}
    characteristic_age = entry.get("age")
    if not isinstance(characteristic_age, float):
        return (entry if "age" in keys else rest) | {"spin_down_time": USUAL_SPIN_DOWN_TIME}
    braking_index = _own_number(fixed, "braking_index") or Pulsar.model_fields["braking_index"].default
    age, spin_down_time = history_of_spin(characteristic_age, braking_index)
    if own_age := _own_number(fixed, "age"):
        spin_down_time = spin_down_time_at(own_age, characteristic_age, braking_index)
    history = {"spin_down_time": spin_down_time, CHARACTERISTIC_AGE: characteristic_age}
    return (entry | {"age": age} if "age" in keys else rest) | history


def _with_own_history(entry: Entry, override: Entry, keys: Sequence[str], fixed: Mapping[str, Any]) -> Entry:
    """Return the entry with the history that it would have if the config itself set the override's keys."""
    if "spin_down_time" in override:
        return {key: value for key, value in entry.items() if key != "age" or key in keys} | {"spin_down_time": None}
    own_age = {"age": KINDS["age"].write(override["age"])} if "age" in override and "age" in keys else {}
    return _with_history(entry, keys, {**fixed, **own_age})


def _looked_up(
    data: Mapping[str, Any], source: Catalogue, own: Mapping[str, Any], asking_key: str, names: Sequence[str]
) -> _Found:
    """Return each pulsar's values for the keys that are not the config's `own`, with its overrides."""
    sweep = _section(data, "sweep")
    keys = [key for key in KINDS if key not in own and f"pulsar.{key}" not in sweep]
    columns = [key for key in keys if key in COLUMNS]
    read = partial(_from_file if source.file else _from_record, source, names, asking_key=asking_key)
    if _chooses_history(data, keys):
        try:
            found = read(list(dict.fromkeys(["age", *columns])))
        except ConfigError:
            if "age" in keys:
                raise
            found = read(columns)  # a table needs no ages if the config has one
        fixed = {key: value for key, value in own.items() if f"pulsar.{key}" not in sweep}
        for name, entry in found.entries.items():
            found.entries[name] = _with_own_history(entry, found.overrides[name], keys, fixed)
    else:
        found = read(columns)
    return found._replace(
        entries={name: overridden(entry, found.overrides[name]) for name, entry in found.entries.items()}
    )


def _faults(entry: Entry) -> dict[str, str]:
    """Return the keys that have no usable value, each with the cause, which is empty if the catalogue has none."""
    faults = {}
    for key, value in entry.items():
        if isinstance(value, Unusable):
            faults[key] = value.cause
        elif value is None and key in NEEDED:
            faults[key] = ""
        elif value is not None and key in KINDS and not (kind := KINDS[key]).lowest <= value <= kind.most:
            allowed = f"from {kind.lowest:g} to {kind.most:g} {kind.unit}"
            faults[key] = f"its {key} of {value:.3g} {kind.unit} is not {allowed}"
    return faults


def _without_faults(entry: Entry) -> Entry:
    faults = _faults(entry)
    return {key: value for key, value in entry.items() if key not in faults and value is not None}


def _refusal(name: str, faults: Mapping[str, str], is_alone: bool) -> ConfigError:
    """Return the error for a config that is left with no pulsar."""
    cause = next(filter(None, faults.values()), "")
    keys = [key for key, own_cause in faults.items() if own_cause == cause]
    if cause:
        what = f"the catalogue's {' and '.join(keys)} of {shown(name)} cannot be used: {cause}"
    else:
        what = f"the catalogue has no {' and no '.join(keys)} for {shown(name)}"
    others = "" if is_alone else ", and every other pulsar lacks a value too"
    advice = f"set {'it' if len(keys) == 1 else 'them'} in the config, as no default stands in"
    return ConfigError(f"pulsar.{keys[0]}: {what}{others}; {advice}")


def _asked_for(data: Mapping[str, Any], source: Catalogue) -> tuple[str, tuple[str, ...]] | None:
    """The key that asks for pulsars, and their names, which `where` does not give."""
    for key, given, read in (
        (f"sweep.{PULSAR_NAME}", _section(data, "sweep").get(PULSAR_NAME), pulsar_names),
        ("catalogue.where", source.where or None, lambda where: ()),
        (PULSAR_NAME, _section(data, "pulsar").get("name"), lambda name: (pulsar_name(name),)),
    ):
        if is_null(given):
            continue
        if key.startswith("sweep") and source.where:
            raise ConfigError(f"{key}: it and catalogue.where both choose the pulsars; leave out one of them")
        try:
            return key, read(given)
        except ValueError as error:
            raise ConfigError(f"{key}: {error}") from None
    return None


def _source(data: Mapping[str, Any]) -> Catalogue:
    try:
        return Catalogue.validated(data.get("catalogue") or {})
    except ConfigError as error:
        raise ConfigError(f"catalogue{'.' * (not str(error).startswith(':'))}{error}") from None


def _values_of(single: Mapping[str, Entry]) -> dict[str, Any]:
    """Those of the one pulsar, as keys under `pulsar`."""
    (entry,) = written_entries(single).values()
    return {key: value or _AT_REST for key, value in entry.items() if key in KINDS}


def _with(data: Mapping[str, Any], catalogue: Mapping[str, Any], pulsar: Mapping[str, Any] | None) -> dict[str, Any]:
    """A `pulsar` that is no mapping stays, to be refused."""
    is_a_section = is_null(data.get("pulsar")) or isinstance(data["pulsar"], Mapping)
    return {**data, "catalogue": catalogue} | ({"pulsar": pulsar} if is_a_section and pulsar is not None else {})


def with_pulsars(data: Mapping[str, Any]) -> Mapping[str, Any]:
    """The data with what was looked up under `catalogue`, and for a single pulsar also under `pulsar`."""
    if is_null(data.get("catalogue")) and not _asked_for(data, Catalogue()):
        return data
    data, source = _without_taken_values(data), _source(data)
    catalogue = {key: value for key, value in _section(data, "catalogue").items() if key not in RECORD}
    own = {key: value for key, value in _section(data, "pulsar").items() if key not in KINDS or not is_null(value)}
    if not (asked := _asked_for(data, source)):
        # A pulsar whose name was taken away keeps its numbers, and does not turn into Geminga.
        return _with(data, catalogue, _values_of(source.pulsars) | own if len(source.pulsars) == 1 else None)
    asking_key, names = asked
    entries, _, left_out, left_out_values = _looked_up(data, source, own, asking_key, names)
    faults = {name: found for name, entry in entries.items() if (found := _faults(entry))}
    if len(faults) == len(entries):
        raise _refusal(*next(iter(faults.items())), is_alone=len(entries) == 1)
    catalogue["pulsars"] = written_entries({name: entry for name, entry in entries.items() if name not in faults})
    if asking_key == PULSAR_NAME:
        own |= _values_of(entries)
    else:
        data = {**data, "gamma": {}} if is_null(data.get("gamma")) else data  # a survey's results are in gamma.nc
        causes = {name: next(filter(None, found.values()), ", ".join(found)) for name, found in faults.items()}
        catalogue["left_out"] = causes | left_out
        if _section(data, "fit").get("per_pulsar"):
            known = {name: entries[name] for name in faults} | left_out_values
            catalogue["left_out_values"] = written_entries({name: _without_faults(known[name]) for name in known})
    return _with(data, catalogue, own)
