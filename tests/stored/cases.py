"""Outputs of the public API for every geometry, model and kind of table, so that a redesign can be held to them.

They are our own convolution's, and so no check of the physics. `python -m tests.stored.cases` stores them anew. That is
right only after a change of the physics that other tests have confirmed.
"""

import json
from pathlib import Path

import numpy as np

from subluminal.config.loading import load_layers
from tests.helpers import ROOT, quiet_gamma, quiet_halo, quiet_predict

FILE = Path(__file__).with_name("outputs.json")
EVERY_MODEL = ["random_flight", "small_angle", "gaussian", "juttner", "recchia"]
WITH_ZONES = EVERY_MODEL[:3]
BASE = {
    "halo": {
        "simulate": "never",
        "models": EVERY_MODEL,
        "energies": ["3 TeV", "80 TeV"],
        "radii": ["0.1 pc", "3 pc", "20 pc", "80 pc"],
    },
    "burst.ages": ["40 yr", "3 kyr"],
    "gamma": {
        "energies": ["2 TeV", "30 TeV"],
        "angles": ["0.03 deg", "0.3 deg", "1 deg", "3 deg", "10 deg", "30 deg"],
        "apertures": ["0.5 deg", "8 deg"],
        "electron_energies": ["300 GeV", "3 TeV"],
    },
}
SLOW = {"diffusion": {"coefficient": "4.5e27 cm2/s", "reference_energy": "100 TeV"}}
YOUNG = {"pulsar": {"age": "900 yr", "spin_down_time": "400 yr", "distance": "2 kpc"}}
STOPPED = {"pulsar.age": "5 kyr", "injection.stop": "4.6 kyr"}
MOVING = {"pulsar": {"proper_motion_ra": "140 mas/yr", "proper_motion_dec": "100 mas/yr"}}
FIELD = {"diffusion": {"perpendicular_ratio": 0.1, "field_inclination": "50 deg"}, "halo.models": WITH_ZONES}
ZONES = {"diffusion": {"zone_radius": "25 pc", "outer_coefficient": "4.5e29 cm2/s"}, "halo.models": WITH_ZONES}
PROTONS = {"injection": {"particles": "protons", "index": 2, "cutoff": "1 PeV"}, "medium.gas_density": "300 1/cm3"}
HALOS = {
    "slow": [SLOW],
    "fast": [{"losses.model": "quadratic"}],
    "young": [YOUNG],
    "stopped": [STOPPED],
    "sharp end": [
        {"injection": {"index": 1.9, "max_energy": "200 TeV"}, "losses.continuous": True, "pulsar.age": "20 kyr"}
    ],
    "protons": [SLOW, PROTONS],
    "two zones": [SLOW, ZONES],
    "moving": [SLOW, MOVING],
    "mean field": [FIELD],
    "young in a mean field": [YOUNG, FIELD],
    "stopped in a mean field": [STOPPED, FIELD],
    "moving in a mean field": [SLOW, MOVING, FIELD, {"halo.models": ["random_flight"]}],
}
EXAMPLES = ["geminga_fit", "geminga_mean_field", "pevatron"]
OF_PARTICLES = ["continuous", "burst", "burst_front"]
OF_THE_SKY = ["intensity", "flux", "point_source_flux", "burst_intensity", "burst_flux", "electron_flux"]


def outputs(name):
    if name in EXAMPLES:
        predicted = quiet_predict(load_layers([ROOT / "config" / f"{name}.yaml", {"halo.simulate": "never"}]))
        return {key: values.values for key, values in predicted.items() if key.endswith("_predicted")}
    config = load_layers([BASE, *HALOS[name]])
    halo, gamma = quiet_halo(config), quiet_gamma(config)
    return {key: halo[key].values for key in OF_PARTICLES} | {key: gamma[key].values for key in OF_THE_SKY}


def as_text(values):
    return " ".join(f"{value:.5g}" for value in np.ravel(values))


if __name__ == "__main__":
    stored = {name: {key: as_text(values) for key, values in outputs(name).items()} for name in [*HALOS, *EXAMPLES]}
    FILE.write_text(json.dumps(stored, indent=1) + "\n")
