"""The compiled loops for the directions of particles under small-angle scattering.

With μ the cosine between a particle's direction and the radius, the density is Σ (2l + 1) P_l(μ) N_l(r)/4π per sr.
`march` advances the transforms g_l(k) of the Legendre moments N_l, at the wavenumber k and the scattering rate λ.
Its units are today's mean free path and scattering time:

    dg_l/dt = −λ l(l + 1)/2 · g_l − k[(l + 1) g_(l+1) − l g_(l−1)]/(2l + 1) + δ_l0 · source.

`to_radii` takes N_l(r) ∝ ∫ k² j_l(kr) g_l dk as a discrete convolution in ln k. Both serve `legendre_moments`.
`weigh_by_direction` sums the distribution of directions that `directions` has tabulated.
"""

import math

import numpy as np
from numba import types

from subluminal.numerics import simd
from subluminal.numerics.arrays import Array
from subluminal.numerics.jit import helper, kernel, reads, summing_helper, writes

# The columns of steps[step, column] along a cooling path.
DURATION = 0  # in today's scattering times
RATE = 1  # λ over today's
SOURCE = 2  # the particles that are injected per time, up to a factor

# Each step has two implicit stages (Alexander 1977). With this share of the step, it is L-stable and of second order.
_STAGE_SHARE = 1 - math.sqrt(0.5)


@helper
def _factor(couplings: Array, damping: float, firsts: Array, inverses: Array) -> None:
    """Fill inverses[l, k] with the inverse pivots of a stage's tridiagonal matrix, from the highest moment down.

    For a stage of length h, the `couplings` are hk and the `damping` is hλ.
    """
    for order in range(firsts.size - 1, -1, -1):
        first = firsts[order]
        diagonal = 1.0 + damping * order * (order + 1) / 2
        off_diagonals = (order + 1.0) ** 2 / ((2 * order + 1.0) * (2 * order + 3.0))
        inverse = inverses[order, first:]
        inverse_above = inverses[order + 1, first:]
        coupling = couplings[first:]
        for k in range(coupling.size):
            inverse[k] = 1.0 / (diagonal + off_diagonals * coupling[k] * coupling[k] * inverse_above[k])


@helper
def _solve(couplings: Array, firsts: Array, inverses: Array, moments: Array) -> None:
    """Solve a stage's tridiagonal system in place, by a sweep down the moments and one back up."""
    for order in range(firsts.size - 1, -1, -1):
        first = firsts[order]
        share = (order + 1.0) / (2 * order + 1.0)
        moment = moments[order, first:]
        above = moments[order + 1, first:]
        inverse = inverses[order, first:]
        coupling = couplings[first:]
        for k in range(coupling.size):
            moment[k] = (moment[k] - share * coupling[k] * above[k]) * inverse[k]
    for order in range(1, firsts.size):
        first = firsts[order]
        share = order / (2 * order + 1.0)
        moment = moments[order, first:]
        below = moments[order - 1, first:]
        inverse = inverses[order, first:]
        coupling = couplings[first:]
        for k in range(coupling.size):
            moment[k] += share * coupling[k] * below[k] * inverse[k]


@kernel(reads(), reads(1, types.int64), reads(2), writes(2))
def march(wavenumbers: Array, firsts: Array, steps: Array, moments: Array) -> None:
    """Advance moments[l, k] = g_l(k) from zero through all the steps.

    `firsts[l]` is the index of the first wavenumber that needs the moment l. `moments` has one more row, which stays 0.
    """
    inverses = np.zeros_like(moments)
    stage = np.zeros_like(moments)
    for step in range(steps.shape[0]):
        length = _STAGE_SHARE * steps[step, DURATION]
        if length <= 0.0:
            continue
        couplings = length * wavenumbers
        injected = length * steps[step, SOURCE]
        _factor(couplings, length * steps[step, RATE], firsts, inverses)

        # The first stage is a backward Euler step.
        for order in range(firsts.size):
            for k in range(firsts[order], wavenumbers.size):
                stage[order, k] = moments[order, k]
        stage[0] += injected
        _solve(couplings, firsts, inverses, stage)

        # The second extends the first one's slope, and ends the step with the same matrix.
        for order in range(firsts.size):
            moment = moments[order, firsts[order] :]
            first_stage = stage[order, firsts[order] :]
            for k in range(moment.size):
                moment[k] += (1 - _STAGE_SHARE) / _STAGE_SHARE * (first_stage[k] - moment[k])
        moments[0] += injected
        _solve(couplings, firsts, inverses, moments)


