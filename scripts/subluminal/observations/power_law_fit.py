"""The power law dN/dE = N₀ (E/E₀)^−Γ that a catalogue's fit finds for a spectrum F(E).

If a photon of the energy E counts with the weight w(E), the likelihood is greatest where the power law has the same
weighted number of photons, ∫ w F dE, and the same weighted mean of ln E.
"""

import numpy as np
from scipy.optimize import brentq
from scipy.special import logsumexp, softmax

from subluminal.numerics.arrays import Array

STEEPEST_INDEX = 100.0


def _best_index(logs: Array, log_weights: Array, mean: float) -> float:
    """Return the index whose power law has that mean of ln(E/E₀). It is held from 0 to `STEEPEST_INDEX`."""

    def excess(index: float) -> float:
        return float(softmax(log_weights - index * logs) @ logs - mean)

    if excess(0) <= 0:
        return 0.0
    if excess(STEEPEST_INDEX) >= 0:
        return STEEPEST_INDEX
    return float(brentq(excess, 0, STEEPEST_INDEX, xtol=1e-12))


def fit_power_law(logs: Array, weights: Array, fluxes: Array, index: float | None = None) -> tuple[float, float]:
    """Return N₀ and Γ, from the fluxes at the nodes `logs` of ln(E/E₀), with the `weights` w dE.

    An `index` that is given is held fixed.
    """
    photons = float(weights @ fluxes)
    if not 0 < photons < np.inf:
        return photons, STEEPEST_INDEX
    log_weights = np.log(weights)
    if index is None:
        index = _best_index(logs, log_weights, (weights * fluxes / photons) @ logs)
    return float(photons * np.exp(-logsumexp(log_weights - index * logs))), index
