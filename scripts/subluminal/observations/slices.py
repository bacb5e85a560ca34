"""Gathers what a prediction and a fit depend on: their *slice* of the config, and the content of the measured tables.

A stage reruns only when its slice changes. Making one reads the tables.
"""

from dataclasses import replace
from typing import Any

from subluminal.config.model import Config
from subluminal.config.observations import SHAPES
from subluminal.config.slices import Slice, keys_of, observed_keys
from subluminal.config.stages import Stage
from subluminal.errors import ConfigError
from subluminal.observations.measurement import Measurement
from subluminal.observations.reading import read_observation
from subluminal.settings import SURVEY


def _observed_pulsars(config: Config) -> dict[str, str]:
    """Return the pulsar of each table that is of one of a survey's pulsars."""
    tables = config.observations.items()
    return {name: config.catalogue.name_in_use(table.pulsar) for name, table in tables if table.pulsar}


def measurements(config: Config) -> list[Measurement]:
    """Every table of the config. A template's width and index are tables of their own."""
    pulsars, shared = _observed_pulsars(config), config.settings()

    def position(name: str) -> tuple[float, float]:
        settings = shared | config.surveyed.get(pulsars.get(name, ""), {})
        return settings["pulsar.right_ascension"], settings["pulsar.declination"]

    tables = [read_observation(name, observation, position(name)) for name, observation in config.observations.items()]
    for shape in (shape for table in tables for shape in table.shapes):
        if shape.name in config.observations:
            cause = f"the results give this name to the {shape.quantity} of a template; choose another"
            raise ConfigError(f"observations.{shape.name}: {cause}")
    return [part for table in tables for part in table.parts]


def measured(config: Config) -> list[dict[str, Any]]:
    """Return the content of every table, so that a changed one reruns its stages, and a touched one does not."""
    return [measurement.as_plain() for measurement in measurements(config)]


def _with_survey(part: Slice) -> Slice:
    """Add a survey's pulsars to the slice, since tables are compared with all of them at once."""
    if not part.pulsars:
        return part
    observed = _observed_pulsars(part.config)
    shapes = {f"{name}_{shape}": pulsar for name, pulsar in observed.items() for shape in SHAPES}
    observed |= {name: pulsar for name, pulsar in shapes.items() if name not in part.config.observations}
    survey = {"pulsars": part.pulsars, "observed": observed}
    return replace(part, derived=part.derived | {SURVEY: survey}, summed=True)


def prediction_slice(config: Config) -> Slice:
    """Return the slice of prediction.nc."""
    if not config.observations:
        raise ConfigError("observations: is missing; a prediction or a fit needs at least one table")
    return _with_survey(Slice(config.with_gamma(), observed_keys(config), {"observations": measured(config)}))


def fit_slice(config: Config, prediction: Slice | None = None) -> Slice:
    """Return the slice of fit.nc. A free parameter's own value, and its sweep, do not count."""
    prediction = prediction or prediction_slice(config)
    if config.fit is None:
        raise ConfigError("fit: is missing; a fit needs it, with the free parameters under fit.parameters")
    free = tuple(config.fit.parameters)
    derived = prediction.derived | {"fit.priors": config.fit.priors}
    names = observed_keys(config, free) + keys_of(config, Stage.FIT)
    return _with_survey(replace(prediction, names=names, derived=derived, free=free))
