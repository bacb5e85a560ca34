"""A pulsar by its name."""

import pickle
import warnings
from pathlib import Path
from unittest.mock import patch

import pytest
import yaml

from subluminal import ConfigError, gamma_profiles, load_config
from subluminal.cli import main
from subluminal.config.loading import load_layers
from subluminal.config.notices import notices
from subluminal.io.pulsars import atnf
from tests.config.catalogue.catalogues import PULSARS, QUICK, WITH_A_DISTANCE, by_hand
from tests.helpers import ROOT, assert_close
from tests.reference import FOLDER, needs_whole_files

pytestmark = pytest.mark.filterwarnings("ignore::subluminal.AccuracyWarning")
ZONES = {"diffusion.zone_radius": "50 pc", "diffusion.outer_coefficient": "1e30 cm2/s"}


def named(file, name, changes=None):
    return load_layers([QUICK, {"catalogue.file": file, "pulsar.name": name}, changes or {}])


def numbers(config):
    return [value for key, value in vars(config.pulsar).items() if key != "name"]


@pytest.mark.parametrize("name", WITH_A_DISTANCE)
def test_a_pulsar_by_name_is_the_one_typed_by_hand(name, database, table):
    typed = load_config(QUICK | {"pulsar": by_hand(name)})
    for file in (database, table):
        assert_close(numbers(named(file, name)), numbers(typed), 1e-9)
    ours, theirs = gamma_profiles(named(database, name)), gamma_profiles(typed)
    for variable in ("intensity", "flux", "electron_flux"):
        assert_close(ours[variable], theirs[variable], 1e-7)
    stored = yaml.safe_load(ours.attrs["config"])
    assert stored["pulsar"]["distance"] == f"{1000 * PULSARS[name].kpc:g} pc"
    database.unlink()
    assert load_config(stored).pulsar == named(table, name).pulsar


@needs_whole_files
def test_atnfs_whole_database():
    file = Path(FOLDER, "measured", "psrcat.db")
    geminga = named(file, "Geminga").pulsar
    assert_close([geminga.age, geminga.distance, geminga.spin_down_power], [342e3, 190, 3.25e34], 2e-3)
    where = {"age": {"min": "50 kyr", "max": "10 Myr"}, "distance": {"max": "3 kpc"}}
    survey = load_config({"catalogue": {"file": file, "where": where}})
    distances = [own["pulsar.distance"] for own in survey.surveyed.values()]
    assert (len(distances), distances.count(3000)) == (284, 8)  # psrqpy's own filter gives 276 below 3 kpc
    assert survey.catalogue.left_out["J0622+3749"] == "distance"


@pytest.mark.parametrize(
    "spelling",
    ["J0659+1414", "PSR B0656+14", "psr j0659+1414", "PSRB0656+14", "0656+14", " Monogem ", "monogem pulsar"],
)
def test_spellings(spelling, database, table):
    assert named(database, spelling).pulsar.distance == named(table, spelling).pulsar.distance == 288


def test_a_minus_sign_as_papers_print_it(table):
    assert named(table, "PSR J0835−4510").pulsar.distance == named(table, "Vela").pulsar.distance == 280


@pytest.mark.parametrize(
    ("name", "changes", "message"),
    [
        ("J0622+3749", {}, "pulsar.distance: the catalogue has no distance for 'J0622.3749'; set it"),
        ("J0633+1764", {}, "pulsar.name: .* has no pulsar 'J0633.1764'; the nearest names are J0633.1746"),
        ("Gemniga", {}, "the nearest names are Geminga"),
        ("B0633+1746", {}, "has no pulsar"),
        (["Geminga"], {}, "pulsar.name: .*a list belongs under sweep"),
        ("Geminga", {"catalogue.file": None}, "catalogue.file: is missing, and pulsar.name needs it"),
        ("Geminga", {"catalogue.file": "none.db"}, "catalogue: .*none.db: cannot be read"),
        ("Geminga", {"catalogue.fiel": "x"}, "catalogue.fiel: unknown key; did you mean 'file'"),
        ("Geminga", {"catalogue": "psrcat.db"}, "catalogue: expected keys such as file"),
        ("Geminga", ZONES, "two zones.*set pulsar.proper_motion_ra and pulsar.proper_motion_dec to 0 mas/yr"),
        ("Geminga", {"pulsar.distance": "20 kpc"}, "the limit is 0.02 c. The motion is the catalogue's for Geminga"),
    ],
)
def test_refusals(name, changes, message, database):
    with pytest.raises(ConfigError, match=message):
        named(database, name, changes)


def test_a_table_that_lacks_a_column_gives_no_default(tmp_path):
    (file := tmp_path / "few.csv").write_text("psr;tau;L;d\nMine;200;3,5;1,25\nOther;junk;;\n")
    catalogue = {
        "columns": {"age": "tau", "spin_down_power": "L", "distance": "d"},
        "units": {"age": "kyr", "spin_down_power": "1e34 erg/s", "distance": "kpc"},
    }
    with pytest.raises(ConfigError, match=r"has no column right_ascension; .* or set pulsar\.right_ascension"):
        named(file, "Mine", {"catalogue": catalogue})
    place = {"right_ascension": "10 deg", "declination": "5 deg"}
    pulsar = named(file, "mine", {"catalogue": catalogue, "pulsar": place}).pulsar
    assert (pulsar.age, pulsar.spin_down_power, pulsar.distance) == (2e5, 3.5e34, 1250)


