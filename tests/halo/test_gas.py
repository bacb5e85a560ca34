"""Protons in gas whose density depends on the radius."""

import numpy as np
import pytest
import xarray as xr
from scipy.integrate import quad
from scipy.special import erfc

from subluminal import ConfigError, load_config
from subluminal.constants import CM, LIGHT_SPEED
from subluminal.gammapy.sky import binned_sky
from subluminal.sky.pixels import SquarePixels
from tests.halo.monte_carlo.setups import quiet_simulation
from tests.halo.radial import table, with_path
from tests.helpers import CONVOLVED, assert_close, halo_of, quiet_gamma, quiet_halo, quiet_predict, with_unit

SHELL = ([8, 8, 12, 20], [0, 30, 30, 1])
DISTANCE = 2000.0
PROTONS = {
    "injection": {"particles": "protons", "index": 2, "max_energy": "100 PeV", "history": "constant"},
    "pulsar.age": "20 kyr",
    "pulsar.distance": f"{DISTANCE} pc",
    "diffusion.coefficient": with_path(0.1),
    "diffusion.index": 0,
    "halo.models": "gaussian",
    "burst.ages": [],
    "gamma": {"energies": ["1 TeV"], "apertures": ["0.2 deg", "0.3 deg", "0.5 deg", "2 deg"], "absorption": False},
}


def in_gas(radii, factors, **more):
    return PROTONS | {"medium.gas_profile": table(radii, factors)} | more


def test_an_even_table_is_a_factor_on_the_density():
    more = CONVOLVED | {"halo.models": ["gaussian", "random_flight"], "burst.ages": ["300 yr"]}
    even = quiet_gamma(in_gas([0, 9], [500, 500], **more))
    uniform = quiet_gamma(PROTONS | more | {"medium.gas_density": "500 /cm3"})
    for name in ("intensity", "flux", "point_source_flux", "burst_intensity", "electron_flux"):
        xr.testing.assert_allclose(even[name], uniform[name], rtol=1e-3, atol=0)


@pytest.mark.parametrize("result", ["intensity", "burst_intensity"])
def test_thin_gas_weights_each_line_of_sight(result):
    """Without losses and with one D, all energies have the closed form of diffusion."""
    angles = np.array([0.02, 0.2, 0.25, 0.33, 0.5, 1.0])
    more = {"medium.gas_density": "1e-3 /cm3", "gamma.angles": with_unit(angles, "deg"), "burst.ages": ["5 kyr"]}
    ratio = quiet_gamma(in_gas(*SHELL, **more))[result] / quiet_gamma(PROTONS | more)[result]
    diffusion = 0.1 * LIGHT_SPEED / 3

    def column(angle, factors):
        def density(ahead):
            r = np.hypot(DISTANCE * np.sin(angle), ahead)
            lead = (DISTANCE * (1 - np.cos(angle)) + ahead) / LIGHT_SPEED
            if result == "intensity":
                value = erfc(r / np.sqrt(4 * diffusion * (2e4 + lead))) / r
            else:
                value = np.exp(-(r**2) / (4 * diffusion * (5e3 + lead))) / (5e3 + lead) ** 1.5
            return value * np.interp(r, SHELL[0], factors)

        chords = np.sqrt(np.maximum(np.square(SHELL[0]) - (DISTANCE * np.sin(angle)) ** 2, 0))
        return quad(density, -200, 200, points=[*-chords, 0, *chords], limit=200)[0]

    expected = [column(angle, SHELL[1]) / column(angle, np.ones(4)) for angle in np.radians(angles)]
    assert_close(ratio.squeeze(), expected, 1e-3)


THIN_SHELLS = {
    "a thin shell": ([20, 20, 20.2, 20.2], [0, 30, 30, 0]),
    "a shell around a denser clump": ([1, 1, 20, 20, 20.5, 20.5], [1000, 0, 0, 50, 50, 0]),
    "ten shells": ((np.arange(4, 44, 4)[:, None] + [0, 0, 1, 1]).ravel(), [0, 10, 10, 0] * 10),
    "one row": ([5], [3]),
}


