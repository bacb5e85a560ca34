"""What ATNF's database means: its distances, its lists, its intrinsic spins, and its odd or mistyped pulsars."""

import math
from pathlib import Path

import pytest
from astropy import constants
from astropy import units as u

from subluminal import ConfigError, load_config
from subluminal.config.notices import notices
from tests.helpers import assert_close
from tests.reference import FOLDER, needs_whole_files

ORDINARY = {"RAJ": "01:01:00.0 1 aa01", "DECJ": "+01:01:00 1 aa01", "P0": "0.2", "P1": "1.0E-14", "DIST_DM": "0.5"}
FIRST, SECOND = "J0101+0101", "J0202+0202"
OVER_50_KYR = {"age": {"min": "50 kyr"}}
# J0437−4715, rounded from ATNF's version 1.59.
J0437 = {"P0": "0.00575745", "P1": "5.7292E-20", "DIST_A": "0.15679", "PMRA": "121.4385 20", "PMDEC": "-71.4754 20"}


@pytest.fixture
def catalogue(tmp_path):
    """Return a function that writes a database of ordinary pulsars, each with some lines changed."""

    def write(changes):
        lines = ["#CATALOGUE 9.9"]
        for name, own in changes.items():
            lines += [f"{key:<9}{value}" for key, value in ({"PSRJ": name} | ORDINARY | own).items() if value]
            lines.append("@" + "-" * 20)
        (file := tmp_path / "odd.db").write_text("\n".join(lines) + "\n")
        return file

    return write


def named(file, name, **pulsar):
    keys = {"catalogue": {"file": file}, "pulsar": {"name": name, **pulsar}, "injection": {"efficiency": 0.1}}
    return load_config(keys)


def survey(file, where=OVER_50_KYR):
    return load_config({"catalogue": {"file": file, "where": where}})


@pytest.mark.parametrize(
    ("lines", "parsecs"),
    [
        ({"DIST_A": "1.2", "DIST_AMN": "0.3", "DIST_AMX": "0.6"}, 1200),
        ({"DIST_AMN": "0.6", "DIST_AMX": "0.9"}, 600),
        ({"DIST_AMN": "0.3", "DIST_AMX": "0.9"}, 500),
        ({"PX": "4.0 1"}, 250),
    ],
)
def test_the_distance_is_chosen_as_atnf_does(lines, parsecs, catalogue):
    distance = named(catalogue({FIRST: lines, SECOND: {}}), FIRST).pulsar.distance
    assert_close(distance, parsecs, 1e-5)  # psrqpy's astronomical unit has few digits


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ({"P0": "0.005", "P1": "4.0E-22"}, "its age of 1.98e+11 yr is not from"),
        ({"P0": "0.003", "P1": "2.0E-20", "DIST_DM": "25.0", "PMRA": "90 5"}, "intrinsic slowing is not positive"),
        ({"DIST_DM": "25.0", "PMRA": "90 5"}, "the limit is 0.02 c"),
        ({"P1": "-1.0E-20"}, "its period does not grow"),
        ({"ASSOC": "XRS:CXO[ab01],GC:47Tuc(NGC104)"}, "the globular cluster 47Tuc"),
        ({"PX": "* 3 aa01"}, "line 15: cannot read '*' as the number PX"),
        ({"P0": "O.2"}, "cannot read 'O.2' as the number P0"),
        ({"P0": "0"}, "P0 cannot be 0"),
        ({"RAJ": "02h02"}, "cannot read '02h02' as the angle RAJ"),
        ({"DECJ": "+99:00:00"}, "declination"),
    ],
)
def test_an_odd_pulsar_is_left_out_with_its_cause_and_the_others_count(lines, cause, catalogue):
    file = catalogue({FIRST: {}, SECOND: lines})
    config = survey(file)
    assert list(config.surveyed) == [FIRST]
    assert cause in config.catalogue.left_out[SECOND]
    assert load_config(config.standalone_data()).surveyed == config.surveyed
    assert named(file, FIRST).pulsar.distance == 500
    with pytest.raises(ConfigError) as refusal:
        named(file, SECOND)
    assert cause in str(refusal.value)


