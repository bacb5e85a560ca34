"""Settings to a source and its emission, in pc, yr and GeV. The halo's Monte Carlo needs no more."""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

from subluminal.config.geometry import central_factor, mean_field_of
from subluminal.config.medium import build_gas, build_losses, build_medium, photon_fields
from subluminal.config.particles import NO_FIELD
from subluminal.constants import CM, ERG, SECOND
from subluminal.errors import ConfigError
from subluminal.halo.model import Halo
from subluminal.injection.histories import Constant, History, SpinDown, Switched
from subluminal.injection.registry import NAMED_HISTORIES, NAMED_SPECTRA
from subluminal.injection.spectra import BrokenPowerLaw, PowerLaw, Spectrum
from subluminal.injection.tabulated import TabulatedHistory, TabulatedSpectrum
from subluminal.numerics.polyline import Polyline
from subluminal.radiation.process import EmissionProcess, FieldOrder, PhotonField
from subluminal.radiation.registry import emission_in, making
from subluminal.settings import Settings, is_table, table_columns

_made = lru_cache(maxsize=32)(lambda kind, *parameters: kind(*parameters))  # each keeps its integrals


@lru_cache(maxsize=8)
def _from_table(kind: Callable[..., Any], text: str) -> Any:
    return kind(*table_columns(text))


def _given_spectrum(settings: Settings) -> Spectrum | None:
    given = settings.get("injection.spectrum")
    return given and (_from_table(TabulatedSpectrum, given) if is_table(given) else NAMED_SPECTRA[given])


def _formula(settings: Settings) -> Spectrum:
    index, cutoff, bottom, top = (
        settings[f"injection.{key}"] for key in ("index", "cutoff", "min_energy", "max_energy")
    )
    law = index, cutoff or math.inf, settings.get("injection.cutoff_index", 1.0), bottom or 0.0, top or math.inf
    broken = settings.get("injection.break_energy"), settings.get("injection.index_above")
    return _made(PowerLaw, *law) if None in broken else _made(BrokenPowerLaw, *law, *broken)


def _given_history(settings: Settings) -> History | None:
    given, age = settings.get("injection.history", ""), settings["pulsar.age"]
    if not is_table(given):
        kind = Constant if given == "constant" else NAMED_HISTORIES.get(given)
        return _made(kind, age) if kind else None
    rows, stop = _from_table(Polyline, given), settings.get("injection.stop") or math.inf
    if rows.x[-1] < min(age, stop) * (1 - 1e-9):
        raise ConfigError(
            f"injection.history: the table ends at {rows.x[-1]:g} yr, before pulsar.age, {age:g} yr; "
            "extend it, or set injection.stop"
        )
    return _made(TabulatedHistory, age, rows)


def _spin_down(settings: Settings) -> History:
    return _made(SpinDown, *(settings[f"pulsar.{key}"] for key in ("age", "spin_down_time", "braking_index")))


# Each gives None unless the settings ask for its kind. The first that gives something counts.
SPECTRA: list[Callable[[Settings], Spectrum | None]] = [_given_spectrum, _formula]
HISTORIES: list[Callable[[Settings], History | None]] = [_given_history, _spin_down]


def build_spectrum(settings: Settings) -> Spectrum:
    """The shape of what is injected."""
    return next(filter(None, (build(settings) for build in SPECTRA)))


def build_history(settings: Settings) -> History:
    """When it is injected."""
    history = next(filter(None, (build(settings) for build in HISTORIES)))
    start, stop = settings.get("injection.start") or 0.0, settings.get("injection.stop") or math.inf
    if start or stop < math.inf:
        history = _made(Switched, history.age, history, start, stop)
    if history.active[0] >= min(history.active[1], history.age):
        raise ConfigError("injection.history: with injection.start and stop, nothing is injected before pulsar.age")
    return history


def _injection_rate(settings: Settings, spectrum: Spectrum, history: History) -> float:
    """Per GeV and year, as a factor on the shape and on the history."""
    if total := settings.get("injection.total_energy"):
        return total * ERG / (spectrum.total_energy * history.integral)
    if efficiency := settings["injection.efficiency"]:
        return efficiency * settings["pulsar.spin_down_power"] * ERG / spectrum.total_energy / SECOND
    return (spectrum.own_rate or settings["injection.rate"]) / SECOND


def build_halo(settings: Settings) -> Halo:
    """The source and its medium at one point of a sweep."""
    spectrum, history, index = build_spectrum(settings), build_history(settings), settings["diffusion.index"]
    coefficient = settings["diffusion.coefficient"] * CM**2 / SECOND / settings["diffusion.reference_energy"] ** index
    coefficient *= central_factor(settings)
    amounts, particles = (
        (_injection_rate(settings, spectrum, history), settings.get("burst.amount", 0.0)),
        settings["injection.particles"],
    )
    return Halo(spectrum, history, *amounts, coefficient, index, build_losses(settings), particles, build_gas(settings))


def _shining_processes(settings: Settings, product: str) -> list[type[EmissionProcess]]:
    """Return the processes that make the product, less those whose field is 0 at this point of a sweep or fit."""
    if not (processes := making(product, settings["gamma.processes"])):
        raise ConfigError(f"gamma.processes: none of them makes {product}")
    medium = build_medium(settings)
    fields = {"photon_fields": medium.photon_fields, "magnetic_field": medium.magnetic_energy_density}
    absent = {name for name, field in fields.items() if not field}
    if shining := [process for process in processes if absent.isdisjoint(process.needs)]:
        return shining
    raise ConfigError(NO_FIELD[next(name for name in processes[0].needs if name in absent)])


def build_process(
    settings: Settings, product: str = "photons", spectrum: Spectrum | None = None, energies: Sequence[float] = ()
) -> EmissionProcess:
    """Return the sum of the processes, for these energies of the product in GeV, or else for any.

    With the injected spectrum it knows at which energies each process can matter.
    """
    process = emission_in(build_medium(settings), _shining_processes(settings, product), spectrum)
    if (field := mean_field_of(settings)) is None:
        return process
    # D⊥/D∥ = M_A⁴, and M_A² = δB²/B² is the turbulent share of the field's energy.
    order = FieldOrder(turbulent_share=math.sqrt(field.ratio), sine_of_inclination=float(field.direction[0]))
    return process.in_mean_field(order, energies)


def products(settings: Settings) -> tuple[str, ...]:
    """What the results show of the emission."""
    return ("photons", "neutrinos") if settings.get("gamma.neutrinos") else ("photons",)


def absorbers(settings: Settings, product: str) -> tuple[PhotonField, ...]:
    """The fields that absorb it on its way."""
    return photon_fields(settings) if settings.get("gamma.absorption") and product == "photons" else ()
