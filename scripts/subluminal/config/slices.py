"""The part of a config that each stage depends on."""

import itertools
import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import yaml

from subluminal.config.grids import as_setting
from subluminal.config.model import Config
from subluminal.config.notation import convert
from subluminal.config.stages import Stage, declarations, lies_under
from subluminal.config.template import template_geometry
from subluminal.settings import Axis, grid_values, rounded

_DECLARED = tuple(declarations(Config))
AMPLITUDES = tuple(key for key, feeds in _DECLARED if feeds.amplitude)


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
        return key not in self.free and lies_under(key, self.names)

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


def keys_of(config: Config, stages: Stage, free: Collection[str] = ()) -> tuple[str, ...]:
    """Those that feed any of the stages, less those that the others leave without effect."""
    # A swept or free parameter has some value, even if the config leaves it null.
    settings = config.with_gamma().settings() | dict.fromkeys((*config.sweep, *free), math.nan)
    return tuple(key for key, feeds in _DECLARED if feeds.stages & stages and feeds.when(settings, key))


def observed_keys(config: Config, free: Collection[str] = ()) -> tuple[str, ...]:
    """The keys that the predictions for the config's tables depend on."""
    return keys_of(config, Stage.PREDICTION | (Stage.SKY if config.observes_the_sky else Stage.NONE), free)


def slice_of(config: Config, stages: Stage) -> Slice:
    """For these stages, with the defaults of any section that they need and the config lacks."""
    config = config.with_gamma().with_halo_simulation()
    derived: dict[str, Any] = {}
    assert config.gamma
    assert config.halo_simulation
    if stages & Stage.TEMPLATE:
        derived |= template_geometry(config.gamma, config.halo.models)
    if stages & Stage.SIMULATION:
        derived |= config.halo_simulation.law
    return Slice(config, keys_of(config, stages), derived)


table_slice = partial(slice_of, stages=Stage.TABLE)
propagator_slice = partial(slice_of, stages=Stage.PROPAGATOR)
monte_carlo_slice = partial(slice_of, stages=Stage.MONTE_CARLO)
validation_slice = partial(slice_of, stages=Stage.FLIGHT)
halo_slice = partial(slice_of, stages=Stage.HALO)
gamma_slice = partial(slice_of, stages=Stage.GAMMA)
template_slice = partial(slice_of, stages=Stage.TEMPLATE)
halo_simulation_slice = partial(slice_of, stages=Stage.SIMULATION)
