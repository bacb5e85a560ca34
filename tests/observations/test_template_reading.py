"""Entries from a catalogue's own file, and from keys alone."""

import json
from pathlib import Path

import numpy as np
import pytest
from astropy.table import Table

from subluminal import ConfigError, load_config
from subluminal.observations import Measurement, read_observation
from subluminal.observations.by_pulsar import measurements
from tests.helpers import assert_close
from tests.observations.entries import ENTRY, FIRST, SECOND, halo, write_catalogue
from tests.observations.reading import BAND, RINGS, read, read_file
from tests.reference import FOLDER, needs_whole_files


@pytest.fixture(scope="module")
def catalogue(tmp_path_factory):
    return write_catalogue(tmp_path_factory.mktemp("catalogue") / "catalogue.fits")


def entry(file, source, columns=FIRST, **keys):
    keys = {"template": "gaussian", "psf": "0.3 deg", "where": {"Source_Name": source}, "columns": columns} | keys
    return read_file(file, **keys)


def numbers(measurement):
    """By name, the value and its error, or the limit and None."""
    return {
        part.name: (part.value.item(), None if part.is_limit else part.error_high.item()) for part in measurement.parts
    }


@pytest.mark.parametrize(
    ("source", "columns", "pivot", "expected"),
    [
        ("CAT J0001+01", FIRST, 5e4, {"one": (1.5e-16, 1e-17), "one_sigma": (0.4, 0.03), "one_index": (3.5, 0.1)}),
        ("cat j0001+01", SECOND, 3e3, {"one": (9e-14, 2e-14), "one_sigma": (0.7, 0.09), "one_index": (1.9, 0.2)}),
        ("CAT J0002+02u", FIRST, 5e4, {"one": (4e-17, 5e-18), "one_sigma": (0.25, None), "one_index": (3.1, 0.2)}),
        ("CAT J0002+02u", SECOND, 3e3, {"one": (3e-14, None)}),
        ("CAT J0003+03u*", FIRST, 5e4, {"one": (2e-17, 4e-18), "one_sigma": (0.3, None), "one_index": (3.0, None)}),
        ("CAT J0001+01", SECOND | {"r39": None, "index": None}, 3e3, {"one": (9e-14, 2e-14)}),
        (
            "CAT J0001+01",
            SECOND | {"r39_err": "pos_err_b", "index": None},
            3e3,
            {"one": (9e-14, 2e-14), "one_sigma": (0.7, 0.2)},
        ),
    ],
)
def test_each_component_has_its_own_columns(catalogue, source, columns, pivot, expected):
    measurement = entry(catalogue, source, columns)
    assert numbers(measurement) == expected
    assert all(part.e_min == pivot for part in measurement.parts)
    assert Measurement.from_plain(json.loads(json.dumps(measurement.as_plain()))) == measurement


@pytest.mark.parametrize(
    ("source", "keys", "message"),
    [
        ("CAT J0003+03u*", {"columns": SECOND}, "row 3, column 'N0_b': is empty, and has no upper limit"),
        ("CAT J0002+02", {}, "nearest cells are 'CAT J0002[+]02u'"),
        (["CAT J0001+01", "CAT J0002+02u"], {}, r"where leaves 2 \(row 1, row 2\)"),
        (None, {}, "the table has 3"),
        ("CAT J0001+01", {"columns": {"dnde": "N0"}}, "pivot energy"),
        ("CAT J0001+01", {"columns": SECOND | {"e_ref": "E0"}}, "columns.e_ref belongs to another component"),
        ("CAT J0001+01", {"columns": FIRST | {"r39": "r39_b"}}, "columns.sigma belongs to another component"),
        ("CAT J0001+01", {"columns": FIRST | {"r39_err": None}}, "'r39': has no errors"),
        ("CAT J0001+01", {"units": {"r39": "TeV"}}, "is no angle"),
        ("CAT J0001+01", {"units": {"dnde": "1/(TeV cm2 s sr)"}}, "is a brightness"),
        ("CAT J0001+01", {"e_min": "25 TeV"}, "needs both e_min and e_max"),
        ("CAT J0001+01", {"theta_max": "1 deg"}, "theta_max: has no meaning for a template"),
        ("CAT J0001+01", {"ring_edges": ["0 deg", "1 deg"]}, "ring_edges: has no meaning for a template"),
        ("CAT J0001+01", {"psf": None}, "psf: is missing"),
        ("CAT J0001+01", {"template": None}, "index: .* needs template: gaussian"),
        ("CAT J0001+01", {"template": "disk"}, "radius: is missing"),
        ("CAT J0001+01", {"template": "point", "radius": "1 deg"}, "radius: has no meaning for a point"),
        ("CAT J0001+01", {"declination": "17 deg"}, "declination: is part of a position"),
        ("CAT J0001+01", {"detector": "KM2A"}, "detector: needs the key catalogue"),
        ("CAT J0001+01", {"template": "shell"}, "must be one of 'gaussian'"),
        ("CAT J0001+01", {"particles": "positrons"}, "template: has no meaning for positrons"),
    ],
)
def test_mistakes_are_named(catalogue, source, keys, message):
    with pytest.raises(ConfigError, match=message):
        entry(catalogue, source, **keys)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"index": -2.6}, "key index: a photon index must be from 0 to 20"),
        ({"index": "2.6 TeV"}, "expected a plain number"),
        ({"r39": 0.5}, "needs a unit"),
        ({"r39": None}, "no column or key gives sigma; there is no file"),
        ({"sigma": "1 deg"}, "another name for sigma"),
        ({"dnde_err": None}, "observations.one, key dnde: has no errors"),
        ({"where": {"name": "Crab"}}, "file: expected the name of a file"),
    ],
)
def test_mistakes_in_keys_alone(keys, message):
    with pytest.raises(ConfigError, match=message):
        measurements(halo(ENTRY | keys))


