"""What the columns and keys mean, and what is refused."""

import gzip

import numpy as np
import pytest
from astropy import units

from subluminal import ConfigError
from subluminal.cli import main
from subluminal.io import limits
from tests.observations.reading import BAND, RINGS, read, read_file, refusal

SPECTRUM = "e_ref [TeV],dnde [1/(TeV cm2 s)],dnde_err\n1,4e-12,1e-12\n10,3e-14,1e-14\n"
BOXES = "theta [arcmin],flux [1/(cm2 s)],flux_err\n30,4,1\n60,2,1\n"
COSMIC = SPECTRUM.replace("[TeV]", "[GV]").replace("TeV cm2 s", "GV m2 s sr")


def test_a_spectrum_of_the_whole_halo_or_an_aperture(tmp_path):
    whole, aperture = read(tmp_path, SPECTRUM), read(tmp_path, SPECTRUM, theta_max="2 deg")
    assert whole.e_min.tolist() == whole.e_max.tolist() == [1e3, 1e4]
    assert (whole.theta_min[0], whole.theta_max[0], aperture.theta_min[0], aperture.theta_max[0]) == (0, 180, 0, 2)
    assert whole.to_table_unit.tolist() == [1000, 1000] and not whole.per_solid_angle


def test_a_flux_per_box_is_a_brightness(tmp_path):
    boxes = read(tmp_path, BOXES, solid_angle="0.25 deg2", **BAND)
    assert boxes.per_solid_angle and boxes.theta_min.tolist() == boxes.theta_max.tolist() == [0.5, 1]
    np.testing.assert_allclose(boxes.to_table_unit, np.radians(0.5) ** 2, rtol=1e-11)


@pytest.mark.parametrize(
    "unit", ["14.81234567/(cm2 s deg2)", "14.81234567 cm-2 s-1 deg-2", "1.481234567×10^1/cm2/s/deg2"]
)
def test_a_unit_with_a_factor_replaces_the_files_also_for_errors(unit, tmp_path):
    text = BOXES.replace("flux_err", "flux_err [1/(cm2 s)]")
    boxes = read(tmp_path, text, units={"flux": unit}, **BAND)
    assert units.Unit(boxes.unit).to("cm-2 s-1 deg-2") == pytest.approx(14.81234567, rel=1e-11)
    assert boxes.error_low.tolist() == [1, 1]
    np.testing.assert_allclose(boxes.to_table_unit, np.radians(1) ** 2 / 14.81234567, rtol=1e-11)


def test_rigidities_of_particles(tmp_path):
    positrons = read(tmp_path, COSMIC, particles="positrons")
    assert positrons.e_min.tolist() == [1, 10] and positrons.to_table_unit.tolist() == [1e4, 1e4]
    assert positrons.per_solid_angle and positrons.theta_max.tolist() == [180, 180]


def test_errors(tmp_path):
    text = "e_ref [TeV],dnde [1/(TeV cm2 s)],a,b [1/(GeV cm2 s)],dnde_errn,dnde_errp,c [%]\n1,20,3,0.004,-1,2,10\n"
    for keys, expected in [
        ({}, (1, 2)),
        ({"columns": {"dnde_err": ["a", "b"]}}, (5, 5)),
        ({"columns": {"dnde_err": "c"}}, (2, 2)),
        ({"dnde_err": "25%"}, (5, 5)),
        ({"dnde_err": "7 1/(TeV cm2 s)"}, (7, 7)),
    ]:
        spectrum = read(tmp_path, text, **keys)
        assert (spectrum.error_low[0], spectrum.error_high[0]) == expected


BOUNDS = "e_ref [TeV],dnde [1/(TeV cm2 s)],dnde_min,dnde_max\n2,3.1e-12,2.8e-12,3.6e-12\n8,1e-14,-1e-14,5e-14\n"
LIGHT_CURVE = """\
time_min [d],time_max [d],e_min [TeV],e_max [TeV],flux [1/(cm2 s)],flux_err
60000,60001,1,3,4e-12,5e-13
60000,60001,3,10,1e-12,2e-13
60001,60002,1,3,9e-12,6e-13
60001,60002,3,10,2e-12,3e-13
"""


