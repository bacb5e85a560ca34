"""Integrals over bands of energy, as sums over few energies. GeV."""

from typing import NamedTuple

import numpy as np

from subluminal.numerics.arrays import Array
from subluminal.numerics.quadrature import gauss, lagrange_weights

_WIDEST_PANEL = 1.7  # in ln E; four Gauss nodes follow a power law and the start of a cutoff over it
_ORDER_FROM_WIDTH = (0.25, 0.8)  # narrower panels need only two and three nodes
_LATTICE_STEP = 0.05  # in ln E; cubics on it follow a spectrum as steep as E⁻⁸ to 0.1%


class Terms(NamedTuple):
    """Row `rows[i]` holds weights[i] times the spectrum at energies[i]."""

    rows: Array
    energies: Array
    weights: Array


def band_terms(low: Array, high: Array, power: int, resolution: float = 1.0) -> Terms:
    """∫ E^power f dE for each row, or E^power f where its two ends are one energy."""
    rows, energies, weights = [], [], []
    for row, (bottom, top) in enumerate(zip(low, high, strict=True)):
        nodes, steps = np.array([bottom]), np.ones(1)
        if top > bottom:
            panels = int(np.ceil(np.log(top / bottom) / _WIDEST_PANEL * resolution))
            width = np.log(top / bottom) / panels
            shares, steps = gauss(2 + int(np.searchsorted(_ORDER_FROM_WIDTH, width * resolution)))
            nodes = bottom * np.exp(width * (np.arange(panels)[:, None] + shares).ravel())
            steps = np.tile(steps, panels) * width * nodes
        rows.append(np.full(nodes.size, row))
        energies.append(nodes)
        weights.append(steps * nodes**power)
    return Terms(*map(np.concatenate, (rows, energies, weights)))


class Sampling(NamedTuple):
    """A spectrum at many energies from few: f[i] = Σ weights[i, n]·f(energies[places[i, n]])."""

    energies: Array
    places: Array
    weights: Array


def sampling(wanted: Array, resolution: float = 1.0) -> Sampling:
    """The wanted energies themselves, or an even lattice in ln E if that has fewer."""
    distinct, places = np.unique(wanted, return_inverse=True)
    position = np.log(wanted) * resolution / _LATTICE_STEP
    stencil = np.arange(-1, 3)
    knots, knot_places = np.unique(np.floor(position)[:, None] + stencil, return_inverse=True)
    if distinct.size <= knots.size:
        return Sampling(distinct, places[:, None], np.ones((wanted.size, 1)))
    weights = lagrange_weights(stencil.astype(float), position % 1)
    return Sampling(np.exp(knots * _LATTICE_STEP / resolution), knot_places.reshape(weights.shape), weights)
