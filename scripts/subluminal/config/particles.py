"""The choices of `injection.particles`, and the defaults that follow from each."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from subluminal.config.layers import merged
from subluminal.config.spelling import matching_choice
from subluminal.radiation.registry import DEFAULT_PROCESSES


class Species(NamedTuple):
    """Its default `losses.model` and `gamma.processes`, its name at Earth, and the share that each table counts.

    A spectrum without an end needs the `least_open_index` for its sums to converge. The `rest_energy` is in GeV.
    """

    losses: str
    processes: tuple[str, ...]
    at_earth: str
    shares_at_earth: Mapping[str, float]
    least_open_index: float
    rest_energy: float


PARTICLES = {
    "electrons": Species(
        "quadratic", DEFAULT_PROCESSES, "electrons and positrons", {"positrons": 0.5, "leptons": 1}, 1.1, 5.11e-4
    ),
    "protons": Species("hadronic", ("pion_decay",), "protons", {"protons": 1}, 1.7, 0.938),
}
EMITTED = ("photons", "neutrinos")  # they come from a place on the sky; charged particles arrive from everywhere
SHARES_AT_EARTH = {name: share for one in PARTICLES.values() for name, share in one.shares_at_earth.items()}


def _species(data: Mapping[str, Any]) -> Species:
    """Of config data that is not validated yet."""
    written = section.get("particles") if isinstance(section := data.get("injection"), Mapping) else None
    return PARTICLES[matching_choice(written, PARTICLES) or "electrons"]


def with_defaults(data: Mapping[str, Any]) -> dict[str, Any]:
    """The data with its particles' losses and processes, where it names none."""
    species, losses = _species(data), data.get("losses") or {}
    found = {"losses": {"model": species.losses, **losses}} if isinstance(losses, Mapping) else {}
    if isinstance(gamma := data.get("gamma"), Mapping):
        found["gamma"] = {"processes": species.processes, **gamma}
    return {**data, **found}


def layered(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """The base with the changes. If those switch the particles, the old ones' defaults do not stay behind."""
    result, old = merged(base, changes), _species(base)
    if _species(result) != old:
        for name, key, default in (("losses", "model", old.losses), ("gamma", "processes", list(old.processes))):
            section = result.get(name)
            if isinstance(section, Mapping) and section.get(key) == default and key not in (changes.get(name) or ()):
                result[name] = {other: value for other, value in section.items() if other != key}
    return result
