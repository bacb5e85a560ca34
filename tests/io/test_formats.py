"""What astropy reads gives the same measurement here, with its units, empty cells and keywords."""

import io

import numpy as np
import pytest
from astropy.io import votable
from astropy.table import MaskedColumn, Table

from subluminal import ConfigError
from tests.observations.reading import read, read_file, refusal

pytestmark = pytest.mark.filterwarnings("ignore::astropy.utils.exceptions.AstropyWarning")  # of its writers

UNITS = {"e_ref": "TeV", "dnde": "cm-2 s-1 TeV-1", "dnde_err": "cm-2 s-1 TeV-1"}
WITH_UNITS = ["ecsv", "ipac", "mrt", "latex", "aastex", "tdat"]
WITHOUT_UNITS = ["rdb", "tab", "csv", "fixed_width", "fixed_width_two_line", "rst", "qdp"]


def spectrum(**meta):
    errors = MaskedColumn([4e-13, 2e-14, 1], mask=[False, False, True])
    columns = {"e_ref": [2.0, 8, 30], "dnde": [3.1e-12, 1.2e-13, 9e-15], "dnde_err": errors, "ul": [0, 0, 1]}
    return Table(columns, units=UNITS, meta=meta)


def text_of(table, kind, **options):
    table.write(text := io.StringIO(), format=f"ascii.{kind}", **options)
    return text.getvalue()


def assert_is_the_spectrum(found):
    np.testing.assert_equal(found.e_min, [2e3, 8e3, 3e4])
    np.testing.assert_equal([found.value, found.error_low], [[3.1e-12, 1.2e-13, 9e-15], [4e-13, 2e-14, np.nan]])
    assert found.is_limit.tolist() == [False, False, True] and found.to_table_unit.tolist() == [1000] * 3


@pytest.mark.parametrize("kind", WITH_UNITS + WITHOUT_UNITS)
def test_texts_and_the_line_of_a_fault(kind, tmp_path):
    keys, text = {"units": UNITS} if kind in WITHOUT_UNITS else {}, text_of(spectrum(), kind)
    assert_is_the_spectrum(read(tmp_path, text, **keys))
    line = next(number for number, line in enumerate(text.splitlines(), 1) if "2e-14" in line)
    message = refusal(tmp_path, text.replace("2e-14", "0e-14"), **keys)
    assert f"line {line}, column 'dnde_err': an error of 0" in message


@pytest.mark.parametrize(
    ("kind", "package", "options"),
    [
        ("fits", "astropy", {}),
        ("fits", "astropy", {"serialize_method": "data_mask"}),
        ("ascii.ecsv", "astropy", {"serialize_method": "data_mask"}),
        ("votable", "astropy", {}),
        ("votable", "astropy", {"tabledata_format": "binary2"}),
        ("hdf5", "h5py", {"path": "points", "serialize_meta": True}),
        ("parquet", "pyarrow", {}),
    ],
)
def test_files_with_masks(kind, package, options, tmp_path):
    pytest.importorskip(package)
    spectrum().write(path := tmp_path / "table", format=kind, **options)
    assert_is_the_spectrum(read_file(str(path)))


def test_html_with_units_in_its_header(tmp_path):
    pytest.importorskip("bs4")
    text = text_of(spectrum(), "html").replace(">e_ref<", ">e_ref (TeV)<")
    text = text.replace(">dnde<", ">dnde [cm<sup>-2</sup> s<sup>-1</sup> TeV<sup>-1</sup>]<")
    assert_is_the_spectrum(read(tmp_path, text.replace("<body>", "<body><table><tr><th>Menu</th></tr></table>")))


def test_what_astropy_prints(tmp_path):
    assert_is_the_spectrum(read(tmp_path, "\n".join(spectrum().pformat())))


def test_a_papers_latex(tmp_path):
    text = r"""\section{Results}
\begin{deluxetable}{ccc}
\tablehead{
  \colhead{$E$} & \colhead{$dN/dE$} & % the flux
  \colhead{Error} \\
  \colhead{(TeV)} & \colhead{($10^{-14}\,{\rm cm^{-2}\,s^{-1}\,TeV^{-1}}$)} & \colhead{}
}
\startdata
2 & $3.1\times10^{2}$ & 40 \\
% 4 & 1 & 1 \\
8 & 12 & 2 \\
30 & $<0.9$ & \nodata \\
\enddata
\end{deluxetable}
"""
    found = read(tmp_path, text, columns={"e_ref": "E", "dnde": "dN/dE", "dnde_err": "Error"})
    assert found.value.tolist() == [310, 12, 0.9] and found.is_limit.tolist() == [False, False, True]
    assert found.to_table_unit.tolist() == [1e17] * 3