@summing_helper
def _dot(first: Array, second: Array) -> float:
    total = 0.0
    for i in range(first.size):
        total += first[i] * second[i]
    return total


@kernel(reads(2), reads(2), writes(2))
def to_radii(moments: Array, filters: Array, out: Array) -> None:
    """Fill out[radius, l] with Σ_n filters[l, n]·moments[l, first + n]. Each larger radius starts one k lower."""
    for radius in range(out.shape[0]):
        first = out.shape[0] - 1 - radius
        for order in range(min(out.shape[1], moments.shape[0])):
            out[radius, order] = _dot(filters[order], moments[order, first : first + filters.shape[1]])


@kernel(reads(3), reads(1, types.int64), reads(), reads(), reads(), reads(), reads(2), writes(2))
def weigh_by_direction(
    terms: Array,
    orders: Array,
    places: Array,
    r: Array,
    versines: Array,
    kappa_times_r: Array,
    isotropic: Array,
    amounts: Array,
) -> None:
    """Multiply amounts[node, energy] by 4π times the chance per sr of the direction with 1 − μ = `versines`:

        p = 2κ e^(−κ(1 − μ))/(1 − e^(−2κ)) + Σ terms[radius, l, energy]·P_l(μ),  for 0 < l < orders[radius].

    A *node* is a point at the radius `r`. The first term is a beam along the radius, with κ = `kappa_times_r`/r.
    The terms are interpolated by cubics at the fractional indices `places`. terms[radius, 0, energy] is the share by
    which the series is turned off. Of that share, isotropic[node, energy] has p = 1. That array may have no columns.
    """
    chances = np.empty(kappa_times_r.size)
    for node in range(places.size):
        for energy in range(chances.size):
            kappa = kappa_times_r[energy] / r[node]
            norm = 1.0 + kappa if kappa < 1e-5 else 2.0 * kappa / (1.0 - simd.exp(-2.0 * kappa))
            chances[energy] = norm * simd.exp(-kappa * versines[node])

        # Lagrange's weights for four radii from `first` on.
        first = min(max(int(places[node]) - 1, 0), terms.shape[0] - 4)
        x = min(max(places[node] - first, 0.0), 3.0)
        w0 = -(x - 1) * (x - 2) * (x - 3) / 6
        w1 = x * (x - 2) * (x - 3) / 2
        w2 = -x * (x - 1) * (x - 3) / 2
        w3 = x * (x - 1) * (x - 2) / 6

        for energy in range(isotropic.shape[1]):
            without_series = w0 * terms[first, 0, energy] + w1 * terms[first + 1, 0, energy]
            without_series += w2 * terms[first + 2, 0, energy] + w3 * terms[first + 3, 0, energy]
            chances[energy] += without_series * isotropic[node, energy] * (1.0 - chances[energy])

        mu = 1.0 - versines[node]
        previous = 1.0  # P_(l−1)(μ)
        legendre = mu  # P_l(μ)
        for order in range(1, orders[first + 1]):
            a, b, c, d = terms[first, order], terms[first + 1, order], terms[first + 2, order], terms[first + 3, order]
            for energy in range(chances.size):
                chances[energy] += legendre * (w0 * a[energy] + w1 * b[energy] + w2 * c[energy] + w3 * d[energy])
            previous, legendre = legendre, ((2 * order + 1) * mu * legendre - order * previous) / (order + 1)
        for energy in range(chances.size):
            amounts[node, energy] *= chances[energy] if chances[energy] > 0.0 else 0.0