def test_a_value_in_the_config_stands_in_for_one_that_cannot_be_used(catalogue):
    file = catalogue({FIRST: {"PX": "* 3"}, SECOND: {"ASSOC": "GC:M4"}})
    assert named(file, FIRST, distance="1 kpc").pulsar.distance == 1000
    assert named(file, SECOND, age="1 Gyr", spin_down_power="1e34 erg/s").pulsar.distance == 500


def test_the_age_and_the_power_are_the_intrinsic_ones(catalogue):
    """The motion adds P μ² d/c to the measured Ṗ (Shklovskii 1970)."""
    period = 0.00575745 * u.s
    motion = (math.hypot(121.4385, 71.4754) * u.mas / u.yr).to(1 / u.s, u.dimensionless_angles())
    derivative = 5.7292e-20 - (period * motion**2 * 156.79 * u.pc / constants.c).to_value(u.one)
    age = (period / (2 * derivative)).to_value(u.yr)
    power = 4 * math.pi**2 * 1e45 * derivative / period.value**3
    file = catalogue({FIRST: {}, "J0437-4715": J0437})
    pulsar = named(file, "J0437-4715").pulsar
    assert_close([pulsar.age, pulsar.spin_down_power], [age, power], 1e-5)
    assert list(survey(file, {"age": {"min": "5 Gyr"}}).surveyed) == ["J0437-4715"]  # it seems to be 1.6 Gyr old


def test_a_motion_within_its_errors_is_0_and_a_missing_one_needs_no_warning(catalogue):
    file = catalogue({FIRST: {"PMRA": "-12 14", "PMDEC": "-100 220", "DIST_DM": "3.7"}, SECOND: {}})
    for name in (FIRST, SECOND):
        config = named(file, name)
        assert (config.pulsar.proper_motion_ra, config.pulsar.proper_motion_dec) == (0, 0)
        assert notices(config) == []


def test_an_ecliptic_motion_is_turned_and_its_errors_count(catalogue):
    """At the vernal point, the ecliptic rises northward by the obliquity of 23.44°."""
    lines = {"RAJ": "00:00:00", "DECJ": "+00:00:00", "PMELONG": "100 1", "PMELAT": "30 40"}
    pulsar = named(catalogue({FIRST: lines, SECOND: {}}), FIRST).pulsar
    obliquity = math.radians(23.44)
    expected = [100 * math.cos(obliquity), 100 * math.sin(obliquity)]
    assert_close([pulsar.proper_motion_ra, pulsar.proper_motion_dec], expected, 1e-3)


@pytest.mark.parametrize(
    ("where", "names"),
    [
        ({"ASSOC": "SNR"}, [FIRST, SECOND]),
        ({"ASSOC": "SNR:Vela"}, [FIRST]),
        ({"ASSOC": "GRS"}, [FIRST]),
        ({"TYPE": "NRAD"}, [FIRST]),
        ({"TYPE": ["HE", "RRAT"]}, [FIRST, "J0303+0303"]),
    ],
)
def test_where_sees_every_item_of_a_list(where, names, catalogue):
    lists = {
        FIRST: {"ASSOC": "GRS:Vela_X[ab+06,cd07],SNR:Vela[de98]", "TYPE": "HE[ab01],NRAD"},
        SECOND: {"ASSOC": "SNR:G1.2+3.4(?)[de98]"},
        "J0303+0303": {"TYPE": "RRAT"},
    }
    assert list(survey(catalogue(lists), where).surveyed) == names


@pytest.mark.long
@needs_whole_files
def test_the_pulsars_of_atnfs_whole_database():
    file = Path(FOLDER, "measured", "psrcat.db")
    assert_close(named(file, "J0437-4715").pulsar.spin_down_power, 2.85e33, 0.01)  # psrqpy's EDOT_I
    assert named(file, "J1824-1945").pulsar.proper_motion_dec == 0
    young = named(file, "B1509-58").pulsar
    assert_close(young.age + young.spin_down_time, 1560, 0.01)
    assert {"J0534+2200", "J0835-4510"} <= survey(file, {"ASSOC": "SNR"}).surveyed.keys()
    everything = survey(file, {"distance": {"min": "0 pc"}})
    assert len(everything.surveyed) > 1900
    assert "globular cluster" in everything.catalogue.left_out["J0024-7204E"]
