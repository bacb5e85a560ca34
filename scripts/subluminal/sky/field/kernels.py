"""The compiled loops of a mean field's sky. A prime marks what is stretched across the field: see `view`.

- `row_variable` and `invert_rows` map a direction to the row of a table, and back.
- `interpolate_table` reads a table of logarithms.
- `last_flights` integrates over the last straight flight of the particles that arrive at a point.
- `weigh_by_pitch` averages the particles' directions over a cone of gyration.

Each gives its formula. Angles are in radians, lengths in pc, and hav x = sin²(x/2).
"""

import math

import numpy as np
from numba import types

from subluminal.numerics import simd
from subluminal.numerics.arrays import Array
from subluminal.numerics.cubics import cubic_weights
from subluminal.numerics.jit import helper, kernel, reads, writes
from subluminal.numerics.stencils import STENCIL

# The field's parts across and along the way to the source, ε = D⊥/D∥, the factor on the true angle in a row, and
# arccos[(d + the light front's radius)/d′], which is negative if there is no limb.
Shape = tuple[float, float, float, float, float]
_SHAPE = types.UniTuple(types.float64, 5)
_FLOAT = types.float64

MOST_OVERSHOOT = 0.1  # of a logarithm, past all its neighbours; more comes only from a value that has underflowed

# The bisection of a row: how many e-folds below it ln θ′ may lie, and the number of halvings.
_SEARCH = (7.0, 24)
_SEARCH_WITH_LIMB = (40.0, 52)  # the last rows lie within 1e-12 of the limb

# The three-point Gauss rule on a panel of a flight.
_GAUSS_NODES = (0.5 - math.sqrt(0.15), 0.5, 0.5 + math.sqrt(0.15))
_GAUSS_WEIGHTS = (5 / 18, 8 / 18, 5 / 18)

# The midpoint rule around a cone. Row n − 1 holds hav u at the midpoints of n steps from 0 to π.
_MOST_CONE_NODES = 32
_CONE_NODES = np.sin(np.pi / 2 * (np.arange(_MOST_CONE_NODES) + 0.5) / np.arange(1, _MOST_CONE_NODES + 1)[:, None]) ** 2


@helper
def row_variable(angle: Array, true_angle: Array, x: Array, y: Array, z: Array, shape: Shape) -> tuple[Array, Array]:
    """Return the variable in which a table's rows are even, and the margin, for the stretched unit vector (x, y, z).

    The variable is ln θ′ + θ′, plus the true angle θ for beamed emission. If the light front has a limb, at the angle
    `gap` further out, then ln(gap) is taken off and the margin is gap/θ′. Otherwise the margin is 1.
    """
    across, along, ratio, turning, limb = shape
    row = np.log(angle) + angle + turning * true_angle
    if limb < 0:
        return row, 1.0 + 0.0 * angle  # a number or an array, as the angle is
    cosine = x * across + z * along  # of the angle to the field
    squared_sine = y * y + (z * across - x * along) ** 2
    shrink = np.sqrt(cosine**2 + ratio * squared_sine)
    gap = np.arctan2(np.sqrt((1 - ratio) * squared_sine), shrink) - limb - angle
    return row - np.log(np.maximum(gap, 1e-300)), gap / angle


@kernel(reads(), reads(), reads(2), _SHAPE, writes(2), allocates=False)
def invert_rows(rows: Array, azimuths: Array, inverse: Array, shape: Shape, out: Array) -> None:
    """Fill out[:, line] with θ′, θ and the margin, at values of the `row_variable` and of φ′, by bisection in ln θ′.

    The matrix `inverse` turns a stretched direction into the true one.
    """
    limb = shape[4]
    depth, halvings = _SEARCH if limb < 0 else _SEARCH_WITH_LIMB
    for line in range(rows.size):
        cosine, sine = math.cos(azimuths[line]), math.sin(azimuths[line])
        low = min(rows[line], 0.0) - depth
        high = min(rows[line] + 0.5, math.log(math.pi))
        for _ in range(halvings):
            middle = (low + high) / 2
            angle = math.exp(middle)
            x, y, z = math.sin(angle) * cosine, math.sin(angle) * sine, math.cos(angle)
            true_x = inverse[0, 0] * x + inverse[0, 1] * y + inverse[0, 2] * z
            true_y = inverse[1, 0] * x + inverse[1, 1] * y + inverse[1, 2] * z
            true_z = inverse[2, 0] * x + inverse[2, 1] * y + inverse[2, 2] * z
            true_angle = math.atan2(math.sqrt(true_x * true_x + true_y * true_y), true_z)
            row, margin = row_variable(angle, true_angle, x, y, z, shape)
            if row < rows[line]:
                low = middle
            else:
                high = middle
            out[0, line] = angle
            out[1, line] = true_angle
            out[2, line] = margin


@kernel(reads(3), reads(1, types.int64), reads(2), reads(), reads(), reads(), writes(2), allocates=False)
def interpolate_table(
    logs: Array, firsts: Array, weights: Array, rows: Array, columns: Array, factors: Array, out: Array
) -> None:
    """Fill out[point, energy] with factor·exp(logs[row, column, energy]), at fractional rows and columns.

    Columns are interpolated by cubics. Rows are by `numerics.stencils`, which gives their `firsts` and `weights`.
    """
    for point in range(rows.size):
        column, shares = cubic_weights(columns[point], logs.shape[1])
        cell = min(int(rows[point]), logs.shape[0] - 2)
        for energy in range(out.shape[1]):
            value = 0.0
            for i in range(STENCIL):
                in_row = 0.0
                for j in range(4):
                    in_row += shares[j] * logs[firsts[point] + i, column + j, energy]
                value += weights[point, i] * in_row
            inner = max(logs[cell, column + 1, energy], logs[cell, column + 2, energy])
            outer = max(logs[cell + 1, column + 1, energy], logs[cell + 1, column + 2, energy])
            out[point, energy] = factors[point] * simd.exp(min(value, max(inner, outer) + MOST_OVERSHOOT))


