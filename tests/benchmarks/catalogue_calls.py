"""A likelihood call over a catalogue's entry: at rest, with motion, and beside other data in two zones.

They need the catalogues, in the folder that SUBLUMINAL_REFERENCE names.
"""

import tempfile
import warnings
from pathlib import Path

import numpy as np

from subluminal import Likelihood, load_config, predict
from tests.benchmarks.calls import at_new_values
from tests.benchmarks.measuring import Row, fastest
from tests.benchmarks.pulsars import NO_FILES
from tests.fitting.simulated import D_PRIOR, simulated_fit
from tests.reference import FOLDER

D = 4.5e27  # cm²/s at 100 TeV
AT_REST = {"pulsar.proper_motion_ra": "0 mas/yr", "pulsar.proper_motion_dec": "0 mas/yr"}
TWO_ZONES = {"diffusion.zone_radius": "50 pc", "diffusion.outer_coefficient": "1.5e30 cm2/s"}
X_RAYS = {"gamma.processes": ["inverse_compton", "synchrotron"]}
# Making a likelihood would otherwise search for the best fit. A call is the convolution's in either case.
NO_SEARCH = {"halo.simulate": "never"}


def measured(name):
    return str(Path(FOLDER, "measured", name).absolute())


def geminga(**observations):
    """It has the catalogue's proper motion."""
    return load_config(
        {
            "catalogue": {"file": measured("psrcat.db")},
            "pulsar": {"name": "Geminga", "distance": "250 pc"},
            "injection": {"index": 1.0, "cutoff": "133 TeV", "min_energy": "1 GeV", "efficiency": 0.05},
            "diffusion": {"coefficient": f"{D} cm2/s", "reference_energy": "100 TeV"},
            "halo": {"models": ["random_flight"]},
            "observations": observations,
            "fit": {"parameters": {"diffusion.coefficient": D_PRIOR}},
        }
    ).changed(NO_SEARCH)


def joint_fit():
    """One detector's Gaussian, a flux from the whole sky, a made-up limit on X-rays, and the positrons at Earth."""
    return geminga(
        km2a={
            "template": "gaussian",
            "psf": "0.45 deg",
            "file": measured("1LHAASO_catalog.fits"),
            "columns": {"dnde": "N0", "e_ref": "E0", "index": "gamma"},
            "where": {"Source_Name": "1LHAASO J0634+1741u", "Model_a": "KM2A"},
        },
        hawc={"e_ref": "20 TeV", "dnde": "13.6e-15 1/(TeV cm2 s)", "dnde_err": "1.8e-15 1/(TeV cm2 s)"},
        xrays={"theta_max": "600 arcsec", "e_min": "0.7 keV", "e_max": "1.3 keV", "eflux_ul": "1e-14 erg/(cm2 s)"},
        ams02={
            "file": measured("ams02_positrons_2021.txt"),
            "particles": "positrons",
            "ceiling": True,
            "columns": {"e_ref": 1, "dnde": 2, "dnde_errn": [3, 5], "dnde_errp": [4, 6]},
            "units": {"e_ref": "GV", "dnde": "1/(GV m2 s sr)"},
            "where": {"e_ref": {"min": "20 GeV"}},
        },
    ).changed(AT_REST | TWO_ZONES | X_RAYS)


def off_finer_grids(config):
    def rows(resolution):
        predicted = predict(config.changed({"gamma.resolution": resolution}))
        return np.concatenate([one.values.ravel() for name, one in predicted.items() if name.endswith("_predicted")])

    ours, finer = rows(1), rows(3)
    return f"{np.abs(ours[finer != 0] / finer[finer != 0] - 1).max():.2%} from grids 3 times finer"


def catalogue_entry():
    if not FOLDER:
        yield NO_FILES
        return
    moving = geminga(lhaaso={"catalogue": "1LHAASO", "file": measured("1LHAASO_catalog.fits")})
    configs = [moving.changed(AT_REST), moving, joint_fit()]
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        rings = simulated_fit(Path(folder, "rings.csv"), {"diffusion.coefficient": D_PRIOR}).changed(NO_SEARCH)
        calls = [at_new_values(Likelihood(config), D) for config in (rings, *configs)]
        of_rest, of_motion, of_joint = map(off_finer_grids, configs)
    plain, at_rest, with_motion, joint = fastest(*calls, repeats=30) * 1e3

    def row(what, ours, baseline, theirs, target, accuracy):
        return Row(what, f"{ours:.0f} ms", f"{baseline}, {theirs:.1f} ms", f"{ours / theirs:.1f}", target, accuracy)

    yield row("a call over Geminga's entry in 1LHAASO, at rest", at_rest, "12 rings in one band", plain, "", of_rest)
    yield row("the same with its proper motion", with_motion, "at rest", at_rest, "≤ 2.5", of_motion)
    what = "a call for gamma rays, X-rays and positrons in two zones"
    yield row(what, joint, "the entry at rest", at_rest, "≤ 4", of_joint)
    yield row("the same", joint, "12 rings in one band", plain, "aim 4", "")
