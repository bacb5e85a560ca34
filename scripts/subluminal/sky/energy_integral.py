"""The integral over the particles' energy, ∫ dE column(E)·W(E, E_γ), for continuous injection. Energies are in GeV.

The *column* is the particles' density summed along a line of sight, ∫N dz. The *emissivity* W is the rate of photons of
the energy E_γ that one particle counts for. If W depends on the distance z, `Emissivity` tabulates it at a few *knots*,
and shares the column among those. Otherwise there is one knot. So

    photons = Σ column(E, knot)·W(E, knot, E_γ)·dE,  over the knots and the fine energies E.

The column is costly and smooth, while W is cheap and has thresholds. So the range of ln E is cut into *panels*, and the
column is computed at four Gauss nodes in each. The cubic through its logarithms gives it at the *fine* energies that W
needs. In a panel where it is not smooth, each fine energy takes the value of the nearest node.
"""

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from subluminal.numerics.arrays import Array
from subluminal.numerics.quadrature import composite_gauss, gauss, lagrange_weights
from subluminal.sky.dim_particles import dim_panels, merged
from subluminal.sky.emissivity import Emissivity
from subluminal.sky.energies import PANEL_WIDTH, present_edges
from subluminal.sky.scene import Emitters, remembered
from subluminal.sky.thresholds import crowding

_NODES_PER_PANEL = 4
_SUBPANELS = 10  # of each panel, for W; there are more where W has a narrow peak
# ln of a column counts as smooth if its cubic term is below this constant plus this share of its range. Otherwise the
# column ends inside the panel, or nearly so, and a polynomial is no guide.
_SMOOTH_CUBIC = 0.2
_SMOOTH_CUBIC_SHARE = 0.025
_TO_CUBIC_TERM = np.linalg.inv(chebvander(2 * gauss(_NODES_PER_PANEL)[0] - 1, _NODES_PER_PANEL - 1))[-1]
_NOTHING = 1e-305


def _subpanels(emitters: Emitters) -> int:
    panel_width = PANEL_WIDTH / min(emitters.resolution, 1)
    peaks = crowding(emitters, panel_width / _SUBPANELS)
    return int(np.ceil(panel_width / peaks.width)) if peaks else _SUBPANELS


class EnergyRule:
    """The `energies` of the columns with their `widths` dE, and the `fine` energies of W with their `weights` dE."""

    def __init__(self, emitters: Emitters) -> None:
        edges = present_edges(emitters)
        is_dim = dim_panels(emitters, edges)
        self.lowest_bright = float(np.exp(edges[is_dim.argmin()]))  # all particles below this energy are dim
        edges = merged(edges, is_dim)
        log_energies, log_widths = map(np.ravel, composite_gauss(edges, _NODES_PER_PANEL))
        self.energies = np.exp(log_energies)
        self.widths = self.energies * log_widths

        shares, weights = map(np.ravel, composite_gauss(np.linspace(0, 1, _subpanels(emitters) + 1), _NODES_PER_PANEL))
        panel_widths = np.diff(edges)[:, None]
        fine = np.exp(edges[:-1, None] + panel_widths * shares)
        self.fine = fine.ravel()
        self.weights = (fine * panel_widths * weights).ravel()

        coarse_shares = gauss(_NODES_PER_PANEL)[0]
        self._interpolation = lagrange_weights(coarse_shares, shares)
        self._nearest = np.abs(shares[:, None] - coarse_shares).argmin(axis=1)

    def refined(self, columns: Array) -> Array:
        """Interpolate columns[line, energy, knot] to the `fine` energies. All knots change by one factor."""
        columns = columns.reshape(len(columns), -1, _NODES_PER_PANEL, columns.shape[2])
        total = np.maximum(columns.sum(axis=3), _NOTHING)
        logarithm = np.log(total)
        change = logarithm @ self._interpolation.T - logarithm[:, :, self._nearest]
        cubic_term = np.abs(logarithm @ _TO_CUBIC_TERM)[..., None]
        is_smooth = cubic_term < _SMOOTH_CUBIC + _SMOOTH_CUBIC_SHARE * np.ptp(logarithm, axis=2, keepdims=True)
        is_smooth &= total.min(axis=2, keepdims=True) > _NOTHING
        fine = columns[:, :, self._nearest] * np.exp(np.where(is_smooth, change, 0.0))[..., None]
        return fine.reshape(len(fine), -1, fine.shape[3])

    def onto_energies(self, shares: Array) -> Array:
        """From shares[line, fine energy, n], return those of the `energies`. It is the transpose of interpolating."""
        panels = shares.reshape(len(shares), -1, self._nearest.size, shares.shape[2])
        return (self._interpolation.T @ panels).reshape(len(shares), -1, shares.shape[2])


energy_rule = remembered(EnergyRule)


class EnergyIntegral:
    """The integral with one `Emissivity`, whose W may depend on the distance z from the observer."""

    def __init__(self, emitters: Emitters, emissivity: Emissivity) -> None:
        self._rule = energy_rule(emitters)
        self._emissivity = emissivity
        self._flights = emissivity.describe_flights(self._rule.energies)
        self._table = emissivity.at(self._rule.fine) * self._rule.weights[:, None, None]

    def __call__(self, line: Array, count: int, z: Array, amounts: Array) -> Array:
        """Return the photons[line, photon] of `count` lines, from the amounts[node, energy] on the numbered lines."""
        places = np.arange(self._rule.energies.size, dtype=float)[None]
        columns = self._emissivity.columns(line, count, z, amounts, places, self._flights)
        # Far from the observer every flight ends, and only the last knot is filled.
        knots = slice(None) if columns[:, :, :-1].any() else slice(-1, None)
        table = self._table[:, knots].reshape(-1, self._table.shape[2])
        return self._rule.refined(columns[:, :, knots]).reshape(count, -1) @ table
