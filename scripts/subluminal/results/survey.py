"""One point of gamma.nc. A survey's pulsar also has its halo's whole flux and size."""

import numpy as np
import xarray as xr
from scipy.interpolate import PchipInterpolator

from subluminal.config.building import build_density, build_scene
from subluminal.constants import PER_AREA_AND_TIME
from subluminal.numerics.arrays import Array
from subluminal.results.gamma import gamma_dataset
from subluminal.results.labels import labelled
from subluminal.settings import PULSAR_NAME, Settings, grid_values
from subluminal.sky.model import Lattice, Sky
from subluminal.sky.registry import sky_of
from subluminal.transport.tables import Tables, models_named

CONTAINMENTS = {"r39": -np.expm1(-0.5), "r68": 0.68}  # the first is within σ for a Gaussian
_LATTICE = Lattice(np.pi, np.radians(1e-4))
_STEPS_PER_APERTURE = 4


def _flux_and_radii(sky: Sky) -> Array:
    """For each energy the flux from all directions, and the angles in deg that hold the `CONTAINMENTS` of it."""
    apertures = _LATTICE.angles()[::_STEPS_PER_APERTURE][::-1]
    table, shares, found = sky.tabulated(_LATTICE), np.array(list(CONTAINMENTS.values())), []
    for within, point in zip(table.flux_within(apertures), sky.point_source, strict=True):
        total, rises = within[-1] + point, np.diff(within, prepend=0) > 1e-9 * within[-1]
        radii, wanted = np.full(shares.size, 0.0 if total else np.nan), shares * total - point
        if rises.sum() > 1:
            enclosed, angles = np.append(0, within[rises]), np.append(0, apertures[rises])
            radii = np.degrees(PchipInterpolator(enclosed / total, angles)(wanted.clip(0) / total))
        found.append([total * PER_AREA_AND_TIME, *radii])
    return np.array(found)


def gamma_point(settings: Settings, tables: Tables = None, check: bool = False) -> xr.Dataset:
    """Return `gamma_dataset`. Only a survey's settings name their pulsar, which then also keeps its own warnings."""
    dataset, energies = gamma_dataset(settings, tables, check), grid_values(settings["gamma.energies"])
    if PULSAR_NAME not in settings:
        return dataset
    densities = (build_density(settings, model) for model in models_named(settings["halo.models"], tables))
    found = np.array([_flux_and_radii(sky_of(build_scene(settings, density, energies))) for density in densities])
    dims = "model photon_energy"
    variables = {
        "total_flux": labelled(dims, found[..., 0], "flux from all directions", dataset.flux.units),
        "pulsar_warnings": labelled("", np.array(dataset.attrs.get("warnings", ""), object), "one warning a line"),
    }
    for number, (name, share) in enumerate(CONTAINMENTS.items(), 1):
        meaning = f"radius around the pulsar that holds {share:.0%} of total_flux"
        variables[name] = labelled(dims, found[..., number], meaning, "deg")
    return dataset.assign(variables)
