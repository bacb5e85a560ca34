"""Klein–Nishina losses and emission against naima, an ODE solver and the Thomson limit."""

import naima
import numpy as np
import pytest
from astropy import constants
from astropy import units as u
from scipy import integrate

from subluminal.config.medium import photon_fields
from subluminal.constants import BOLTZMANN, CM, EV, LIGHT_SPEED, SECOND
from subluminal.halo.density import OneZone
from subluminal.radiation.compton import compton_loss, photon_rate, thomson_loss
from subluminal.radiation.process import PhotonField
from subluminal.transport.registry import MODELS
from tests.helpers import STEADY_LOSSES, assert_close, geminga, halo_of, quiet_halo


def field(kelvin):
    return PhotonField(kelvin * BOLTZMANN, 0.3 * EV / CM**3)


@pytest.mark.parametrize("kelvin", [2.7, 30, 5000])
def test_spectrum_matches_naima(kelvin):
    electrons = naima.models.ExponentialCutoffPowerLaw(1 / u.GeV, 1 * u.GeV, 2.0, 300 * u.TeV)
    seed = [["grey", kelvin * u.K, 0.3 * u.eV / u.cm**3]]
    theirs = naima.models.InverseCompton(electrons, seed, Eemin=1 * u.GeV, Eemax=20 * u.PeV, nEed=3000)
    photons, energy = np.geomspace(1, 1e5, 11), np.geomspace(1, 2e7, 60_000)
    ours = np.trapezoid(
        photon_rate(energy, photons[:, None], [field(kelvin)]) * electrons(energy * u.GeV).value, energy
    )
    assert_close(ours * SECOND, theirs.flux(photons * u.GeV, distance=0).to_value("1/(GeV s)"), 0.01)


@pytest.mark.parametrize("energy", [0.1, 1e2, 1e5, 1e8])
@pytest.mark.parametrize("kelvin", [2.7, 5000])
def test_the_loss_is_what_the_photons_carry_away(energy, kelvin):
    y = np.geomspace(1e-16, 1e11, 6000)
    photon = energy * y / (1 + y)
    carried = np.trapezoid(photon**2 / (1 + y) * photon_rate(energy, photon, [field(kelvin)]), np.log(y))
    assert_close(compton_loss(energy, field(kelvin)), carried, 1e-4)


def test_the_losses_of_a_medium_are_the_sum_of_its_fields():
    energy, fields = np.geomspace(0.01, 1e12, 50), photon_fields(geminga().settings())
    losses = halo_of(geminga(medium={"magnetic_field": "0 uG"})).losses
    assert_close(losses.rate(energy), sum(compton_loss(energy, one) for one in fields), 1e-8)


def test_low_energies_tend_to_thomson():
    densities = (3 * u.uG) ** 2 / (2 * constants.mu0) + 0.86 * u.eV / u.cm**3
    gamma = 10 * u.MeV / (constants.m_e * constants.c**2)
    expected = (4 / 3 * constants.sigma_T * constants.c * densities * gamma**2).to_value("GeV/yr")
    assert_close(halo_of(geminga()).losses.rate(0.01), expected, 2e-4)
    assert_close(compton_loss(0.01, field(2.7)), thomson_loss(0.01, field(2.7).energy_density), 1e-6)


@pytest.mark.parametrize("energy", [1e9, 1e14, 1e20])
def test_high_energies_tend_to_the_extreme_limit(energy):
    """The closed form of Blumenthal and Gould (1970), for a black body."""
    heat, rest = (5000 * u.K * constants.k_B).to("GeV"), (constants.m_e * constants.c**2).to("GeV")
    black = (4 * constants.sigma_sb * (5000 * u.K) ** 4 / constants.c).to_value("GeV/pc3")
    logarithm = np.log((4 * energy * u.GeV * heat / rest**2).value) - 5 / 6 - 0.5772 - 0.5700
    expected = constants.sigma_T * (rest * heat) ** 2 / (16 * constants.hbar**3 * constants.c**2) * logarithm
    assert_close(compton_loss(energy, PhotonField(heat.value, black)), expected.to_value("GeV/yr"), 1e-4)


@pytest.mark.parametrize("magnetic_field", ["3 uG", "0.01 uG", "0 uG"])
@pytest.mark.parametrize(("energy", "time"), [(1.0, 1e-3), (10.0, 1e7), (1e3, 2e5), (1e5, 10), (1e5, 9e3)])
def test_paths_match_an_ode_solver(magnetic_field, energy, time):
    losses = halo_of(geminga(medium={"magnetic_field": magnetic_field})).losses
    solution = integrate.solve_ivp(
        lambda _, y: [time * losses.rate(energy * y[0]) / energy, y[0] ** 0.4],
        (0, 1),
        [1, 0],
        "DOP853",
        rtol=1e-11,
        atol=1e-13,
    )
    initial = losses.initial_energy(energy, time)
    assert_close([initial / energy, losses.mean_power(energy, initial, 0.4)], solution.y[:, -1], 1e-7)
    assert_close(losses.initial_energy(initial, -time), energy, 1e-9)


def test_without_photons_it_is_the_quadratic_law_in_every_model():
    config = {"injection": {"cutoff": None, "index": 1.7}, "medium": {"photon_fields": []}}
    full = config | {"losses": {"model": "klein_nishina"}}
    quadratic = config | {"losses": {"b0": f"{halo_of(full).losses.rate(1.0) * SECOND} 1/(GeV s)"}}
    for name in ("continuous", "burst", "burst_front"):
        np.testing.assert_allclose(quiet_halo(full)[name], quiet_halo(quadratic)[name], 1e-6, 1e-250)


@pytest.mark.parametrize("magnetic_field", ["3 uG", "0 uG"])
@pytest.mark.parametrize("model", ["random_flight", "gaussian", "juttner"])
def test_the_halo_matches_quad(model, magnetic_field):
    grid = {"models": [model], "energies": ["20 TeV"], "radii": ["0.5 pc"]}
    config = geminga(halo=grid, medium={"magnetic_field": magnetic_field}, **STEADY_LOSSES)
    halo, result = halo_of(config), quiet_halo(config)
    start = 0 if model == "gaussian" else 0.5 / LIGHT_SPEED
    end = min(halo.age, halo.losses.time_between(2e4, 5e5))
    expected = integrate.quad(
        lambda x: np.exp(x) * OneZone(halo, MODELS[model]).integrand(2e4, 0.5, start + np.exp(x)),
        -20,
        np.log(end - start),
        epsabs=0,
        limit=200,
    )[0]
    assert_close(result.continuous - result.continuous_ballistic, expected * CM**3, 1e-6)
