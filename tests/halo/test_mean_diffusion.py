"""The simulation whose rate follows the cooling energy, and the warning that rests on it."""

import numpy as np
import pytest
from scipy import integrate

from subluminal import AccuracyWarning, halo_profiles, simulate_cooling
from subluminal.constants import LIGHT_SPEED
from tests.benchmarks.mean_diffusion_map import burst_errors
from tests.calibration.mean_d import config_for
from tests.helpers import assert_close, halo_of


@pytest.mark.parametrize("losses", ["quadratic", "klein_nishina"])
def test_the_simulation_has_the_exact_front_and_second_moment(losses):
    config, age = config_for(0.5, 0.9, 3, losses)
    halo = halo_of(config)
    # With the mean velocity along the radius p: d⟨r²⟩/dt = 2cp and dp/dt = c − λp.
    solution = integrate.solve_ivp(
        lambda t, y: [
            2 * LIGHT_SPEED * y[1],
            LIGHT_SPEED - (rate := halo.scattering_rate(halo.losses.initial_energy(1e5, age - t))) * y[1],
            rate,
        ],
        (0, age),
        [0, 0, 0],
        rtol=1e-8,
    )
    flights = simulate_cooling(config, 1e5, age, 4_000_000, seed=1)
    assert_close(flights.mean_square_radius, solution.y[0, -1], 1.5e-3)
    assert_close(flights.front_counts / 4e6, np.exp(-solution.y[2, -1]), 0.01)


def test_a_constant_d_has_no_error():
    measured, noise, estimated = burst_errors(0, 0.9, 3, 2_000_000)
    assert (np.abs(measured) < 4 * noise).all()
    assert not estimated.any()


@pytest.mark.parametrize(
    ("index", "share", "scatterings", "losses"),
    [
        (0.2, 0.8, 2, "quadratic"),
        (0.6, 0.6, 15, "quadratic"),
        (0.45, 0.97, 6, "quadratic"),
        (1 / 3, 0.85, 5, "klein_nishina"),
    ],
)
def test_the_estimate_is_an_envelope_of_the_measured_error(index, share, scatterings, losses):
    measured, noise, estimated = burst_errors(index, share, scatterings, 4_000_000, losses)
    assert (np.abs(measured) < 1.5 * estimated + 4 * noise).all()
    assert estimated[0] < 2.5 * measured[0] + 4 * noise[0]


def test_the_halo_warns_where_the_error_passes_one_percent():
    config, age = config_for(1 / 3, 0.86, 3)
    config |= {"burst": {"ages": [f"{age} yr"]}, "injection": {"cutoff": "10 PeV"}, "halo": {"energies": ["100 TeV"]}}
    with pytest.warns(AccuracyWarning, match="mean-D") as caught:
        halo = halo_profiles(config)
    assert any("burst off by over 1%" in str(warning.message) for warning in caught)
    assert 0.03 < halo.burst_mean_d_error.max() < 0.08
    assert "mean-D" in halo.attrs["warnings"]
    assert "warnings" not in halo_profiles(config | {"halo": {"models": ["gaussian"]}}).attrs


def test_past_the_cooling_time_is_refused():
    with pytest.raises(ValueError, match="below the cooling time"):
        simulate_cooling({}, 1e5, 1e5, 10)
