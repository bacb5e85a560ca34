"""Absorption along lines of sight: a photon from the distance z arrives with the chance e^(−κz). Lengths are in pc.

A line's photons are a sum over its *nodes*, the points of its quadrature. The opacity κ differs for each photon energy,
while the particles are summed once for all energies. But ln of the sum is smooth in κ. So it is computed for a few
*trial* values κₖ, and interpolated with Lagrange's weights wₖ:

    photons = e^(−κz₀)·exp(Σₖ wₖ(κ)·ln Fₖ),  with  Fₖ = Σ emission·e^(−κₖ(z − z₀)) over the line's nodes.

z₀ is the least z of all nodes. It is taken out so that Fₖ does not underflow.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from subluminal.numerics.arrays import Array
from subluminal.numerics.quadrature import lagrange_weights

_NOTHING = 1e-305


class _Trials(NamedTuple):
    """So many `values` of κ serve while κz changes by less than `depth` along the lines."""

    depth: float
    values: int


_ENOUGH = (_Trials(0.02, 2), _Trials(0.3, 3), _Trials(1.5, 4), _Trials(4.0, 7))  # past them each energy has its own


def _trial_opacities(opacity: Array, depth: float) -> tuple[Array, Array]:
    """Return the values of κ to compute, and the weights[photon, trial] that interpolate between them."""
    count = next((trials.values for trials in _ENOUGH if depth < trials.depth), opacity.size)
    distinct, places = np.unique(opacity, return_inverse=True)
    if distinct.size <= count:
        return distinct, np.eye(distinct.size)[places]
    shares = np.sin(np.linspace(0, np.pi / 2, count)) ** 2  # Chebyshev's nodes
    return shares * opacity.max(), lagrange_weights(shares, opacity / opacity.max())


def absorbed(opacity: Array | None, z: Array, amounts: Array, emit: Callable[[Array], Array]) -> Array:
    """Return what arrives of the photons[line, photon] = `emit`(amounts[node, particle]), from nodes at these z."""
    if opacity is None or not z.size:
        return emit(amounts)
    beyond_the_nearest = z - z.min()
    trials, weights = _trial_opacities(opacity, opacity.max() * beyond_the_nearest.max())
    photons = np.stack([emit(amounts * np.exp(-trial * beyond_the_nearest)[:, None]) for trial in trials], axis=-1)
    logarithm = (np.log(np.maximum(photons, _NOTHING)) * weights).sum(axis=-1)
    shines = (photons * weights).any(axis=-1)
    return np.exp(logarithm - opacity * z.min()) * shines
