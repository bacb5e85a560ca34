"""What a config may say, but its writer probably did not mean."""

import math
from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np

from subluminal.config import slices
from subluminal.config.catalogue.notices import catalogue_notices
from subluminal.config.consistency import Bounds
from subluminal.config.grids import extremes
from subluminal.config.medium import LOSS_LAWS, build_medium, photon_fields
from subluminal.config.model import Config
from subluminal.config.physics import Gamma
from subluminal.config.source_checks import BREAK
from subluminal.config.source_notices import source_notices
from subluminal.config.stages import Stage
from subluminal.config.surroundings import PAIRS
from subluminal.numerics.arrays import Array
from subluminal.radiation.compton import compton_loss, photon_rate, thomson_loss
from subluminal.radiation.losses import Losses
from subluminal.radiation.registry import needs_of
from subluminal.settings import PULSAR_NAME, Settings

_PHYSICAL = ("propagator", "pulsar", "injection", "burst", "diffusion", "losses", "medium")
_TRAITS_OF_A_PULSAR = ("pulsar.age", "pulsar.distance", "pulsar.spin_down_power")
_POSITION = ("pulsar.right_ascension", "pulsar.declination")
_MOST_SHINE = 2.0  # times the losses; the default fields and b0 give about 1
_SYNCHROTRON_BELOW = 1e-3  # GeV
_STEPS_PER_CORE_HOUR = 1e12


@cache
def _defaults() -> dict[str, Any]:
    return Config().settings()


def _keys_in_vain(config: Config) -> Iterator[str]:
    stages = Stage.PROPAGATOR | Stage.HALO | (Stage.GAMMA | Stage.TEMPLATE if config.gamma else Stage.NONE)
    parts = [slices.slice_of(config, stages | (Stage.SIMULATION if config.halo_simulation else Stage.NONE))]
    free = tuple(config.fit.parameters) if config.fit else ()
    observed = [slices.Slice(config, slices.observed_keys(config, keys)) for keys in ((), free)]
    parts += observed if config.observations else []
    compares_positions = any(table.catalogue or table.declination is not None for table in config.observations.values())

    def is_used(key: str) -> bool:
        return any(part.holds(key) for part in parts) or (key in _POSITION and compares_positions)

    def in_vain(key: str) -> str:
        losses = key.startswith(("losses.", "medium."))
        return "no result of this config depends on it" + f", with losses.model {config.losses.model}" * losses

    yield from (f"sweep.{key}: {in_vain(key)}" for key in config.sweep if not is_used(key))
    if config.observations:
        yield from (f"fit.parameters.{key}: no table depends on it" for key in free if not observed[1].holds(key))
    for key, value in config.settings().items():
        is_chosen = value not in (None, _defaults().get(key)) and key not in (PULSAR_NAME, *config.taken_keys)
        if key.startswith(_PHYSICAL) and is_chosen:
            if key in config.sweep:
                yield f"{key}: the sweep's values replace this one"
            elif not is_used(key):
                yield f"{key}: {in_vain(key)}"


def _efficiency(bounds: Bounds) -> Iterator[str]:
    if (efficiency := bounds.most("injection.efficiency") or 0) > 1:
        yield f"injection.efficiency: {efficiency:g} is {efficiency:.0%} of the spin-down power"


def _shine_over_losses(settings: Settings, losses: Losses, photons: Array) -> Array:
    """The power in Compton photons over the losses, for the cooled electrons that make photons of each energy."""
    from subluminal.config.source import build_spectrum  # here, since it loads Numba

    fields, energy = photon_fields(settings), photons[:, None] * (1 + np.geomspace(1e-4, 1e6, 70))
    log_electrons = build_spectrum(settings).log_shape(energy) + np.log(1 - photons[:, None] / energy)
    weights = photon_rate(energy, photons[:, None], fields) * np.exp(log_electrons.T - log_electrons.max(axis=1)).T
    shine = sum(compton_loss(energy, field) for field in fields) / losses.rate(energy)
    return (weights * shine).sum(axis=1) / np.maximum(weights.sum(axis=1), 1e-300)


