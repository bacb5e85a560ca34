"""Templates in predictions and fits."""

import re

import numpy as np
import pytest

import subluminal
from subluminal.results.figures.observed import draw_tables
from tests.fitting.limits import limit_chi_square
from tests.helpers import assert_close, quiet_fit, quiet_predict
from tests.observations.entries import ENTRY, found, halo

PRIORS = {
    "diffusion.coefficient": {"min": "1e27 cm2/s", "max": "1e29 cm2/s", "prior": "log"},
    "injection.efficiency": {"min": 0.01, "max": 1, "prior": "log"},
}


def test_only_the_flux_follows_the_rate():
    prediction = quiet_predict(halo(sweep={"injection.efficiency": [0.1, 0.4]}))
    low, high = (found(prediction.isel(injection_efficiency=number)) for number in (0, 1))
    assert_close(high / low, [4, 1, 1], 1e-9)
    assert (prediction.one_sigma_predicted.units, prediction.one_index_predicted.units) == ("deg", "1")


def test_a_scale_error_moves_the_flux_alone():
    plain, scaled = (quiet_predict(halo(ENTRY | {"scale_error": error})) for error in (0, "50%"))
    assert abs(scaled.one_residual.item()) < abs(plain.one_residual.item()) / 2
    assert scaled.one_sigma_residual.item() == plain.one_sigma_residual.item()
    assert scaled.one_index_residual.item() == plain.one_index_residual.item()


def test_limits_of_the_width_and_the_index():
    limits = dict.fromkeys(("r39", "r39_err", "index", "index_err")) | {"r39_ul": "0.2 deg", "index_ul": 2.5}
    prediction = quiet_predict(halo(ENTRY | limits))
    _, sigma, index = found(prediction)
    assert_close(prediction.one_sigma_residual.item() ** 2, limit_chi_square(sigma / 0.2), 1e-6)
    assert_close(prediction.one_index_residual.item() ** 2, limit_chi_square(index - 1.5), 1e-6)
    assert quiet_predict(halo(ENTRY | limits | {"r39_ul": f"{2 * sigma} deg"})).one_sigma_residual.item() == 0
    assert quiet_predict(halo(ENTRY | limits | {"index_ul": 5})).one_index_residual.item() == 0


def test_the_likelihood_is_smooth():
    likelihood = subluminal.Likelihood(halo(**{"fit.parameters": PRIORS}))
    steps = np.diff([likelihood(6e27 * (1 + 1e-4 * step), 0.2) for step in range(6)])
    # The steps change evenly with the curvature, so noise shows in the scatter of their differences.
    assert np.ptp(np.diff(steps)) < 1e-3 * np.abs(steps).mean()


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        ({"diffusion.coefficient": "1e22 cm2/s"}, "is a point to this PSF.*for one_sigma off.*more than 50%"),
        (
            {"diffusion.coefficient": "1e29 cm2/s", "pulsar.distance": "60 pc", "gamma.emission": "isotropic"},
            "too wide for a Gaussian.*for one_sigma off by over 1%, and up to",
        ),
    ],
)
@pytest.mark.filterwarnings("ignore::subluminal.ConfigWarning")
def test_a_fit_that_runs_to_a_bound_is_warned_of(changes, warning):
    with pytest.warns(subluminal.AccuracyWarning) as caught:
        subluminal.predict(halo(**changes))
    assert any(re.search(warning, str(one.message)) for one in caught)


def test_an_ordinary_halo_has_no_warning():
    assert "warnings" not in quiet_predict(halo()).attrs


def test_a_halo_with_no_light_at_the_pivot_is_a_poor_fit_and_no_failure():
    prediction = quiet_predict(halo(**{"injection.cutoff": None, "injection.max_energy": "10 TeV"}))
    assert prediction.one_predicted.item() == 0 and 100 < prediction.chi_square.item() < np.inf


def of_the_halo_itself(**fit):
    flux, sigma, index = found(quiet_predict(halo()))
    entry = ENTRY | {"dnde": f"{flux} 1/(TeV cm2 s)", "r39": f"{sigma} deg", "index": index}
    return quiet_fit(halo(entry, fit=fit))


@pytest.mark.long
def test_a_fit_recovers_the_halo():
    result = of_the_halo_itself(parameters=PRIORS, posterior=False)
    best = result.best_diffusion_coefficient.item(), result.best_injection_efficiency.item()
    assert_close(best, (6e27, 0.2), 2e-3)
    assert result.degrees_of_freedom.item() == 1


def test_a_limit_on_the_width_bounds_the_diffusion_and_does_not_pull_it_down():
    quadratic = {"losses.model": "quadratic"}
    flux, sigma, _ = found(quiet_predict(halo(**quadratic)))
    entry = ENTRY | dict.fromkeys(("r39", "r39_err", "index", "index_err"))
    entry |= {"dnde": f"{flux} 1/(TeV cm2 s)", "r39_ul": f"{2 * sigma} deg"}
    config = halo(entry, fit={"parameters": PRIORS, "posterior": False}, **quadratic)
    assert subluminal.Likelihood(config)(6e27, 0.2) == pytest.approx(0, abs=1e-6)
    result = quiet_fit(config)
    bound = float(re.search(r"only bound diffusion.coefficient: it lies below (\S+)", result.attrs["warnings"])[1])
    at_bound = quiet_predict(halo(entry, **quadratic, **{"diffusion.coefficient": f"{bound} cm2/s"}))
    assert limit_chi_square(at_bound.one_sigma_predicted.item() / (2 * sigma)) == pytest.approx(2.71, abs=0.05)


def test_the_posterior_has_bands_and_a_figure():
    result = of_the_halo_itself(parameters={"injection.efficiency": PRIORS["injection.efficiency"]}, live_points=100)
    widths = [
        (result[f"{name}_predicted_high"] / result[f"{name}_predicted_low"]).item() for name in ("one", "one_sigma")
    ]
    assert_close(widths, [1.1 / 0.9, 1], 0.03)
    assert set(subluminal.to_datatree(result).observed_data) == {"one", "one_sigma", "one_index"}
    assert [axes.get_ylabel()[:6] for axes in draw_tables(result).axes[::2]] == ["dnde (", r"$\sigm", "Photon"]
