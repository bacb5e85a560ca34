"""Gathers what a prediction and a fit depend on: their *slice* of the config, and the content of the measured tables.

A run has *stages*, such as the prediction and the fit, each of which writes one file. A slice is the config's keys that
a stage uses, plus `derived` values such as the tables' numbers. A stage reruns only when its slice changes.

A *survey* is a config of many pulsars. They are compared with the tables all at once, or with `fit.per_pulsar` one by
one, as *members*. A member's `obstacle` says why it cannot be fitted, if it cannot.
"""

import math
from dataclasses import replace
from typing import Any

from subluminal.config.fit import Fit
from subluminal.config.model import Config
from subluminal.config.slices import Slice, keys_of, observed_keys
from subluminal.config.stages import Stage
from subluminal.errors import ConfigError
from subluminal.observations.by_pulsar import measurements, members
from subluminal.settings import OBSTACLE, SOURCE, SURVEY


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


def _settings_of_members(config: Config, fit: Fit) -> dict[str, dict[str, Any]]:
    """Return for each observed pulsar of a survey the settings that a config of it alone would have of its own."""
    surveyed = config.surveyed
    settings = {}
    for pulsar, member in members(config).items():
        known = config.catalogue.left_out_values.get(pulsar, {})
        values = {key: known.get(key.removeprefix("pulsar.")) or math.nan for key in config.taken_keys}
        values = surveyed.get(pulsar, values)
        settings[pulsar] = values | {
            "observations": [table.as_plain() for table in member.tables],
            "fit.priors": [] if member.obstacle else fit.around(values).priors,
            SOURCE: ", ".join(dict.fromkeys(member.sources)),
            OBSTACLE: member.obstacle,
        }
    return settings


def fit_slice(config: Config, prediction: Slice | None = None) -> Slice:
    """Return the slice of fit.nc. A free parameter's own value, and its sweep, do not count.

    With `fit.per_pulsar` it is a sweep over the observed pulsars, in which each has its own tables and priors.
    """
    if config.fit is None or not config.observations:
        prediction_slice(config)  # a fault of the tables comes first
        raise ConfigError("fit: is missing; a fit needs it, with the free parameters under fit.parameters")
    free = tuple(config.fit.parameters)
    names = observed_keys(config, free) + keys_of(config, Stage.FIT)
    if config.fits_per_pulsar:
        return Slice(config.with_gamma(), names, free=free, members=_settings_of_members(config, config.fit))
    prediction = prediction or prediction_slice(config)
    derived = prediction.derived | {"fit.priors": config.fit.priors}
    return _with_survey(replace(prediction, names=names, derived=derived, free=free))
