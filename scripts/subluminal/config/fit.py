"""The config's section on a fit: the free parameters with their priors, and how to explore them."""

import math
import re
from collections.abc import Mapping
from typing import Annotated, Any, NamedTuple, Self

from pydantic import BaseModel, Field, field_serializer, field_validator

from subluminal.config import physics
from subluminal.config.base import Section, default
from subluminal.config.grids import SubkeyError, unknown_key
from subluminal.config.priors import Prior
from subluminal.config.quantities import Choice, Count, Scalar, is_null
from subluminal.io.notation import convert, shown
from subluminal.propagators.monte_carlo.sizes import MAX_SEED
from subluminal.settings import Settings, rounded

_MOST_KEYS = 12
_EXAMPLE = {
    "diffusion.coefficient": {"min": "1e26 cm2/s", "max": "1e31 cm2/s", "prior": "log"},
    "injection.index": {"mean": 2.2, "sigma": 0.1},
}
_ROUNDED_TURN = 1e-3  # from -3.14 to 3.14 rad is a whole one
_ZERO = re.compile(r"0(\.0*)?(\s*%|\s+\D.*)?")
_SHAPES = Choice(("uniform", "linear", "log", "log_uniform", "normal", "gaussian"))
# A prior of these keys may be written in shares of the pulsar's own value, which the word stands for in full.
_OF_ONE_PULSAR = ("pulsar.distance", "pulsar.age", "pulsar.spin_down_power")
_OWN_VALUE = "catalogue"
_SHARE = Scalar(example="30%")
_NUMBERS = ("min", "max", "mean", "sigma")
_SECTIONS = {
    "propagator": physics.Propagator,
    "pulsar": physics.Pulsar,
    "injection": physics.Injection,
    "burst": physics.Burst,
    "diffusion": physics.Diffusion,
    "losses": physics.Losses,
    "medium": physics.Medium,
    "medium.photon_fields.0": physics.PhotonField,
}
_KINDS = {
    f"{prefix}.{name}": kind
    for prefix, section in _SECTIONS.items()
    for name, field in section.model_fields.items()  # type: ignore[attr-defined]
    for kind in field.metadata
    if isinstance(kind, Scalar) and kind.sweepable
}


def kind_of_free_key(key: str) -> Scalar | None:
    """The kind of value of a key that can be swept, and so fitted."""
    return _KINDS.get(re.sub(r"\.[0-9]+\.", ".0.", key))


class FreeKey(NamedTuple):
    """A prior as it was given, in the key's fixed unit. Those of its numbers named in `shares` multiply `own_value`."""

    min: float | None = None
    max: float | None = None
    prior: str = "uniform"
    mean: float | None = None
    sigma: float | None = None
    shares: tuple[str, ...] = ()
    own_value: float = 1.0

    def without_shares(self) -> "FreeKey":
        """Return the same prior with all its numbers in the key's unit."""
        numbers: dict[str, Any] = {name: rounded(getattr(self, name) * self.own_value) for name in self.shares}
        return self._replace(shares=(), **numbers)

    def written(self, kind: Scalar) -> dict[str, Any]:
        """Return the prior as a config has it."""
        given = {name: value for name in self._fields[:5] if (value := getattr(self, name)) is not None}
        texts = {name: kind.write(value) for name, value in given.items() if name in _NUMBERS}
        return given | texts | {name: f"{100 * given[name]:.12g}%" for name in self.shares}

    def check_order(self, kind: Scalar) -> None:
        """Raise a `SubkeyError` unless the mean lies from min to max."""
        free = self.without_shares()
        if free.min is not None and free.max is not None and free.min >= free.max:
            written = self.written(kind)
            raise SubkeyError("min", f"{written['min']} is not below max, {written['max']}")
        low = -math.inf if free.min is None else free.min
        high = math.inf if free.max is None else free.max
        if free.mean is not None and not low <= free.mean <= high:
            raise SubkeyError("mean", "must lie from min to max")

    def resolved(self, key: str) -> Prior:
        """A normal prior ends where the key's values do, or half a period from its mean."""
        if self.shares:
            return self.without_shares().resolved(key)
        kind = kind_of_free_key(key)
        assert kind is not None
        low, high = kind.lowest if self.min is None else self.min, kind.most if self.max is None else self.max
        if kind.period and self.mean is not None:
            turn = self.mean - kind.period / 2, self.mean + kind.period / 2
            if self.min is None or self.max is None:
                low = turn[0] if self.min is None else max(low, turn[0])
                high = turn[1] if self.max is None else min(high, turn[1])
            elif math.isclose(high - low, kind.period):
                low, high = turn
        unit = kind.axis_unit or kind.unit
        axis = unit or "1", convert(1.0, kind.unit, unit)
        return Prior(key, low, high, self.prior == "log", self.mean, self.sigma, *axis, kind.period)


def _within_a_turn(kind: Scalar, period: float, free: FreeKey) -> FreeKey:
    if free.prior == "log":
        raise SubkeyError("prior", "a periodic key has no logarithm; use a uniform or a normal prior")
    if free.min is None or free.max is None:
        return free
    if math.isclose(span := free.max - free.min, period, rel_tol=_ROUNDED_TURN):
        start = min(free.min, kind.most - period)
        return free._replace(min=start, max=rounded(start + period))
    if span > period:
        cause = f"lies more than a turn of {kind.write(period)} above min, so some directions would count twice"
        raise SubkeyError("max", cause)
    if span < 0:
        raise SubkeyError("max", f"is below min; for a range across 0, add {kind.write(period)} to it")
    return free