def test_the_ends_of_an_error_bar(tmp_path):
    named = {"columns": {"e2dnde": "dnde", "e2dnde_min": 3, "e2dnde_max": 4}, "units": {"e2dnde": "erg/(cm2 s)"}}
    for keys in ({}, named):
        spectrum = read(tmp_path, BOUNDS, **keys)
        assert (spectrum.error_low.tolist(), spectrum.error_high.tolist()) == ([3e-13, 2e-14], [5e-13, 4e-14])
    with_errors = BOUNDS.replace("\n", ",1e-15\n").replace("max,1e-15", "max,dnde_err")
    assert read(tmp_path, with_errors).error_low.tolist() == [1e-15, 1e-15]
    assert read(tmp_path, with_errors, columns={"dnde_min": 3, "dnde_max": 4}).error_low.tolist() == [3e-13, 2e-14]


def test_times_that_make_no_light_curve(tmp_path):
    assert read(tmp_path, LIGHT_CURVE, where={"time_min": {"min": "60001 d"}}).value.tolist() == [9e-12, 2e-12]
    assert read(tmp_path, LIGHT_CURVE, columns={"time": None}).value.size == 4
    assert read(tmp_path, LIGHT_CURVE.replace("time_", "exposure_")).value.size == 4
    assert read(tmp_path, LIGHT_CURVE.replace("2,1,3,", "2,10,30,").replace("2,3,10,", "2,30,99,")).value.size == 4


def test_check_says_how_the_rows_enter(tmp_path, capsys):
    (tmp_path / "t.csv").write_text("# cl = 0.99\n" + FLAGGED.format(",,,3"))
    (tmp_path / "psf.csv").write_text("theta [deg],psf\n0,1\n0.1,0.8\n0.2,0.4\n")
    (tmp_path / "c.yaml").write_text("observations: {one: {file: t.csv, theta_max: 1 deg, psf: psf.csv}}")
    assert main(["check", str(tmp_path / "c.yaml")]) == 0
    printed = capsys.readouterr()
    assert printed.out.splitlines()[0] == (
        "# observations.one: rows by value and error: 1 (1 of them flagged as limits); by a limit alone: 1; "
        "confidence 99% one-sided, from the table's CL of 0.99"
    )
    assert printed.err.startswith("WARNING: The PSF of one is cut short")


def test_tabs_keep_empty_cells_under_a_title_and_brackets_may_be_part_of_a_name(tmp_path):
    text = "Table 1\ne_ref (TeV)\tdnde (1/(TeV cm2 s))\terr (stat)\terr (sys)\tdnde_ul\n1\t9\t3\t4\t\n2\t\t\t\t7\n"
    spectrum = read(tmp_path, text, columns={"dnde_err": ["err (stat)", "err (sys)"]})
    assert spectrum.value.tolist() == [9, 7] and spectrum.error_low[0] == 5


def test_limits(tmp_path):
    text = "e_ref [TeV],dnde [1/(TeV cm2 s)],dnde_err,dnde_ul,is_ul\n1,5,1,7,no\n2,1,1,3,TRUE\n3,,,2,\n4,<1,,,\n5,,,,\n"
    spectrum = read(tmp_path, text, confidence="99%")
    assert spectrum.value.tolist() == [5, 1, 2, 1] and spectrum.is_limit.tolist() == [False, False, True, True]
    assert np.isnan(spectrum.error_high[2:]).all() and spectrum.limit_confidence == 0.99
    np.testing.assert_equal(spectrum.flagged_limit, [np.nan, 3, np.nan, np.nan])


