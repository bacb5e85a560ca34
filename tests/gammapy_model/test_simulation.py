"""Where the convolution fails, the cube and both kinds of gammapy model have the simulation's sky.

They are compared with `gamma_profiles`, which is itself tested against independent simulations. Two simulations, each
good to 1% in a ring, differ by less in a whole aperture.
"""

import warnings

import numpy as np
import pytest
from astropy import units as u
from gammapy.maps import Map, MapAxis, WcsGeom
from gammapy.modeling import Fit
from gammapy.modeling.models import Models

from subluminal import AccuracyWarning, load_config
from subluminal.config.slices import template_slice
from subluminal.gammapy import halo_model
from subluminal.halo.simulated.rounds import RUNNER, in_this_thread
from subluminal.results import gammapy_models
from subluminal.results.template import template_cube, template_file
from subluminal.workflow.stages.write_template import write_models
from tests.gammapy_model.simulated import PULSAR, empty_dataset
from tests.helpers import assert_close, quiet_gamma, with_unit

pytestmark = [pytest.mark.xdist_group("simulated maps"), pytest.mark.filterwarnings("ignore::subluminal.ConfigWarning")]

ENERGY = 20 * u.TeV
APERTURES = [0.3, 0.5, 0.8, 2]  # deg; the limb is at 0.57 deg
PER_GEV = "1/(GeV cm2 s)"
# The inner mean free path is about a tenth of the zone.
THIN_ZONE = {
    "pulsar": {"age": "5 kyr", "distance": "1.5 kpc", "right_ascension": "120 deg", "declination": "-30 deg"},
    "injection": {"index": 2, "cutoff": "500 TeV", "history": "constant"},
    "diffusion": {
        "coefficient": "6e28 cm2/s",
        "reference_energy": "100 TeV",
        "zone_radius": "15 pc",
        "outer_coefficient": "2e30 cm2/s",
    },
    "halo": {"models": ["random_flight"]},
    "burst": {"ages": []},
    "gamma": {"energies": ["20 TeV"], "apertures": with_unit(APERTURES, "deg"), "angles": ["0.3 deg"]},
    "gamma.template": {"pixel_size": "0.02 deg", "radius": "2.1 deg"},
}
# The convolution is a third too faint soon after such a source has stopped.
STOPPED = {
    "pulsar.age": "130 yr",
    "pulsar.distance": "2 kpc",
    "injection.stop": "100 yr",
    "diffusion.coefficient": "5e29 cm2/s",
    "diffusion.zone_radius": None,
    "diffusion.outer_coefficient": None,
    "halo.models": ["small_angle"],
}
MOTION = {"pulsar.proper_motion_ra": "200 mas/yr"}
MEAN_FIELD = {"diffusion.perpendicular_ratio": 0.3, "diffusion.field_position_angle": "60 deg"}


def thin_zone(**changes):
    return load_config(THIN_ZONE).changed(changes)


def profile_fluxes(config):
    return quiet_gamma(config).flux.sel(photon_energy=2e4).values.ravel()


@pytest.fixture
def simulations():
    """A list that grows by one with each simulation."""
    started = []

    def counting(simulation, chunks, *rest):
        started.extend([simulation] * (chunks[0].round == 0))
        return in_this_thread(simulation, chunks, *rest)

    token = RUNNER.set(counting)
    yield started
    RUNNER.reset(token)


@pytest.fixture(scope="module")
def expected():
    simulated = profile_fluxes(thin_zone())
    assert np.abs(profile_fluxes(thin_zone(**{"halo.simulate": "never"})) / simulated - 1).max() > 0.1
    return simulated


