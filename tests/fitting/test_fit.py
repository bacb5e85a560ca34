"""Whole fits of simulated tables: their results, their warnings, and resuming."""

import functools
import re

import numpy as np
import pytest
import xarray as xr
from distributed import Client, LocalCluster
from scipy import special, stats

from subluminal import AccuracyWarning, Likelihood, fit
from subluminal.fitting import optimiser
from subluminal.fitting.likelihood import JointLikelihood
from tests.fitting.simulated import (
    BRIGHTNESS,
    D_PRIOR,
    EDGES,
    EFFICIENCY_PRIOR,
    predicted,
    rings,
    simulated_fit,
    write_table,
)
from tests.helpers import ROOT, assert_close, quiet_fit

EFFICIENCY = {"injection.efficiency": EFFICIENCY_PRIOR}
POWER = {"pulsar.spin_down_power": {"mean": "3.2e34 erg/s", "sigma": "0.3e34 erg/s"}}


def said(result):
    return result.attrs.get("warnings", "")


def test_the_best_fit_of_exact_data_is_the_truth(tmp_path):
    keys = {"diffusion.coefficient": D_PRIOR, **EFFICIENCY, "pulsar.age": {"mean": "342 kyr", "sigma": "30 kyr"}}
    truth = {"diffusion.coefficient": "2e28 cm2/s", "injection.efficiency": 0.3}
    result = quiet_fit(simulated_fit(tmp_path / "t.csv", keys, truth, posterior=False)).squeeze("model")
    assert_close(
        [result.best_diffusion_coefficient, result.best_injection_efficiency, result.best_pulsar_age],
        [2e28, 0.3, 342],
        1e-3,
    )
    assert_close(result.best_pulsar_age_error, 30, 0.05)
    assert (result.best_pulsar_age.units, "log_evidence" in result, said(result)) == ("kyr", False, "")


@pytest.mark.long
def test_the_evidence_and_the_posterior_are_those_of_a_grid(tmp_path):
    """Both keys only scale the halo, so its shape is computed once."""
    config = simulated_fit(tmp_path / "t.csv", EFFICIENCY | POWER, seed=2)
    result, likelihood = quiet_fit(config).squeeze("model"), Likelihood(config)
    efficiency, power = np.meshgrid(np.geomspace(0.04, 0.16, 121), np.linspace(1.7e34, 4.7e34, 41))
    logs = np.vectorize(likelihood)(efficiency, power) + stats.norm.logpdf(power, 3.2e34, 0.3e34)
    cell = np.log(4) / 120 / np.log(1e4) * 3e34 / 40
    assert abs(result.log_evidence - special.logsumexp(logs) - np.log(cell)) < 0.1
    assert result.log_evidence_error < 0.05
    weights = special.softmax(logs)
    mean = (weights * efficiency).sum()
    spread = np.sqrt((weights * (efficiency - mean) ** 2).sum())
    assert abs(result.injection_efficiency.mean() - mean) < 0.1 * spread
    assert_close([result.injection_efficiency.std(), result.best_injection_efficiency_error], spread, 0.1)
    assert (
        (result.rings_predicted_low < result.rings_predicted) & (result.rings_predicted < result.rings_predicted_high)
    ).all()


@pytest.mark.long
def test_slow_and_fast_diffusion_are_both_found(tmp_path):
    """Through a PSF, the point source of fast electrons looks like the small halo of slow ones."""
    keys = {"diffusion.coefficient": D_PRIOR | {"min": "1e24 cm2/s", "max": "3e31 cm2/s"}, **EFFICIENCY}
    keys["injection.efficiency"] = EFFICIENCY_PRIOR | {"min": 1e-5}
    config = simulated_fit(tmp_path / "t.csv", keys, posterior=False)
    columns, fast = rings(EDGES[:5]), config.changed({"diffusion.coefficient": "5e30 cm2/s", "fit": None})
    truth = predicted(tmp_path / "t.csv", fast.changed({"observations.rings": None}), columns, psf="0.3 deg")
    write_table(tmp_path / "t.csv", columns | {BRIGHTNESS: truth, "flux_err": 0.01 * truth[0]})
    result = quiet_fit(config).squeeze("model")
    fast, slow = result.solution_diffusion_coefficient.values[:2]
    assert slow < 1e26
    assert_close(fast, 5e30, 0.05)
    assert "a separate solution, at diffusion.coefficient" in said(result)


