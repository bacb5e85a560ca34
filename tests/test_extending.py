"""A model and a process from outside the package get datasets, and right ones."""

import numpy as np
import pytest
import xarray as xr
from scipy import integrate

import subluminal
from subluminal.config.building import build_density, build_scene
from subluminal.constants import CM, LIGHT_SPEED, SECOND
from subluminal.radiation.registry import PROCESSES
from subluminal.results.figures.halo import draw_profile
from subluminal.sky.registry import sky_of
from subluminal.transport.gaussian import Gaussian
from subluminal.transport.registry import MODELS
from tests.helpers import PAPER, STEADY_LOSSES, assert_close, halo_of, paper, quiet_gamma, quiet_halo


class Ball(subluminal.TransportModel):
    """Even out to the front."""

    name, label = "ball", "Ball"

    def density(self, r, t, dim=3):
        return (r < t) * 3 / (4 * np.pi * t**3)

    def reach(self, t):
        return np.asarray(t)


class WideGaussian(subluminal.TransportModel):
    """Diffusion with 9 times the D."""

    name, label, causal = "wide", "Wide", False

    def density(self, r, t, dim=3):
        return np.exp(-(r**2) / (12 * t)) / (12 * np.pi * t) ** 1.5

    def reach(self, t):
        return 3 * super().reach(t)


class Tenth(subluminal.EmissionProcess):
    """One photon a year, lognormal around a tenth of the electron's energy."""

    name, width = "tenth", 0.3

    def photon_rate(self, energy, photon_energy):
        spread = np.log(10 * photon_energy / energy) / self.width
        return np.exp(-(spread**2) / 2) / (np.sqrt(2 * np.pi) * self.width * photon_energy)

    def energies_that_matter(self, photon_energy, e_folds):
        factor = np.exp(self.width * np.sqrt(2 * min(e_folds, 30)))
        return 10 * photon_energy / factor, 10 * photon_energy * factor


@pytest.fixture(autouse=True)
def toys():
    before = dict(MODELS), dict(PROCESSES)
    subluminal.register_model(Ball())
    subluminal.register_model(WideGaussian())
    subluminal.register_process(Tenth)
    yield
    for registry, entries in zip((MODELS, PROCESSES), before, strict=True):
        registry.clear()
        registry.update(entries)


SMALL = {
    "halo.radii": ["0.03 pc", "2 pc", "90 pc"],
    "burst.ages": ["50 yr", "1 kyr"],
    "gamma": {"energies": ["2 TeV"], "angles": ["0.1 deg", "4 deg"], "apertures": ["3 deg"]},
}


def test_an_acausal_model_equals_the_gaussian_that_it_is():
    steady = SMALL | STEADY_LOSSES  # only these integrals are taken to 1e-6
    wide, gaussian = steady | {"halo.models": "wide"}, steady | {"halo.models": "gaussian"}
    gaussian["diffusion.coefficient"] = "1.8e28 cm2/s"
    for name in ("continuous", "burst"):
        assert_close(quiet_halo(wide)[name], quiet_halo(gaussian)[name], 1e-6)
    ours, theirs = quiet_gamma(wide), quiet_gamma(gaussian)
    for name in ("intensity", "flux", "burst_intensity", "burst_flux", "electron_flux"):
        assert_close(ours[name], theirs[name], 3e-3)


def test_a_causal_model_against_a_plain_integral():
    config = PAPER | SMALL | {"halo.models": ["ball", "random_flight"], "halo.energies": ["10 TeV"]}
    halo, result = halo_of(config), quiet_halo(config)

    def integrand(log_time):
        time = np.exp(log_time)
        electrons = halo.injection_rate * halo.history.luminosity(342e3 - time) * halo.path(1e4, time).weight
        return time * electrons * 3 / (4 * np.pi * (LIGHT_SPEED * time / CM) ** 3)

    for radius in result.radius.values:
        expected = integrate.quad(integrand, np.log(radius / LIGHT_SPEED), np.log(1.37e5), epsabs=0)[0]
        assert_close(result.continuous.sel(model="ball", radius=radius), expected, 1e-6)
    assert "Ball" in [text.get_text() for text in draw_profile(result).legends[0].texts]
    assert subluminal.density(0.5, 1, model="ball") == 3 / (4 * np.pi)


