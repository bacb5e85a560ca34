"""Logarithms, limits, errors within cells and open bands, as published tables have them."""

import math

import numpy as np
import pytest
from astropy import units
from astropy.table import Table

from subluminal import load_config
from subluminal.results.figures.observed import draw_tables
from tests.helpers import assert_close, quiet_predict
from tests.observations.reading import read, read_file, refusal

VIZIER_COLUMNS = {"e2dnde": "Flux", "e2dnde_err": "e_Flux"}
SPECTRUM = "e_ref [TeV];dnde [1/(TeV cm2 s)]\n10;{}\n"


def vizier(*lines):
    return "#RESOURCE=yCat\n" + "".join(line.replace("|", "\t") + "\n" for line in lines)


def test_viziers_brackets_mean_logarithms(tmp_path):
    text = vizier("logE|Flux|e_Flux", "[GeV]|10-12mW/m2|10-12mW/m2", "----|---|---", "4.00|3.0|0.5", "4.50|2.0|0.4")
    columns = {"e_ref": "logE", **VIZIER_COLUMNS}
    assert_close(read(tmp_path, text, columns=columns).e_min, [1e4, 10**4.5], 1e-9)
    assert_close(read(tmp_path, text, columns=columns, where={"e_ref": {"min": "20 TeV"}}).e_min, [10**4.5], 1e-9)


@pytest.mark.parametrize(
    ("heading", "gev"),
    [("log10(E/TeV)", 1e5), ("log10(E) [TeV]", 1e5), ("lgE [GeV]", 100), ("ln(E/GeV)", math.e**2), ("E [GeV]", 2)],
)
def test_a_name_says_that_a_column_has_logarithms(tmp_path, heading, gev):
    text = f"{heading},dnde [1/(TeV cm2 s)],dnde_err\n2,3e-15,1e-15\n"
    assert_close(read(tmp_path, text, columns={"e_ref": 1}).e_min, [gev], 1e-9)


@pytest.mark.parametrize("format", ["ascii.ecsv", "ascii.mrt"])
def test_astropys_logarithmic_units(tmp_path, format):
    flux = [3e-15] * units.Unit("1/(GeV cm2 s)")
    table = Table({"e_ref": [4.5] * units.dex(units.GeV), "dnde": flux, "dnde_err": flux / 3})
    table.write(tmp_path / "table.txt", format=format)
    assert_close(read_file(tmp_path / "table.txt").e_min, [10**4.5], 1e-9)


def test_the_error_of_a_logarithm_is_a_factor(tmp_path):
    text = "e_ref [TeV],logF [erg/(cm2 s)],e_logF\n10,-12,0.30103\n"
    found = read(tmp_path, text, columns={"e2dnde": "logF", "e2dnde_err": "e_logF"})
    assert_close([found.value, found.error_low, found.error_high], [[1e-12], [0.5e-12], [1e-12]], 1e-6)


def test_viziers_flag_marks_a_limit_that_has_an_error(tmp_path):
    header = "E|l_Flux|Flux|e_Flux", "TeV| |10-12mW/m2|10-12mW/m2", "---|-|---|---"
    text = vizier(*header, " 10| |3.0|0.5", " 30| |2.0|0.4", "100|<|1.0|0.1")
    found = read(tmp_path, text, columns={"e_ref": "E", **VIZIER_COLUMNS})
    assert found.is_limit.tolist() == [False, False, True]


def test_errors_in_the_cells_of_a_latex_table(tmp_path):
    text = r"""\begin{tabular}{cc}
$E$ & Flux \\
(TeV) & ($10^{-15}$ TeV$^{-1}$ cm$^{-2}$ s$^{-1}$) \\
20 & $12.0\pm3.0$ \\
50 & $1.5^{+0.6}_{-0.2}$ \\
\end{tabular}
"""
    found = read(tmp_path, text, columns={"e_ref": 1, "dnde": 2})
    assert_close([found.value, found.error_low, found.error_high], [[12, 1.5], [3, 0.2], [3, 0.6]], 1e-9)


@pytest.mark.parametrize(
    ("cell", "down", "up"),
    [
        ("3e-15 ± 4e-16", 4, 4),
        ("(3.0 +/- 0.4)e-15", 4, 4),
        ("(3.0 ± 0.3 stat ± 0.4 sys)×10^-15", 5, 5),
        ("(3.0 +0.4 −0.2)e-15", 2, 4),
        ("3.00(12)e-15", 1.2, 1.2),
    ],
)
def test_errors_in_the_cells_of_a_text(tmp_path, cell, down, up):
    found = read(tmp_path, SPECTRUM.format(cell))
    assert_close([found.value, found.error_low, found.error_high], [[3e-15], [down * 1e-16], [up * 1e-16]], 1e-9)


def test_an_exponent_that_may_be_the_errors_alone_is_refused(tmp_path):
    assert "write a value with its error as in" in refusal(tmp_path, SPECTRUM.format("3.0±0.4e-15"))


def test_a_band_with_no_upper_end_holds_all_photons_above_its_start(tmp_path):
    (file := tmp_path / "above.csv").write_text("0.25, 5.1e-15\n0.75, 3.0e-15\n")
    keys = {"file": str(file), "columns": {"theta": 1, "flux": 2}, "flux_err": "15%", "e_min": "25 TeV"}
    keys["units"] = {"theta": "deg", "flux": "1/(cm2 s deg2)"}
    tables = {"open": keys, "closed": keys | {"e_max": "2 PeV"}}  # the electrons end far below that
    config = {"observations": tables, "halo": {"models": ["random_flight"]}, "injection": {"cutoff": "133 TeV"}}
    found = quiet_predict(load_config(config))
    assert (found.open_predicted > 0).all()
    assert_close(found.open_predicted, found.closed_predicted, 1e-3)


def test_a_band_with_no_upper_end_is_drawn_where_its_photons_are():
    table = {"e_min": "25 TeV", "flux": "1e-13 1/(cm2 s)", "flux_err": "15%"}
    found = quiet_predict({"observations": {"open": table}, "halo": {"models": ["random_flight"]}})
    low, high = draw_tables(found).axes[0].get_xlim()
    assert 1e3 < low < high < 1e6


def test_an_upper_end_may_be_infinite_but_not_overlooked(tmp_path):
    text = "e_min [TeV],e_max [TeV],flux [1/(cm2 s)],flux_err\n1,10,3e-13,1e-13\n10,inf,3e-14,1e-14\n"
    assert_close(read(tmp_path, text).e_max, [1e4, 1e10], 1e-12)
    assert "may hold energies, but nothing gives e_max" in refusal(tmp_path, text.replace("e_max", "to"))


@pytest.mark.parametrize("width", [1001, 100_000])
def test_a_wide_ecsv_file_is_refused_before_its_header_is_parsed(tmp_path, width, monkeypatch):
    monkeypatch.setattr("yaml.load", lambda *_, **__: pytest.fail("the header was parsed"))
    names = [f"c{number}" for number in range(width)]
    header = "".join(f"# - {{name: {name}, datatype: float64}}\n" for name in names)
    text = f"# %ECSV 1.0\n# ---\n# datatype:\n{header}{' '.join(names)}\n{' '.join(np.full(width, '1'))}\n"
    assert f"has {width:,} columns; the limit is 1,000" in refusal(tmp_path, text)