@kernel(reads(3), _FLOAT, _FLOAT, reads(), reads(), reads(), _FLOAT, writes(3), allocates=False)
def last_flights(
    logs: Array, first: float, step: float, ways: Array, radii: Array, angles: Array, stride: float, out: Array
) -> None:
    """Add ∫ds exp(logs[r(s), s, energy]) to out[radius, angle, energy], back along rays at those angles to the radius.

    The table is at ln r = first + n·step, and at the `ways` s. A panel is `stride` times the distance to the source,
    or times about twice the way so far, whichever is less.
    """
    row_count = logs.shape[0]
    outermost = math.exp(first + step * (row_count - 1))
    for i in range(radii.size):
        for j in range(angles.size):
            impact = radii[i] * math.sin(angles[j])
            closest = radii[i] * math.cos(angles[j])
            end = min(ways[-1], closest + outermost)
            start = 0.0
            cell = 0
            while start < end:
                width = min(stride * min(math.hypot(impact, start - closest), 2 * start + ways[4]), end - start)
                for node in range(3):
                    way = start + width * _GAUSS_NODES[node]
                    weight = width * _GAUSS_WEIGHTS[node]
                    while ways[cell + 1] < way:
                        cell += 1
                    share_of_cell = (way - ways[cell]) / (ways[cell + 1] - ways[cell])
                    place = (simd.log(impact**2 + (way - closest) ** 2) / 2 - first) / step
                    log_streaming = -2 * step * min(place, 0.0)  # inside the first radius, the density goes as 1/r²
                    place = min(max(place, 0.0), row_count - 1.0)
                    row, shares = cubic_weights(place, row_count)
                    inner = min(int(place), row_count - 2)
                    for energy in range(out.shape[2]):
                        value = 0.0
                        for n in range(4):
                            before = logs[row + n, cell, energy]
                            value += shares[n] * (before + share_of_cell * (logs[row + n, cell + 1, energy] - before))
                        most = max(logs[inner, cell, energy], logs[inner + 1, cell, energy]) + 2 * MOST_OVERSHOOT
                        out[i, j, energy] += weight * simd.exp(min(value, most) + log_streaming)
                start += width * (1 + 1e-12)


@helper
def _cone(geometry: Array, line: int, way: float) -> tuple[float, float]:
    """Return hav(χ′ − α) and sin χ′·sin α, at a way ahead of a line's closest approach."""
    impact = geometry[0, line]
    outward, forward, aside = geometry[3, line], geometry[4, line], geometry[5, line]
    cos_alpha, sin_alpha = geometry[6, line], geometry[7, line]
    per_radius = 1 / math.sqrt(impact * impact + way * way)
    cos_chi = (outward * impact + forward * way) * per_radius
    sin_chi = math.sqrt(aside * aside + ((forward * impact - outward * way) * per_radius) ** 2)
    return ((cos_chi - cos_alpha) ** 2 + (sin_chi - sin_alpha) ** 2) / 4, sin_chi * sin_alpha


@kernel(reads(3), reads(), reads(), reads(1, types.int64), reads(), reads(2), _FLOAT, writes(2))
def weigh_by_pitch(
    chances: Array,
    places: Array,
    smoothness: Array,
    lines: Array,
    ahead: Array,
    geometry: Array,
    density: float,
    glow: Array,
) -> None:
    """Multiply glow[node, energy] by ∫₀^π f(r′, γ) dφ/π, the mean over the phase φ of gyration at the pitch angle α.

    f is chances[radius, hav(γ)^¼, energy], and `places` are the nodes' fractional indices in the radius. With χ′ the
    angle between the radius and the field, hav γ = hav(χ′ − α) + sin χ′·sin α·hav φ. The rows of `geometry` are the
    `FieldLines`. The midpoint rule is taken in u, with tan(φ/2) = √k·tan(u/2). So its nodes crowd at φ = 0, as far as
    the `smoothness` of f in hav γ needs. `density` multiplies their number.
    """
    last_column = chances.shape[1] - 1
    mean = np.empty(glow.shape[1])
    for node in range(lines.size):
        nearest, spread = _cone(geometry, lines[node], ahead[node])
        k = math.sqrt((nearest + smoothness[node]) / (nearest + smoothness[node] + spread))
        wanted = 1.0 + density / math.sqrt(k)
        count = int(wanted) if wanted < _MOST_CONE_NODES else _MOST_CONE_NODES
        row = min(int(places[node]), chances.shape[0] - 2)
        outward = places[node] - row
        mean[:] = 0.0
        total_weight = 0.0
        for n in range(count):
            hav_u = _CONE_NODES[count - 1, n]
            weight = 1 / (1 - hav_u * (1 - k))  # dφ/du, but for a constant
            hav_gamma = nearest + spread * k * hav_u * weight
            place = last_column * math.sqrt(math.sqrt(hav_gamma))
            column = int(place) if place < last_column - 1 else last_column - 1
            wider = place - column
            for energy in range(mean.size):
                inner = (1 - wider) * chances[row, column, energy] + wider * chances[row, column + 1, energy]
                outer = (1 - wider) * chances[row + 1, column, energy] + wider * chances[row + 1, column + 1, energy]
                mean[energy] += weight * (inner + outward * (outer - inner))
            total_weight += weight
        for energy in range(mean.size):
            glow[node, energy] *= mean[energy] / total_weight
