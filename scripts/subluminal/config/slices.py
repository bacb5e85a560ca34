"""The part of a config that each stage depends on."""

import itertools
import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import yaml

from subluminal.config.grids import as_setting
from subluminal.config.halo_simulation import HaloSimulation
from subluminal.config.medium import LOSS_LAWS
from subluminal.config.model import Config
from subluminal.config.notation import convert
from subluminal.config.physics import Gamma
from subluminal.config.surroundings import MOTION
from subluminal.config.template import template_geometry
from subluminal.radiation.registry import needs_of
from subluminal.settings import Axis, grid_values, rounded


@dataclass(frozen=True)
class Slice:
    """The keys that equal or lie under one of `names`, and `derived` settings that follow from others.

    It leaves out the keys that are `free` in a fit.
    """

    config: Config
    names: tuple[str, ...]
    derived: dict[str, Any] = field(default_factory=dict)
    free: tuple[str, ...] = ()

    def holds(self, key: str) -> bool:
        """Whether the key is in this slice."""
        return key not in self.free and any(key == name or key.startswith(f"{name}.") for name in self.names)

    @cached_property
    def swept(self) -> dict[str, list[float]]:
        """The values of each swept key in this slice."""
        sweep = self.config.sweep
        return {key: grid_values(as_setting(grid)).tolist() for key, grid in sweep.items() if self.holds(key)}

    @cached_property
    def fixed(self) -> dict[str, Any]:
        """The settings that are the same at every point."""
        settings = self.config.settings().items()
        return {key: value for key, value in settings if self.holds(key) and key not in self.swept} | self.derived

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
            axes.append(Axis(key, [rounded(convert(value, kind.unit, unit)) for value in values], unit or "1"))
        return axes

    def label(self, point: dict[str, float]) -> str:
        """One of the `points` for a message, in the units of the sweep's dimensions."""
        words = []
        for axis in self.axes:
            value = convert(point[axis.key], self.config.kind_of(axis.key).unit, axis.unit)
            words.append(f"{axis.key} = {value:.6g}" + f" {axis.unit}" * (axis.unit != "1"))
        return ", ".join(words)

    def as_yaml(self, with_sweep: bool = True) -> str:
        """This slice as a config file. The value that a swept key has outside `sweep` is left out."""

        def pruned(section: dict[str, Any], prefix: str) -> dict[str, Any]:
            kept = {}
            for name, value in section.items():
                key = prefix + name
                if self.holds(key) and key not in self.swept:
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


_FLIGHT = (
    "propagator.scattering",
    "propagator.scattering_time",
    "propagator.speed",
    "propagator.dimension",
    "propagator.times",
)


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


def _electrons(config: Config, free: Collection[str] = ()) -> tuple[str, ...]:
    """The keys of continuous injection and transport, less those that the others leave without effect."""

    def is_set(name: str) -> bool:
        return getattr(config.injection, name) is not None or f"injection.{name}" in (*config.sweep, *free)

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
        *LOSS_LAWS[config.losses.model].keys,
    )


def halo_slice(config: Config) -> Slice:
    """For halo.nc."""
    return Slice(config, (*_electrons(config), "burst", "halo"))


def photon_keys(config: Config, free: Collection[str] = ()) -> tuple[str, ...]:
    """The keys of the electrons, and of how they are seen."""
    gamma = config.gamma or Gamma()
    medium = (f"medium.{key}" for key in [*needs_of(gamma.processes), *["photon_fields"] * gamma.absorption])
    return (
        *_electrons(config, free),
        *medium,
        "pulsar.distance",
        *MOTION,
        "gamma.absorption",
        "gamma.emission",
        "gamma.processes",
        "gamma.resolution",
    )


def observed_keys(config: Config, free: Collection[str] = ()) -> tuple[str, ...]:
    """The keys that the predictions for the config's tables depend on."""
    shines = any(table.particles == "photons" for table in config.observations.values())
    return (*(photon_keys if shines else _electrons)(config, free), "pulsar.distance", *MOTION, "halo.models")


def gamma_slice(config: Config) -> Slice:
    """For gamma.nc."""
    grids = ("gamma.energies", "gamma.angles", "gamma.apertures", "gamma.electron_energies")
    return Slice(config.with_gamma(), (*photon_keys(config), *grids, "burst", "halo.models"))


def halo_simulation_slice(config: Config) -> Slice:
    """For halo_simulation.nc."""
    names = (*photon_keys(config), "gamma.energies", "gamma.apertures", "halo_simulation")
    return Slice(config.with_halo_simulation().with_gamma(), names, (config.halo_simulation or HaloSimulation()).law)


def template_slice(config: Config) -> Slice:
    """For the FITS cubes."""
    names = (*photon_keys(config), "pulsar.right_ascension", "pulsar.declination")
    return Slice(config.with_gamma(), names, template_geometry(config.gamma or Gamma(), config.halo.models))
