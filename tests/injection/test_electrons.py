"""Spectra and histories against a direct integral, against each other, and against a burst."""

import numpy as np
import pytest
from astropy import units as u
from scipy import integrate

from subluminal.numerics.quadrature import composite_gauss
from tests.halo.oracle import PARSEC, YEAR, C, Oracle
from tests.helpers import assert_close, halo_of, paper, quiet_gamma, quiet_halo, with_unit
from tests.injection.tables import default_history, default_spectrum, history_table, spectrum_table

AGE, LIGHT = 3.42e5, C * YEAR / PARSEC
ENERGIES, RADII, MODELS = [300.0, 8e3, 6e4], [0.3, 4.0, 40.0], ["random_flight", "gaussian", "juttner"]
KNOTS, RATES = [50, 700, 2e4, 2e4, 5e4, 9e4, 1e5, 4e5], [3e30, 2e29, 1e26, 3e26, 1e25, 0, 1e24, 1e21]
TIMES = [0, 1e5, 3e5, 3.3e5, 3.3e5, 3.4e5, 3.405e5, 3.41e5, 4e5]
FACTORS = [5, 0, 2, 1, 4, 0.5, 30, 0.2, 1]


class Direct(Oracle):
    """Any q(E) and L(t), summed on dense panels between the flight times at which either has a kink."""

    def __init__(self, config, spectrum=None, history=None, energies=(), times=()):
        super().__init__(config)
        self.spectrum = spectrum or (lambda energy: 1.7e32 * Oracle.spectrum(self, energy))
        self.history = history or (lambda t: (3.52e5 / (1e4 + t)) ** 2)
        self.kinks = np.array(energies), np.array(times)

    def source(self, tau):
        return self.history(AGE - tau / YEAR)

    def continuous(self, model, energy, radius):
        r, b0 = radius * PARSEC, self.config.losses.b0
        cooling, start = 1 / (b0 * energy), 0 if model == "gaussian" else r / C
        end, kinks = (
            min(AGE * YEAR, cooling * (1 - 1e-6)),
            [cooling - 1 / (b0 * self.kinks[0]), (AGE - self.kinks[1]) * YEAR],
        )
        edges = np.unique(np.clip(np.concatenate([[start, end], *kinks]), start, end))
        shares, weights = map(np.ravel, composite_gauss(np.append(0, np.geomspace(1e-14, 0.5, 120)), 8))
        low, high, width = edges[:-1, None], edges[1:, None], np.diff(edges)[:, None]
        total = self.ballistic(model, energy, radius)
        for tau in (low + width * shares, high - width * shares):
            weight, diffusion = self.past(energy, tau, cooling - tau)
            with np.errstate(all="ignore"):  # a node may round onto the front
                density = np.nan_to_num(self.propagator(model, r, tau, tau - r / C, diffusion))
            total += (self.source(tau) * weight * density * width * weights).sum()
        return total


def from_rows(energy):
    with np.errstate(all="ignore"):
        logs = np.interp(np.log(energy), np.log(KNOTS), np.log(np.maximum(RATES, 1e-300)), -np.inf, -np.inf)
    return np.exp(logs) * ((energy <= 5e4) | (energy >= 1e5))


def broken(energy):
    return (
        1.7e32 * np.where(energy < 1e4, energy**-1.5, 1e-6 * (energy / 1e4) ** -2.6) * np.exp(-((energy / 133e3) ** 2))
    )


CASES = {
    "a break": ({"index": 1.5, "break_energy": "10 TeV", "index_above": 2.6}, {"spectrum": broken, "energies": [1e4]}),
    "a delayed start": (
        {"start": "339 kyr"},
        {"history": lambda t: (3.52e5 / (1e4 + t)) ** 2 * (t > 3.39e5), "times": [3.39e5]},
    ),
    "a stop": (
        {"history": "constant", "start": "341.7 kyr", "stop": "341.99 kyr"},
        {"history": lambda t: 1.0 * (t > 341700) * (t < 341990), "times": [341700, 341990]},
    ),
    "a spectrum's table": ({"spectrum": spectrum_table(KNOTS, RATES)}, {"spectrum": from_rows, "energies": KNOTS}),
    "a history's table": (
        {"history": history_table(TIMES, FACTORS)},
        {"history": lambda t: np.interp(t, TIMES, FACTORS), "times": TIMES},
    ),
}


def config_of(injection, **more):
    grids = {"models": MODELS, "energies": with_unit(ENERGIES, "GeV"), "radii": with_unit(RADII, "pc")}
    return paper({"injection": injection, "halo": grids, "burst.ages": []}).changed(more)


@pytest.mark.parametrize("case", CASES)
def test_electrons_are_those_of_a_direct_integral(case):
    injection, own = CASES[case]
    direct = Direct(config := config_of(injection), **own)
    expected = [[[direct.continuous(model, energy, r) for r in RADII] for energy in ENERGIES] for model in MODELS]
    assert_close(quiet_halo(config).continuous, expected, 1e-5)


