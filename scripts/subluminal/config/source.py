"""Settings to a source, its emission and its surroundings, in pc, yr and GeV. The halo's Monte Carlo needs no more."""

import math
from collections.abc import Callable
from functools import lru_cache

from subluminal.config.medium import build_losses, build_medium, photon_fields
from subluminal.constants import CM, ERG, MILLIARCSECOND, SECOND
from subluminal.errors import ConfigError
from subluminal.halo.model import Halo
from subluminal.halo.zones import Zone
from subluminal.injection.histories import History, SpinDown
from subluminal.injection.spectra import PowerLaw, Spectrum
from subluminal.radiation.process import EmissionProcess, PhotonField
from subluminal.radiation.registry import PROCESSES, emission_in, needs_of
from subluminal.settings import Settings

_made = lru_cache(maxsize=16)(lambda kind, *parameters: kind(*parameters))  # each keeps its integrals


def _power_law(settings: Settings) -> Spectrum:
    index, cutoff, bottom, top = (
        settings[f"injection.{key}"] for key in ("index", "cutoff", "min_energy", "max_energy")
    )
    sharpness = settings.get("injection.cutoff_index", 1.0)
    return _made(PowerLaw, index, cutoff or math.inf, sharpness, bottom or 0.0, top or math.inf)


def _spin_down(settings: Settings) -> History:
    return _made(SpinDown, *(settings[f"pulsar.{key}"] for key in ("age", "spin_down_time", "braking_index")))


# Each gives None unless the settings ask for its kind. The first that gives something counts.
SPECTRA: list[Callable[[Settings], Spectrum | None]] = [_power_law]
HISTORIES: list[Callable[[Settings], History | None]] = [_spin_down]


def build_spectrum(settings: Settings) -> Spectrum:
    """The shape of what is injected."""
    return next(filter(None, (build(settings) for build in SPECTRA)))


def build_halo(settings: Settings) -> Halo:
    """The source and its medium at one point of a sweep. An efficiency, if there is one, sets the injection rate."""
    spectrum, index = build_spectrum(settings), settings["diffusion.index"]
    if efficiency := settings["injection.efficiency"]:
        rate = efficiency * settings["pulsar.spin_down_power"] * ERG / spectrum.total_energy
    else:
        rate = settings["injection.rate"]
    coefficient = settings["diffusion.coefficient"] * CM**2 / SECOND / settings["diffusion.reference_energy"] ** index
    history = next(filter(None, (build(settings) for build in HISTORIES)))
    amounts = rate / SECOND, settings.get("burst.amount", 0.0)
    return Halo(spectrum, history, *amounts, coefficient, index, build_losses(settings))


def build_process(settings: Settings, parent: str = "electrons", product: str = "photons") -> EmissionProcess:
    """The sum of the processes. A config without a `gamma` section was not checked for what they need."""
    medium, names = build_medium(settings), settings["gamma.processes"]
    for name in (name for name in names if PROCESSES[name].parent != parent):
        raise ConfigError(f"gamma.processes: {name} needs {PROCESSES[name].parent}, and the source injects {parent}")
    if not (names := [name for name in names if PROCESSES[name].product == product]):
        raise ConfigError(f"gamma.processes: none of them makes {product}")
    if "photon_fields" in needs_of(names) and not medium.photon_fields:
        raise ConfigError("medium.photon_fields: gamma rays need at least one field with an energy density")
    if "magnetic_field" in needs_of(names) and not medium.magnetic_energy_density:
        raise ConfigError("medium.magnetic_field: gamma.processes needs a field above 0")
    return emission_in(medium, names)


def pulsar_motion(settings: Settings) -> tuple[float, float]:
    """The speed across the line of sight in pc/yr, and its position angle in radians."""
    east, north = (settings.get(f"pulsar.proper_motion_{axis}", 0.0) for axis in ("ra", "dec"))
    return math.hypot(east, north) * MILLIARCSECOND * settings.get("pulsar.distance", 0.0), math.atan2(east, north)


def zone_of(settings: Settings) -> Zone | None:
    """The inner of two zones, which may be just like the outer."""
    radius, inner = settings.get("diffusion.zone_radius"), settings["diffusion.coefficient"]
    return Zone(radius, (settings.get("diffusion.outer_coefficient") or inner) / inner) if radius else None


def absorbers(settings: Settings) -> tuple[PhotonField, ...]:
    """The fields that absorb photons on their way."""
    return photon_fields(settings) if settings.get("gamma.absorption") else ()
