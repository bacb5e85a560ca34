"""Settings to the halo's parameters, in pc, yr and GeV."""

import math
from functools import lru_cache

from subluminal.config.medium import build_losses, build_medium, photon_fields
from subluminal.constants import CM, ERG, MILLIARCSECOND, SECOND
from subluminal.errors import ConfigError
from subluminal.halo.model import Halo
from subluminal.halo.zones import Zone
from subluminal.injection.histories import SpinDown
from subluminal.injection.spectra import PowerLaw, Spectrum
from subluminal.numerics.arrays import Array
from subluminal.radiation.opacity import opacity
from subluminal.radiation.process import EmissionProcess
from subluminal.radiation.registry import emission_in, needs_of
from subluminal.settings import Settings

_power_law, _spin_down = lru_cache(8)(PowerLaw), lru_cache(8)(SpinDown)  # they keep their integrals


def build_process(settings: Settings) -> EmissionProcess:
    """The sum of the processes. A config without a `gamma` section was not checked for what they need."""
    medium, processes = build_medium(settings), settings["gamma.processes"]
    if "photon_fields" in needs_of(processes) and not medium.photon_fields:
        raise ConfigError("medium.photon_fields: gamma rays need at least one field with an energy density")
    if "magnetic_field" in needs_of(processes) and not medium.magnetic_energy_density:
        raise ConfigError("medium.magnetic_field: gamma.processes needs a field above 0")
    return emission_in(medium, processes)


def opacity_at(settings: Settings, photon_energies: Array) -> Array | None:
    """Per pc, or None without absorption."""
    return opacity(photon_energies, photon_fields(settings)) if settings.get("gamma.absorption") else None


def build_spectrum(settings: Settings) -> Spectrum:
    """The shape of what is injected."""
    return _power_law(
        settings["injection.index"],
        settings["injection.cutoff"] or math.inf,
        settings.get("injection.cutoff_index", 1.0),
        settings["injection.min_energy"] or 0.0,
        settings["injection.max_energy"] or math.inf,
    )


def _zone(settings: Settings) -> Zone | None:
    radius, outer = settings.get("diffusion.zone_radius"), settings.get("diffusion.outer_coefficient")
    ratio = outer / settings["diffusion.coefficient"] if outer else 1
    return Zone(radius, ratio) if radius and ratio != 1 else None


def pulsar_motion(settings: Settings) -> tuple[float, float]:
    """The speed across the line of sight in pc/yr, and its position angle in radians."""
    east, north = (settings.get(f"pulsar.proper_motion_{axis}", 0.0) for axis in ("ra", "dec"))
    return math.hypot(east, north) * MILLIARCSECOND * settings["pulsar.distance"], math.atan2(east, north)


def build_halo(settings: Settings) -> Halo:
    """The halo at one point of a sweep. An efficiency, if there is one, sets the injection rate."""
    spectrum = build_spectrum(settings)
    if efficiency := settings["injection.efficiency"]:
        rate = efficiency * settings["pulsar.spin_down_power"] * ERG / spectrum.total_energy
    else:
        rate = settings["injection.rate"]
    index = settings["diffusion.index"]
    return Halo(
        spectrum=spectrum,
        history=_spin_down(settings["pulsar.age"], settings["pulsar.spin_down_time"], settings["pulsar.braking_index"]),
        injection_rate=rate / SECOND,
        burst_amount=settings.get("burst.amount", 0.0),
        diffusion_coefficient=settings["diffusion.coefficient"]
        * CM**2
        / SECOND
        / settings["diffusion.reference_energy"] ** index,
        diffusion_index=index,
        losses=build_losses(settings),
        zone=_zone(settings),
    )
