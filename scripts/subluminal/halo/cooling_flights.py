"""Flights of electrons whose scattering rate λ follows their cooling energy, to check the mean-D approximation.

The simulation draws each flight in the optical depth ∫λ dt, and reads the time from a table of that integral.
"""

import numpy as np

from subluminal.propagators.monte_carlo.simulation import Experiment
from subluminal.radiation.losses import Losses

_KNOTS = 4096  # of that table, spaced evenly in optical depth


def cooling_experiment(
    losses: Losses, index: float, energy: float, initial: float, scatterings: float, bins: int, seed: int
) -> Experiment:
    """Return the experiment of cooling from E₀ down to E with λ ∝ E′^(−index), in units of the mean rate c²/3D̄.

    `scatterings` is that rate times the flight time. The optical depth ∫λ dt is exact at 4096 or more knots.
    """
    energies = np.geomspace(initial, energy, 4 * _KNOTS)
    elapsed = losses.time_between(energies, initial)
    times = scatterings * elapsed / elapsed[-1]
    mean_rate_so_far = losses.mean_power(energies, initial, -index) * (energies / energy) ** -index  # ⟨λ⟩/λ(E)
    depths = times * mean_rate_so_far * losses.mean_power(energy, initial, index)
    step = depths[-1] / _KNOTS
    clock = np.interp(np.arange(_KNOTS + 1) * step, depths, times)
    clock[-1] = scatterings
    clock = np.append(clock, 2 * clock[-1] - clock[-2])  # a spare knot for the interpolation
    return Experiment((scatterings,), 3, bins, seed, clock, step)
