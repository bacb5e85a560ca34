import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import SkyCoord
from gammapy.maps import WcsGeom
from gammapy.modeling.models import TemplateSpatialModel
from scipy import special

from subluminal.config.slices import template_slice
from subluminal.results.template import template_cube, template_file
from subluminal.sky.model import Lattice
from subluminal.sky.pixels import SquarePixels, plane_radius
from subluminal.sky.round import RadialTable
from tests.helpers import assert_close, geminga, quiet_gamma


def aperture_fluxes(model, apertures):
    cube = model.map
    distance = cube.geom.to_image().separation(model.position).deg
    return np.array(
        [
            (cube.quantity * cube.geom.solid_angle())[:, distance < radius].sum(axis=1).to_value("1/(GeV cm2 s)")
            for radius in apertures
        ]
    ).T


def loaded(config, folder):
    part = template_slice(config)
    template_file(part.fixed, template_cube(part.fixed), part.as_yaml(), []).writeto(folder / "cube.fits")
    return TemplateSpatialModel.read(folder / "cube.fits", normalize=False)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"diffusion": {"coefficient": "1e30 cm2/s"}},
        {"diffusion": {"coefficient": "1e32 cm2/s"}},
        {"pulsar": {"distance": "60 kpc", "declination": "-85 deg"}},
    ],
    ids=["slow", "fast", "point-like", "one pixel near the pole"],
)
def test_gammapy_finds_the_flux_of_each_aperture(changes, tmp_path):
    config = geminga(**changes, halo={"models": ["random_flight"]}, burst={"ages": []})
    model = loaded(config, tmp_path)
    position = SkyCoord(config.pulsar.right_ascension, config.pulsar.declination, unit="deg")
    assert model.position.separation(position).deg < 1e-6
    assert_close(model.map.geom.axes["energy_true"].center.to_value("GeV"), config.gamma.energies, 1e-12)
    assert_close(aperture_fluxes(model, config.gamma.apertures), quiet_gamma(config).flux[0], 0.01)


def test_gammapy_evaluates_the_intensity_on_its_own_grid(tmp_path):
    config = geminga(gamma={"energies": ["20 TeV"], "angles": ["2 deg"], "emission": "isotropic"})
    model, sky = loaded(config, tmp_path), quiet_gamma(config).sel(model="random_flight")
    aside = model.position.directional_offset_by(40 * u.deg, 2 * u.deg)
    assert_close(model(aside.ra, aside.dec, 20 * u.TeV).to_value("1/(GeV cm2 s sr)"), sky.intensity.item(), 2e-3)
    geom = WcsGeom.create(
        skydir=model.position.galactic, frame="galactic", binsz=0.02, width=5.4, axes=model.map.geom.axes
    )
    flux = model.integrate_geom(geom).quantity[1][geom.to_image().separation(model.position).deg < 2.6].sum()
    assert_close(flux.to_value("1/(GeV cm2 s)"), sky.flux.sel(aperture=2.6).item(), 0.01)


def test_pixels_are_exact_averages():
    pixel, width, lattice = 0.01, 0.03, Lattice(0.3, 1e-4, 0.01)
    radius, edges, pixels = plane_radius(lattice.angles()), (np.arange(-15, 17) - 0.5) * pixel, SquarePixels(pixel, 15)
    strips = np.diff(special.erf(edges / width)) * np.sqrt(np.pi) / 2 * width / pixel
    expected = np.outer(strips, strips)
    expected[15, 15] += 0.5 / pixel**2
    sky = RadialTable(
        lattice, np.stack([np.exp(-((radius / width) ** 2)), 1 / radius]), np.array([0.5, 0]), np.empty(0)
    )
    image, cusp = pixels.fluxes(sky.pixel_means(pixels), sky.point_source) / pixel**2
    assert_close(image, expected, 2e-3)
    assert_close(cusp[15, 15], 4 * np.arcsinh(1) / pixel, 1e-5)
