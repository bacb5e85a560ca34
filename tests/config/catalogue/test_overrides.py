"""Values for single pulsars, and priors around each pulsar's own value."""

import pytest
import yaml

from subluminal import ConfigError, load_config
from subluminal.config.catalogue.notices import taken_values
from subluminal.config.notices import notices
from subluminal.observations.slices import fit_slice
from tests.config.catalogue.population import BOTH_DETECTORS, EFFICIENCY, UNRESOLVED, alone, population

pytestmark = pytest.mark.filterwarnings("ignore::subluminal.ConfigWarning")
AROUND = {"pulsar.distance": {"mean": "catalogue", "sigma": "30%"}}


def survey(file, overrides, **where):
    return load_config({"catalogue": {"file": str(file), "where": where, "overrides": overrides}})


@pytest.mark.parametrize(
    ("spelling", "name", "values"),
    [
        ("PSR J0622+3749", "J0622+3749", {"distance": "1.6 kpc"}),
        ("Geminga", "J0633+1746", {"distance": "250 pc", "proper_motion_ra": "0 mas/yr"}),
        ("B0833-45", "J0835-4510", {"age": "9 kyr"}),
        ("Vela", "J0835-4510", {"spin_down_time": "3 kyr"}),
        ("Vela", "J0835-4510", {"age": "9 kyr", "spin_down_time": "3 kyr"}),
    ],
)
def test_an_override_acts_as_the_key_does_for_that_pulsar_alone_and_is_stored(table, spelling, name, values):
    config = survey(table, {spelling: values}, age={"min": "1 kyr"})
    by_keys = load_config({"catalogue.file": str(table), "pulsar": {"name": name, **values}}).settings()
    assert config.surveyed[name] == {key: by_keys[key] for key in config.taken_keys}
    others = survey(table, {}, age={"min": "1 kyr"}).surveyed
    assert config.surveyed == others | {name: config.surveyed[name]}
    assert load_config(config.standalone_data()).surveyed == config.surveyed

    single = alone(config, name)
    assert single.settings()["pulsar.age"] == by_keys["pulsar.age"]
    assert load_config(single.standalone_data()).pulsar == single.pulsar
    assert any(line.endswith("from catalogue.overrides") for line in taken_values(single))


def test_where_tests_the_overrides_and_null_takes_one_back(table):
    overrides = {"J0622+3749": {"distance": "250 pc"}, "Geminga": {"distance": "2 kpc"}}
    config = survey(table, overrides, distance={"max": "0.26 kpc"})
    assert list(config.surveyed) == ["J0622+3749", "J0736-6304"]
    assert "J0633+1746" in config.changed({"catalogue.overrides.Geminga": None}).surveyed


def test_a_table_needs_no_column_that_is_overridden(tmp_path):
    (file := tmp_path / "p.csv").write_text("name,age [kyr],edot [erg/s],ra [deg],dec [deg]\nA,100,1e35,10,20\n")
    config = {"catalogue": {"file": str(file), "overrides": {"A": {"distance": "2 kpc"}}}, "pulsar.name": "A"}
    assert load_config(config).pulsar.distance == 2000


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (
            {"J0622+3748": {"distance": "1 kpc"}},
            "overrides: .* has no pulsar 'J0622.3748'; the nearest names are J0622",
        ),
        ({"Vela": {"distance": "1 kpc"}, "B0833-45": {"age": "9 kyr"}}, "Vela and B0833-45 are the same pulsar"),
        ({"Vela": {"distance": 1.6}}, "overrides.Vela.distance: 1.6 needs a unit"),
        ({"Vela": {"distanse": "1 kpc"}}, "overrides.Vela.distanse: unknown key"),
        ({"Vela": "1 kpc"}, "overrides.Vela: expected keys"),
    ],
)
def test_a_wrong_override_is_refused(table, overrides, message):
    with pytest.raises(ConfigError, match=message):
        survey(table, overrides, age={"min": "1 kyr"})


def test_a_key_of_the_config_wins_and_says_so(table):
    config = survey(table, {"Vela": {"distance": "1 kpc"}}, age={"min": "1 kyr"}).changed({"pulsar.distance": "2 kpc"})
    assert "pulsar.distance" not in config.taken_keys
    assert any(line.startswith("catalogue.overrides.Vela.distance: has no effect") for line in notices(config))


@pytest.mark.parametrize(
    ("prior", "expected"),
    [
        (AROUND["pulsar.distance"], {"mean": 2000, "sigma": 600}),
        ({"mean": "catalogue", "sigma": "100 pc", "min": "1 kpc"}, {"mean": 2000, "sigma": 100, "low": 1000}),
        ({"min": "50%", "max": "200%", "prior": "log"}, {"low": 1000, "high": 4000, "log": True}),
    ],
)
def test_a_prior_lies_around_each_pulsars_own_distance(tmp_path, prior, expected):
    config = population(tmp_path, {"pulsar.distance": prior})
    single = alone(config, UNRESOLVED)
    stored = (load_config(yaml.safe_load(fit_slice(one).as_yaml())) for one in (config, single))
    for part in map(fit_slice, (config, single, *stored)):
        (found,) = (part.pulsars[UNRESOLVED] if part.members else part.fixed)["fit.priors"]
        assert {name: getattr(found, name) for name in expected} == expected


def test_a_pulsar_outside_its_priors_ends_is_listed_and_stops_no_other(tmp_path):
    config = population(tmp_path, {"pulsar.distance": AROUND["pulsar.distance"] | {"min": "1.8 kpc"}})
    pulsars = fit_slice(config).pulsars
    assert "must lie from min to max; the pulsar has 1500 pc" in pulsars[BOTH_DETECTORS]["fit.obstacle"]
    assert not pulsars[UNRESOLVED]["fit.obstacle"]


@pytest.mark.parametrize(
    ("parameters", "changes", "message"),
    [
        (AROUND, {"fit.per_pulsar": False}, "all pulsars of the survey share this parameter; set fit.per_pulsar"),
        (AROUND, {"sweep": {"pulsar.distance": ["1 kpc", "2 kpc"]}}, "sweep.pulsar.distance gives several"),
        ({"injection.index": {"mean": "catalogue", "sigma": 1}}, {}, "index.mean: only a prior of pulsar.distance"),
        ({"pulsar.distance": {"min": "200%", "max": "50%"}}, {}, "min: 200% is not below max, 50%"),
        (
            EFFICIENCY,
            {"observations.ams": {"particles": "positrons", "e_ref": "1 TeV", "dnde": "1e-13 1/(GeV cm2 s sr)"}},
            "observations.ams: positrons arrive from all pulsars, but fit.per_pulsar",
        ),
    ],
)
def test_what_has_no_meaning_for_each_pulsar_is_refused(tmp_path, parameters, changes, message):
    with pytest.raises(ConfigError, match=message):
        population(tmp_path, parameters, **changes)
