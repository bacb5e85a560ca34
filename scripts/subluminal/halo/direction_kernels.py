"""The compiled loops of `directions`."""

import math

import numpy as np
from numba import types

from subluminal.numerics import simd
from subluminal.numerics.arrays import Array
from subluminal.numerics.jit import helper, kernel, reads, summing_helper, writes

DURATION, RATE, SOURCE = range(3)  # the columns of a step along a cooling path, in units of today's scattering time
_IMPLICIT = 1 - math.sqrt(0.5)  # of each stage; with it the two-stage scheme is L-stable and of second order


@helper
def _factor(couplings: Array, damping: float, firsts: Array, inverses: Array) -> None:
    """Eliminate from the highest moment down. `firsts[l]` is the first wavenumber that has the moment l."""
    for order in range(firsts.size - 1, -1, -1):
        diagonal = 1.0 + damping * order * (order + 1) / 2
        product = (order + 1.0) ** 2 / ((2 * order + 1.0) * (2 * order + 3.0))
        own, above, scaled = (
            inverses[order, firsts[order] :],
            inverses[order + 1, firsts[order] :],
            couplings[firsts[order] :],
        )
        for k in range(scaled.size):
            own[k] = 1.0 / (diagonal + product * scaled[k] * scaled[k] * above[k])


@helper
def _solve(couplings: Array, firsts: Array, inverses: Array, moments: Array) -> None:
    for order in range(firsts.size - 1, -1, -1):
        first, share = firsts[order], (order + 1.0) / (2 * order + 1.0)
        own, above, inverse, scaled = (
            moments[order, first:],
            moments[order + 1, first:],
            inverses[order, first:],
            couplings[first:],
        )
        for k in range(scaled.size):
            own[k] = (own[k] - share * scaled[k] * above[k]) * inverse[k]
    for order in range(1, firsts.size):
        first, share = firsts[order], order / (2 * order + 1.0)
        own, below, inverse, scaled = (
            moments[order, first:],
            moments[order - 1, first:],
            inverses[order, first:],
            couplings[first:],
        )
        for k in range(scaled.size):
            own[k] += share * scaled[k] * below[k] * inverse[k]


@kernel(reads(), reads(1, types.int64), reads(2), writes(2))
def march(wavenumbers: Array, firsts: Array, steps: Array, moments: Array) -> None:
    """Fill moments[l, k], zeros with one row more than `firsts`, by the steps of

    dg_l/dt = −λ l(l + 1)/2·g_l − k[(l + 1)g_(l+1) − l g_(l−1)]/(2l + 1) + δ_l0·source.
    """
    inverses, stage = np.zeros_like(moments), np.zeros_like(moments)
    for step in range(steps.shape[0]):
        length = _IMPLICIT * steps[step, DURATION]
        if length <= 0.0:
            continue
        couplings, added = length * wavenumbers, length * steps[step, SOURCE]
        _factor(couplings, length * steps[step, RATE], firsts, inverses)
        for order in range(firsts.size):
            for k in range(firsts[order], wavenumbers.size):
                stage[order, k] = moments[order, k]
        stage[0] += added
        _solve(couplings, firsts, inverses, stage)
        for order in range(firsts.size):
            own, first_stage = moments[order, firsts[order] :], stage[order, firsts[order] :]
            for k in range(own.size):
                own[k] += (1 - _IMPLICIT) / _IMPLICIT * (first_stage[k] - own[k])
        moments[0] += added
        _solve(couplings, firsts, inverses, moments)


@summing_helper
def _dot(first: Array, second: Array) -> float:
    total = 0.0
    for i in range(first.size):
        total += first[i] * second[i]
    return total


@kernel(reads(2), reads(2), writes(2))
def to_radii(moments: Array, filters: Array, out: Array) -> None:
    """Fill out[radius, l] with filters[l] along moments[l]. Each larger radius starts one wavenumber lower."""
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
    sharpness: Array,
    isotropic: Array,
    amounts: Array,
) -> None:
    """Scale amounts[node, energy] by 4π times the chance per sr of a direction at 1 − μ = `versines` to the radius.

    That is a von Mises–Fisher beam of κ = sharpness[energy]/r, plus Σ terms[radius, l, energy]·P_l(μ) for l below
    orders[radius], cubic at the fractional radius indices `places`. terms[radius, 0, energy] is the share of the beam
    that the series leaves alone; of that, the shares isotropic[node, energy] are no beam, if there are any.
    """
    chances = np.empty(sharpness.size)
    for node in range(places.size):
        for energy in range(chances.size):
            kappa = sharpness[energy] / r[node]
            norm = 1.0 + kappa if kappa < 1e-5 else 2.0 * kappa / (1.0 - simd.exp(-2.0 * kappa))
            chances[energy] = norm * simd.exp(-kappa * versines[node])
        first = min(max(int(places[node]) - 1, 0), terms.shape[0] - 4)
        x, mu = min(max(places[node] - first, 0.0), 3.0), 1.0 - versines[node]
        w0, w1 = -(x - 1) * (x - 2) * (x - 3) / 6, x * (x - 2) * (x - 3) / 2
        w2, w3 = -x * (x - 1) * (x - 3) / 2, x * (x - 1) * (x - 2) / 6
        for energy in range(isotropic.shape[1]):
            alone = w0 * terms[first, 0, energy] + w1 * terms[first + 1, 0, energy]
            alone += w2 * terms[first + 2, 0, energy] + w3 * terms[first + 3, 0, energy]
            chances[energy] += alone * isotropic[node, energy] * (1.0 - chances[energy])
        previous, legendre = 1.0, mu
        for order in range(1, orders[first + 1]):
            a, b, c, d = terms[first, order], terms[first + 1, order], terms[first + 2, order], terms[first + 3, order]
            for energy in range(chances.size):
                chances[energy] += legendre * (w0 * a[energy] + w1 * b[energy] + w2 * c[energy] + w3 * d[energy])
            previous, legendre = legendre, ((2 * order + 1) * mu * legendre - order * previous) / (order + 1)
        for energy in range(chances.size):
            amounts[node, energy] *= chances[energy] if chances[energy] > 0.0 else 0.0
