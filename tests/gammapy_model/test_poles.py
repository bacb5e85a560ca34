"""A moving pulsar's trail lies behind it at the celestial poles too, by astropy's reading of each product."""

import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import SkyCoord
from astropy.wcs import WCS
from gammapy.maps import MapAxis, WcsGeom
from gammapy.modeling.models import Models

from subluminal.config.slices import template_slice
from subluminal.gammapy import halo_model
from subluminal.results.gammapy_models import gammapy_components
from subluminal.results.template import template_cube, template_file
from subluminal.workflow.stages.write_template import write_models
from tests.helpers import geminga

BEHIND = np.degrees(np.arctan2(-140, 105))  # a position angle


def moving(declination):
    pulsar = {"declination": f"{declination} deg", "proper_motion_ra": "140 mas/yr", "proper_motion_dec": "-105 mas/yr"}
    sky = {"energies": ["1 TeV", "2 TeV"], "template": {"radius": "6 deg", "pixel_size": "0.5 deg"}}
    changes = {f"pulsar.{key}": value for key, value in pulsar.items()}
    return geminga().changed(changes | {"halo.models": "gaussian", "burst.ages": [], "gamma": sky})


@pytest.fixture(scope="module")
def images():
    """They do not depend on where the pulsar is."""
    settings = template_slice(moving(0)).fixed
    return template_cube(settings), gammapy_components(settings)


def trail_direction(flux, places, pulsar):
    weights = flux * np.clip(5 - pulsar.separation(places).deg, 0, 1) * pulsar.separation(places).deg
    return np.angle((weights * np.exp(1j * pulsar.position_angle(places).rad)).sum(), deg=True)


@pytest.mark.filterwarnings("ignore::subluminal.ConfigWarning")
@pytest.mark.parametrize("declination", [90, 89.999, -90])
def test_the_trail_points_away_from_the_motion(tmp_path, images, declination):
    config, pulsar = moving(declination), SkyCoord(98.476, declination, unit="deg")
    settings, (cube, components) = template_slice(config).fixed, images
    wcs = WCS(template_file(settings, cube, "{}", [])[0].header, naxis=2)
    plane = cube.planes[0]
    found = {"cube": trail_direction(plane, wcs.pixel_to_world(*np.indices(plane.shape)[::-1]), pulsar)}

    write_models(tmp_path / "m.yaml", tmp_path / "m.fits.gz", settings, components, "{}", [])
    axis = MapAxis.from_energy_edges([1, 1.1] * u.TeV, name="energy_true")
    for frame in ("icrs", "galactic"):
        geom = WcsGeom.create(skydir=pulsar, binsz=0.25, width=11, frame=frame, proj="TAN", axes=[axis])
        for kind, model in (("file", Models.read(tmp_path / "m.yaml")[0]), ("model", halo_model(config))):
            flux = model.integrate_geom(geom).data[0]
            found[kind, frame] = trail_direction(flux, geom.to_image().get_coord().skycoord, pulsar)
    assert found == pytest.approx(dict.fromkeys(found, BEHIND), abs=1)
