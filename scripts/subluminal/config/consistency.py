"""Checks that involve more than one key. They hold at every point of a sweep."""

import copy
import math
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, Self

from subluminal.config import limits
from subluminal.config.defaults import LEAST_ENERGY_DENSITY, LEAST_FIELD, absent_fields
from subluminal.config.grids import SubkeyError, extremes, size
from subluminal.config.medium import LOSS_LAWS
from subluminal.config.particles import EMITTED, NO_FIELD
from subluminal.config.source_checks import check_source
from subluminal.config.surroundings import MEAN_FIELD, MOTION, check_surroundings, needs_the_fit
from subluminal.config.template import template_geometry
from subluminal.errors import ConfigError
from subluminal.halo.monte_carlo.sizes import FIELD_SECTOR_EDGES, MAX_FLUXES
from subluminal.radiation.registry import PROCESSES, needs_of
from subluminal.settings import PULSAR_NAME
from subluminal.transport.registry import SCATTERINGS

if TYPE_CHECKING:
    from subluminal.config.fit import Fit
    from subluminal.config.model import Config


class Bounds:
    """The least and greatest value of a key over the sweep; None for a key that is not set."""

    def __init__(self, config: "Config", free: Mapping[str, tuple[float, float]] | None = None) -> None:
        """`free` gives the ranges that stand for a fit's free parameters."""
        self._settings, self._free, self._pulsars = config.settings(), dict(free or {}), config.surveyed
        grids = {key: grid for key, grid in config.sweep.items() if key != PULSAR_NAME}
        if self._pulsars:
            grids |= {key: tuple(own[key] for own in self._pulsars.values()) for key in config.taken_keys}
        self.varied = {key: extremes(grid) for key, grid in grids.items()} | self._free

    def of_each_pulsar(self) -> Iterator[tuple[str | None, Self]]:
        """Those of a survey's pulsars, whose extremes do not come together, or else just these; with the name."""
        for name, own in (self._pulsars or {self._settings[PULSAR_NAME]: {}}).items():
            bounds = copy.copy(self)
            bounds.varied = self.varied | {key: (value, value) for key, value in own.items()} | self._free
            yield name, bounds

    def least(self, key: str) -> Any:
        return self.varied[key][0] if key in self.varied else self._settings[key]

    def most(self, key: str) -> Any:
        return self.varied[key][1] if key in self.varied else self._settings[key]


def _check_propagator(config: "Config", bounds: Bounds) -> None:
    propagator, model = config.propagator, SCATTERINGS[config.propagator.scattering]
    for key, choices in (("dimension", model.dimensions), ("solver", model.solvers)):
        if getattr(propagator, key) not in choices:
            raise ConfigError(f"propagator.{key}: {model.law.name} scattering has only {', '.join(map(str, choices))}")
    (earliest, latest), (least, most) = extremes(propagator.times), model.time_range
    if earliest < least * bounds.most("propagator.scattering_time") * (1 - 1e-12) or latest > most * bounds.least(
        "propagator.scattering_time"
    ) * (1 + 1e-12):
        raise ConfigError(f"propagator.times: must lie from {least:g} to {most:g} scattering times")


def _check_medium(config: "Config", bounds: Bounds) -> None:
    """Each process needs its field at some point of the sweep or the fit, and each point needs some process."""
    densities = [f"medium.photon_fields.{number}.energy_density" for number in range(len(config.medium.photon_fields))]
    is_everywhere = {
        "photon_fields": any(bounds.least(key) >= LEAST_ENERGY_DENSITY for key in densities),
        "magnetic_field": bounds.least("medium.magnetic_field") >= LEAST_FIELD,
    }
    at_times_absent = {name for name, everywhere in is_everywhere.items() if not everywhere}
    processes = config.processes_in_use
    always_shines = any(at_times_absent.isdisjoint(PROCESSES[name].needs) for name in processes)
    lacking = absent_fields(config) if always_shines else at_times_absent
    for name, message in NO_FIELD.items():
        if name in lacking and name in needs_of(processes):
            raise ConfigError(message)
    if "medium.photon_fields" in LOSS_LAWS[config.losses.model].keys and not any(is_everywhere.values()):
        raise ConfigError(f"medium: {config.losses.model} losses need a magnetic field or a photon field")


def _check_tallies(fluxes: int, sector_edges: int, bounds: Bounds) -> None:
    if fluxes > MAX_FLUXES:
        raise ConfigError(f"gamma.apertures: halo_simulation takes at most {MAX_FLUXES:,} over all gamma.energies")
    sectors = (sector_edges or len(FIELD_SECTOR_EDGES) * bool(bounds.most(MEAN_FIELD))) - 1
    if fluxes * sectors > MAX_FLUXES:
        raise ConfigError(
            f"halo_simulation.sector_edges: {sectors} sectors make {fluxes * sectors:,} fluxes with gamma.apertures "
            f"and gamma.energies; the limit is {MAX_FLUXES:,}"
        )


