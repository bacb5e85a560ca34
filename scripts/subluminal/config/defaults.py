"""The defaults that follow from other keys.

They are chosen after validation, when every layer is in. A key that was filled in stays out of its section's
`model_fields_set`, and so out of `as_layer`: a changed config chooses it anew.
"""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, TypeVar, cast

from subluminal.config.base import Section
from subluminal.config.grids import extremes
from subluminal.config.particles import PARTICLES
from subluminal.config.physics import Gamma
from subluminal.radiation.registry import PROCESSES
from subluminal.settings import rounded

if TYPE_CHECKING:
    from subluminal.config.model import Config

SomeSection = TypeVar("SomeSection", bound=Section)
LEAST_FIELD = 1e-15  # in µG; a weaker one counts as none
LEAST_ENERGY_DENSITY = 1e-30  # in eV/cm³


def _with_values(section: SomeSection, values: Mapping[str, Any]) -> SomeSection:
    """Return the section with these values for the keys that the user has left out."""
    given = section.model_fields_set
    left_out = {name: value for name, value in values.items() if name not in given}
    return cast(SomeSection, type(section).model_construct(set(given), **vars(section) | left_out))


def _is_free(config: "Config", key: str) -> bool:
    return config.fit is not None and key in config.fit.parameters


def _is_varied(config: "Config", key: str) -> bool:
    return key in config.sweep or _is_free(config, key)


def _ever_reaches(config: "Config", key: str, own_value: float, least: float) -> bool:
    """Return whether the key is at least that large at some point of the sweep or the fit."""
    largest = extremes(config.sweep[key])[1] if key in config.sweep else own_value
    return largest >= least or _is_free(config, key)


def absent_fields(config: "Config") -> set[str]:
    """Return those of the keys `magnetic_field` and `photon_fields` that hold no energy in any result."""
    medium = config.medium
    is_present = {
        "magnetic_field": _ever_reaches(config, "medium.magnetic_field", medium.magnetic_field, LEAST_FIELD),
        "photon_fields": any(
            _ever_reaches(
                config, f"medium.photon_fields.{number}.energy_density", field.energy_density, LEAST_ENERGY_DENSITY
            )
            for number, field in enumerate(medium.photon_fields)
        ),
    }
    return {name for name, present in is_present.items() if not present}


def _loss_model(config: "Config") -> str:
    has_b0 = "b0" in config.losses.model_fields_set or _is_varied(config, "losses.b0")
    if has_b0 and config.injection.particles == "electrons":
        return "quadratic"
    return PARTICLES[config.injection.particles].losses


def _cutoff(config: "Config") -> float | None:
    """Return the paper's cutoff for electrons whose spectrum has no other upper part, and otherwise none."""
    injection = config.injection
    has_own_shape = any(
        getattr(injection, name) is not None or _is_varied(config, f"injection.{name}")
        for name in ("max_energy", "break_energy")
    )
    return injection.cutoff if injection.particles == "electrons" and not has_own_shape else None


def _upper_part(config: "Config") -> dict[str, float | None]:
    """Return the defaults of the keys that shape the spectrum at high energies.

    If only a fit would end the spectrum, every other result takes the medians of those priors. It would otherwise be
    that of an endless power law, whose power may be infinite.
    """
    injection = _with_values(config.injection, {"cutoff": _cutoff(config)})
    values = {"cutoff": injection.cutoff}
    has_an_end = any(
        getattr(injection, name) is not None or f"injection.{name}" in config.sweep for name in ("cutoff", "max_energy")
    )
    if config.fit and not has_an_end and not injection.spectrum:
        priors = {prior.key: prior for prior in config.fit.priors if prior.key not in config.sweep}
        for name in injection.FOLLOWING_KEYS:
            if prior := priors.get(f"injection.{name}"):
                values[name] = rounded(float(prior.quantile(0.5)))
    return values


def completed_gamma(config: "Config", gamma: Gamma) -> Gamma:
    """Return the section, by default with each process of the config's particles that has a field to shine in."""
    processes = PARTICLES[config.injection.particles].processes
    absent = absent_fields(config)
    shining = tuple(name for name in processes if absent.isdisjoint(PROCESSES[name].needs))
    return _with_values(gamma, {"processes": shining or processes})  # the checks refuse a config in which none shines


def completed_sections(config: "Config") -> dict[str, Section | None]:
    """Return the sections that have such defaults, by name."""
    return {
        "injection": _with_values(config.injection, _upper_part(config)),
        "losses": _with_values(config.losses, {"model": _loss_model(config)}),
        "gamma": config.gamma and completed_gamma(config, config.gamma),
    }
