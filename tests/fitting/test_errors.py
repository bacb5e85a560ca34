"""The best fit's errors where parameters trade off, or priors disagree with the data."""

import re
from unittest.mock import patch

import numpy as np
import pytest

from subluminal import load_config
from subluminal.fitting.evaluator import Evaluator
from subluminal.fitting.optimiser import Solution
from subluminal.fitting.standard_errors import standard_errors
from subluminal.results.fit import model_fit
from subluminal.results.fit_table import results_table
from tests.fitting.simulated import EFFICIENCY_PRIOR
from tests.fitting.tabulated import EFFICIENCY, TRUE_EFFICIENCY, D, errors_for, rows_at, tabulated
from tests.helpers import ROOT, assert_close, quiet_fit

POWER, DISTANCE = "pulsar.spin_down_power", "pulsar.distance"
FIXED = {D: None, "injection.index": None}


def example(parameters):
    changes = {f"fit.parameters.{key}": prior for key, prior in parameters.items()} | {"fit.posterior": False}
    return quiet_fit(load_config(ROOT / "config" / "geminga_fit.yaml").changed(changes))


def error_of(fit, key):
    return fit[f"best_{key.replace('.', '_')}_error"].item()


def assert_only_these_trade_off(fit, keys):
    (line,) = (line for line in fit.attrs["warnings"].splitlines() if "cannot separate" in line)
    assert set(re.findall(r"\w+\.\w+", line)) == set(keys)
    assert np.isnan([error_of(fit, key) for key in keys]).all()
    assert "separate solution" not in fit.attrs["warnings"]
    assert results_table(fit).count("not measured") == len(keys)


@pytest.mark.parametrize("prior", ["log", "uniform"])
def test_two_factors_of_the_flux_have_no_errors(prior):
    power = {"min": "1e33 erg/s", "max": "1e36 erg/s"} | ({"prior": "log"} if prior == "log" else {})
    efficiency = EFFICIENCY_PRIOR if prior == "log" else {"min": 0, "max": 1}
    config = load_config(ROOT / "config" / "geminga_fit.yaml").changed({"fit": None})
    fit = quiet_fit(config.changed({"fit": {"parameters": {EFFICIENCY: efficiency, POWER: power}, "posterior": False}}))
    assert_only_these_trade_off(fit, [EFFICIENCY, POWER])


def test_a_normal_prior_on_one_factor_adds_to_the_error_of_the_other():
    alone, both = (example(FIXED | more) for more in ({}, {POWER: {"mean": "3.2e34 erg/s", "sigma": "3.2e33 erg/s"}}))
    expected = np.hypot(error_of(alone, EFFICIENCY), 0.1 * alone.best_injection_efficiency.item())
    assert_close(error_of(both, EFFICIENCY), expected, 0.01)
    assert "warnings" not in both.attrs


def test_an_error_does_not_depend_on_the_range_of_its_prior():
    table = rows_at(), errors_for(30)
    for width in (2, 3, 100):  # in σ, to each side
        prior = {"min": max(TRUE_EFFICIENCY * (1 - width / 30), 0), "max": TRUE_EFFICIENCY * (1 + width / 30)}
        fit = model_fit(Evaluator(tabulated({EFFICIENCY: prior}, *table, posterior=False)))
        assert_close(error_of(fit, EFFICIENCY), TRUE_EFFICIENCY / 30, 1e-3)


@pytest.mark.long
def test_the_distance_trades_off_along_one_valley():
    """The rings fix D/d² and efficiency/d². The index does not care."""
    fit = example({DISTANCE: {"min": "100 pc", "max": "500 pc"}})
    assert_only_these_trade_off(fit, [D, EFFICIENCY, DISTANCE])
    assert_close(error_of(fit, "injection.index"), 0.076, 0.1)  # the error at a fixed distance


@pytest.mark.long
def test_two_bands_cannot_separate_five_parameters():
    more = {"diffusion.index": {"min": 0, "max": 1}, "medium.magnetic_field": {"min": "1 uG", "max": "10 uG"}}
    assert_only_these_trade_off(example(more), [D, EFFICIENCY, "injection.index", *more])


@pytest.mark.parametrize("posterior", [False, True])
def test_a_prior_that_disagrees_with_the_data_gives_their_weighted_mean_and_a_warning(posterior):
    prior = {"mean": 0.01, "sigma": 0.005}
    fit = model_fit(Evaluator(tabulated({EFFICIENCY: prior}, rows_at(), errors_for(30), posterior=posterior)))
    weights = np.array([0.005, TRUE_EFFICIENCY / 30]) ** -2
    mean, error = np.average([0.01, TRUE_EFFICIENCY], weights=weights), weights.sum() ** -0.5
    assert_close([fit.best_injection_efficiency, fit.best_injection_efficiency_error], [mean, error], 1e-3)
    assert "the prior of injection.efficiency and the data disagree by about 12σ" in fit.attrs["warnings"]
    if posterior:
        assert abs(fit.injection_efficiency.mean() - mean) < 0.1 * error
        assert_close(fit.injection_efficiency.std(), error, 0.1)


@pytest.mark.long
def test_that_prior_in_the_example():
    """The index takes up most of the conflict."""
    config = load_config(ROOT / "config" / "geminga_fit.yaml").changed({f"fit.parameters.{EFFICIENCY}": None})
    fit = quiet_fit(
        config.changed({f"fit.parameters.{EFFICIENCY}": {"mean": 0.01, "sigma": 0.005}, "fit.live_points": 100})
    )
    assert "the prior of injection.efficiency and the data disagree" in fit.attrs["warnings"]
    assert abs(fit.injection_efficiency.median() - fit.best_injection_efficiency) < error_of(fit, EFFICIENCY)
    assert fit.log_evidence_error < 0.05


def test_a_correlation_with_a_measured_product_is_no_trade_off():
    """The rows measure a + b + c and c. So c keeps the error of its own row, however little is known of a and b."""
    slopes = np.array([[300.0, 300, 300], [0, 0, 100]])
    best = Solution(np.full(3, 0.5), 0.0, slopes.T @ slopes, np.zeros(3))
    with patch("subluminal.fitting.standard_errors.profile", return_value=np.full(2, 4.0)):  # a parabola, at 2σ
        errors, degenerate = standard_errors(None, best)
    assert degenerate.tolist() == [True, True, False]
    assert_close(errors[2], 0.01, 1e-3)