def _energy_budget(config: Config, bounds: Bounds) -> Iterator[str]:
    """Say if the user has chosen losses that cannot pay for the photons which the medium draws from the particles."""
    law, needs = LOSS_LAWS[config.losses.model], needs_of(config.processes_in_use)
    if law.follows_medium:
        return
    brightest = {key: bounds.most(key) for key in bounds.varied if key.endswith((".energy_density", ".magnetic_field"))}
    settings = config.settings() | {key: bounds.least(key) for key in bounds.varied} | brightest
    losses, photons = law.build(settings), np.array(extremes((config.gamma or Gamma()).energies))
    outcome = f"that {law.keys[0]} takes from them, so that flux is too high; use losses.model klein_nishina"
    if "photon_fields" in needs and (excess := _shine_over_losses(settings, losses, photons)).max() > _MOST_SHINE:
        yield (
            f"medium.photon_fields: the electrons that make photons of {photons[excess.argmax()]:g} GeV radiate "
            f"{excess.max():.2g} times the energy {outcome}"
        )
    synchrotron = float(thomson_loss(1.0, build_medium(settings).magnetic_energy_density) / losses.rate(1.0))
    # The default field beside a smaller b0 is no contradiction until its photons are asked for.
    is_wanted = (
        settings["medium.magnetic_field"] != _defaults()["medium.magnetic_field"]
        or photons.min() < _SYNCHROTRON_BELOW
        or needs == ["magnetic_field"]
    )
    if "magnetic_field" in needs and is_wanted and synchrotron > 1:
        yield f"medium.magnetic_field: the electrons radiate {synchrotron:.2g} times the energy in it {outcome}"


def _half_a_pair(config: Config) -> Iterator[str]:
    without_fit = Bounds(config)
    for pair, lacking in (PAIRS | {BREAK: "has no break"}).items():
        unset = [key for key in pair if without_fit.most(key) is None]
        if len(unset) == 1 and config.fit and unset[0] in config.fit.parameters:
            yield f"{unset[0]}: only the fit has it, so every other result {lacking}"


def _position(config: Config) -> Iterator[str]:
    settings, defaults = config.settings(), _defaults()
    unset = [key for key in _POSITION if settings[key] == defaults[key]]
    other = [key for key in _TRAITS_OF_A_PULSAR if not math.isclose(settings[key], defaults[key], rel_tol=0.1)]
    other += [key for key in _POSITION if not math.isclose(settings[key], defaults[key], abs_tol=0.1)]
    if config.gamma and unset and other and not config.catalogue.pulsars:
        yield f"{' and '.join(unset)}: the cube is put at Geminga's position, the default, though {other[0]} differs"


def _effort(config: Config, bounds: Bounds) -> Iterator[str]:
    scatterings = extremes(config.propagator.times)[1] / bounds.least("propagator.scattering_time")
    if (hours := config.monte_carlo.particles * scatterings / _STEPS_PER_CORE_HOUR) > 10:
        yield f"monte_carlo.particles: that is {hours * _STEPS_PER_CORE_HOUR:.0e} steps, about {hours:.0f} core hours"


def _likely_ranges(config: Config) -> dict[str, tuple[float, float]]:
    """Return the range that each free parameter is likely to take, for the notices that depend on its value.

    The efficiency is left out, since it is judged at the best fit. So are priors around each surveyed pulsar's value.
    """
    if not config.fit:
        return {}
    unjudged = ("injection.efficiency", *(config.fit.keys_with_shares if config.surveyed else ()))
    priors = [prior for prior in config.fit.priors if prior.key not in unjudged]
    return {prior.key: (float(prior.quantile(0.025)), float(prior.quantile(0.975))) for prior in priors}


def file_notices(config: Config) -> list[str]:
    """Those about the files that it was read from."""
    return [f"{name}: this config file is empty, so it changes no default" for name in config._empty_files]


def key_notices(config: Config, gamma_by_default: bool = False, on_the_sky: bool = False) -> list[str]:
    """Those about its keys.

    `gamma_by_default` is for a caller that makes gamma rays with no section for them, and `on_the_sky` for one
    that also puts them at the pulsar's position.
    """
    used, bounds = config.with_gamma() if gamma_by_default else config, Bounds(config, _likely_ranges(config))
    no_table = config.fit and not config.observations and not gamma_by_default
    return [
        *["fit: there is no table under observations, so only the gammapy model uses it"] * bool(no_table),
        *catalogue_notices(config, bounds),
        *_keys_in_vain(used),
        *_efficiency(bounds),
        *_energy_budget(used, bounds),
        *_half_a_pair(config),
        *source_notices(used, bounds),
        *_position(used if on_the_sky else config),
        *_effort(config, bounds),
    ]


def notices(config: Config) -> list[str]:
    """One line for each such thing."""
    return file_notices(config) + key_notices(config)
