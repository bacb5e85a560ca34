"""Integrals of a spectrum f over bands of photon energy, as sums over few energies. Energies are in GeV.

    ∫ E^power·f(E) dE = Σ wᵢ·f(Eᵢ),

by Gauss rules on panels in ln E. Each energy costs a sky. So if many bands need many energies, `sampling` interpolates
f from an even lattice in ln E.
"""

from typing import NamedTuple

import numpy as np

from subluminal.numerics.arrays import Array
from subluminal.numerics.quadrature import gauss, lagrange_weights

# The grids in ln E, at a resolution of 1.
_WIDEST_PANEL = 1.7  # four Gauss nodes follow a power law and the start of a cutoff over it
_WIDEST_FOR_THREE_NODES = 0.8
_WIDEST_FOR_TWO_NODES = 0.25
_LATTICE_STEP = 0.05  # cubics on it follow a spectrum as steep as E⁻⁸ to 0.1%


class Terms(NamedTuple):
    """The terms of all bands in one list: the band `rows[i]` holds weights[i]·f(energies[i])."""

    rows: Array
    energies: Array
    weights: Array


def _nodes_needed(panel_width: float) -> int:
    if panel_width <= _WIDEST_FOR_TWO_NODES:
        return 2
    return 3 if panel_width <= _WIDEST_FOR_THREE_NODES else 4


def _band_rule(low: float, high: float, resolution: float) -> tuple[Array, Array]:
    """Return the energies and weights dE of one band. A band of no width has one energy, with the weight 1."""
    if not high > low:
        return np.array([low]), np.ones(1)
    panels = int(np.ceil(np.log(high / low) / _WIDEST_PANEL * resolution))
    width = np.log(high / low) / panels
    nodes, weights = gauss(_nodes_needed(width * resolution))
    energies = low * np.exp(width * (np.arange(panels)[:, None] + nodes).ravel())
    return energies, np.tile(weights, panels) * width * energies


def band_terms(low: Array, high: Array, power: int, resolution: float = 1.0) -> Terms:
    """Return the terms of ∫ E^power·f dE from `low` to `high`, or of E^power·f where the two are one energy."""
    rules = [_band_rule(bottom, top, resolution) for bottom, top in zip(low, high, strict=True)]
    energies, weights = map(np.concatenate, zip(*rules, strict=True))
    rows = np.repeat(np.arange(len(rules)), [nodes.size for nodes, _ in rules])
    return Terms(rows, energies, weights * energies**power)


class Sampling(NamedTuple):
    """A spectrum at many energies from few: f[i] = Σₙ weights[i, n]·f(energies[places[i, n]])."""

    energies: Array
    places: Array
    weights: Array


def sampling(wanted: Array, resolution: float = 1.0) -> Sampling:
    """Return the wanted energies themselves, or cubics on an even lattice in ln E if those need fewer."""
    distinct, places = np.unique(wanted, return_inverse=True)
    position = np.log(wanted) * resolution / _LATTICE_STEP
    stencil = np.arange(-1, 3)
    knots, knot_places = np.unique(np.floor(position)[:, None] + stencil, return_inverse=True)
    if distinct.size <= knots.size:
        return Sampling(distinct, places[:, None], np.ones((wanted.size, 1)))
    weights = lagrange_weights(stencil.astype(float), position % 1)
    return Sampling(np.exp(knots * _LATTICE_STEP / resolution), knot_places.reshape(weights.shape), weights)
