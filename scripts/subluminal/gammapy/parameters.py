"""A config's keys as gammapy's parameters, of which the spectral and the spatial part of a halo hold one set."""

import warnings
from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cache
from typing import Any, Self

import numpy as np
from astropy import units as u
from gammapy.modeling import Parameter, Parameters
from gammapy.modeling.models import GaussianPrior

from subluminal.config.loading import load_layers
from subluminal.config.model import Config
from subluminal.config.priors import Prior
from subluminal.errors import AccuracyWarning
from subluminal.gammapy.emission import Emission
from subluminal.gammapy.samples import normal_samples

_unit = cache(u.Unit)  # parsing the units took as long as the rest of a call


def name_of(key: str) -> str:
    """The parameter's name for a config's key."""
    return key.replace(".", "_")


class KeyParameter(Parameter):
    """With limits or a prior it keeps its unit when given a quantity, since gammapy would not convert those.

    A variable of fit.nc counts as a quantity.
    """

    @Parameter.quantity.setter
    def quantity(self, value: Any) -> None:
        if "units" in getattr(value, "attrs", ()):
            value = value.item() * u.Unit(value.attrs["units"])
        is_bound = self.prior is not None or not np.isnan([self.min, self.max]).all()
        Parameter.quantity.fset(self, u.Quantity(value).to(self.unit) if is_bound else value)


class Efficiency(KeyParameter):
    """The share of the spin-down power that the particles get. Above 1 it warns, but not at a fit's trial values.

    Users set a parameter's `value`, and gammapy's optimisers set its `factor`. That tells the two apart.
    """

    NAME = "injection_efficiency"

    def __init__(self, *in_order: Any, **options: Any) -> None:
        super().__init__(*in_order, **options)
        self._has_warned = self.value > 1  # the config has its own notice

    @Parameter.value.setter
    def value(self, value: float) -> None:
        Parameter.value.fset(self, value)
        self._given_value = float(value)

    def _warn(self, what: str) -> None:
        self._has_warned = True
        warnings.warn(f"{what}: more power than the pulsar gives.", AccuracyWarning, stacklevel=3)

    def check_given_value(self) -> None:
        """Warn, once, if the halo is computed at a value above 1 that no optimiser chose."""
        if self.value > 1 and self.value == self._given_value and not self._has_warned:
            self._warn(f"The halo has an efficiency above 1, of {self.value:.3g}")

    def check_limits(self) -> None:
        """Warn of a best fit above 1. `Fit.optimize` calls this at its start and at its end."""
        super().check_limits()
        if self.value > 1 and self.value != self._given_value and not self.frozen:
            # Without the value in its text, Python shows the warning once for all the fits of a scan.
            self._warn("The best fit has an efficiency above 1")


def _key_parameter(name: str, value: float, unit: str, **options: Any) -> KeyParameter:
    return (Efficiency if name == Efficiency.NAME else KeyParameter)(name, value, unit, **options)


def start_of(prior: Prior, value: float | None) -> float:
    """The config's value, in the prior's turn if it is periodic, or else the prior's median if that lies outside it."""
    low, high = prior.ends
    if value is not None and prior.period:
        value = low + (value - low) % prior.period
    return value if value is not None and (prior.wraps or low < value < high) else float(prior.quantile(0.5))


def free_parameter(prior: Prior, value: float, unit: str) -> Parameter:
    """Linear even for a log prior: `Fit.confidence` and `Fit.stat_contour` would not undo a logarithmic scale."""
    normal = None if prior.mean is None else GaussianPrior(mu=prior.mean, sigma=prior.sigma)
    low, high = (np.nan, np.nan) if prior.wraps else prior.ends  # a whole turn has no edge
    return _key_parameter(prior.name, value, unit, min=low, max=high, prior=normal)


@dataclass
class _Shared:
    """Both parts hold the same one, so that a parameter replaced in either is replaced in both."""

    parameters: dict[str, Parameter]
    free_by_default: list[str] = field(default_factory=list)
    last_free: list[str] = field(default_factory=list)


