"""Electrons from continuous injection, counted in shells and energy windows. Units are pc, yr and GeV."""

from itertools import pairwise

import numpy as np

from subluminal.constants import LIGHT_SPEED
from subluminal.halo.density import Points, RoundDensity, coarse_grained
from subluminal.numerics.arrays import Array
from subluminal.numerics.quadrature import composite_gauss, subdivide

_ORDER, _TOLERANCE = 4, 1e-3
_ENERGY_PANEL, _RADIUS_PANEL = 0.1, 0.25  # in the logarithm
_FINEST_NOISE = 0.05  # in the logarithms of energy and age


def _rule(edges: Array, kinks: list[float], panel: float) -> tuple[Array, Array]:
    """Nodes x, and weights[interval, node] for ∫ dx between each two edges."""
    breakpoints = np.log(np.unique(np.clip(np.append(edges, kinks), edges[0], edges[-1])))
    log_x, weights = composite_gauss(subdivide(breakpoints, np.ceil(np.diff(breakpoints) / panel).astype(int)), _ORDER)
    x = np.exp(log_x.ravel())
    return x, np.array([weights.ravel() * x * ((low < x) & (x < high)) for low, high in pairwise(edges)])


def electrons_in_shells(density: RoundDensity, energy_edges: Array, shell_edges: Array) -> Array:
    """∫ dE ∫ 4πr² N(E, r) dr over the shell's volume, per pc³, shaped (window, shell), for ascending edges."""
    density = coarse_grained(density, _FINEST_NOISE)
    halo = density.halo
    spectrum, ago = halo.spectrum, halo.history.switched_ago
    kinks = np.array([spectrum.min_energy, spectrum.max_energy, *spectrum.breakpoints(_TOLERANCE)])
    kinks = kinks[(kinks > 0) & (kinks < np.inf)]
    cooled = halo.losses.initial_energy(kinks[:, None], -ago)
    energies, by_energy = _rule(energy_edges, [*kinks, *cooled.ravel()], _ENERGY_PANEL)
    boundary = np.outer(density.breakpoints, [1, 1.03]).ravel()
    radii, by_radius = _rule(shell_edges, [*LIGHT_SPEED * ago, *boundary], _RADIUS_PANEL)
    values = density.continuous(Points(energies, radii, halo.age, errors=False)).density
    return by_energy @ values @ (3 * radii**2 * by_radius).T / np.diff(shell_edges**3)
