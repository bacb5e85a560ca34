"""A config that an earlier release stored gives its own numbers, whatever the defaults are today.

The configs and the reference values are those of release 0.3.0: see written_by_0_3_0/write.py.
"""

import json
from pathlib import Path

import astropy.units as u
import pytest
import yaml

from subluminal import load_config
from subluminal.cli import main
from subluminal.config.loading import load_layers
from subluminal.config.slices import gamma_slice
from subluminal.config.stored import migrated
from tests.helpers import ROOT, assert_close, quiet_fit, quiet_gamma, quiet_halo, quiet_predict

HERE = Path(__file__).parent
STORED = yaml.safe_load((HERE / "written_by_0_3_0" / "stored.yaml").read_text())
GRID_ERROR = 3e-3  # today's defaults would change each value by a factor


def choices(config):
    gamma = config.with_gamma().gamma
    return config.losses.model, gamma.processes, gamma.absorption


@pytest.mark.parametrize(
    ("name", "compute", "variable"),
    [
        ("halo", quiet_halo, "continuous"),
        ("gamma", quiet_gamma, "flux"),
        ("prediction", quiet_predict, "point_predicted"),
        ("fit", quiet_fit, "best_injection_rate"),
    ],
)
def test_a_results_attribute(name, compute, variable):
    assert_close(compute(STORED[name]["config"])[variable].values.ravel(), STORED[name]["values"], GRID_ERROR)


@pytest.mark.parametrize("name", ["cube", "simulation"])
def test_the_slices_of_a_cube_and_of_a_simulation(name):
    assert choices(load_config(STORED[name]["config"])) == ("quadratic", ("inverse_compton",), False)


def test_a_runs_resolved_config_without_a_gamma_section(tmp_path):
    assert STORED["resolved"]["config"]["gamma"] is None
    (path := tmp_path / "resolved.json").write_text(json.dumps(STORED["resolved"]["config"]))
    assert_close(quiet_predict(path).point_predicted.values.ravel(), STORED["prediction"]["values"], GRID_ERROR)
    protons = load_config(STORED["resolved_protons"]["config"])
    assert choices(protons) == ("hadronic", ("pion_decay",), False)
    assert (protons.injection.cutoff, protons.injection.max_energy) == (133e3, None)


def test_a_resolved_config_without_photons_gains_no_stage():
    assert load_config(STORED["resolved"]["config"] | {"observations": {}}).gamma is None


def test_todays_resolved_config_and_a_users_null_keep_todays_defaults(tmp_path, capsys):
    data = {"gamma": None, "observations": STORED["resolved"]["config"]["observations"]}
    config = load_config(data)
    assert choices(config) == ("klein_nishina", ("inverse_compton", "synchrotron"), True)
    assert load_config(config.standalone_data()) == config
    (path := tmp_path / "config.json").write_text(json.dumps(data))
    assert main(["check", str(path)]) == 0
    assert load_config(yaml.safe_load(capsys.readouterr().out)) == config


def test_collisions_were_a_steady_loss():
    cube = STORED["cube"]["config"]
    of_a_sweep = cube | {"diffusion": {"index": 0.5, "zone_radius": None, "outer_coefficient": None}}
    for stored in (cube, of_a_sweep, STORED["init"]["config"]):
        assert migrated(stored | {"losses": {"model": "klein_nishina"}})["losses"]["continuous"] is True
    assert load_config(STORED["resolved_protons"]["config"]).losses.continuous
    assert load_config(HERE / "release_0.1.0.yaml").losses.continuous


def test_a_thorough_users_config_is_not_taken_for_a_stored_one():
    own = {
        "pulsar": {"age": "342 kyr", "spin_down_time": "12 kyr", "braking_index": 3},
        "injection": {"index": 2, "cutoff": None, "min_energy": "1 GeV", "max_energy": "1 PeV", "efficiency": 0.1},
        "diffusion": {"coefficient": "4.5e27 cm2/s", "reference_energy": "100 TeV", "index": 0.33},
        "losses": {"model": "klein_nishina"},
        "gamma": {"emission": "beamed", "resolution": 2},
    }
    assert migrated(own) == own
    in_years = own | {"pulsar": {"age": "3.42e5 yr", "spin_down_time": "1.2e4 yr", "braking_index": 3}}
    assert migrated(in_years) == in_years
    history = {"history": "constant", "start": "1 kyr", "stop": "300 kyr"}
    in_two_zones = own | {
        "injection": own["injection"] | history | {"particles": "electrons"},
        "diffusion": own["diffusion"] | {"zone_radius": "50 pc", "outer_coefficient": "1e30 cm2/s"},
    }
    assert migrated(in_two_zones) == in_two_zones


def test_the_config_that_init_wrote_is_still_the_paper():
    old = STORED["init"]["config"]
    assert load_config(old) == load_config(ROOT / "config" / "config.yaml").changed({"halo.simulate": "never"})
    assert load_layers([old, {"injection.max_energy": "1 PeV"}]).injection.cutoff == 133e3
    assert load_layers([old, {"injection.particles": "protons"}]).losses.model == "hadronic"


def test_the_first_release_had_no_keys_for_its_photons():
    whole = load_config(HERE / "release_0.1.0.yaml")
    assert choices(whole) == ("klein_nishina", ("inverse_compton",), False)
    part = yaml.safe_load(gamma_slice(whole).as_yaml())
    del part["gamma"]["processes"], part["gamma"]["absorption"], part["losses"]["continuous"], part["halo"]["simulate"]
    assert choices(load_config(part)) == choices(whole)


def test_a_gammapy_model():
    pytest.importorskip("gammapy")
    from gammapy.modeling.models import Models

    import subluminal.gammapy  # noqa: F401, since it registers the models

    (model,) = Models.from_dict({"components": [STORED["gammapy"]["model"]]})
    flux = model.spectral_model(500 * u.TeV).to_value("1/(GeV cm2 s)")
    assert_close(flux, STORED["gammapy"]["values"][0], GRID_ERROR)
