"""Reads all observations of a config, and says which pulsar each table is of.

A *survey* is a config of many pulsars, from the pulsar catalogue `config.catalogue`. Those of that catalogue that
cannot be modelled are *left out*. In a survey, an observation is one of three kinds:

- One whose key `pulsar` names a pulsar is of that pulsar.
- One that names a gamma-ray catalogue and no pulsar gives tables for every pulsar at which an entry, or *source*, lies.
- Any other is of particles at Earth, and concerns all pulsars.

`measurements` lists the tables for one joint comparison, and `members` groups them for a fit of each pulsar.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from subluminal.config.catalogue.section import is_lack
from subluminal.config.model import Config
from subluminal.errors import ConfigError
from subluminal.observations.measurement import Measurement
from subluminal.observations.positions import Position
from subluminal.observations.reading import read_observation, sources_at

_MOST_NAMED = 10  # of the pulsars that have no entry


class SurveyMeasurements(NamedTuple):
    """What one catalogue has of a survey's pulsars. A pulsar with no entry is in neither."""

    tables: dict[str, list[Measurement]]  # of each pulsar, just as a config of that pulsar alone has them
    refused: dict[str, str]  # the pulsars whose entry cannot be used, each with the cause


class Member(NamedTuple):
    """A pulsar of a survey that gets a fit of its own, or a row that says why it has none."""

    tables: list[Measurement]  # just as a config of that pulsar alone has them
    sources: list[str]  # the names of its entries in catalogues
    obstacle: str  # the cause, if it cannot be fitted


def _position(config: Config, pulsar: str = "") -> Position:
    own = config.catalogue.pulsars.get(pulsar, {})
    return own.get("right_ascension", config.pulsar.right_ascension), own.get("declination", config.pulsar.declination)


def _positions(config: Config) -> dict[str, Position]:
    return {pulsar: _position(config, pulsar) for pulsar in config.surveyed}


def _positions_of_the_left_out(config: Config) -> dict[str, Position]:
    known = config.catalogue.left_out_values.items()
    placed = {name: own for name, own in known if {"right_ascension", "declination"} <= own.keys()}
    return {name: (own["right_ascension"], own["declination"]) for name, own in placed.items()}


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
    for pulsar in sources_at(name, config.observations[name], _positions(config)):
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


def _why_left_out(config: Config, pulsar: str) -> str:
    cause = config.catalogue.left_out.get(pulsar, "it is left out of the survey")
    return f"the catalogue has no {cause}; catalogue.overrides can supply that" if is_lack(cause) else cause


def members(config: Config) -> dict[str, Member]:
    """Return the survey's pulsars that were observed, in its order, and then any left out that lie at a source."""
    tables: dict[str, dict[str, list[Measurement]]] = defaultdict(dict)  # by the pulsar and the observation
    sources: dict[str, list[str]] = defaultdict(list)
    refused: dict[str, str] = {}
    at_earth: dict[str, list[Measurement]] = {}
    positions = _positions(config) | _positions_of_the_left_out(config)
    for name, observation in config.observations.items():
        if _is_of_every_pulsar(config, name):
            found = _of_every_pulsar(config, name)
            refused |= found.refused
            for pulsar, own in found.tables.items():
                tables[pulsar][name] = own
            for pulsar, source in sources_at(name, observation, positions).items():
                sources[pulsar].append(source)
        elif pulsar := _named_pulsar(config, name):
            tables[pulsar][name] = _read(config, name, pulsar)
            if source := tables[pulsar][name][0].source:
                sources[pulsar].append(source)
        else:
            at_earth[name] = _read(config, name)

    def member(pulsar: str) -> Member:
        # One refused entry stops the fit even beside other tables, as it stops that of the pulsar alone.
        if pulsar in refused:
            return Member([], sources[pulsar], refused[pulsar])
        if pulsar not in tables:
            return Member([], sources[pulsar], _why_left_out(config, pulsar))
        own = at_earth | tables[pulsar]
        in_order = [table for name in config.observations for table in own.get(name, ())]
        return Member(_with_distinct_names(in_order), sources[pulsar], "")

    observed = {pulsar: member(pulsar) for pulsar in positions if pulsar in tables or pulsar in sources}
    if not any(own.tables for own in observed.values()):
        causes = (f"{pulsar}: {own.obstacle}" for pulsar, own in observed.items())
        cause = next(causes, "none lies at an entry of a catalogue, or is named by a table")
        raise ConfigError(f"observations: no pulsar of the survey is left for fit.per_pulsar; {cause}")
    return observed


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
    unseen = [pulsar for pulsar in config.surveyed if pulsar not in found.tables and pulsar not in found.refused]
    if 0 < len(unseen) <= _MOST_NAMED:
        yield f"no entry lies at {', '.join(unseen)}"
    pulsars_of = defaultdict(list)
    for pulsar, (first, *_) in found.tables.items():
        pulsars_of[first.source].append(pulsar)
        yield f"{pulsar} {first.choice}"
    for source, pulsars in pulsars_of.items():
        if len(pulsars) > 1:
            yield f"each of {', '.join(pulsars)} is compared with all of {source}"
    for pulsar, cause in found.refused.items():
        yield f"{pulsar} is left out: {cause.removeprefix(f'observations.{name}: ')}"
    for pulsar, source in sources_at(name, config.observations[name], _positions_of_the_left_out(config)).items():
        yield f"{pulsar}, at {source}, is left out: {_why_left_out(config, pulsar)}"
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
