"""The compiled loops of `collision_table`: the march in time, and the look-up of its result.

With the rate ν of collisions in 1/yr, the march advances each bin's particles U that have never collided, those C that
have, and the sum M of ∫D dτ over the latter:

    dU/dτ = −νU,    dC/dτ = −νC + arrivals,    dM/dτ = D·C − νM + the ∫D dτ that the arrivals bring.

Particles are counted in *bins* that drift with them as they steadily lose energy. A bin's *label* is its energy at
τ = 0. Collisions happen on the fixed *cells* of the energy lattice. Both are listed from the highest energy down, and
are placed by a *clock*: the time at which a drifting particle passes them. So after the time τ, a bin lies where the
lattice's clock is its own plus τ.
"""

from typing import NamedTuple

import numpy as np
from numba import types

from subluminal.numerics.arrays import Array
from subluminal.numerics.jit import helper, kernel, reads, writes

# The rows of state[row, bin].
UNCOLLIDED = 0  # U
COLLIDED = 1  # C
COLLIDED_SPREAD = 2  # M
SPREAD = 3  # ∫D dτ along the bin's own drift
DEPTH = 4  # ∫ν dτ along that drift
STATE_ROWS = 5

# The channels of table[row, column, channel].
LOG_AMOUNT = 0  # ln of the particles per GeV of label
MEAN_JUMP_RATE = 1  # the mean of ν along the drift
LOG_EXCESS = 2  # ln of their mean D over that of the drift
CHANNELS = 3

_JUMPS_PER_STEP = 0.7  # with more, a Runge–Kutta stage could turn negative
_MOST_STEPS = 400  # between two rows of the table
_EMPTY = 1e-15  # the share of the first particles below which bins count as empty, and do not limit the step
_SLOPE_SLACK = 0.1  # in e-folds per node; it keeps the limit on a slope from flattening a smooth peak


class Mesh(NamedTuple):
    """Bins or cells. Within one, ln E has gone the share s + bend·s(1 − s) of its way when the clock has gone s."""

    edges: Array
    centres: Array
    bends: Array


class Lattice(NamedTuple):
    """For each cell: the chances[cell, k − 1] of jumps by k cells, the rate ν of all jumps, and D up to a factor."""

    chances: Array
    jump_rate: Array
    diffusion: Array


@helper
def _locate(mesh: Mesh, clocks: Array, shift: float, places: Array) -> None:
    """Fill `places` with the fractional index on the mesh of each of the ascending clocks, plus a shift."""
    edges = mesh.edges
    count = edges.size - 1
    index = 0
    for i in range(clocks.size):
        clock = clocks[i] + shift
        while index < count and edges[index + 1] <= clock:
            index += 1
        if index == count or clock <= edges[0]:
            places[i] = index
        else:
            share = (clock - edges[index]) / (edges[index + 1] - edges[index])
            places[i] = index + share + mesh.bends[index] * share * (1.0 - share)


@helper
def _at_place(values: Array, place: float) -> float:
    """Interpolate values at the cells' centres by a parabola."""
    cell = min(max(int(place), 1), values.size - 2)
    x = place - 0.5 - cell
    slope = (values[cell + 1] - values[cell - 1]) / 2
    bend = values[cell + 1] - 2 * values[cell] + values[cell - 1]
    return values[cell] + x * (slope + x * bend / 2)


