"""The few energies, or *nodes*, at which the ratio R of the simulated halo to the fast calculation's is found.

Between the nodes, ln R is linear in a *coordinate* x, which grows with the energy E as fast as the profile changes:

    dx = d ln E/1.5                                           for photons,
    dx = max(|d ln E|/2, |d ln G|/6, |d ln D̄|, |d ln τ|/1.5)  for particles.

Here G and D̄ are the number and the mean diffusion coefficient of the youngest particles, and τ the age of the oldest.
"""

from dataclasses import dataclass

import numpy as np

from subluminal.halo.model import Halo
from subluminal.numerics.arrays import Array, log_spaced

_WIDEST_GAP = 0.25  # in the coordinate of `EnergyNodes`; straight lines over it miss about 3% of ln R
_SAME = 0.01  # energies whose coordinates are this near share one node
_GRID_PER_E_FOLD = 100  # energies at which the coordinate is computed
# The coordinate grows by 1 with an e-fold of the mean D, or with one of these.
_E_FOLDS_OF_ENERGY = 2.0
_E_FOLDS_OF_AMOUNT = 6.0
_E_FOLDS_OF_AGE = 1.5
_E_FOLDS_OF_PHOTON_ENERGY = 1.5
_LOG_OF_NOTHING = -700.0


def _chosen(coordinates: Array) -> Array:
    """Return nodes for ascending coordinates: a lonely one is a node, and a run of close ones gets even nodes."""
    nodes = []
    for run in np.split(coordinates, np.flatnonzero(np.diff(coordinates) > _WIDEST_GAP) + 1):
        gaps = int(np.ceil(np.ptp(run) / _WIDEST_GAP))
        nodes.append(np.linspace(run[0], run[-1], gaps + 1) if np.ptp(run) > _SAME else run[:1])
    return np.concatenate(nodes)


@dataclass(frozen=True, eq=False)
class EnergyNodes:
    """Nodes in a coordinate that grows with the energy as fast as a profile changes. It is known on a grid."""

    log_grid: Array  # ln E
    coordinates: Array  # x at each of those
    nodes: Array  # the values of x that are simulated

    @classmethod
    def of_photons(cls, energies: Array) -> "EnergyNodes":
        """Return the nodes for ascending photon energies in GeV, whose coordinate follows ln E alone."""
        coordinates = np.log(energies) / _E_FOLDS_OF_PHOTON_ENERGY
        return cls(np.log(energies), coordinates, _chosen(coordinates))

    @classmethod
    def of_particles(cls, halo: Halo, energies: Array, youngest: float, oldest: float) -> "EnergyNodes":
        """Return the nodes for ascending energies in GeV, of particles that have flown between those times in yr.

        The coordinate also follows the number and the mean D of the youngest, and the age of the oldest. Those change
        fast near a cutoff or a sharp end of the spectrum.
        """
        margin = np.exp(_WIDEST_GAP * _E_FOLDS_OF_ENERGY)
        grid = np.union1d(log_spaced(energies[0] / margin, energies[-1] * margin, _GRID_PER_E_FOLD), energies)
        path = halo.path(grid, np.full(grid.size, youngest))
        longest = halo.green.drift.time_between(grid, np.maximum(halo.spectrum.top, grid * (1 + 1e-6)))
        with np.errstate(divide="ignore"):
            log_amount = np.maximum(np.log(path.weight), _LOG_OF_NOTHING)
        features = [
            np.log(grid) / _E_FOLDS_OF_ENERGY,
            log_amount / _E_FOLDS_OF_AMOUNT,
            np.log(path.rate),
            np.log(longest.clip(max=oldest)) / _E_FOLDS_OF_AGE,
        ]
        coordinates = np.append(0, np.cumsum(np.abs(np.diff(features)).max(axis=0)))
        return cls(np.log(grid), coordinates, _chosen(np.interp(np.log(energies), np.log(grid), coordinates)))

    def _energies_at(self, coordinates: Array) -> Array:
        return np.exp(np.interp(coordinates, self.coordinates, self.log_grid))

    @property
    def energies(self) -> Array:
        """The nodes in GeV."""
        return self._energies_at(self.nodes)

    @property
    def windows(self) -> Array:
        """The ranges[node, (low, high)] of energy in GeV that count for each node. They do not overlap."""
        gaps = np.diff(self.nodes, prepend=-np.inf, append=np.inf).clip(max=_WIDEST_GAP)
        half_widths = 0.499 * np.minimum(gaps[1:], gaps[:-1])
        return self._energies_at(self.nodes[:, None] + np.outer(half_widths, [-1, 1]))

    def shares(self, energies: Array) -> Array:
        """Return the weights[energy, node] of linear interpolation."""
        coordinates = np.interp(np.log(energies), self.log_grid, self.coordinates)
        return np.column_stack([np.interp(coordinates, self.nodes, row) for row in np.eye(self.nodes.size)])
