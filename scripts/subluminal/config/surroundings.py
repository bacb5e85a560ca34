"""Checks of the keys for a radial medium, a source's size, its motion and a mean field."""

import math
from collections.abc import Callable, Collection, Mapping
from typing import Any, TypeAlias

from subluminal.constants import LIGHT_SPEED, MILLIARCSECOND
from subluminal.errors import ConfigError
from subluminal.settings import Settings
from subluminal.transport.gaussian import Gaussian
from subluminal.transport.model import TransportModel
from subluminal.transport.registry import MODELS

MOTION = ("pulsar.proper_motion_ra", "pulsar.proper_motion_dec")
ZONE = ("diffusion.zone_radius", "diffusion.outer_coefficient")
MEAN_FIELD = "diffusion.perpendicular_ratio"
TRANSITION = "diffusion.transition_radius"
PROFILE = "diffusion.profile"
BALL = "injection.radius"
# Keys that put something round around the source, and what that is.
CENTRED = {
    ZONE[0]: "two zones",
    ZONE[1]: "two zones",
    PROFILE: "a profile of D",
    "medium.gas_profile": "a profile of the gas",
    BALL: "a source with a size",
}
# Keys that are all needed for something, and what holds for a result that lacks one.
PAIRS = {
    ZONE: "is of one zone",
    (TRANSITION,): "has a sharp zone",
    (BALL,): "is of a point source",
    (MEAN_FIELD,): "has no mean field",
}
_RATIOS = (1e-3, 1e6)  # of D outside to inside; past them the inversion runs out of digits
_FASTEST = 0.02  # of c; terms of that order are left out

Bound: TypeAlias = Callable[[str], Any]  # a key's least or greatest value, or None if it is not set


def _check_zones(least: Bound, most: Bound) -> None:
    given = [key for key in (*ZONE, TRANSITION) if most(key)]
    if not given:
        return
    if most(PROFILE):
        raise ConfigError(f"{PROFILE}: its table takes the place of a zone; unset it or {' and '.join(given)}")
    for missing in (key for key in ZONE if key not in given):
        raise ConfigError(f"{missing}: two zones need it beside {given[0]}")
    if most(TRANSITION) and least(TRANSITION) < most(ZONE[0]):
        raise ConfigError(
            f"{TRANSITION}: {least(TRANSITION):g} pc lies inside {ZONE[0]}, {most(ZONE[0]):g} pc; "
            "it is the radius at which the transition ends"
        )
    lowest = least(ZONE[1]) / most("diffusion.coefficient")
    highest = most(ZONE[1]) / least("diffusion.coefficient")
    if lowest < _RATIOS[0] or highest > _RATIOS[1]:
        raise ConfigError(f"{ZONE[1]}: must be from {_RATIOS[0]:g} to {_RATIOS[1]:g} times diffusion.coefficient")


def _check_centred(key: str, what: str, least: Bound, most: Bound) -> None:
    """Refuse what would take the halo's symmetry about that centre away."""
    if most(MEAN_FIELD):
        raise ConfigError(
            f"{MEAN_FIELD}: a mean field is not supported with {what}, since it is solved by stretching space, "
            f"which no sphere survives; unset it or {key}"
        )
    for motion in (motion for motion in MOTION if least(motion) or most(motion)):
        raise ConfigError(
            f"{motion}: motion is not supported with {what}, which is solved only around a centre that stays at rest"
        )


def _check_models(
    models: Mapping[str, Collection[str]], what: str, defined_for: str, is_able: Callable[[TransportModel], Any]
) -> None:
    able = [name for name, model in MODELS.items() if is_able(model)]
    for key, names in models.items():
        if refused := [name for name in names if name not in able]:
            raise ConfigError(
                f"{key}: {' and '.join(refused)} cannot take {what}, being defined only for {defined_for}; "
                f"choose from {', '.join(able)}"
            )


def check_surroundings(least: Bound, most: Bound, models: Mapping[str, Collection[str]]) -> None:
    """Raise a ConfigError for a combination that we do not support, anywhere between each key's least and most.

    `models` has the names in use, by the key that gives them.
    """
    rates = [max(abs(least(key) or 0), abs(most(key) or 0)) for key in MOTION]
    if (speed := math.hypot(*rates) * MILLIARCSECOND * most("pulsar.distance") / LIGHT_SPEED) > _FASTEST:
        raise ConfigError(f"{MOTION[0]}: at pulsar.distance the motion is {speed:.2g} c; the limit is {_FASTEST} c")
    _check_zones(least, most)
    for key, what in CENTRED.items():
        if most(key):
            _check_centred(key, what, least, most)
    for key, what in ((ZONE[0], "two zones"), (PROFILE, "a profile of D")):
        if most(key):
            _check_models(models, what, "a uniform medium", lambda model: model.takes_zones)
    if most(BALL):
        _check_models(models, "a source with a size", "a point", lambda model: model.law or model.name == Gaussian.name)


def needs_the_fit(free: Collection[str], most: Bound) -> bool:
    """Whether a zone has one of its keys only as a free parameter. Then only the fit has zones."""
    return any(key in free and not most(key) for key in ZONE)


def with_possible_zones(settings: Settings) -> dict[str, Any]:
    """Return the settings with the transition and the outer D held in their ranges, which depend on other keys."""
    held = dict(settings)
    radius, outer = (settings.get(key) for key in ZONE)
    if radius and settings.get(TRANSITION):
        held[TRANSITION] = max(settings[TRANSITION], radius)
    if outer:
        lowest, highest = (ratio * settings["diffusion.coefficient"] for ratio in _RATIOS)
        held[ZONE[1]] = min(max(outer, lowest * (1 + 1e-12)), highest * (1 - 1e-12))
    return held


def check_point(settings: Settings, model: str) -> None:
    """Likewise for values that a fit or a caller has put in after the config was checked."""
    check_surroundings(settings.get, settings.get, {"model": [model]})
