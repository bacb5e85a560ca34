"""Published measurements: the unedited files if SUBLUMINAL_REFERENCE names their folder, or else a few quoted rows."""

from pathlib import Path

from astropy.table import Table

from tests.reference import FOLDER

# H.E.S.S.'s flux of HESS J1825−137 from 1 to 5 TeV in boxes, as cta-observatory/cta-gps-simulation-paper (17a8fa0,
# BSD-3) lists it. Its last header line, a comment, names the columns.
BOXES = """\
#boxid dist_deg dist_pc gamma gamma_stat gamma_sys dnde_1_5 dnde_1_5_stat_err dnde_1_5_sys_err sigma
1  0.74 51  2.32  0.05  0.03  4.3e-13  0.2e-13  0.2e-13  28.8
5  0.36 26  2.13  0.03  0.03  9.6e-13  0.3e-13  0.4e-13  51.4
9  0. 0  2.00  0.03  0.02  8.7e-13  0.3e-13  0.3e-13  41.6
11  0.37 26  2.20  0.05  0.03  4.3e-13  0.2e-13  0.1e-13  26.4
a  1.52 106  3.3  0.2  0.2  0.5e-13  0.1e-13  0.01e-13  8.8
"""
BOX_UNITS = {} if FOLDER else {"theta": "deg"}  # which the whole file has in its header
# Its spectrum: H.E.S.S. Collaboration, A&A 460, 365, by way of gammapy/gamma-cat (e4d09c0, BSD-3).
SPECTRUM = [
    (1.114240, 1.60828e-11, 6.03157e-13, 6.02303e-13),
    (4.652700, 5.03522e-13, 4.20289e-14, 4.19123e-14),
    (19.465700, 1.33743e-14, 3.08613e-15, 3.05909e-15),
]
# AMS-02's positrons: Phys. Rep. 894, 1, by way of carmeloevoli/KISS-CosmicRayDataBase (c582d77, MIT).
POSITRONS = """\
1.559e+01 3.262e-03 2.800e-05 2.800e-05 4.400e-05 4.400e-05
4.048e+01 2.004e-04 3.800e-06 3.800e-06 3.000e-06 3.000e-06
1.589e+02 4.595e-06 2.210e-07 2.210e-07 8.400e-08 8.400e-08
"""
# LHAASO Collaboration, ApJS 271, 25: each detector's power law at its pivot energy.
LHAASO = {"Source_Name": "1LHAASO J0622+3754", "Model_a": " KM2A", "E0": 50.0, "N0": 1.42e-16, "N0_err": 7e-18}
LHAASO |= {"Model_b": " WCDA", "E0_b": 3.0, "N0_b": 3.9e-14, "N0_err_b": 1.7e-14}
PER_TEV = "cm-2 s-1 TeV-1"


def published_folder(scratch):
    if FOLDER:
        return Path(FOLDER, "measured")
    (scratch / "hess_j1825_boxes.txt").write_text(BOXES)
    (scratch / "ams02_positrons_2021.txt").write_text(POSITRONS)
    spectrum = Table(rows=SPECTRUM, names=["e_ref", "dnde", "dnde_errp", "dnde_errn"], units=["TeV", *[PER_TEV] * 3])
    spectrum.write(scratch / "hess_j1825_2006_sed.ecsv")
    units = {name: "TeV" if name.startswith("E0") else PER_TEV for name in LHAASO if name.startswith(("E0", "N0"))}
    Table([LHAASO], units=units).write(scratch / "1LHAASO_catalog.fits")
    return scratch
