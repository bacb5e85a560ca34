"""The part of a config that each stage depends on."""

import itertools
import math
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import yaml

from subluminal.config.catalogue.section import KINDS
from subluminal.config.grids import as_setting
from subluminal.config.model import Config
from subluminal.config.stages import Stage, declarations, lies_under
from subluminal.config.template import template_geometry
from subluminal.io.notation import convert
from subluminal.settings import PULSAR_NAME, Axis, grid_values, rounded

_DECLARED = tuple(declarations(Config))
_OF_A_PULSAR = {f"pulsar.{key}": kind for key, kind in KINDS.items()}
AMPLITUDES = tuple(key for key, feeds in _DECLARED if feeds.amplitude)


@dataclass(frozen=True)
class Slice:
    """The keys that equal or lie under one of `names`, and `derived` settings that follow from others.

    It leaves out the keys that are `free` in a fit. If it is `summed`, a survey's pulsars are no dimension.
    Any `members` take the place of those pulsars, each with its keys under `pulsar` and with derived settings.
    """

    config: Config
    names: tuple[str, ...]
    derived: dict[str, Any] = field(default_factory=dict)
    free: tuple[str, ...] = ()
    summed: bool = False
    members: dict[str, dict[str, Any]] = field(default_factory=dict)

    def holds(self, key: str) -> bool:
        """Whether the key is in this slice."""
        return key not in self.free and lies_under(key, self.names)

    @cached_property
    def _surveyed(self) -> dict[str, dict[str, Any]]:
        return self.members or self.config.surveyed

    @cached_property
    def swept(self) -> dict[str, list[Any]]:
        """The values of each swept key in this slice."""
        return {
            key: list(self._surveyed) if key == PULSAR_NAME else grid_values(as_setting(grid)).tolist()
            for key, grid in self.config.swept.items()
            if self.holds(key) and not (self.summed and key == PULSAR_NAME)
        }

    @cached_property
    def pulsars(self) -> dict[str, dict[str, Any]]:
        """The settings in this slice that each pulsar of a survey has of its own."""
        return {
            name: {key: value for key, value in own.items() if key not in _OF_A_PULSAR or self.holds(key)}
            for name, own in self._surveyed.items()
        }

    @cached_property
    def fixed(self) -> dict[str, Any]:
        """The settings that are the same at every point. For a sum, those of the first pulsar stand among them."""
        first = next(iter(self.pulsars.values()), {})
        varied, settings = (*self.swept, *first, PULSAR_NAME), self.config.settings().items()
        same = {key: value for key, value in settings if self.holds(key) and key not in varied}
        return same | (first if self.summed else {}) | self.derived

    @property
    def count(self) -> int:
        """The number of points, which is 1 without a sweep."""
        return math.prod(map(len, self.swept.values()))

    def points(self) -> Iterator[dict[str, Any]]:
        """The settings that are not `fixed`, at each point. The first key changes slowest."""
        for values in itertools.product(*self.swept.values()):
            point = dict(zip(self.swept, values, strict=True))
            yield point | self.pulsars.get(point.get(PULSAR_NAME, ""), {})

    def _axis(self, key: str, values: Iterable[float]) -> Axis:
        kind = _OF_A_PULSAR.get(key) or self.config.kind_of(key)
        unit = kind.axis_unit or kind.unit
        return Axis(key, [rounded(convert(value, kind.unit, unit)) for value in values], unit or "1")

    def _pulsar_axis(self) -> Axis:
        """With all that describes the pulsars, whether or not the slice depends on it.

        A free parameter's name is taken by its draws, so the pulsar's own value is `catalogue.distance` or the like.
        """
        shared, surveyed = self.config.settings(), self._surveyed
        keys = [key for key in _OF_A_PULSAR if key not in self.config.sweep]
        along = []
        for key in keys:
            axis = self._axis(key, (own.get(key, shared[key]) for own in surveyed.values()))
            along.append((key.replace("pulsar.", "catalogue.") if key in self.free else key, axis.values, axis.unit))
        return Axis(PULSAR_NAME, list(surveyed), "1", along)

    @cached_property
    def axes(self) -> list[Axis]:
        """The sweep's dimensions."""
        return [self._pulsar_axis() if key == PULSAR_NAME else self._axis(key, one) for key, one in self.swept.items()]

    def label(self, point: dict[str, Any]) -> str:
        """One of the `points` for a message, in the units of the sweep's dimensions."""
        words = []
        for key in self.swept:
            if key == PULSAR_NAME:
                words.append(f"{key} = {point[key]}")
            else:
                _, (value,), unit, _ = self._axis(key, [point[key]])
                words.append(f"{key} = {value:.6g}" + f" {unit}" * (unit != "1"))
        return ", ".join(words)

    def as_yaml(self, with_sweep: bool = True) -> str:
        """This slice as a config file. The value that a swept key has outside `sweep` is left out.

        Where it matters which pulsar it is, a named one comes whole, with the catalogue's entry in place of its file.
        """
        is_placed = lies_under(PULSAR_NAME, self.names) or lies_under("pulsar.distance", self.names)
        named = with_sweep and is_placed and bool(self.config.catalogue.pulsars)
        whole: tuple[str, ...] = ("catalogue", PULSAR_NAME, "pulsar.braking_index", *_OF_A_PULSAR) if named else ()
        whole += self.config.fit.keys_with_shares if self.config.fit and self.free else ()  # their priors need them
        swept = [key for key in self.config.swept if key in self.swept or key in whole]

        def pruned(section: dict[str, Any], prefix: str) -> dict[str, Any]:
            kept = {}
            for name, value in section.items():
                key = prefix + name
                if (self.holds(key) or key in whole) and key not in swept:
                    kept[name] = value
                elif any(wanted.startswith(f"{key}.") for wanted in self.names) and (inner := pruned(value, f"{key}.")):
                    kept[name] = inner
            return kept

        written = self.config.standalone_data()
        sweep = {key: written["sweep"][key] for key in swept}
        return dump_yaml(pruned(written, "") | ({"sweep": sweep} if sweep and with_sweep else {}))


def dump_yaml(data: dict[str, Any]) -> str:
    """Plain data as YAML, in the given order."""
    dumper = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
    return yaml.dump(data, Dumper=dumper, sort_keys=False, default_flow_style=None, allow_unicode=True, width=110)


def keys_of(config: Config, stages: Stage, free: Collection[str] = ()) -> tuple[str, ...]:
    """Those that feed any of the stages, less those that the others leave without effect."""
    # A swept or free parameter has some value, even if the config leaves it null.
    settings = config.with_gamma().settings() | dict.fromkeys((*config.swept, *free), math.nan)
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
