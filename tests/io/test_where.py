"""The key `where`, which selects rows."""

import numpy as np
import pytest
from astropy import units
from astropy.table import MaskedColumn, Table

from subluminal import ConfigError
from tests.observations.reading import BAND, RINGS, read, read_file, refusal

IN_HERTZ = "e_ref [Hz],e2dnde [erg/(cm2 s)],e2dnde_err\n1.4e9,2e-15,4e-16\n4.8e26,2e-11,3e-12\n1.9e27,1.2e-11,2e-12\n"
MIXED = """\
E [GeV],dnde [1/(GeV cm2 s)],dnde_err,Telescope,S.N,good
1,see text,-1,radio,high,false
100,1,1,Fermi LAT,5,true
1000,2,1,H.E.S.S.,2.5,true
2000,3,1,H.E.S.S.,,false
"""
COLUMNS = {"e_ref": "E"}


def test_frequencies_are_energies(tmp_path):
    """E = hν, with h = 4.135667696e-15 eV s."""
    assert "line 2, column 'e_ref': must be from 1e-09" in refusal(tmp_path, IN_HERTZ)
    for least in ("1 GeV", "1e20 Hz", "4.8e26 Hz"):
        spectrum = read(tmp_path, IN_HERTZ, where={"e_ref": {"min": least}})
        np.testing.assert_allclose(spectrum.e_min, np.array([4.8e26, 1.9e27]) * 4.135667696e-24, rtol=1e-9)


@pytest.mark.parametrize(
    ("where", "expected"),
    [
        ({"e_ref": {"min": "0.1 TeV", "max": "1 TeV"}}, [1, 2]),
        ({"E": {"min": 1 * units.TeV}}, [2, 3]),
        ({"e_ref": "2 TeV"}, [3]),
        ({"telescope": "h.e.s.s."}, [2, 3]),
        ({"Telescope": ["Fermi  LAT", "H.E.S.S."]}, [1, 2, 3]),
        ({"S.N": {"min": 2}, "e_ref": {"min": "2 GeV"}}, [1, 2]),
        ({"S.N": "2.50"}, [2]),
        ({"good": True}, [1, 2]),
        ({"6": "1", "4": "H.E.S.S."}, [2]),
    ],
)
def test_other_rows_are_not_judged(where, expected, tmp_path):
    assert read(tmp_path, MIXED, columns=COLUMNS, where=where).value.tolist() == expected


@pytest.mark.parametrize(
    ("where", "expected"),
    [
        ({"e_ref": {"min": 100}}, "column 'E': where.e_ref needs a unit like 'GeV', not '100'"),
        ({"e_ref": {"min": "1 deg"}}, "where.e_ref needs a unit like 'GeV'"),
        ({"S.N": {"min": "1 deg"}}, "where.S.N needs a plain number"),
        ({"S.N": {"min": 2}}, "line 2, column 'S.N': is no number"),
        ({"e_ref": {"min": "1 PeV"}}, "where.e_ref leaves no row; the cells are from 1 to 2000 GeV"),
        ({"Telescope": "HESS"}, "leaves no row; the nearest cells are 'H.E.S.S.'"),
        ({"Instrument": "HAWC"}, "there is no column 'Instrument' for where.Instrument; the file has 'E'"),
        ({"Telescope": "radio"}, "line 2, column 'dnde': cannot read 'see text'"),
    ],
)
def test_refusals(where, expected, tmp_path):
    assert expected in refusal(tmp_path, MIXED, columns=COLUMNS, where=where)


def test_the_configs_unit_serves_under_either_name(tmp_path):
    for name in ("E", "e_ref"):
        keys = {"columns": COLUMNS, "units": {"e_ref": "TeV"}, "where": {name: {"min": "1.5 PeV"}}}
        assert read(tmp_path, MIXED, **keys).e_min.tolist() == [2e6]


@pytest.mark.parametrize(
    "kind", ["fits", "votable", *(f"ascii.{one}" for one in ("ecsv", "csv", "tab", "fixed_width", "rst"))]
)
def test_a_catalogue_with_padded_names_and_masked_cells(kind, tmp_path):
    flux = "cm-2 s-1 TeV-1"
    catalogue = {
        "Name": ["3C 58  ", " 1CAT J0622+3754", "1CAT J0622+3754u", "J0000"],
        "Model": [" WCDA", " KM2A", " WCDA", " KM2A"],
        "E0": [3, 50, 3, -1] * units.TeV,
        "N0": MaskedColumn([1.0, 2, 0, 0], mask=[0, 0, 1, 1], unit=flux),
        "N0_err": MaskedColumn([0.1, 0.2, 0, 0], mask=[0, 0, 1, 1], unit=flux),
        "N0_ul": MaskedColumn([0, 0, 7.0, 0], mask=[1, 1, 0, 1], unit=flux),
        "TS": MaskedColumn([30, 99, 99, 99], mask=[0, 0, 1, 1]),
    }
    Table(catalogue).write(path := tmp_path / "catalogue", format=kind)
    keys = {"columns": {"e_ref": "E0", "dnde": "N0"}, "units": {"e_ref": "TeV", "dnde": flux}}

    def rows(**where):
        found = read_file(path, where=where, **keys)
        return list(zip(found.value, found.is_limit, strict=True))

    assert rows(Name="3C 58") == [(1, False)] and rows(Name="1CAT J0622+3754u") == [(7, True)]
    assert rows(Name="1CAT J0622+3754", Model="KM2A") == rows(TS={"min": 50}) == [(2, False)]
    with pytest.raises(ConfigError, match="column 'N0': is empty in every row"):
        rows(Name="J0000")


def test_energies_within_a_row_and_a_table_above_the_limit_of_rows(tmp_path):
    vectors = {"e_ref": [[1, 10], [1, 10]] * units.TeV, "dnde": [[1, 2], [3, 4]] / units.Unit("TeV cm2 s")}
    Table(vectors | {"theta_max": [1, 2] * units.deg}).write(path := tmp_path / "profile.fits")
    where = {"e_ref": {"min": "5 TeV"}, "theta_max": "120 arcmin"}
    assert read_file(path, dnde_err="10%", where=where).value.tolist() == [4]
    long = {"e_ref": np.arange(1.0, 11_001) * units.TeV, "dnde": np.ones(11_000) / units.Unit("TeV cm2 s")}
    Table(long).write(path, overwrite=True)
    assert read_file(path, dnde_err="10%", where={"e_ref": {"max": "2 TeV"}}).e_min.tolist() == [1e3, 2e3]


@pytest.mark.parametrize("edges", [[0, 1, 2, 4], [1, 2, 4]])
def test_ring_edges_are_those_of_all_rows_or_of_the_kept_ones(edges, tmp_path):
    keys = {"ring_edges": [f"{edge} deg" for edge in edges], "where": {"r_max": {"min": "1 deg"}}}
    rings = read(tmp_path, RINGS.replace("theta_", "r_"), **keys, **BAND)
    assert (rings.theta_min.tolist(), rings.theta_max.tolist()) == ([1, 2], [2, 4])


def test_a_psfs_rows(tmp_path):
    (path := tmp_path / "psf.csv").write_text("class,r68 [deg]\nfront,0.1\nback,0.2\n")
    assert read(tmp_path, RINGS, psf={"file": path, "where": {"class": "back"}}, **BAND).psf.r68.tolist() == [0.2]
