"""The section `observations`. No table is opened."""

import json
import pickle
from functools import partial

import jsonschema
import pytest

from subluminal import ConfigError, load_config
from subluminal.config.loading import load_layers, parse_override
from subluminal.workflow.resources import SCHEMA

FULL = {
    "boxes": {
        "file": "boxes.txt",
        "hdu": "2",
        "x_max": "30 arcmin",
        "columns": {"flux": "7", "flux_err": ["a", 9], "is_ul": None},
        "units": {"flux": "14.8/(cm2 s deg2)"},
        "psf": {"file": "psf.csv", "columns": {"energy": 1}},
        "flux_ul": "1e-13 1/(cm2 s)",
        "scale_error": "20%",
        "where": {"S.N": {"min": 3}, "e_ref.max": "1 TeV", "Name": ["a", "b"], 2: True, "dropped": None},
    },
    "rings": {"file": "rings.fits", "psf": "6′", "ring_edges": ["0 deg", "1 deg"], "is_ul": "false"},
    "ams": {"file": "ams.txt", "particles": "Positrons", "ceiling": "true", "e_ref": "1 TV"},
}


def test_a_dump_loads_again_and_settings_leave_the_section_out():
    config = load_config({"observations": FULL})
    boxes, rings, ams = config.observations.values()
    assert boxes.columns == {"flux": 7, "flux_err": ("a", 9), "is_ul": None}
    assert (boxes.theta_max, boxes.hdu, rings.psf, rings.is_ul, ams.e_ref) == (0.5, 2, 0.1, False, 1000)
    assert boxes.where == {"S.N": {"min": "3"}, "e_ref": {"max": "1 TeV"}, "Name": ("a", "b"), "2": "True"}
    assert config.changed({"observations.boxes.where.S.N.max": 5}).observations["boxes"].where["S.N"]["max"] == "5"
    assert not config.changed({"observations.boxes.where": {}}).observations["boxes"].where
    dumped = json.loads(config.model_dump_json())
    jsonschema.validate(dumped, json.loads(SCHEMA.read_text()))
    assert load_config(dumped) == config == pickle.loads(pickle.dumps(config))
    assert config.settings() == load_config({}).settings()
    assert config.changed({"observations.rings.psf": "1 deg"}).observations["rings"].psf == 1
    assert list(config.changed({"observations.rings": None}).observations) == ["boxes", "ams"]


def test_files_are_relative_to_the_config_that_names_them(tmp_path, monkeypatch):
    (tmp_path / "configs").mkdir()
    (tmp_path / "configs" / "one.yaml").write_text(
        "observations:\n  a: {file: a.csv, psf: 2024.csv}\n  b: {file: $DATA/b.csv}\nobservations.c.file: ~/c.csv\n"
    )
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("DATA", "/data")
    monkeypatch.setenv("HOME", "/someone")
    overrides = ["observations.d.file=d.csv", "observations.a.psf.hdu=PSF"]
    observations = load_layers(["configs/one.yaml", *map(parse_override, overrides)]).observations
    files = [observation.file for observation in observations.values()]
    assert files == [f"{tmp_path}/configs/a.csv", "/data/b.csv", "/someone/c.csv", f"{tmp_path}/d.csv"]
    assert observations["a"].psf.file == f"{tmp_path}/configs/2024.csv"


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"file": None}, "file: expected the name of a file"),
        ({"file": "$NOT_SET_ANYWHERE/a"}, "file: the environment variable"),
        ({"emin": "1 TeV"}, "emin: unknown key; did you mean 'e_min'"),
        ({"e_min": "2 TeV", "e_max": "1 TeV"}, "e_max: must be above e_min"),
        ({"psf": "0.3"}, "psf: '0.3' needs a unit"),
        ({"psf": {"file": "a", "columns": {"flux": 1}}}, "psf.columns.flux: unknown key"),
        ({"psf": "1 deg", "particles": "leptons"}, "psf: has no meaning for leptons"),
        ({"columns": {"dist_deg": "theta"}}, "columns.dist_deg: unknown key"),
        ({"columns": {"flux": 0}}, "columns.flux: must be a whole number from 1"),
        ({"columns": {"flux": [1, 2]}}, "columns.flux: expected one column"),
        ({"columns": {"theta": 1}, "theta": "1 deg"}, "theta: is given both"),
        ({"units": {"flux": "bananas"}}, "units.flux: unknown unit"),
        ({"units": {"flux": "1 500/(cm2 s)"}}, "units.flux: unknown unit"),
        ({"where": "e_ref > 1 TeV"}, "where: expected columns with conditions"),
        ({"where": {"e_ref": {"min": "high"}}}, "where.e_ref: cannot read 'high'"),
        ({"where": {"e_ref": {"min": "1 TeV", "maxi": "2 TeV"}}}, "where.e_ref.maxi: unknown key; did you mean 'max'"),
        ({"where": {"name": []}}, "where.name: expected a name or a number"),
        ({"psff": {"file": "psf.csv"}}, "psff: unknown key; did you mean 'psf'"),
        ({"colums": {"flux": 1}}, "colums: unknown key; did you mean 'columns'"),
        ({"select": {"e_ref": "1 TeV"}}, "select: unknown key"),
        ({"scale_error": 20}, "scale_error: must be from 0 to 1"),
    ],
)
def test_wrong_keys(keys, expected):
    with pytest.raises(ConfigError) as caught:
        load_config({"observations": {"a": {"file": "a.csv", **keys}}})
    assert str(caught.value).startswith(f"observations.a.{expected}")


@pytest.mark.parametrize("name", ["2hwc", "a b", "a/b", "hess-2019", "é"])
def test_names_suit_netcdf(name):
    with pytest.raises(ConfigError, match="a name starts with a letter"):
        load_config({"observations": {name: {"file": "a.csv"}}})


@pytest.mark.parametrize(("name", "plain"), [("H.E.S.S.", "HESS"), ("H.E.S.S", "HESS"), ("hawc.2017", "hawc2017")])
def test_a_name_with_dots_is_refused_by_its_whole_name(name, plain, tmp_path):
    others = {"observations": {"hawc": {"file": "hawc.csv"}}}
    (path := tmp_path / "config.yaml").write_text(f"observations:\n  {name}:\n    file: a.csv\n    psf: 0.1 deg\n")
    layers = [
        path,
        {"observations": {name: {"file": "a.csv"}}},
        parse_override(f"observations.{name}.file=a.csv"),
        parse_override(f"observations={{{name}: {{file: a.csv}}}}"),
    ]
    attempts = [partial(load_layers, [others, layer]) for layer in layers]
    for attempt in [*attempts, partial(load_config(others).changed, {f"observations.{name}": {"file": "a.csv"}})]:
        with pytest.raises(ConfigError) as caught:
            attempt()
        assert str(caught.value).startswith(f"observations.{name}: a name starts") and str(caught.value).endswith(plain)
