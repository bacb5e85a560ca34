"""Predictions and fits of a stopped source, whose convolution is a third too faint."""

import pickle

import numpy as np
import pytest
import xarray as xr
from distributed import Client, LocalCluster

from subluminal import AccuracyWarning, Likelihood, fit, load_config, predict
from subluminal.fitting.likelihood import JointLikelihood
from subluminal.fitting.settling import near_the_data
from subluminal.halo.approximations import NOISE
from subluminal.halo.simulated import particles
from subluminal.numerics.cache import forget
from subluminal.observations.slices import fit_slice, prediction_slice
from subluminal.observations.survey import predictor_for
from tests.fitting.long_flights import STOPPED_SOURCE, D
from tests.fitting.simulated import write_table
from tests.helpers import ROOT, assert_close, quiet_predict

pytestmark = pytest.mark.filterwarnings("ignore::subluminal.ConfigWarning", "error::subluminal.AccuracyWarning")
# Per GeV, cm² and s in each ring, from an independent simulation: small_angle_stopped in long_flights.yaml.
TRUTH = np.array([4.244e-59, 2.8689e-58, 1.7893e-57, 5.2966e-57, 2.8456e-57, 2.0621e-58])
TRUTH_ERRORS = np.array([7.0209e-61, 2.8561e-60, 1.0304e-59, 1.0321e-59, 1.1373e-59, 2.4368e-60])
ONLY_THE_RATE = {f"fit.parameters.{D}": None, "fit.live_points": 100}


def stopped(folder, *changes, share=0.05):
    return STOPPED_SOURCE.config(folder / "rings.csv", TRUTH, share * TRUTH, *changes)


def test_a_prediction_is_simulated_and_counts_its_noise(tmp_path):
    found = predict(stopped(tmp_path, share=0.005)).squeeze("model")
    rows, noise = found.rings_predicted.values, found.rings_predicted_error.values
    assert found.rings_predicted_simulated.all()
    assert (np.abs(rows - TRUTH) < 3 * np.hypot(noise, TRUTH_ERRORS)).all()
    assert (noise[1:-1] < 0.01 * rows[1:-1]).all()
    assert_close(found.rings_residual, (rows - TRUTH) / np.hypot(0.005 * TRUTH, noise), 0.03)

    with pytest.warns(AccuracyWarning) as caught:
        bare = predict(stopped(tmp_path, {"halo.simulate": "never"}))
    assert any("halo.simulate: auto" in str(one.message) for one in caught)
    assert (bare.rings_predicted < 0.9 * TRUTH).all()
    assert not bare.rings_predicted_simulated.any()
    assert not bare.rings_predicted_error.any()


def test_a_prediction_warns_where_the_steps_run_out(tmp_path):
    with pytest.warns(AccuracyWarning, match="ran out of steps.*raise halo.max_steps"):
        predict(stopped(tmp_path, {"halo.max_steps": 1e5}))


def test_sectors_and_templates_are_simulated_too(tmp_path):
    """A round halo has a quarter of a ring in a quarter turn."""
    flux = {"dnde [1/(GeV cm2 s)]": 1e-58, "dnde_err": 1e-59, "e_ref [TeV]": 30}
    sector = {"theta_min [deg]": [0.8], "theta_max [deg]": 1.5, "phi_min [deg]": 10, "phi_max [deg]": 100}
    entry = {"e_ref": "30 TeV", "dnde": "1e-56 1/(GeV cm2 s)", "dnde_err": "1e-57 1/(GeV cm2 s)"}
    observations = {
        "rings": None,
        "quarter": {"file": write_table(tmp_path / "sector.csv", sector | flux)},
        "entry": {"template": "gaussian", "psf": "0.3 deg", "sigma": "1 deg", "sigma_err": "0.1 deg", **entry},
    }
    changes = {"observations": observations, "fit": None}
    found, bare = (quiet_predict(stopped(tmp_path, changes, {"halo.simulate": mode})) for mode in ("auto", "never"))
    assert_close(found.quarter_predicted, TRUTH[3] / 4, 0.02)
    assert found.entry_predicted > 1.3 * bare.entry_predicted
    for name in ("quarter", "entry", "entry_sigma"):
        assert 2e-4 < (found[f"{name}_predicted_error"] / found[f"{name}_predicted"]).item() < 0.02


def thin_zone_at_earth(folder):
    table = {"e_ref [TeV]": [100], "dnde [1/(GeV cm2 s sr)]": 1e-20, "dnde_err": 1e-21}
    return load_config(
        {
            "pulsar": {"age": "2 kyr", "distance": "30 pc"},
            "injection.rate": "1e30 1/(GeV s)",
            "losses.model": "quadratic",
            "diffusion": {"coefficient": "6e28 cm2/s", "reference_energy": "100 TeV"}
            | {"zone_radius": "15 pc", "outer_coefficient": "6e30 cm2/s"},
            "halo.models": ["random_flight"],
            "observations.earth": {"file": write_table(folder / "earth.csv", table), "particles": "positrons"},
        }
    )


def test_a_survey_simulates_only_the_pulsars_that_matter_at_earth(tmp_path, monkeypatch):
    config = thin_zone_at_earth(tmp_path)
    alone = quiet_predict(config)
    assert alone.earth_predicted_simulated.all()

    settings = prediction_slice(config).fixed
    single = JointLikelihood(settings, "random_flight").predictor
    pulsars = {
        "faint": {"injection.rate": 1e-5 * settings["injection.rate"], "pulsar.distance": 40.0},
        "bright": {"injection.rate": settings["injection.rate"], "pulsar.distance": 30.0},
    }
    survey = predictor_for(single.tables, single.model, 1.0, {"pulsars": pulsars, "observed": {}})
    forget()
    radii, own = set(), particles._simulate
    monkeypatch.setattr(particles, "recall", lambda make, *inputs: radii.add(inputs[-1]) or own(*inputs))
    (total,) = survey.simulated(settings, {"earth": 0.01 * alone.earth_predicted.values[0]})
    assert radii == {30.0}
    assert_close(total.rows, alone.earth_predicted[0], 1e-4)
    assert_close(total.errors[NOISE], alone.earth_predicted_error[0], 1e-6)


def test_a_fit_and_a_likelihood_find_the_true_rate_also_on_workers(tmp_path):
    config = stopped(tmp_path, ONLY_THE_RATE)
    found = fit(config, progress=False)
    assert found.rings_predicted_simulated.all()
    assert_close(found.best_injection_rate, 1, 0.015)
    assert_close(found.injection_rate.std(), 0.05 / np.sqrt(6), 0.1)

    likelihood = pickle.loads(pickle.dumps(Likelihood(config)))
    assert_close(-2 * likelihood(found.best_injection_rate), found.chi_square, 1e-6)
    options = {"n_workers": 1, "threads_per_worker": 1, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(host="127.0.0.1", **options) as cluster, Client(cluster) as client:
        xr.testing.assert_identical(fit(config, client=client, progress=False), found)


def test_gemingas_likelihood_is_the_convolutions_after_a_short_search():
    bare = JointLikelihood(fit_slice(load_config(ROOT / "config" / "geminga_fit.yaml")).fixed, "random_flight")
    assert near_the_data(bare) == (bare, True)
    assert bare.calls < 200
