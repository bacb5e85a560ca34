"""Numbers that a user takes from a fit: into a Likelihood, and from the printed table."""

import numpy as np
import pytest
import xarray as xr

from subluminal import Likelihood
from subluminal.fitting.evaluator import Evaluator
from subluminal.results.fit import model_fit
from subluminal.results.fit_table import results_table
from subluminal.results.prediction import over_models
from tests.fitting.simulated import EFFICIENCY_PRIOR, simulated_fit
from tests.fitting.tabulated import EFFICIENCY, TRUE_EFFICIENCY, errors_for, rows_at, tabulated


def test_a_likelihood_takes_a_fit_of_one_model_and_warns_of_units_that_were_lost(tmp_path):
    keys = {"injection.cutoff": {"min": "30 TeV", "max": "3 PeV", "prior": "log"}, EFFICIENCY: EFFICIENCY_PRIOR}
    likelihood = Likelihood(simulated_fit(tmp_path / "t.csv", keys))
    fit = xr.Dataset({"cutoff": ("model", [200.0], {"units": "TeV"}), "efficiency": ("model", [0.08], {"units": "1"})})
    assert likelihood(fit.cutoff, fit.efficiency) == pytest.approx(likelihood(2e5, 0.08))
    with pytest.warns(UserWarning, match=r"injection\.cutoff: .* taken in GeV, but fit\.nc has it in TeV"):
        likelihood(fit.squeeze().to_dataarray())


def test_the_printed_chi_square_has_the_terms_of_the_priors_that_its_degrees_of_freedom_count():
    problem = tabulated({EFFICIENCY: {"mean": 0.06, "sigma": 0.005}}, rows_at(), errors_for(30), posterior=False)
    expected = (TRUE_EFFICIENCY - 0.06) ** 2 / (0.005**2 + (TRUE_EFFICIENCY / 30) ** 2)
    table = results_table(over_models(["random_flight"], [model_fit(Evaluator(problem))]))
    assert f" {expected:.1f}/{len(rows_at())} " in table


def test_a_fit_that_does_not_fit_is_printed_without_errors():
    zigzag = rows_at() + 5 * errors_for(30) * (-1) ** np.arange(len(rows_at()))
    problem = tabulated({EFFICIENCY: EFFICIENCY_PRIOR}, zigzag, errors_for(30), posterior=False)
    table = results_table(over_models(["random_flight"], [model_fit(Evaluator(problem))]))
    assert "(a poor fit)" in table and "±" not in table
