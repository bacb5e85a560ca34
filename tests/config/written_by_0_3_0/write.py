"""Wrote stored.yaml, when it was run in a checkout of release 0.3.0. Never run it with a later one."""

import sys
import warnings
from pathlib import Path

import astropy.units as u
import yaml

import subluminal
from subluminal.config.slices import dump_yaml, halo_simulation_slice, template_slice
from subluminal.gammapy import halo_model

warnings.simplefilter("ignore")
SMALL = {"halo": {"models": ["random_flight"], "energies": ["200 TeV"], "radii": ["3 pc"]}, "burst.ages": []}
FAR = SMALL | {"pulsar.distance": "8 kpc", "injection.cutoff": "2 PeV", "diffusion.coefficient": "1e26 cm2/s"}
GAMMA = {"gamma": {"energies": ["1 keV", "500 TeV"], "angles": ["0.01 deg"], "apertures": ["1 deg"]}}
POINT = {"observations.point": {"e_ref": "500 TeV", "dnde": "1e-22 1/(GeV cm2 s)", "dnde_err": "1e-23 1/(GeV cm2 s)"}}
FREE_END = {"injection.max_energy": {"min": "300 TeV", "max": "10 PeV", "prior": "log"}}
FREE_RATE = {"injection.rate": {"min": "1e25 1/(GeV s)", "max": "1e40 1/(GeV s)", "prior": "log"}}


def entry(result, variable):
    return {"config": yaml.safe_load(result.attrs["config"]), "values": result[variable].values.ravel().tolist()}


far = subluminal.load_config(FAR)
model = halo_model(far)
stored = {
    "halo": entry(subluminal.halo_profiles(SMALL | {"injection.max_energy": "1 PeV"}), "continuous"),
    "gamma": entry(subluminal.gamma_profiles(FAR | GAMMA), "flux"),
    "prediction": entry(subluminal.predict(FAR | POINT), "point_predicted"),
    "fit": entry(
        subluminal.fit(FAR | POINT | {"fit": {"parameters": FREE_RATE, "posterior": False}}), "best_injection_rate"
    ),
    "cube": {"config": yaml.safe_load(template_slice(far).as_yaml(with_sweep=False))},
    "simulation": {"config": yaml.safe_load(halo_simulation_slice(far).as_yaml())},
    "resolved": {"config": far.changed(POINT).standalone_data()},
    "resolved_protons": {
        "config": subluminal.load_config(
            {"injection.particles": "protons", "halo_simulation": {}, "fit.parameters": FREE_END}
        ).standalone_data()
    },
    "init": {"config": yaml.safe_load(Path("config/config.yaml").read_text())},
    "gammapy": {
        "model": model.to_dict(),
        "values": [float(model.spectral_model(500 * u.TeV).to_value("1/(GeV cm2 s)"))],
    },
}
Path(sys.argv[1]).write_text(dump_yaml(stored))