def test_the_configs_keys_win_and_the_catalogues_do_not_stay_behind(database):
    config = named(database, "Geminga", {"pulsar.distance": "250 pc"})
    assert (config.pulsar.distance, config.pulsar.proper_motion_ra) == (250, 138)
    expected = named(database, "Vela", {"pulsar.distance": "250 pc"})
    assert config.changed({"pulsar.name": "Vela"}) == expected
    assert load_layers([config.model_dump(mode="json"), {"pulsar.name": "Vela"}]) == expected
    assert load_config(config.model_dump(mode="json") | {"output": "results"}) == config
    assert pickle.loads(pickle.dumps(config)).changed({"pulsar.name": "Vela"}) == expected
    assert config.changed({"pulsar.distance": None}).pulsar.distance == 190
    assert (
        load_layers([ROOT / "config" / "config.yaml", {"catalogue.file": database, "pulsar.name": "Vela"}]).pulsar.age
        < 2e4
    )


def test_a_motion_of_0_is_the_users_only_if_they_wrote_it(database):
    at_rest = named(database, "J0736-6304")
    assert at_rest.changed({"pulsar.name": "Geminga"}).pulsar.proper_motion_ra == 138
    held = at_rest.changed({"pulsar.name": "Geminga", "pulsar.proper_motion_ra": "0 mas/yr"}).pulsar
    assert (held.proper_motion_ra, held.proper_motion_dec) == (0, 97)


def test_notices(database):
    assert notices(named(database, "Geminga")) == []
    assert notices(named(database, "J0736-6304")) == []
    (rate,) = notices(named(database, "Vela", {"injection.efficiency": None}))
    assert "the catalogue's spin-down power has no effect" in rate
    defaults = load_config({}).model_dump(mode="json")["pulsar"] | {"name": "Vela"}
    assert "the config sets Geminga's values" in notices(named(database, "Vela", {"pulsar": defaults}))[0]


def test_check_prints_what_was_taken(database, capsys):
    (file := database.with_name("config.yaml")).write_text("catalogue: {file: psrcat.db}\npulsar: {name: Geminga}\n")
    assert main(["check", str(file), "--config", "pulsar.age=300 kyr"]) == 0
    printed = capsys.readouterr().out
    assert "Geminga is J0633+1746" in printed
    assert "#   pulsar.distance: 190 pc" in printed
    assert "the config's own: pulsar.age" in printed
    assert load_config(yaml.safe_load(printed)).pulsar.distance == 190


def test_the_database_is_parsed_once_and_again_when_it_changes(database):
    database.write_text("# a copy of its own\n" + database.read_text())
    before = warnings.formatwarning
    with patch.object(atnf, "_query", wraps=atnf._query) as query, patch("socket.socket", side_effect=AssertionError):
        for _ in range(2):
            atnf.database_table.cache_clear()  # as in a new process
            assert named(database, "Geminga").pulsar.distance == 190
        assert query.call_count == 1
        atnf._cache_file(database.read_text()).write_bytes(b"\x1f\x8b damaged")
        atnf.database_table.cache_clear()
        assert named(database, "Geminga").pulsar.distance == 190
        database.write_bytes(database.read_bytes().replace(b"0.19\n", b"0.25\n").replace(b"\n", b"\r\n\r\n"))
        assert named(database, "Geminga").pulsar.distance == 250
    assert warnings.formatwarning is before


def test_a_database_that_is_cut_short_is_refused(database):
    database.write_text(database.read_text()[:-40])
    with pytest.raises(ConfigError, match="may be cut short"):
        named(database, "Geminga")


def test_a_name_that_is_added_to_a_loaded_config_replaces_the_defaults(database):
    name, own = {"catalogue.file": database, "pulsar.name": "Vela"}, {"pulsar.distance": "250 pc"}
    unnamed = load_config(QUICK).changed(own).changed({"pulsar.braking_index": 3})
    assert unnamed.changed(name) == load_layers([unnamed, name]) == named(database, "Vela", own)


def test_a_pulsar_whose_name_is_taken_away_keeps_its_numbers(database):
    config = named(database, "Vela", {"pulsar.distance": "300 pc"})
    stored = config.standalone_data()
    del stored["pulsar"]["name"]
    assert numbers(load_config(stored)) == numbers(config.changed({"pulsar.name": None})) == numbers(config)


def test_the_distance_that_stands_for_none_gets_a_notice(table):
    table.write_text(table.read_text().replace(",0.28,", ",25,"))
    still = {"pulsar.proper_motion_ra": "0 mas/yr", "pulsar.proper_motion_dec": "0 mas/yr"}
    (notice,) = notices(named(table, "Vela", still))
    assert "the catalogue has 25 kpc for Vela" in notice
    assert notices(named(table, "Vela", still | {"pulsar.distance": "25 kpc"})) == []


def test_a_motion_in_columns_of_two_words(table):
    table.write_text(table.read_text().replace("pmRA", "pm RA").replace("pmDE", "PM_Dec"))
    assert numbers(named(table, "Vela"))[-2:] == [-49.68, 29.9]


def test_a_header_in_capitals(table):
    table.write_text(table.read_text().upper())
    assert numbers(named(table, "Vela"))[-2:] == [-49.68, 29.9]


def test_a_motion_under_an_unknown_name_does_not_pass_for_none(table):
    table.write_text(table.read_text().replace("pmDE", "mu_delta"))
    with pytest.raises(ConfigError, match="column 'mu_delta': may hold a proper motion"):
        named(table, "Vela")
    for column, motion in (("mu_delta", 29.9), (None, 0)):
        config = named(table, "Vela", {"catalogue.columns": {"proper_motion_dec": column}})
        assert config.pulsar.proper_motion_dec == motion
