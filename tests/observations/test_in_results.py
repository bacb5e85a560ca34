"""How what was read reaches a prediction, its warnings and its figure."""

import numpy as np
import pytest

from subluminal import AccuracyWarning, load_config, predict
from subluminal.results.figures.observed import draw_tables
from tests.helpers import ROOT, quiet_predict
from tests.io.test_psf import gaussian_table

VALUES, ERRORS = np.array([[7.9, 15, -15, 14, 11], [2.6, 8, 8.5, 9, 10]]) * 1e-14
LIMITS = VALUES + 2 * ERRORS


@pytest.fixture
def config(tmp_path):
    """A halo of 3σ in rings of 1 deg, with the rows below 2σ flagged."""
    rows = (f"{n},{n + 1},{VALUES[n]},{ERRORS[n]},{LIMITS[n]},{n > 0}\n" for n in range(5))
    header = "theta_min [deg],theta_max [deg],flux [1/(cm2 s)],flux_err,flux_ul,is_ul\n"
    (path := tmp_path / "rings.csv").write_text(header + "".join(rows))
    observations = {"simulated": None, "faint": {"file": path, "e_min": "8 TeV", "e_max": "40 TeV"}}
    return load_config(ROOT / "config" / "geminga_fit.yaml").changed({"observations": observations, "fit": None})


def test_flagged_rows_are_fitted_by_their_values_and_drawn_as_limits(config):
    result = quiet_predict(config)
    predicted = result.faint_predicted.values[0]
    assert result.chi_square.item() == pytest.approx((((predicted - VALUES) / ERRORS) ** 2).sum())
    np.testing.assert_allclose([result.faint_observed, result.faint_errn, result.faint_errp], [VALUES, ERRORS, ERRORS])
    np.testing.assert_allclose(result.faint_flagged_ul, [np.nan, *LIMITS[1:]])
    assert not result.faint_is_ul.any()

    slopes = predicted / config.injection.efficiency / ERRORS
    best, error = slopes @ (VALUES / ERRORS) / (slopes @ slopes), (slopes @ slopes) ** -0.5
    assert (best, error) == pytest.approx((0.075, 0.024), abs=1e-3)  # weighted least squares

    drawn = {
        bars.get_label(): bars.lines[0].get_ydata().astype(float) for bars in draw_tables(result).axes[0].containers
    }
    np.testing.assert_allclose([*drawn["Measured"], *drawn["Upper limit"]], [VALUES[0], *LIMITS[1:]])


def test_a_psf_that_is_cut_short_warns_in_python_and_in_the_result(config, tmp_path):
    (path := tmp_path / "psf.csv").write_text(gaussian_table(0.66))
    with pytest.warns(AccuracyWarning, match="12% of its peak, and holds 88%"):
        result = predict(config.changed({"observations.faint.psf": path}))
    assert "The PSF of faint is cut short" in result.attrs["warnings"]
