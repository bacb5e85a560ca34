"""Configs that releases up to 0.3.0 stored. They get the defaults that their results were computed with.

Those releases wrote out every key that a result depends on, so their configs need help in two cases only. A run's
resolved config has `gamma: null` even if its tables or its simulation needed photons, and release 0.1.0 had no keys
for the processes and for absorption.
"""

from collections.abc import Mapping
from typing import Any

from subluminal.config.layers import merged
from subluminal.config.particles import species_of

CONFIG_VERSION = 2  # earlier configs have no such key

_SECTIONS_OF_A_WHOLE_CONFIG = (
    *("output", "propagator", "monte_carlo", "pulsar", "injection", "burst", "diffusion", "losses", "medium", "halo"),
    *("gamma", "execution", "sweep"),
)
_KEYS_OF_PHOTONS_IN_0_1_0 = {
    "pulsar": ("age", "spin_down_time", "braking_index", "distance"),
    "injection": ("index", "cutoff", "min_energy", "max_energy", "efficiency"),
    "diffusion": ("coefficient", "reference_energy", "index"),
    "losses": ("model",),
    "medium": ("photon_fields",),
    "gamma": ("emission", "resolution"),
}


def _section(data: Mapping[str, Any], name: str) -> Mapping[str, Any]:
    section = data.get(name)
    return section if isinstance(section, Mapping) else {}


def _has_photons_without_gamma(data: Mapping[str, Any]) -> bool:
    """Return whether this is a whole resolved config whose photons took the defaults of `gamma`."""
    if any(name not in data for name in _SECTIONS_OF_A_WHOLE_CONFIG) or data["gamma"] is not None:
        return False
    tables = _section(data, "observations")
    observed = [_section(tables, name).get("particles", "photons") for name in tables]
    return "photons" in observed or bool(data.get("halo_simulation"))


def _has_photons_of_first_release(data: Mapping[str, Any]) -> bool:
    """Return whether it writes out all that photons depended on in 0.1.0, and none of their later keys."""
    sweep = _section(data, "sweep")
    writes_all = all(
        name in _section(data, section) or f"{section}.{name}" in sweep
        for section, names in _KEYS_OF_PHOTONS_IN_0_1_0.items()
        for name in names
    )
    return writes_all and _section(data, "gamma").keys().isdisjoint(("processes", "absorption"))


def migrated(data: Mapping[str, Any]) -> Mapping[str, Any]:
    """Return nested config data with the choices named that an earlier release had made for them."""
    if "config_version" in data or not (_has_photons_without_gamma(data) or _has_photons_of_first_release(data)):
        return data
    return merged(data, {"gamma": {"processes": list(species_of(data).first_processes), "absorption": False}})