def in_apertures(image, pixel=0.02):
    """Sum an image of fluxes that is centred on the pulsar. A pixel on an aperture's edge counts in part."""
    angles = pixel * np.hypot(*(np.indices(image.shape) - len(image) // 2))
    return np.array([(image * np.clip((aperture - angles) / pixel + 0.5, 0, 1)).sum() for aperture in APERTURES])


def on_a_map(*models, energy=ENERGY):
    """Return the flux[y, x] per GeV, cm² and s, from a narrow bin."""
    axis = MapAxis.from_energy_edges(energy * [0.999, 1.001], name="energy_true")
    geom = WcsGeom.create(skydir=PULSAR, binsz=0.02, npix=211, axes=[axis], proj="ZEA")
    return sum((model.integrate_geom(geom).quantity[0] / axis.bin_width).to_value(PER_GEV) for model in models)


def test_the_cube_is_simulated_once_and_says_so(expected, simulations, tmp_path):
    settings = template_slice(thin_zone()).fixed
    cube = template_cube(settings)
    assert (len(simulations), cube.diagnostics) == (1, [])
    assert_close(in_apertures(cube.planes[1] * np.radians(0.02) ** 2), expected, 0.02)
    file = template_file(settings, cube, "{}", [])
    assert file["PRIMARY_BANDS"].data["SIMULATED"].tolist() == [True] * 3
    file.writeto(tmp_path / "cube.fits")
    assert_close(Map.read(tmp_path / "cube.fits").data, cube.planes, 1e-6)


def test_the_files_for_gammapy_take_one_simulation(expected, simulations, tmp_path, monkeypatch):
    monkeypatch.setattr(gammapy_models, "_ENERGY_RANGE", (1.5e4, 3e4))
    settings = template_slice(thin_zone()).fixed
    components = gammapy_models.gammapy_components(settings)
    assert (len(simulations), components.simulated_planes.all()) == (1, True)
    write_models(tmp_path / "models.yaml", tmp_path / "halo.fits.gz", settings, components, "{}", [])
    assert_close(in_apertures(on_a_map(*Models.read(tmp_path / "models.yaml"))), expected, 0.02)


def test_the_model_is_right_at_its_configs_values(expected):
    assert_close(in_apertures(on_a_map(halo_model(thin_zone()))), expected, 0.02)


@pytest.mark.long
def test_the_model_is_right_between_nodes():
    model = halo_model(thin_zone())
    model.parameters["diffusion_coefficient"].value = 1.25e29
    model.parameters["diffusion_zone_radius"].value = 13.5
    moved = thin_zone(**{"diffusion.coefficient": "1.25e29 cm2/s", "diffusion.zone_radius": "13.5 pc"})
    assert_close(in_apertures(on_a_map(model)), profile_fluxes(moved), 0.02)


@pytest.mark.filterwarnings("ignore::subluminal.AccuracyWarning")
def test_the_model_is_continuous_and_its_copies_simulate_nothing_again(simulations, tmp_path):
    model = halo_model(thin_zone(**{"halo.max_steps": 10**6}))
    simulations.clear()
    images = []
    for factor in (1 - 1e-6, 1, 1 + 1e-6, 1.1, 1.2):
        model.parameters["diffusion_coefficient"].value = 6e28 * factor
        images.append(on_a_map(model))
    assert_close(images[0], images[1], 1e-4)
    assert_close(images[2], images[1], 1e-4)
    Models([model]).write(tmp_path / "models.yaml")
    model.parameters["injection_rate"].value *= 2
    assert_close(on_a_map(model.copy()), 2 * images[-1], 1e-6)
    assert len(simulations) == 3
    assert_close(on_a_map(Models.read(tmp_path / "models.yaml")[0]), images[-1], 1e-6)


def test_a_halo_whose_convolution_is_right_is_not_simulated(simulations):
    one_zone = thin_zone(**{"diffusion.zone_radius": None, "diffusion.outer_coefficient": None})
    models = [halo_model(one_zone.changed({"halo.simulate": mode})) for mode in ("auto", "never")]
    for model in models:
        model.parameters["diffusion_coefficient"].value = 1e28
    assert_close(*map(on_a_map, models), 1e-12)
    assert not simulations


def test_a_simulation_that_runs_out_of_steps_warns():
    config = thin_zone(**{"halo.max_steps": 10**5})
    assert "raise halo.max_steps" in str(template_cube(template_slice(config).fixed).diagnostics[0])
    with pytest.warns(AccuracyWarning, match="raise halo.max_steps"):
        halo_model(config)


@pytest.mark.long
@pytest.mark.filterwarnings("ignore:The noise of a simulation")
def test_a_fit_from_elsewhere_finds_the_thin_zone():
    """The truth is one simulation at its own values, and the fit interpolates between others."""
    dataset, quick = empty_dataset(), thin_zone(**{"halo.max_steps": 10**7})
    dataset.models = [halo_model(quick.changed({"injection.rate": "1e39 1/(GeV s)", "halo.seed": 2}))]
    dataset.counts = dataset.npred()
    model = halo_model(quick.changed({"injection.rate": "7e38 1/(GeV s)", "diffusion.coefficient": "3.8e28 cm2/s"}))
    free = model.parameters.select(name=["injection_rate", "diffusion_coefficient"])
    free.unfreeze_all()
    dataset.models = [model]
    assert Fit().run([dataset]).success
    assert_close(free.value, [1e39, 6e28], 0.03)


@pytest.mark.long
@pytest.mark.parametrize("surroundings", [MOTION, MEAN_FIELD], ids=["motion", "mean field"])
def test_a_sky_that_is_not_round_is_simulated_in_all_three(surroundings, simulations, tmp_path, monkeypatch):
    """The model's field starts in another direction, so that its nodes have to be turned."""
    config = thin_zone(**STOPPED, **surroundings)
    settings, expected = template_slice(config).fixed, profile_fluxes(config)
    assert np.abs(profile_fluxes(config.changed({"halo.simulate": "never"})) / expected - 1).max() > 0.1
    cube = template_cube(settings).planes[1] * np.radians(0.02) ** 2

    monkeypatch.setattr(gammapy_models, "_ENERGY_RANGE", (1.5e4, 3e4))
    simulations.clear()
    components = gammapy_models.gammapy_components(settings)
    assert len(simulations) == 1
    write_models(tmp_path / "models.yaml", tmp_path / "halo.fits.gz", settings, components, "{}", [])

    model = halo_model(config.changed({"diffusion.field_position_angle": "350 deg"}))
    for angle in model.parameters.select(name="diffusion_field_position_angle"):
        angle.value = 60
    y, x = np.indices(cube.shape) - len(cube) // 2
    north_east = (y > 0) & (x < 0)
    from_files = on_a_map(*Models.read(tmp_path / "models.yaml"))
    for image in (cube, on_a_map(model), from_files):
        assert_close(in_apertures(image), expected, 0.03)
    quadrant = in_apertures(cube * north_east)
    assert_close(in_apertures(on_a_map(model) * north_east), quadrant, 0.04)
    # The files' cores are round within 0.15 deg, which is half of the first aperture, and they warn of that.
    assert_close(in_apertures(from_files * north_east)[1:], quadrant[1:], 0.04)


@pytest.mark.parametrize(
    "surroundings", [pytest.param({}, marks=pytest.mark.long), MEAN_FIELD], ids=["round", "mean field"]
)
def test_the_models_grids_follow_a_source_that_has_just_stopped(surroundings):
    config = thin_zone(**STOPPED, **surroundings).changed({"halo.simulate": "never"})
    with warnings.catch_warnings(action="ignore", category=AccuracyWarning):
        image = on_a_map(halo_model(config))
    assert_close(in_apertures(image), profile_fluxes(config), 5e-3)
