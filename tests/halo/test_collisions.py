"""The Green's function of single collisions, against identities, closed forms, its limits and a simulation."""

import numpy as np
import pytest
import xarray as xr
from scipy import integrate

from subluminal.config.loading import load_config, load_layers
from subluminal.config.medium import build_losses
from subluminal.constants import ELECTRON_MASS, LIGHT_SPEED, THOMSON_CROSS_SECTION
from subluminal.halo.green import greens_function
from subluminal.injection.spectra import PowerLaw
from subluminal.injection.tabulated import TabulatedSpectrum
from subluminal.numerics.cache import forget
from subluminal.numerics.quadrature import composite_gauss
from subluminal.radiation.collisions import ComptonCollisions
from subluminal.radiation.jumps import CELL, drift_rate, jump_rates
from subluminal.radiation.medium_losses import MediumLosses
from subluminal.radiation.tabulated_losses import ENERGIES
from tests.helpers import assert_close, quiet_gamma, quiet_halo

DELTA = 1 / 3
PAPER = PowerLaw(1.0, 1.33e5, 2.0)
SHARP_END = PowerLaw(1.9, min_energy=1.0, max_energy=5e5)
STEPS = TabulatedSpectrum(
    np.array([1e3, 1e4, 1e4, 3e4, 3e4, 1e5, 1e5, 4e5]), np.array([1e-6, 1e-8, 0, 0, 1e-8, 1e-9, 1e-11, 1e-12])
)


def light(kelvin, density=0.3):
    return {"photon_fields": [{"temperature": f"{kelvin} K", "energy_density": f"{density} eV/cm3"}]}


def losses_in(continuous=False, **medium):
    config = {"losses": {"model": "klein_nishina", "continuous": continuous}, "medium": medium}
    return build_losses(load_config(config).settings())


def particles(green, time, lowest):
    """Energies, and the particles that each stands for, at times[:, None]. Labels keep the cooling front sharp."""
    kinks = np.append(green.spectrum.breakpoints(0.0), green.spectrum.min_energy)
    edges = np.union1d(np.geomspace(lowest, green.spectrum.top, 600), kinks[kinks > lowest])
    log_label, weights = map(np.ravel, composite_gauss(np.log(edges), 3))
    energy, cohort = green.followed(np.exp(log_label), time, lowest)
    return energy, weights * np.exp(log_label + cohort.log_amount), cohort


MEDIA = {
    "default": {},
    "no field": {"magnetic_field": "0 uG"},
    "30 uG": {"magnetic_field": "30 uG"},
    "hot light": light(30000, 100) | {"magnetic_field": "0.5 uG"},
    "dense infrared": light(40, 100),
}


@pytest.mark.parametrize("spectrum", [PAPER, SHARP_END, STEPS], ids=["paper", "sharp end", "steps"])
@pytest.mark.parametrize("medium", MEDIA.values(), ids=MEDIA)
def test_what_was_injected_is_left_or_was_radiated(spectrum, medium):
    """The radiated power is ∫ n·b dE with the mean loss b, which the jumps and the drift know nothing of."""
    losses = losses_in(**medium)
    green = greens_function(spectrum, losses, DELTA)
    age = 5e4 / float(losses.rate(5e4)) * 3
    log_time, weights = map(np.ravel, composite_gauss(np.log(age) + np.linspace(-14, 0, 29), 4))
    energy, amounts, _ = particles(green, np.exp(log_time)[:, None], 0.5)
    radiated = (weights * np.exp(log_time)) @ (amounts * losses.rate(energy)).sum(axis=1)
    energy, amounts, _ = particles(green, age, 0.5)
    injected = np.multiply(*particles(green, 0.0, 0.5)[:2]).sum()
    assert radiated > 0.1 * injected
    assert_close(energy @ amounts + radiated, injected, 1e-3)


@pytest.mark.parametrize("kelvin", [0.1, 2.7, 5000, 1e6])
def test_jumps_and_drift_have_the_mean_and_the_variance_of_the_loss(kelvin):
    collisions = (ComptonCollisions(losses_in(**light(kelvin)).collisions[0].field),)
    rates, _ = jump_rates(collisions, range(-12, 10))
    energy, shares = np.exp(CELL * (319 - np.arange(0, 200, 20))), -np.expm1(-CELL * np.arange(1, len(rates) + 1))
    drift = np.exp(np.interp(np.log(energy), np.log(ENERGIES), np.log(drift_rate(collisions))))
    y = np.geomspace(1e-14, 1e10, 8000)
    share = y / (1 + y)
    spectrum = energy[:, None] * collisions[0].loss_spectrum(energy[:, None], energy[:, None] * share)
    assert (rates >= 0).all()
    assert_close(drift + energy * (rates[:200:20] @ shares), collisions[0].mean_loss(energy), 3e-4)
    assert_close(rates[:200:20] @ shares**2, np.trapezoid(spectrum * share**3 / (1 + y), np.log(y)), 3e-4)


class EvenCollisions:
    """One collision a year at every energy, which leaves any share with the same chance."""

    density = 1.0

    @property
    def at_unit_density(self):
        return self

    def loss_spectrum(self, energy, loss):
        return np.less(loss, energy) / energy

    def mean_loss(self, energy):
        return energy / 2


@pytest.mark.parametrize("index", [1.8, 2.7])
def test_a_power_law_under_scale_free_collisions(index):
    """n = q·exp[−τ(1 − 1/α)], since ∫ k^(α−1) dk = 1/α. The same for α − δ gives the mean D."""
    green = greens_function(PowerLaw(index), MediumLosses(0.0, (EvenCollisions(),), False), DELTA)
    time = np.array([1e-4, 0.1, 1, 5, 15])
    amount, cohort = green.seen_at(1e3, time)
    growth = (1 / (index - DELTA) - 1 / index) * time
    assert_close(amount, 1e3**-index * np.exp(-time * (1 - 1 / index)), green.error)
    assert_close(cohort.diffusion_ratio, np.expm1(growth) / growth, green.error)


