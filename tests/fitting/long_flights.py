"""Tables of two halos whose convolution is far off, and fits that share one correction by the simulation.

The halos are `thin_zone` and `small_angle_stopped` of the project's reference file long_flights.yaml.
"""

import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np

from subluminal.config.loading import load_layers
from tests.fitting.simulated import write_table
from tests.helpers import quiet_predict, with_unit

D, RATE = "diffusion.coefficient", "injection.rate"
_FLUX, _ERROR = "dnde [1/(GeV cm2 s)]", "dnde_err [1/(GeV cm2 s)]"
_COMMON = {
    "injection": {"index": 2.0, "cutoff": None, "rate": "1 1/(GeV s)", "history": "constant"},
    "diffusion": {"reference_energy": "100 TeV", "index": 1 / 3},
    "losses.b0": "2.3e-17 1/(GeV s)",
    "medium.photon_fields": [{"temperature": "2.7 K", "energy_density": "0.26 eV/cm3"}],
    "gamma.absorption": False,
}


class Case(NamedTuple):
    """A halo with its true D in cm²/s, seen at one energy in GeV, in rings with these edges in deg."""

    changes: dict
    coefficient: float
    energy: float
    edges: list

    def config(self, path, values, errors, *changes):
        """With that table, and with D and the rate free."""
        rings = {"theta_min [deg]": self.edges[:-1], "theta_max [deg]": self.edges[1:], "e_ref [GeV]": self.energy}
        low, true, high = with_unit(self.coefficient * np.array([0.1, 1, 10]), "cm2/s")
        free = {
            D: {"min": low, "max": high, "prior": "log"},
            RATE: {"min": "0.01 1/(GeV s)", "max": "100 1/(GeV s)", "prior": "log"},
        }
        table = {"file": write_table(path, rings | {_FLUX: values, _ERROR: errors})}
        own = {D: true, "observations.rings": table, "fit.parameters": free}
        return load_layers([_COMMON, self.changes, own, *changes])

    def predicted(self, *changes):
        """Return prediction.nc at the true values."""
        with tempfile.TemporaryDirectory() as folder:
            return quiet_predict(self.config(Path(folder) / "rings.csv", 1.0, 1.0, *changes))


THIN_ZONE = Case(
    {
        "pulsar": {"age": "50 kyr", "distance": "1500 pc"},
        "injection.max_energy": "1500 TeV",
        "diffusion": {"zone_radius": "15 pc", "outer_coefficient": "6e30 cm2/s"},
        "halo.models": ["random_flight"],
    },
    6e28,
    250e3,
    [0, 0.15, 0.4, 0.6, 1.2, 3, 8, 16],
)
STOPPED_SOURCE = Case(
    {
        "pulsar": {"age": "260 yr", "distance": "2000 pc"},
        "injection": {"max_energy": "400 TeV", "stop": "200 yr"},
        "halo.models": ["small_angle"],
    },
    1e30,
    30e3,
    [0, 0.15, 0.4, 0.8, 1.5, 2.5, 4],
)
