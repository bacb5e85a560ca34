"""Random, sensible configs that mix all features, with the default bursts and grids.

As a program it prints a line for each of those whose numbers are given, or for all.
"""

import sys
import time
import warnings
from typing import NamedTuple

import numpy as np

from subluminal import AccuracyWarning, gamma_profiles, halo_profiles
from subluminal.constants import LIGHT_SPEED, MILLIARCSECOND
from tests.benchmarks.measuring import Row

COUNT = 60
_LONGEST = 120.0  # seconds
# The other warnings speak of the physics that the model leaves out.
_OF_OUR_APPROXIMATIONS = ("halo.simulate", "halo.max_steps", "finer grids", "time integral")


def random_config(number):
    """Return a source, its surroundings and a law of scattering, which are drawn independently."""
    generator = np.random.default_rng([27, number])

    def between(low, high):
        return float(f"{np.exp(generator.uniform(np.log(low), np.log(high))):.3g}")

    def chance(share):
        return generator.random() < share

    age, distance = between(5e3, 5e5), between(200, 4000)
    surroundings = generator.choice(["uniform", "zones", "motion", "field", "motion in a field"])
    coefficient = between(1e29, 2e30) if "field" in surroundings else between(1e27, 1e30)
    config = {
        "halo.models": [str(generator.choice(["random_flight", "small_angle"])), "gaussian"],
        "pulsar": {"age": f"{age} yr", "distance": f"{distance} pc"},
        "injection": {"index": between(1.5, 2.4), "cutoff": f"{between(100, 1000)} TeV", "min_energy": "10 GeV"},
        "diffusion": {"coefficient": f"{coefficient} cm2/s", "reference_energy": "100 TeV", "index": between(0.3, 0.6)},
        "medium.magnetic_field": f"{between(1.5, 8)} uG",
        "losses.continuous": bool(chance(0.25)),
        "gamma.emission": "isotropic" if chance(0.2) else "beamed",
    }
    if surroundings == "zones":
        config["diffusion.zone_radius"] = f"{between(15, 100)} pc"
        config["diffusion.outer_coefficient"] = f"{max(between(3e29, 3e30), 3 * coefficient)} cm2/s"
    if "motion" in surroundings:
        speed = between(100, 600) / 3e5 * LIGHT_SPEED
        config["pulsar.proper_motion_ra"] = f"{speed / distance / MILLIARCSECOND:.3g} mas/yr"
    if "field" in surroundings:
        config["diffusion.perpendicular_ratio"] = between(0.003, 0.3)
        config["diffusion.field_inclination"] = f"{between(5, 90)} deg"
    if chance(0.2):
        config["injection.particles"] = "protons"
        config["medium.gas_density"] = f"{between(1, 300)} /cm3"
    if chance(0.3):
        config["injection.history"] = "constant"
    if chance(0.15):
        config["injection.stop"] = f"{age * between(0.8, 0.99):.4g} yr"
    return config


class Outcome(NamedTuple):
    seconds: float
    simulated: list[str]
    warned: list[str]


def outcome(number):
    """Return that of the config's `halo_profiles` and `gamma_profiles` together."""
    start = time.process_time()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        results = [profiles(random_config(number)) for profiles in (halo_profiles, gamma_profiles)]
    lines = [str(one.message) for one in caught if issubclass(one.category, AccuracyWarning)]
    flags = {name: flag for result in results for name, flag in result.items() if name.endswith("_simulated")}
    return Outcome(
        seconds=time.process_time() - start,
        simulated=[name.removesuffix("_simulated") for name, flag in flags.items() if flag.any()],
        warned=[line for line in lines if any(words in line for words in _OF_OUR_APPROXIMATIONS)],
    )


def random_configs():
    found = [outcome(number) for number in range(COUNT)]
    seconds = np.array([one.seconds for one in found])
    yield Row(
        f"the particles and photons of {COUNT} random configs",
        f"{np.median(seconds):.0f} s in the median, and at most {seconds.max():.0f} s",
        "",
        "",
        f"none over {_LONGEST:.0f} s, and no warning",
        f"{sum(bool(one.simulated) for one in found)} are simulated, and {sum(bool(one.warned) for one in found)} warn",
    )


if __name__ == "__main__":
    for number in map(int, sys.argv[1:] or range(COUNT)):
        print(number, outcome(number), flush=True)
