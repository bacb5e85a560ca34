"""Users are told what they must know, with its size and place, and nothing else."""

import re
import warnings

import pytest

from subluminal import (
    AccuracyWarning,
    ConfigWarning,
    density,
    gamma_profiles,
    halo_profiles,
    load_config,
    simulate_cooling,
)
from subluminal.cli import main
from subluminal.config.notices import notices
from subluminal.results import refinement
from subluminal.results.propagator import invert_at, propagator_dataset
from tests.calibration.mean_d import config_for
from tests.helpers import PAPER, PLAIN_COMPTON, ROOT, geminga

SMALL = {"burst.ages": [], "halo.models": ["gaussian"], "halo.radii": ["1 pc"]}


def said(function, *arguments, category=Warning):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        function(*arguments)
    return [str(one.message) for one in caught if issubclass(one.category, category)]


@pytest.mark.parametrize(
    ("config", "message"),
    [
        (PAPER | PLAIN_COMPTON | {"medium.magnetic_field": "30 uG"}, "medium.magnetic_field: no result .* quadratic"),
        ({"sweep.injection.efficiency": [0.1, 3]}, "injection.efficiency: 3 is 300%"),
        (
            PAPER | {"gamma": {}, "medium.photon_fields.0.energy_density": "26 eV/cm3"},
            "medium.photon_fields: .* \\d\\d times",
        ),
        (
            {"gamma": {}, "sweep.losses.b0": ["1e-18 1/(GeV s)", "1e-16 1/(GeV s)"]},
            "medium.photon_fields: .* 2\\d times",
        ),
        ({"gamma": {}, "pulsar.age": "110 kyr"}, "pulsar.right_ascension and pulsar.declination: .*pulsar.age"),
        ({"gamma": {}, "pulsar.declination": "14 deg"}, "pulsar.right_ascension: .*Geminga"),
    ],
)
def test_python_gives_the_notices_of_check(config, message):
    (notice,) = notices(load_config(config))
    assert re.match(message, notice)
    assert said(halo_profiles, config | SMALL, category=ConfigWarning) == [notice]
    assert said(gamma_profiles, config | SMALL, category=ConfigWarning) == [notice]
    assert said(simulate_cooling, config, 1e5, 10, 10, category=ConfigWarning)[0] == notice


@pytest.mark.parametrize(
    "config",
    [
        {"gamma": {}},
        {"injection.max_energy": "1 PeV", "injection.cutoff": "200 TeV"},
        {"gamma": {}, "medium.photon_fields.0.energy_density": "26 eV/cm3"},
        {"gamma": {}, "pulsar": {"age": "110 kyr", "right_ascension": "06h59m48s", "declination": "+14d14m22s"}},
    ],
)
def test_what_is_meant_gets_no_notice(config):
    assert not notices(load_config(config))


def test_gamma_rays_by_default_use_the_distance_and_make_no_cube():
    assert not said(gamma_profiles, SMALL | {"pulsar.distance": "1 kpc"})


@pytest.mark.parametrize("text", ["", "# all is commented out\n", "{}"])
def test_an_empty_file(tmp_path, capsys, text):
    (path := tmp_path / "config.yaml").write_text(text)
    (notice,) = said(load_config, path)
    assert "is empty" in notice
    assert said(halo_profiles, path) == [notice]
    assert main(["check", str(path)]) == 0
    assert notice in capsys.readouterr().err


@pytest.mark.parametrize("path", sorted((ROOT / "config").glob("*.yaml")), ids=lambda path: path.name)
def test_the_examples_halos_warn_only_of_what_their_pages_say(path):
    config, warned = load_config(path), said(halo_profiles, path)
    if config.gamma:
        warned += said(lambda: gamma_profiles(path, check=True))
    assert all("the zone's boundary" in line for line in warned)
    assert bool(warned) == bool(config.diffusion.outer_coefficient)


def test_a_warning_names_the_point_of_the_sweep():
    config, age = config_for(1 / 3, 0.86, 3)
    config |= {"burst.ages": [f"{age} yr"], "halo.energies": ["100 TeV"], "sweep.diffusion.index": [0, 1 / 3]}
    lines = said(halo_profiles, config, category=AccuracyWarning)
    assert lines
    assert all(
        re.match(r"With diffusion.index = 0.333333: .*up to about \d.*%, at energy 1e\+05", one) for one in lines
    )


def test_a_change_on_finer_grids_has_a_size_and_a_place(monkeypatch):
    monkeypatch.setattr(refinement, "_WARNING_LEVEL", 1e-9)
    config = geminga().changed(SMALL | {"gamma.energies": ["17 TeV"], "gamma.angles": ["1 deg", "150 deg"]})
    line = said(lambda: gamma_profiles(config, check=True))[0]
    assert re.search(r"intensity of gaussian .* up to about .*, at photon_energy 1.7e\+04 GeV, angle 1 deg;", line)


def test_a_rough_solver_has_a_size_and_a_place():
    (line,) = said(lambda: density([1, 95], 100, solver="fourier_laplace"))
    assert re.search(r"at 1 of 2 points, with r from 0.95 to 0.95 .* off by as much as the value", line)
    recipe = {"solver": "stehfest", "stehfest": {"wavenumbers": 20}, "times": ["10 yr"], "radii": ["1 pc", "2 pc"]}
    settings = load_config({"propagator": recipe}).settings()
    line = propagator_dataset(settings, [invert_at(settings, 1.0)]).warnings
    assert re.search(r"by up to [\d.]+ of the peak, at time 10 yr, radius 1 to 2 pc", line)
