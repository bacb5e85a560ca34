"""A position angle has no edge: toys against quadrature, its priors, and whole fits with a mean field."""

import numpy as np
import pytest
import xarray as xr

from subluminal import ConfigError, load_config, to_datatree
from subluminal.config.notices import notices
from subluminal.fitting.evaluator import Evaluator
from subluminal.fitting.fit import run_fit
from subluminal.results import fit_diagnostics
from subluminal.results.figures.corner import draw_corner
from tests.fitting.simulated import predicted, write_table
from tests.fitting.toys import Compass
from tests.helpers import geminga, quiet_fit

ANGLE, RATIO = "diffusion.field_position_angle", "diffusion.perpendicular_ratio"
TURN, RATIOS = {"min": "0 deg", "max": "360 deg"}, {"min": 0.01, "max": 1, "prior": "log"}
ZONE = {"diffusion.zone_radius": "30 pc", "diffusion.outer_coefficient": "1e29 cm2/s"}
FREE_ZONE = {
    "diffusion.outer_coefficient": "1e29 cm2/s",
    "fit": {"parameters": {"diffusion.zone_radius": {"min": "9 pc", "max": "90 pc"}}},
}


def fitted(toy, **options):
    fit = run_fit(Evaluator(toy, **options))
    moved = toy.with_priors(fit.priors)
    warnings = [
        found.line for found in (*fit_diagnostics._rivals(moved, fit), *fit_diagnostics._about_parameters(moved, fit))
    ]
    return fit, [moved.values_at(one.coordinates)[0] for one in fit.solutions], warnings


def off(angle, centre):
    return (angle - centre + 180) % 360 - 180


@pytest.mark.parametrize(
    ("centre", "low", "count"), [(0, 0, 1), (358, 0, 1), (0.01, 0, 1), (180, -180, 1), (100, 0, 1), (1, 0, 2)]
)
def test_a_solution_on_the_seam_is_one_solution(centre, low, count):
    fit, (best,), warnings = fitted(toy := Compass(centre, 5, 200, low, count))
    assert abs(off(best, centre)) < 0.01 and low <= best <= low + 360 and not warnings
    assert 360 * fit.errors[0] == pytest.approx((5**-2 + np.radians(1) ** 2 * 200 / 4) ** -0.5, rel=0.01)
    log_evidence, points = toy.by_quadrature(best - 180)
    assert abs(fit.posterior.log_evidence - log_evidence) < (0.005, 0.1)[count - 1]
    found = np.percentile(fit.draws[:, 0], [15.865, 50, 84.135])
    assert np.abs(found - points).max() < (0.005, 0.1)[count - 1] * np.ptp(points)


def test_a_wide_solution_is_cut_opposite_its_peak():
    fit, (best,), warnings = fitted(toy := Compass(10, 1e6, 8, count=1))
    log_evidence, points = toy.by_quadrature(best - 180)
    assert abs(fit.posterior.log_evidence - log_evidence) < 0.005 and not warnings
    assert np.abs(np.percentile(fit.draws, [15.865, 50, 84.135]) - points).max() < 0.03 * np.ptp(points)


@pytest.mark.parametrize(("centre", "worse", "count"), [(0, 0, 1), (180, 2, 1), (90, 0, 1), (270, 2, 1), (179, 1, 2)])
def test_neither_of_two_modes_is_cut(centre, worse, count):
    fit, angles, (warning,) = fitted(toy := Compass(centre, 6, worse, count=count))
    assert "a separate solution" in warning and abs(angles[0] - angles[1]) == pytest.approx(180, abs=0.1)
    distances = np.abs(fit.draws[:, :1] - angles)
    assert distances.min(axis=1).max() < 35
    assert np.mean(distances[:, 0] < 35) == pytest.approx(1 / (1 + np.exp(-worse / 2)), abs=0.04)
    assert abs(fit.posterior.log_evidence - toy.by_quadrature(0)[0]) < (0.005, 0.1)[count - 1]


def test_a_mode_too_shallow_to_be_separate_is_not_cut_either():
    fit, (best,), _ = fitted(Compass(180, 28, 4, count=1))
    assert 60 < abs(off(fit.priors[0].low, best)) < 135


@pytest.mark.parametrize("posterior", [False, True])
def test_an_angle_without_effect_is_unconstrained(posterior):
    fit, _, (warning,) = fitted(Compass(0, 1e9, 0, count=1, posterior=posterior))
    assert "do not constrain angle" in warning and fit.priors[0].ends == (0, 360)


