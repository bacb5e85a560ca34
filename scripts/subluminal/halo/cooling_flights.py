"""Flights of electrons whose scattering rate λ follows their cooling energy, to check the mean-D approximation.

That approximation gives a whole flight the one rate λ̄ = c²/3D̄, where D̄ is the mean of D ∝ 1/λ over its time. Here the
simulation draws each flight in the true optical depth instead,

    ∫₀ᵗ λ dt′ = λ̄t · ⟨λ⟩/λ(E) · λ(E)/λ̄,

where ⟨λ⟩ is the mean rate until the time t, and E the final energy. It reads the time from a table of that integral.
"""

import numpy as np

from subluminal.propagators.monte_carlo.simulation import Experiment
from subluminal.radiation.losses import Losses

_KNOTS = 4096  # of that table, spaced evenly in optical depth


def cooling_experiment(
    losses: Losses, index: float, energy: float, initial: float, scatterings: float, bins: int, seed: int
) -> Experiment:
    """Return the experiment of cooling from E₀ down to E with λ ∝ E′^(−index), in units of the mean rate c²/3D̄.

    E₀ is `initial` and E is `energy`, in GeV. `scatterings` is that mean rate times the flight time.
    """
    energies = np.geomspace(initial, energy, 4 * _KNOTS)
    elapsed = losses.time_between(energies, initial)
    times = scatterings * elapsed / elapsed[-1]  # λ̄t
    mean_rate_so_far = losses.mean_power(energies, initial, -index) * (energies / energy) ** -index  # ⟨λ⟩/λ(E)
    final_rate = losses.mean_power(energy, initial, index)  # λ(E)/λ̄ = D̄/D(E)
    depths = times * mean_rate_so_far * final_rate

    # The clock is the inverse: the time λ̄t at even steps of the optical depth.
    step = depths[-1] / _KNOTS
    clock = np.interp(np.arange(_KNOTS + 1) * step, depths, times)
    clock[-1] = scatterings
    clock = np.append(clock, 2 * clock[-1] - clock[-2])  # a spare knot for the interpolation
    return Experiment((scatterings,), 3, bins, seed, clock, step)
