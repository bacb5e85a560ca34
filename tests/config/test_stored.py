"""A config that an earlier release stored gives its own numbers, whatever the defaults are today.

The configs and the reference values are those of release 0.3.0: see written_by_0_3_0/write.py.
"""

import json
from pathlib import Path

import astropy.units as u
import pytest
import yaml

from subluminal import ConfigError, load_config
from subluminal.cli import main
from subluminal.config.loading import load_layers
from subluminal.config.slices import gamma_slice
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


def test_a_config_of_a_later_format_is_refused():
    with pytest.raises(ConfigError, match=r"^config_version"):
        load_config({"config_version": 3})


def test_the_config_that_init_wrote_is_still_the_paper():
    old = STORED["init"]["config"]
    assert load_config(old) == load_config(ROOT / "config" / "config.yaml")
    assert load_layers([old, {"injection.max_energy": "1 PeV"}]).injection.cutoff == 133e3
    assert load_layers([old, {"injection.particles": "protons"}]).losses.model == "hadronic"


def test_the_first_release_had_no_keys_for_its_photons():
    whole = load_config(HERE / "release_0.1.0.yaml")
    assert choices(whole) == ("klein_nishina", ("inverse_compton",), False)
    part = yaml.safe_load(gamma_slice(whole).as_yaml())
    del part["gamma"]["processes"], part["gamma"]["absorption"]
    assert choices(load_config(part)) == choices(whole)


def test_a_gammapy_model():
    pytest.importorskip("gammapy")
    from gammapy.modeling.models import Models

    import subluminal.gammapy  # noqa: F401, since it registers the models

    (model,) = Models.from_dict({"components": [STORED["gammapy"]["model"]]})
    flux = model.spectral_model(500 * u.TeV).to_value("1/(GeV cm2 s)")
    assert_close(flux, STORED["gammapy"]["values"][0], GRID_ERROR)
