"""The shape and its orientation on the sky, through astropy's WCS and through gammapy."""

import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import SkyCoord
from astropy.wcs import WCS
from gammapy.maps import MapAxis, WcsGeom
from gammapy.modeling.models import Models
from scipy import special

from subluminal import load_config
from subluminal.config.slices import template_slice
from subluminal.constants import PER_AREA_AND_TIME
from subluminal.gammapy import halo_model
from subluminal.results.gammapy_models import gammapy_components
from subluminal.results.template import template_cube, template_file
from subluminal.sky.model import Sky
from subluminal.sky.pixels import SquarePixels, plane_radius
from subluminal.workflow.stages.write_template import write_models
from tests.helpers import assert_close
from tests.sky.field.skies import field, in_sectors, sky

PULSAR, EDGES, APERTURES = SkyCoord(98.476, 17.77, unit="deg"), (15, 105, 195, 285, 375), (0.2, 0.8, 2.5)
GAMMA = {"energies": ["30 TeV"], "apertures": ["3 deg"], "template": {"radius": "3 deg", "pixel_size": "0.04 deg"}}
CONFIG = field(0.01, 15, 60) | {"halo.models": "random_flight", "gamma": GAMMA}
AXIS = MapAxis.from_energy_edges([29.9, 30.1] * u.TeV, name="energy_true")


@pytest.fixture(scope="module")
def expected():
    fluxes = in_sectors(sky(CONFIG, "random_flight"), APERTURES, EDGES)[1:] * PER_AREA_AND_TIME
    assert (fluxes[:, 0] > 1.5 * fluxes[:, 2]).all()  # so a map that is turned or mirrored would fail
    return fluxes


def summed(fluxes, wcs):
    """In the sectors, from pixels that are each cut into 25. That would not do for those next to the pulsar."""
    y, x = (np.indices(np.multiply(fluxes.shape, 5)) - 2) / 5
    places = wcs.celestial.pixel_to_world(x, y).icrs
    where = PULSAR.separation(places).deg.ravel(), (PULSAR.position_angle(places).deg.ravel() - 15) % 360 + 15
    return np.histogram2d(*where, (APERTURES, EDGES), weights=np.kron(fluxes, np.ones((5, 5)) / 25).ravel())[0]


def galactic_map():
    centre = PULSAR.directional_offset_by(45 * u.deg, 0.1 * u.deg).galactic
    return WcsGeom.create(skydir=centre, frame="galactic", binsz=0.04, npix=140, axes=[AXIS])


def test_the_cube_has_the_near_end_at_its_position_angle(expected):
    settings = template_slice(load_config(CONFIG)).fixed
    image = template_file(settings, template_cube(settings), "pulsar: {}", [])[0]
    assert_close(summed(image.data[1] * np.radians(0.04) ** 2, WCS(image.header, naxis=2)), expected, 0.015)


def test_so_has_the_model_that_gammapy_fits(expected):
    model, geom = halo_model(CONFIG, "random_flight"), galactic_map()
    fluxes = model.integrate_geom(geom).quantity[0].to_value("1/(cm2 s)") / 200
    assert_close(summed(fluxes, geom.wcs), expected, 0.015)
    near, far = (PULSAR.directional_offset_by(turn * u.deg, 1 * u.deg) for turn in (60, 240))
    values = [model(one.ra, one.dec, 30 * u.TeV).to_value("1/(GeV cm2 s sr)").item() for one in (near, far)]
    ours = sky(CONFIG, "random_flight").intensity(np.radians([1.0, 1]), np.radians([60, 240]))[0]
    assert_close(values, ours * PER_AREA_AND_TIME, 0.01)


@pytest.mark.long
def test_and_the_models_file_but_for_its_round_core(expected, tmp_path):
    settings = template_slice(load_config(CONFIG)).fixed
    components = gammapy_components(settings)
    write_models(tmp_path / "models.yaml", tmp_path / "halo.fits.gz", settings, components, "pulsar: {}", [])
    models, geom = Models.read(tmp_path / "models.yaml"), galactic_map()
    fluxes = summed(sum(one.integrate_geom(geom).quantity[0].to_value("1/(cm2 s)") for one in models) / 200, geom.wcs)
    assert_close(fluxes.sum(axis=1), expected.sum(axis=1), 0.015)
    assert_close(fluxes[1], expected[1], 0.04)
    assert any("misplace the flux" in one.claim for one in components.diagnostics)


class Needle(Sky):
    """A Gaussian along the north, far narrower than a pixel."""

    point_source, finest, narrowest, widths = np.zeros(1), 1e-5, 2e-4, (0.05, 1e-5)

    def intensity(self, angles, position_angles):
        north, east = plane_radius(angles) * [np.cos(position_angles), np.sin(position_angles)]
        return np.exp(-((north / self.widths[0]) ** 2) - (east / self.widths[1]) ** 2)[None]


def test_a_ridge_narrower_than_a_pixel_keeps_its_flux():
    pixels, edges = SquarePixels(0.01, 10), (np.arange(-10, 12) - 0.5) * 0.01
    along, across = (np.diff(special.erf(edges / width)) * np.sqrt(np.pi) / 2 * width for width in Needle.widths)
    expected = np.outer(along, across) / 0.01**2
    np.testing.assert_allclose(Needle().pixel_means(pixels)[0], expected, rtol=3e-3, atol=1e-9 * expected.max())
