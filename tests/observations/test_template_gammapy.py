"""Against gammapy's own fit of a shape and a power law, to noiseless counts of the halo over a high background."""

import numpy as np
import pytest
from astropy import units as u

pytest.importorskip("gammapy")

from gammapy.datasets import MapDataset
from gammapy.irf import PSFMap
from gammapy.maps import MapAxis, WcsGeom
from gammapy.modeling import Fit
from gammapy.modeling.models import (
    DiskSpatialModel,
    GaussianSpatialModel,
    PointSpatialModel,
    PowerLawSpectralModel,
    SkyModel,
)

from subluminal.gammapy import halo_model
from tests.helpers import assert_close, quiet_predict
from tests.observations.entries import ENTRY, found, halo

PLACE = {"pulsar.right_ascension": "2 deg", "pulsar.declination": "2 deg"}
CENTRE = {"lon_0": "2 deg", "lat_0": "2 deg"}
MOVING = {"pulsar.proper_motion_ra": "300 mas/yr", "pulsar.proper_motion_dec": "200 mas/yr"}
FIELD = {"diffusion.coefficient": "5e28 cm2/s", "diffusion.perpendicular_ratio": 0.03}
FIELD |= {"diffusion.field_inclination": "50 deg", "diffusion.field_position_angle": "30 deg"}


def by_gammapy(config, edges, background_index, shape, pixel=0.1):
    """Fit the shape, and return the flux at 20 TeV and the index, and the centre's offsets to the north and east."""
    axis = MapAxis.from_energy_edges(edges * u.TeV)
    geom = WcsGeom.create(skydir=(2, 2), binsz=pixel, npix=2 * round(3 / pixel) + 1, axes=[axis])
    dataset = MapDataset.create(geom, energy_axis_true=axis.copy(name="energy_true"), binsz_irf=4)
    dataset.exposure.data += 1e14  # m² s
    dataset.mask_safe.data[...] = True
    dataset.psf = PSFMap.from_gauss(axis.copy(name="energy_true"), sigma=0.3 / 1.5096 * u.deg)
    dataset.models = [halo_model(config)]
    signal = dataset.npred_signal().data
    shares = -np.diff(edges ** (1 - background_index))[:, None, None]
    dataset.background.data = np.ones(signal.shape) * shares * 50 * (signal / shares).max()
    dataset.counts.data = dataset.background.data + signal
    spectrum = PowerLawSpectralModel(index=2, amplitude="2e-15 TeV-1 cm-2 s-1", reference="20 TeV")
    # Without the bounds, gammapy would keep the small cutout of a narrow trial Gaussian that moved far.
    for coordinate in (shape.lon_0, shape.lat_0):
        coordinate.min, coordinate.max = 1, 3
    dataset.models = [SkyModel(spectrum, shape)]
    # Minuit's derivatives see the rounding of gammapy's convolution, which is in single precision.
    simplex = {"backend": "scipy", "method": "Nelder-Mead", "options": {"xatol": 1e-3, "fatol": 1e-2}}
    assert Fit(optimize_opts=simplex).optimize([dataset]).success
    east, north = geom.center_skydir.spherical_offsets_to(shape.position)
    return [spectrum.amplitude.value, spectrum.index.value], [north.deg, east.deg]


@pytest.mark.long
@pytest.mark.filterwarnings("ignore::subluminal.AccuracyWarning")
@pytest.mark.parametrize(
    ("changes", "band", "least_offset"),
    [({}, False, 0), ({}, True, 0), (MOVING, False, 0.1), (MOVING, True, 0.1), (FIELD, False, 0)],
    ids=["round", "round in a band", "moving", "moving in a band", "mean field"],
)
def test_gammapy_finds_the_same_gaussian(changes, band, least_offset):
    config = halo(ENTRY | ({"e_min": "10 TeV", "e_max": "80 TeV"} if band else {}), **PLACE, **changes)
    ours = found(quiet_predict(config))
    # In a band we take the background to fall as the source does. Around the pivot its spectrum hardly counts.
    edges, background_index = (np.geomspace(10, 80, 7), ours[2]) if band else (np.geomspace(20 / 1.2, 24, 3), 2.7)
    shape = GaussianSpatialModel(**CENTRE, sigma="0.8 deg")
    shape.sigma.min, shape.sigma.max = 0.35, 1.5
    (flux, index), offsets = by_gammapy(config, edges, background_index, shape)
    assert_close(ours, [flux, shape.sigma.value, index], 0.03)
    assert np.hypot(*offsets) >= least_offset


def fixed_shape(template):
    if template == "point":
        return PointSpatialModel(**CENTRE)
    is_disk = template == "disk"
    shape = DiskSpatialModel(**CENTRE, r_0="0.7 deg") if is_disk else GaussianSpatialModel(**CENTRE, sigma="0.7 deg")
    shape.parameters["r_0" if is_disk else "sigma"].frozen = True
    return shape


@pytest.mark.long
@pytest.mark.filterwarnings("ignore::subluminal.AccuracyWarning")
@pytest.mark.parametrize("changes", [{}, MOVING], ids=["round", "moving"])
@pytest.mark.parametrize("template", ["disk", "point", "gaussian"])
def test_gammapy_finds_the_same_flux_index_and_position_with_a_fixed_size(template, changes):
    entry = ENTRY | {"template": template, "radius": None if template == "point" else "0.7 deg"}
    entry |= {"r39": None, "r39_err": None, "e_min": "10 TeV", "e_max": "80 TeV"}
    entry |= {"right_ascension": "2 deg", "declination": "2 deg", "position_error": "0.1 deg"}
    config = halo(entry, **PLACE, **changes)
    prediction = quiet_predict(config)
    flux, index, *offsets = (prediction[f"one{part}_predicted"].item() for part in ("", "_index", "_north", "_east"))
    expected, expected_offsets = by_gammapy(config, np.geomspace(10, 80, 7), index, fixed_shape(template), 0.05)
    assert_close([flux, index], expected, 0.03)
    # gammapy shares a point among four pixels. That widens it between their centres, and draws its fit there.
    assert offsets == pytest.approx(expected_offsets, abs=0.05 / 2 if template == "point" else 0.01)