@helper
def _rebin(amounts: Array, places: Array, work: Array, out: Array) -> None:
    """Share the amounts among new intervals, whose edges lie at the fractional indices `places`.

    The density is a parabola in each old interval (Colella and Woodward 1984), held so that it is never negative.
    """
    last = amounts.size - 1
    above = work[0]
    at_edge = work[1]
    total = 0.0
    for i in range(last + 2):
        upper = amounts[max(i - 1, 0)]
        lower = amounts[min(i, last)]
        smooth = (7.0 * (upper + lower) - amounts[max(i - 2, 0)] - amounts[min(i + 1, last)]) * (1 / 12)
        at_edge[i] = max(min(smooth, 3.0 * min(upper, lower)), 0.0)
        above[i] = total
        total += lower
    before = 0.0
    for new in range(out.size):
        i = min(int(places[new + 1]), last)
        x = places[new + 1] - i
        inside = amounts[i] * x * (3.0 - 2.0 * x) + (1.0 - x) * (at_edge[i] * (1.0 - x) - at_edge[i + 1] * x)
        reached = above[i] + x * inside
        out[new] = max(reached - before, 0.0)
        before = reached


@helper
def _jump(chances: Array, leaving: Array, arriving: Array) -> None:
    """Move the particles of each cell, and their ∫D dτ, to the cells below it."""
    arriving[:] = 0.0
    for cell in range(leaving.shape[1] - 1):
        particles = leaving[0, cell]
        spread = leaving[1, cell]
        if particles > 0.0:
            own = chances[cell]
            lower_particles = arriving[0, cell + 1 :]
            lower_spread = arriving[1, cell + 1 :]
            for k in range(lower_particles.size):
                lower_particles[k] += own[k] * particles
                lower_spread[k] += own[k] * spread


@helper
def _longest_step(state: Array, first: Array, jump_rate: Array, centres: Array, cells: int) -> float:
    """Return the step that the fastest bin with particles in it allows, or 0 if the lattice has none left."""
    left = 0.0
    injected = 0.0
    fastest = 0.0
    for i in range(first.size):
        left += state[UNCOLLIDED, i] + state[COLLIDED, i]
        injected += first[i]
        if left > _EMPTY * injected and centres[i] < cells:
            fastest = max(fastest, jump_rate[i])
    return _JUMPS_PER_STEP / fastest if fastest else 0.0


_MESH = types.NamedUniTuple(writes(), len(Mesh._fields), Mesh)


