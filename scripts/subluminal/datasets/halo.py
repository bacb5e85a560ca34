"""The dataset of halo.nc."""

import numpy as np
import xarray as xr

from subluminal.constants import CM
from subluminal.datasets.labels import labelled, model_coordinate, require_finite
from subluminal.datasets.physics import build_halo
from subluminal.halo import mean_diffusion
from subluminal.halo.burst import burst
from subluminal.halo.continuous import ContinuousInjection
from subluminal.numerics.arrays import Array
from subluminal.propagators.table import Table
from subluminal.settings import Settings, grid_values

_DENSITY = "cm-3 GeV-1"
_PROMISED_ERROR = 1e-5


def _extent(name: str, values: Array, unit: str) -> str:
    low, high = values.min(), values.max()
    return f"{name} {low:.3g} {unit}" if low == high else f"{name} {low:.3g} to {high:.3g} {unit}"


def mean_diffusion_warning(what: str, error: Array, **grids: tuple[Array, str]) -> list[str]:
    """A message if the mean-D error passes 1% anywhere. `grids` gives each axis its values and unit."""
    places = np.nonzero(error > mean_diffusion.WARNING_LEVEL)
    if not places[0].size:
        return []
    where = ", ".join(
        _extent(name, values[at], unit) for (name, (values, unit)), at in zip(grids.items(), places, strict=True)
    )
    worst = "more than 50%" if error.max() > 0.5 else f"about {error.max():.0%}"
    return [
        f"The mean-D approximation may put the random flight's {what} off by over 1%, and up to {worst}, at {where}."
    ]


def halo_dataset(settings: Settings, table: Table) -> xr.Dataset:
    """Continuous injection and bursts in every model. The attribute `warnings` has one line for each."""
    halo, models = build_halo(settings, table), settings["halo.models"]
    energies, radii, ages = (grid_values(settings[key]) for key in ("halo.energies", "halo.radii", "burst.ages"))
    injection = ContinuousInjection(halo, energies, radii)
    total, ballistic, error, continuous_risk = map(np.stack, zip(*map(injection.profile, models), strict=True))
    require_finite("the halo", total)

    bursts = np.full((len(models), energies.size, ages.size, radii.size), np.nan)
    fronts, burst_risk = np.full(bursts.shape[:-1], np.nan), np.zeros(bursts.shape[1:])
    messages = []
    for number, model in enumerate(models):
        if model == "recchia":
            continue
        result = burst(halo, model, energies[:, None, None], ages[:, None], radii)
        require_finite("the burst", result.density)
        bursts[number], fronts[number] = result.density, result.front[..., 0]
        if model == "random_flight":
            burst_risk = result.mean_diffusion_error
            by_energy, by_age, by_radius = (energies, "GeV"), (ages, "yr"), (radii, "pc")
            messages += mean_diffusion_warning(
                "continuous", continuous_risk[number], energy=by_energy, radius=by_radius
            )
            messages += mean_diffusion_warning("burst", burst_risk, energy=by_energy, age=by_age, radius=by_radius)
            messages += mean_diffusion_warning("burst_front", result.front_error[..., 0], energy=by_energy, age=by_age)
    if rough := np.count_nonzero(error > _PROMISED_ERROR * total + 1e-280):
        messages.append(
            f"The time integral is not good to {_PROMISED_ERROR:g} at {rough} points; see continuous_error."
        )

    profile, burst_dims = "model energy radius", "energy burst_age radius"
    risk = "estimated relative error of the mean-D approximation in the random flight"
    return xr.Dataset(
        {
            "continuous": labelled(profile, total * CM**3, "electron density from continuous injection", _DENSITY),
            "continuous_ballistic": labelled(profile, ballistic * CM**3, "the part of it on the front", _DENSITY),
            "continuous_error": labelled(profile, error * CM**3, "estimate of its numerical error", _DENSITY),
            "continuous_mean_d_error": labelled("energy radius", np.minimum(continuous_risk.max(axis=0), 1), risk),
            "burst": labelled(
                f"model {burst_dims}", bursts * CM**3, "electron density inside a burst's front", _DENSITY
            ),
            "burst_front": labelled("model energy burst_age", fronts, "electrons on a burst's front", "GeV-1"),
            "burst_mean_d_error": labelled(burst_dims, np.minimum(burst_risk, 1), risk),
        },
        {
            "model": model_coordinate(models),
            "energy": labelled("energy", energies, "electron energy", "GeV"),
            "radius": labelled("radius", radii, "distance from the pulsar", "pc"),
            "burst_age": labelled("burst_age", ages, "time since the burst", "yr"),
        },
        {"warnings": "\n".join(messages)} if messages else {},
    )
