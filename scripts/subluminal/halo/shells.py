"""The particles of continuous injection in energy windows and spherical shells, as a simulation counts them:

    ∫ dE ∫ 4πr² N(E, r) dr / (the shell's volume),  per pc³.

N is the density per pc³ and GeV at the distance r from the source, and a *window* is a range of E. Both integrals use
Gauss's rule on short intervals of the logarithm, or *panels*, which end at the kinks of N. In r those lie where D
changes sharply, and at the light *fronts* c·(the time since the source turned on or off). Units are pc, yr and GeV.
"""

from itertools import pairwise

import numpy as np

from subluminal.constants import LIGHT_SPEED
from subluminal.halo.density import Points, RoundDensity, coarse_grained
from subluminal.halo.model import Halo
from subluminal.numerics.arrays import Array
from subluminal.numerics.quadrature import composite_gauss, subdivide

_NODES_PER_PANEL = 4
_ENERGY_PANEL = 0.1  # the greatest width in ln E; a cutoff needs narrow panels
_RADIUS_PANEL = 0.25  # the greatest width in ln r
_BOUNDARY_LAYER = 1.03  # N bends sharply from a zone's radius to this multiple of it, so that gets its own panel
_SPECTRUM_TOLERANCE = 1e-3  # kinks of the spectrum that matter at this tolerance end a panel
_FINEST_NOISE = 0.05  # in ln E and ln of the age; a table's noise on finer scales is averaged out


def _rule(edges: Array, kinks: list[float], panel: float) -> tuple[Array, Array]:
    """Return nodes x, and weights[interval, node] for ∫ dx between each two edges."""
    breakpoints = np.log(np.unique(np.clip(np.append(edges, kinks), edges[0], edges[-1])))
    pieces = (np.diff(breakpoints) / panel).astype(int) + 1
    log_x, log_weights = composite_gauss(subdivide(breakpoints, pieces), _NODES_PER_PANEL)
    x = np.exp(log_x.ravel())
    weights = log_weights.ravel() * x
    return x, np.array([np.where((low < x) & (x < high), weights, 0.0) for low, high in pairwise(edges)])


def energy_rule(halo: Halo, edges: Array, flight_times: Array, panel: float = _ENERGY_PANEL) -> tuple[Array, Array]:
    """Return energies, and weights[window, energy] for ∫ dE.

    Panels end at the spectrum's kinks, and at the energies to which those have cooled after the flight times.
    """
    spectrum = halo.spectrum
    kinks = np.array([spectrum.min_energy, spectrum.max_energy, *spectrum.breakpoints(_SPECTRUM_TOLERANCE)])
    kinks = kinks[(kinks > 0) & (kinks < np.inf)]
    cooled = halo.green.drift.initial_energy(kinks[:, None], -flight_times)
    return _rule(edges, [*kinks, *cooled.ravel()], panel)


def electrons_in_shells(density: RoundDensity, energy_edges: Array, shell_edges: Array) -> Array:
    """Return the mean density per pc³ in each window and shell, as [window, shell]. The edges must ascend."""
    density = coarse_grained(density, _FINEST_NOISE)
    halo = density.halo
    switched_ago = halo.history.switched_ago
    energies, energy_weights = energy_rule(halo, energy_edges, switched_ago)
    fronts = LIGHT_SPEED * switched_ago
    boundaries = np.outer(density.breakpoints, [1, _BOUNDARY_LAYER]).ravel()
    radii, radius_weights = _rule(shell_edges, [*fronts, *boundaries], _RADIUS_PANEL)
    values = density.continuous(Points(energies, radii, halo.age, errors=False)).density
    # The 4π cancels against that of the volume.
    return energy_weights @ values @ (3 * radii**2 * radius_weights).T / np.diff(shell_edges**3)