def simulated(spectrum, losses, age, lowest, count=300_000):
    """Energies, weights and ∫E^δ dτ after drawing each collision from the photon's side.

    Trials come at 3/2 of the Thomson rate. Each has a black-body photon, an angle of incidence ∝ 1 − cos, and a
    scattering angle in the electron's frame, and is accepted by the Klein–Nishina cross-section.
    """
    random = np.random.default_rng(0)
    heat, density = np.array([kind.field for kind in losses.collisions]).T
    rates = 1.5 * THOMSON_CROSS_SECTION * LIGHT_SPEED * density / (2.70118 * heat)
    top = min(spectrum.top, spectrum.energy_at_fall(15))
    energy = lowest * (top / lowest) ** ((np.arange(count) + 0.5) / count)
    weights, left, spread = energy * spectrum.shape(energy) * np.log(top / lowest) / count, np.full(count, age), 0
    b0, terms = losses.steady.b0 if losses.steady else 1e-30, np.arange(1, 200)
    while left.any():
        flight = np.minimum(random.exponential(1 / rates.sum(), count), left)
        cooling = b0 * energy * flight + 1e-30
        spread += flight * energy**DELTA * np.expm1((1 - DELTA) * np.log1p(cooling)) / ((1 - DELTA) * cooling)
        energy, left = energy / (1 + cooling), left - flight
        photon = random.gamma(3, size=count) / random.choice(terms, count, p=terms**-3.0 / (terms**-3.0).sum())
        photon *= random.choice(heat, count, p=rates / rates.sum()) * 2 * np.sqrt(random.random(count))
        cosine = random.uniform(-1, 1, count)
        kept = 1 / (1 + photon * energy / ELECTRON_MASS**2 * (1 - cosine))
        accepted = random.random(count) < kept**2 * (kept + 1 / kept - 1 + cosine**2) / 2
        energy = np.where(accepted & (left > 0), energy * kept, energy)
    return energy, weights, spread


@pytest.mark.parametrize(
    ("spectrum", "medium", "age"),
    [(SHARP_END, {}, 2e4), (STEPS, {"magnetic_field": "0 uG"}, 3e4), (PAPER, {"magnetic_field": "10 uG"}, 1e4)],
    ids=["sharp end", "steps", "paper"],
)
def test_a_burst_matches_collisions_drawn_one_by_one(spectrum, medium, age):
    losses = losses_in(**medium)
    green, edges = greens_function(spectrum, losses, DELTA), np.geomspace(3e3, 1e5, 13)
    energy, weights, spread = simulated(spectrum, losses, age, 2e3)
    fine = np.geomspace(edges[:-1], edges[1:], 401, axis=1)
    amount, cohort = green.seen_at(fine, age)
    for ours, theirs in ((amount, weights), (amount * cohort.diffusion_ratio * fine**DELTA * age, weights * spread)):
        expected, variance = (np.histogram(energy, edges, weights=theirs**power)[0] for power in (1, 2))
        assert (np.abs(integrate.simpson(ours, x=fine) - expected) <= 4 * np.sqrt(variance) + 0.005 * expected).all()


ELECTRONS = {
    "losses.model": "klein_nishina",
    "diffusion": {"coefficient": "4.5e27 cm2/s", "reference_energy": "100 TeV"},
    "halo": {"models": ["random_flight"], "energies": ["1 TeV", "20 TeV"], "radii": ["0.01 pc", "0.1 pc"]},
    "gamma": {"energies": ["100 GeV", "1 TeV"], "angles": ["0.01 deg", "0.03 deg"], "apertures": ["1 deg"]},
    "burst.ages": ["0.1 yr", "5 yr"],
    "halo.simulate": "never",
}
LIMITS = {
    "a strong field": {"medium.magnetic_field": "1 mG"},
    "the Thomson limit": {
        "medium": light(0.1, 1e4) | {"magnetic_field": "0 uG"},
        "injection.cutoff": "2 TeV",
        "halo.energies": ["0.1 TeV", "2 TeV"],
        "gamma.energies": ["10 MeV", "100 MeV"],
    },
}


@pytest.mark.parametrize("limit", LIMITS.values(), ids=LIMITS)
def test_it_tends_to_the_steady_loss(limit):
    for compute, names in ((quiet_halo, ["continuous", "burst"]), (quiet_gamma, ["intensity", "flux", "burst_flux"])):
        single, steady = (
            compute(load_layers([ELECTRONS, limit, {"losses.continuous": flag}])) for flag in (False, True)
        )
        assert (steady[names[0]] > 0).all()
        for name in names:
            assert_close(single[name], steady[name], 2e-3)


def test_without_photons_nothing_collides():
    config = load_layers([ELECTRONS, {"medium.photon_fields": [], "gamma": None}])
    xr.testing.assert_equal(quiet_halo(config), quiet_halo(config.changed({"losses.continuous": True})))


def test_a_result_does_not_depend_on_what_was_asked_before():
    losses, times = losses_in(), np.array([30.0, 3e3, 3e5])
    forget()
    at_once = greens_function(PAPER, losses, DELTA).seen_at(2e3, times)[0]
    forget()
    green = greens_function(PAPER, losses, DELTA)
    assert [green.seen_at(2e3, time)[0] for time in times] == at_once.tolist()
