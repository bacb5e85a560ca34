"""The defaults that follow from other keys are the same by every route, and the first files are ready to use."""

import json
import subprocess
import sys

import pytest
import yaml

from subluminal import ConfigError, load_config
from subluminal.cli import main
from subluminal.config.loading import load_layers, parse_override
from subluminal.config.notices import notices
from subluminal.config.slices import gamma_slice
from subluminal.observations.slices import fit_slice
from tests.helpers import ROOT

BOTH = ("inverse_compton", "synchrotron")
B0 = "1e-16 1/(GeV s)"
STEEP = {"injection.index": 2.2}
ENERGY_PRIOR = {"min": "10 TeV", "max": "1 PeV", "prior": "log"}
POINT = {"observations.point": {"e_ref": "20 TeV", "dnde": "1e-17 1/(GeV cm2 s)", "dnde_err": "1e-18 1/(GeV cm2 s)"}}
CASES = [
    ({}, "klein_nishina", 133e3, BOTH),
    ({"losses.b0": B0}, "quadratic", 133e3, BOTH),
    ({"losses.b0": "2.3e-17 1/(GeV s)"}, "quadratic", 133e3, BOTH),
    ({"losses.b0": B0, "losses.model": "klein_nishina"}, "klein_nishina", 133e3, BOTH),
    ({"sweep.losses.b0": [B0]}, "quadratic", 133e3, BOTH),
    ({"fit.parameters.losses.b0": {"min": "1e-17 1/(GeV s)", "max": B0}}, "quadratic", 133e3, BOTH),
    ({"injection.max_energy": "1 PeV"}, "klein_nishina", None, BOTH),
    ({"injection.max_energy": "1 PeV", "injection.cutoff": "133 TeV"}, "klein_nishina", 133e3, BOTH),
    ({"injection.max_energy": None}, "klein_nishina", 133e3, BOTH),
    ({"injection.break_energy": "1 TeV", "injection.index_above": 2.5}, "klein_nishina", None, BOTH),
    ({"sweep.injection.max_energy": ["1 PeV"]}, "klein_nishina", None, BOTH),
    ({"sweep.injection.break_energy": ["1 TeV"], "injection.index_above": 2.5}, "klein_nishina", None, BOTH),
    ({"fit.parameters.injection.max_energy": ENERGY_PRIOR}, "klein_nishina", None, BOTH),
    ({"fit.parameters.injection.break_energy": ENERGY_PRIOR, "injection.index_above": 3}, "klein_nishina", None, BOTH),
    ({"injection.particles": "protons"} | STEEP, "hadronic", None, ("pion_decay",)),
    ({"injection.particles": "protons", "losses.b0": B0} | STEEP, "hadronic", None, ("pion_decay",)),
    ({"medium.magnetic_field": "0 uG"}, "klein_nishina", 133e3, ("inverse_compton",)),
    ({"medium.photon_fields": []}, "klein_nishina", 133e3, ("synchrotron",)),
    ({"sweep.medium.magnetic_field": ["0 uG", "3 uG"]}, "klein_nishina", 133e3, BOTH),
]


def chosen(config):
    return config.losses.model, config.injection.cutoff, config.with_gamma().gamma.processes


@pytest.mark.parametrize(("keys", "losses", "cutoff", "processes"), CASES)
@pytest.mark.parametrize("base", [{}, {"gamma": {}}], ids=["without gamma", "with gamma"])
def test_every_route_chooses_alike(base, keys, losses, cutoff, processes):
    config = load_config(base | keys)
    assert chosen(config) == (losses, cutoff, processes)
    assert config.with_gamma().gamma.absorption
    overrides = [parse_override(f"{key}={json.dumps(value)}") for key, value in keys.items()]
    routes = [
        load_layers([base, *overrides]),
        load_layers([ROOT / "config" / "keys.yaml", base, keys]),
        load_layers([load_config(base), keys]),
        load_config(base).changed(keys),
        load_config(base).changed({"pulsar.age": "342 kyr"}).model_copy(update=keys),
        config.changed({}),
        load_config(config.standalone_data()),
    ]
    assert routes == [config] * len(routes)


@pytest.mark.parametrize(
    ("keys", "undoing"),
    [
        ({"injection.max_energy": "1 PeV"}, {"injection.max_energy": None}),
        ({"sweep.losses.b0": [B0], "sweep.injection.max_energy": ["1 PeV"]}, {"sweep": None}),
        ({"fit.parameters.injection.max_energy": ENERGY_PRIOR}, {"fit": None}),
        ({"medium.magnetic_field": "0 uG"}, {"medium.magnetic_field": "3 uG"}),
        ({"injection.particles": "protons"} | STEEP, {"injection.particles": "electrons", "injection.index": 1}),
    ],
)
def test_what_was_filled_in_does_not_stay_behind(keys, undoing):
    assert load_config({"gamma": {}} | keys).changed(undoing) == load_config({"gamma": {}})


