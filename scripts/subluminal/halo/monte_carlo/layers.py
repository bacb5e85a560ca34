"""The shells of constant D through which simulated particles fly, and the gas that they meet. Lengths are in pc.

A smooth medium is a staircase of thin shells around the source. A straight flight passes the centre at the distance
b = `across`, and `along` is the way past that closest point. So r² = b² + along², and it meets a shell's edge R where
along = ±√(R² − b²). A shell's *ratio* is its mean free path over that at the centre. So the *depth* ∫dz/ratio of a way
z is its optical depth times the mean free path at the centre.

The gas density has a factor g(r), which is linear between the rows of a table, and constant past the last.
"""

import math
from typing import NamedTuple

import numpy as np

from subluminal.halo.gas import Gas
from subluminal.halo.monte_carlo.world import first_above
from subluminal.halo.radial_medium import RadialMedium
from subluminal.numerics.arrays import Array
from subluminal.numerics.jit import helper

_LOG_STEP = 0.1  # in ln D from shell to shell; a density is then right to an eighth of its square


class Layers(NamedTuple):
    """A uniform medium has one shell, and uniform gas has no rows."""

    edges: Array  # of the shells, from 0 to inf
    ratios: Array  # of each one's mean free path to that at the centre
    gas_radii: Array
    gas_factors: Array

    @classmethod
    def of(cls, medium: RadialMedium, gas: Gas | None) -> "Layers":
        """Return the arrays for the kernel."""
        radii, ratios = medium.staircase(_LOG_STEP)
        rows = (gas.radii, gas.factors) if gas else ((), ())
        return cls(np.concatenate([[0], radii, [np.inf]]), ratios, np.array(rows[0], float), np.array(rows[1], float))


@helper
def shell_at(layers: Layers, radius: float) -> int:
    """Return the index of the shell that holds the radius."""
    return first_above(layers.edges, radius) - 1


@helper
def clearance(layers: Layers, shell: int, radius: float) -> float:
    """Return the way from that radius to the nearest other shell."""
    inward = radius - layers.edges[shell] if shell else math.inf
    return min(inward, layers.edges[shell + 1] - radius)


@helper
def fly(layers: Layers, shell: int, along: float, across: float, way: float, depth: float) -> tuple[float, float]:
    """Fly straight until either the way or the `depth` ∫dz/ratio is used up. Return the way flown, and its depth."""
    flown = 0.0
    passed = 0.0
    while True:
        goes_inward = along + flown < 0 and across < layers.edges[shell]
        edge = layers.edges[shell] if goes_inward else layers.edges[shell + 1]
        half_chord = math.sqrt(max(edge**2 - across**2, 0.0))
        to_the_edge = max((-half_chord if goes_inward else half_chord) - along - flown, 0.0)
        to_the_end = min(way - flown, (depth - passed) * layers.ratios[shell])
        if to_the_end <= to_the_edge:
            return way if to_the_end == way - flown else flown + to_the_end, passed + to_the_end / layers.ratios[shell]
        flown += to_the_edge
        passed += to_the_edge / layers.ratios[shell]
        shell += -1 if goes_inward else 1


@helper
def gas_factor(layers: Layers, radius: float) -> float:
    """Return the factor g(r) on the gas density."""
    radii = layers.gas_radii
    factors = layers.gas_factors
    if not radii.size:
        return 1.0
    row = first_above(radii, radius)
    if row == radii.size:
        return factors[-1]
    share = (radius - radii[row - 1]) / (radii[row] - radii[row - 1])
    return factors[row - 1] + share * (factors[row] - factors[row - 1])