@pytest.mark.parametrize("posterior", [False, pytest.param(True, marks=pytest.mark.long)])
@pytest.mark.parametrize(
    ("keys", "truth", "message"),
    [
        (EFFICIENCY, {"injection.efficiency": 3}, r"an efficiency above 1, of 3\b"),
        (
            EFFICIENCY,
            {"diffusion.coefficient": "1e29 cm2/s"},
            r"a poor fit, with χ² = \d+.* for 11 degrees .* from rings",
        ),
        (
            {"injection.efficiency": {"min": 0.08, "max": 1}},
            {},
            "efficiency lies against the edge of its prior, the min of 0.08",
        ),
        (
            EFFICIENCY | {"injection.rate": {"min": "1 1/(GeV s)", "max": "2 1/(GeV s)"}},
            {},
            "do not constrain injection.rate",
        ),
    ],
    ids=["efficiency", "poor", "edge", "unconstrained"],
)
@pytest.mark.filterwarnings("ignore::subluminal.ConfigWarning")
def test_each_fault_gets_its_warning_and_no_other(tmp_path, keys, truth, message, posterior):
    with pytest.warns(AccuracyWarning) as caught:
        fit(simulated_fit(tmp_path / "t.csv", keys, truth, posterior=posterior, live_points=100))
    (line,) = (str(one.message) for one in caught if one.category is AccuracyWarning)
    assert re.search(message, line)


@pytest.mark.long
def test_a_seed_fixes_the_result_on_any_workers_and_after_an_interruption(tmp_path, monkeypatch):
    config = simulated_fit(tmp_path / "t.csv", EFFICIENCY | POWER, seed=3, live_points=100)
    alone = quiet_fit(config)
    assert not quiet_fit(config.changed({"fit.seed": 2})).injection_efficiency.equals(alone.injection_efficiency)
    options = {"n_workers": 1, "threads_per_worker": 3, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(host="127.0.0.1", **options) as cluster, Client(cluster) as client:
        xr.testing.assert_identical(quiet_fit(config, client=client), alone)

    calls, own, journal = [], JointLikelihood.predict, tmp_path / "journal"

    def counted(self, values):
        calls.append(1)
        if len(calls) == 600:
            raise KeyboardInterrupt
        return own(self, values)

    monkeypatch.setattr(JointLikelihood, "predict", counted)
    with pytest.raises(KeyboardInterrupt):
        quiet_fit(config, checkpoint=journal)
    journal.write_bytes(journal.read_bytes()[:-40].replace(b"-1", b"-2", 1))  # torn, and damaged
    xr.testing.assert_identical(quiet_fit(config, checkpoint=journal), alone)
    resumed = len(calls) - 600
    quiet_fit(config)
    assert resumed < len(calls) - 600 - resumed - 450


def test_a_checkpoint_serves_a_fit_with_other_settings_of_the_sampler(tmp_path, monkeypatch):
    config = simulated_fit(tmp_path / "t.csv", EFFICIENCY)
    whole = quiet_fit(config)
    quiet_fit(config.changed({"fit.posterior": False, "fit.live_points": 100}), checkpoint=tmp_path / "journal")
    monkeypatch.setattr(
        optimiser, "chi_squares", functools.wraps(optimiser.chi_squares)(lambda *_: 1 / 0)
    )  # the survey
    xr.testing.assert_identical(quiet_fit(config, checkpoint=tmp_path / "journal"), whole)


def test_the_shipped_table_says_that_it_is_simulated():
    assert (ROOT / "config" / "geminga_simulated_rings.csv").read_text().startswith("# SIMULATED")
    assert Likelihood(ROOT / "config" / "geminga_fit.yaml")(4.5e27, 0.078, 1.89) > -stats.chi2.ppf(0.99, 12) / 2


@pytest.mark.parametrize("posterior", [False, True])
def test_a_ceiling_gives_a_bound_and_no_error(tmp_path, posterior):
    """Twelve rows of 8% put χ² = 2.71 a factor 1 + 0.08·√(2.71/12) above the truth, 0.078."""
    keys = {"injection.efficiency": {"min": 0, "max": 0.3} if posterior else {"min": 1e-6, "max": 1, "prior": "log"}}
    config = simulated_fit(tmp_path / "t.csv", keys, posterior=posterior, live_points=100)
    with pytest.warns(AccuracyWarning, match="only bound injection.efficiency: it lies below") as caught:
        result = fit(config.changed({"observations.rings.ceiling": True}))
    bound = float(re.search(r"below ([\d.]+),", str(caught.pop(AccuracyWarning).message))[1])
    expected = 0.95 * (1 + 0.08 * np.sqrt(np.pi / 24)) if posterior else 1 + 0.08 * np.sqrt(2.71 / 12)
    assert_close(bound, 0.078 * expected, 0.03 if posterior else 0.005)
    assert result.best_injection_efficiency_error.isnull().all()
