"""The likelihood of an upper limit by direct quadrature, and tables of an empty sky."""

import tempfile
from functools import cache
from pathlib import Path

import numpy as np
from scipy import integrate, stats

from subluminal.fitting.evaluator import Evaluator
from subluminal.fitting.fit import run_fit
from subluminal.fitting.likelihood import JointLikelihood
from subluminal.observations.slices import fit_slice
from tests.fitting.simulated import BRIGHTNESS, rings, write_table
from tests.fitting.tabulated import EFFICIENCY, TRUE_EFFICIENCY
from tests.helpers import geminga

_EDGES = np.linspace(0, 9, 101)


def limit_chi_square(ratio, confidence=0.95):
    """−2 ln[L(x)/L(0)] but at least 0, for a prediction that is x times its limit, as docs/fitting.md defines it."""
    z = stats.norm.ppf(confidence)
    least = max(-1, -0.8 * z)

    def likelihood(x):
        return integrate.quad(lambda s: np.exp(-((s - (z + s) * x) ** 2) / 2), least, 2, epsabs=0, epsrel=1e-10)[0]

    return max(-2 * np.log(likelihood(ratio) / likelihood(0)), 0)


def _hundred_rings(columns):
    with tempfile.TemporaryDirectory() as folder:
        file = write_table(Path(folder, "t.csv"), rings(_EDGES) | columns)
        changes = {
            "halo.models": "random_flight",
            "losses.model": "quadratic",
            "gamma": None,
            "observations.rings": {"file": file, "psf": "0.3 deg", "confidence": "97.725%"},
            "halo.simulate": "never",
            "fit.parameters": {EFFICIENCY: {"min": 0, "max": 1}},
        }
        return fit_slice(geminga().changed(changes)).fixed


@cache
def _rows_per_efficiency():
    return JointLikelihood(_hundred_rings({BRIGHTNESS: 1.0, "flux_err": 1.0}), "random_flight").predict(np.ones(1))[0]


class _Scaled(JointLikelihood):
    def predict(self, values):
        return [values[0] * _rows_per_efficiency()]


def empty_sky(seed, threshold=np.inf):
    """The problem and the fit of 100 rings of noise, in which Geminga's halo would have 4σ.

    A row has a value only if that is over `threshold` times its error. A deficit gets the limit of a measured 0.
    """
    per_error = np.sqrt(np.diff(_EDGES**2))
    errors = np.linalg.norm(TRUE_EFFICIENCY * _rows_per_efficiency() * per_error) / 4 / per_error
    significances = np.random.default_rng(seed).normal(size=errors.size)
    is_limit = significances < threshold
    columns = {
        BRIGHTNESS: np.where(is_limit, np.nan, significances * errors),
        "flux_err": np.where(is_limit, np.nan, errors),
        "flux_ul": np.where(is_limit, (np.maximum(significances, 0) + 2) * errors, np.nan),
    }
    problem = _Scaled(_hundred_rings(columns), "random_flight")
    return problem, run_fit(Evaluator(problem))
