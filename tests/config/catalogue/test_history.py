"""The age and the spin-down time that a named pulsar gets."""

import pytest
import yaml

from subluminal import load_config
from subluminal.cli import main
from subluminal.config.loading import load_layers
from subluminal.config.notices import notices
from subluminal.config.slices import slice_of
from subluminal.config.stages import Stage
from tests.helpers import assert_close

TABLE = """\
name,age [kyr],spin_down_power [erg/s],distance [kpc],ra [deg],dec [deg]
B1509-58,1.56,1.7e37,4.4,228.48,-59.14
Vela,11.3,6.9e36,0.28,128.84,-45.18
Between,45,1e35,1,10,10
Monogem,111,3.8e34,0.288,104.95,14.24
"""
# The parts of a result's config that concern its pulsar, as release 0.3.0 stored them.
STORED_BY_0_3_0 = """\
pulsar: {name: B1509-58, age: 1560 yr, spin_down_time: 10000 yr, braking_index: 3, distance: 4400 pc,
  spin_down_power: 1.7e+37 erg/s, right_ascension: 228.48 deg, declination: -59.14 deg, proper_motion_ra: 0 mas/yr,
  proper_motion_dec: 0 mas/yr}
catalogue:
  pulsars:
    B1509-58: {age: 1560 yr, spin_down_power: 1.7e+37 erg/s, distance: 4400 pc, right_ascension: 228.48 deg,
      declination: -59.14 deg, proper_motion_ra: null, proper_motion_dec: null}
  left_out: {}
"""


@pytest.fixture
def named(tmp_path):
    (file := tmp_path / "young.csv").write_text(TABLE)

    def config(name, changes=None):
        return load_layers([{"catalogue.file": file, "pulsar.name": name, "injection.efficiency": 0.1}, changes or {}])

    return config


def history(config):
    return config.pulsar.age, config.pulsar.spin_down_time


def characteristic_age(pulsar):
    """Return P/2Ṗ today, by a numerical derivative of P ∝ (1 + t/t_sd)^(1/(n − 1))."""

    def period(time):
        return (1 + time / pulsar.spin_down_time) ** (1 / (pulsar.braking_index - 1))

    derivative = period(pulsar.age + 0.5) - period(pulsar.age - 0.5)
    return period(pulsar.age) / (2 * derivative)


@pytest.mark.parametrize("braking_index", [1.4, 2.83, 3, 5])
@pytest.mark.parametrize(("name", "years"), [("B1509-58", 1560), ("Vela", 11300), ("Between", 45000)])
def test_a_young_pulsars_history_gives_its_characteristic_age(name, years, braking_index, named):
    config = named(name, {"pulsar.braking_index": braking_index})
    assert_close(characteristic_age(config.pulsar), years, 1e-6)
    assert notices(config) == []


def test_an_old_pulsar_keeps_its_characteristic_age_and_10_kyr(named):
    assert history(named("Monogem")) == (111e3, 1e4)


def test_the_configs_values_win(named):
    assert history(named("B1509-58", {"pulsar.age": "1 kyr"})) == (1000, 560)
    both = named("B1509-58", {"pulsar.age": "5 kyr", "pulsar.spin_down_time": "3 kyr"})
    assert history(both) == (5000, 3000)
    assert notices(both) == []
    impossible = named("B1509-58", {"pulsar.spin_down_time": "10 kyr"})
    assert history(impossible) == (1560, 1e4)
    assert "do not add up to what the spin gives for B1509-58" in notices(impossible)[0]


def test_the_history_follows_a_change_of_the_pulsar_or_of_its_braking_index(named):
    config = named("B1509-58")
    assert history(config.changed({"pulsar.name": "Monogem"})) == (111e3, 1e4)
    steeper = {"pulsar.braking_index": 2}
    assert history(config.changed(steeper)) == history(named("B1509-58", steeper))


def test_each_pulsar_of_a_survey_has_its_own_history(named):
    config = named(None, {"catalogue.where": {"age": {"min": "1 kyr"}}})
    for name, own in config.surveyed.items():
        assert (own["pulsar.age"], own["pulsar.spin_down_time"]) == history(named(name))
    assert load_config(yaml.safe_load(slice_of(config, Stage.PARTICLES).as_yaml())).surveyed == config.surveyed


@pytest.mark.parametrize("changes", [{}, {"pulsar.braking_index": 2.83}, {"pulsar.age": "1 kyr"}])
def test_a_results_config_gives_the_same_history(changes, named):
    config = named("B1509-58", changes)
    assert load_config(yaml.safe_load(slice_of(config, Stage.PARTICLES).as_yaml())).pulsar == config.pulsar


def test_a_result_of_an_earlier_release_keeps_its_history():
    assert history(load_config(yaml.safe_load(STORED_BY_0_3_0))) == (1560, 1e4)


def test_check_prints_the_history(named, tmp_path, capsys):
    (file := tmp_path / "config.yaml").write_text("catalogue: {file: young.csv}\npulsar: {name: B1509-58}\n")
    assert main(["check", str(file)]) == 0
    printed = capsys.readouterr().out
    assert "pulsar.age: 1170 yr" in printed
    assert "pulsar.spin_down_time: 390 yr" in printed
    assert "a characteristic age of 1560 yr, with a braking index of 3" in printed
