"""Electrons from continuous injection, counted in shells and energy windows. Units are pc, yr and GeV."""

from itertools import pairwise

import numpy as np

from subluminal.constants import LIGHT_SPEED
from subluminal.halo.density import Points, RoundDensity, coarse_grained
from subluminal.halo.model import Halo
from subluminal.numerics.arrays import Array
from subluminal.numerics.quadrature import composite_gauss, subdivide

_ORDER, _TOLERANCE = 4, 1e-3
_ENERGY_PANEL, _RADIUS_PANEL = 0.1, 0.25  # in the logarithm
_FINEST_NOISE = 0.05  # in the logarithms of energy and age


def _rule(edges: Array, kinks: list[float], panel: float) -> tuple[Array, Array]:
    """Nodes x, and weights[interval, node] for ∫ dx between each two edges."""
    breakpoints = np.log(np.unique(np.clip(np.append(edges, kinks), edges[0], edges[-1])))
    pieces = (np.diff(breakpoints) / panel).astype(int) + 1
    log_x, weights = composite_gauss(subdivide(breakpoints, pieces), _ORDER)
    x = np.exp(log_x.ravel())
    return x, np.array([weights.ravel() * x * ((low < x) & (x < high)) for low, high in pairwise(edges)])


def energy_rule(halo: Halo, edges: Array, flight_times: Array, panel: float = _ENERGY_PANEL) -> tuple[Array, Array]:
    """Return energies, and weights[window, energy] for ∫ dE. Panels end at the spectrum's kinks at those times."""
    spectrum = halo.spectrum
    kinks = np.array([spectrum.min_energy, spectrum.max_energy, *spectrum.breakpoints(_TOLERANCE)])
    kinks = kinks[(kinks > 0) & (kinks < np.inf)]
    cooled = halo.green.drift.initial_energy(kinks[:, None], -flight_times)
    return _rule(edges, [*kinks, *cooled.ravel()], panel)


def electrons_in_shells(density: RoundDensity, energy_edges: Array, shell_edges: Array) -> Array:
    """∫ dE ∫ 4πr² N(E, r) dr over the shell's volume, per pc³, shaped (window, shell), for ascending edges."""
    density = coarse_grained(density, _FINEST_NOISE)
    halo = density.halo
    ago = halo.history.switched_ago
    energies, by_energy = energy_rule(halo, energy_edges, ago)
    boundary = np.outer(density.breakpoints, [1, 1.03]).ravel()
    radii, by_radius = _rule(shell_edges, [*LIGHT_SPEED * ago, *boundary], _RADIUS_PANEL)
    values = density.continuous(Points(energies, radii, halo.age, errors=False)).density
    return by_energy @ values @ (3 * radii**2 * by_radius).T / np.diff(shell_edges**3)