def test_what_the_user_set_stays_even_if_it_was_the_default():
    own = load_config({"losses.model": "klein_nishina", "injection.cutoff": "133 TeV", "gamma.processes": list(BOTH)})
    changed = own.changed({}).changed({"losses.b0": B0, "injection.max_energy": "1 PeV"})
    assert chosen(changed) == ("klein_nishina", 133e3, BOTH)
    with pytest.raises(ConfigError, match=r"^medium\.magnetic_field: gamma\.processes needs a field"):
        own.changed({"medium.magnetic_field": "0 uG"})


def test_copies_of_sections_choose_anew():
    config = load_config({"gamma": {}})
    sections = {
        "losses": config.losses.model_copy(update={"b0": 1e-16}),
        "injection": config.injection.model_copy(update={"max_energy": 1e6}),
        "gamma": config.gamma.model_copy(update={"resolution": 2}),
        "medium": config.medium.model_copy(update={"magnetic_field": 0.0}),
    }
    assert chosen(config.model_copy(update=sections)) == ("quadratic", None, ("inverse_compton",))


@pytest.mark.parametrize(
    ("keys", "name"), [({}, "max_energy"), ({"injection.particles": "protons"}, "cutoff")], ids=["end", "cutoff"]
)
def test_an_end_that_only_the_fit_has_is_its_priors_median_elsewhere(keys, name):
    spectrum = {"injection.index": 1.5, "injection.min_energy": "1 GeV", "injection.efficiency": 0.1}
    config = load_config(keys | spectrum | POINT | {f"fit.parameters.injection.{name}": ENERGY_PRIOR})
    assert getattr(config.injection, name) == 1e5
    assert not notices(config)
    assert load_config(yaml.safe_load(fit_slice(config).as_yaml())).injection == config.injection


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"medium.magnetic_field": "0 uG", "medium.photon_fields": []}, "medium.photon_fields: gamma rays need"),
        ({"sweep.medium.magnetic_field": ["0 uG", "1 uG"], "medium.photon_fields": []}, "medium.magnetic_field"),
        ({"gamma.processes": list(BOTH), "medium.photon_fields": []}, "medium.photon_fields: gamma rays need"),
        ({"injection.particles": "protons"}, "injection.index: below 1.7 it needs a cutoff or a max_energy"),
    ],
)
def test_what_cannot_shine_is_refused(keys, message):
    with pytest.raises(ConfigError, match=f"^{message}"):
        load_config({"gamma": {}} | keys)


@pytest.mark.parametrize(
    "keys",
    [
        {"injection.max_energy": "1 PeV"},
        {"injection.max_energy": "1 PeV", "sweep.injection.cutoff": ["100 TeV", "200 TeV"]},
        {"injection.break_energy": "1 TeV", "injection.index_above": 2.5},
        {"medium.magnetic_field": "30 uG"},
        {"medium.magnetic_field": "0 uG"},
        {"gamma.energies": ["1 keV", "1 GeV"]},
        {"losses.b0": "2e-17 1/(GeV s)"},
    ],
)
def test_the_defaults_need_no_notice(keys):
    assert not notices(load_config({"gamma": {}} | keys))


def test_a_field_that_the_chosen_losses_cannot_pay_for_is_noticed():
    # Synchrotron losses grow as B², and in 3 µG they are 0.99 of the paper's b0.
    (notice,) = notices(load_layers([ROOT / "config" / "config.yaml", {"gamma": {}, "medium.magnetic_field": "30 uG"}]))
    assert notice.startswith("medium.magnetic_field: the electrons radiate 99 times")


def test_a_stored_slice_names_its_choices():
    stored = yaml.safe_load(gamma_slice(load_config({"injection.max_energy": "1 PeV"})).as_yaml())
    assert (stored["losses"]["model"], stored["injection"]["cutoff"]) == ("klein_nishina", None)
    assert (stored["gamma"]["processes"], stored["gamma"]["absorption"]) == (list(BOTH), True)


def test_checking_a_config_loads_no_compiler():
    code = "import sys, subluminal.cli; subluminal.cli.main(['check', sys.argv[1]]); sys.exit('numba' in sys.modules)"
    subprocess.run([sys.executable, "-c", code, ROOT / "config" / "starter.yaml"], check=True, capture_output=True)


def test_init_writes_a_short_config_beside_the_paper_and_the_keys(tmp_path):
    assert main(["init", str(tmp_path)]) == 0
    assert {path.name for path in tmp_path.glob("*.yaml")} == {"config.yaml", "paper.yaml", "keys.yaml"}
    assert len((tmp_path / "config.yaml").read_text().splitlines()) <= 25
    starter = load_config(tmp_path / "config.yaml")
    assert starter.gamma
    assert not notices(starter)
    assert load_config(tmp_path / "paper.yaml") == load_config({"losses.model": "quadratic"})
    assert load_config(tmp_path / "keys.yaml") == load_config({})
