"""The power law dN/dE = N₀ (E/E₀)^−Γ that a catalogue's fit finds for a spectrum F(E).

If a photon of the energy E counts with the weight w(E), the likelihood is greatest where the power law has the same
weighted number of photons, ∫ w F dE, and the same weighted mean of ln E.
"""

import numpy as np
from scipy.optimize import brentq

from subluminal.numerics.arrays import Array

STEEPEST_INDEX = 100.0


def _scaled_photons(logs: Array, log_weights: Array, index: float) -> tuple[Array, float]:
    """Return w dE·(E/E₀)^−Γ at each node over the greatest of them, lest they overflow, and ln of that greatest."""
    exponents = log_weights - index * logs
    greatest = exponents.max()
    return np.exp(exponents - greatest), greatest


def _best_index(logs: Array, log_weights: Array, mean: float) -> float:
    """Return the index whose power law has that mean of ln(E/E₀). It is held from 0 to `STEEPEST_INDEX`."""

    def excess(index: float) -> float:
        photons, _ = _scaled_photons(logs, log_weights, index)
        return float(photons @ logs / photons.sum() - mean)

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
    of_power_law, log_scale = _scaled_photons(logs, log_weights, index)
    return float(photons * np.exp(-log_scale) / of_power_law.sum()), index
