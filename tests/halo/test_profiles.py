import numpy as np
import pytest
from scipy import integrate

from subluminal import load_config
from subluminal.numerics.quadrature import composite_gauss
from tests.halo.oracle import PARSEC, YEAR, C, Oracle
from tests.helpers import PAPER, assert_close, paper, quiet_halo, with_unit

GRID = {"energies": ["1 GeV", "3 TeV", "100 TeV", "1 PeV"], "radii": with_unit([1e-4, 0.03, 2, 25, 400], "pc")}
CASES = {
    "paper": {},
    "young": {"pulsar": {"age": "100 yr", "spin_down_time": "3 yr", "braking_index": 1.8}},
    "fast": {"diffusion": {"coefficient": "1e31 cm2/s", "index": 0.6}, "injection": {"cutoff": "3 PeV"}},
    "slow": {"diffusion": {"coefficient": "1e24 cm2/s", "index": 1}, "pulsar": {"age": "1e7 yr"}},
    "sharp ends": {"injection": {"index": 2.4, "cutoff": None, "min_energy": "5 TeV", "max_energy": "300 TeV"}},
    "no end": {"injection": {"index": 1.5, "cutoff": None}},
}


def random_config(generator):
    def spread(low, high, unit):
        return f"{10 ** generator.uniform(low, high):.6g} {unit}"

    return {
        "pulsar": {
            "age": spread(1, 7, "yr"),
            "spin_down_time": spread(1, 5, "yr"),
            "braking_index": generator.uniform(1.5, 5),
        },
        "diffusion": {"coefficient": spread(24, 31, "cm2/s"), "index": generator.uniform(0, 1.1)},
        "losses": {"b0": spread(-18, -14, "1/(GeV s)")},
        "injection": {
            "index": generator.uniform(1.3, 3),
            "cutoff": spread(3, 7, "GeV") if generator.random() < 0.6 else None,
            "cutoff_index": generator.uniform(0.5, 4),
            "min_energy": spread(0, 3, "GeV") if generator.random() < 0.4 else None,
            "max_energy": spread(4, 7, "GeV") if generator.random() < 0.4 else None,
        },
        "halo": {"energies": [spread(0, 6, "GeV") for _ in range(2)], "radii": [spread(-3, 3, "pc") for _ in range(3)]},
        "burst": {"ages": [spread(0, 6, "yr")]},
    }


def compare_with_oracle(config, solver="table"):
    config = paper(config)
    halo, oracle = quiet_halo(config), Oracle(config, solver)
    for (model, energy, radius), value in halo.continuous.to_series().items():
        point, expected = halo.sel(model=model, energy=energy, radius=radius), oracle.continuous(model, energy, radius)
        assert abs(value - expected) <= min(1e-6 * expected, float(point.continuous_error)) + 1e-270, (
            model,
            energy,
            radius,
        )
        assert point.continuous_error <= 1e-5 * value + 1e-270
        np.testing.assert_allclose(point.continuous_ballistic, oracle.ballistic(model, energy, radius), 1e-8, 1e-270)
        bursts = [
            np.nan if model == "recchia" else oracle.burst(model, energy, age, radius) for age in halo.burst_age.values
        ]
        np.testing.assert_allclose(point.burst, bursts, 1e-6, 1e-270)


@pytest.mark.parametrize("name", CASES)
def test_against_a_separate_implementation(name):
    compare_with_oracle({**CASES[name], "halo": GRID})


@pytest.mark.parametrize("seed", range(20))
def test_at_random_parameters(seed):
    compare_with_oracle(random_config(np.random.default_rng(seed)))


def test_against_the_single_integral_without_the_table():
    compare_with_oracle(
        {"halo": {"models": ["random_flight"], "energies": ["50 TeV"], "radii": ["0.7 pc", "90 pc"]}}, "saddle"
    )


@pytest.mark.parametrize("case", ["paper", "young", "sharp ends"])
def test_continuous_injection_conserves_electrons(case):
    energy, config = 2e4, paper(CASES[case])
    cooling, oracle = 1 / (config.losses.b0 * energy), Oracle(config)
    end = min(config.pulsar.age * YEAR, cooling * (1 - energy / (config.injection.max_energy or 1e7)))
    injected = integrate.quad(
        lambda tau: oracle.source(tau) * oracle.past(energy, tau, cooling - tau)[0], 0, end, limit=200
    )[0]
    log_radius, weights = composite_gauss(np.linspace(-16, np.log(C * end / PARSEC), 120), 6)
    radii = with_unit(np.exp(log_radius.ravel()), "pc")
    grid = {"energies": [f"{energy} GeV"], "radii": radii, "models": ["random_flight", "juttner"]}
    halo = quiet_halo(config.changed({"halo": grid}))
    assert_close((halo.continuous * 4 * np.pi * (halo.radius * PARSEC) ** 3).values @ weights.ravel(), injected, 1e-5)


@pytest.mark.parametrize("age", [3, 50, 4000])
def test_a_burst_conserves_electrons(age):
    energy, oracle = 1e5, Oracle(paper())
    injected = 1e42 * oracle.past(energy, age * YEAR, 1 / (2.3e-17 * energy) - age * YEAR)[0]
    root, weights = (
        part.ravel() for part in composite_gauss(np.append(np.geomspace(1e-4, 0.1, 12), np.linspace(0.12, 1, 150)), 4)
    )
    front = C * age * YEAR / PARSEC
    grid = {"energies": ["100 TeV"], "radii": with_unit(front * (1 - root**2), "pc"), "models": ["random_flight"]}
    halo = quiet_halo(PAPER | {"halo": grid, "burst": {"ages": [f"{age} yr"]}}).squeeze()
    inside = (halo.burst * 4 * np.pi * halo.radius**2).values @ (2 * front * root * weights) * PARSEC**3
    assert_close(inside + float(halo.burst_front), injected, 1e-6)


def test_a_burst_past_the_cooling_time_is_empty():
    halo = quiet_halo(PAPER | {"burst": {"ages": ["20 kyr"]}}).drop_sel(model="recchia")
    assert (halo.burst.sel(energy=1e5) == 0).all()
    assert (halo.burst_front.sel(energy=1e5) == 0).all()
    assert (halo.burst.sel(energy=1e4) > 0).all()


def test_energies_outside_the_spectrum_are_empty():
    config = {"injection": {"max_energy": "50 TeV", "min_energy": "40 TeV"}, "pulsar": {"age": "1 kyr"}}
    assert (quiet_halo(paper(config)).continuous == 0).all()


@pytest.mark.parametrize(
    "spectrum",
    [
        {"index": 2.24, "cutoff": None, "min_energy": "1 GeV", "max_energy": "500 TeV"},
        {"index": 1.9},
        {"index": 2.05, "cutoff": None, "min_energy": "2 GeV"},
    ],
)
def test_an_efficiency_sets_the_injected_power(spectrum):
    config = load_config({"injection": spectrum | {"efficiency": 0.25}})
    shape, bottom = Oracle(config).spectrum, np.log(config.injection.min_energy or 1e-120)
    top = np.log(config.injection.max_energy or (1e7 if config.injection.cutoff else 1e140))
    energy = integrate.quad(lambda x: np.exp(2 * x) * shape(np.exp(x)), bottom, top, limit=500)[0]
    rate = 0.25 * 3.2e34 * 624.150907 / energy
    assert_close(
        quiet_halo(config).continuous,
        quiet_halo({"injection": spectrum | {"rate": f"{rate} 1/(GeV s)"}}).continuous,
        1e-6,
    )
