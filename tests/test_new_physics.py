"""A spectrum, a history and a density from outside the package, each one class, give photons and a likelihood."""

from dataclasses import dataclass
from operator import attrgetter

import numpy as np
import pytest
from scipy import integrate

import subluminal
from subluminal.config import building, source
from subluminal.constants import CM, SECOND
from subluminal.halo.density import Profile, RoundDensity
from subluminal.injection.histories import History
from subluminal.injection.spectra import Spectrum
from subluminal.numerics.cache import recall
from subluminal.numerics.quadrature import composite_gauss
from tests.fitting.simulated import write_table
from tests.helpers import assert_close, quiet_gamma

RATE, B0, AGE, DISTANCE, RADIUS = 1e32, 2e-17, 1e5, 300.0, 10.0  # per GeV and s; per GeV and s; yr; pc; pc


@dataclass(frozen=True)
class LogParabola(Spectrum):
    def log_shape(self, energy):
        return -2 * np.log(energy) - 0.2 * np.log(energy / 1e4) ** 2


@dataclass(frozen=True)
class Fading(History):
    time: float

    def factor(self, t):
        return np.exp((self.age - t) / self.time)


@dataclass(frozen=True)
class Bubble(RoundDensity):
    """All particles stay within a radius, and fill it evenly."""

    radius: float

    @property
    def breakpoints(self):
        return np.array([self.radius])

    def reach(self, in_uniform_medium):
        return self.radius

    def propagator(self, r, time, rate):
        return (r < self.radius) * np.ones_like(time * rate) * 3 / (4 * np.pi * self.radius**3)

    def continuous(self, points):
        energy = points.energies[:, None, None]
        longest = np.minimum(self.halo.age, self.halo.losses.cooling_time(energy))
        shares, weights = map(np.ravel, composite_gauss(np.linspace(0, 1, 9), 6))
        density = (self.integrand(energy, points.radii[:, None], longest * shares) * longest) @ weights
        return Profile(density, 0 * density, 0 * density, {})


CONFIG = {
    "pulsar": {"age": f"{AGE} yr", "distance": f"{DISTANCE} pc"},
    "injection.rate": f"{RATE} 1/(GeV s)",
    "losses.b0": f"{B0} 1/(GeV s)",
    "halo.models": "random_flight",
    "burst.ages": [],
    "gamma": {"energies": ["5 TeV"], "angles": ["0.1 deg", "1.5 deg"], "apertures": ["5 deg"], "emission": "isotropic"},
}


@pytest.fixture
def new_source(monkeypatch):
    monkeypatch.setattr(source, "SPECTRA", [lambda settings: LogParabola()])
    monkeypatch.setattr(source, "HISTORIES", [lambda settings: Fading(settings["pulsar.age"], 4e4)])


@pytest.fixture
def bubble(new_source, monkeypatch):
    monkeypatch.setattr(building, "DENSITIES", [lambda settings, halo, model: Bubble(halo, model, RADIUS)])


@pytest.fixture(scope="module")
def photon_rate():
    """Of all electrons at 5 TeV, per GeV and s: each injected one is followed forward, as E = E₀/(1 + b₀E₀τ)."""
    process = source.build_process(subluminal.load_config(CONFIG).settings())
    log_initial, time = np.linspace(np.log(5e3), np.log(1e8), 401)[:, None], np.append(0, np.geomspace(1, AGE, 400))
    initial = np.exp(log_initial)
    injected = RATE / initial * np.exp(-0.2 * np.log(initial / 1e4) ** 2 + time / 4e4)
    photons = injected * process.photon_rate(initial / (1 + B0 / SECOND * initial * time), 5e3)
    return integrate.simpson(integrate.simpson(photons, x=time), x=log_initial[:, 0])


def test_the_compiled_halo_takes_a_new_spectrum_and_history(new_source, photon_rate):
    far = quiet_gamma(CONFIG | {"pulsar": {"age": f"{AGE} yr", "distance": "30 kpc"}})
    assert_close(far.flux, photon_rate / (4 * np.pi * (3e4 / CM) ** 2), 2e-3)


def test_a_new_density_shines_by_the_length_of_its_chords(bubble, photon_rate):
    result = quiet_gamma(CONFIG)
    chords = 2 * np.sqrt(RADIUS**2 - (DISTANCE * np.sin(np.radians([0.1, 1.5]))) ** 2)
    assert_close(result.intensity.squeeze(), photon_rate * chords * 3 / (16 * np.pi**2 * RADIUS**3) * CM**2, 2e-3)
    assert_close(result.flux, photon_rate / (4 * np.pi * (DISTANCE / CM) ** 2), 2e-3)


@pytest.mark.filterwarnings("ignore:pulsar.right_ascension")
def test_all_three_give_a_likelihood(bubble, photon_rate, tmp_path):
    """A small ball has the share (1 − θ²/θ_R²)^(3/2) of its flux outside θ."""
    edges = np.array([0, 1.0, 3.0])
    outside = (1 - np.minimum(np.radians(edges) * DISTANCE / RADIUS, 1) ** 2) ** 1.5
    flux = -np.diff(outside) * photon_rate / (4 * np.pi * (DISTANCE / CM) ** 2)
    columns = {"theta_min [deg]": edges[:-1], "theta_max [deg]": edges[1:], "e_ref [TeV]": 5}
    columns |= {"dnde [1/(GeV cm2 s)]": flux, "dnde_err [1/(GeV cm2 s)]": 0.1 * flux}
    prior = {"min": "1e31 1/(GeV s)", "max": "1e33 1/(GeV s)"}
    rings = {"file": write_table(tmp_path / "rings.csv", columns), "psf": "none"}
    likelihood = subluminal.Likelihood(
        CONFIG | {"observations.rings": rings, "fit.parameters": {"injection.rate": prior}}
    )
    assert likelihood(RATE) > -1e-3  # both rows within 0.5%
    assert_close(likelihood(2 * RATE), -100, 0.01)  # both rows are 10σ too high


def test_a_history_that_is_no_dataclass_is_not_taken_for_another():
    class Steady(History):
        def __init__(self, age, level):
            super().__init__(age)
            self.level = level

        def factor(self, t):
            return self.level + 0 * t

    integral = attrgetter("integral")
    assert [recall(integral, Steady(10.0, level)) for level in (1, 2)] == pytest.approx([10, 20])
