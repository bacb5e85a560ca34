"""A fit warns only of what a user must decide, and of each cause once."""

import pytest

from subluminal.fitting.evaluator import Evaluator
from subluminal.results.fit import model_fit
from tests.fitting.tabulated import BOTH, EFFICIENCY, D, errors_for, only_limits, rows_at, tabulated


def warnings_of(parameters, *table, posterior=False):
    fit = model_fit(Evaluator(tabulated(parameters, *table, posterior=posterior, live_points=100)))
    return [line for line in fit.attrs.get("warnings", "").splitlines() if line.startswith("In random_flight")]


@pytest.mark.parametrize("posterior", [False, True])
def test_an_efficiency_of_0_is_no_edge_that_could_be_moved(posterior):
    assert not warnings_of({EFFICIENCY: {"min": 0, "max": 1}}, rows_at(), errors_for(1), posterior=posterior)


@pytest.mark.parametrize("posterior", [False, True])
def test_a_normal_prior_may_be_cut_and_may_be_all_that_is_known(posterior):
    prior = {"mean": 0.078, "sigma": 0.02, "min": 0.06, "max": 0.1}
    assert not warnings_of({EFFICIENCY: prior}, rows_at(), errors_for(1), posterior=posterior)


def test_both_edges_of_a_prior_share_a_line():
    (line,) = warnings_of({EFFICIENCY: {"min": 0.0745, "max": 0.0815}}, rows_at(), errors_for(30))
    assert "the min of 0.0745 and the max of 0.0815" in line


@pytest.mark.parametrize("posterior", [False, True])
def test_a_sky_with_no_halo_gets_one_line(posterior):
    (line,) = warnings_of(BOTH, *only_limits(0 * rows_at(), errors_for(4)), posterior=posterior)
    assert f"only bound {EFFICIENCY}" in line and D in line


def test_a_conflict_with_a_prior_is_not_told_again_as_a_poor_fit():
    (line,) = warnings_of({EFFICIENCY: {"mean": 0.01, "sigma": 0.005}}, rows_at(), errors_for(30))
    assert "disagree" in line


def test_an_efficiency_above_1_that_the_data_do_not_need_is_no_warning():
    lines = warnings_of({EFFICIENCY: {"min": 0, "max": 10}}, rows_at(efficiency=3), errors_for(0.01))
    assert len(lines) == 1 and "above 1" not in lines[0]
