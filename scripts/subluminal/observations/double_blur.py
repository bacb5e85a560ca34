"""The PSF P convolved with itself, as a sum of Gaussians: P∗P = Σₙ aₙ exp(−θ²/2vₙ)/(2πvₙ).

A fit compares two images that are both blurred by P. Its integrals need only P∗P, and a Gaussian blurs every shape
that we fit in closed form. Angles are in radians.
"""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from scipy.special import j0

from subluminal.numerics.arrays import Array
from subluminal.numerics.quadrature import composite_gauss
from subluminal.sky.psf import PSF

# The grids on which a tabulated PSF is matched with Gaussians, to about 1e-3.
_WAVE_NUMBERS = 120  # even in their logarithm, and several for each Gaussian
_LEAST_WAVE = 0.05  # over the PSF's widest angle; the transform is still 1 there
_GREATEST_WAVE = 6.0  # over the angle of its core; the transform's square has died away there
_PANELS = 300  # of the Hankel integral, so that they follow the Bessel function
_NODES_PER_PANEL = 4
_LEAST_SINGULAR_VALUE = 1e-5  # the Gaussians are nearly dependent, and their shares would grow without this bound


def _hankel_transform(psf: PSF, waves: Array) -> Array:
    """Return ∫ P(θ) J₀(kθ) dΩ at the wave numbers k."""
    edges = np.union1d(psf.breakpoints, np.linspace(0, psf.breakpoints[-1], _PANELS))
    offsets, weights = (part.ravel() for part in composite_gauss(edges, _NODES_PER_PANEL))
    photons = psf.density(offsets) * np.sin(offsets) * weights
    return j0(np.outer(waves, offsets)) @ photons / photons.sum()


class DoubleBlur(NamedTuple):
    """P∗P at each energy, as the shares[energy, n] of Gaussians with these variances along one axis."""

    variances: Array
    shares: Array

    @classmethod
    def of_gaussians(cls, psfs: Sequence[PSF]) -> Self:
        """Return the exact form for Gaussian PSFs, which have the peak 1/(2πσ²) and give the variance 2σ²."""
        peaks = np.array([psf.density(np.zeros(1))[0] for psf in psfs])
        variances, which = np.unique(1 / (np.pi * peaks), return_inverse=True)
        return cls(variances, np.eye(variances.size)[which])

    @classmethod
    def of_tables(cls, psfs: Sequence[PSF]) -> Self:
        """Return the form for any PSFs, by least squares on the squares of their Hankel transforms."""
        core = min(psf.breakpoints[1] for psf in psfs)
        widest = max(psf.breakpoints[-1] for psf in psfs)
        variances = core**2 * 2.0 ** np.arange(-1, 2 * np.log2(widest / core) + 1)
        waves = np.geomspace(_LEAST_WAVE / widest, _GREATEST_WAVE / core, _WAVE_NUMBERS)
        squares = np.square([_hankel_transform(psf, waves) for psf in psfs])
        gaussians = np.exp(-np.outer(waves**2, variances) / 2)
        shares = np.linalg.lstsq(gaussians, squares.T, rcond=_LEAST_SINGULAR_VALUE)[0].T
        return cls(variances, shares / shares.sum(axis=1, keepdims=True))

    @property
    def variance(self) -> float:
        """The variance of the one Gaussian that has the same peak, at the energy where it is least."""
        return float(1 / (self.shares @ (1 / self.variances)).max())
