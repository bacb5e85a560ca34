"""Plain config data: dotted keys, and laying one set of keys over another."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial, reduce
from typing import Any

from subluminal.config.grids import Range
from subluminal.errors import ConfigError

# Sections whose keys are themselves dotted keys, in an order that matters, with the names that end such a key.
_LISTS_OF_KEYS = {"sweep": Range._fields, "fit.parameters": ("min", "max", "prior", "mean", "sigma")}
_HAS_START_AND_STOP = "injection"  # as keys of its own, which are not the ends of a range


def _ends_of_keys(path: str) -> Sequence[str]:
    """The keys under `where` name a table's columns, so they too may hold dots."""
    is_where = path.endswith(".where") and path != "observations.where"
    return ("min", "max") if is_where else _LISTS_OF_KEYS.get(path, ())


def _flattened(entries: Mapping[Any, Any], ends: Sequence[str], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in entries.items():
        key, _, last = f"{prefix}{name}".rpartition(".")
        if key not in ("", _HAS_START_AND_STOP) and last in ends:
            yield key, {last: value}
        elif isinstance(value, Mapping) and value and (name == _HAS_START_AND_STOP or value.keys().isdisjoint(ends)):
            yield from _flattened(value, ends, f"{prefix}{name}.")
        else:
            yield f"{prefix}{name}", value


def _joined(first: Any, second: Any, key: str) -> dict[Any, Any]:
    """Two parts of one section, as from `pulsar:` and `pulsar.age:`."""
    if not isinstance(first, Mapping) or not isinstance(second, Mapping):
        raise ConfigError(f"{key}: duplicate key; it may be given only once")
    shared = {name: _joined(first[name], second[name], f"{key}.{name}") for name in first.keys() & second.keys()}
    return {**first, **second, **shared}


def nested(data: Mapping[Any, Any], path: str = "") -> dict[Any, Any]:
    """The data with each dotted key as sections. In a list of keys it is the other way round."""
    result: dict[Any, Any] = {}
    for key, value in data.items():
        if isinstance(key, str) and "." in key.strip("."):
            key, rest = key.split(".", 1)
            value = {rest: value}
        here = f"{path}{key}"
        if isinstance(value, Mapping) and (ends := _ends_of_keys(here)):
            # An empty list of keys clears that of an earlier layer.
            entries = ({name: entry} for name, entry in _flattened(value, ends))
            value = reduce(partial(_joined, key=here), entries, {}) or None
        elif isinstance(value, Mapping):
            value = nested(value, f"{here}.")
        result[key] = _joined(result[key], value, here) if key in result else value
    return result


def is_numbered(value: Any) -> bool:
    """Whether it is a mapping from places in a list, as a key like photon_fields.1.temperature gives."""
    return isinstance(value, Mapping) and bool(value) and all(str(key).isdecimal() for key in value)


def changed_items(items: Sequence[Any], changes: Mapping[Any, Any]) -> list[Any]:
    """The list with numbered changes. The first number past its end adds an item."""
    changed = merged({str(number): item for number, item in enumerate(items)}, {str(k): v for k, v in changes.items()})
    if missing := [number for number in range(len(changed)) if str(number) not in changed]:
        raise ValueError(f"has no item {missing[0]}, so no later one can be set; items count from 0")
    return [changed[str(number)] for number in range(len(changed))]


def merged(base: Mapping[Any, Any], changes: Mapping[Any, Any], path: str = "") -> dict[Any, Any]:
    """The base with the changes, key by key."""
    result = dict(base)
    for key, value in changes.items():
        old = result.get(key)
        if isinstance(value, Mapping) and isinstance(old, Mapping):
            value = merged(old, value, f"{path}{key}.")
        elif is_numbered(value) and isinstance(old, list | tuple):
            try:
                value = changed_items(old, value)
            except ValueError as error:
                raise ConfigError(f"{path}{key}: {error}") from None
        result[key] = value
    return result
