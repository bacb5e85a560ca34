"""The dataset of halo.nc."""

import numpy as np
import xarray as xr

from subluminal.config.building import build_halo
from subluminal.constants import CM
from subluminal.halo.burst import burst
from subluminal.halo.continuous import ContinuousInjection
from subluminal.results.doubts import bright_enough, doubt, mean_diffusion_doubt, relative, zone_doubt
from subluminal.results.labels import labelled, model_coordinate, require_finite
from subluminal.settings import Settings, grid_values
from subluminal.transport.tables import Tables, models_named

_DENSITY = "cm-3 GeV-1"
_PROMISED_ERROR = 1e-5


def halo_dataset(settings: Settings, tables: Tables = None) -> xr.Dataset:
    """Continuous injection and bursts in every model. The attribute `warnings` has one line for each."""
    halo, models = build_halo(settings), models_named(settings["halo.models"], tables)
    energies, radii, ages = (grid_values(settings[key]) for key in ("halo.energies", "halo.radii", "burst.ages"))
    injection = ContinuousInjection(halo, energies, radii)
    profiles = map(injection.profile, models)
    total, ballistic, error, continuous_risk, zone_risk = map(np.stack, zip(*profiles, strict=True))
    require_finite("the halo", total)

    bursts = np.full((len(models), energies.size, ages.size, radii.size), np.nan)
    fronts, burst_risk = np.full(bursts.shape[:-1], np.nan), np.zeros(bursts.shape[1:])
    burst_zone_risk = np.zeros(burst_risk.shape)
    messages, by_energy, by_age, by_radius = (
        [],
        {"energy": (energies, "GeV")},
        {"age": (ages, "yr")},
        {"radius": (radii, "pc")},
    )
    for number, model in enumerate(models):
        bright = bright_enough(total[number], energies)
        claim, rough = f"The time integral of {model.name} may be off", relative(error[number], total[number], bright)
        messages += doubt(claim, rough, _PROMISED_ERROR, by_energy | by_radius, "see continuous_error")
        if not model.has_bursts:
            continue
        result = burst(halo, model, energies[:, None, None], ages[:, None], radii)
        require_finite("the burst", result.density)
        bursts[number], fronts[number] = result.density, result.front[..., 0]
        if model.is_exact:
            burst_risk = np.maximum(burst_risk, result.mean_diffusion_error)
            risks = {
                "continuous": (continuous_risk[number] * bright, by_energy | by_radius),
                "burst": (
                    result.mean_diffusion_error * bright_enough(result.density, energies),
                    by_energy | by_age | by_radius,
                ),
                "burst_front": (
                    result.front_error[..., 0] * bright_enough(fronts[number], energies, profiles=False),
                    by_energy | by_age,
                ),
            }
            for name, (risk, grids) in risks.items():
                messages += mean_diffusion_doubt(f"{model.name}'s {name}", risk, grids)
            burst_zone_risk = np.maximum(burst_zone_risk, result.zone_error)
            messages += zone_doubt(f"{model.name}'s continuous", zone_risk[number] * bright, by_energy | by_radius)
            risk = result.zone_error * bright_enough(result.density, energies)
            messages += zone_doubt(
                f"{model.name}'s burst", risk, by_energy | by_age | by_radius, can_be_simulated=False
            )

    profile, burst_dims = "model energy radius", "energy burst_age radius"
    risk_name = "estimated relative error of the mean-D approximation in the exact models"
    zone_name = "estimated relative error of diffusion across the zone's boundary in the exact models"
    zone_errors = {
        "continuous_zone_error": labelled("energy radius", zone_risk.max(axis=0), zone_name),
        "burst_zone_error": labelled(burst_dims, burst_zone_risk, zone_name),
    }
    return xr.Dataset(
        {
            "continuous": labelled(profile, total * CM**3, "electron density from continuous injection", _DENSITY),
            "continuous_ballistic": labelled(profile, ballistic * CM**3, "the part of it on the front", _DENSITY),
            "continuous_error": labelled(profile, error * CM**3, "estimate of its numerical error", _DENSITY),
            "continuous_mean_d_error": labelled("energy radius", np.minimum(continuous_risk.max(axis=0), 1), risk_name),
            "burst": labelled(
                f"model {burst_dims}", bursts * CM**3, "electron density inside a burst's front", _DENSITY
            ),
            "burst_front": labelled("model energy burst_age", fronts, "electrons on a burst's front", "GeV-1"),
            "burst_mean_d_error": labelled(burst_dims, np.minimum(burst_risk, 1), risk_name),
        }
        | (zone_errors if settings.get("diffusion.zone_radius") else {}),
        {
            "model": model_coordinate(settings["halo.models"]),
            "energy": labelled("energy", energies, "electron energy", "GeV"),
            "radius": labelled("radius", radii, "distance from the pulsar", "pc"),
            "burst_age": labelled("burst_age", ages, "time since the burst", "yr"),
        },
        {"pulsar": "at rest, whatever its proper motion"} | ({"warnings": "\n".join(messages)} if messages else {}),
    )
