"""The compiled inner loops of the intensity I = 1/(4π) ∫dz ∫dE N·P along lines of sight.

N is the density of the particles of energy E at the distance z, and P(E, E_γ) the photon rate of one. The integral over
z is a sum over *nodes*, which are points on the lines. A *place* is a fractional index into a table.

- `deposit` sums N·dz over each line's nodes, onto the energies at which P is tabulated.
- `interpolate_rows` reads that table of P, and `average_along_flights` averages it as a particle flies and cools.
- `weigh_burst` gives N·dz at the nodes for a burst, which is one moment's injection.
- `interpolate_retarded` reads N, or another quantity f, from a table of ln f over radius and time. The time is the
  *retarded* one, at which the light left.

Each states its formula, and works on one block of energies at a time, in loops that the compiler can vectorise.
"""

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
_ROUGH = 0.2  # a stencil is no guide where its roughness, which is like a fifth difference, passes this
_ROUGH_SHARE = 0.3  # plus this share of the change of ln f over its middle cell
_LOG_OF_SOMETHING = -400.0  # a value above it next to nothing marks the light cone, not a tail that underflows
_MOST_OVERSHOOT = 1.0  # in ln f; where the first particles cool to an energy, f leaps and a polynomial swings far above
# A stencil's error over its roughness lies between 0.005 for a smooth function and 0.04 at a kink.
_ERROR_PER_ROUGHNESS = 0.015
_UNRELIABLE = 0.003  # from this relative error on, a value may be as great as its neighbours
_ROW = BLOCK + 8  # a block of energies at one radius of a stencil
_GREATEST = STENCIL * _ROW  # where the scratch has one more such block
_ROWS_SIZE = _GREATEST + _ROW


@kernel(reads(1, types.int64), reads(), reads(2), reads(2), reads(2), writes(3), allocates=False)
def deposit(lines: Array, flight_times: Array, amounts: Array, places: Array, flights: Array, out: Array) -> None:
    """Share amounts[node, electron] linearly among out[line, energy, knot], which so becomes Σ amount·ζ.

    `places` is each amount's fractional index on the energy grid; it has one row if all nodes share it.
    With more than one knot the emission is beamed: an amount is cut by the chance ζ = 1 − e^(−λt) that a flight
    ends within the light's time t to the observer. The mean P of such flights depends on their *progress*
    p = 1 − e^(−λt/3). It is tabulated at *knots* from p = 0 to 1, which are even in ln(1 + 3pb/λE). At each energy,
    `flights` has the scattering rate λ, 3b/λE with the loss rate b, and 1/ln(1 + 3b/λE).
    """
    last_energy = out.shape[1] - 1
    last_knot = out.shape[2] - 1
    for node in range(lines.size):
        line = lines[node]
        row = node if places.shape[0] > 1 else 0
        for electron in range(amounts.shape[1]):
            amount = amounts[node, electron]
            place = places[row, electron]
            if not (amount > 0.0 and 0.0 <= place <= last_energy):
                continue
            energy = min(int(place), last_energy - 1)
            upper = place - energy  # the share that goes to the next higher energy
            rate = flights[energy, RATE] + upper * (flights[energy + 1, RATE] - flights[energy, RATE])
            depth = flight_times[node] * rate  # λt
            if last_knot == 0 or depth > _ALL_ENDED:
                out[line, energy, last_knot] += amount * (1.0 - upper)
                if upper > 0.0:  # particles that lie on the grid then need not wait for each other's sums
                    out[line, energy + 1, last_knot] += amount * upper
                continue
            # The progress is p = 1 − e^(−λt/3), so that the share 1 − (1 − p)³ of the flights has ended.
            progress = depth / 3 * (1.0 - depth / 6) if depth < 1e-5 else 1.0 - simd.exp(-depth / 3)
            ended = progress * (3.0 - progress * (3.0 - progress))  # ζ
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

    That is ∫λ·e^(−∫λ dt)·P(E(t)) dt/ζ, with the knots and the ζ of `deposit`. Here the nodes are times t of a flight.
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
    """Fill `out` with one channel's cubics at the share x of a cell, for the electrons from the first on."""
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
    """Fill all_amounts[node, electron] with a burst's weighted density, and `all_places` with its energy's index.

    The density is Q·W·ρ(r, τ)/l³, for Q·W particles with the mean free path l, which have `flown` the way cτ. The
    propagator's shape is read from `shape` and `table`, at cτ/l scatterings, ξ² = (r/cτ)² and the gap 1 − ξ².

    The rest is in splines over ln τ. At each node's fractional cell `steps`, cubics[cell, channel, power, electron]
    gives three channels: the index on the energy grid, ln(1/l), and ln of the density apart from that shape.
    """
    work = scratch(SCRATCH_SIZE)
    for node in range(steps.size):
        cell = min(int(steps[node]), cubics.shape[0] - 1)
        x = steps[node] - cell
        length = flown[node]
        weight = weights[node]
        own_xi_squared = xi_squared[node]
        gap = gaps[node]
        for first in range(0, all_amounts.shape[1], BLOCK):
            places = all_places[node, first : first + BLOCK]
            amounts = all_amounts[node, first : first + BLOCK]
            _cubic(cubics, cell, PLACE, first, x, places)
            _cubic(cubics, cell, LOG_PER_PATH, first, x, amounts)  # they hold ln(1/l) for the moment
            for i in range(amounts.size):
                work[TIME + i] = length * simd.exp(amounts[i])
                work[XI_SQUARED + i] = own_xi_squared
                work[GAP + i] = gap
            run_routine(shape, table, work, amounts.size)  # puts ln of the shape into LOG_DENSITY
            _cubic(cubics, cell, LOG_WEIGHT, first, x, amounts)
            for i in range(amounts.size):
                amounts[i] = weight * simd.exp(amounts[i] + work[LOG_DENSITY + i])