FLAGGED = "e_ref [TeV],dnde [1/(TeV cm2 s)],dnde_errn,dnde_errp,dnde_ul,is_ul\n1,1,1,1,3,yes\n2,{},yes\n"


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        ("-1.5,0.8,0.9,0.3", (-1.5, 0.8, 0.9, 0.3)),
        ("-3,1,1,-1", (-3, 1, 1, np.nan)),  # a deficit, with a limit that is negative
        ("-3,1,1,", (-3, 1, 1, np.nan)),  # or is not found
        ("0.2,,1,2.2", (0.2, 1, 1, 2.2)),  # a fit that is bounded at 0
        ("3,1,1,3", (3, np.nan, np.nan, np.nan)),  # a copy of the limit, with an arrow
        ("3.1,1,1,3.14", (3.14, np.nan, np.nan, np.nan)),
        ("2,1,0,3", (3, np.nan, np.nan, np.nan)),
        ("2,1,,3", (3, np.nan, np.nan, np.nan)),
        ("0,0,3,3", (3, np.nan, np.nan, np.nan)),
        ("1e-6,1e-3,1e-3,3", (3, np.nan, np.nan, np.nan)),  # a fit stuck at its bound
        ("-99,-99,-99,3", (3, np.nan, np.nan, np.nan)),
        ("<2,1,1,4", (2, np.nan, np.nan, np.nan)),
    ],
)
def test_a_flagged_row_enters_by_its_value_unless_that_only_draws_the_limit(row, expected, tmp_path):
    table = read(tmp_path, FLAGGED.format(row))
    np.testing.assert_equal((table.value[1], table.error_low[1], table.error_high[1], table.flagged_limit[1]), expected)
    assert table.is_limit.tolist() == [False, np.isnan(expected[1])]


def test_flagged_values_that_may_be_limits_are_not_taken_as_measured(tmp_path):
    text = "e_ref [TeV],dnde [1/(TeV cm2 s)],dnde_err,is_ul,dnde_ul\n1,5,1,no,\n2,3,1,yes,\n"
    assert "line 3, column 'dnde_ul': is empty, but the row is an upper limit" in refusal(tmp_path, text)
    assert read(tmp_path, text, columns={"dnde_ul": None}).is_limit.tolist() == [False, True]


@pytest.mark.parametrize(
    ("written", "expected"),
    [((3e-13, -1), (3e-13, 2e-14)), ((-1, -999), (4e-13, 2e-14)), ((-3e-13, -1e-14), (3e-13, 1e-14))],
)
def test_a_negative_side_is_undefined_or_has_its_sign(written, expected, tmp_path):
    text = "e_ref [TeV],dnde [1/(TeV cm2 s)],dnde_err,dnde_errn,dnde_errp\n2,3e-12,4e-13,{},5e-13\n8,1e-13,2e-14,{},-1"
    spectrum = read(tmp_path, text.format(*written))
    assert tuple(spectrum.error_low) == expected and spectrum.error_high.tolist() == [5e-13, 2e-14]
    no_common = text.format(3e-13, -1).replace(",-1", ",-1,2e-14", 1).removesuffix(",-1")
    assert "line 3, column 'dnde_errn': an error cannot be" in refusal(tmp_path, no_common, columns={"dnde_err": None})


@pytest.mark.parametrize("keys", [{"ceiling": True}, {"is_ul": "true"}])
def test_values_with_no_errors_as_limits(keys, tmp_path):
    spectrum = read(tmp_path, SPECTRUM.replace("dnde_err", "other"), **keys)
    assert spectrum.is_limit.all() and spectrum.value.tolist() == [4e-12, 3e-14]


def test_the_choice_among_several_values(tmp_path):
    text = (
        "e_ref [TeV],flux [1/(cm2 s)],flux_err,e2dnde [erg/(cm2 s)],e2dnde_err,fit [1/(cm2 s)],fit_err\n1,2,3,4,5,6,7"
    )
    assert read(tmp_path, text).quantity == "e2dnde"
    chosen = read(tmp_path, text, columns={"flux": "FIT"}, **BAND)
    assert (chosen.quantity, chosen.value[0], chosen.error_low[0]) == ("flux", 6, 7)


