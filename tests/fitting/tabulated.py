"""Fits of D and the efficiency that cost almost nothing, and their posteriors by direct quadrature.

The halo's rows are splines in ln D through the true ones. All above that is the package's own: reader, likelihood,
optimiser and sampler. The quadrature shares only the splines with it.
"""

import tempfile
from functools import cache
from pathlib import Path

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import logsumexp

from subluminal.fitting.evaluator import Evaluator
from subluminal.fitting.fit import run_fit
from subluminal.fitting.likelihood import JointLikelihood
from subluminal.observations.slices import fit_slice
from tests.fitting.simulated import BRIGHTNESS, D_PRIOR, EFFICIENCY_PRIOR, rings, simulated_fit, write_table
from tests.helpers import geminga

TRUE_D, TRUE_EFFICIENCY = 4.5e27, 0.078
D, EFFICIENCY = "diffusion.coefficient", "injection.efficiency"
BOTH = {D: D_PRIOR | {"max": "1e30 cm2/s"}, EFFICIENCY: EFFICIENCY_PRIOR}
_LOG_D = np.linspace(np.log(1e26), np.log(1e30), 47)


@cache
def _spline():
    with tempfile.TemporaryDirectory() as folder:
        config = simulated_fit(Path(folder, "t.csv"), BOTH).changed({"losses.model": "quadratic"})
        problem = JointLikelihood(fit_slice(config).fixed, "random_flight")
    return CubicSpline(_LOG_D, [np.log(problem.predict([np.exp(log_d), 1.0])[0]) for log_d in _LOG_D])


def rows_at(coefficient=TRUE_D, efficiency=TRUE_EFFICIENCY):
    return np.exp(_spline()(np.log(coefficient))) * np.asarray(efficiency)[..., None]


class Tabulated(JointLikelihood):
    def convolved(self, values):
        given = {prior.key: value for prior, value in zip(self.priors, values, strict=True)}
        return [rows_at(given.get(D, TRUE_D), given.get(EFFICIENCY, TRUE_EFFICIENCY))]


def errors_for(significance):
    """Those of an even background, in which the whole halo has that significance."""
    columns = rings()
    per_error = np.sqrt(columns["theta_max [deg]"] ** 2 - columns["theta_min [deg]"] ** 2)
    return np.linalg.norm(rows_at() * per_error) / significance / per_error


def noisy(seed, significance, scale_error=0.0):
    """Values and errors. The scale is off as its error says."""
    generator, errors = np.random.default_rng(seed), errors_for(significance)
    return rows_at() * (1 + scale_error) ** generator.normal() + errors * generator.normal(size=errors.size), errors


def flagged(values, errors):
    """The further columns as gammapy's estimators write them: a row below 2σ is flagged, with a limit 2σ above it."""
    return {"flux_ul": values + 2 * errors, "is_ul": values < 2 * errors}


def only_limits(values, errors):
    """As a paper prints that table. A deficit gets the limit of a measured 0."""
    faint = values < 2 * errors
    limits = np.where(faint, np.maximum(values, 0) + 2 * errors, np.nan)
    return *np.where(faint, np.nan, [values, errors]), {"flux_ul": limits}


def config_of(path, parameters, values, errors, columns=None, scale_error=0.0, **fit):
    file = write_table(path, rings() | {BRIGHTNESS: values, "flux_err": errors} | (columns or {}))
    table = {"file": file, "psf": "0.3 deg", "scale_error": scale_error, "confidence": "97.725%"}
    changes = {"halo.models": "random_flight", "losses.model": "quadratic", "gamma": None, "observations.rings": table}
    changes["halo.simulate"] = "never"
    return geminga().changed(changes | {"fit": {"parameters": parameters, **fit}})


def tabulated(*table, **options):
    """The problem, for the arguments of `config_of` after the path."""
    with tempfile.TemporaryDirectory() as folder:
        return Tabulated(fit_slice(config_of(Path(folder, "t.csv"), *table, **options)).fixed, "random_flight")


def fitted(*table, **options):
    return (problem := tabulated(*table, **options)), run_fit(Evaluator(problem))


def by_quadrature(parameters, values, errors, scale_error=0.0):
    """ln Z under the priors of BOTH, and each free parameter's median and 68% interval, by the midpoint rule."""
    grids = {
        key: low * (high / low) ** ((np.arange(count) + 0.5) / count) if key in parameters else np.array([truth])
        for key, low, high, count, truth in (
            (D, 1e26, 1e30, 700, TRUE_D),
            (EFFICIENCY, 1e-3, 10, 3000, TRUE_EFFICIENCY),
        )
    }
    shapes, data = rows_at(grids[D], 1.0) / errors, values / errors
    sizes, overlaps = (shapes**2).sum(axis=1)[:, None], (shapes @ data)[:, None]
    pulls = np.linspace(-6, 6, 241) if scale_error else np.zeros(1)
    logs = -np.inf
    for pull, log_weight in zip(pulls, -(pulls**2) / 2 - logsumexp(-(pulls**2) / 2), strict=True):
        amplitude = grids[EFFICIENCY] * (1 + scale_error) ** pull
        logs = np.logaddexp(logs, log_weight - (sizes * amplitude**2 - 2 * overlaps * amplitude + data @ data) / 2)
    weights, quantiles = np.exp(logs - logsumexp(logs)), {}
    for key, marginal in ((D, weights.sum(axis=1)), (EFFICIENCY, weights.sum(axis=0))):
        quantiles[key] = np.interp([0.15865, 0.5, 0.84135], np.cumsum(marginal) - marginal / 2, grids[key])
    return logsumexp(logs) - np.log(logs.size), [quantiles[key] for key in parameters]


# The free parameters, the halo's significance and the scale error.
EVIDENCE_CASES = {
    "one parameter": ({EFFICIENCY: EFFICIENCY_PRIOR}, 30, 0.0),
    "two parameters": (BOTH, 30, 0.0),
    "two, of a 4σ halo": (BOTH, 4, 0.0),
    "one, with a scale error of 20%": ({EFFICIENCY: EFFICIENCY_PRIOR}, 30, 0.2),
    "two, with a scale error of 20%": (BOTH, 30, 0.2),
}
