"""The chance e^(−κz) that a photon from the distance z arrives."""

from collections.abc import Callable

import numpy as np

from subluminal.numerics.arrays import Array
from subluminal.numerics.quadrature import lagrange_weights
from subluminal.sky.scene import Scene

# ln of a line's photons is smooth in κ, so a few values of κ serve all energies: the second numbers, while the range
# of κz along the lines is below the first. Past the last, each energy has its own.
_TRIALS_UP_TO_DEPTH = ((0.02, 2), (0.3, 3), (1.5, 4), (4.0, 7))
_NOTHING = 1e-305


def absorbed(scene: Scene, z: Array, amounts: Array, emit: Callable[[Array], Array]) -> Array:
    """The photons[line, photon] of `emit`(amounts[node, electron]) that arrive from nodes at z pc."""
    if scene.opacity is None or not z.size:
        return emit(amounts)
    opacity, beyond = scene.opacity, z - z.min()
    depth = opacity.max() * beyond.max()
    count = next((count for most, count in _TRIALS_UP_TO_DEPTH if depth < most), opacity.size)
    distinct, places = np.unique(opacity, return_inverse=True)
    if distinct.size <= count:
        trials, weights = distinct, np.eye(distinct.size)[places]
    else:
        shares = np.sin(np.linspace(0, np.pi / 2, count)) ** 2
        trials, weights = shares * opacity.max(), lagrange_weights(shares, opacity / opacity.max())
    photons = np.stack([emit(amounts * np.exp(-trial * beyond)[:, None]) for trial in trials], axis=-1)
    logarithm = (np.log(np.maximum(photons, _NOTHING)) * weights).sum(axis=-1)
    return np.exp(logarithm - opacity * z.min()) * ((photons * weights).any(axis=-1))
