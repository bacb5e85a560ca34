"""The estimates of errors, on cases that they were not fitted to."""

import re

import numpy as np
import pytest

from subluminal import AccuracyWarning, halo_profiles
from tests.benchmarks.mean_diffusion_map import burst_errors
from tests.calibration import mean_d
from tests.calibration.motion import Moving
from tests.helpers import PAPER, quiet_gamma, quiet_halo

FAST_PULSAR = Moving("random_flight", 0.006, 3e26, 500, 4e4)


def assert_covered(comparison, least_error):
    """The case must have an error to cover."""
    assert comparison.certain.max() > least_error
    assert comparison.shortfalls.max() < 1


def test_the_transport_equation_gives_the_simulated_error_of_the_mean_d():
    simulated, noise, _ = burst_errors(0.5, 0.86, 3, 2_000_000)
    solved = mean_d.Case("random_flight", 0.5, 0.86, 3).truth()
    # The shells' edges differ by up to a bin of the simulation.
    assert (np.abs(solved - simulated) < 4 * noise + 0.002).all()


@pytest.mark.parametrize("gradually", [False, True])
def test_the_transport_equation_gives_the_propagator(gradually):
    edges, _, shares = mean_d.Case("small_angle" if gradually else "random_flight", 0, 0.5, 6).shells()
    within = mean_d.scattered_within(edges, 6, np.full(400, 6 / 400), gradually)
    np.testing.assert_allclose(np.diff(within), shares.sum(axis=1), rtol=0.005)


@pytest.mark.parametrize("scatterings", [1.5, 4, 20])
def test_the_error_of_the_mean_d_with_small_angle_scattering(scatterings):
    found = mean_d.comparer([mean_d.Case("small_angle", 0.4, 0.8, scatterings)], mean_d.Case.truth)()
    assert_covered(found, 0.02)
    assert found.estimate.max() < 3 * found.certain.max()


def test_a_burst_is_warned_of_only_once_it_has_felt_the_boundary():
    config = PAPER | {
        "diffusion": {"zone_radius": "30 pc", "outer_coefficient": "2e29 cm2/s"},
        "halo": {"models": "random_flight", "energies": ["1 TeV"], "radii": ["1 pc", "5 pc"]},
    }
    assert "burst off" not in quiet_halo(config | {"burst.ages": ["300 yr"]}).attrs.get("warnings", "")
    with pytest.warns(AccuracyWarning, match=r"boundary may put random_flight's burst off .* up to about .* radius"):
        halo_profiles(config | {"burst.ages": ["30 kyr"]})


@pytest.mark.long
def test_the_error_of_motion_against_a_sum_of_bursts():
    rings, points = FAST_PULSAR.compared(FAST_PULSAR.truth())
    assert (np.abs(rings.error) < rings.estimate).all()
    assert np.abs(points.error).max() < 0.02
    assert rings.estimate.max() < 0.02


def test_motion_is_warned_of_only_where_it_matters():
    sky = {"halo.models": "random_flight", "burst.ages": [], "gamma.angles": ["0.005 deg", "1 deg"]}
    like_geminga, narrow_trail = (
        quiet_gamma(Moving("random_flight", *numbers).config | sky).attrs.get("warnings", "")
        for numbers in ((7e-4, 4.5e27, 250, 3.4e5), (0.005, 2e25, 500, 3e5))
    )
    assert "moving pulsar" not in like_geminga
    assert re.search(r"moving pulsar may put random_flight's intensity off .* up to .* angle 0.005 deg", narrow_trail)
