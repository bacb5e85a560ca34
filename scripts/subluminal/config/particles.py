"""The choices of `injection.particles`, and the defaults that follow from each."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from subluminal.config.layers import merged
from subluminal.config.spelling import matching_choice
from subluminal.radiation.registry import DEFAULT_PROCESSES


class Species(NamedTuple):
    """Its default `losses.model` and `gamma.processes`, its name at Earth, and the share that each table counts.

    A spectrum without an end needs the `least_open_index` for its sums to converge. The `rest_energy` is in GeV.
    The `first_losses` and `first_processes` are the defaults that configs written by releases up to 0.3.0 spell out.
    """

    losses: str
    processes: tuple[str, ...]
    at_earth: str
    shares_at_earth: Mapping[str, float]
    least_open_index: float
    rest_energy: float
    first_losses: str
    first_processes: tuple[str, ...]


PARTICLES = {
    "electrons": Species(
        losses="klein_nishina",
        processes=DEFAULT_PROCESSES,
        at_earth="electrons and positrons",
        shares_at_earth={"positrons": 0.5, "leptons": 1},
        least_open_index=1.1,
        rest_energy=5.11e-4,
        first_losses="quadratic",
        first_processes=("inverse_compton",),
    ),
    "protons": Species(
        losses="hadronic",
        processes=("pion_decay",),
        at_earth="protons",
        shares_at_earth={"protons": 1},
        least_open_index=1.7,
        rest_energy=0.938,
        first_losses="hadronic",
        first_processes=("pion_decay",),
    ),
}
EMITTED = ("photons", "neutrinos")  # they come from a place on the sky; charged particles arrive from everywhere
NO_FIELD = {  # the errors of a process that has nothing to shine in
    "photon_fields": "medium.photon_fields: gamma rays need at least one field with an energy density",
    "magnetic_field": "medium.magnetic_field: gamma.processes needs a field above 0",
}
SHARES_AT_EARTH = {name: share for one in PARTICLES.values() for name, share in one.shares_at_earth.items()}


def species_of(data: Mapping[str, Any]) -> Species:
    """Return the particles of config data that is not validated yet."""
    written = section.get("particles") if isinstance(section := data.get("injection"), Mapping) else None
    return PARTICLES[matching_choice(written, PARTICLES) or "electrons"]


def layered(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Return the base with the changes.

    These may switch the particles of the paper's config, or of one that spells out the first defaults. That loss law
    and those processes cannot hold for the new particles, and do not stay behind.
    """
    result = merged(base, changes)
    old = species_of(base)
    if species_of(result) == old:
        return result
    for name, key, value in (("losses", "model", old.first_losses), ("gamma", "processes", list(old.first_processes))):
        section = result.get(name)
        if isinstance(section, Mapping) and section.get(key) == value and key not in (changes.get(name) or ()):
            result[name] = {other: kept for other, kept in section.items() if other != key}
    return result
