"""The propagator for a direction that diffuses, against closed forms, a matrix exponential and a simulation."""

from functools import partial

import mpmath
import numpy as np
import pytest
from astropy import units as u
from scipy import linalg

from subluminal import density, density_with_error, front_fraction, simulate
from subluminal.propagators import radial
from subluminal.propagators.monte_carlo.statistics import chi_square
from subluminal.propagators.small_angle import table, table_nodes
from tests.helpers import assert_close
from tests.reference import columns

small_angle = partial(density, model="small_angle")


def exact_moments(t):
    """1, ⟨r²⟩ and ⟨r⁴⟩ of the worm-like chain, in enough digits for their cancellations."""
    with mpmath.workdps(60):
        t = mpmath.mpf(t)
        decay = mpmath.exp(-t)
        fourth = (180 * t**2 - 624 * t + 856 + 8 * decay**3) / 27 - (8 * t + 32) * decay
        return [1, float(2 * (t - 1 + decay)), float(fourth)]


def radii_over_the_peak(t, count=150):
    stretch = np.geomspace(1e-5, 60, count)
    return t * np.sqrt(stretch / (stretch + t))


@pytest.mark.parametrize("t", [1e-6, 3e-4, 0.02, 0.37, 1, 4.1, 77, 1e4, 1e9])
def test_mass_and_moments(t):
    assert_close(radial.moment(small_angle, t, 3, np.array([0, 2, 4]), peaked=True), exact_moments(t), 1e-7)


@pytest.mark.parametrize("t", 10 ** np.random.default_rng(4).uniform(-6, 9, 6))
def test_the_table_is_the_solver_between_its_nodes(t):
    r = radii_over_the_peak(t)
    ours, (exact, error) = small_angle(r, t), density_with_error(r, t, model="small_angle", solver="saddle")
    tail = (r > r[exact.argmax()]) & (exact > 1e-12 * exact.max())
    assert max(np.abs(ours - exact).max(), error.max()) < 1e-7 * exact.max()
    assert_close(ours[tail], exact[tail], 1e-5)


@pytest.mark.parametrize("t", [1.7, 12])
def test_against_a_sine_series_of_matrix_exponentials(t):
    order, k = np.arange(45), np.pi / t * np.arange(1, 500 / t**0.6)
    coupling = np.diag(order[1:] / np.sqrt(4 * order[1:] ** 2 - 1), 1)
    decay = np.diag(order * (order + 1) / 2)
    transform = np.array([linalg.expm(t * (one * (coupling - coupling.T) - decay))[0, 0] for one in k])
    r = np.linspace(0.05, 0.97, 24) * t
    expected = np.sin(np.outer(r, k)) @ (k * transform) / (2 * np.pi * t * r)
    assert np.abs(small_angle(r, t) - expected).max() < 1e-7 * expected.max()


def test_it_is_never_negative_has_no_shell_and_takes_units():
    generator = np.random.default_rng(1)
    t = 10 ** generator.uniform(-9, 12, 200_000)
    values = small_angle(t * np.append(generator.random(100_000), 1 - 10 ** generator.uniform(-16, 0, 100_000)), t)
    assert (np.isfinite(values) & (values >= 0)).all()
    assert (small_angle([1, 1.01], 1) == 0).all()
    in_units = small_angle(3 * u.pc, 10 * u.yr, speed=0.5 * u.pc / u.yr, rate=0.25 / u.yr)
    assert_close(in_units.to_value("pc-3"), small_angle(1.5, 2.5) / 8, 1e-12)
    with pytest.raises(ValueError, match="dim"):
        small_angle(0.5, 1, dim=2)


def test_the_reference_values():
    t, r, expected = columns("small_angle_propagator")
    assert_close(small_angle(r, t), expected, 1e-7)
    t, r, expected = columns("small_angle_wlcstat")  # which has noise of 1e-6 of its peak, and is negative in the tail
    assert np.abs(small_angle(r, t) - expected).max() < 1e-6 * expected.max()


def test_particles_follow_it_and_not_the_random_flight():
    times = [0.5, 1, 2, 5, 10, 20]
    flights = simulate(times, 200_000, model="small_angle", seed=1)
    assert not flights.front_counts.any()
    for t in times:
        one = flights.sel(time=t)
        own = radial.shell_integrals(small_angle, one.bin_edges.values, t, 3, peaked=True)
        jumping = np.append(radial.shell_integrals(density, one.bin_edges.values, t, 3), front_fraction(t))
        assert chi_square(one.counts.values, own)[2] > 1e-3
        assert t > 5 or chi_square(np.append(one.counts, 0), jumping)[2] < 1e-50


def test_the_shipped_table_is_what_the_code_makes():
    rows = [0, 17, len(table_nodes.TIMES) // 2, -1]
    made = [table_nodes.fill_row(t)[0] for t in table_nodes.TIMES[rows]]
    np.testing.assert_allclose(np.load(table.SHIPPED_FILE)[rows], made, atol=1e-7)
