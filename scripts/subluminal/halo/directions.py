"""The distribution of directions of continuously injected particles, under small-angle scattering.

Let μ be the cosine between a particle's direction and the radius. Then 4π times the chance per sr of that direction is

    p(r, μ) = B(μ) + Σ (2l + 1) [N_l/N₀ − B_l] P_l(μ),  with  B = 2κ e^(−κ(1 − μ))/(1 − e^(−2κ)).

The Legendre moments N_l(r) come from `legendre_moments`. Only their ratios are used, since the density itself is known
better from the propagator. Near the source the beam is too narrow for any series, but there it is a Gaussian with
⟨θ²⟩ = 2r/3ℓ, where ℓ is the mean free path. That is the von Mises–Fisher beam B with κ = 3ℓ/r, whose moments are B_l.
So we take B everywhere, and add the series of what it leaves out. Lengths are in pc, and energies in GeV.
"""

import numpy as np

from subluminal.constants import LIGHT_SPEED
from subluminal.halo import direction_kernels as kernels
from subluminal.halo.legendre_moments import ORDERS, moments_at, path_steps
from subluminal.halo.model import Halo
from subluminal.numerics.arrays import Array

# The grid of radii. Particles that cool within few scatterings end almost at a sphere, which needs a finer one.
_LOG_STEP = 0.3  # in ln r, and in ln k
_SMOOTH_FROM = 12.0  # the scatterings in a cooling time from which that step is enough
_HIGHEST_RESOLUTION = 3.0  # the most that fewer scatterings ask for

# Where the series is used.
_SERIES_STARTS = 0.035  # in mean free paths; nearer to the source the beam is too narrow for it
_SERIES_IS_WHOLE = 0.1  # in mean free paths; up to here it is turned on smoothly
_KNOWN_SHARE = 2e-3  # where r·N₀ is below this share of its peak, the transform has no digits


def _orders_needed(scaled_radii: Array) -> Array:
    """Return how many terms resolve the beam at r/ℓ, where its width is about √(r/ℓ)."""
    return 7 + 7.0 / np.sqrt(scaled_radii)


def _log_step(halo: Halo, energies: Array, resolution: float) -> float:
    """Return the grid's step in ln r, which must serve the highest energy."""
    highest = min(float(energies.max()), halo.spectrum.end)
    scatterings = float(halo.scattering_rate(highest) * halo.losses.cooling_time(highest))
    needed = min(max(_SMOOTH_FROM / scatterings, 1) ** 0.5, _HIGHEST_RESOLUTION)
    return _LOG_STEP / max(resolution, needed) ** 0.5


def _beam_moments(kappa: Array) -> Array:
    """Return B_l = ⟨P_l⟩ of von Mises–Fisher beams, with l along a new second axis.

    B_l = i_l(κ)/i_0(κ), and the ratios i_l/i_(l−1) of these Bessel functions are stable in a downward recurrence.
    """
    ratios = np.ones((ORDERS, *kappa.shape))
    start = ORDERS + 12.0
    ratio = kappa / (start + np.hypot(start + 1, kappa))
    for order in range(int(start) - 1, 0, -1):
        ratio = kappa / (2 * order + 1 + kappa * ratio)
        if order < ORDERS:
            ratios[order] = ratio
    return np.cumprod(ratios, axis=0).swapaxes(0, 1)


def _series_terms(moments: Array, scaled_radii: Array) -> Array:
    """Return terms[radius, l, energy] = (2l + 1)[N_l/N₀ − B_l], from r³·N_l in that shape and r/ℓ as [radius, energy].

    The series has no term l = 0. That place holds the share by which the series is turned off.
    """
    # The ratios are known on one run of radii. Further out, they are held at their last known values.
    r_times_density = moments[:, 0] / scaled_radii**2
    known = r_times_density > _KNOWN_SHARE * r_times_density.max(axis=0)
    has_been_known = np.cumsum(known, axis=0) > 0
    known &= np.cumsum(~known & has_been_known, axis=0) == 0
    last_known = np.maximum.accumulate(np.where(known, np.arange(len(known))[:, None], -1), axis=0)
    ratios = moments / np.where(known, moments[:, 0], np.inf)[:, None]
    ratios = np.take_along_axis(ratios, last_known[:, None], axis=0)

    # A narrow beam cannot be held while B widens. So if the ratios end within a mean free path, B goes on alone.
    can_be_held = np.take_along_axis(scaled_radii, last_known, 0) > 1
    has_series = has_been_known & (known | can_be_held)
    ramp = np.clip(np.log(scaled_radii / _SERIES_STARTS) / np.log(_SERIES_IS_WHOLE / _SERIES_STARTS), 0, 1)
    series_share = np.sin(np.pi / 2 * ramp) ** 2 * has_series

    orders = np.arange(ORDERS)[:, None]
    beam = _beam_moments(3 / np.maximum(scaled_radii, _SERIES_STARTS))
    taper = np.clip(_orders_needed(scaled_radii)[:, None] - orders, 0, 1)
    terms = np.ascontiguousarray((2 * orders + 1) * (ratios - beam) * taper * series_share[:, None])
    terms[:, 0] = 1 - series_share
    return terms


class Directions:
    """A table of p(r, μ) for these particle energies, at radii from `nearest` to `farthest` and at today's age."""

    def __init__(self, halo: Halo, energies: Array, nearest: float, farthest: float, resolution: float) -> None:
        free_paths = LIGHT_SPEED / halo.scattering_rate(energies)
        self._kappa_times_r = 3 * free_paths

        # The grid starts where the series does, and has spare radii at both ends for cubic interpolation.
        self._log_step = _log_step(halo, energies, resolution)
        innermost = max(nearest, min(_SERIES_STARTS * free_paths.min(), farthest))
        self._first_log_radius = np.log(innermost) - 2 * self._log_step
        count = max((np.log(farthest) - self._first_log_radius) / self._log_step, 1) + 3
        radii = np.exp(self._first_log_radius + self._log_step * np.arange(count))
        scaled_radii = radii[:, None] / free_paths

        moments = np.zeros((radii.size, ORDERS, energies.size))
        for energy, steps in enumerate(path_steps(halo, energies, resolution)):
            first = int(np.searchsorted(scaled_radii[:, energy], _SERIES_STARTS))
            if first < radii.size:
                moments[first:, :, energy] = moments_at(scaled_radii[first:, energy], self._log_step, steps)
        self._terms = _series_terms(moments, scaled_radii)

        # A cubic reads four neighbouring radii, and needs every order that any of them has.
        orders_in_use = (self._terms.any(axis=2) * np.arange(1, ORDERS + 1)).max(axis=1)
        self._orders = np.maximum.reduce([np.roll(orders_in_use, shift) for shift in (1, 0, -1, -2)])

    def weigh(self, r: Array, versines: Array, left_behind: Array, amounts: Array) -> None:
        """Multiply amounts[node, energy] in place by p(r, μ), where `versines` are 1 − μ.

        A source that has dimmed has `left_behind` a share of older particles. Where B stands alone, they are isotropic.
        """
        places = (np.log(r) - self._first_log_radius) / self._log_step
        kernels.weigh_by_direction(
            self._terms, self._orders, places, r, versines, self._kappa_times_r, left_behind, amounts
        )
