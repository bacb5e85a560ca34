"""Halos under small-angle scattering."""

import numpy as np
import pytest

from subluminal.constants import CM, LIGHT_SPEED, SECOND
from tests.halo.monte_carlo.setups import nearby, quiet_simulation
from tests.helpers import CONVOLVED, assert_close, geminga, quiet_gamma, quiet_halo, with_unit
from tests.reference import columns, simulated_halo

BOTH = CONVOLVED | {"halo.models": ["random_flight", "small_angle"], "burst.ages": []}


def test_without_cooling_it_tends_to_the_steady_halo():
    """The free path is 1 pc, and one electron a year and GeV is injected."""
    r, expected = columns("small_angle_steady")
    config = {
        "pulsar": {"age": "1e10 yr", "spin_down_time": "1e30 yr"},
        "injection": {"index": 0, "cutoff": None, "max_energy": "1 PeV", "rate": "1 1/(GeV yr)"},
        "diffusion": {"coefficient": f"{LIGHT_SPEED / 3 / CM**2 * SECOND} cm2/s", "index": 0},
        "losses.b0": "1e-60 1/(GeV s)",
        "halo": {"models": "small_angle", "energies": ["1 TeV"], "radii": with_unit(r, "pc")},
    }
    assert_close(quiet_halo(config).continuous.squeeze() / CM**3 * LIGHT_SPEED, expected, 1e-4)


def test_beamed_rings_are_those_of_a_separate_simulation():
    case = simulated_halo("small_angle")
    sky = quiet_gamma(case["config"]).squeeze()
    assert_close(np.diff(sky.flux, prepend=0), case["ring_flux"], 0.015)
    assert sky.point_source_flux == 0


def test_slow_diffusion_hides_the_law_away_from_the_centre():
    config = geminga().changed(
        BOTH | {"burst.ages": ["5 kyr"], "halo.radii": ["5 pc", "20 pc"], "gamma.angles": ["0.5 deg", "5 deg"]}
    )
    for values in (*quiet_halo(config)[["continuous", "burst"]].values(), quiet_gamma(config).intensity):
        assert_close(values.sel(model="small_angle"), values.sel(model="random_flight"), 2e-3)


@pytest.mark.parametrize("coefficient", ["1e28 cm2/s", "1e30 cm2/s", "2e31 cm2/s"])
def test_beaming_keeps_the_total_flux_of_a_far_source(coefficient):
    far = {"pulsar.distance": "1 Mpc", "pulsar.spin_down_time": "1e12 yr", "pulsar.age": "1e8 yr"}
    config = geminga().changed(BOTH | far | {"halo.models": "small_angle", "diffusion.coefficient": coefficient})
    assert_close(quiet_gamma(config).flux, quiet_gamma(config.changed({"gamma.emission": "isotropic"})).flux, 0.005)


def test_electrons_that_cool_within_a_few_free_paths_against_the_simulation():
    halo = quiet_simulation(nearby(halo_simulation={"model": "small_angle", "particles": 100_000}))
    assert (abs(halo.flux_fast - halo.flux) < 3 * halo.flux_error + 0.01 * halo.flux).all()
    assert (halo.flux_error < 0.01 * halo.flux).all()
