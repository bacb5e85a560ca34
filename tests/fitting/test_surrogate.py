"""The surrogate model serves only where it passes its checks against the full one."""

import numpy as np
import pytest
from scipy import stats

from subluminal import load_config
from subluminal.fitting.evaluator import Evaluator
from subluminal.fitting.fit import run_fit
from subluminal.fitting.integrand import Evaluations, Integrand
from subluminal.fitting.likelihood import JointLikelihood
from subluminal.observations.slices import fit_slice
from subluminal.results.fit import model_fit
from subluminal.results.fit_table import results_table
from subluminal.results.prediction import over_models
from tests.fitting.tabulated import BOTH, TRUE_D, Tabulated, by_quadrature, errors_for, noisy, rows_at, tabulated
from tests.helpers import assert_close
from tests.observations.entries import halo


class Rippled(Tabulated):
    """By 1%, far more finely than any polynomial follows."""

    def predict(self, values):
        return [rows * (1 + 0.01 * np.sin(500 * np.log(values[0]) + np.arange(12))) for rows in super().predict(values)]


class Holed(Tabulated):
    def predict(self, values):
        if 1.01 < values[0] / TRUE_D < 1.03:
            raise FloatingPointError
        return super().predict(values)


class Notched(Tabulated):
    """Its first row is wrong by 20% in a very narrow range of D."""

    def predict(self, values):
        return [super().predict(values)[0] * (1 + 0.2 * np.eye(12)[0] * (abs(values[0] / TRUE_D - 1) < 1e-9))]


class Shouldered(Tabulated):
    """A smooth spike, and a mode thousands of times lower and wider, whose rows are rippled. Errors are 0.01%."""

    def predict(self, values):
        place = self.priors[0].coordinate_of(values[0])
        pulls = [5e7 * (place - 0.3) * (place - 0.7) ** 3, 10.5 * (place - 0.3), (place > 0.5) * np.sin(1e4 * place)]
        return [rows_at(efficiency=values[1]) * np.exp(np.clip(1e-4 * np.pad(pulls, (0, 9)), -50, 50))]


def posterior_of(kind, *table):
    problem = tabulated(BOTH, *table)
    problem.__class__ = kind
    return problem, run_fit(Evaluator(problem)).posterior


def test_the_draws_of_a_surrogate_have_the_true_likelihood_to_its_stated_error():
    problem, posterior = posterior_of(Tabulated, *noisy(2, 30))
    approximated = np.isfinite(posterior.surrogate_errors)
    assert approximated.mean() > 0.5
    ours = [problem.comparisons[0].log_likelihood(rows) for rows in posterior.rows]
    misses = np.array(ours) - list(map(problem.log_likelihood, posterior.draws))
    assert np.abs(misses[~approximated]).max() < 1e-9
    assert np.sqrt(np.mean(misses[approximated] ** 2)) < 3 * np.nanmax(posterior.surrogate_errors) < 0.06


def test_a_rough_model_gets_none():
    assert np.isnan(posterior_of(Rippled, *noisy(2, 30))[1].surrogate_errors).all()


def test_a_low_mode_is_checked_as_much_as_it_weighs():
    problem = tabulated(BOTH, rows_at(), 1e-4 * rows_at())
    problem.__class__, integrand = Shouldered, Integrand(Evaluator(problem), 0.02)
    centres, widths = np.tile([[0.3, 0.3, 0.7], [3e-7, 3e-7, 3e-3]], 100)
    for deviates in np.random.default_rng(0).normal(size=(2, 300)):
        points, log_densities = centres + widths * deviates, -np.log(widths) - deviates**2 / 2
        found = Evaluations.of(integrand(points[:, None], np.full(300, 0.5), log_densities)[1], 2)
    assert np.isnan(found.surrogate_errors).all()


@pytest.mark.parametrize(("kind", "serves"), [(Tabulated, True), (Notched, False)])
def test_its_heaviest_points_are_computed_again(kind, serves):
    problem = tabulated(BOTH, rows_at(), errors_for(30))
    problem.__class__, integrand = kind, Integrand(Evaluator(problem), 0.02)
    offsets = np.random.default_rng(0).normal(0, 0.008, (2, 200, 1))
    offsets[1, -1], log_densities = 0, np.append(np.zeros(199), -2)
    for points in problem.priors[0].coordinate_of(TRUE_D) + offsets:
        errors = Evaluations.of(integrand(points, np.full(200, 0.5), log_densities)[1], 2).surrogate_errors
    assert np.isnan(errors[-1]) and np.isfinite(errors).any() == serves


def test_none_bridges_a_gap_where_the_model_cannot_be_computed():
    table = rows_at(), errors_for(30)
    posterior = posterior_of(Holed, *table)[1]
    assert not ((posterior.draws[:, 0] / TRUE_D > 1.01) & (posterior.draws[:, 0] / TRUE_D < 1.03)).any()
    log_evidence, ((low, median, high), _) = by_quadrature(BOTH, *table)
    lost = np.ptp(stats.norm.cdf(np.log([1.01, 1.03]), np.log(median / TRUE_D), np.log(high / low) / 2))
    assert lost > 0.05 and posterior.log_evidence == pytest.approx(log_evidence + np.log1p(-lost), abs=0.03)


@pytest.mark.long
def test_a_width_and_an_index_do_not_follow_the_amplitude():
    config = load_config(halo(fit={"parameters": BOTH, "live_points": 100}))
    settings = fit_slice(config).fixed
    posterior = run_fit(Evaluator(problem := JointLikelihood(settings, settings["halo.models"][0]))).posterior
    assert np.isfinite(posterior.surrogate_errors[:20]).any()
    assert_close(posterior.rows[:20], [np.concatenate(problem.predict(one)) for one in posterior.draws[:20]], 0.005)


def test_the_result_says_how_well_it_agreed():
    fit = model_fit(Evaluator(tabulated(BOTH, *noisy(2, 30))))
    assert fit.stand_in_share > 0.5 and 0 < fit.stand_in_error < fit.log_evidence_error
    assert f"{fit.stand_in_share.item():.0%} of the draws" in results_table(over_models(["random_flight"], [fit]))
