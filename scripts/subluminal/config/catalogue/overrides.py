"""The values that a config gives for single pulsars of its catalogue."""

from subluminal.config.catalogue.names import Directory
from subluminal.config.catalogue.section import OVERRIDDEN, Catalogue, Entry
from subluminal.errors import ConfigError


def overrides_by_row(source: Catalogue, directory: Directory) -> dict[int, Entry]:
    """Return the config's overrides for each row that has any. Without a file, a name may be of no row."""
    overrides: dict[int, Entry] = {}
    names: dict[int, str] = {}
    for name, values in source.overrides.items():
        if not (rows := directory.rows_of(name)) and source.file:
            raise ConfigError(f"catalogue.overrides: {source.file} {directory.lack_of(name)}")
        for row in rows:
            if names.setdefault(row, name) != name:
                raise ConfigError(f"catalogue.overrides: {names[row]} and {name} are the same pulsar")
            overrides[row] = values
    return overrides


def recorded_override(entry: Entry) -> Entry:
    """Return the values of a recorded entry that were overrides."""
    return {key: entry[key] for key in entry.get(OVERRIDDEN) or () if entry.get(key) is not None}


def overridden(entry: Entry, override: Entry) -> Entry:
    """Return the entry with the override's values, and the list of their keys.

    A key that the entry lacks is set, swept or not used in the config, and stays so.
    """
    values = {key: value for key, value in override.items() if key in entry}
    return entry | values | {OVERRIDDEN: list(values)} if values else entry
