"""A confidence that stands in a comment."""

import pytest
from astropy.table import Table

from tests.observations.reading import read, read_file

SPECTRUM = "e_ref,dnde,dnde_err,ul\n1,3e-12,3e-13,0\n2,1e-12,0,1\n"
UNITS = {"e_ref": "TeV", "dnde": "1/(cm2 s TeV)"}


@pytest.mark.parametrize(
    "text", [f"# CL: 90 %\n{SPECTRUM}", f"# cl = 0.9 # of the limits\n{SPECTRUM}", f"{SPECTRUM}# cl = 0.9\n"]
)
def test_in_plain_text(text, tmp_path):
    assert read(tmp_path, text, units=UNITS).limit_confidence == 0.9


@pytest.mark.parametrize("kind", ["ascii.ecsv", "ascii.ipac", "fits"])
def test_once_astropy_has_converted_that_text(kind, tmp_path):
    Table.read(f"# cl = 0.9\n{SPECTRUM}", format="ascii.basic", delimiter=",").write(tmp_path / "table", format=kind)
    assert read_file(tmp_path / "table", units=UNITS).limit_confidence == 0.9
