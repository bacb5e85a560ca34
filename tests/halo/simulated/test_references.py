"""Default results against other simulations, where flights are long. tests/reference.yaml gives their origins."""

import numpy as np
import pytest

from subluminal import gamma_profiles, halo_profiles
from subluminal.config.loading import load_layers
from subluminal.constants import CM, LIGHT_SPEED, SECOND
from subluminal.numerics.quadrature import composite_gauss
from tests.helpers import assert_close, with_unit
from tests.reference import columns, long_flights, simulated_halo

pytestmark = pytest.mark.filterwarnings("error:.*(ran out of steps|halo.simulate):subluminal.AccuracyWarning")

HALOS = ["small_angle_burst", "small_angle_stopped", "thin_zone", "zone_burst", "cooling_burst"]
# The reference's flux there is 4% lower, with an error of 1.7%. This one, with its error, is from a third code: 500,000
# electrons in three dimensions, with Gaussian kicks of the direction every 3 yr, and counted on the observers' sphere.
OUTERMOST_RING_OF_THE_SMALL_ANGLE_BURST = 2.6558e-59, 1.5e-61


def assert_agree(ours, theirs, their_errors):
    """To 2% beyond two of their standard errors."""
    np.testing.assert_array_less(np.abs(ours / theirs - 1), 0.02 + 2 * np.divide(their_errors, theirs))


def shell_rule(inner, outer):
    """Radii[shell, node], and the weights of the mean over each shell."""
    shares, weights = composite_gauss(np.array([0.0, 1.0]), 8)
    radii = inner[:, None] + (outer - inner)[:, None] * shares
    return radii, weights * radii**2 / (weights * radii**2).sum(axis=1, keepdims=True)


def test_two_zones_against_openmc():
    """Their burst is a mean over ages from 90 to 100 pc/c, which two nodes of Gauss's rule give."""
    inner, outer, continuous, continuous_errors, burst, burst_errors = columns("two_zones_openmc")
    radii, weights = shell_rule(inner, outer)
    inside, outside = (f"{path * LIGHT_SPEED / 3 / CM**2 * SECOND} cm2/s" for path in (1, 10))
    ages = composite_gauss(np.array([90, 100]) / LIGHT_SPEED, 2)[0].ravel()
    config = {
        "pulsar.age": f"{100 / LIGHT_SPEED} yr",
        "injection": {"index": 0, "max_energy": "1 PeV", "history": "constant", "rate": f"{LIGHT_SPEED} 1/(GeV yr)"},
        "burst": {"amount": "1 1/GeV", "ages": with_unit(ages, "yr")},
        "diffusion": {"coefficient": inside, "index": 0, "zone_radius": "10 pc", "outer_coefficient": outside},
        "losses.b0": "1e-40 1/(GeV s)",
        "halo": {"models": "random_flight", "energies": ["1 TeV"], "radii": with_unit(radii.ravel(), "pc")},
    }
    halo = halo_profiles(config).squeeze()

    def in_shells(values):
        return (values.values.reshape(radii.shape) * weights).sum(axis=1) / CM**3

    assert_agree(in_shells(halo.continuous), continuous, continuous_errors)
    assert_agree(in_shells(halo.burst.mean("burst_age")), burst, burst_errors)


def electrons_in_shells(case):
    energies, by_energy = map(np.ravel, composite_gauss(np.array(case["energy_window_GeV"]), 4))
    edges = np.array(case["shell_edges_pc"], float)
    radii, weights = shell_rule(edges[:-1], edges[1:])
    grids = {"halo.energies": with_unit(energies, "GeV"), "halo.radii": with_unit(radii.ravel(), "pc")}
    density = halo_profiles(load_layers([case["config"], grids]))[case.get("result", "continuous")].squeeze().values
    return ((by_energy @ density).reshape(radii.shape) * weights).sum(axis=1)


def test_two_zones_with_cooling():
    case = simulated_halo("two_zones")
    sky = gamma_profiles(load_layers([case["config"], {"gamma.electron_energies": ["1 PeV"]}])).squeeze()
    assert_close(electrons_in_shells(case), case["electrons_per_cm3"], 0.03)
    assert_close(sky.flux, np.cumsum(case["ring_flux"]) + case["point_source_flux"], 0.03)
    assert_close(sky.point_source_flux, case["point_source_flux"], 0.01)


@pytest.mark.long
@pytest.mark.parametrize("name", HALOS)
def test_electrons_of_long_flights(name):
    case = long_flights(name)
    assert_agree(electrons_in_shells(case), case["electrons_per_cm3"], case["electron_errors"])


@pytest.mark.long
@pytest.mark.parametrize("name", HALOS)
def test_photons_of_long_flights(name):
    case = long_flights(name)
    sky = gamma_profiles(load_layers([case["config"], {"gamma.absorption": False}])).squeeze()
    enclosed = sky.burst_flux if case["result"] == "burst" else sky.flux - sky.point_source_flux
    expected, errors = list(case["ring_flux"]), list(case["ring_flux_errors"])
    if name == "small_angle_burst":
        expected[-1], errors[-1] = OUTERMOST_RING_OF_THE_SMALL_ANGLE_BURST
    assert_agree(np.diff(enclosed, prepend=0), expected, errors)
    if case["point_source_flux"]:
        assert_agree(sky.point_source_flux.item(), case["point_source_flux"], case["point_source_error"])
