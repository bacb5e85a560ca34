"""The sampler's evidence and posterior, against closed forms and direct quadrature."""

import numpy as np
import pytest
from scipy import integrate, stats

from subluminal.fitting import optimiser, sampler
from subluminal.fitting.evaluator import Evaluator
from subluminal.results.fit import model_fit
from subluminal.results.fit_table import results_table
from subluminal.results.prediction import over_models
from tests.fitting.simulated import EFFICIENCY_PRIOR
from tests.fitting.tabulated import (
    BOTH,
    EFFICIENCY,
    EVIDENCE_CASES,
    TRUE_EFFICIENCY,
    by_quadrature,
    errors_for,
    fitted,
    noisy,
    rows_at,
    tabulated,
)
from tests.fitting.toys import Corner, CurvedValley, Product, Sheet, Spike, TwoModes
from tests.helpers import assert_close

PERCENTILES = [15.865, 50, 84.135]


@pytest.mark.parametrize(
    "case", [name if "two, with" not in name else pytest.param(name, marks=pytest.mark.long) for name in EVIDENCE_CASES]
)
def test_the_evidence_and_the_intervals_are_those_of_quadrature(case):
    parameters, significance, scale_error = EVIDENCE_CASES[case]
    table = noisy(0, significance, scale_error)
    posterior = fitted(parameters, *table, scale_error=scale_error)[1].posterior
    log_evidence, quantiles = by_quadrature(parameters, *table, scale_error)
    assert abs(posterior.log_evidence - log_evidence) < 0.1
    for draws, exact in zip(np.log(posterior.draws.T), np.log(quantiles), strict=True):
        assert np.abs(np.percentile(draws, PERCENTILES) - exact).max() < 0.1 * np.ptp(exact)


@pytest.mark.parametrize("significance", [0.5, 4, 1000])
@pytest.mark.parametrize("efficiency", [1e-3, 0.05, 0.078, 3])
def test_a_scale_error_is_integrated_out(significance, efficiency):
    values, errors = noisy(1, significance)
    problem = tabulated({EFFICIENCY: EFFICIENCY_PRIOR}, values, errors, scale_error=0.2)
    log_factors = np.linspace(-6, 6, 200_001)
    shape, data = rows_at(efficiency=efficiency) / errors, values / errors
    chi_square = shape @ shape * np.exp(2 * log_factors) - 2 * shape @ data * np.exp(log_factors) + data @ data
    logs = stats.norm.logpdf(log_factors, 0, np.log(1.2)) - chi_square / 2
    expected = logs.max() + np.log(integrate.trapezoid(np.exp(logs - logs.max()), log_factors))
    assert problem.log_likelihood(np.array([efficiency])) == pytest.approx(expected, abs=1e-3)


def test_a_scale_error_that_the_efficiency_absorbs_changes_neither_the_evidence_nor_the_band():
    """Under a log prior the product of the two has that prior too, and the data give it to 1/36."""
    table = rows_at(), errors_for(36)
    plain, scaled = (
        model_fit(Evaluator(tabulated({EFFICIENCY: EFFICIENCY_PRIOR}, *table, scale_error=error))) for error in (0, 0.2)
    )
    assert abs(scaled.log_evidence - plain.log_evidence) < 0.1
    for fit in (plain, scaled):
        assert_close((fit.rings_predicted_high - fit.rings_predicted_low) / 2, rows_at() / 36, 0.1)
    assert_close(np.log(scaled.injection_efficiency).std(), np.hypot(np.log(1.2), 1 / 36), 0.1)

    low, median, high = np.percentile(plain.injection_efficiency, PERCENTILES)
    assert_close(median, TRUE_EFFICIENCY, 0.005)
    assert f"{median:.4g} ({low:.4g} to {high:.4g})" in results_table(over_models(["random_flight"], [plain]))


@pytest.mark.parametrize("seed", range(6))
def test_a_narrow_mode_keeps_its_weight_beside_a_wide_one(seed):
    posterior = (toy := TwoModes()).posterior(seed)
    assert abs(posterior.log_evidence - toy.log_evidence) < 0.1
    assert abs((posterior.draws[:, 0] > 0.7).mean() - 0.5) < 0.05


