"""Pulsar halos and their gamma rays, by diffusion that does not outrun light (arXiv:2410.19396)."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from subluminal import fingerprints  # noqa: F401  # it notes when the package began to load

if TYPE_CHECKING:
    from subluminal.api import density, density_with_error, front_fraction
    from subluminal.api.fitting import Likelihood, fit, predict
    from subluminal.api.halos import gamma_profiles, halo_profiles, simulate_halo, survey_table
    from subluminal.api.population import population_table
    from subluminal.api.posterior import to_datatree
    from subluminal.api.simulation import simulate, simulate_cooling
    from subluminal.config.loading import load_config
    from subluminal.errors import AccuracyWarning, ConfigError, ConfigWarning
    from subluminal.injection.histories import History
    from subluminal.injection.registry import register_history, register_spectrum
    from subluminal.injection.spectra import Spectrum
    from subluminal.radiation.process import EmissionProcess
    from subluminal.radiation.registry import register_process
    from subluminal.transport.model import TransportModel
    from subluminal.transport.registry import register_model

__all__ = [
    "AccuracyWarning",
    "ConfigError",
    "ConfigWarning",
    "EmissionProcess",
    "History",
    "Likelihood",
    "Spectrum",
    "TransportModel",
    "density",
    "density_with_error",
    "fit",
    "front_fraction",
    "gamma_profiles",
    "halo_profiles",
    "load_config",
    "population_table",
    "predict",
    "register_history",
    "register_model",
    "register_process",
    "register_spectrum",
    "simulate",
    "simulate_cooling",
    "simulate_halo",
    "survey_table",
    "to_datatree",
]

# Names load on first use, so that `density` does not wait for xarray, astropy or Pydantic.
_HOMES = {
    "AccuracyWarning": "errors",
    "ConfigError": "errors",
    "ConfigWarning": "errors",
    "EmissionProcess": "radiation.process",
    "History": "injection.histories",
    "Likelihood": "api.fitting",
    "Spectrum": "injection.spectra",
    "TransportModel": "transport.model",
    "density": "api",
    "density_with_error": "api",
    "fit": "api.fitting",
    "front_fraction": "api",
    "gamma_profiles": "api.halos",
    "halo_profiles": "api.halos",
    "load_config": "config.loading",
    "population_table": "api.population",
    "predict": "api.fitting",
    "register_history": "injection.registry",
    "register_model": "transport.registry",
    "register_process": "radiation.registry",
    "register_spectrum": "injection.registry",
    "simulate": "api.simulation",
    "simulate_cooling": "api.simulation",
    "simulate_halo": "api.halos",
    "survey_table": "api.halos",
    "to_datatree": "api.posterior",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version(__name__)
    if name in _HOMES:
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
