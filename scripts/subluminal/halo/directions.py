"""Where electrons point if their directions diffuse, for continuous injection. Lengths in pc, times in yr.

The Legendre moments g_l(k) are marched along each energy's cooling path, with no mean D, and give
N_l(r) = ∫ k² j_l(kr) g_l dk/2π². Only their ratios ⟨P_l⟩ = N_l/N₀ are used, since the density itself is known better
from the propagator. Near the pulsar the beam is too narrow for any series, but there it is a Gaussian, with
⟨θ²⟩ = 2r/3l. So we take that beam everywhere, and add the series of what it leaves out.
"""

from functools import lru_cache

import numpy as np
from scipy import special

from subluminal.constants import LIGHT_SPEED
from subluminal.halo import direction_kernels as kernels
from subluminal.halo.model import Halo
from subluminal.halo.panels import variable
from subluminal.numerics.arrays import Array

_LOG_STEP = 0.3  # of radii and wavenumbers
# Electrons that cool within fewer scatterings end almost at a sphere, which needs up to that resolution in radius.
_SMOOTH_FROM, _SHARPEST = 12.0, 3.0
_ORDERS = 37  # resolve the beam from the first of the next two radii on
_SERIES_FROM = (0.035, 0.1)  # mean free paths; in between the series is turned on
_FEWEST_ORDERS, _ORDERS_PER_BEAM = 7, 7.0  # that count at r: the first, and the second times √(l/r)
_FEWEST_MOMENTS, _MOMENTS_PER_ROOT = 8, 7.0  # to march at k: the first, and the second times (kl)^(1/3)
_FILTER_RANGE, _FILTER_EDGE = (0.01, 500.0), 2.2  # of kr; and the width of the edge of its band in ln k
_KNOWN_SHARE = 2e-3  # of the greatest r·N₀; further out the transform has no digits, and the ratios are held
_STEPS, _STEPS_NEAR_BIRTH, _SUBSTEPS = 24, 6, 4  # along the path; each step's source is summed over substeps
_TOLERANCE = 3e-3  # for the history's breakpoints
_SHORTEST_STEP = 0.03  # of the scattering time, or of the whole path if that is shorter
_EARLIEST_ENERGY, _EARLIEST_E_FOLDS = 1e3, 12  # where a path starts at most: times its end, and into the cutoff


@lru_cache(maxsize=4)
def _filters(step: float) -> tuple[int, Array]:
    """The first n, and weights[l, n] for which Σ weight·g(e^(n·step)/r) = r³ ∫ k² j_l(kr) g dk.

    They are the Mellin transform of j_l, cut off smoothly where the samples of k·g end.
    """
    first, last = np.floor(np.log(_FILTER_RANGE) / step).astype(int)
    logs, band = step * np.arange(first, last + 1), np.pi / step
    frequency, spacing = np.linspace(0, band + 5 * _FILTER_EDGE, 300, retstep=True)
    s, order = 2 + 1j * frequency, np.arange(_ORDERS)[:, None]
    mellin = 2 ** (s - 2) * np.exp(special.loggamma((order + s) / 2) - special.loggamma((3 + order - s) / 2))
    window = special.erfc((frequency - band) / _FILTER_EDGE) / 2 * np.where(frequency > 0, spacing, spacing / 2)
    weights = (mellin * window @ np.exp(-1j * np.outer(frequency, logs))).real
    return int(first), np.ascontiguousarray(step / np.sqrt(np.pi) * np.exp(logs) * weights)


def _path_steps(halo: Halo, energies: Array, resolution: float) -> Array:
    """steps[energy, step, column] from the earliest injection up to today."""
    spectrum, history, losses = halo.spectrum, halo.history, halo.green.drift
    energy = energies[:, None]
    rate, cooling = halo.scattering_rate(energy), losses.cooling_time(energy)
    start = np.maximum(energy, spectrum.min_energy)
    in_cutoff = spectrum.energy_at_fall(spectrum.fall(start) + _EARLIEST_E_FOLDS)
    earliest = np.maximum(
        np.minimum(np.minimum(spectrum.top, _EARLIEST_ENERGY * start), in_cutoff), (1 + 1e-9) * energy
    )
    longest = np.minimum(history.switched_ago[0], losses.time_between(energy, earliest))
    ends = variable(np.hstack([_SHORTEST_STEP * np.minimum(1 / rate, longest), longest]), cooling)
    steps, near_birth = (int(np.ceil(count * resolution)) * _SUBSTEPS for count in (_STEPS, _STEPS_NEAR_BIRTH))
    stretched = np.exp(np.linspace(ends[:, 0], np.minimum(ends[:, 1], np.log(longest[:, 0]) + 30), steps, axis=1))
    oldest = history.switched_ago[0]
    flash = min(history.timescale, 1e9 * oldest)
    after_start = flash * np.expm1(np.linspace(0, np.log1p(oldest / flash), near_birth + 1))
    kinks = np.append(history.switched_ago[1:], halo.age - history.breakpoints(_TOLERANCE / resolution**4))
    ago = np.append(oldest - after_start, np.pad(kinks, (0, -kinks.size % _SUBSTEPS)))
    breakpoints = [np.broadcast_to(ago, (energies.size, ago.size)), 1 / (1 / stretched + 1 / cooling)]
    times = np.sort(np.clip(np.hstack(breakpoints), 0, longest), axis=1)[:, ::-1]

    middles, widths = (times[:, 1:] + times[:, :-1]) / 2, -np.diff(times, axis=1)
    injected = halo.path(energy, middles).weight * history.luminosity(halo.age - middles) * widths
    injected /= np.maximum(injected.max(axis=1, keepdims=True), 1e-300)
    injected = injected.reshape(energies.size, -1, _SUBSTEPS).sum(axis=2)
    # The particles of all ages share one path. Its D is such that each age gets its own ∫D dτ.
    edges = times[:, ::_SUBSTEPS]
    duration = -np.diff(edges, axis=1)
    spread = np.maximum(-np.diff(edges * rate / halo.path(energy, edges).rate, axis=1), duration)
    out = np.empty((*duration.shape, kernels.SOURCE + 1))
    out[..., kernels.DURATION] = duration * rate
    out[..., kernels.RATE] = duration / np.maximum(spread, 1e-300)  # from the mean D, which a long step needs
    out[..., kernels.SOURCE] = injected / np.maximum(duration, 1e-300)
    return out