def test_a_table_of_rings_is_no_template(tmp_path):
    with pytest.raises(ConfigError, match="a template is the whole source"):
        read(tmp_path, RINGS, template="gaussian", psf="0.3 deg", **BAND)


def test_a_name_that_the_results_need_is_refused():
    with pytest.raises(ConfigError, match=r"observations\.one_sigma: the results give this name"):
        measurements(halo(**{"observations.one_sigma": ENTRY}))


def test_flags_and_the_scale_error_are_of_the_flux_alone():
    flux, *shapes = measurements(halo(ENTRY | {"is_ul": True, "ceiling": True, "scale_error": "20%"}))
    assert flux.is_limit.all() and flux.proportional.all() and flux.scale_error == 0.2
    assert [(one.is_limit.item(), one.proportional.item(), one.ceiling, one.scale_error) for one in shapes] == [
        (False, False, False, 0)
    ] * 2


def test_keys_alone_give_the_row_of_a_file(tmp_path):
    keys = {"theta_min": "0.5 deg", "theta_max": "1.25 deg", "flux": "2.25e-14 1/(cm2 s deg2)", **BAND}
    config = load_config({"observations": {"one": keys | {"flux_err": "2.5e-15 1/(cm2 s deg2)"}}})
    stored = load_config(config.model_dump(mode="json"))
    expected = read(tmp_path, RINGS, where={"theta_min": "0.5 deg"}, **BAND)
    assert read_observation("one", stored.observations["one"]) == expected


@needs_whole_files
def test_lhaasos_catalogue_is_read_as_gammapy_reads_it():
    catalog = pytest.importorskip("gammapy.catalog")
    file = Path(FOLDER, "measured", "1LHAASO_catalog.fits")
    sources, rows = catalog.SourceCatalog1LHAASO(file), Table.read(file)
    for number in range(0, len(rows), 4):
        for detector, tag, columns in (("Model_a", "", FIRST), ("Model_b", "_b", SECOND)):
            ours = numbers(entry(file, rows["Source_Name"][number], columns))
            if np.ma.is_masked(rows[f"N0{tag}"][number]):
                assert ours == {"one": (pytest.approx(rows[f"N0_ul{tag}"][number], rel=1e-9, abs=0), None)}
                continue
            model = sources[number].sky_model(rows[detector][number].strip(" *"))
            spectrum, shape = model.spectral_model, model.spatial_model
            assert_close(ours["one"], (spectrum.amplitude.value, spectrum.amplitude.error), 1e-9)
            assert_close(ours["one_index"], (spectrum.index.value, spectrum.index.error), 1e-9)
            if "PointSpatialModel" in shape.tag:
                assert ours["one_sigma"] == (rows[f"r39_ul{tag}"][number], None)
            else:
                assert ours["one_sigma"] == (shape.sigma.value, rows[f"r39_err{tag}"][number])
