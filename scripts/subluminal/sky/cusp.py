"""A radial profile as a few narrow Gaussians and a smooth rest, for tools that sample an image at its pixels' centres.

Such a tool loses or gains flux at a cusp, but can integrate a Gaussian of any width. So the intensity is written as

    I(r) = Σ Fₖ·exp(−r²/2σₖ²)/(2πσₖ²) + I_smooth(r),

where r = 2 sin(θ/2) is the radius in the equal-area plane, in radians. The widths σₖ are a geometric series. The fluxes
Fₖ ≥ 0 are a least-squares fit at each energy. The fit has wide Gaussians too, which are the smooth rest near the
centre. Those may be negative, where the profile is hollow.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls

from subluminal.numerics.arrays import Array
from subluminal.sky.pixels import plane_radius
from subluminal.sky.round import RadialTable

# The Gaussians.
# Each attempt has the ratio between neighbours' widths, and whether the wide ones may be negative. A profile with a
# sharp edge needs them closer, and a hollow one needs both signs.
_ATTEMPTS = ((1.6, False), (1.35, False), (1.35, True))
_WANTED_ERROR = 0.008  # of the enclosed flux; below it no further attempt is made

# The radii of the fit.
_INNERMOST_RADIUS = 6.0  # in the narrowest Gaussian's width; further in, only the total flux is kept
_OUTERMOST_RADIUS = 8.0  # in the smooth width; the narrow Gaussians have died out by then
_RADIUS_STEP = 0.14  # in ln θ
_INTENSITY_WEIGHT = 0.3  # of the flux per e-fold in the fit, beside 1 for the enclosed flux
_DAMPING = 1e-4  # keeps the fluxes continuous from one photon energy to the next

# The smooth rest turns from the wide Gaussians into what the narrow ones leave of the profile.
_BLEND_START = 2.0  # in the smooth width
_BLEND_END = 5.0
_LEAST_SMOOTH_SHARE = 1e-6  # of the flux, so that the rest has a shape even for a point-like halo


class Split(NamedTuple):
    """The narrow Gaussians' `widths` and `fluxes[energy, gaussian]`, and the `smooth` rest.

    `error[energy, angle]` is the relative error of the flux within each of the table's angles.
    """

    widths: Array
    fluxes: Array
    smooth: RadialTable
    error: Array


def _gaussians(radii: Array, widths: Array) -> tuple[Array, Array]:
    """Return the intensity[radius, gaussian] of unit fluxes, and their flux within each radius."""
    exponent = (radii[:, None] / widths) ** 2 / 2
    return np.exp(-exponent) / (2 * np.pi * widths**2), -np.expm1(-exponent)


def _fitted_fluxes(radii: Array, intensity: Array, enclosed: Array, widths: Array, signed: Array) -> Array:
    """Return the fluxes Fₖ that best match one energy's intensity and enclosed flux, at ascending radii.

    The residuals are those of the enclosed flux and of the flux per e-fold, 2πr²I, both over the enclosed flux.
    Only the Gaussians that are `signed` may be negative.
    """
    if not enclosed[-1] > 0:
        return np.zeros(widths.size)
    unit_intensity, unit_enclosed = _gaussians(radii, widths)
    ring = _INTENSITY_WEIGHT * 2 * np.pi * radii**2
    scale = np.maximum(enclosed, 1e-9 * enclosed[-1])
    design = np.concatenate([unit_enclosed, unit_intensity * ring[:, None]]) / np.tile(scale, 2)[:, None]
    wanted = np.concatenate([enclosed, intensity * ring]) / np.tile(scale, 2)

    # Each flux is fitted in units of the flux within its width, so that the damping treats all alike.
    units = np.interp(widths, radii, scale)
    design = np.concatenate([design * units, _DAMPING * np.eye(widths.size)])
    wanted = np.append(wanted, np.zeros(widths.size))
    signs = np.hstack([np.eye(widths.size), -np.eye(widths.size)[:, signed]])
    return units * (signs @ nnls(design @ signs, wanted, maxiter=100 * widths.size)[0])


def _split_at_ratio(profile: RadialTable, narrowest: float, smooth_width: float, ratio: float, hollow: bool) -> Split:
    radii = plane_radius(profile.angles)
    enclosed = profile.flux_within(profile.angles)
    narrow_count = int(np.ceil(np.log(smooth_width / narrowest) / np.log(ratio)))
    widths = smooth_width * ratio ** np.arange(-narrow_count, np.log(4 * _OUTERMOST_RADIUS) / np.log(ratio))
    narrow, wide = slice(narrow_count), slice(narrow_count, None)
    signed = hollow & (np.arange(widths.size) >= narrow_count)

    resolved = radii > _INNERMOST_RADIUS * narrowest
    stride = round(_RADIUS_STEP / profile.lattice.step)
    fitted = np.flatnonzero(resolved & (radii < _OUTERMOST_RADIUS * smooth_width))[::-stride]
    fluxes = np.zeros((len(enclosed), widths.size))
    for energy in range(len(enclosed)):
        intensity = profile.values[energy, fitted]
        fluxes[energy] = _fitted_fluxes(radii[fitted], intensity, enclosed[energy, fitted], widths, signed)
    fluxes[:, narrow_count] += _LEAST_SMOOTH_SHARE * enclosed[:, 0]

    unit_intensity, unit_enclosed = _gaussians(radii, widths)
    inner_rest = np.maximum(fluxes[:, wide] @ unit_intensity[:, wide].T, 0)
    outer_rest = np.maximum(profile.values - fluxes[:, narrow] @ unit_intensity[:, narrow].T, 0)
    progress = np.log(radii / smooth_width / _BLEND_START) / np.log(_BLEND_END / _BLEND_START)
    blend = np.sin(np.pi / 2 * progress.clip(0, 1)) ** 2
    rest = blend * outer_rest + (1 - blend) * inner_rest
    smooth = RadialTable(profile.lattice, rest, np.zeros(len(rest)), profile.limbs, profile.shells)

    difference = np.abs(smooth.flux_within(profile.angles) + fluxes[:, narrow] @ unit_enclosed[:, narrow].T - enclosed)
    error = np.divide(difference, enclosed, out=np.zeros_like(enclosed), where=resolved & (enclosed > 0))
    return Split(widths[narrow], fluxes[:, narrow], smooth, error)


def split_cusp(profile: RadialTable, narrowest: float, smooth_width: float) -> Split:
    """Return as few Gaussians from `narrowest` up as will do, and a rest with no structure finer than `smooth_width`.

    The profile should reach from inside `narrowest` to several times `smooth_width`.
    """
    splits = []
    for ratio, hollow in _ATTEMPTS:
        splits.append(_split_at_ratio(profile, narrowest, smooth_width, ratio, hollow))
        if splits[-1].error.max() < _WANTED_ERROR:
            break
    return min(splits, key=lambda split: split.error.max())