README = """\
Byte-by-byte Description of file: table.dat
--------------------------------------------------------------------------------
   Bytes Format Units          Label   Explanations
--------------------------------------------------------------------------------
   1-  4  F4.1  TeV            E       Energy
       6  A1    ---          l_Flux    Limit flag on Flux
   7- 13  E7.2  cm-2.s-1.TeV-1 Flux    Flux
  15- 19  E5.1  cm-2.s-1.TeV-1 e_Flux  ? Its error
--------------------------------------------------------------------------------
"""
CDS_ROWS = " 2.0  3.1e-12 4e-13\n 8.0  1.2e-13 2e-14\n30.0 <9.0e-15\n"


def test_cds_with_its_limit_flags_and_a_readme_beside_it(tmp_path):
    columns = {"e_ref": "E", "dnde": "Flux", "dnde_err": "e_Flux"}
    assert_is_the_spectrum(read(tmp_path, README + CDS_ROWS, columns=columns))
    (tmp_path / "ReadMe").write_text(README)
    assert_is_the_spectrum(read(tmp_path, CDS_ROWS, columns=columns))
    by_position = read(tmp_path, CDS_ROWS[:-1] + " --", columns={"e_ref": 1, "dnde": 2, "dnde_err": 3}, units=UNITS)
    assert_is_the_spectrum(by_position)


def test_sextractor(tmp_path):
    header = "#   1 e_ref  Energy [TeV]\n#   2 dnde  Flux [cm-2 s-1 TeV-1]\n#   3 dnde_err  Its error\n"
    assert_is_the_spectrum(read(tmp_path, header + CDS_ROWS[:-1] + " nan\n"))


def test_ecsv_with_spaces_and_tabs_between_its_cells(tmp_path):
    header, rows = text_of(spectrum(), "ecsv").split("ul\n2.0")
    assert_is_the_spectrum(read(tmp_path, header + "ul\n2.0" + rows.replace(" ", " \t\t").replace('\t\t""', '""')))


def test_ipac_loses_no_character_under_a_bar(tmp_path):
    text = text_of(spectrum(), "ipac").replace("         1.2e-13", "-1.2e-13        ")
    assert "line 6: has a character under a |" in refusal(tmp_path, text)


def test_one_of_several_votables_must_be_chosen(tmp_path):
    file = votable.from_table(spectrum()[:1])
    file.resources[0].tables.append(votable.tree.TableElement.from_table(file, spectrum()))
    file.to_xml(path := str(tmp_path / "two.xml"))
    with pytest.raises(ConfigError, match="several tables; choose one with the key hdu"):
        read_file(path)
    assert_is_the_spectrum(read_file(path, hdu=2))
    in_utf16 = (tmp_path / "two.xml").read_text().replace("utf-8", "utf-16").encode("utf-16")
    assert_is_the_spectrum(read(tmp_path, in_utf16, hdu=2))


def test_a_votable_leads_to_no_other_file(tmp_path):
    text = '<VOTABLE><RESOURCE><TABLE><DATA><FITS><STREAM href="rows.fits"/></FITS></DATA></TABLE></RESOURCE></VOTABLE>'
    assert "rows are in another file" in refusal(tmp_path, text)


@pytest.mark.parametrize(
    ("kind", "meta", "expected", "origin"),
    [
        ("ecsv", {}, 0.95, "the default"),
        ("ecsv", {"UL_CONF": 0.95}, 0.95, "the table's UL_CONF of 0.95"),  # fermipy's, and the GADF samples'
        ("ecsv", {"UL_CONF": 0.9772499}, 0.9772499, "the table's UL_CONF of 0.9772499"),
        ("ecsv", {"UL_CONF": 0.9544997}, 0.97724985, "gammapy counts both tails"),
        ("ecsv", {"n_sigma_ul": 3}, 0.9986501, "the table's N_SIGMA_UL of 3"),
        ("ecsv", {"keywords": {"cl": {"value": 0.9}}}, 0.9, "the table's CL of 0.9"),
        ("ipac", {"keywords": {"cl": {"value": 0.99}}}, 0.99, "the table's CL of 0.99"),
        ("basic", {"comments": ["CL = 99%"]}, 0.99, "the table's CL of 99%"),
    ],
)
def test_the_confidence(kind, meta, expected, origin, tmp_path):
    found = read(tmp_path, text := text_of(spectrum(**meta), kind), units=UNITS)
    assert found.limit_confidence == pytest.approx(expected, abs=1e-7) and found.confidence_origin.endswith(origin)
    assert read(tmp_path, text, units=UNITS, confidence="90%").limit_confidence == 0.9


def test_the_confidence_by_a_tables_columns(tmp_path):
    estimated, validated = spectrum(UL_CONF=0.9), spectrum()
    estimated["success"], validated["cl"] = True, 0.99
    assert read(tmp_path, text_of(estimated, "ecsv")).limit_confidence == 0.95
    assert read(tmp_path, text_of(validated, "ecsv")).limit_confidence == 0.99
    validated["cl"][0] = 0.9
    assert "its CL of '0.9 and 0.99' is no confidence" in refusal(tmp_path, text_of(validated, "ecsv"))
    assert read(tmp_path, text_of(validated[:2], "ecsv")).value.size == 2  # with no limit it does not matter
