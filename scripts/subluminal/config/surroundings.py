"""Checks of the keys for two zones, a pulsar's motion and a mean field."""

import math
from collections.abc import Callable, Collection, Mapping
from typing import Any

from subluminal.constants import LIGHT_SPEED, MILLIARCSECOND
from subluminal.errors import ConfigError
from subluminal.settings import Settings
from subluminal.transport.registry import MODELS

MOTION = ("pulsar.proper_motion_ra", "pulsar.proper_motion_dec")
ZONE = ("diffusion.zone_radius", "diffusion.outer_coefficient")
MEAN_FIELD = "diffusion.perpendicular_ratio"
# Keys that are all needed for something, and what holds for a result that lacks one.
PAIRS = {ZONE: "is of one zone", (MEAN_FIELD,): "has no mean field"}
_RATIOS = (1e-3, 1e6)  # of D outside to inside; past them the inversion runs out of digits
_FASTEST = 0.02  # of c; terms of that order are left out


def check_surroundings(
    least: Callable[[str], Any], most: Callable[[str], Any], models: Mapping[str, Collection[str]]
) -> None:
    """Raise a ConfigError for a combination that we do not support, anywhere between each key's least and most.

    `models` has the names in use, by the key that gives them.
    """
    rates = [max(abs(least(key) or 0), abs(most(key) or 0)) for key in MOTION]
    if (speed := math.hypot(*rates) * MILLIARCSECOND * most("pulsar.distance") / LIGHT_SPEED) > _FASTEST:
        raise ConfigError(f"{MOTION[0]}: at pulsar.distance the motion is {speed:.2g} c; the limit is {_FASTEST} c")
    given = [key for key in ZONE if most(key)]
    if not given:
        return
    if most(MEAN_FIELD):
        raise ConfigError(f"{MEAN_FIELD}: a mean field is not supported with two zones; unset it or {given[0]}")
    for missing in set(ZONE) - set(given):
        raise ConfigError(f"{missing}: two zones need it beside {given[0]}")
    for key in (key for key in MOTION if least(key) or most(key)):
        raise ConfigError(f"{key}: motion is not supported with two zones, since the pulsar would leave their centre")
    for key, names in models.items():
        if refused := [name for name in names if not MODELS[name].takes_zones]:
            able = ", ".join(name for name, model in MODELS.items() if model.takes_zones)
            raise ConfigError(
                f"{key}: {' and '.join(refused)} cannot take two zones, being defined only for a uniform medium; "
                f"choose from {able}"
            )
    lowest = least(ZONE[1]) / most("diffusion.coefficient")
    highest = most(ZONE[1]) / least("diffusion.coefficient")
    if lowest < _RATIOS[0] or highest > _RATIOS[1]:
        raise ConfigError(f"{ZONE[1]}: must be from {_RATIOS[0]:g} to {_RATIOS[1]:g} times diffusion.coefficient")


def needs_the_fit(free: Collection[str], most: Callable[[str], Any]) -> bool:
    """Whether a zone has one of its keys only as a free parameter. Then only the fit has zones."""
    return any(key in free and not most(key) for key in ZONE)


def check_point(settings: Settings, model: str) -> None:
    """Likewise for values that a fit or a caller has put in after the config was checked."""
    check_surroundings(settings.get, settings.get, {"model": [model]})
