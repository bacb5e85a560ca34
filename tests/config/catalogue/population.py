"""A small survey whose pulsars lie at the made-up sources of `write_lhaaso`."""

from subluminal import load_config
from tests.observations.catalogue_files import write_lhaaso

_TABLE = """name,age [kyr],spin_down_power [erg/s],distance [kpc],ra [deg],dec [deg]
J0040+2000,200,1e35,1.5,10.02,20.08
J0040+2001,300,1e32,3,10.0,20.1
J0200+2000,100,1e35,2,30.0,20.2
J0320-1000,150,1e35,,50.0,-10.0
J0900+0000,100,1e35,1,135.0,0.0
J0901+0000,100,1e35,,135.2,0.0
"""
BOTH_DETECTORS, WEAK, UNRESOLVED, NO_DISTANCE = "J0040+2000", "J0040+2001", "J0200+2000", "J0320-1000"
UNSEEN = "J0900+0000"
EFFICIENCY = {"injection.efficiency": {"min": 1e-4, "max": 1e4, "prior": "log"}}
COEFFICIENT = {"diffusion.coefficient": {"min": "1e26 cm2/s", "max": "1e29 cm2/s", "prior": "log"}}


def population(folder, parameters=EFFICIENCY, **changes):
    (folder / "pulsars.csv").write_text(_TABLE)
    lhaaso = {"catalogue": "1LHAASO", "file": str(write_lhaaso(folder)), "ignore": ["index"], "scale_error": "30%"}
    config = {
        "catalogue": {"file": str(folder / "pulsars.csv"), "where": {"age": {"min": "20 kyr"}}},
        "injection": {"index": 1.5, "min_energy": "1 GeV", "efficiency": 0.1},
        "diffusion": {"coefficient": "1e28 cm2/s", "reference_energy": "100 TeV"},
        "halo": {"models": ["gaussian"]},
        "observations": {"lhaaso": lhaaso},
        "fit": {"per_pulsar": True, "posterior": False, "live_points": 100, "parameters": parameters},
    }
    return load_config(config).changed(changes)


def alone(config, pulsar):
    return config.changed({"catalogue.where": None, "pulsar.name": pulsar})