def test_coarse_grids_keep_the_whole_of_a_model_that_ends_in_a_step():
    settings = subluminal.load_config({"pulsar": {"age": "1 kyr", "distance": "30 kpc"}, "gamma": {}}).settings()
    density, past_the_middle = build_density(settings, MODELS["ball"]), np.array([0.004])
    coarse, fine = (sky_of(build_scene(settings, density, [2e3], fineness=one)) for one in (0.6, 1))
    assert_close(coarse.ring_means(past_the_middle), fine.ring_means(past_the_middle), 0.01)


def test_a_process_gives_the_photons_of_all_electrons():
    """Far away and in a steady state, F = ∫ N P dE/4πd² with N = ∫q dE₀/b ∝ E⁻³, whatever the model."""
    config = {
        "pulsar": {"distance": "3 Mpc", "age": "1e7 yr", "spin_down_time": "1e20 yr"},
        "injection": {"index": 2, "cutoff": None},
        "halo.models": ["ball", "random_flight"],
        "burst.ages": [],
        "medium.photon_fields": [],
        "gamma": {"processes": ["tenth"], "energies": ["5 TeV"], "angles": ["0.01 deg"], "apertures": ["20 deg"]},
    }
    electrons_per_log = 1.7e32 / 2.3e-17 / 5e4**2 * np.exp((2 * Tenth.width) ** 2 / 2)
    assert_close(
        quiet_gamma(paper(config)).flux, electrons_per_log / 5e3 * SECOND / (4 * np.pi * (3e6 / CM) ** 2), 0.005
    )


def test_processes_add_up():
    one, other, both = (
        quiet_gamma(SMALL | {"halo.models": "random_flight", "gamma.processes": names})[["flux", "burst_flux"]]
        for names in (["tenth"], ["inverse_compton"], ["tenth", "inverse_compton"])
    )
    xr.testing.assert_allclose(both, one + other, rtol=1e-3, atol=0)


def test_a_fault_in_a_model_is_raised(monkeypatch):
    monkeypatch.setattr(Ball, "density", lambda self, r, t, dim=3: -np.ones_like(r))
    with pytest.raises(ValueError, match="ball gave a density that is negative"):
        quiet_halo({"halo.models": "ball"})


def test_a_name_cannot_be_taken_over():
    with pytest.raises(ValueError, match="already named 'gaussian'"):
        subluminal.register_model(type("Other", (Ball,), {"name": "gaussian"})())


def test_a_kernel_code_that_has_no_routine_falls_back_on_the_density():
    class Coded(Ball):
        name, kernel_code = "coded", 7

    subluminal.register_model(Coded())
    halo = quiet_halo(SMALL | {"halo.models": ["ball", "coded"]})
    assert_close(halo.burst.sel(model="coded"), halo.burst.sel(model="ball"), 1e-6)
    assert_close(halo.continuous.sel(model="coded")[..., :2], halo.continuous.sel(model="ball")[..., :2], 1e-4)


def test_a_subclass_of_one_of_our_models_is_computed_with_its_own_density():
    class Derived(Gaussian):
        name, density = "derived", WideGaussian.density

        def reach(self, t):
            return 3 * super().reach(t)

    subluminal.register_model(Derived())
    halo = quiet_halo({"halo": {"models": ["derived", "wide"], "radii": ["3 pc", "30 pc"]}})
    assert_close(halo.continuous[0], halo.continuous[1], 1e-6)


@pytest.mark.parametrize("gradually", [False, True])
def test_a_model_chooses_the_scattering_of_its_simulation(monkeypatch, gradually):
    own = type("Own", (type(MODELS["random_flight"]),), {"turns_gradually": True} if gradually else {})
    monkeypatch.setitem(MODELS, "own", own())
    config = subluminal.load_config({"halo_simulation": {"model": "own"}})
    assert config.halo_simulation.law == {"halo_simulation.turns_gradually": gradually}
