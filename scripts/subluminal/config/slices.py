"""The part of a config that each stage depends on."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import yaml

from subluminal.config.grids import as_setting, extremes
from subluminal.config.model import Config
from subluminal.config.physics import Gamma
from subluminal.config.quantities import conversion
from subluminal.settings import Axis, grid_values, rounded

_PIXELS_TO_THE_EDGE = 200
_WIDEST_TEMPLATE = 60.0


@dataclass(frozen=True)
class Slice:
    """The keys that equal or lie under one of `names`, and `derived` settings that follow from others."""

    config: Config
    names: tuple[str, ...]
    derived: dict[str, Any] = field(default_factory=dict)

    def _holds(self, key: str) -> bool:
        return any(key == name or key.startswith(f"{name}.") for name in self.names)

    @cached_property
    def swept(self) -> dict[str, list[float]]:
        """The values of each swept key in this slice."""
        sweep = self.config.sweep
        return {key: grid_values(as_setting(grid)).tolist() for key, grid in sweep.items() if self._holds(key)}

    @cached_property
    def fixed(self) -> dict[str, Any]:
        """The settings that are the same at every point."""
        settings = self.config.settings().items()
        return {key: value for key, value in settings if self._holds(key) and key not in self.swept} | self.derived

    @property
    def count(self) -> int:
        """The number of points, which is 1 without a sweep."""
        return math.prod(map(len, self.swept.values()))

    def points(self) -> Iterator[dict[str, float]]:
        """The swept settings at each point. The first key changes slowest."""
        return (dict(zip(self.swept, values, strict=True)) for values in itertools.product(*self.swept.values()))

    @cached_property
    def axes(self) -> list[Axis]:
        """The sweep's dimensions."""
        axes = []
        for key, values in self.swept.items():
            kind = self.config.kind_of(key)
            unit = kind.axis_unit or kind.unit
            axes.append(Axis(key, [rounded(value * conversion(kind.unit, unit)) for value in values], unit or "1"))
        return axes

    def as_yaml(self, with_sweep: bool = True) -> str:
        """This slice as a config file. The value that a swept key has outside `sweep` is left out."""

        def pruned(section: dict[str, Any], prefix: str) -> dict[str, Any]:
            kept = {}
            for name, value in section.items():
                key = prefix + name
                if self._holds(key) and key not in self.swept:
                    kept[name] = value
                elif any(wanted.startswith(f"{key}.") for wanted in self.names) and (inner := pruned(value, f"{key}.")):
                    kept[name] = inner
            return kept

        written = self.config.model_dump(mode="json")
        sweep = {key: written["sweep"][key] for key in self.swept}
        return dump_yaml(pruned(written, "") | ({"sweep": sweep} if sweep and with_sweep else {}))


def dump_yaml(data: dict[str, Any]) -> str:
    """Plain data as YAML, in the given order."""
    dumper = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
    return yaml.dump(data, Dumper=dumper, sort_keys=False, default_flow_style=None, allow_unicode=True, width=110)


_FLIGHT = ("propagator.scattering_time", "propagator.speed", "propagator.dimension", "propagator.times")


def propagator_slice(config: Config) -> Slice:
    """For propagator.nc. Outside 3D there is no solver to choose."""
    names = [*_FLIGHT, "propagator.radii"]
    if config.propagator.dimension == 3:
        names += ["propagator.solver"] + ["propagator.stehfest"] * (config.propagator.solver == "stehfest")
    return Slice(config, tuple(names))


def table_slice(config: Config) -> Slice:
    """For propagator_table.nc."""
    return Slice(config, ("propagator.solver",))


def monte_carlo_slice(config: Config) -> Slice:
    """For monte_carlo.nc."""
    return Slice(config, (*_FLIGHT, "monte_carlo"))


def validation_slice(config: Config) -> Slice:
    """For validation.nc."""
    return Slice(config, (*propagator_slice(config).names, "monte_carlo"))


def _electrons(config: Config) -> tuple[str, ...]:
    """The keys of continuous injection and transport, less those that the others leave without effect."""

    def is_set(name: str) -> bool:
        return getattr(config.injection, name) is not None or f"injection.{name}" in config.sweep

    return (
        *("pulsar.age", "pulsar.spin_down_time", "pulsar.braking_index", "diffusion", "losses.model"),
        *(
            "injection.index",
            "injection.cutoff",
            "injection.min_energy",
            "injection.max_energy",
            "injection.efficiency",
        ),
        *(["injection.cutoff_index"] if is_set("cutoff") else []),
        "pulsar.spin_down_power" if is_set("efficiency") else "injection.rate",
        "losses.b0" if config.losses.model == "quadratic" else "medium",
    )


def halo_slice(config: Config) -> Slice:
    """For halo.nc."""
    return Slice(config, (*_electrons(config), "burst", "halo"))


def _with_gamma(config: Config) -> tuple[Config, Gamma]:
    gamma = config.gamma or Gamma()
    return config.model_copy(update={"gamma": gamma}), gamma


_SKY = ("pulsar.distance", "medium.photon_fields", "gamma.emission", "gamma.resolution")


def gamma_slice(config: Config) -> Slice:
    """For gamma.nc."""
    grids = ("gamma.energies", "gamma.angles", "gamma.apertures", "gamma.electron_energies")
    return Slice(_with_gamma(config)[0], (*_electrons(config), *_SKY, *grids, "burst", "halo.models"))


def template_geometry(config: Config) -> dict[str, Any]:
    """The cube's model, planes and pixels, with what the config leaves open filled in."""
    gamma = _with_gamma(config)[1]
    widest = max(extremes(gamma.angles)[1], extremes(gamma.apertures)[1])
    radius = gamma.template.radius or min(widest, _WIDEST_TEMPLATE)
    pixel = gamma.template.pixel_size or rounded(radius / _PIXELS_TO_THE_EDGE)
    energies = sorted(grid_values(as_setting(gamma.template.energies or gamma.energies)).tolist())
    if len(energies) == 1:  # an axis needs more than one node
        energies = [rounded(energies[0] * factor) for factor in (1 / 1.1, 1, 1.1)]
    models = config.halo.models
    return {
        "template.model": gamma.template.model or ("random_flight" if "random_flight" in models else models[0]),
        "template.energies": energies,
        "template.pixel_size": pixel,
        "template.half_count": math.ceil(rounded(radius / pixel)),
    }


def template_slice(config: Config) -> Slice:
    """For the FITS cubes."""
    names = (*_electrons(config), *_SKY, "pulsar.right_ascension", "pulsar.declination")
    return Slice(_with_gamma(config)[0], names, template_geometry(config))