def test_the_sampler_finds_a_mode_that_it_was_not_told_of():
    evaluate = Evaluator(toy := TwoModes(wide=0.05, narrow=0.01))
    posterior = sampler.sample(evaluate, optimiser.search(evaluate, 0).solutions[:1], 300, 0)
    assert abs(posterior.log_evidence - toy.log_evidence) < 0.1
    assert abs((posterior.draws[:, 0] > 0.7).mean() - 0.5) < 0.05


@pytest.mark.parametrize("seed", range(8))
def test_a_spike_on_a_plateau_is_climbed_from_its_foot(seed):
    posterior = (toy := Spike()).posterior(seed)
    assert abs(posterior.log_evidence - toy.log_evidence) < 3 * posterior.log_evidence_error < 0.08
    assert abs((np.abs(posterior.draws - 0.63).max(axis=1) < 4 * toy.WIDTH).mean() - 0.5) < 0.04


@pytest.mark.parametrize(("count", "measured"), [(2, 1), (4, 2)])
def test_a_curved_sheet_is_filled_out_to_the_edges_of_the_priors(count, measured):
    posterior = (toy := Sheet(count, measured)).posterior(0)
    assert abs(posterior.log_evidence - toy.log_evidence) < 3 * posterior.log_evidence_error < 0.08
    assert (
        np.abs(np.percentile(posterior.draws[:, -1], [2, 16, 50, 84, 98]) - [0.02, 0.16, 0.5, 0.84, 0.98]).max() < 0.04
    )


@pytest.mark.parametrize("seed", range(3))
def test_a_thin_valley_keeps_its_tips(seed):
    """With a log prior on x0 the data say nothing of x1, whose posterior is then its prior."""
    pulls = (Product().posterior(seed).draws[:, 1] - 1) / 0.1
    assert abs(pulls.std() - 1) < 0.06
    assert_close([(pulls < -2).mean(), (pulls > 2).mean()], stats.norm.sf(2), 0.45)


def test_one_parameter_with_two_modes_has_the_exact_evidence():
    posterior = (toy := TwoModes(count=1)).posterior(0)
    assert abs(posterior.log_evidence - toy.log_evidence) < posterior.log_evidence_error < 0.01
    assert_close([posterior.draws[posterior.draws > 0.7].std(), (posterior.draws > 0.7).mean()], [0.003, 0.5], 0.02)


def test_the_search_finds_both_modes_and_the_share_that_fails():
    solutions, _, failing_share = optimiser.search(Evaluator(TwoModes()), 1)
    assert_close([solution.coordinates for solution in solutions], [[0.8, 0.8], [0.3, 0.3]], 1e-4)
    assert 0.03 < failing_share < 0.07


@pytest.mark.long
def test_a_curved_valley_has_its_width():
    posterior = (toy := CurvedValley()).posterior(0)
    assert abs(posterior.log_evidence - toy.log_evidence) < 0.1
    assert_close(np.ptp(np.percentile(posterior.draws, PERCENTILES, axis=0), axis=0), toy.widths(), 0.07)


def test_a_best_fit_in_a_corner_of_the_priors_has_its_evidence():
    assert abs((toy := Corner()).posterior(0).log_evidence - toy.log_evidence) < 0.1


def test_a_sampler_that_runs_out_of_calls_says_so(monkeypatch):
    monkeypatch.setattr(sampler, "_MOST_CALLS_PER_LIVE_POINT", 1)
    fit = model_fit(Evaluator(tabulated(BOTH, rows_at(), errors_for(30))))
    assert f"effective sample size of only {fit.log_evidence_error.item() ** -2:.0f}, not 1500" in fit.attrs["warnings"]


def test_a_sampler_that_cannot_finish_says_so_and_leaves_the_best_fit(monkeypatch):
    monkeypatch.setattr(sampler, "_MOST_CALLS_PER_LIVE_POINT", 0)
    fit = model_fit(Evaluator(tabulated(BOTH, rows_at(), errors_for(30), live_points=100)))
    assert "the sampler did not converge" in fit.attrs["warnings"]
    assert fit.log_evidence.isnull() & fit.injection_efficiency.isnull().all()
    assert "0.078 ± " in results_table(over_models(["random_flight"], [fit]))
