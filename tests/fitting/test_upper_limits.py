"""Rows with only an upper limit, against direct quadrature and sums over grids."""

import re

import numpy as np
import pytest
from scipy import stats
from scipy.special import logsumexp

from subluminal.fitting.evaluator import Evaluator
from subluminal.observations.upper_limits import LimitLikelihood
from subluminal.results.fit import model_fit
from tests.fitting.limits import empty_sky, limit_chi_square
from tests.fitting.tabulated import (
    BOTH,
    EFFICIENCY,
    TRUE_EFFICIENCY,
    errors_for,
    fitted,
    noisy,
    only_limits,
    rows_at,
    tabulated,
)
from tests.helpers import assert_close

FAINT = {EFFICIENCY: {"min": 0, "max": 1}}
_RATIOS = np.append(np.linspace(0, 3, 1201), np.linspace(3.05, 25, 440))


@pytest.fixture(scope="module")
def chi_square():
    """Of predicted rows[..., row] against a table from `only_limits`. It shares no code with the package."""
    terms = [limit_chi_square(ratio, 0.97725) for ratio in _RATIOS]

    def compute(rows, values, errors, columns):
        is_limit = np.isnan(values)
        ratios = (rows / columns["flux_ul"])[..., is_limit]
        of_limits = np.interp(ratios, _RATIOS, terms).sum(axis=-1)
        if is_limit.all():
            return of_limits
        undetected = 2 * (stats.norm.logcdf(2) - stats.norm.logcdf(2 - 2.3 * ratios)).sum(axis=-1)
        return np.maximum(of_limits, undetected) + np.nansum(((rows - values) / errors) ** 2, axis=-1)

    return compute


@pytest.mark.parametrize("confidence", [0.6, 0.68, 0.8413, 0.9, 0.95, 0.99, 0.9999999])
def test_the_closed_form_is_the_integral(confidence):
    ratios = np.array([0, 0.1, 0.3, 0.6, 0.8, 1 - 1e-9, 1, 1 + 1e-5, 1.5, 3, 6])
    found = LimitLikelihood(confidence).chi_square(ratios)
    np.testing.assert_allclose(found, [limit_chi_square(x, confidence) for x in ratios], rtol=1e-5, atol=1e-9)


@pytest.mark.parametrize("confidence", [0.6, 0.8413, 0.95, 0.9999999])
def test_a_limit_never_favours_a_brighter_model_and_rules_out_a_far_brighter_one(confidence):
    terms = LimitLikelihood(confidence).chi_square(np.concatenate([[-5, 0], np.geomspace(1e-12, 1e100, 5000)]))
    assert terms[0] == 0 and (np.diff(terms) >= 0).all() and 1e100 < terms[-1] < np.inf


@pytest.mark.parametrize("scale_error", [0.02, 0.2, 1])
@pytest.mark.parametrize("brightness", [0.3, 1, 1.5, 4])
@pytest.mark.parametrize("significance", [0.5, 4])
def test_a_scale_factor_is_fitted_and_marginalised(chi_square, significance, brightness, scale_error):
    table = only_limits(*noisy(1, significance))
    problem = tabulated(FAINT, *table, scale_error=scale_error)
    efficiency = brightness * TRUE_EFFICIENCY * 4 / significance / 3
    pulls, step = np.linspace(-30, 10, 80_001, retstep=True)
    totals = chi_square(rows_at(efficiency=efficiency * (1 + scale_error) ** pulls), *table) + pulls**2
    assert problem.chi_square([efficiency]) == pytest.approx(totals.min(), abs=0.005)
    expected = logsumexp(-totals / 2) + np.log(step / np.sqrt(2 * np.pi))
    assert problem.log_likelihood([efficiency]) == pytest.approx(expected, abs=0.005)


@pytest.mark.parametrize("scale_error", [0, 0.2])
@pytest.mark.parametrize("seed", range(4))
def test_the_error_is_the_half_width_of_the_profile_likelihood(chi_square, seed, scale_error):
    table = only_limits(*noisy(seed, 4))
    _, fit = fitted(FAINT, *table, scale_error=scale_error, posterior=False)
    efficiencies = np.linspace(1e-4, 0.3, 3000)
    totals = chi_square(rows_at(efficiency=efficiencies), *table)
    if scale_error:
        logs = np.log(efficiencies) / np.log1p(scale_error)
        totals = (totals + np.subtract.outer(logs, logs) ** 2).min(axis=1)
    assert fit.best.objective == pytest.approx(totals.min(), abs=0.01)
    assert_close(fit.errors, np.ptp(efficiencies[totals < totals.min() + 1]) / 2, 0.15)


