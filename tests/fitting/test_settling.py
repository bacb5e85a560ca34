"""The search for the simulation's correction, with a formula in place of the simulation.

The exact answer is then a fit of the convolution times that formula.
"""

import pickle

import numpy as np
import pytest

from subluminal.config.priors import Prior
from subluminal.fitting import settling, simulated_rows
from subluminal.fitting.correction import Correction, Patch, Ratios
from subluminal.fitting.evaluator import Evaluator
from subluminal.fitting.fit import run_fit
from subluminal.results.fit_diagnostics import UNSETTLED, findings
from tests.fitting.tabulated import BOTH, EFFICIENCY, TRUE_D, errors_for, rows_at, tabulated
from tests.helpers import assert_close

TILT = np.linspace(1, -1, 12)
ERRORS = errors_for(60)


def curved(coefficient):
    """ln R, which moves the best D by many standard deviations, and changes its error."""
    way = np.log(coefficient / TRUE_D)
    return 0.3 + TILT * (0.5 + 0.3 * way + 0.1 * way**2)


@pytest.fixture
def simulating(monkeypatch):
    """Return a function that makes a formula the simulation, and returns the list of the places where that is run."""

    def use(formula, noise=0.0):
        places = []

        def ratios_at(likelihood, values, rough=False):
            places.append(values)
            coefficient = likelihood.settings_at(values)["diffusion.coefficient"]
            return Ratios(formula(coefficient), *np.zeros((2, 12)), noise * np.ones(12))

        monkeypatch.setattr(simulated_rows, "ratios_at", ratios_at)
        monkeypatch.setattr(settling, "needs_simulation", lambda likelihood, values: True)
        return places

    return use


def problem(parameters=BOTH, **fit):
    return tabulated(parameters, rows_at() * np.exp(curved(TRUE_D)), ERRORS, live_points=100, **fit)


def test_the_fit_is_that_of_the_exact_rows(simulating):
    exact, convolved = problem(), problem().convolved
    exact.convolved = lambda values: [convolved(values)[0] * np.exp(curved(values[0]))]
    expected, bare = run_fit(Evaluator(exact)), run_fit(Evaluator(problem(posterior=False)))
    assert abs(bare.best.coordinates[0] - expected.best.coordinates[0]) > 5 * expected.errors[0]

    places = simulating(curved)
    found = run_fit(Evaluator(problem()))
    assert found.settled
    assert len(places) < 15
    assert (np.abs(found.best.coordinates - expected.best.coordinates) < 0.05 * expected.errors).all()
    assert_close(found.errors, expected.errors, 0.02)
    assert_close(found.draws.std(axis=0), expected.draws.std(axis=0), 0.1)
    assert abs(found.posterior.log_evidence - expected.posterior.log_evidence) < 3 * found.posterior.log_evidence_error


def test_an_amplitude_needs_no_slopes_and_noise_widens_its_error(simulating):
    simulating(curved)
    quiet = run_fit(Evaluator(problem({EFFICIENCY: BOTH[EFFICIENCY]}, posterior=False)))
    places = simulating(curved, noise=ERRORS)
    noisy = run_fit(Evaluator(problem({EFFICIENCY: BOTH[EFFICIENCY]}, posterior=False)))
    assert len(places) == 2  # a rough one and a full one
    assert_close(noisy.errors, np.sqrt(2) * quiet.errors, 1e-3)


def test_a_resumed_fit_simulates_nothing_again(simulating, tmp_path):
    places = simulating(curved)
    first = run_fit(Evaluator(problem(posterior=False), journal=tmp_path / "journal"))
    places.clear()
    again = run_fit(Evaluator(problem(posterior=False), journal=tmp_path / "journal"))
    assert not places
    assert again.likelihood.correction.digest == first.likelihood.correction.digest
    values = first.likelihood.values_at(first.best.coordinates + 0.01)
    assert pickle.loads(pickle.dumps(again.likelihood)).log_likelihood(values) == first.likelihood.log_likelihood(
        values
    )


def test_a_fit_warns_if_its_correction_never_settles(simulating, monkeypatch):
    simulating(curved)
    monkeypatch.setattr(settling, "_MOST_ROUGH_ROUNDS", 1)
    monkeypatch.setattr(settling, "_MOST_FINE_ROUNDS", 0)
    monkeypatch.setattr(settling, "MOST_SOLUTIONS", 1)
    fit = run_fit(Evaluator(problem(posterior=False)))
    assert next(findings(fit.likelihood, fit, type("Dataset", (), {"p_value": 1.0}))).line == UNSETTLED


def test_each_solution_has_its_own_ratio_and_a_circle_has_no_seam():
    def patch(centre, logarithm):
        ratios = Ratios(np.full(12, logarithm), *np.zeros((3, 12)))
        return Patch(np.array([centre]), np.array([0.02]), ratios, np.full((1, 12), 0.1), np.zeros((1, 12)))

    prior = Prior("angle", 0, 360, period=360)
    correction = Correction(problem().predictor.tables, [prior], [patch(0.01, 1.0), patch(0.51, -1.0)])
    angles = np.linspace(-360, 360, 7201)
    logarithms = np.log([correction(np.array([angle]), [np.ones(12)])[0][0] for angle in angles])
    assert_close(np.interp([3.6, 183.6, -3.6], angles, logarithms), [1, -1, 0.9], 3e-3)
    assert np.abs(np.diff(logarithms)).max() < 0.005
    assert np.abs(logarithms).max() < 1.4  # it levels off at four steps