class HaloPart:
    """What both parts have: a config, a transport model, and parameters that stand for the config's keys."""

    parameters: Any
    type: str
    sample_parameters_from_covariance = normal_samples

    def __init__(
        self, emission: Emission, keys: Collection[str], own: Collection[Parameter] = (), **parameters: Any
    ) -> None:
        self._emission, self._keys = emission, {name_of(key): key for key in keys}
        defaults = {
            name: _key_parameter(name, emission.values[key], emission.kinds[key].unit, frozen=True)
            for name, key in self._keys.items()
        }
        self._shared, self.default_parameters = _Shared(dict(defaults)), Parameters([*own, *defaults.values()])
        super().__init__(**parameters)
        self._shared.free_by_default = self._free_names()

    @property
    def config(self) -> Config:
        """The config that it was made of. The parameters' values replace its own."""
        return self._emission.config

    @property
    def transport_model(self) -> str:
        """The transport model's name."""
        return self._emission.model

    def __getattr__(self, name: str) -> Any:
        if name not in vars(self).get("_keys", ()):
            return object.__getattribute__(self, name)
        parameter = self._shared.parameters[name]
        parameter._type = self.type
        return parameter

    def __setattr__(self, name: str, value: Any) -> None:
        if name not in vars(self).get("_keys", ()):
            super().__setattr__(name, value)
        elif not isinstance(value, Parameter):
            raise TypeError(f"{name}: cannot assign {value!r} to a parameter; set its value or its quantity")
        elif value is self._shared.parameters[name]:
            # gammapy has met this link's label in both parts. Left on, it would tie the halo to its own copies.
            value._link_label_io = None
        else:
            self._shared.parameters[name] = value

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._keys]

    def _values(self, **given: Any) -> dict[str, Any]:
        """By key, in its fixed unit: those given by name, and else the parameters'."""
        values = {}
        for name, key in self._keys.items():
            one, unit = given.get(name, self._shared.parameters[name]), _unit(self._emission.kinds[key].unit)
            one = one if isinstance(one, Parameter) else u.Quantity(one)
            values[key] = one.value if one.unit == unit else one.unit.to(unit, one.value)
        return values

    def _free_names(self) -> list[str]:
        return [name for name, parameter in self._shared.parameters.items() if not parameter.frozen]

    def freeze(self) -> None:
        """Freeze all its parameters."""
        self._shared.last_free = sorted({*self._shared.last_free, *self._free_names()})
        self.parameters.freeze_all()

    def unfreeze(self) -> None:
        """Free the keys under `fit.parameters` and freeze the others. Without any, free what `freeze` has frozen."""
        free = self._shared.free_by_default or self._shared.last_free
        for name in self.default_parameters.names:
            getattr(self, name).frozen = name not in free

    def to_dict(self, full_output: bool = False) -> dict[str, Any]:
        """With the config, so that the file stands alone. Always in full: gammapy cannot shorten a log scale."""
        data = super().to_dict(full_output=True)[self.type]  # type: ignore[misc]
        return {self.type: data | self._emission.described() | {"free": list(self._shared.free_by_default)}}

    @classmethod
    def _from_dict(cls, data: dict[str, Any], **options: Any) -> Self:
        # The file's config names no models, and those of the default would refuse two zones.
        config = load_layers([data["config"], {"halo.models": [data["model"]]}])
        units = {name_of(key): kind.unit for key, kind in Emission(config, data["model"]).kinds.items()}
        for listed in data["parameters"]:
            entry = {"unit": units.get(listed["name"], "deg"), "frozen": True, **listed}
            if "free" not in data:  # release 0.2.0 gave a log prior a logarithmic scale
                entry["scale_transform"] = "lin"
            link = entry.pop("link", None)
            options[entry["name"]] = parameter = _key_parameter(**entry)
            parameter._link_label_io = link
        part = cls(config, data["model"], **options)  # type: ignore[arg-type]
        part._shared.free_by_default = list(data.get("free", part._shared.free_by_default))
        return part
