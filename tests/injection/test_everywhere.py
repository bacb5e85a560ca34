"""The new sources in the Monte Carlo, in zones and motion, in sweeps and fits, and in gammapy."""

import numpy as np
import pytest
from astropy import units as u
from gammapy.modeling.models import Models

from subluminal import load_config
from subluminal.config.loading import load_layers
from subluminal.config.slices import template_slice
from subluminal.gammapy import halo_model
from subluminal.results.gammapy_models import gammapy_components
from subluminal.results.template import template_cube
from subluminal.sky.pixels import SquarePixels
from tests.fitting.simulated import predicted, rings, with_noise
from tests.halo.monte_carlo.setups import quiet_simulation
from tests.helpers import CONVOLVED, assert_close, quiet_fit, quiet_gamma
from tests.injection.pevatron import AS_ELECTRONS
from tests.injection.tables import history_table, spectrum_table

PROTONS = {
    "injection": {"particles": "protons", "index": 2, "cutoff": "3 PeV", "cutoff_index": 1, "min_energy": "10 GeV"},
    "halo_simulation.energy_edges": ["100 TeV", "1 PeV"],
}
TABLES = {
    "injection": {
        "spectrum": spectrum_table([100, 2e4, 2e4, 1e6], [1e30, 1e26, 3e26, 1e22]),
        "history": history_table([0, 1e4, 2.9e4, 2.9e4, 4e4], [0, 5, 1, 3, 1]),
    },
    "pulsar.age": "30 kyr",
}
GRIDS = {
    "halo.models": "random_flight",
    "burst.ages": [],
    "gamma": {"energies": ["3 TeV", "30 TeV"], "angles": ["1 deg"], "apertures": ["0.5 deg", "2 deg", "10 deg"]},
    "gamma.electron_energies": ["100 TeV"],
    "halo_simulation": {"particles": 60_000, "shell_edges": ["4 pc", "15 pc", "40 pc"]},
}


def stopped(age, stop, coefficient, distance):
    source = {
        "injection": {"history": "constant", "stop": f"{stop} yr"},
        "diffusion.coefficient": f"{coefficient} cm2/s",
    }
    return source | {"pulsar": {"age": f"{age} yr", "distance": f"{distance} pc"}}


ON = {"pulsar": {"age": "1 kyr", "distance": "1 kpc"}, "diffusion.coefficient": "1e28 cm2/s", "gamma.neutrinos": True}
SMALL_ANGLE = {"halo_simulation.model": "small_angle"}
SIMULATED = {
    "beamed protons and their neutrinos": [PROTONS, ON],
    "protons that have stopped": [PROTONS, stopped(300, 50, 1e28, 2000)],
    "electrons that have just stopped": [stopped(2000, 1950, 1e28, 300)],
    "a stop with small angles": [stopped(3000, 1000, 3e27, 300), SMALL_ANGLE],
    "a stop in two zones": [
        PROTONS,
        stopped(2e4, 1e4, 1e26, 500),
        {"diffusion": {"zone_radius": "20 pc", "outer_coefficient": "1e27 cm2/s"}},
    ],
    "a stop in motion": [stopped(3e4, 2e4, 1e25, 300), {"pulsar.proper_motion_ra": "400 mas/yr"}],
    "both tables": [TABLES],
}


@pytest.mark.parametrize(
    "case", [pytest.param(name, marks=pytest.mark.long) if "a stop" in name else name for name in SIMULATED]
)
def test_the_fast_model_agrees_with_the_simulation(case):
    """Within four standard errors and the mean D's 1%."""
    halo = quiet_simulation(load_layers([GRIDS, *SIMULATED[case]]))
    for name in (name.removesuffix("_fast") for name in halo.data_vars if name.endswith("_fast")):
        assert (abs(halo[f"{name}_fast"] - halo[name]) <= 4 * halo[f"{name}_error"] + 0.01 * halo[name]).all(), name
    assert (halo.flux_error < 0.01 * halo.flux).sel(aperture=10).all()
    assert ("neutrino_flux" in halo) == ("neutrinos" in case)


@pytest.mark.long
def test_the_convolution_of_small_angles_warns_of_its_error_just_after_a_stop():
    config = load_layers([GRIDS, stopped(2000, 1950, 1e28, 300), SMALL_ANGLE, {"halo.models": "small_angle"}])
    halo = quiet_simulation(config)
    assert 0.1 < abs(halo.flux_fast / halo.flux - 1).max() < 0.5
    warned = quiet_gamma(config.changed(CONVOLVED)).warnings
    assert "Beaming around so young a source may put small_angle's intensity off" in warned


