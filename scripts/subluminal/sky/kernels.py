"""The compiled inner loops of the line-of-sight integrals."""

import math

import numpy as np
from numba import types

from subluminal.numerics import simd
from subluminal.numerics.arrays import Array
from subluminal.numerics.jit import helper, kernel, reads, run_routine, scratch, writes
from subluminal.numerics.stencils import STENCIL
from subluminal.propagators.table_kernel import BLOCK, GAP, LOG_DENSITY, SCRATCH_SIZE, TIME, XI_SQUARED

LOG_OF_NOTHING = -800.0
RATE, COOLING, PER_KNOT_RANGE = range(3)  # the columns of `Emissivity.describe_flights`
PLACE, LOG_PER_PATH, LOG_WEIGHT = range(3)  # the channels of a burst's splines

_ALL_ENDED = 20.0  # mean free paths, within which every flight ends
# A stencil is no guide where its roughness passes the first times its step plus the second.
_ROUGH_SHARE, _ROUGH = 0.3, 0.2
_LOG_OF_SOMETHING = -400.0  # a value above it next to nothing marks the light cone, not a tail that underflows
_ROW = BLOCK + 8  # a block of energies at one radius of a stencil
_ROWS_SIZE = STENCIL * _ROW


@kernel(reads(1, types.int64), reads(), reads(2), reads(2), reads(2), writes(3), allocates=False)
def deposit(lines: Array, flight_times: Array, amounts: Array, places: Array, flights: Array, out: Array) -> None:
    """Share amounts[node, electron] linearly among out[line, energy, knot].

    `places` is each amount's fractional index on the energy grid; it has one row if all nodes share it.
    With more than one knot the emission is beamed: an amount is cut by the chance 1 − e^(−λt) that a flight
    ends before the observer, and filed under the knots of `Emissivity`, whose `flights` describe each energy.
    """
    last_energy, last_knot = out.shape[1] - 1, out.shape[2] - 1
    for node in range(lines.size):
        line, row = lines[node], node if places.shape[0] > 1 else 0
        for electron in range(amounts.shape[1]):
            amount, place = amounts[node, electron], places[row, electron]
            if not (amount > 0.0 and 0.0 <= place <= last_energy):
                continue
            energy = min(int(place), last_energy - 1)
            upper = place - energy
            rate = flights[energy, RATE] + upper * (flights[energy + 1, RATE] - flights[energy, RATE])
            depth = flight_times[node] * rate
            if last_knot == 0 or depth > _ALL_ENDED:
                out[line, energy, last_knot] += amount * (1.0 - upper)
                out[line, energy + 1, last_knot] += amount * upper
                continue
            progress = depth / 3 * (1.0 - depth / 6) if depth < 1e-5 else 1.0 - simd.exp(-depth / 3)
            ended = progress * (3.0 - progress * (3.0 - progress))
            nearest = energy + (upper > 0.5)
            cooled = simd.log(1.0 + progress * flights[nearest, COOLING])
            position = min(cooled * flights[nearest, PER_KNOT_RANGE], 1.0) * last_knot
            knot = min(int(position), last_knot - 1)
            later = amount * ended * (position - knot)
            earlier = amount * ended - later
            out[line, energy, knot] += earlier * (1.0 - upper)
            out[line, energy + 1, knot] += earlier * upper
            out[line, energy, knot + 1] += later * (1.0 - upper)
            out[line, energy + 1, knot + 1] += later * upper


@helper
def _add_row(table: Array, place: float, weight: float, out: Array) -> None:
    """Add weight·table[place] at a fractional row: nothing before the first, and the last one past it."""
    if place >= 0.0:
        below = min(int(place), table.shape[0] - 2)
        upper = weight * min(place - below, 1.0)
        for column in range(out.size):
            out[column] += (weight - upper) * table[below, column] + upper * table[below + 1, column]


@kernel(reads(2), reads(), writes(2), allocates=False)
def interpolate_rows(table: Array, places: Array, out: Array) -> None:
    """Add to out[i] the table at the fractional row places[i]."""
    for i in range(places.size):
        _add_row(table, places[i], 1.0, out[i])


@kernel(reads(2), reads(3), reads(3), reads(2), writes(3), allocates=False)
def average_along_flights(rates: Array, places: Array, weights: Array, ended: Array, out: Array) -> None:
    """Fill out[energy, knot] with the sum of weights·rates[places] over the nodes before the knot, over `ended`.

    `places` and `weights` are shaped (energy, interval, node). At the first knot it is `rates` itself.
    """
    for energy in range(out.shape[0]):
        total = out[energy, 0]
        for photon in range(total.size):
            total[photon] = 0.0
        for interval in range(places.shape[1]):
            for node in range(places.shape[2]):
                _add_row(rates, places[energy, interval, node], weights[energy, interval, node], total)
            for photon in range(total.size):
                out[energy, interval + 1, photon] = total[photon] / ended[energy, interval + 1]
        for photon in range(total.size):
            total[photon] = rates[energy, photon]


