"""However a table was saved, it gives the same measurement."""

import bz2
import gzip
import json
import lzma
import subprocess
import sys

import numpy as np
import pytest
from astropy import units
from astropy.io import fits
from astropy.table import Table

from subluminal import ConfigError
from subluminal.observations import Measurement
from tests.observations.reading import BAND, RINGS, read, read_file

HEADER, BODY = RINGS.split("\n", 1)
SPACED = RINGS.replace(",", "  ")
FORMS = {
    "semicolons": RINGS.replace(",", ";"),
    "tabs": RINGS.replace(",", "\t"),
    "aligning tabs": RINGS.replace(",", "\t").replace("0\t0.5", "0\t\t0.5"),
    "spaces": SPACED,
    "tabs under a header with spaces": HEADER.replace(",", " ") + "\n" + BODY.replace(",", " \t\t"),
    "bars": "".join(f"| {line.replace(',', ' | ')} |\n" for line in [HEADER, "---,---,---,---", *BODY.split()]),
    "comma and space": RINGS.replace(",", ", "),
    "decimal commas": RINGS.replace(",", ";").replace(".", ","),
    "decimal commas among spaces": SPACED.replace(".", ","),
    "quoted decimal commas": "".join(
        ",".join(f'"{cell.replace(".", ",")}"' for cell in line.split(",")) + "\n" for line in RINGS.splitlines()
    ),
    "byte-order mark": RINGS.encode("utf-8-sig"),
    "utf-16": RINGS.encode("utf-16"),
    "utf-16 with no mark": RINGS.encode("utf-16-le"),
    "code page": RINGS.replace("[deg]", "[°]").replace("cm2", "cm²").encode("cp1252"),
    "windows": RINGS.replace("\n", "\r\n"),
    "old mac": RINGS.replace("\n", "\r"),
    "capitals": RINGS.upper(),
    "title": "Figure 2 of 2017, Geminga\n\n" + RINGS,
    "title as wide as the table": "The profile of Geminga\n" + SPACED,
    "title that starts with a number": "2017 profile of Geminga\n" + SPACED,
    "padded title": "Table 1,,,\n,,,\n" + RINGS,
    "commented header": "# made in 2024\n# " + RINGS,
    "commented header and a remark": f"#{HEADER}\n# four, words, of, prose\n{BODY}",
    "empty rows": "\n" + RINGS.replace("\n", "\n\n,,,\n"),
    "trailing separators": RINGS.replace("\n", ",\n"),
    "remarks": RINGS.replace("e-15\n", "e-15 # good\n# a note\n"),
    "row of units": "theta_min,theta_max,flux,flux_err\ndeg,deg,1/(cm2 s deg2),\n" + BODY,
    "round brackets": RINGS.replace("[", "(").replace("]", ")"),
    "gammapy's names": RINGS.replace("theta", "x"),
    "typeset numbers": RINGS.replace("-1.5e-15", "−1.5×10^-15").replace("4.5e-14", "4.5D-14"),
    "other spelling of the unit": RINGS.replace("1/(cm2 s deg2)", "ph cm^-2 s^-1 deg^-2"),
    "index column": "".join(f"{n or ''},{line}\n" for n, line in enumerate(RINGS.splitlines())),
    "decimal commas in some columns": RINGS.replace(",", ";").replace("0.5", "0,5").replace("1.25", "1,25"),
    "pasted from a page": f"```csv\n{RINGS.replace('1.25', '１．２５')}```\n",
    "gzip": gzip.compress(RINGS.encode()),
    "bzip2": bz2.compress(RINGS.encode()),
    "xz": lzma.compress(RINGS.encode()),
}


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return read(tmp_path_factory.mktemp("clean"), RINGS, **BAND)


def astropy_table(kind=float):
    rows = np.array([line.split(",") for line in BODY.split()], float).astype(kind)
    names, brightness = ("theta_min", "theta_max", "flux", "flux_err"), "cm-2 s-1 deg-2"
    return Table(rows, names=names, units=("deg", "deg", brightness, brightness))


def test_the_clean_table(clean):
    assert (clean.quantity, clean.per_solid_angle, clean.limit_confidence, clean.psf) == ("flux", True, 0.95, None)
    assert units.Unit(clean.unit) == units.Unit("cm-2 s-1 deg-2")
    assert clean.theta_min.tolist() == [0, 0.5, 1.25] and clean.theta_max.tolist() == [0.5, 1.25, 3]
    assert clean.e_min.tolist() == [8000] * 3 and clean.e_max.tolist() == [40000] * 3
    assert clean.value.tolist() == [4.5e-14, 2.25e-14, -1.5e-15]
    assert clean.error_low.tolist() == clean.error_high.tolist() == [5.5e-15, 2.5e-15, 1.5e-15]
    np.testing.assert_allclose(clean.to_table_unit, np.radians(1) ** 2, rtol=1e-11)


@pytest.mark.parametrize("form", FORMS)
def test_texts(form, clean, tmp_path):
    assert read(tmp_path, FORMS[form], **BAND).as_plain() == clean.as_plain()


@pytest.mark.parametrize("kind", [np.float32, np.float64])
@pytest.mark.parametrize("name", ["t.ecsv", "t.fits", "t.fits.gz"])
def test_what_astropy_writes(name, kind, clean, tmp_path):
    astropy_table(kind).write(tmp_path / name)
    assert read_file(tmp_path / name, **BAND).as_plain() == clean.as_plain()


def test_ecsv_with_a_broken_meta_block_and_commented_names(clean, tmp_path):
    astropy_table().write(tmp_path / "t.ecsv")
    text = (tmp_path / "t.ecsv").read_text().replace("\ntheta_min", "\n# meta: !!omap\n#theta_min")
    assert read(tmp_path, text, **BAND) == clean


@pytest.mark.parametrize("body", [BODY, BODY.replace(",", "; ").replace(".", ","), "Dataset 1\n" + BODY])
def test_a_digitisers_output(body, clean, tmp_path):
    columns = {"theta_min": 1, "theta_max": "2", "flux": 3, "flux_err": 4}
    given = {"theta_min": "deg", "theta_max": "deg", "flux": "1/(cm2 s deg2)"}
    assert read(tmp_path, body, columns=columns, units=given, **BAND) == clean


def test_one_of_several_fits_tables_must_be_chosen(clean, tmp_path):
    tables = [fits.BinTableHDU(astropy_table()[:rows], name=name) for rows, name in ((2, "A"), (3, "B"))]
    fits.HDUList([fits.PrimaryHDU(), *tables]).writeto(path := tmp_path / "t.fits")
    with pytest.raises(ConfigError, match="several tables; choose one with the key hdu"):
        read_file(path, **BAND)
    assert read_file(path, hdu="b", **BAND) == read_file(path, hdu="2", **BAND) == clean


def test_plain_data_are_strict_json_and_tell_a_change(clean, tmp_path):
    changed = read(tmp_path, RINGS.replace("-1.5e-15,1.5e-15", "<3e-15,"), psf="0.3 deg", **BAND)
    text = json.dumps(changed.as_plain(), allow_nan=False)
    again = Measurement.from_plain(json.loads(text))
    assert again == changed != clean
    assert np.isnan(again.error_low[2]) and again.is_limit.dtype == bool and again.psf.r68.tolist() == [0.3]
    assert "table.dat" not in text


def test_a_measurement_needs_neither_astropy_nor_the_config():
    code = "import sys, subluminal.observations.measurement; print({'astropy', 'subluminal.config'} & {*sys.modules})"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"
