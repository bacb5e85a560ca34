"""Configs that releases up to 0.3.0 wrote. They get the defaults that their results were computed with.

Such a config bears no version. It is known by writing out every key of the particles, even those that are null, and
by lacking `losses.continuous`. It names most choices itself, and `migrated` adds those that it had no place for.
"""

from collections.abc import Mapping
from typing import Any

from subluminal.config.layers import merged
from subluminal.config.particles import species_of

_KEYS_OF_EVERY_RELEASE = (
    "injection.efficiency",
    "diffusion.coefficient",
    "diffusion.reference_energy",
    "diffusion.index",
    "losses.model",
)
_KEYS_UP_TO_0_2_0 = (
    "pulsar.age",
    "pulsar.spin_down_time",
    "pulsar.braking_index",
    "injection.index",
    "injection.cutoff",
    "injection.min_energy",
    "injection.max_energy",
)
_KEYS_OF_0_3_0 = (
    "injection.particles",
    "injection.spectrum",
    "injection.history",
    "injection.total_energy",
    "injection.start",
    "injection.stop",
    "diffusion.zone_radius",
    "diffusion.outer_coefficient",
    "diffusion.perpendicular_ratio",
)
_TIMES = ("pulsar.age", "pulsar.spin_down_time")
_ENERGIES = ("injection.cutoff", "injection.min_energy", "injection.max_energy", "diffusion.reference_energy")
_MOST_KEYS_OF_A_HEADER = 3  # a cube of a sweep has the swept keys in its header, and not in its config


def _section(data: Mapping[str, Any], name: str) -> Mapping[str, Any]:
    section = data.get(name)
    return section if isinstance(section, Mapping) else {}


def _count_missing(data: Mapping[str, Any], keys: tuple[str, ...]) -> int:
    """Return how many of these keys the data neither write, nor sweep, nor fit."""
    written = {f"{section}.{name}" for section in data for name in _section(data, section)}
    varied = {*_section(data, "sweep"), *_section(_section(data, "fit"), "parameters")}
    return len(set(keys) - written - varied)


def _written_values(data: Mapping[str, Any], keys: tuple[str, ...]) -> list[Any]:
    places = (key.split(".") for key in keys)
    return [data[section][name] for section, name in places if name in _section(data, section)]


def _is_in_unit(data: Mapping[str, Any], keys: tuple[str, ...], unit: str) -> bool:
    return all(value is None or str(value).endswith(f" {unit}") for value in _written_values(data, keys))


def _is_of_an_earlier_release(data: Mapping[str, Any]) -> bool:
    if "continuous" in _section(data, "losses") or "simulate" in _section(data, "halo"):
        return False
    # A thorough user may write nearly all of these keys too, but hardly as null. A stored config has a null among
    # them, since `efficiency` and `total_energy` exclude each other.
    keys = _KEYS_OF_EVERY_RELEASE + _KEYS_OF_0_3_0
    if _count_missing(data, keys) <= _MOST_KEYS_OF_A_HEADER and None in _written_values(data, keys):
        return True
    # Such a user may also write all the keys of the first releases, but hardly in their fixed units.
    has_fixed_units = _is_in_unit(data, _TIMES, "yr") and _is_in_unit(data, _ENERGIES, "GeV")
    return has_fixed_units and not _count_missing(data, _KEYS_OF_EVERY_RELEASE + _KEYS_UP_TO_0_2_0)


def _has_photons_of_unnamed_kind(data: Mapping[str, Any]) -> bool:
    """Return whether its photons took defaults: 0.1.0 lacked the keys, and a run's config may have `gamma: null`."""
    if gamma := _section(data, "gamma"):
        return "resolution" in gamma and gamma.keys().isdisjoint(("processes", "absorption"))
    tables = _section(data, "observations")
    observed = [_section(tables, name).get("particles", "photons") for name in tables]
    has_photons = "photons" in observed or bool(data.get("halo_simulation"))
    return has_photons and "gamma" in data and data["gamma"] is None and "execution" in data


def _has_two_zones(data: Mapping[str, Any]) -> bool:
    key = "diffusion.zone_radius"
    return not _count_missing(data, (key,)) and _section(data, "diffusion").get("zone_radius", "varied") is not None


def migrated(data: Mapping[str, Any]) -> Mapping[str, Any]:
    """Return nested config data with the choices named that an earlier release had made for them."""
    if not _is_of_an_earlier_release(data):
        return data
    choices: dict[str, Any] = {}
    if _section(data, "losses").get("model") in ("klein_nishina", "hadronic"):
        choices["losses"] = {"continuous": True}
    if not _has_two_zones(data):  # the correction that two zones had is gone, and the simulation does better
        choices["halo"] = {"simulate": "never"}
    if _has_photons_of_unnamed_kind(data):
        choices["gamma"] = {"processes": list(species_of(data).first_processes), "absorption": False}
    return merged(data, choices)
