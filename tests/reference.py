"""Reference values. reference.yaml quotes a few of each table, so that every clone is held to them.

If SUBLUMINAL_REFERENCE names a folder with the whole tables, which are not part of the project, those are used.
"""

import os
from pathlib import Path

import numpy as np
import pytest
import yaml

FOLDER = os.environ.get("SUBLUMINAL_REFERENCE")
QUOTED = yaml.safe_load(Path(__file__).with_suffix(".yaml").read_text())
needs_whole_files = pytest.mark.skipif(not FOLDER, reason="SUBLUMINAL_REFERENCE does not name the whole files' folder")


def columns(name):
    if not FOLDER:
        return np.array(QUOTED["tables"][name]).T
    lines = [line for line in Path(FOLDER, f"{name}.csv").read_text().splitlines() if not line.startswith("#")]
    rows = np.loadtxt(lines, delimiter=",", skiprows=1)
    return (rows[1:-1] if name.startswith("bennett") else rows).T  # whose ends are at the centre and on the front


def simulated_halo(name):
    return QUOTED["simulated_halos"][name]


def long_flights(name):
    halos = yaml.safe_load(Path(FOLDER, "long_flights.yaml").read_text()) if FOLDER else QUOTED["long_flights"]
    return halos.get(name) or pytest.skip("only SUBLUMINAL_REFERENCE has this halo")


def mean_field_halo(name):
    return QUOTED["mean_field_halos"][name]