def test_a_fit_resumes_with_the_same_result(tmp_path):
    first, again = (fitted(Compass(359, 5, 1, count=1), journal=tmp_path / "journal")[0] for _ in range(2))
    np.testing.assert_array_equal(first.draws, again.draws)
    np.testing.assert_array_equal(first.draws, fitted(Compass(359, 5, 1, count=1))[0].draws)


def prior(**given):
    return load_config({"fit": {"parameters": {ANGLE: given}}}).fit.priors[0]


def test_priors_count_one_turn_at_most():
    assert prior(**TURN).wraps and prior(min="-3.14 rad", max="3.14 rad").wraps
    assert not prior(min="0 deg", max="180 deg").wraps
    normal = {"mean": "10 deg", "sigma": "200 deg"}
    assert prior(**normal).ends == prior(**normal, **TURN).ends == (-170, 190) and not prior(**normal).wraps
    assert prior(**normal, min="0 deg").ends == (0, 190)
    assert np.exp(prior(**normal).log_density((np.arange(1000) + 0.5) / 1000)).mean() == pytest.approx(1)
    for given, message in (
        ({"min": "-10 deg", "max": "360 deg"}, "max: lies more than a turn"),
        (normal | {"min": "-360 deg", "max": "360 deg"}, "max: lies more than a turn"),
        ({"min": "1 deg", "max": "90 deg", "prior": "log"}, "prior: a periodic key has no logarithm"),
        ({"min": "350 deg", "max": "10 deg"}, "across 0, add 360 deg"),
    ):
        with pytest.raises(ConfigError, match=message):
            prior(**given)


@pytest.mark.parametrize(
    "config",
    [
        ZONE | {"fit": {"parameters": {RATIO: RATIOS}}},
        ZONE | {"sweep": {RATIO: [0.1, 1]}},
        {RATIO: 0.1, "sweep": {key: [value] for key, value in ZONE.items()}},
        FREE_ZONE | {RATIO: 0.1},
        FREE_ZONE | {"sweep": {RATIO: [0.1]}},
    ],
)
def test_two_zones_refuse_a_mean_field_that_is_only_swept_or_free(config):
    with pytest.raises(ConfigError, match="a mean field is not supported with two zones"):
        load_config(config | {"halo.models": "gaussian"})


def fit_to_positrons(folder, changes, truth, parameters):
    config = geminga().changed({"halo.models": "gaussian", "gamma": None, "diffusion.coefficient": "1e30 cm2/s"})
    config, columns, flux = config.changed(changes), {"e_ref [GeV]": np.array([300, 600])}, "dnde [1/(m2 s sr GeV)]"
    rows = predicted(folder / "t.csv", config.changed(truth), columns, flux, particles="positrons")
    table = {"file": write_table(folder / "t.csv", columns | {flux: rows, "dnde_err": rows / 20})}
    return config.changed({"observations.e": table | {"particles": "positrons"}, "fit": {"parameters": parameters}})


def test_a_ratio_that_is_only_free_gives_the_fit_its_field(tmp_path):
    config = fit_to_positrons(tmp_path, {"diffusion.field_inclination": "5 deg"}, {RATIO: 0.1}, {RATIO: RATIOS})
    assert notices(config) == [f"{RATIO}: only the fit has it, so every other result has no mean field"]
    assert quiet_fit(config).best_diffusion_perpendicular_ratio.item() == pytest.approx(0.1, rel=1e-3)


def test_the_results_of_a_whole_fit_are_in_one_piece(tmp_path):
    """A pulsar that moves north has come from Earth's field line if the nearer end of the field lies to the north."""
    changes = {RATIO: 1e-4, "diffusion.field_inclination": "10 deg", "pulsar.proper_motion_dec": "200 mas/yr"}
    result = quiet_fit(fit_to_positrons(tmp_path, changes, {}, {ANGLE: TURN}))
    name = ANGLE.replace(".", "_")
    draws = to_datatree(result).posterior[name].values
    assert np.ptp(draws) < 60 and abs(off(np.median(draws), 0)) < 0.1 * draws.std()
    assert "edge" not in (warnings := result.attrs.get("warnings", "")) and "separate" not in warnings

    other = result.assign({key: result[key].copy(data=result[key] + 360) for key in (name, f"best_{name}")})
    both = xr.concat([result, other.assign_coords(model=["random_flight"])], "model", data_vars="minimal")
    assert np.ptp(draw_corner(both, []).axes[0].get_xlim()) < 60