@pytest.mark.parametrize("name", THIN_SHELLS)
def test_thin_shells_keep_their_flux_in_apertures_fits_and_pixels(name):
    """The flux is that in uniform gas, times the mean factor over the closed form of the density."""
    more = {"medium.gas_density": "1e-3 /cm3", "diffusion.coefficient": with_path(0.3)}
    config = load_config(in_gas(*THIN_SHELLS[name], **more)).changed({"gamma.apertures": ["6 deg"]})
    r = np.linspace(0, 200, 400_001)
    amounts = r * erfc(r / np.sqrt(4 * 0.1 * LIGHT_SPEED * 2e4))
    share = np.average(np.interp(r, *THIN_SHELLS[name]), weights=amounts)
    expected = share * quiet_gamma(config.changed({"medium.gas_profile": None})).flux.item()
    row = {"theta_max": "6 deg", "e_ref": "1 TeV", "dnde": "1e-26 1/(GeV cm2 s)", "dnde_err": "10%"}
    assert_close(quiet_gamma(config).flux.item(), expected, 0.003)
    assert_close(quiet_predict(config.changed({"observations.a": row})).a_predicted.item(), expected, 0.003)

    pixels = SquarePixels(np.radians(0.04), 120)
    sky = binned_sky(config.settings(), "gaussian", np.array([1e3]), np.array([1e3]))
    assert_close(
        (sky.pixel_means(pixels) * pixels.solid_angles).sum() * halo_of(config).injection_rate, expected, 0.005
    )


@pytest.mark.parametrize("model", ["random_flight", "small_angle"])
def test_the_simulation_agrees_with_short_flights(model):
    config = in_gas(*SHELL, **{"medium.gas_density": "0.01 /cm3", "halo_simulation": {"model": model}})
    halo = quiet_simulation(config | {"halo_simulation.particles": 30_000}).squeeze()
    assert (halo.flux_error < 0.02 * halo.flux).all()
    assert (abs(halo.flux - halo.flux_fast) < 4 * halo.flux_error).all()


def test_the_point_source_is_made_in_the_gas_along_the_first_flights():
    more = {"diffusion.coefficient": with_path(6), "halo_simulation": {"particles": 50_000}}
    halo = quiet_simulation(in_gas(*SHELL, **more)).squeeze()
    assert halo.point_source_flux_error < 0.03 * halo.point_source_flux
    assert abs(halo.point_source_flux - halo.point_source_flux_fast) < 4 * halo.point_source_flux_error


@pytest.mark.parametrize(
    ("model", "continuous"),
    [("gaussian", False), *(pytest.param("random_flight", steady, marks=pytest.mark.long) for steady in (False, True))],
)
def test_dense_gas_around_a_cavity_cools_the_protons(model, continuous):
    """In a steady state, a spectrum E⁻² is absorbed at the mean loss rate b/E, with single collisions or without.

    Then N ∝ 1/r − k/(1 + kR) in the cavity, and e^(−k(r − R))/[r(1 + kR)] in the gas, with k² = b/(ED). The slow
    rise of the cross section makes that up to 2% too low.
    """
    cavity, radii = 10.0, np.array([3, 7, 12, 16, 22])
    more = {
        "medium.gas_density": "1e4 /cm3",
        "losses.continuous": continuous,
        "pulsar.age": "300 kyr",
        "halo.models": model,
        "halo": {
            "max_steps": 2 * 10**8 if continuous else 10**8,
            "energies": ["10 TeV"],
            "radii": with_unit(radii, "pc"),
        },
    }
    config = in_gas([cavity, cavity], [0, 1], **more)
    halo = quiet_halo(config).squeeze()
    source = halo_of(config)
    diffusion = 0.1 * LIGHT_SPEED / 3
    k = np.sqrt(source.gas.densest_losses.rate(1e4) / 1e4 / diffusion)
    shape = np.where(radii < cavity, 1 / radii - k / (1 + k * cavity), 0)
    shape += np.where(radii > cavity, np.exp(-k * (radii - cavity)) / (radii * (1 + k * cavity)), 0)
    expected = source.injection_rate * 1e4**-2 / (4 * np.pi * diffusion) * shape * CM**3
    assert halo.continuous_simulated.all()
    assert (halo.continuous_error < 0.03 * expected).all()
    assert (abs(halo.continuous - expected) < 0.02 * expected + 3 * halo.continuous_error).all()


@pytest.mark.parametrize(
    ("config", "message"),
    [
        (in_gas([0, 5], [1, -1]), r"medium.gas_profile: .*line 3, column 'factor': .*must not be negative"),
        (in_gas([-3, 5], [1, 1]), "line 2, column 'radius"),
        (in_gas([0, 5], [0, 0]), "has no gas"),
        (in_gas(*SHELL) | {"pulsar.proper_motion_ra": "9 mas/yr"}, "motion is not supported with a profile of the gas"),
    ],
)
def test_bad_input_is_refused(config, message):
    with pytest.raises(ConfigError, match=message):
        load_config(config)