def _beam_moments(kappa: Array) -> Array:
    """⟨P_l⟩ of von Mises–Fisher beams, along a new second axis, from the ratios of their Bessel functions."""
    ratios = np.ones((_ORDERS, *kappa.shape))
    start = _ORDERS + 12.0
    ratio = kappa / (start + np.hypot(start + 1, kappa))
    for order in range(int(start) - 1, 0, -1):
        ratio = kappa / (2 * order + 1 + kappa * ratio)
        if order < _ORDERS:
            ratios[order] = ratio
    return np.cumprod(ratios, axis=0).swapaxes(0, 1)


class Directions:
    """For these electron energies in GeV, and radii from `nearest` to `farthest`, at today's age."""

    def __init__(self, halo: Halo, energies: Array, nearest: float, farthest: float, resolution: float) -> None:
        highest = min(float(energies.max()), halo.spectrum.end)
        scatterings = float(halo.scattering_rate(highest) * halo.losses.cooling_time(highest))
        sharpness = min(max(_SMOOTH_FROM / scatterings, 1) ** 0.5, _SHARPEST)
        self._step = _LOG_STEP / max(resolution, sharpness) ** 0.5
        paths = LIGHT_SPEED / halo.scattering_rate(energies)
        self._sharpness = 3 * paths
        self._first = np.log(max(nearest, min(_SERIES_FROM[0] * paths.min(), farthest))) - 2 * self._step
        radii = np.exp(self._first + self._step * np.arange(max((np.log(farthest) - self._first) / self._step, 1) + 3))
        scaled = radii[:, None] / paths
        moments = np.zeros((radii.size, _ORDERS, energies.size))
        for number, steps in enumerate(_path_steps(halo, energies, resolution)):
            if (first := int(np.searchsorted(scaled[:, number], _SERIES_FROM[0]))) < radii.size:
                moments[first:, :, number] = self._at_radii(scaled[first:, number], steps)

        scaled_density = moments[:, 0] / scaled**2  # the transform has r³
        known = scaled_density > _KNOWN_SHARE * scaled_density.max(axis=0)
        turned_on = np.clip(np.log(scaled / _SERIES_FROM[0]) / np.log(_SERIES_FROM[1] / _SERIES_FROM[0]), 0, 1)
        # Past the first unknown radius, each takes the place of the last known one.
        known &= np.cumsum(~known & (np.cumsum(known, axis=0) > 0), axis=0) == 0
        held = np.maximum.accumulate(np.where(known, np.arange(radii.size)[:, None], -1), axis=0)
        means = np.take_along_axis(moments / np.where(known, moments[:, 0], np.inf)[:, None], held[:, None], axis=0)
        orders = np.arange(_ORDERS)[:, None]
        counted = np.clip((_FEWEST_ORDERS + _ORDERS_PER_BEAM / np.sqrt(scaled))[:, None] - orders, 0, 1)
        # A narrow beam cannot be held while ours widens, so where the ratios end within it, ours alone goes on.
        weight = np.sin(np.pi / 2 * turned_on) ** 2 * (held >= 0) * (known | (np.take_along_axis(scaled, held, 0) > 1))
        terms = (2 * orders + 1) * (means - _beam_moments(3 / np.maximum(scaled, _SERIES_FROM[0]))) * counted
        self._terms = np.ascontiguousarray(terms * weight[:, None])
        self._terms[:, 0] = 1 - weight  # the series has no such term
        highest = (self._terms.any(axis=2) * np.arange(1, _ORDERS + 1)).max(axis=1)
        self._orders = np.maximum.reduce([np.roll(highest, shift) for shift in (1, 0, -1, -2)])

    def _at_radii(self, radii: Array, steps: Array) -> Array:
        """r³·N_l[radius, l], up to a factor, at radii in mean free paths that ascend by our step."""
        first, filters = _filters(self._step)
        wavenumbers = np.exp(self._step * (first + np.arange(radii.size - 1 + filters.shape[1]))) / radii[-1]
        needed = _FEWEST_MOMENTS + _MOMENTS_PER_ROOT * np.cbrt(wavenumbers)
        firsts = np.searchsorted(needed, np.arange(int(needed[-1])))
        moments, out = np.zeros((firsts.size + 1, wavenumbers.size)), np.zeros((radii.size, _ORDERS))
        kernels.march(wavenumbers, firsts, steps, moments)
        kernels.to_radii(moments, filters, out)
        return out

    def weigh(self, r: Array, versines: Array, left_behind: Array, amounts: Array) -> None:
        """Multiply amounts[node, energy] by 4π times the chance per sr of a direction at 1 − μ to the radius.

        Where the beam stands alone, the shares `left_behind` by a source that has dimmed are isotropic.
        """
        places = (np.log(r) - self._first) / self._step
        kernels.weigh_by_direction(
            self._terms, self._orders, places, r, versines, self._sharpness, left_behind, amounts
        )
