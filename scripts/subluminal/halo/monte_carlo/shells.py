"""What one look at an electron adds to the shells."""

import math

from subluminal.halo.monte_carlo.moving import Electron
from subluminal.halo.monte_carlo.world import first_above
from subluminal.numerics import simd
from subluminal.numerics.arrays import Array
from subluminal.numerics.jit import helper

_SMALL = 0.25  # (r/σ)², below which the series holds to 1e-3


@helper
def _chance_within(x: float, a: float) -> float:
    """That a jump ends within r of the pulsar, over √(2/π)·e^(−a/2), for x = (r/σ)² ≪ 1 and a = (centre/σ)²."""
    return x * math.sqrt(x) * (1 / 3 + x * ((a - 3) / 30 + x * (a * (a - 10) + 15) / 840))


@helper
def count_in_shells(electron: Electron, squared_edges: Array, amount: float, shells: Array) -> None:
    """Add the amount to the electron's shell.

    An old electron is seldom in a small shell, and weighs much if it is, which would make the error unreliable. So
    shells far smaller than its last jump get the chance that the jump ended in them.
    """
    small, variance = 0, electron.jump_variance
    if squared_edges[1] < _SMALL * variance:
        small, a = first_above(squared_edges, _SMALL * variance) - 1, electron.jump_centre**2 / variance
        scale = amount * math.sqrt(2 / math.pi) * simd.exp(-a / 2)
        inside = _chance_within(squared_edges[0] / variance, a)
        for shell in range(small):
            within = _chance_within(squared_edges[shell + 1] / variance, a)
            shells[shell] += scale * (within - inside)
            inside = within
    squared_radius = electron.along**2 + electron.across**2
    if squared_edges[small] <= squared_radius < squared_edges[-1]:
        shells[first_above(squared_edges, squared_radius) - 1] += amount