REFUSED = [
    (RINGS.replace(" [1/(cm2 s deg2)]", ""), BAND, "column 'flux': has no unit"),
    (RINGS.replace("max [deg]", "max"), BAND, "column 'theta_max': has no unit"),
    (RINGS.replace("max [deg]", "max [pc]"), BAND, "column 'theta_max': the unit 'pc'"),
    (RINGS.replace("cm2 s", "TeV cm2 s"), BAND, "does not suit flux"),
    (RINGS, {}, "no column or key gives e_min"),
    (RINGS, {"e_min": "0.1 eV", "e_max": "1 TeV"}, "key e_min: must be from 1e-09 to 1e+10 GeV"),
    ("Title\n\n" + RINGS.replace("2.5e-15", "0"), BAND, "line 5, column 'flux_err': an error of 0"),
    (RINGS.replace("2.5e-15", "-999"), BAND, "line 3, column 'flux_err': an error cannot be negative"),
    (RINGS.replace("2.5e-15", ""), BAND, "line 3, column 'flux_err': is empty"),
    (RINGS.replace("2.25e-14", ""), BAND, "line 3, column 'flux': is empty"),
    (RINGS.replace("2.25e-14", "inf"), BAND, "line 3, column 'flux': must be finite"),
    (RINGS.replace("0.5,1.25", "1.25,0.5"), BAND, "line 3, column 'theta_max': the ring is reversed"),
    (RINGS.replace(",3,", ",181,"), BAND, "line 4, column 'theta_max': must be from 0 to 180"),
    (RINGS.replace("4.5e-14", "4.5e-14*"), BAND, "line 2, column 'flux': cannot read '4.5e-14*'"),
    (RINGS.replace("0,0.5,4.5e-14,5.5e-15", "a,b,c,5"), BAND, "line 2, column 'flux': cannot read 'c'"),
    (RINGS.replace(",2.5e-15", ""), BAND, "line 3: has 3 cells where 4 are expected"),
    (RINGS.replace(".", ","), BAND, "line 2: has 7 cells where 4 are expected; has it decimal commas?"),
    ("e_ref [GeV];dnde [1/(GeV m2 s)];dnde_err\n1.500;2,5;0,5", {}, "line 2, column 'e_ref': the '.' in '1.500'"),
    (RINGS.replace("\n0.5,", "\n#DIV/0!,"), BAND, "line 3, column 'theta_min': cannot read '#DIV/0!'"),
    (SPECTRUM.replace(",", ";").replace("10;", "1,000;"), {}, "line 3, column 'e_ref': the ',' in '1,000'"),
    (RINGS.replace("flux_err", "flux [1/(cm2 s)]"), BAND, "several columns are named 'flux'"),
    (RINGS.replace("flux_err", "flux_errp"), BAND, "has no errors"),
    (RINGS.split("\n", 1)[1], BAND, "4 columns and no header"),
    (RINGS, {"columns": {"flux": 5}}, "there is no column 5 for columns.flux"),
    (RINGS, {"solid_angle": "1 deg2", **BAND}, "is per solid angle already"),
    (RINGS.replace("theta_", "r_"), BAND, "is a brightness, but no column or key gives theta"),
    (BOXES, BAND, "needs a solid angle"),
    (BOXES.replace("theta", "r"), BAND, "same energies and no angle"),
    (BOXES.replace("30", "0"), {"solid_angle": "1 deg2", **BAND}, "line 2, column 'theta': the brightness at the"),
    (SPECTRUM, {"e_ref": "1 TeV"}, "line 3, column 'e_ref': differs from the key e_ref"),
    (SPECTRUM, {"particles": "leptons"}, "is per steradian"),
    (RINGS, {"particles": "leptons", **BAND}, "column 'theta_min': leptons arrive from all directions"),
    (SPECTRUM, {"units": {"flux": "1/(m2 s)"}}, "units.flux is given, but the value is dnde"),
    (BOXES.replace("flux_err", "flux_err [1/(m2 s)]"), {"units": {"flux": "2/(cm2 s sr)"}}, "give units.flux_err too"),
    (COSMIC, {}, "does not suit dnde"),
    (BOUNDS.replace("3.6e-12", "5e-13"), {}, "line 2, column 'dnde_max': is the end of the error bar"),
    (BOUNDS.replace("2.8e-12", ""), {}, "line 2, column 'dnde_min': is empty"),
    (BOUNDS.replace("3.1e-12", ""), {}, "line 2, column 'dnde': is empty"),
    (LIGHT_CURVE, {}, "line 4, column 'time_min': repeats an earlier row at another time, so this is a light curve"),
    (LIGHT_CURVE.replace("time_", "Night "), {}, "column 'Night min': repeats"),
    (LIGHT_CURVE.replace(" [d]", "").replace("time", "phase"), {}, "column 'phase_min': repeats"),
    ("MJD,flux [1/(cm2 s)],flux_err\n1,2,1\n2,3,1\n", BAND, "line 3, column 'MJD': repeats"),
    ("", {}, "has no rows of numbers"),
    (b"PK\x03\x04\x00", {}, "save a spreadsheet"),
    (gzip.compress(RINGS.encode())[:-20], {}, "gzip file that is damaged"),
    (gzip.compress(bytes(limits.TABLE_BYTES + 1), 1), {}, "larger than the limit of 20,000,000 bytes"),
    (SPECTRUM + "1,2,3\n" * 11_000, {}, "the limit is 10,000 rows"),
]


