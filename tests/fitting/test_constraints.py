"""The bounds that a posterior gives, for draws of a prior's coordinate from distributions with known quantiles."""

import numpy as np
import pytest
from scipy.stats import norm

from subluminal.fitting.constraints import posterior_bounds

SHARES = (np.arange(2000) + 0.5) / 2000


def test_a_peak_has_both_bounds():
    assert posterior_bounds(norm.ppf(SHARES, 0.5, 0.1)) == pytest.approx([0.5 - 0.1645, 0.5 + 0.1645], abs=1e-3)


def test_a_low_plateau_that_runs_to_the_priors_end_gives_no_bound():
    plateau = 0.5 * SHARES[::5]  # it has a tenth of the peak's height
    lower, upper = posterior_bounds(np.append(plateau, norm.ppf(SHARES, 0.6, 0.1)))
    assert np.isnan(lower)
    assert upper == pytest.approx(norm.ppf(0.94, 0.6, 0.1), abs=1e-3)
