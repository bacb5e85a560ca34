"""Ring means of a round source that lies off the rings' centre, as a moving pulsar's burst does. Radians."""

from collections.abc import Callable

import numpy as np
from scipy.interpolate import PchipInterpolator

from subluminal.numerics.arrays import Array, log_spaced
from subluminal.numerics.quadrature import gauss

_ANGLES_PER_E_FOLD, _AZIMUTHS = 10, 40
_CORE_SHARE = 0.003  # of the source's finest structure; what a cusp has within it is as small a share of its flux
_AROUND_THE_SOURCE = 2.5 ** np.arange(-3, 14)  # marks, in that structure


def off_centre_marks(shift: float, finest: float) -> Array:
    """Angles between which the means are smooth."""
    offsets = finest * _AROUND_THE_SOURCE
    offsets = offsets[offsets < shift / 2]
    return shift + np.concatenate([-offsets, [0], offsets])


def off_centre_means(
    intensity: Callable[[Array], Array], shift: float, finest: float, resolution: float, angles: Array
) -> Array:
    """The means[photon, angle], from the intensity[photon, angle] around the source itself."""
    nearest = max(float(np.abs(angles - shift).min()) / 1.1, _CORE_SHARE * min(finest, shift))
    known = log_spaced(nearest, min(angles.max() + shift + nearest, np.pi), _ANGLES_PER_E_FOLD * resolution)
    logarithm = PchipInterpolator(np.log(known), np.log(np.maximum(intensity(known), 1e-300)), axis=1)
    gap, across = np.sin((angles[:, None] - shift) / 2) ** 2, np.sin(angles[:, None]) * np.sin(shift)
    # Azimuths crowd where a ring passes the source.
    scale = np.minimum(np.sqrt((4 * gap + nearest**2) / np.maximum(across, 1e-300)), np.pi)
    nodes, weights = gauss(_AZIMUTHS)
    end = np.arcsinh(np.pi / scale)
    haversine = gap + across * np.sin(scale * np.sinh(end * nodes) / 2) ** 2
    apart = np.clip(2 * np.arcsin(np.sqrt(haversine.clip(0, 1))), known[0], known[-1])
    means = (np.exp(logarithm(np.log(apart))) * weights * scale * end * np.cosh(end * nodes)).sum(axis=2) / np.pi
    return np.where(means > 1e-299, means, 0.0)
