"""How a key declares the stages that it feeds. It is the one statement of what depends on what."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from enum import Flag, auto
from types import UnionType
from typing import get_args

from pydantic import BaseModel

from subluminal.settings import Settings


class Stage(Flag):
    """What is computed from a config."""

    NONE = 0
    TABLE = auto()  # propagator_table.nc
    PROPAGATOR = auto()
    MONTE_CARLO = auto()
    HALO = auto()
    GAMMA = auto()
    TEMPLATE = auto()
    HALO_SIMULATION = auto()  # its batches
    HALO_COMPARISON = auto()  # those beside the fast model
    SKY = auto()  # of a gammapy model, or for a table of photons
    PREDICTION = auto()  # for any table
    FIT = auto()

    # All that follows from the random flight, from the halo's emission, from where it lies, and from its particles.
    FLIGHT = PROPAGATOR | MONTE_CARLO
    SIMULATION = HALO_SIMULATION | HALO_COMPARISON
    EMISSION = GAMMA | TEMPLATE | SIMULATION | SKY
    PLACE = EMISSION | PREDICTION
    PARTICLES = PLACE | HALO


@dataclass(frozen=True)
class Feeds:
    """An annotation of a key, or of a section for those of its keys that have none. A key may have several.

    It holds `when(settings, key)` is true. An `amplitude` multiplies the particles, and changes no shape.
    """

    stages: Stage
    when: Callable[[Settings, str], bool] = lambda settings, key: True
    amplitude: bool = False


def declarations(
    section: type[BaseModel], prefix: str = "", inherited: tuple[Feeds, ...] = ()
) -> Iterator[tuple[str, Feeds]]:
    """Each dotted key below the section, with each thing that it feeds. A list or a mapping counts as one key."""
    for name, field in section.model_fields.items():
        own = tuple(one for one in field.metadata if isinstance(one, Feeds)) or inherited
        kind = get_args(field.annotation)[0] if isinstance(field.annotation, UnionType) else field.annotation
        if isinstance(kind, type) and issubclass(kind, BaseModel):
            yield from declarations(kind, f"{prefix}{name}.", own)
        elif own:
            yield from ((prefix + name, feeds) for feeds in own)
        else:
            raise TypeError(f"the key {prefix}{name} does not say which stage it feeds")


def lies_under(key: str, names: tuple[str, ...]) -> bool:
    """Whether a key is one of these keys or sections, or lies in one."""
    return any(key == name or key.startswith(f"{name}.") for name in names)