@helper
def _at_one_time(
    table: Array, row: int, column: int, weights: Array, start: int, count: int, out: Array, at: int
) -> None:
    """Put Σₙ weights[n]·table[row, column + n] into out[at:], for `count` channels from `start` on.

    That is ln f at one radius and the wanted time. It is kept from swinging far above the greatest of its terms.
    """
    for i in range(count):
        out[at + i] = table[row, column, np.uint64(start + i)]
    if weights.size == 1:
        return
    for i in range(count):
        out[_GREATEST + i] = out[at + i]
        out[at + i] *= weights[0]
    for n in range(1, weights.size):
        weight = weights[n]
        for i in range(count):
            value = table[row, column + n, np.uint64(start + i)]
            out[at + i] += weight * value
            out[_GREATEST + i] = max(out[_GREATEST + i], value)
    for i in range(count):
        out[at + i] = min(out[at + i], out[_GREATEST + i] + _MOST_OVERSHOOT)


_INDICES = reads(1, types.int64)


@kernel(
    reads(3), _INDICES, _INDICES, reads(), reads(2), reads(), _INDICES, reads(2), writes(2), writes(2), allocates=False
)
def interpolate_retarded(
    table: Array,
    points: Array,
    first_rows: Array,
    shares: Array,
    weights: Array,
    rough_terms: Array,
    first_columns: Array,
    time_weights: Array,
    values: Array,
    errors: Array,
) -> None:
    """Fill values[point, channel] for some points from ln f = table[row, column, channel].

    A *stencil* is six neighbouring rows of radius, and the point lies between the middle two, at its share `outer` of
    the way. Each row is first interpolated in time, to ln fᵢ. Then

        ln f = Σ weightsᵢ·ln fᵢ                  as a rule,
        ln f = ln f₂ + outer·(ln f₃ − ln f₂)     if the roughness |Σ rough_termsᵢ·ln fᵢ| shows a kink or a jump,
        f = (1 − outer)·f₂                       at the edge of the particles, where f₃ is 0.

    If `errors` is not empty, it holds each value's relative error in time, and gets its absolute one.
    """
    rows = scratch(_ROWS_SIZE)
    # The six terms are written out, so that the loop over the channels is vectorised.
    r0, r1, r2, r3, r4, r5 = (
        rough_terms[0],
        rough_terms[1],
        rough_terms[2],
        rough_terms[3],
        rough_terms[4],
        rough_terms[5],
    )
    for node in range(points.size):
        point = points[node]
        outer = shares[node]
        log_inner_share = math.log(1.0 - outer + 1e-300)
        own = weights[node]
        w0, w1, w2, w3, w4, w5 = own[0], own[1], own[2], own[3], own[4], own[5]
        for start in range(0, table.shape[2], BLOCK):
            count = min(BLOCK, table.shape[2] - start)
            for row in range(STENCIL):
                _at_one_time(
                    table,
                    first_rows[node] + row,
                    first_columns[node],
                    time_weights[node],
                    start,
                    count,
                    rows,
                    row * _ROW,
                )
            for i in range(count):
                # These are ln f₀ to ln f₅, so the point lies between c and d.
                a, b, c = rows[i], rows[_ROW + i], rows[2 * _ROW + i]
                d, e, f = rows[3 * _ROW + i], rows[4 * _ROW + i], rows[5 * _ROW + i]
                roughness = abs(r0 * a + r1 * b + r2 * c + r3 * d + r4 * e + r5 * f)
                is_rough = roughness > _ROUGH_SHARE * abs(d - c) + _ROUGH
                smooth = w0 * a + w1 * b + w2 * c + w3 * d + w4 * e + w5 * f
                logarithm = c + outer * (d - c) if is_rough else smooth
                is_at_the_edge = (d < LOG_OF_NOTHING + 1.0) & (c > _LOG_OF_SOMETHING)
                values[point, np.uint64(start + i)] = simd.exp(c + log_inner_share if is_at_the_edge else logarithm)
                # The first two rows are done with, and now keep what the errors need.
                rows[i] = roughness
                rows[_ROW + i] = max(c, d)
            for i in range(count if errors.size else 0):
                channel = np.uint64(start + i)
                relative = min(errors[point, channel] + _ERROR_PER_ROUGHNESS * rows[i], 1.0)
                # A value that is far off may be as great as its greater neighbour, so a share of that is added.
                unreliable = min(max(relative**2 / _UNRELIABLE - _UNRELIABLE, 0.0), 1.0)
                errors[point, channel] = relative * values[point, channel] + unreliable * simd.exp(rows[_ROW + i])
