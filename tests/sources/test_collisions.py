"""The estimate of what a steady loss misses, against protons that collide one by one."""

import re

import numpy as np
import pytest

from subluminal.config.loading import load_layers
from subluminal.config.source import build_halo, build_process
from subluminal.results.emission_diagnostics import smoothed_collisions
from tests.fitting.simulated import write_table
from tests.helpers import quiet_gamma, quiet_halo, quiet_predict
from tests.sources.test_far_source import FAR, PROTONS

GAS = {"injection": PROTONS | {"history": "constant"}, "medium.gas_density": "300 /cm3", "pulsar.age": "50 kyr"}
CLAIM = "Taking collisions as a steady loss may put"


def simulated_error(settings, weigh, count=200_000):
    halo, random = build_halo(settings), np.random.default_rng(0)
    energy, left = np.exp(random.uniform(np.log(3e5), np.log(5e7), count)), random.uniform(0, halo.age, count)
    amounts, steady = energy * halo.spectrum.shape(energy), halo.losses.initial_energy(energy, -left)
    while (left > 0).any():
        left -= random.exponential(0.5 * energy / halo.losses.rate(energy))
        energy = np.where(left > 0, energy / 2, energy)
    return abs(weigh(steady) @ amounts / (weigh(energy) @ amounts) - 1)


@pytest.mark.parametrize(("product", "energy"), [("photons", 5e5), ("neutrinos", 5e5), (None, 5e6)])
def test_the_warning_has_the_size_of_the_error(product, energy):
    settings = load_layers([FAR, GAS]).settings()

    def weigh(protons):
        if product:
            return build_process(settings, product).photon_rate(protons, energy)
        return np.exp(-((np.log(protons / energy) / 0.15) ** 2))

    (warning,) = smoothed_collisions(settings, "it", np.array([energy]), product)
    assert float(re.search(r"about ([\d.]+)%", str(warning))[1]) == pytest.approx(
        100 * simulated_error(settings, weigh), rel=0.15
    )


def test_a_step_in_the_spectrum_hardly_shows_in_photons():
    settings = load_layers([FAR, GAS, {"injection.min_energy": "10 TeV", "medium.gas_density": "10 /cm3"}]).settings()
    assert not smoothed_collisions(settings, "it", np.array([900.0, 990.0, 1e3]), "photons")


def test_a_prediction_of_protons_at_earth_warns_too(tmp_path):
    table = write_table(tmp_path / "p.csv", {"e_ref [GV]": [5e6], "dnde [1/(GeV cm2 s sr)]": 1.0, "dnde_err": 1.0})
    near = {"pulsar.distance": "20 pc", "observations.p": {"file": table, "particles": "protons"}}
    assert f"{CLAIM} the prediction for p off" in quiet_predict(load_layers([FAR, GAS, near])).warnings


def test_an_old_burst_warns_though_the_source_is_young():
    young = {"pulsar.age": "100 yr", "gamma.energies": ["500 TeV"], "halo.energies": ["5 PeV"]}
    young |= {"gamma.electron_energies": ["5 PeV"], "burst.ages": ["10 yr", "50 kyr"]}
    config = load_layers([FAR, GAS, young])
    for warnings, what in (
        (quiet_halo(config).warnings, "burst"),
        (quiet_gamma(config).warnings, "a burst's emission"),
    ):
        assert re.search(rf"{CLAIM} {what} off.* GeV, age 5e\+04 yr", warnings)
        assert not re.search(f"{CLAIM} (continuous|the emission)", warnings)
