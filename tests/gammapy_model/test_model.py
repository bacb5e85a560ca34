"""The gammapy model, in gammapy's own datasets and fits."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import SkyCoord
from gammapy.data import FixedPointingInfo, Observation, observatory_locations
from gammapy.datasets import MapDataset
from gammapy.estimators import FluxProfileEstimator
from gammapy.irf import load_irf_dict_from_file
from gammapy.makers import MapDatasetMaker
from gammapy.maps import MapAxis, WcsGeom
from gammapy.modeling import Fit
from gammapy.modeling.models import FoVBackgroundModel, Models, PowerLawSpectralModel
from gammapy.utils.regions import make_concentric_annulus_sky_regions

from subluminal import AccuracyWarning, ConfigWarning
from subluminal.gammapy import halo_model
from tests.fitting.simulated import D_PRIOR, EFFICIENCY_PRIOR
from tests.helpers import assert_close, geminga, quiet_fit, quiet_gamma
from tests.sky.test_gammapy_models import counted, fluxes_in_bins

FOLDER = os.environ.get("SUBLUMINAL_REFERENCE")
PULSAR = SkyCoord(98.476, 17.77, unit="deg")


def halo(**changes):
    return geminga().changed({"halo.models": "random_flight", "burst.ages": [], **changes})


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"diffusion.coefficient": "1e30 cm2/s"},
        {"diffusion.coefficient": "1e30 cm2/s", "halo.models": "small_angle"},
        {"pulsar.distance": "8 kpc"},
    ],
    ids=["slow", "fast", "small angle", "compact"],
)
@pytest.mark.filterwarnings("ignore::subluminal.ConfigWarning")
def test_the_counts_in_an_aperture_are_our_flux(changes):
    config = halo(**changes)
    model, expected = halo_model(config), fluxes_in_bins(config)[1]
    for grid in ((0.02, 0.007, "icrs"), (0.1, 0, "icrs"), (0.1, 0.0707, "galactic")):
        assert_close(counted([model], *grid), expected, 0.01)


def test_parameters_move_the_model_and_survive_a_file_and_a_copy(tmp_path):
    model = halo_model(halo())
    model.parameters["diffusion_coefficient"].quantity = 1e26 * u.m**2 / u.s
    model.parameters["injection_efficiency"].value = 0.2
    model.parameters["pulsar_age"].frozen = False
    sky = quiet_gamma(
        halo(
            **{
                "diffusion.coefficient": "1e30 cm2/s",
                "injection.efficiency": 0.2,
                "gamma.angles": ["2 deg"],
                "gamma.apertures": ["180 deg"],
            }
        )
    ).squeeze()
    aside, energies = PULSAR.directional_offset_by(1, 2 * u.deg), [5, 20, 50] * u.TeV
    Models([model]).write(tmp_path / "models.yaml")
    read = Models.read(tmp_path / "models.yaml")
    for one in (model, model.copy(), read[0], read[0].copy(), read.copy()[0]):
        assert_close(one.evaluate(aside.ra, aside.dec, energies).to_value("1/(GeV cm2 s sr)"), sky.intensity, 2e-3)
        assert_close(one.spectral_model(energies).to_value("1/(GeV cm2 s)"), sky.flux, 2e-3)
        assert one.spatial_model.pulsar_age is one.spectral_model.pulsar_age
        assert one.parameters.unique_parameters.free_parameters.names == ["pulsar_age"]


def test_priors_need_no_table_and_survive_a_file(tmp_path):
    Models([halo_model(halo(**{"fit.parameters": {"diffusion.coefficient": D_PRIOR}}))]).write(tmp_path / "m.yaml")
    (free,) = Models.read(tmp_path / "m.yaml").parameters.free_unique_parameters
    assert (free.name, free.scale_transform) == ("diffusion_coefficient", "lin")
    assert_close([free.min, free.value, free.max], [1e26, 4.5e27, 1e31], 1e-12)


def test_another_pulsar_at_gemingas_position_is_noticed():
    with pytest.warns(ConfigWarning, match="Geminga's position"):
        halo_model({"pulsar.age": "110 kyr"})


@pytest.mark.filterwarnings("ignore::subluminal.ConfigWarning")
def test_its_photons_are_absorbed_by_default():
    """On the CMB, the mean free path at 300 TeV is 72 kpc: see tests/sky/test_synchrotron_and_absorption.py."""
    cmb = [{"temperature": "2.7255 K", "energy_density": "0.2606 eV/cm3"}]
    far = halo(**{"pulsar.distance": "8 kpc", "gamma.energies": ["300 TeV"], "medium.photon_fields": cmb})
    dimmed = halo_model(far).spectral_model(300 * u.TeV)
    clear = halo_model(far.changed({"gamma.absorption": False})).spectral_model(300 * u.TeV)
    assert_close((dimmed / clear).to_value(""), np.exp(-8 / 72), 0.005)


def test_the_bare_convolution_warns_where_motion_is_approximated_badly():
    moving = halo(**{"diffusion.coefficient": "1e30 cm2/s", "pulsar.proper_motion_ra": "170 mas/yr"})
    thin = moving.changed({"diffusion.perpendicular_ratio": 1e-5, "diffusion.field_inclination": "40 deg"})
    with pytest.warns(AccuracyWarning, match="moving pulsar may put the flux off"):
        halo_model(thin.changed({"halo.simulate": "never"})).spectral_model(5 * u.TeV)


def test_an_error_band_of_the_spectrum():
    spectrum = halo_model(halo()).spectral_model
    spectrum.injection_efficiency.error, spectrum.injection_efficiency.frozen = 0.0078, False
    middle, below, above = spectrum.evaluate_error([5, 20] * u.TeV)
    assert_close((below + above) / 2 / middle, 0.1, 0.02)


def test_only_its_own_package_imports_gammapy():
    code = "import sys, subluminal; subluminal.fit, subluminal.gamma_profiles; assert 'gammapy' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.skipif(not FOLDER, reason="SUBLUMINAL_REFERENCE does not name the reference values' folder")
@pytest.mark.filterwarnings("ignore::subluminal.ConfigWarning")
@pytest.mark.long
def test_fits_of_counts_simulated_with_ctaos_response(tmp_path):
    """The response is CTAO's prod5 v0.1 (Zenodo 5499840). The halo is small and bright, so that the map can be."""
    truth = halo(**{"pulsar.distance": "1.5 kpc", "injection.efficiency": 0.3, "pulsar.spin_down_power": "1e36 erg/s"})
    irfs = load_irf_dict_from_file(Path(FOLDER, "measured", "ctao_prod5_south_50h.fits.gz"))
    pointing = FixedPointingInfo(fixed_icrs=PULSAR.directional_offset_by(0, 0.5 * u.deg))
    seen = Observation.create(pointing, livetime=50 * u.h, irfs=irfs, location=observatory_locations["ctao_south"])
    geom = WcsGeom.create(
        skydir=PULSAR, binsz=0.05, width=3.05, axes=[MapAxis.from_energy_bounds(2, 32, 3, unit="TeV")]
    )
    true_axis = MapAxis.from_energy_bounds(1, 64, 12, unit="TeV", name="energy_true")
    dataset = MapDatasetMaker(["exposure", "background", "psf", "edisp"]).run(
        MapDataset.create(geom, energy_axis_true=true_axis), seen
    )
    dataset.models = [halo_model(truth), FoVBackgroundModel(dataset_name=dataset.name)]
    dataset.counts = dataset.npred()  # without noise, so that a bias shows

    regions = make_concentric_annulus_sky_regions(PULSAR, 1.2 * u.deg, nbin=6)
    dataset.models = [FoVBackgroundModel(dataset_name=dataset.name)]
    estimator = FluxProfileEstimator(regions, PowerLawSpectralModel(index=2.2), energy_edges=geom.axes[0].edges)
    estimator.run([dataset]).write(tmp_path / "profile.fits", format="profile", sed_type="flux")
    keys = {"diffusion.coefficient": D_PRIOR, "injection.efficiency": EFFICIENCY_PRIOR}
    table = {
        "file": str(tmp_path / "profile.fits"),
        "psf": str(Path(FOLDER, "measured", "ctao_prod5_south_50h.fits.gz")),
    }
    start = truth.changed(
        {
            "observations.ctao": table,
            "fit": {"parameters": keys, "posterior": False},
            "diffusion.coefficient": "1e28 cm2/s",
            "injection.efficiency": 0.2,
        }
    )
    ours = quiet_fit(start).squeeze("model")
    assert_close([ours.best_diffusion_coefficient, ours.best_injection_efficiency], [4.5e27, 0.3], 0.01)

    model = halo_model(start)
    dataset.models = [halo_model(truth), FoVBackgroundModel(dataset_name=dataset.name)]
    dataset.fake(random_state=2)
    dataset.models = [model, FoVBackgroundModel(dataset_name=dataset.name)]
    assert Fit().run([dataset]).success
    for name, value in (("diffusion_coefficient", 4.5e27), ("injection_efficiency", 0.3)):
        found = model.parameters[name]
        assert abs(found.value - value) < 3 * found.error < 0.15 * value


def test_a_map_that_is_moved_in_place_is_not_taken_for_the_old_one():
    shape, axis = halo_model(halo()).spatial_model, MapAxis.from_energy_bounds(5, 6, 1, "TeV", name="energy_true")
    geom = WcsGeom.create(skydir=(98.476, 0), binsz=0.2, npix=7, axes=[axis])
    shape.lat_0.value = 0.1
    shape.integrate_geom(geom)
    geom.wcs.wcs.crval[0] += 0.5
    moved = WcsGeom.create(skydir=(98.976, 0), binsz=0.2, npix=7, axes=[axis])
    assert_close(shape.integrate_geom(geom).data, shape.integrate_geom(moved).data, 1e-6)
