"""From files, mappings and overrides to a validated config, or to one short error."""

import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, TypeAlias

from pydantic import ValidationError

from subluminal.config import reader
from subluminal.config.consistency import check_consistency
from subluminal.config.grids import Range, SubkeyError
from subluminal.config.model import Config
from subluminal.config.quantities import shown
from subluminal.errors import ConfigError

ConfigSource: TypeAlias = str | os.PathLike[str] | Mapping[str, Any] | Config | None


def _message(error: ValidationError) -> str:
    first = error.errors()[0]
    keys = [str(part) for part in first["loc"]]
    cause = first.get("ctx", {}).get("error")
    if isinstance(cause, SubkeyError):
        keys.append(cause.subkey)
        if str(cause).startswith("unknown key") and keys[0] != "sweep":
            name = cause.subkey.split(".")[-1]
            homes = [key for key in Config.model_validate({"gamma": {}}).settings() if key.endswith(f".{name}")]
            if len(homes) == 1:
                section = homes[0].rpartition(".")[0]
                cause = f"unknown key; did you mean '{homes[0]}', that is, '{name}' indented under '{section}'?"
    elif first["type"] == "missing":
        cause = "is missing"
    elif first["type"] == "tuple_type":
        cause = f"expected a list, not {shown(first['input'])}"
    elif cause is None:
        cause = f"{first['msg'].replace('Input should', 'must')}, not {shown(first['input'])}"
    key = ".".join(keys)
    return f"{key if key.isprintable() and len(key) < 100 else shown(key)}: {cause}"


def _dotted(sweep: Mapping[Any, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """The sweep's entries, also where they are written nested, as in the rest of the config."""
    for name, value in sweep.items():
        if isinstance(value, Mapping) and value and value.keys().isdisjoint(Range._fields):
            yield from _dotted(value, f"{prefix}{name}.")
        else:
            yield f"{prefix}{name}", value


def _data(source: ConfigSource) -> Mapping[str, Any]:
    if isinstance(source, Config):
        return source.model_dump(mode="json")
    data = reader.read_file(Path(source)) if isinstance(source, str | os.PathLike) else source
    if data is None:
        return {}
    if not isinstance(data, Mapping):
        raise ConfigError(f"a config holds keys such as 'pulsar:', not {shown(data)}")
    reader.check_size(data)
    if isinstance(data.get("sweep"), Mapping):
        # An empty sweep clears that of an earlier layer.
        return {**data, "sweep": reader.unique_mapping(_dotted(data["sweep"]), "sweep.") or None}
    return data


def _merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for key, value in changes.items():
        both = isinstance(value, Mapping) and isinstance(merged.get(key), Mapping)
        merged[key] = _merged(merged[key], value) if both else value
    return merged


def parse_override(entry: str) -> dict[str, Any]:
    """One `--config` entry, such as `pulsar.age=100 kyr` or `pulsar={age: 100 kyr}`."""
    key, equals, text = entry.partition("=")
    if not equals or not key:
        raise ConfigError(f"--config needs key=value, such as 'pulsar.age=100 kyr', not {shown(entry)}")
    value: Any = text if key == "output" else reader.parse_text(text, key)
    for name in reversed(key.split(".", 1) if key.startswith("sweep.") else key.split(".")):
        value = {name: value}
    return dict(value)


def load_layers(sources: Iterable[ConfigSource]) -> Config:
    """Merge configs key by key, later ones winning, and validate the result."""
    data: dict[str, Any] = {}
    for source in sources:
        data = _merged(data, _data(source))
    try:
        config = Config.model_validate(data)
    except ValidationError as error:
        raise ConfigError(_message(error)) from None
    check_consistency(config)
    return config


def load_config(path_or_mapping: ConfigSource = None) -> Config:
    """A validated config with its defaults filled in, from a YAML or JSON file or a mapping.

    Raises `ConfigError`, a `ValueError`, whose message names the key and the cause.
    """
    return path_or_mapping if isinstance(path_or_mapping, Config) else load_layers([path_or_mapping])
