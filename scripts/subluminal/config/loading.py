"""From files, mappings and overrides to a validated config, or to one short error."""

import os
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, TypeAlias

from subluminal.config import reader
from subluminal.config.layers import nested
from subluminal.config.model import Config
from subluminal.config.notices import file_notices
from subluminal.config.observations import with_files_in
from subluminal.config.source_tables import with_source_files_in
from subluminal.config.stored import migrated
from subluminal.config.table_files import in_folder
from subluminal.errors import ConfigError, ConfigWarning
from subluminal.io.notation import shown

ConfigSource: TypeAlias = str | os.PathLike[str] | Mapping[str, Any] | Config | None


def _data(source: ConfigSource) -> Mapping[str, Any]:
    if isinstance(source, Config):
        return source.as_layer()
    data = reader.read_file(Path(source)) if isinstance(source, str | os.PathLike) else source
    if data is None:
        return {}
    if not isinstance(data, Mapping):
        raise ConfigError(f"a config holds keys such as 'pulsar:', not {shown(data)}")
    reader.check_size(data)
    if isinstance(source, str | os.PathLike):
        folder = Path(source).absolute().parent
        data = with_source_files_in(folder, with_files_in(folder, nested(data)))
        return {key: in_folder(folder, value) if key == "catalogue" else value for key, value in data.items()}
    return nested(data)


def parse_override(entry: str) -> dict[str, Any]:
    """One `--config` entry, such as `pulsar.age=100 kyr` or `pulsar={age: 100 kyr}`."""
    key, equals, text = entry.partition("=")
    if not equals or not key:
        raise ConfigError(f"--config needs key=value, such as 'pulsar.age=100 kyr', not {shown(entry)}")
    return {key: text if key == "output" else reader.parse_text(text, key)}


def load_layers(sources: Iterable[ConfigSource]) -> Config:
    """Merge configs key by key, later ones winning, and validate the result."""
    data: dict[str, Any] = {}
    empty_files = []
    for source in sources:
        layer = migrated(_data(source))
        if not layer and isinstance(source, str | os.PathLike):
            empty_files.append(str(source))
        data = Config.layered(data, layer)
    config = Config.validated(data)
    config._empty_files = tuple(empty_files)
    return config


def load_config(path_or_mapping: ConfigSource = None) -> Config:
    """Read and validate a config, and fill in its defaults.

    Parameters
    ----------
    path_or_mapping : path, mapping or Config, optional
        A YAML or JSON file, or its content, with nested or dotted keys. Values carry their units, as text or as
        quantities. Without it you get the defaults.

    Returns
    -------
    Config
        It is frozen, and its method `changed` gives a copy with other values. Its attributes are plain numbers in each
        key's fixed unit, such as yr, pc and GeV; config/README.md lists them.

    Raises
    ------
    ConfigError
        With the key and the cause.

    Examples
    --------
    >>> config = load_config({"pulsar": {"age": "100 kyr"}})
    >>> config.pulsar.age, config.changed({"pulsar.distance": "1 kpc"}).pulsar.distance
    (100000.0, 1000.0)
    """
    if isinstance(path_or_mapping, Config):
        return path_or_mapping
    config = load_layers([path_or_mapping])
    for notice in file_notices(config):
        warnings.warn(notice, ConfigWarning, stacklevel=2)
    return config
