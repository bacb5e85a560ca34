"""Collisions as jumps on a lattice of energies, and a steady drift for what is too small to be a jump.

A collision lowers ln E by z, and so takes the share f = 1 − e^(−z) of the energy. Its rate per unit of z is
K(z) = E e^(−z) P(E, fE). The lattice has cells of the width h in ln E, and a jump by k cells has the rate h·K(kh).

That rule misses the collisions that are smaller than a cell or two, which in the Thomson regime are nearly all.
With M₁ and M₂ the missing parts of ∫ f K dz and ∫ f² K dz, they become

    jumps by one cell at the rate M₂/f(h)², and a drift dE/dt = −E·[M₁ − M₂/f(h)].

So the mean and the variance of the loss are exact, and no rate is negative. Energies are in GeV, and times in yr.
"""

from functools import lru_cache

import numpy as np

from subluminal.numerics.arrays import Array
from subluminal.radiation.collisions import Collisions
from subluminal.radiation.tabulated_losses import ENERGIES, LOG_ENERGIES

CELL = 0.04  # h; the cell numbered i is centred on ln(E/GeV) = i·h
BLOCK = 32  # cells whose rates are computed and kept together
_JUMPS = CELL * np.arange(1, 701)  # z; no collision on the lattice leaves less than e⁻²⁸ of the energy
# The missing moments are taken under a window of this width in z, past which the rule h·K(kh) is exact.
_WINDOW = 4 * CELL
_IN_WINDOW = slice(1, 24)  # the jumps by two cells and more that the window reaches
_LOG_STEP = 0.25  # of the trapezoid rule in ln z
_SMALL_JUMPS = np.exp(np.arange(-36, np.log(6 * _WINDOW), _LOG_STEP))
_DRIFT_KNOTS = slice(None, None, 6)  # the drift is smooth, so it is computed on every sixth of the ENERGIES


def _share(jump: Array | float) -> Array:
    return -np.expm1(-np.asarray(jump))


def _rate_per_jump(collisions: Collisions, energy: Array, jumps: Array) -> Array:
    """Return K[energy, jump] per year."""
    energy = energy[:, None]
    return energy * np.exp(-jumps) * collisions.loss_spectrum(energy, energy * _share(jumps))


def _window(jump: Array | float) -> Array:
    """Return a weight that is 1 up to the fourth order in z, and falls like a Gaussian."""
    exponent = np.square(jump / _WINDOW)
    return (1 + exponent) * np.exp(-exponent)


def _missing_moments(collisions: Collisions, energy: Array) -> tuple[Array, Array]:
    """Return M₁ and M₂ per year: the integrals under the window, less the jumps by two cells and more."""
    jumps = np.append(_SMALL_JUMPS, _JUMPS[_IN_WINDOW])
    weights = np.append(_LOG_STEP * _SMALL_JUMPS, np.full(_JUMPS[_IN_WINDOW].size, -CELL)) * _window(jumps)
    rates = _rate_per_jump(collisions, energy, jumps) * weights
    return rates @ _share(jumps), rates @ _share(jumps) ** 2


@lru_cache(maxsize=32)
def _drift_at_unit_density(collisions: Collisions) -> Array:
    from scipy.interpolate import make_interp_spline

    energy = ENERGIES[_DRIFT_KNOTS]
    first, second = _missing_moments(collisions, energy)
    log_drift = np.log(energy * (first - second / _share(CELL)))
    return np.exp(make_interp_spline(LOG_ENERGIES[_DRIFT_KNOTS], log_drift, k=5)(LOG_ENERGIES))


def drift_rate(collisions: tuple[Collisions, ...]) -> Array:
    """Return the steady loss that stands for the smallest collisions, in GeV/yr at the ENERGIES."""
    return np.sum([kind.density * _drift_at_unit_density(kind.at_unit_density) for kind in collisions], axis=0)


@lru_cache(maxsize=256)
def _block_at_unit_density(collisions: Collisions, block: int) -> tuple[Array, Array]:
    """Return the rates[cell, jump] of one block, from its highest cell down, and each cell's total."""
    energy = np.exp(CELL * (BLOCK * block + np.arange(BLOCK)[::-1]))
    rates = CELL * _rate_per_jump(collisions, energy, _JUMPS)
    _, second = _missing_moments(collisions, energy)
    rates[:, 0] = rates[:, 0] * (1 - _window(CELL)) + second / _share(CELL) ** 2
    return rates, rates.sum(axis=1)


def jump_rates(collisions: tuple[Collisions, ...], blocks: range) -> tuple[Array, Array]:
    """Return the rates[cell, k − 1] per year of jumps by k cells, and the total rate of each cell.

    The cells are those of the `blocks`, from the highest down. The total counts the jumps that leave them too.
    """
    cells = BLOCK * len(blocks)
    rates = np.zeros((len(blocks), BLOCK, cells))
    totals = np.zeros((len(blocks), BLOCK))
    for kind in collisions:
        for place, block in enumerate(reversed(blocks)):
            own, total = _block_at_unit_density(kind.at_unit_density, block)
            reach = min(cells - BLOCK * place, _JUMPS.size)
            rates[place, :, :reach] += kind.density * own[:, :reach]
            totals[place] += kind.density * total
    return rates.reshape(cells, cells), totals.ravel()
