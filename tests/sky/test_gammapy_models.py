"""What gammapy itself counts from our models, on the user's own grid."""

import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import SkyCoord
from gammapy.datasets import MapDataset
from gammapy.maps import MapAxis, WcsGeom
from gammapy.modeling.models import Models

from subluminal.config.slices import template_slice
from subluminal.numerics.quadrature import composite_gauss
from subluminal.results.gammapy_models import gammapy_components
from subluminal.sky.cusp import split_cusp
from subluminal.sky.model import Lattice
from subluminal.sky.round import RadialTable
from subluminal.workflow.stages.write_template import write_models
from tests.helpers import assert_close, geminga, quiet_gamma, with_unit

pytestmark = pytest.mark.xdist_group("gammapy models")

EDGES = np.array([700, 950, 2e4, 2.7e4, 2e5, 2.5e5])  # GeV; every other bin is compared
APERTURES = [0.5, 1.2]
CASES = {"slow": {}, "fast": {"diffusion.coefficient": "1e30 cm2/s"}, "compact": {"pulsar.distance": "8 kpc"}}


def fluxes_in_bins(config):
    log_energy, weights = (part[::2] for part in composite_gauss(np.log(EDGES), 4))
    grids = {"energies": with_unit(np.exp(log_energy.ravel()), "GeV"), "apertures": with_unit(APERTURES, "deg")}
    sky = quiet_gamma(config.changed({"gamma": grids | {"angles": ["1 deg"]}})).squeeze()
    in_bins = np.einsum("bna,bn->ba", sky.flux.values.reshape(3, 4, -1), weights * np.exp(log_energy))
    return sky, in_bins


@pytest.fixture(scope="module", params=CASES)
def case(request, tmp_path_factory):
    config = geminga().changed(CASES[request.param] | {"halo.models": ["random_flight"], "burst.ages": []})
    folder, settings = tmp_path_factory.mktemp("models"), template_slice(config).fixed
    components = gammapy_components(settings)
    assert not components.diagnostics
    write_models(folder / "models.yaml", folder / "halo.fits.gz", settings, components, "pulsar: {}", [])
    return Models.read(folder / "models.yaml"), *fluxes_in_bins(config)


def counted(models, pixel, offset, frame):
    pulsar, axis = SkyCoord(98.476, 17.77, unit="deg"), MapAxis.from_energy_edges(EDGES * u.GeV)
    centre = pulsar.directional_offset_by(45 * u.deg, offset * u.deg).transform_to(frame)
    geom = WcsGeom.create(skydir=centre, frame=frame, binsz=pixel, npix=int(2.9 / pixel) | 1, axes=[axis])
    dataset = MapDataset.create(geom, energy_axis_true=axis.copy(name="energy_true"))
    dataset.exposure.quantity = np.full(geom.data_shape, 1e20) * u.cm**2 * u.s
    dataset.psf = dataset.edisp = dataset.background = None
    dataset.mask_safe.data[:] = True
    dataset.models = models
    counts, angle = dataset.npred().data[::2] / 1e20, geom.to_image().separation(pulsar).deg
    shares = [np.clip((aperture - angle) / pixel + 0.5, 0, 1) for aperture in APERTURES]
    return np.einsum("eyx,ayx->ea", counts, shares)


@pytest.mark.parametrize(
    ("pixel", "offset", "frame"),
    [(0.01, 0.004, "icrs"), (0.1, 0, "icrs"), (0.1, 0.0707, "icrs"), (0.07, 0.1, "galactic")],
)
def test_the_counts_in_an_aperture_are_our_flux(case, pixel, offset, frame):
    models, _, expected = case
    assert_close(counted(models, pixel, offset, frame), expected, 0.02)


def test_the_point_source_is_its_own_component(case):
    models, sky, _ = case
    values = models["point-source"].spectral_model(sky.photon_energy.values * u.GeV)
    assert_close(values.to_value("1/(GeV cm2 s)"), sky.point_source_flux, 0.01)
    assert models["point-source"].spectral_model(1 * u.MeV).value < 1e-150


def test_one_norm_scales_all_of_it(case):
    parameters = case[0].parameters.unique_parameters.free_parameters
    assert parameters.names == ["norm"]
    assert all(model.spectral_model.parameters["norm"] is parameters[0] for model in case[0])


def test_a_hollow_profile_keeps_its_flux():
    """A source that has stopped leaves a ring, which no sum of positive Gaussians can follow."""
    lattice, width = Lattice(0.1, 1e-5, 0.02), np.radians(0.15)
    ring = 0.3 + np.exp(-((lattice.angles() / width - 2.5) ** 2) / 2)
    values = ring * np.exp(-((lattice.angles() / width / 6) ** 2))
    profile = RadialTable(lattice, values[None], np.zeros(1), np.empty(0))
    split, apertures = split_cusp(profile, width / 50, width), width * np.array([2, 4, 10])
    found = split.smooth.flux_within(apertures) + split.fluxes.sum()
    assert_close(found, profile.flux_within(apertures), 0.01)