def _share(key: str, kind: Scalar, value: Any) -> float | None:
    """Return the share of the pulsar's own value that is written here, or None if it is a plain value."""
    text = str(value).strip()
    is_whole = text.casefold() in (_OWN_VALUE, "catalog")
    if not (is_whole or (text.endswith("%") and kind.unit)):
        return None
    if key not in _OF_ONE_PULSAR:
        raise ValueError(f"only a prior of {', '.join(_OF_ONE_PULSAR)} can refer to the pulsar's own value")
    return 1.0 if is_whole else _SHARE.parse(text)


def _free_key(key: str, kind: Scalar, given: Any) -> FreeKey:
    given = given.written(kind) if isinstance(given, FreeKey) else given
    if not isinstance(given, Mapping):
        raise ValueError(f"expected a prior such as {{min: …, max: …}} or {{mean: …, sigma: …}}, not {shown(given)}")
    readers: dict[str, Any] = {
        "min": kind,
        "max": kind,
        "prior": _SHAPES,
        "mean": kind,
        "sigma": Scalar(kind.unit, kind.example),
    }
    values: dict[str, Any] = {}
    shares: dict[str, float] = {}
    for name, value in given.items():
        if name not in readers:
            raise SubkeyError(name, unknown_key(name, readers))
        if name == "sigma" and "dex" in str(value):
            raise SubkeyError(name, "a normal prior is one in the value itself; for its logarithm, use prior: log")
        if name == "min" and _ZERO.fullmatch(str(value)) and kind.lowest > 0 and "log" not in str(given.get("prior")):
            value = kind.write(kind.lowest)  # a uniform prior from 0 is the usual one for a limit
        try:
            if name in _NUMBERS and (share := _share(key, kind, value)):
                values[name] = shares[name] = share
            elif not is_null(value):
                values[name] = readers[name].parse(value)
        except ValueError as error:
            raise SubkeyError(name, error) from None
    is_normal = "mean" in values or "sigma" in values
    shape = values.get("prior", "normal" if is_normal else "uniform")
    shape = {"linear": "uniform", "log_uniform": "log", "gaussian": "normal"}.get(shape, shape)
    if is_normal and shape != "normal":
        raise SubkeyError("prior", f"{shape} takes min and max, not mean and sigma")
    for name in ("mean", "sigma") if shape == "normal" else ("min", "max"):
        if name not in values:
            raise SubkeyError(name, "is missing; a prior needs min and max, or mean and sigma")
    free = FreeKey(**{**values, "prior": shape, "shares": tuple(sorted(shares))})
    if kind.period:
        free = _within_a_turn(kind, kind.period, free)
    if len({name in shares for name in ("min", "max", "mean") if name in values}) == 1:  # or it hangs on the pulsar
        free.check_order(kind)
    if shape == "log" and values["min"] <= 0:
        raise SubkeyError("min", "a log prior needs both ends above 0")
    return free


class Fit(Section):
    """What to fit to the observations."""

    parameters: Annotated[dict[str, Any], Field(examples=[_EXAMPLE])] = default({})
    """The free parameters, with their priors. Up to 12 of the keys that can be swept may be free. A prior is uniform,
    as in `{min: 1.2, max: 2.8}`; uniform in the logarithm, if you add `prior: log`; or normal, as in `{mean: 2.2,
    sigma: 0.1}`. A prior of the pulsar's distance, age or power may lie around its own value, as in `{mean: catalogue,
    sigma: 30%}`."""
    per_pulsar: bool = False
    """Whether each pulsar of a survey gets a fit of its own. Otherwise they share every free parameter. See
    docs/population.md."""
    posterior: bool = True
    """Whether to sample the posterior. If false, there is only the best fit, with its errors."""
    seed: Annotated[int, Count(0, MAX_SEED)] = 1
    """The seed of the sampler. It fixes the result for any number of workers."""
    live_points: Annotated[int, Count(100, 100_000)] = 300
    """The sampler's effort. More give a smoother posterior, and take longer."""

    @field_validator("parameters", mode="before")
    @classmethod
    def _priors_of_known_keys(cls, given: Any) -> dict[str, FreeKey]:
        if not is_null(given) and not isinstance(given, Mapping):
            raise ValueError(f"expected keys with priors, not {shown(given)}")
        parameters: dict[str, FreeKey] = {}
        for key, prior in () if is_null(given) else given.items():
            if (kind := kind_of_free_key(str(key))) is None:
                raise SubkeyError(key, f"{unknown_key(key, _KINDS)} Only what can be swept can be fitted")
            try:
                parameters |= {} if is_null(prior) else {key: _free_key(key, kind, prior)}  # null fixes it again
            except ValueError as error:
                raise SubkeyError(key, error) from None
        if not 0 < len(parameters) <= _MOST_KEYS:
            raise ValueError(f"needs 1 to {_MOST_KEYS} keys, such as {{injection.efficiency: {{min: 0.01, max: 1}}}}")
        return parameters

    @field_serializer("parameters")
    def _write_parameters(self, parameters: dict[str, FreeKey]) -> dict[str, Any]:
        kinds: dict[str, Any] = {key: kind_of_free_key(key) for key in parameters}
        return {key: free.written(kinds[key]) for key, free in parameters.items()}

    @property
    def keys_with_shares(self) -> tuple[str, ...]:
        """The free parameters whose priors refer to the pulsar's own value."""
        return tuple(key for key, free in self.parameters.items() if free.shares)

    def around(self, pulsar: Settings) -> Self:
        """Return the section for a pulsar with these settings. A key that they lack keeps its prior."""
        known = [key for key in self.keys_with_shares if key in pulsar]
        own = {key: self.parameters[key]._replace(own_value=pulsar[key]) for key in known}
        return BaseModel.model_copy(self, update={"parameters": self.parameters | own})

    @property
    def priors(self) -> list[Prior]:
        """In the order of `parameters`."""
        return [free.resolved(key) for key, free in self.parameters.items()]
