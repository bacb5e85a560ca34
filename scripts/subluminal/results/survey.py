"""One point of gamma.nc. A survey's pulsar also has its halo's whole flux and size.

The whole flux F is ∫I dΩ over the sky plus the point source, per GeV, cm² and s. The size is given by the angles from
the pulsar that hold 39% and 68% of F.
"""

import numpy as np
import xarray as xr
from scipy.interpolate import PchipInterpolator

from subluminal.config.building import build_density
from subluminal.constants import PER_AREA_AND_TIME
from subluminal.numerics.arrays import Array
from subluminal.results.gamma import gamma_dataset, gamma_scene
from subluminal.results.labels import labelled
from subluminal.settings import PULSAR_NAME, Settings
from subluminal.sky.model import Lattice, Sky
from subluminal.sky.registry import sky_of
from subluminal.transport.tables import Tables, models_named

CONTAINMENTS = {"r39": -np.expm1(-0.5), "r68": 0.68}  # the first is within σ for a Gaussian
_LATTICE = Lattice(np.pi, np.radians(1e-4))  # the sky's table, from all of the sky down to far inside any PSF
_STEPS_PER_APERTURE = 4  # the enclosed flux is smooth, so it is taken at only every fourth angle of that table


def _flux_and_radii(sky: Sky) -> Array:
    """Return a row for each energy, with F and the angles in degrees that hold the `CONTAINMENTS` of it."""
    apertures = _LATTICE.angles()[::_STEPS_PER_APERTURE][::-1]
    table = sky.tabulated(_LATTICE)
    shares = np.array(list(CONTAINMENTS.values()))
    found = []
    for within, point in zip(table.flux_within(apertures), sky.point_source, strict=True):
        total = within[-1] + point
        rises = np.diff(within, prepend=0) > 1e-9 * within[-1]
        radii = np.full(shares.size, 0.0 if total else np.nan)
        wanted = shares * total - point
        if rises.sum() > 1:
            enclosed = np.append(0, within[rises])
            angles = np.append(0, apertures[rises])
            radii = np.degrees(PchipInterpolator(enclosed / total, angles)(wanted.clip(0) / total))
        found.append([total * PER_AREA_AND_TIME, *radii])
    return np.array(found)


def gamma_point(settings: Settings, tables: Tables = None, check: bool = False) -> xr.Dataset:
    """Return `gamma_dataset`. Only a survey's settings name their pulsar, which then also keeps its own warnings."""
    dataset = gamma_dataset(settings, tables, check)
    if PULSAR_NAME not in settings:
        return dataset
    densities = (build_density(settings, model) for model in models_named(settings["halo.models"], tables))
    found = np.array([_flux_and_radii(sky_of(gamma_scene(settings, density))) for density in densities])
    dims = "model photon_energy"
    variables = {
        "total_flux": labelled(dims, found[..., 0], "flux from all directions", dataset.flux.units),
        "pulsar_warnings": labelled("", np.array(dataset.attrs.get("warnings", ""), object), "one warning a line"),
    }
    for number, (name, share) in enumerate(CONTAINMENTS.items(), 1):
        meaning = f"radius around the pulsar that holds {share:.0%} of total_flux"
        variables[name] = labelled(dims, found[..., number], meaning, "deg")
    return dataset.assign(variables)
