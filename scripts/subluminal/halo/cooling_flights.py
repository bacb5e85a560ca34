"""Flights of electrons whose scattering rate follows their cooling energy, with no mean-D approximation."""

import numpy as np

from subluminal.propagators.monte_carlo.simulation import Experiment
from subluminal.radiation.losses import Losses

_KNOTS = 4096


def cooling_experiment(
    losses: Losses, index: float, energy: float, initial: float, scatterings: float, bins: int, seed: int
) -> Experiment:
    """One flight from E₀ down to E with λ ∝ E′^(−index), in units of the mean rate c²/3D̄.

    `scatterings` is that rate times the flight time. The optical depth ∫λ dt is exact at 4096 or more knots.
    """
    energies = np.geomspace(initial, energy, 4 * _KNOTS)
    elapsed = losses.time_between(energies, initial)
    times = scatterings * elapsed / elapsed[-1]
    mean_inverse = losses.mean_power(energies, initial, -index) * (energies / energy) ** -index
    depths = times * mean_inverse * losses.mean_power(energy, initial, index)
    step = depths[-1] / _KNOTS
    clock = np.interp(np.arange(_KNOTS + 1) * step, depths, times)
    clock[-1] = scatterings
    clock = np.append(clock, 2 * clock[-1] - clock[-2])
    return Experiment((scatterings,), 3, bins, seed, clock, step)
