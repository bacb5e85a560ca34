"""The pixels of an all-sky map share all of a halo's flux, wherever it lies."""

import pytest
from astropy.coordinates import SkyCoord
from gammapy.maps import WcsGeom

from subluminal.gammapy import halo_model
from tests.gammapy_model.simulated import DISTANT_PULSAR, TRUE_ENERGY
from tests.helpers import assert_close


@pytest.mark.parametrize("projection", ["CAR", "AIT"])
@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("gaussian", {}),
        ("gaussian", {"pulsar.distance": "250 pc"}),
        pytest.param("small_angle", {"diffusion.coefficient": "1e30 cm2/s"}, marks=pytest.mark.long),
    ],
    ids=["compact", "wide", "with a point source"],
)
def test_a_halo_keeps_its_flux_at_the_seam_and_the_pole(projection, name, changes):
    shape = halo_model(DISTANT_PULSAR | changes, name).spatial_model
    geom = WcsGeom.create(binsz=1, frame="galactic", proj=projection, axes=[TRUE_ENERGY])
    for place in ((30, 10), (180, 0), (179.8, 4.3), (181, -40), (70, 89.7)):
        shape.position = SkyCoord(*place, unit="deg", frame="galactic")
        assert_close(shape.integrate_geom(geom).data.sum(axis=(1, 2)), 1, 0.005)