def _check_sizes(config: "Config", bounds: Bounds) -> None:
    ages = max(size(config.burst.ages), 1)
    arrays = {
        "propagator.radii": size(config.propagator.times) * size(config.propagator.radii),
        "halo.radii": size(config.halo.energies) * size(config.halo.radii) * ages,
    }
    if config.gamma:
        arrays["gamma.angles"] = size(config.gamma.energies) * size(config.gamma.angles) * ages
        if config.halo_simulation:
            fluxes = size(config.gamma.energies) * size(config.gamma.apertures)
            _check_tallies(fluxes, size(config.halo_simulation.sector_edges), bounds)
        geometry = template_geometry(config.gamma, config.halo.models)
        values = (2 * geometry["template.half_count"] + 1) ** 2 * len(geometry["template.energies"])
        if values > limits.TEMPLATE_VALUES:
            raise ConfigError(
                f"gamma.template.pixel_size: makes a cube of {values:,} values; the limit is {limits.TEMPLATE_VALUES:,}"
            )
    for key, values in arrays.items():
        if values > limits.ARRAY_VALUES:
            raise ConfigError(
                f"{key}: with the other grids it makes {values:,} points; the limit is {limits.ARRAY_VALUES:,}"
            )


def _check_surroundings(config: "Config", bounds: Bounds) -> None:
    cube = config.gamma and config.gamma.template.model
    models = {"halo.models": config.halo.models, "gamma.template.model": [cube] if cube else []}
    taken = " and ".join(key for key in MOTION if key in config.taken_keys)
    for name, own in bounds.of_each_pulsar():
        try:
            check_surroundings(own.least, own.most, models)
        except ConfigError as error:
            if not (taken and str(error).startswith(MOTION)):
                raise
            advice = f"The motion is the catalogue's for {name}; to leave it out, set {taken} to 0 mas/yr"
            raise ConfigError(f"{error}. {advice}") from None


def _check_shares(config: "Config", fit: "Fit") -> None:
    """A prior that refers to the pulsar's own value needs one such value, which must lie within its ends."""
    for key in fit.keys_with_shares:
        refers = f"fit.parameters.{key}: refers to the pulsar's own value"
        if key in config.sweep:
            raise ConfigError(f"{refers}, but sweep.{key} gives several")
        if config.surveyed and key in config.taken_keys and not fit.per_pulsar:
            raise ConfigError(f"{refers}, but all pulsars of the survey share this parameter; set fit.per_pulsar")
        for own in config.surveyed.values() or [{}]:
            free = fit.around(own).parameters[key]
            kind = config.kind_of(key)
            try:
                free.check_order(kind)
            except SubkeyError as error:
                value = kind.write(free.own_value)
                raise ConfigError(f"fit.parameters.{key}.{error.subkey}: {error}; the pulsar has {value}") from None


def _check_fit(config: "Config", fit: "Fit") -> None:
    """At the middle of the priors. Trial points that contradict themselves only count as ruled out."""
    for key in fit.parameters.keys() - config.settings().keys():
        raise ConfigError(f"fit.parameters.{key}: medium.photon_fields has no such item; they count from 0")
    _check_shares(config, fit)
    # Where a prior follows each pulsar, the pulsar's own value stands for its middle.
    middles = {prior.key: float(prior.quantile(0.5)) for prior in fit.priors if prior.key not in fit.keys_with_shares}
    # A free motion counts as one, even if its prior is centred on rest.
    middles |= {key: middles[key] or math.ulp(1) for key in MOTION if key in middles}
    bounds = Bounds(config, {key: (middle, middle) for key, middle in middles.items()})
    check_source(config, bounds)
    _check_medium(config, bounds)
    _check_surroundings(config, bounds)


def _check_observed_pulsars(config: "Config") -> None:
    """Particles at Earth come from all pulsars of a survey, but a place on the sky is that of one."""
    for name, table in config.observations.items():
        key, pulsar = f"observations.{name}.pulsar", table.pulsar
        if config.surveyed and table.particles in EMITTED and not pulsar and (table.source or not table.catalogue):
            raise ConfigError(
                f"{key}: is missing; a survey compares only particles at Earth with the sum over its pulsars, "
                f"so a table of {table.particles} must name its own, such as {next(iter(config.surveyed))}"
            )
        if pulsar and table.particles not in EMITTED:
            raise ConfigError(f"{key}: {table.particles} arrive from all pulsars, and are compared with their sum")
        if config.fits_per_pulsar and table.particles not in EMITTED and not table.ceiling:
            raise ConfigError(
                f"observations.{name}: {table.particles} arrive from all pulsars, but fit.per_pulsar fits each by "
                "itself; set ceiling to make the table a bound on each, or leave it out"
            )
        if pulsar:
            try:
                config.catalogue.name_in_use(pulsar)
            except ValueError as error:
                raise ConfigError(f"{key}: {error}") from None


def check_consistency(config: "Config") -> None:
    """Raise a ConfigError if keys contradict each other."""
    bounds = Bounds(config)
    _check_propagator(config, bounds)
    check_source(config, bounds)
    _check_medium(config, bounds)
    if not (config.fit and needs_the_fit(config.fit.parameters, bounds.most)):
        _check_surroundings(config, bounds)
    _check_sizes(config, bounds)
    _check_observed_pulsars(config)
    if config.fit:
        _check_fit(config, config.fit)
