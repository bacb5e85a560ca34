"""The Legendre moments of the directions of continuously injected particles, under small-angle scattering.

Let μ be the cosine between a particle's direction and the radius, so that f(r, μ) = Σ (2l + 1) P_l(μ) N_l(r)/4π. The
transforms g_l(k) of the moments are marched along each energy's cooling path, from the first injection to today:

    dg_l/dt = −λ l(l + 1)/2 · g_l − kc[(l + 1) g_(l+1) − l g_(l−1)]/(2l + 1) + δ_l0 · L · n,
    N_l(r) = ∫ k² j_l(kr) g_l dk/2π².

Here λ = c²/3D is the scattering rate on that path, L the source's history, and n the Green's function in energy.
`path_steps` gives λ and L·n for each step, and `moments_at` marches and transforms, with the loops of
`direction_kernels`. Their lengths and times are in today's mean free path and scattering time. Only the ratios N_l/N₀
are meaningful, since constant factors are left out.
"""

from functools import lru_cache

import numpy as np
from scipy import special

from subluminal.halo import direction_kernels as kernels
from subluminal.halo.model import Halo
from subluminal.halo.panels import variable
from subluminal.numerics.arrays import Array

ORDERS = 37  # the moments that are transformed; they resolve the beam from 0.035 mean free paths on

# The transform from k to r.
_FILTER_RANGE = (0.01, 500.0)  # the values of kr that it samples
_FILTER_EDGE = 2.2  # the width over which its band of frequencies in ln k is cut off, so that it does not ring

# The steps along a cooling path.
_STEPS = 24  # spaced evenly in the variable s of `panels`
_STEPS_NEAR_BIRTH = 6  # these are added after the source's start, where L changes fastest
_SUBSTEPS = 4  # a step's injection is summed over so many
_SHORTEST_STEP = 0.03  # a share of the scattering time, or of the whole path if that is shorter
_HISTORY_TOLERANCE = 3e-3  # kinks of L that matter at this tolerance end a substep
_HIGHEST_START = 1e3  # a path starts at no more than this times today's energy,
_DEEPEST_START = 12  # and no more than these e-folds into the cutoff


def _moments_needed(wavenumbers: Array) -> Array:
    """Return how many moments the march needs at each k. Structure on smaller scales has narrower beams."""
    return 8 + 7.0 * np.cbrt(wavenumbers)


@lru_cache(maxsize=4)
def _filters(step: float) -> tuple[int, Array]:
    """Return the first n, and the weights[l, n] for which Σ weight·g(e^(n·step)/r) = r³ ∫ k² j_l(kr) g dk.

    They are the Mellin transform of j_l, cut off smoothly at the highest frequency that samples of k·g can hold.
    """
    first, last = np.floor(np.log(_FILTER_RANGE) / step).astype(int)
    log_kr = step * np.arange(first, last + 1)
    nyquist = np.pi / step
    frequency, spacing = np.linspace(0, nyquist + 5 * _FILTER_EDGE, 300, retstep=True)
    s = 2 + 1j * frequency
    order = np.arange(ORDERS)[:, None]
    mellin = 2 ** (s - 2) * np.exp(special.loggamma((order + s) / 2) - special.loggamma((3 + order - s) / 2))
    trapezoid = np.where(frequency > 0, spacing, spacing / 2)
    window = special.erfc((frequency - nyquist) / _FILTER_EDGE) / 2 * trapezoid
    weights = (mellin * window @ np.exp(-1j * np.outer(frequency, log_kr))).real
    return int(first), np.ascontiguousarray(step / np.sqrt(np.pi) * np.exp(log_kr) * weights)


def _longest_flight(halo: Halo, energy: Array) -> Array:
    """Return the flight time in yr of the oldest particles that matter at each energy."""
    spectrum = halo.spectrum
    lowest_start = np.maximum(energy, spectrum.min_energy)
    in_cutoff = spectrum.energy_at_fall(spectrum.fall(lowest_start) + _DEEPEST_START)
    highest_start = np.minimum(np.minimum(spectrum.top, _HIGHEST_START * lowest_start), in_cutoff)
    highest_start = np.maximum(highest_start, (1 + 1e-9) * energy)
    return np.minimum(halo.history.switched_ago[0], halo.green.drift.time_between(energy, highest_start))


