"""The slices of the stages that compare with measured tables. Making one reads the tables."""

from dataclasses import replace
from typing import Any

from subluminal.config.model import Config
from subluminal.config.slices import Slice, observed_keys
from subluminal.errors import ConfigError
from subluminal.observations.reading import read_observation


def measured(config: Config) -> list[dict[str, Any]]:
    """The content of every table, so that a changed one reruns what depends on it, and a touched one does not."""
    return [read_observation(name, observation).as_plain() for name, observation in config.observations.items()]


def prediction_slice(config: Config) -> Slice:
    """For prediction.nc."""
    if not config.observations:
        raise ConfigError("observations: is missing; a prediction or a fit needs at least one table")
    names = (*observed_keys(config), "observations")
    return Slice(config.with_gamma(), names, {"observations": measured(config)})


def fit_slice(config: Config, prediction: Slice | None = None) -> Slice:
    """For fit.nc. A free key's own value, and its sweep, do not count."""
    prediction = prediction or prediction_slice(config)
    if config.fit is None:
        raise ConfigError("fit: is missing; a fit needs it, with the free keys under fit.parameters")
    free = tuple(config.fit.parameters)
    derived = prediction.derived | {"fit.priors": config.fit.priors}
    return replace(prediction, names=(*observed_keys(config, free), "observations", "fit"), derived=derived, free=free)