@kernel(
    _MESH,
    _MESH,
    types.NamedTuple([writes(2), writes(), writes()], Lattice),
    reads(),
    reads(),
    writes(2),
    writes(3),
    writes(1, types.int64),
)
def march(
    bins: Mesh, cells: Mesh, lattice: Lattice, first: Array, times: Array, state: Array, rows: Array, reached: Array
) -> None:
    """Advance the `state` from times[0], and copy it to `rows` at each later time, by the classical Runge–Kutta method.

    A bin loses its particles at the rate ν of its energy, and gains those that land at that energy. `first` has the
    bins' particles at τ = 0. `reached` counts the rows, which end when no particle is left on the lattice.
    """
    bin_count = first.size
    cell_count = cells.centres.size
    bin_edges = np.empty(bin_count + 1)  # as places on the lattice
    bin_centres = np.empty(bin_count)
    cell_edges = np.empty(cell_count + 1)  # as places among the bins
    jump_rate = np.empty(bin_count)
    diffusion = np.empty(bin_count)
    in_bins = np.empty((2, bin_count))
    leaving = np.empty((2, cell_count))
    arriving = np.empty((2, cell_count))
    work = np.empty((2, max(bin_count, cell_count) + 1))
    trial = np.empty_like(state)
    change = np.zeros_like(state)
    total = np.empty_like(state)

    time = times[0]
    located = -1.0
    for row in range(times.size - 1):
        while time < times[row + 1]:
            step = 0.0
            for stage in range(4):
                ahead = 0.0 if stage == 0 else step if stage == 3 else step / 2
                if time + ahead != located:
                    located = time + ahead
                    _locate(cells, bins.edges, located, bin_edges)
                    _locate(cells, bins.centres, located, bin_centres)
                    _locate(bins, cells.edges, -located, cell_edges)
                    for i in range(bin_count):
                        jump_rate[i] = _at_place(lattice.jump_rate, bin_centres[i])
                        diffusion[i] = _at_place(lattice.diffusion, bin_centres[i])
                if stage == 0:
                    step = _longest_step(state, first, jump_rate, bin_centres, cell_count)
                    if not step:
                        return
                    step = min(max(step, (times[row + 1] - times[row]) / _MOST_STEPS), times[row + 1] - time)

                for part in range(STATE_ROWS):
                    for i in range(bin_count):
                        trial[part, i] = state[part, i] + ahead * change[part, i]
                for i in range(bin_count):
                    rate = min(jump_rate[i], 1.0 / step)  # nearly empty bins must stay stable too
                    change[UNCOLLIDED, i] = -rate * trial[UNCOLLIDED, i]
                    change[COLLIDED, i] = -rate * trial[COLLIDED, i]
                    change[COLLIDED_SPREAD, i] = diffusion[i] * trial[COLLIDED, i] - rate * trial[COLLIDED_SPREAD, i]
                    change[SPREAD, i] = diffusion[i]
                    change[DEPTH, i] = jump_rate[i]
                    in_bins[0, i] = rate * (trial[UNCOLLIDED, i] + trial[COLLIDED, i])
                    in_bins[1, i] = rate * (trial[UNCOLLIDED, i] * trial[SPREAD, i] + trial[COLLIDED_SPREAD, i])
                for moment in range(2):
                    _rebin(in_bins[moment], cell_edges, work, leaving[moment])
                _jump(lattice.chances, leaving, arriving)
                for moment in range(2):
                    _rebin(arriving[moment], bin_edges, work, in_bins[moment])
                for i in range(bin_count):
                    change[COLLIDED, i] += in_bins[0, i]
                    change[COLLIDED_SPREAD, i] += in_bins[1, i]

                weight = step / 6 if stage == 0 or stage == 3 else step / 3
                for part in range(STATE_ROWS):
                    for i in range(bin_count):
                        total[part, i] = (total[part, i] if stage else state[part, i]) + weight * change[part, i]
            time = time + step if step < times[row + 1] - time else times[row + 1]
            for part in range(STATE_ROWS):
                for i in range(bin_count):
                    state[part, i] = total[part, i]
        for part in range(STATE_ROWS):
            for i in range(bin_count):
                rows[row, part, i] = state[part, i]
        reached[0] = row + 1


@helper
def _slope(before: float, after: float) -> float:
    most = 3.0 * min(abs(before), abs(after)) + _SLOPE_SLACK
    return min(max((before + after) / 2, -most), most)


@helper
def _cubic(a: float, b: float, c: float, d: float, x: float) -> float:
    """Interpolate between b and c by Catmull and Rom's cubic, with slopes held so that a step does not make it ring."""
    rise = c - b
    start = _slope(b - a, rise)
    end = _slope(rise, d - c)
    return b + x * (rise + (1.0 - x) * ((start - rise) * (1.0 - x) + (rise - end) * x))


@helper
def _across_bins(table: Array, row: int, column: int, channel: int, x: float) -> float:
    return _cubic(
        table[row, column - 1, channel],
        table[row, column, channel],
        table[row, column + 1, channel],
        table[row, column + 2, channel],
        x,
    )


@kernel(reads(3), reads(), reads(), writes(2), allocates=False)
def look_up(table: Array, rows: Array, columns: Array, out: Array) -> None:
    """Fill out[channel, point] from table[row, column, channel], at fractional indices inside its outermost nodes."""
    for point in range(rows.size):
        row = min(int(rows[point]), table.shape[0] - 3)
        column = min(int(columns[point]), table.shape[1] - 3)
        x = columns[point] - column
        for channel in range(CHANNELS):
            out[channel, point] = _cubic(
                _across_bins(table, row - 1, column, channel, x),
                _across_bins(table, row, column, channel, x),
                _across_bins(table, row + 1, column, channel, x),
                _across_bins(table, row + 2, column, channel, x),
                rows[point] - row,
            )