@helper
def _cubic(cubics: Array, cell: int, channel: int, first: int, x: float, out: Array) -> None:
    a, b = cubics[cell, channel, 0, first:], cubics[cell, channel, 1, first:]
    c, d = cubics[cell, channel, 2, first:], cubics[cell, channel, 3, first:]
    for i in range(out.size):
        out[i] = ((a[i] * x + b[i]) * x + c[i]) * x + d[i]


@kernel(
    types.int64, reads(), reads(4), reads(), reads(), reads(), reads(), reads(), writes(2), writes(2), allocates=False
)
def weigh_burst(
    shape: int,
    table: Array,
    cubics: Array,
    steps: Array,
    flown: Array,
    xi_squared: Array,
    gaps: Array,
    weights: Array,
    all_amounts: Array,
    all_places: Array,
) -> None:
    """Fill the last two, shaped (node, electron), with the weighted density and the place on the energy grid.

    cubics[cell, channel, power, electron] gives, at each node's fractional cell `steps`, the channels: that
    place, ln(1/l), and ln of the density apart from the propagator's shape.
    """
    work = scratch(SCRATCH_SIZE)
    for node in range(steps.size):
        cell = min(int(steps[node]), cubics.shape[0] - 1)
        x, length, weight = steps[node] - cell, flown[node], weights[node]
        own_xi_squared, gap = xi_squared[node], gaps[node]
        for first in range(0, all_amounts.shape[1], BLOCK):
            places, amounts = all_places[node, first : first + BLOCK], all_amounts[node, first : first + BLOCK]
            _cubic(cubics, cell, PLACE, first, x, places)
            _cubic(cubics, cell, LOG_PER_PATH, first, x, amounts)
            for i in range(amounts.size):
                work[TIME + i] = length * simd.exp(amounts[i])
                work[XI_SQUARED + i], work[GAP + i] = own_xi_squared, gap
            run_routine(shape, table, work, amounts.size)
            _cubic(cubics, cell, LOG_WEIGHT, first, x, amounts)
            for i in range(amounts.size):
                amounts[i] = weight * simd.exp(amounts[i] + work[LOG_DENSITY + i])


@kernel(reads(3), reads(2), reads(1, types.int64), reads(), reads(2), reads(), reads(2), writes(2), allocates=False)
def interpolate_density(
    log_density: Array,
    ceilings: Array,
    firsts: Array,
    shares: Array,
    weights: Array,
    rough_terms: Array,
    time_weights: Array,
    out: Array,
) -> None:
    """Fill out[node, energy] from ln N[radius, time, energy], by the stencils of `numerics.stencils` in ln r.

    It is linear where a stencil meets the edge of the light cone. In time it stays below ceilings[radius, energy].
    """
    rows, energies = scratch(_ROWS_SIZE), log_density.shape[2]
    r0, r1, r2 = rough_terms[0], rough_terms[1], rough_terms[2]
    r3, r4, r5 = rough_terms[3], rough_terms[4], rough_terms[5]
    for node in range(firsts.size):
        first, outer, own = firsts[node], shares[node], weights[node]
        w0, w1, w2, w3, w4, w5 = own[0], own[1], own[2], own[3], own[4], own[5]
        log_inner_share = math.log(1.0 - outer + 1e-300)
        for start in range(0, energies, BLOCK):
            count = min(BLOCK, energies - start)
            for row in range(STENCIL):
                for time in range(log_density.shape[1]):
                    weight = time_weights[node, time]
                    for i in range(count):
                        so_far = rows[row * _ROW + i] if time else 0.0
                        rows[row * _ROW + i] = so_far + weight * log_density[first + row, time, np.uint64(start + i)]
                for i in range(count):
                    rows[row * _ROW + i] = min(rows[row * _ROW + i], ceilings[first + row, np.uint64(start + i)])
            for i in range(count):
                a, b, c = rows[i], rows[_ROW + i], rows[2 * _ROW + i]
                d, e, f = rows[3 * _ROW + i], rows[4 * _ROW + i], rows[5 * _ROW + i]
                rough = abs(r0 * a + r1 * b + r2 * c + r3 * d + r4 * e + r5 * f) > _ROUGH_SHARE * abs(d - c) + _ROUGH
                value = c + outer * (d - c) if rough else w0 * a + w1 * b + w2 * c + w3 * d + w4 * e + w5 * f
                at_light_cone = (d < LOG_OF_NOTHING + 1.0) & (c > _LOG_OF_SOMETHING)
                out[node, np.uint64(start + i)] = simd.exp(c + log_inner_share if at_light_cone else value)
