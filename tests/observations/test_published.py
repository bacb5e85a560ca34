"""Published tables are read as their numbers stand."""

import numpy as np
import pytest
from astropy.io import fits

from tests.observations.published import BOX_UNITS, published_folder
from tests.observations.reading import read_file
from tests.reference import needs_whole_files


@pytest.fixture
def measured(tmp_path):
    return published_folder(tmp_path).joinpath


def test_hess_boxes(measured):
    boxes = read_file(
        path := measured("hess_j1825_boxes.txt"),
        columns={"theta": "dist_deg", "flux": "dnde_1_5", "flux_err": ["dnde_1_5_stat_err", "dnde_1_5_sys_err"]},
        units={"flux": "1/(cm2 s)"} | BOX_UNITS,
        solid_angle="0.0676 deg2",
        e_min="1 TeV",
        e_max="5 TeV",
        psf="0.1 deg",
    )
    theta, flux, statistical, systematic = np.loadtxt(path, usecols=(1, 6, 7, 8)).T
    np.testing.assert_allclose(
        [boxes.theta_max, boxes.value, boxes.error_low], [theta, flux, np.hypot(statistical, systematic)]
    )
    np.testing.assert_allclose(boxes.to_table_unit, np.radians(0.26) ** 2)


def test_hess_spectrum(measured):
    spectrum = read_file(path := measured("hess_j1825_2006_sed.ecsv"), theta_max="0.8 deg")
    expected = np.loadtxt(path, comments=("#", "e_ref")).T
    np.testing.assert_allclose(
        [spectrum.e_min / 1e3, spectrum.value, spectrum.error_high, spectrum.error_low], expected
    )


def test_ams_positrons(measured):
    positrons = read_file(
        path := measured("ams02_positrons_2021.txt"),
        particles="positrons",
        ceiling=True,
        columns={"e_ref": 1, "dnde": 2, "dnde_errn": [3, 5], "dnde_errp": [4, 6]},
        units={"e_ref": "GV", "dnde": "1/(GV m2 s sr)"},
    )
    rigidity, flux, statistical, _, systematic, _ = np.loadtxt(path).T
    expected = [rigidity, flux, np.hypot(statistical, systematic)]
    np.testing.assert_allclose([positrons.e_min, positrons.value, positrons.error_low], expected)
    assert (positrons.to_table_unit == 1e4).all()


@needs_whole_files
def test_ctao_psf_is_gammapys(measured):
    irf = pytest.importorskip("gammapy.irf")
    from astropy import units

    path = measured("ctao_prod5_south_50h.fits.gz")
    psf = read_file(measured("hess_j1825_2006_sed.ecsv"), theta_max="0.8 deg", psf=path).psf
    theirs = irf.EnergyDependentMultiGaussPSF.read(path, hdu="POINT SPREAD FUNCTION")
    contained = theirs.containment(psf.r68 * units.deg, energy_true=psf.energies * units.GeV, offset=0.5 * units.deg)
    assert psf.energies.size == 20
    np.testing.assert_allclose(contained, 0.68, rtol=1e-4)


def test_a_row_of_the_lhaaso_catalogue(measured):
    path, name = measured("1LHAASO_catalog.fits"), "1LHAASO J0622+3754"
    (entry,) = (row for row in fits.getdata(path) if row["Source_Name"].strip() == name)
    for end, detector in (("", "Model_a"), ("_b", "Model_b")):
        columns = {"e_ref": f"E0{end}", "dnde": f"N0{end}", "dnde_err": f"N0_err{end}", "theta_max": None}
        row = read_file(path, where={"Source_Name": name, detector: ["KM2A", "WCDA"]}, columns=columns)
        expected = [[1e3 * entry[f"E0{end}"]], [entry[f"N0{end}"]], [entry[f"N0_err{end}"]]]
        np.testing.assert_allclose([row.e_min, row.value, row.error_low], expected, rtol=1e-11)
