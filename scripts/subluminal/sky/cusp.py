"""A radial profile as a smooth part and a few narrow Gaussians, for tools that sample an image at its pixels' centres.

Such a tool loses or gains flux at a cusp, but can integrate a Gaussian of any width. Radii are those of
`pixels.plane_radius`, in which a Gaussian is the von Mises–Fisher distribution on the sphere.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls

from subluminal.numerics.arrays import Array
from subluminal.sky.pixels import plane_radius
from subluminal.sky.round import RadialTable

_WIDTH_RATIOS = (1.6, 1.35)  # between neighbouring Gaussians; a profile with a sharp edge needs them closer
_WANTED_ERROR = 0.008
_UNRESOLVED_WIDTHS = 6.0  # of the narrowest Gaussian; further in only the total flux is kept
_FITTED_WIDTHS = 8.0  # of the smooth part's narrowest Gaussian; the narrow ones have died out by then
_FITTED_STEP = 0.14  # in ln θ
_BLEND_WIDTHS = (2.0, 5.0)  # likewise; in between the smooth part turns from the fit into what the profile leaves
_LEAST_SMOOTH_SHARE = 1e-6  # so that the smooth part has a shape even for a point-like halo
_DAMPING = 1e-4  # keeps the weights continuous from one photon energy to the next


class Split(NamedTuple):
    """The narrow Gaussians' `widths` and `fluxes[energy, gaussian]`, and the rest.

    `error[energy, angle]` is that of the flux within each of the table's angles, relative to it.
    """

    widths: Array
    fluxes: Array
    smooth: RadialTable
    error: Array


def _gaussians(radii: Array, widths: Array) -> tuple[Array, Array]:
    """The intensity[radius, gaussian] of unit fluxes, and their share within each radius."""
    exponent = (radii[:, None] / widths) ** 2 / 2
    return np.exp(-exponent) / (2 * np.pi * widths**2), -np.expm1(-exponent)


def _split_at_ratio(profile: RadialTable, narrowest: float, smooth_width: float, ratio: float) -> Split:
    radii, enclosed = plane_radius(profile.angles), profile.flux_within(profile.angles)
    count = int(np.ceil(np.log(smooth_width / narrowest) / np.log(ratio)))
    widths = smooth_width * ratio ** np.arange(-count, np.log(4 * _FITTED_WIDTHS) / np.log(ratio))
    intensity, share = _gaussians(radii, widths)
    resolved = radii > _UNRESOLVED_WIDTHS * narrowest
    every = round(_FITTED_STEP / profile.lattice.step)
    fitted = np.flatnonzero(resolved & (radii < _FITTED_WIDTHS * smooth_width))[::-every]
    fluxes = np.zeros((len(enclosed), widths.size))
    for row, (within, brightness) in enumerate(zip(enclosed, profile.values, strict=True)):
        if not within[fitted][-1] > 0:
            continue
        # Both the flux within a radius and the flux per e-fold there, each against the first.
        scale, ring = np.maximum(within, 1e-9 * within[fitted][-1])[fitted], 2 * np.pi * radii**2
        sizes = np.interp(widths, radii[fitted], scale)
        design = np.concatenate([share[fitted], 0.3 * (intensity * ring[:, None])[fitted]]) / np.tile(scale, 2)[:, None]
        wanted = np.concatenate([within[fitted], 0.3 * (brightness * ring)[fitted]]) / np.tile(scale, 2)
        damped = np.concatenate([design * sizes, _DAMPING * np.eye(widths.size)])
        fluxes[row] = sizes * nnls(damped, np.append(wanted, np.zeros(widths.size)), maxiter=100 * widths.size)[0]

    narrow = fluxes[:, :count]
    fluxes[:, count] += _LEAST_SMOOTH_SHARE * enclosed[:, 0]
    left = np.maximum(profile.values - narrow @ intensity[:, :count].T, 0)
    way = np.clip(np.log(radii / smooth_width / _BLEND_WIDTHS[0]) / np.log(_BLEND_WIDTHS[1] / _BLEND_WIDTHS[0]), 0, 1)
    blend = np.sin(np.pi / 2 * way) ** 2
    rest = blend * left + (1 - blend) * (fluxes[:, count:] @ intensity[:, count:].T)
    smooth = RadialTable(profile.lattice, rest, np.zeros(len(rest)), profile.limbs)
    difference = np.abs(smooth.flux_within(profile.angles) + narrow @ share[:, :count].T - enclosed)
    error = np.divide(difference, enclosed, out=np.zeros_like(enclosed), where=resolved & (enclosed > 0))
    return Split(widths[:count], narrow, smooth, error)


def split_cusp(profile: RadialTable, narrowest: float, smooth_width: float) -> Split:
    """As few Gaussians from `narrowest` up as will do, and a rest with no structure finer than `smooth_width`.

    The profile should reach from inside `narrowest` to several times `smooth_width`.
    """
    for ratio in _WIDTH_RATIOS:
        split = _split_at_ratio(profile, narrowest, smooth_width, ratio)
        if split.error.max() < _WANTED_ERROR:
            break
    return split
