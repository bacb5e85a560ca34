"""Checks of the keys of the source and its particles against each other, over the ranges of a sweep."""

import math
from typing import TYPE_CHECKING

from subluminal.config.grids import extremes
from subluminal.config.medium import LOSS_LAWS
from subluminal.config.particles import EMITTED, PARTICLES
from subluminal.config.physics import Injection
from subluminal.errors import ConfigError
from subluminal.radiation.registry import PROCESSES, making
from subluminal.settings import is_table

if TYPE_CHECKING:
    from subluminal.config.consistency import Bounds
    from subluminal.config.model import Config

BREAK = ("injection.break_energy", "injection.index_above")
_SETS_THE_RATE = ("injection.efficiency", "injection.total_energy")


def _check_particles(config: "Config") -> None:
    injected, law, gamma = config.injection.particles, config.losses.model, config.with_gamma().gamma
    assert gamma
    if (cooled := LOSS_LAWS[law].particles) != injected:
        cause = f"{law} losses are those of {cooled}, and injection.particles is {injected}"
        raise ConfigError(f"losses.model: {cause}; use {PARTICLES[injected].losses}")
    for name in (name for name in gamma.processes if PROCESSES[name].parent != injected):
        cause = f"{name} needs {PROCESSES[name].parent}, and injection.particles is {injected}"
        raise ConfigError(f"gamma.processes: {cause}; use {PARTICLES[injected].processes[0]}")
    wanted = {f"observations.{name}.particles": table.particles for name, table in config.observations.items()}
    for key, kind in (wanted | ({"gamma.neutrinos": "neutrinos"} if gamma.neutrinos else {})).items():
        if kind in EMITTED and not making(kind, gamma.processes):
            raise ConfigError(f"{key}: {injected} make no {kind} by gamma.processes; see injection.particles")
        if kind not in (*EMITTED, *PARTICLES[injected].shares_at_earth):
            raise ConfigError(f"{key}: the source sends no {kind} to Earth, as injection.particles is {injected}")


def _check_rate(config: "Config", bounds: "Bounds") -> None:
    """An efficiency has always replaced `rate`, so those two only get a notice."""
    efficiency, total = map(bounds.most, _SETS_THE_RATE)
    if efficiency and total:
        raise ConfigError("injection.total_energy: it and injection.efficiency both fix the rate; set one to null")
    if "injection.rate" in bounds.varied or config.injection.rate != Injection().rate:
        if total:
            raise ConfigError("injection.total_energy: it and injection.rate both fix the rate; set one to null")
        if is_table(config.injection.spectrum) and not efficiency:
            raise ConfigError(
                "injection.rate: the table of injection.spectrum fixes the rate too; set this key to null, "
                "and rescale the table with efficiency or total_energy"
            )


def _check_history(config: "Config", bounds: "Bounds") -> None:
    start, stop = bounds.most("injection.start") or 0, bounds.least("injection.stop") or math.inf
    if stop <= start:
        raise ConfigError(f"injection.stop: {stop:g} yr is not after injection.start, {start:g} yr")
    if start >= (age := bounds.least("pulsar.age")):
        raise ConfigError(f"injection.start: {start:g} yr is not before pulsar.age, {age:g} yr, so nothing is injected")
    if is_table(config.injection.history):
        from subluminal.config.source import build_history  # here, since it loads Numba

        for end in (bounds.least, bounds.most):
            build_history({key: end(key) for key in config.settings()} | {"injection.start": start})


def _check_formula(config: "Config", bounds: "Bounds") -> None:
    bottom, top = bounds.most("injection.min_energy"), bounds.least("injection.max_energy")
    given, cutoff = [key for key in BREAK if bounds.most(key) is not None], bounds.least("injection.cutoff")
    for missing in set(BREAK).difference(given, config.fit.parameters if config.fit else ()) if given else ():
        raise ConfigError(f"{missing}: a broken power law needs it beside {given[0]}")
    if bottom and top and bottom >= top:
        raise ConfigError(f"injection.min_energy: {bottom:g} GeV is not below injection.max_energy, {top:g} GeV")
    if bottom and cutoff and bounds.most("injection.cutoff_index") * math.log(bottom / cutoff) > math.log(500):
        raise ConfigError("injection.min_energy: lies so far above injection.cutoff that nothing is injected")
    endless, last = not top and not cutoff, BREAK[1] if len(given) == len(BREAK) else "injection.index"
    for fixed in (
        "an efficiency" if "efficiency" in key else "a total_energy" for key in filter(bounds.most, _SETS_THE_RATE)
    ):
        if not bottom and bounds.most("injection.index") >= 2:
            raise ConfigError(
                f"injection.min_energy: needed with {fixed} and an index of 2 or more, "
                "whose power is infinite without it"
            )
        if endless and bounds.least(last) <= 2:
            raise ConfigError(
                f"injection.max_energy: it or a cutoff is needed with {fixed} and an index of 2 or less, "
                "whose power is infinite without one"
            )
    if endless and bounds.least(last) < (least := PARTICLES[config.injection.particles].least_open_index):
        law, seen = LOSS_LAWS[config.losses.model], config.gamma or config.observations or config.halo_simulation
        if (
            seen
            or law.follows_medium
            or law.build({key: bounds.most(key) for key in law.keys}).cooling_time(extremes(config.halo.energies)[1])
            <= bounds.most("pulsar.age")
        ):
            particles = config.injection.particles
            cause = (
                "photons come from past the end of the cross-sections"
                if particles == "protons"
                else f"the cooled {particles} have no finite sum"
            )
            raise ConfigError(f"{last}: below {least:g} it needs a cutoff or a max_energy, or {cause}")


def check_source(config: "Config", bounds: "Bounds") -> None:
    """Raise a ConfigError if the keys under `injection` contradict each other or the rest."""
    _check_particles(config)
    _check_rate(config, bounds)
    _check_history(config, bounds)
    if config.injection.spectrum is None:
        _check_formula(config, bounds)
