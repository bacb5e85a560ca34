import tracemalloc
from functools import partial

import numpy as np
import pytest
import xarray as xr
from astropy import units as u
from scipy import stats

from subluminal import density, front_fraction, simulate
from subluminal.propagators import closed_forms, radial
from subluminal.propagators.monte_carlo.simulation import Experiment, tally
from subluminal.propagators.monte_carlo.statistics import chi_square, front_p_value
from subluminal.results.figures.paths import sample_path
from tests.helpers import assert_close


def p_value(flights, t, dim):
    one = flights.sel(time=t)
    shells = radial.shell_integrals(partial(density, dim=dim), one.bin_edges.values, t, dim)
    return chi_square(np.append(one.counts, one.front_counts), np.append(shells, front_fraction(t, dim=dim)))[2]


@pytest.mark.parametrize("dim", [1, 2, 3, 4])
def test_histograms_follow_the_exact_flight(dim):
    times = [20, 0.01, 0.5, 2, 200]
    flights = simulate(times, 1_000_003, dim=dim, seed=dim)
    assert (flights.counts.sum("bin") + flights.front_counts == 1_000_003).all()
    assert min(p_value(flights, t, dim) for t in times) > 1e-4
    assert_close(flights.mean_square_radius, closed_forms.mean_square_radius(np.array(times)), 6e-3)


def test_p_values_are_uniform_over_seeds():
    values = [p_value(simulate([3], 30_000, seed=seed), 3, 3) for seed in range(150)]
    assert stats.kstest(values, "uniform").pvalue > 1e-3


def test_steps_have_no_cap():
    assert_close(simulate([2e5], 1500, seed=1).mean_square_radius, 4e5, 0.08)


def test_any_split_into_chunks_gives_the_same_integers():
    experiment = Experiment((1.0, 5.0), 3, 20, 7)
    parts = tally(experiment, 30_000, 45_678) + tally(experiment, 0, 30_000)
    np.testing.assert_array_equal(parts, tally(experiment, 0, 45_678))


def test_seeds():
    fresh = simulate([1], 5000)
    xr.testing.assert_identical(simulate([1], 5000, seed=fresh.attrs["seed"]), fresh)
    assert not fresh.counts.equals(simulate([1], 5000).counts)


def test_units():
    plain = simulate([2], 1000, seed=1)
    physical = simulate([0.02] * u.kyr, 1e3, speed=0.3 * u.pc / u.yr, rate=0.1 / u.yr, seed=1)
    np.testing.assert_array_equal(physical.counts, plain.counts)
    assert_close(physical.mean_square_radius, 9 * plain.mean_square_radius, 1e-9)
    assert (physical.bin_edges.units, plain.bin_edges.units) == ("pc", "1")


def test_memory_does_not_follow_the_particles():
    def peak(particles):
        tracemalloc.start()
        simulate([1], particles, seed=1)
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    peak(10)
    assert peak(3_000_000) < peak(30_000) + 50_000


def test_a_sample_path_is_as_long_as_its_time():
    path = sample_path(7.0, np.random.default_rng(0))
    assert_close(np.linalg.norm(np.diff(path, axis=0), axis=1).sum(), 7, 1e-12)


@pytest.mark.parametrize(("count", "particles"), [(0, 50), (50, 50), (3, 50), (10**11 + 400_000, 10**12)])
def test_front_p_value_is_binomial(count, particles):
    tails = stats.binom.cdf(count, particles, 0.1), stats.binom.sf(count - 1, particles, 0.1)
    assert_close(front_p_value(count, particles, 0.1), min(1, 2 * min(tails)), 1e-6)
