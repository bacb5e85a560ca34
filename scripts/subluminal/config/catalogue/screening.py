"""Finds the pulsars of a survey that contradict the rest of the config, so that they do not refuse the others."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from pydantic import BaseModel

from subluminal.config.catalogue.section import MOTION, Catalogue
from subluminal.config.consistency import Bounds, check_consistency
from subluminal.config.surroundings import CENTRED
from subluminal.errors import ConfigError

if TYPE_CHECKING:
    from subluminal.config.model import Config

_WITNESSES = 10  # if so many pulsars fail with one message, the fault is the config's


def _catalogue_of(config: "Config", names: Sequence[str], causes: Mapping[str, str]) -> Catalogue:
    catalogue = config.catalogue
    pulsars = {name: catalogue.pulsars[name] for name in names}
    update: dict[str, Any] = {"pulsars": pulsars, "left_out": {**catalogue.left_out, **causes}}
    if config.fit and config.fit.per_pulsar:
        update["left_out_values"] = catalogue.left_out_values | {name: catalogue.pulsars[name] for name in causes}
    return BaseModel.model_copy(catalogue, update=update)


def _observed(config: "Config") -> list[str]:
    """Return the pulsars that a table of photons is of. The config cannot do without them."""
    names = []
    for table in config.observations.values():
        with suppress(ValueError):  # the checks refuse an unknown name
            names += [config.catalogue.name_in_use(table.pulsar)] if table.pulsar else []
    return names


def _contradiction(config: "Config", names: Sequence[str]) -> str:
    """Return the message with which a survey of just these pulsars is refused, or an empty text."""
    catalogue = _catalogue_of(config, [*names, *_observed(config)], {})
    try:
        check_consistency(BaseModel.model_copy(config, update={"catalogue": catalogue}))
    except ConfigError as error:
        return str(error)
    return ""


def _contradicting(config: "Config", names: Sequence[str]) -> Iterator[tuple[str, str]]:
    """Yield each pulsar that is refused, with the message. They are few, so halves are checked at once."""
    if not (message := _contradiction(config, names)):
        return
    if len(names) == 1:
        yield names[0], message
        return
    yield from _contradicting(config, names[: len(names) // 2])
    yield from _contradicting(config, names[len(names) // 2 :])


def _has_moving_pulsars_in_zones(config: "Config") -> bool:
    """To move is nothing odd, and a sum without all moving pulsars would lack its brightest ones."""
    moving = sum(any(entry.get(key) for key in MOTION) for entry in config.catalogue.pulsars.values())
    free = config.fit.parameters if config.fit else {}
    return moving > 1 and any(Bounds(config).most(key) or key in free for key in CENTRED)


def checked_catalogue(config: "Config") -> Catalogue:
    """Check the config's consistency, and return its catalogue without the survey's pulsars that fail.

    Raises the check's `ConfigError` if no pulsar would be left, or if the config is no survey.
    """
    try:
        check_consistency(config)
    except ConfigError:
        names = list(config.surveyed)
        if len(names) < 2 or _has_moving_pulsars_in_zones(config):
            raise
        messages = {_contradiction(config, [name]) for name in names[:_WITNESSES]}
        if len(messages) == 1 and "" not in messages:
            raise
        causes = dict(_contradicting(config, names))
        if len(causes) in (0, len(names)):
            raise
        return _catalogue_of(config, [name for name in names if name not in causes], causes)
    return config.catalogue
