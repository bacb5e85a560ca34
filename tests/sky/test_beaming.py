import numpy as np
import pytest

from subluminal import load_config
from subluminal.config.medium import photon_fields
from subluminal.constants import CM, LIGHT_SPEED, SECOND
from subluminal.numerics.quadrature import composite_gauss
from subluminal.radiation.compton import photon_rate
from tests.helpers import assert_close, geminga, quiet_gamma, with_unit
from tests.sky.following import arrivals

pytestmark = pytest.mark.xdist_group("beaming")

EDGES = np.array([0, 5, 15, 35, 70, 115, 180])
SEEN = [0, 1, 2, 3, 5]  # near 90° the simulation's weights have no finite variance
WINDOWS = np.array([10.0, 60, 300, 700])


def scene(age, spin_down_time):
    """A free path of 29 pc at 100 pc, with strong cooling within one flight."""
    ages = composite_gauss(WINDOWS, 5)[0].ravel()
    return {
        "pulsar": {"age": f"{age} yr", "spin_down_time": f"{spin_down_time} yr", "distance": "100 pc"},
        "injection": {
            "index": 1,
            "cutoff": None,
            "min_energy": "50 TeV",
            "max_energy": "300 TeV",
            "rate": "1 1/(GeV s)",
        },
        "burst": {"amount": "1 1/GeV", "ages": with_unit(ages, "yr")},
        "diffusion": {"coefficient": "9e29 cm2/s", "index": 0},
        "losses": {"b0": "6e-16 1/(GeV s)"},
        "halo": {"models": ["random_flight"]},
        "gamma": {"energies": ["15 TeV", "30 TeV"], "angles": ["1 deg"], "apertures": with_unit(EDGES[1:], "deg")},
    }


@pytest.fixture(scope="module")
def both():
    """Bursts, which `simulate_halo` does not follow. tests/halo/monte_carlo checks continuous injection."""
    config = scene(800, 300)
    bursts, point = np.zeros((2, 3, 6)), np.zeros(2)
    for angle, delay, photons, unscattered in arrivals(config, 1_000_000, seed=800):
        if unscattered:
            assert np.abs(delay).max(initial=0) < 1e-9
            point += photons.sum(axis=1)
            continue
        for energy in range(2):
            bursts[energy] += np.histogram2d(delay, angle, [WINDOWS, EDGES], weights=photons[energy])[0]
    return quiet_gamma(config).squeeze("model"), bursts, point


def test_burst_profile(both):
    sky, simulated, _ = both
    rings = np.diff(sky.burst_flux, prepend=0).reshape(2, 3, 5, 6)
    fluence = np.einsum("ewna,wn->ewa", rings, composite_gauss(WINDOWS, 5)[1]) / SECOND
    bright = (fluence > 0.02 * fluence.sum(axis=2, keepdims=True)) & np.isin(np.arange(6), SEEN)
    assert bright.sum() >= 18
    assert_close(fluence[bright], simulated[bright], 0.03)


def test_point_source(both):
    sky, _, simulated = both
    assert_close(sky.point_source_flux, simulated, 0.005)
    assert_close(sky.burst_point_source_fluence, simulated, 0.005)
    assert (sky.burst_point_source_flux == 0).all()


@pytest.mark.parametrize("coefficient", ["4.5e27 cm2/s", "1e30 cm2/s"])
def test_beaming_keeps_the_total_flux_of_a_distant_source(coefficient):
    def total(emission):
        config = geminga(
            pulsar={"distance": "30 kpc"},
            diffusion={"coefficient": coefficient},
            halo={"models": ["random_flight"]},
            burst={"ages": []},
            gamma={"emission": emission, "angles": ["0.01 deg"], "apertures": ["30 deg"]},
        )
        return quiet_gamma(config)

    beamed, isotropic = total("beamed"), total("isotropic")
    assert_close(beamed.flux, isotropic.flux, 0.01)
    assert (beamed.point_source_flux > 0).all()
    assert (isotropic.point_source_flux == 0).all()


def test_point_source_against_a_plain_double_integral():
    config = load_config(scene(800, 300) | {"burst": {"ages": []}})
    initial, energy_weights = (part.ravel() for part in composite_gauss(np.geomspace(5e4, 3e5, 30), 4))
    time, time_weights = (part.ravel() for part in composite_gauss(np.linspace(0, 100 / LIGHT_SPEED, 150), 4))
    energy = 1 / (1 / initial[:, None] + 6e-16 / SECOND * time)
    photons = photon_rate(energy, np.array([1.5e4, 3e4])[:, None, None], photon_fields(config.settings()))
    survival = np.exp(-time / SECOND * 2.99792458e10**2 / (3 * 9e29))
    expected = photons @ (survival * time_weights) @ (energy_weights / initial) / (4 * np.pi * (100 / CM) ** 2)
    assert_close(quiet_gamma(config).point_source_flux[0], expected, 1e-3)