def test_the_new_numbers_can_be_swept():
    sweep = {"medium.gas_density": ["1 /cm3", "3 /cm3"], "injection.total_energy": ["1e48 erg", "2e48 erg"]}
    sky = quiet_gamma(load_layers([GRIDS, PROTONS, ON, {"halo.models": "gaussian", "sweep": sweep}]))
    ratios = sky.neutrino_flux / sky.neutrino_flux[0, 0]
    assert_close(ratios, (sky.medium_gas_density * sky.injection_total_energy / 1e48).broadcast_like(ratios), 1e-3)


@pytest.mark.long
def test_a_break_and_a_start_are_recovered(tmp_path):
    truth = {
        "injection": {"index": 1.5, "cutoff": "1 PeV", "break_energy": "30 TeV", "index_above": 2.5, "start": "335 kyr"}
    }
    config, columns = load_config(truth | {"halo.models": "gaussian"}), rings(bands=((1, 2), (8, 12), (40, 60)))
    table = with_noise(tmp_path / "t.csv", columns, predicted(tmp_path / "t.csv", config, columns), 0.05, None)
    free = {"injection.index_above": {"min": 1.6, "max": 4}, "injection.start": {"min": "320 kyr", "max": "337 kyr"}}
    fit = {"parameters": free, "posterior": False}
    result = quiet_fit(
        config.changed({"observations.a.file": table, "fit": fit, "injection": dict.fromkeys(["index_above", "start"])})
    )
    assert_close([result.best_injection_index_above.item(), result.best_injection_start.item()], [2.5, 335], 1e-3)


@pytest.mark.long
@pytest.mark.parametrize("source", [[PROTONS, {"pulsar.age": "30 kyr", "injection.stop": "20 kyr"}], [TABLES]])
def test_the_cube_and_both_gammapy_models_have_the_flux(source, tmp_path):
    place = {"pulsar.distance": "5 kpc", "diffusion.coefficient": "1e26 cm2/s", "gamma.apertures": ["3 deg"]}
    place["pulsar"] = {"right_ascension": "10 deg", "declination": "5 deg"}
    config = load_layers([GRIDS, *source, place, {"gamma.template.pixel_size": "0.05 deg"}])
    flux, settings = quiet_gamma(config).flux.squeeze().values, template_slice(config).fixed
    areas = SquarePixels(np.radians(0.05), settings["template.half_count"]).solid_angles
    assert_close((template_cube(settings).planes * areas).sum(axis=(1, 2)), flux, 0.005)

    parts = gammapy_components(settings)
    total = np.log(parts.halo + parts.cores.sum(axis=0) + parts.point_source)
    assert_close(np.exp(np.interp(np.log([3e3, 3e4]), np.log(parts.energies), total)), flux, 0.01)

    Models([halo_model(config)]).write(tmp_path / "models.yaml")
    spectrum = Models.read(tmp_path / "models.yaml")[0].spectral_model
    assert_close(spectrum([3, 30] * u.TeV).to_value("GeV-1 cm-2 s-1"), flux, 0.005)
    assert ("medium_gas_density" in spectrum.parameters.names) == (config.injection.particles == "protons")


@pytest.mark.long
@pytest.mark.parametrize("truth", ["protons", "electrons"])
def test_the_evidence_picks_the_particles_that_made_the_data(truth, tmp_path):
    source = {"pulsar": {"age": "20 kyr", "distance": "1 kpc"}, "injection.history": "constant"}
    protons = load_layers(
        [GRIDS, PROTONS, source, {"injection.total_energy": "1e48 erg", "diffusion.coefficient": "1e26 cm2/s"}]
    )
    configs = {"protons": protons, "electrons": protons.changed(AS_ELECTRONS)}
    columns = rings(np.array([0, 0.5, 1, 2, 4]), ((1, 2), (10, 20), (100, 200)))
    table = with_noise(tmp_path / "t.csv", columns, predicted(tmp_path / "t.csv", configs[truth], columns), 0.2, 0)
    fit = {
        "observations.a.file": table,
        "fit.parameters": {"injection.total_energy": {"min": "1e42 erg", "max": "1e54 erg", "prior": "log"}},
    }
    fits = {name: quiet_fit(config.changed(fit)).squeeze() for name, config in configs.items()}
    right = fits.pop(truth)
    assert right.log_evidence > fits.popitem()[1].log_evidence + 5
    assert abs(right.best_injection_total_energy - 1e48) < 3 * right.best_injection_total_energy_error