def _history_edges(halo: Halo, resolution: float) -> Array:
    """Return the times ago, in yr, at which the history needs a substep to end. They fill whole steps."""
    history = halo.history
    since_start = history.switched_ago[0]
    timescale = min(history.timescale, 1e9 * since_start)  # a constant source's is infinite
    count = int(np.ceil(_STEPS_NEAR_BIRTH * resolution)) * _SUBSTEPS
    after_start = timescale * np.expm1(np.linspace(0, np.log1p(since_start / timescale), count + 1))
    kinks = np.append(history.switched_ago[1:], halo.age - history.breakpoints(_HISTORY_TOLERANCE / resolution**4))
    return np.append(since_start - after_start, np.pad(kinks, (0, -kinks.size % _SUBSTEPS)))


def _substep_edges(halo: Halo, energy: Array, resolution: float) -> Array:
    """Return the descending times ago[energy, edge], in yr, at which substeps end. `energy` is a column."""
    cooling_time = halo.green.drift.cooling_time(energy)
    longest = _longest_flight(halo, energy)
    shortest = _SHORTEST_STEP * np.minimum(1 / halo.scattering_rate(energy), longest)
    first_s = variable(shortest, cooling_time)
    last_s = np.minimum(variable(longest, cooling_time), np.log(longest) + 30)  # s is infinite at the cooling time
    count = int(np.ceil(_STEPS * resolution)) * _SUBSTEPS
    exp_s = np.exp(np.linspace(first_s[:, 0], last_s[:, 0], count, axis=1))
    path_edges = 1 / (1 / exp_s + 1 / cooling_time)
    history_edges = _history_edges(halo, resolution)
    edges = np.hstack([np.broadcast_to(history_edges, (energy.size, history_edges.size)), path_edges])
    return np.sort(np.clip(edges, 0, longest), axis=1)[:, ::-1]


def path_steps(halo: Halo, energies: Array, resolution: float) -> Array:
    """Return steps[energy, step, column] up to today, for energies in GeV. `direction_kernels` names the columns."""
    energy = energies[:, None]
    todays_rate = halo.scattering_rate(energy)
    times = _substep_edges(halo, energy, resolution)

    middles = (times[:, 1:] + times[:, :-1]) / 2
    widths = -np.diff(times, axis=1)
    injected = halo.path(energy, middles).weight * halo.history.luminosity(halo.age - middles) * widths
    injected /= np.maximum(injected.max(axis=1, keepdims=True), 1e-300)
    injected = injected.reshape(energies.size, -1, _SUBSTEPS).sum(axis=2)

    # The particles of all ages share one path. Its D is such that each age gets its own ∫D dτ.
    edges = times[:, ::_SUBSTEPS]
    duration = -np.diff(edges, axis=1)
    spread_until_today = edges * todays_rate / halo.path(energy, edges).rate  # ∫D dτ over today's D
    spread = np.maximum(-np.diff(spread_until_today, axis=1), duration)

    steps = np.empty((*duration.shape, kernels.SOURCE + 1))
    steps[..., kernels.DURATION] = duration * todays_rate
    steps[..., kernels.RATE] = duration / np.maximum(spread, 1e-300)  # from the mean D, which a long step needs
    steps[..., kernels.SOURCE] = injected / np.maximum(duration, 1e-300)
    return steps


def moments_at(radii: Array, log_step: float, steps: Array) -> Array:
    """Return r³·N_l as [radius, l] for one energy's `path_steps`, at radii that ascend by `log_step` in ln r."""
    first, filters = _filters(log_step)
    wavenumbers = np.exp(log_step * (first + np.arange(radii.size - 1 + filters.shape[1]))) / radii[-1]
    needed = _moments_needed(wavenumbers)
    first_wavenumbers = np.searchsorted(needed, np.arange(int(needed[-1])))  # at which each moment is needed
    transforms = np.zeros((first_wavenumbers.size + 1, wavenumbers.size))
    kernels.march(wavenumbers, first_wavenumbers, steps, transforms)
    moments = np.zeros((radii.size, ORDERS))
    kernels.to_radii(transforms, filters, moments)
    return moments
