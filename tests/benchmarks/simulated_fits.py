"""Whether fits are right where the convolution is far off. The data come from a simulation with another seed."""

import tempfile
import time
from pathlib import Path

import numpy as np
from scipy.interpolate import CubicSpline

from subluminal.fitting.evaluator import Evaluator
from subluminal.fitting.fit import run_fit
from subluminal.fitting.likelihood import JointLikelihood
from subluminal.fitting.optimiser import covariance, nearest_minimum
from subluminal.observations.slices import fit_slice
from tests.benchmarks.measuring import Row
from tests.fitting.long_flights import STOPPED_SOURCE, THIN_ZONE

_TABLES = 200
_SHARE = 0.05  # each row's error
_SPANNED_SIGMAS = np.linspace(-6, 6, 13)


def _likelihood(case, values, errors, changes):
    with tempfile.TemporaryDirectory() as folder:
        settings = fit_slice(case.config(Path(folder) / "rings.csv", values, errors, changes)).fixed
    return JointLikelihood(settings, settings["halo.models"][0])


def _tabulated(fit):
    """Return the convolution as a spline in ln D around the fit, which spares each noisy table its halos."""
    prior = fit.priors[0]
    coefficients = prior.value_at(fit.best.coordinates[0] + fit.errors[0] * _SPANNED_SIGMAS)
    rows = [fit.likelihood.convolved(np.array([one, 1.0]))[0] for one in coefficients]
    spline = CubicSpline(np.log(coefficients), np.log(rows))
    return lambda values: [values[1] * np.exp(spline(np.log(values[0])))]


def pulls(case, changes, tables=_TABLES):
    """Return (best fit − truth)/error as [table, parameter], and the seconds of the fit whose correction they share."""
    changes = changes | {"fit.posterior": False}
    truth = case.predicted(changes, {"halo.seed": 2}).rings_predicted.values[0]
    errors = _SHARE * truth
    start = time.process_time()
    fit = run_fit(Evaluator(_likelihood(case, truth, errors, changes)))
    seconds = time.process_time() - start

    convolved = _tabulated(fit)
    true = [prior.coordinate_of(value) for prior, value in zip(fit.priors, (case.coefficient, 1.0), strict=True)]
    found = []
    for seed in range(tables):
        values = truth + errors * np.random.default_rng(seed).normal(size=truth.size)
        likelihood = _likelihood(case, values, errors, changes).with_patches(fit.likelihood.correction.patches)
        likelihood.convolved = convolved
        best = nearest_minimum(likelihood, fit.best.coordinates)
        found.append((best.coordinates - true) / np.sqrt(np.diag(covariance(best.curvature))))
    return np.array(found), seconds


def long_flights():
    for what, case in {"a thin zone": THIN_ZONE, "a stopped source": STOPPED_SOURCE}.items():
        found, seconds = pulls(case, {})
        for key, own in zip(("D", "the rate"), found.T, strict=True):
            yield Row(
                f"{key} in {_TABLES} tables of {what}, with the simulation's correction",
                f"covered by {np.mean(np.abs(own) < 1):.1%} of the best fit's errors",
                f"the first fit takes {seconds:.0f} s",
                "",
                "68 ± 7%, and off by under 0.3σ",
                f"the best fit is off by {own.mean():+.2f} ± {own.std(ddof=1) / np.sqrt(own.size):.2f} σ",
            )
