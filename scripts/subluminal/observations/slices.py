"""Gathers what a prediction and a fit depend on: their *slice* of the config, and the content of the measured tables.

A stage reruns only when its slice changes. Making one reads the tables.
"""

from dataclasses import replace
from typing import Any

from subluminal.config.model import Config
from subluminal.config.slices import Slice, keys_of, observed_keys
from subluminal.config.stages import Stage
from subluminal.errors import ConfigError
from subluminal.observations.by_pulsar import measurements
from subluminal.settings import SURVEY


def measured(config: Config) -> list[dict[str, Any]]:
    """Return the content of every table, so that a changed one reruns its stages, and a touched one does not."""
    return [measurement.as_plain() for measurement in measurements(config)]


def _with_survey(part: Slice) -> Slice:
    """Add a survey's pulsars to the slice, since tables are compared with all of them at once."""
    if not part.pulsars:
        return part
    observed = {table["name"]: table["pulsar"] for table in part.derived["observations"] if table["pulsar"]}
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