def test_a_stopped_source_has_a_hole_in_its_front_and_no_point_source():
    radii = LIGHT * np.array([9.9, 10.1, 299, 301])
    config = config_of(
        CASES["a stop"][0], **{"halo.radii": with_unit(radii, "pc"), "diffusion.coefficient": "1e29 cm2/s"}
    )
    front = quiet_halo(config).continuous_ballistic.sel(model="random_flight", energy=8e3)
    assert list(front > 0) == [False, True, True, False]
    changes = {"halo.models": "random_flight", "gamma.angles": ["1 deg"]}
    stopped, on = (quiet_gamma(config.changed(changes | more)) for more in ({}, {"injection.stop": None}))
    assert not stopped.point_source_flux.any()
    assert on.point_source_flux.all()
    assert_close(stopped.burst_point_source_fluence, on.burst_point_source_fluence, 1e-9)


@pytest.mark.parametrize("key", ["spectrum", "history"])
def test_a_table_of_a_formula_gives_that_formulas_result(key):
    """The table's own error is an eighth of the curvature times the square of its step."""
    text = {"spectrum": default_spectrum(2000, 10.0), "history": default_history(2000)}[key]
    config = config_of(
        {}, **{"burst.ages": ["1 kyr"], "halo.models": "random_flight", "gamma.angles": ["0.2 deg", "3 deg"]}
    )
    tabulated = config.changed({f"injection.{key}": text})
    for name in ("continuous", "burst"):
        assert_close(quiet_halo(tabulated)[name], quiet_halo(config)[name], 2e-5)
    ours, theirs = quiet_gamma(tabulated), quiet_gamma(config)
    for name in ("intensity", "flux", "point_source_flux", "burst_flux"):
        assert_close(ours[name], theirs[name], 0.003)


@pytest.mark.long
def test_a_narrow_flare_among_many_rows_is_not_missed():
    times = np.linspace(0, 3.5e5, 3000)
    flare = history_table(times, 1 + 300 * np.exp(-(((times - 3.3e5) / 400) ** 2)))
    alone = history_table(times, 300 * np.exp(-(((times - 3.3e5) / 400) ** 2)) * (abs(times - 3.3e5) < 2000))
    sky = {
        "halo.models": "gaussian",
        "gamma": {"energies": ["1 TeV"], "angles": ["1 deg", "8 deg"], "electron_energies": ["1 TeV"]},
    }
    both, steady, single = (
        quiet_gamma(config_of({"history": one}, **sky)).intensity for one in (flare, "constant", alone)
    )
    assert (single > 0.3 * steady).all()
    assert_close(both, steady + single, 0.003)


@pytest.mark.parametrize("model", ["random_flight", "gaussian", "juttner"])
def test_a_brief_source_tends_to_the_burst(model):
    def both(duration):
        changes = {"pulsar.age": f"{300 + duration / 2} yr", "burst.ages": ["300 yr"], "halo.models": model}
        changes |= {"diffusion.coefficient": "2e28 cm2/s", "gamma.angles": ["0.3 deg", "3 deg", "10 deg"]}
        rate = f"{1e42 / (duration * YEAR)} 1/(GeV s)"
        config = config_of({"history": "constant", "stop": f"{duration} yr", "rate": rate}, **changes)
        return quiet_halo(config), config

    (rough, _), (halo, config) = both(30), both(0.3)
    off, further_off = (abs(one.continuous / one.burst - 1).max() for one in (halo, rough))
    assert off < 1e-4 < further_off
    sky = quiet_gamma(config)
    assert_close(sky.intensity, sky.burst_intensity.squeeze("burst_age"), 0.005)
    assert_close(sky.flux, sky.burst_flux.squeeze("burst_age"), 0.005)


@pytest.mark.parametrize(
    "injection",
    [{}, {"history": "constant"}, {"start": "20 kyr", "stop": "100 kyr"}, {"history": history_table(TIMES, FACTORS)}],
)
@pytest.mark.parametrize("spectrum", [CASES["a break"][0] | {"min_energy": "1 GeV"}, CASES["a spectrum's table"][0]])
def test_the_total_energy_is_all_that_was_injected(injection, spectrum):
    halo = halo_of(paper({"injection": injection | spectrum | {"total_energy": "1e49 erg"}}))
    power = integrate.quad(
        lambda x: np.exp(2 * x) * halo.spectrum.shape(np.exp(x)), 0, 15, points=np.log([*KNOTS, 1e4]), limit=300
    )
    duration = integrate.quad(halo.history.luminosity, 0, AGE, points=[2e4, *TIMES[1:-1]], limit=300)
    assert_close(halo.injection_rate * power[0] * duration[0], (1e49 * u.erg).to_value("GeV"), 1e-6)
