"""The shapes T that catalogues fit, each with a flux of 1, and what a fit needs of them.

With a Gaussian B of the variance b, these are the kernel K(s) = B∗T at the squared chord s from the centre, and the
norm N = ∫ T·(B∗T) dΩ. A size is a chord too, as in gammapy. Angles are in radians.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy.special import chndtr, i0e, i1e

from subluminal.numerics.arrays import Array

_EDGE_SIGMAS = 8.0  # farther from a disk's edge, its kernel is flat to 1e-15


def chord_square(angle: float) -> float:
    """Return the square of the chord 2 sin(θ/2) of an angle θ."""
    return float(2 * np.sin(angle / 2)) ** 2


class Shape(ABC):
    """A round shape of a given size. Each method takes the variances b[n] of the Gaussians that blur it."""

    variance: float  # along one axis

    @abstractmethod
    def kernel(self, squares: Array, blurs: Array) -> tuple[Array, Array]:
        """Return K[n, point] and its slope dK/ds, at the squared chords s."""

    @abstractmethod
    def norm(self, blurs: Array) -> Array:
        """Return N[n]."""


@dataclass
class Gaussian(Shape):
    """T = exp(−s/2v)/(2πv), so K is a Gaussian of the variance v + b, and N = 1/[2π(2v + b)]. A point has v = 0."""

    variance: float

    def kernel(self, squares: Array, blurs: Array) -> tuple[Array, Array]:
        blurred = (self.variance + blurs)[:, None]
        values = np.exp(squares * (-0.5 / blurred)) * (1 / (2 * np.pi * blurred))
        return values, values * (-0.5 / blurred)

    def norm(self, blurs: Array) -> Array:
        return 1 / (2 * np.pi * (2 * self.variance + blurs))


class Disk(Shape):
    """T = 1/(πR²) within the chord R.

    K·πR² is the chance that the blur puts a point at s within R: the noncentral χ² distribution with two degrees of
    freedom and the centrality s/b, at R²/b. The norm is N = {1 − exp(−x)[I₀(x) + I₁(x)]}/(πR²), with x = R²/b.
    """

    def __init__(self, radius: float) -> None:
        self._square = chord_square(radius)
        self._area = np.pi * self._square
        self.variance = self._square / 4

    def kernel(self, squares: Array, blurs: Array) -> tuple[Array, Array]:
        # The distance of each point and the disk's radius, in units of the blur's σ.
        distance, radius = np.broadcast_arrays(
            np.sqrt(squares.clip(1e-30) / blurs[:, None]), np.sqrt(self._square / blurs[:, None])
        )
        near = np.abs(distance - radius) < _EDGE_SIGMAS
        chances = (distance < radius).astype(float)
        slopes = np.zeros(chances.shape)
        distance, radius = distance[near], radius[near]
        chances[near] = chndtr(radius**2, 2, distance**2)
        slopes[near] = -radius / (2 * distance) * np.exp(-((distance - radius) ** 2) / 2) * i1e(distance * radius)
        return chances / self._area, slopes / (blurs[:, None] * self._area)

    def norm(self, blurs: Array) -> Array:
        ratio = self._square / blurs
        return (1 - i0e(ratio) - i1e(ratio)) / self._area