def test_the_posterior_and_the_evidence_of_two_parameters(chi_square):
    table = only_limits(*noisy(0, 7))
    _, fit = fitted(BOTH, *table, live_points=100)
    shares = (np.arange(400) + 0.5) / 400
    grids = 1e26 * 1e4**shares, 1e-3 * 1e4**shares
    logs = -chi_square(rows_at(grids[0], 1.0)[:, None] * grids[1][:, None], *table) / 2
    assert fit.posterior.log_evidence == pytest.approx(logsumexp(logs) - np.log(logs.size), abs=0.1)
    for number, grid in enumerate(grids):
        marginal = np.exp(logs - logsumexp(logs)).sum(axis=1 - number)
        expected = np.interp([0.15865, 0.5, 0.84135], np.cumsum(marginal) - marginal / 2, np.log(grid))
        found = np.log(np.percentile(fit.draws[:, number], [15.865, 50, 84.135]))
        assert np.abs(found - expected).max() < 0.1 * np.ptp(expected)


@pytest.mark.long
def test_a_faint_halo_is_found_within_a_tenth_and_its_errors_cover_it():
    fits = [fitted(FAINT, *only_limits(*noisy(seed, 4)), posterior=False)[1] for seed in range(200)]
    best, errors = np.array([(fit.best.coordinates[0], fit.errors[0]) for fit in fits]).T
    assert_close(best.mean(), TRUE_EFFICIENCY, 0.1)
    assert np.mean(np.abs(best - TRUE_EFFICIENCY) < errors) >= 0.6


@pytest.mark.parametrize("seed", range(3))
def test_a_hundred_limits_on_an_empty_sky_are_no_evidence_for_a_halo(seed):
    problem, fit = empty_sky(seed)
    assert fit.posterior.log_evidence < problem.log_likelihood(np.zeros(1)) == 0
    assert fit.best.coordinates[0] == 0 and np.isnan(fit.errors[0])


def likeliest_of_many_rows(truth, count=400):
    """Yield the best fit, and the fall of χ² from no halo to it, for tables of 100 equal rows. A halo of 1 has 4σ."""
    halos, limit = np.linspace(0, 3, 61), LimitLikelihood(0.97725)
    predicted = 0.4 * halos[:, None]
    for values in np.random.default_rng(0).normal(0.4 * truth, size=(count, 100)):
        limits = np.maximum(values[values < 2], 0) + 2
        totals = limit.chi_square_beside_values(predicted / limits).sum(axis=1)
        totals += ((predicted - values[values >= 2]) ** 2).sum(axis=1)
        yield halos[totals.argmin()], totals[0] - totals.min()


def test_noise_above_2_sigma_among_many_limits_is_no_detection():
    """With all values, χ² would fall by over 4 in 2.3% of the tables, and by over 9 in 0.13%."""
    _, falls = np.transpose(list(likeliest_of_many_rows(0)))
    assert np.mean(falls > 4) < 0.05 and np.mean(falls > 9) < 0.01


def test_a_halo_that_is_spread_over_many_limits_is_found_within_a_tenth():
    assert_close(np.mean([best for best, _ in likeliest_of_many_rows(1)]), 1, 0.1)


@pytest.mark.parametrize("seed", range(3))
def test_an_empty_sky_with_a_few_values_is_no_poor_fit(seed):
    problem, _ = empty_sky(seed, threshold=2)
    assert "poor fit" not in model_fit(Evaluator(problem)).attrs.get("warnings", "")


def test_limits_beside_values_get_no_warning_and_count_as_data_in_part():
    table = only_limits(rows_at(), errors_for(6))
    fit = model_fit(Evaluator(tabulated(FAINT, *table, posterior=False)))
    is_limit = fit.rings_is_ul.values == 1
    assert not fit.attrs.get("warnings")
    assert (~is_limit).sum() - 1 < fit.degrees_of_freedom < is_limit.size - 1


def test_mere_limits_give_a_bound_in_one_line(chi_square):
    table = only_limits(0 * rows_at(), errors_for(4))
    fit = model_fit(Evaluator(tabulated(FAINT, *table, posterior=False)))
    (line,) = fit.attrs["warnings"].splitlines()
    bound = float(re.search(r"only bound injection.efficiency: it lies below ([\d.]+),", line)[1])
    assert chi_square(rows_at(efficiency=bound), *table) == pytest.approx(2.71, abs=0.1)