@pytest.mark.parametrize(("content", "keys", "expected"), REFUSED, ids=[case[2] for case in REFUSED])
def test_refusals_name_the_place(content, keys, expected, tmp_path):
    message = refusal(tmp_path, content, **keys)
    assert message.startswith(f"observations.one: {tmp_path / 'table.dat'}") and "\n" not in message
    assert expected in message


def test_a_missing_file_and_a_folder(tmp_path):
    for path, cause in ((tmp_path / "absent.csv", "cannot be read"), (tmp_path, "is not a regular file")):
        with pytest.raises(ConfigError, match=cause):
            read_file(path)


@pytest.mark.parametrize("edges", ["r_min [deg],r_max [deg]", "theta_lo [deg],theta_max [deg]"])
def test_angles_under_other_names_are_not_passed_over(tmp_path, edges):
    table = f"{edges},e_ref [TeV],dnde [1/(cm2 s TeV)],dnde_err\n0,1,1,3e-12,1e-13\n1,2,10,2e-14,1e-15\n"
    assert "holds angles" in refusal(tmp_path, table)
    assert read(tmp_path, table, columns={"theta_min": 1, "theta_max": 2}).theta_min.tolist() == [0, 1]
    assert read(tmp_path, table, columns={"theta_min": None, "theta_max": None}).theta_max.tolist() == [180, 180]


def test_a_position_is_no_ring_and_a_limits_flag_has_other_names(tmp_path):
    table = "RA [deg],Dec [deg],e_ref [TeV],dnde [1/(cm2 s TeV)],dnde_err,isUL\n9,7,1,3,1,0\n9,7,10,2,1,1\n"
    assert read(tmp_path, table).is_limit.tolist() == [False, True]


def test_without_a_header_no_row_is_lost_and_no_comma_is_guessed(tmp_path):
    keys = {"units": {"e_ref": "TeV", "dnde": "1/(cm2 s TeV)"}, "columns": {"e_ref": 2, "dnde": 3, "dnde_err": 4}}
    rows = "B 2 1e-12 1e-13 1e-13\nC 4 2e-13 5e-14 1e-13\n"
    assert read(tmp_path, "Figure 3\nA 1 <3e-12 -- --\n" + rows, **keys).is_limit.tolist() == [True, False, False]
    assert "line 1" in refusal(tmp_path, "A 1.O 3e-12x 1e-13 1x\n" + rows, **keys)
    assert "decimal commas" in refusal(tmp_path, "1,5, 3,1e-12\n2,25, 1,1e-12\n", **keys)
