"""Transport models with the propagator tables that a workflow made, or else with the shipped ones."""

from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import NamedTuple, TypeAlias

import numpy as np

from subluminal.transport.model import TransportModel
from subluminal.transport.registry import MODELS


class StoredTable(NamedTuple):
    """Its values as little-endian doubles, a form that is cheap to send to a worker and to recognise there."""

    values: bytes
    columns: int


Tables: TypeAlias = Mapping[str, StoredTable] | None  # by the model's name


@lru_cache(maxsize=4)
def _fitted(name: str, table: StoredTable) -> TransportModel:
    return MODELS[name].with_table(np.frombuffer(table.values, "<f8").reshape(-1, table.columns))


def model_named(name: str, tables: Tables = None) -> TransportModel:
    """The model, with its table fitted once per process."""
    return _fitted(name, tables[name]) if tables and name in tables else MODELS[name]


def models_named(names: Iterable[str], tables: Tables = None) -> list[TransportModel]:
    """`model_named` for each."""
    return [model_named(name, tables) for name in names]
