"""Reads all observations of a config, and says which pulsar each table is of.

In a survey, a table of photons is of the pulsar that its key `pulsar` names. An observation that names a catalogue and
no pulsar gives tables for every pulsar that has an entry there.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from subluminal.config.model import Config
from subluminal.errors import ConfigError
from subluminal.observations.measurement import Measurement
from subluminal.observations.positions import Position
from subluminal.observations.reading import has_entry, read_observation


class SurveyMeasurements(NamedTuple):
    """The photons and neutrinos that were measured of a survey's pulsars. A pulsar with no entry is in neither."""

    tables: dict[str, list[Measurement]]  # of each pulsar, just as a config of that pulsar alone has them
    refused: dict[str, str]  # the pulsars that have only entries which cannot be used, each with the cause


def _position(config: Config, pulsar: str = "") -> Position:
    own = config.surveyed.get(pulsar, {})
    return (
        own.get("pulsar.right_ascension", config.pulsar.right_ascension),
        own.get("pulsar.declination", config.pulsar.declination),
    )


def _read(config: Config, name: str, pulsar: str = "") -> list[Measurement]:
    """Return the tables of one observation, as seen from that pulsar of a survey, or from the config's only one."""
    return read_observation(name, config.observations[name], _position(config, pulsar)).parts


def _named_pulsar(config: Config, name: str) -> str:
    pulsar = config.observations[name].pulsar
    return config.catalogue.name_in_use(pulsar) if pulsar else ""


def _is_of_every_pulsar(config: Config, name: str) -> bool:
    observation = config.observations[name]
    return bool(config.surveyed and observation.catalogue and not observation.pulsar)


def _of_every_pulsar(config: Config, name: str) -> SurveyMeasurements:
    """Return one catalogue's entries. One that cannot be used concerns only its own pulsar."""
    found = SurveyMeasurements({}, {})
    for pulsar in config.surveyed:
        if has_entry(name, config.observations[name], _position(config, pulsar)):
            try:
                found.tables[pulsar] = _read(config, name, pulsar)
            except ConfigError as error:
                found.refused[pulsar] = str(error)
    return found


def _with_distinct_names(tables: list[Measurement]) -> list[Measurement]:
    names = [table.name for table in tables]
    for table in tables:
        if table.template and names.count(table.name) > 1:
            cause = f"the results give this name to the {table.quantity} of a template; choose another"
            raise ConfigError(f"observations.{table.name}: {cause}")
    return tables


def survey_measurements(config: Config) -> SurveyMeasurements:
    """Return each pulsar's own tables, in the survey's order. Particles at Earth are of none, and are left out."""
    tables: dict[str, list[Measurement]] = defaultdict(list)
    refused: dict[str, str] = {}
    for name in config.observations:
        if _is_of_every_pulsar(config, name):
            found = _of_every_pulsar(config, name)
            refused |= found.refused
            for pulsar, own in found.tables.items():
                tables[pulsar] += own
        elif pulsar := _named_pulsar(config, name):
            tables[pulsar] += _read(config, name, pulsar)
    return SurveyMeasurements(
        {pulsar: _with_distinct_names(tables[pulsar]) for pulsar in config.surveyed if pulsar in tables},
        {pulsar: cause for pulsar, cause in refused.items() if pulsar not in tables},
    )


def _side_by_side(name: str, found: SurveyMeasurements) -> Iterator[Measurement]:
    """Yield the tables of all pulsars under names such as NAME_J0622p3749_sigma, which suit a netCDF variable."""
    if not found.tables:
        cause = next(iter(found.refused.values()), f"observations.{name}: its catalogue has no entry at any pulsar")
        raise ConfigError(f"{cause}; so no pulsar of the survey is left to compare")
    for pulsar, tables in found.tables.items():
        label = re.sub(r"\W", "_", pulsar.replace("+", "p").replace("-", "m"), flags=re.ASCII)
        for table in tables:
            yield replace(table, name=f"{name}_{label}{table.name.removeprefix(name)}", pulsar=pulsar)


def measurements(config: Config) -> list[Measurement]:
    """Return every table of the config. A template's width, index and offsets are tables of their own."""
    tables: list[Measurement] = []
    for name in config.observations:
        if _is_of_every_pulsar(config, name):
            tables += _side_by_side(name, _of_every_pulsar(config, name))
        else:
            pulsar = _named_pulsar(config, name)
            tables += [replace(table, pulsar=pulsar) for table in _read(config, name, pulsar)]
    return _with_distinct_names(tables)


def _survey_lines(config: Config, name: str) -> Iterator[str]:
    """Yield which entry each pulsar takes, which pulsars share one or are refused, and each assumption once."""
    found = _of_every_pulsar(config, name)
    yield f"{len(found.tables)} of {len(config.surveyed)} pulsars have an entry that is used"
    pulsars_of = defaultdict(list)
    for pulsar, (first, *_) in found.tables.items():
        pulsars_of[first.source].append(pulsar)
        yield f"{pulsar} {first.choice}"
    for source, pulsars in pulsars_of.items():
        if len(pulsars) > 1:
            yield f"each of {', '.join(pulsars)} is compared with all of {source}"
    for pulsar, cause in found.refused.items():
        yield f"{pulsar} is left out: {cause.removeprefix(f'observations.{name}: ')}"
    tables = [table for own in found.tables.values() for table in own]
    yield from dict.fromkeys(assumption for table in tables for assumption in table.assumptions)


def taken_rows(config: Config) -> Iterator[str]:
    """Yield the lines in which `subluminal check` says what it took from each observation, and what it assumed."""
    for name in config.observations:
        if _is_of_every_pulsar(config, name):
            yield from (f"observations.{name}: {line}" for line in _survey_lines(config, name))
            continue
        for table in _read(config, name, _named_pulsar(config, name)):
            for line in filter(None, (table.choice, *table.assumptions, table.summary())):
                yield f"observations.{table.name}: {line}"
