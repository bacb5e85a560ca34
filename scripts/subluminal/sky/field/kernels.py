"""The compiled loops of a mean field's sky."""

import math

import numpy as np
from numba import types

from subluminal.numerics import simd
from subluminal.numerics.arrays import Array
from subluminal.numerics.jit import helper, kernel, reads, writes
from subluminal.numerics.stencils import STENCIL

Shape = tuple[float, float, float, float, float]
_SHAPE, _FLOAT = types.UniTuple(types.float64, 5), types.float64
MOST_OVERSHOOT = 0.1  # of a logarithm, past all its neighbours; more comes only from a value that has underflowed
_MOST_CONE_NODES = 32
_CONE_NODES = np.sin(np.pi / 2 * (np.arange(_MOST_CONE_NODES) + 0.5) / np.arange(1, _MOST_CONE_NODES + 1)[:, None]) ** 2
_GAUSS_NODES, _GAUSS_WEIGHTS = (0.5 - math.sqrt(0.15), 0.5, 0.5 + math.sqrt(0.15)), (5 / 18, 8 / 18, 5 / 18)
_THINNEST_ARC = 1e-7  # so that a streak on the edge between two wedges goes half into each


@helper
def _cubic(place: float, count: int) -> tuple[int, tuple[float, float, float, float]]:
    """The first of four nodes around a fractional index, and their weights."""
    first = min(max(int(place) - 1, 0), count - 4)
    x = place - first
    below, above = x * (x - 1), (x - 2) * (x - 3)
    return first, (-(x - 1) * above / 6, x * above / 2, -below * (x - 3) / 2, below * (x - 2) / 6)


@helper
def row_variable(angle: Array, true_angle: Array, x: Array, y: Array, z: Array, shape: Shape) -> tuple[Array, Array]:
    """What a table's rows are even in, for the stretched unit vector (x, y, z); and the margin to the limb, over θ′.

    It is ln θ′ + θ′, plus the true angle for beamed emission, less ln of the angle to the limb if there is one.
    """
    across, along, ratio, turning, limb = shape
    row = np.log(angle) + angle + turning * true_angle
    if limb < 0:
        return row, 1.0 + 0.0 * angle
    squared_sine = y * y + (z * across - x * along) ** 2
    shrink = np.sqrt((x * across + z * along) ** 2 + ratio * squared_sine)
    gap = np.arctan2(np.sqrt((1 - ratio) * squared_sine), shrink) - limb - angle
    return row - np.log(np.maximum(gap, 1e-300)), gap / angle


@kernel(reads(), reads(), reads(2), _SHAPE, writes(2))
def invert_rows(rows: Array, azimuths: Array, inverse: Array, shape: Shape, out: Array) -> None:
    """Fill out[:, line] with θ′, the true angle and the margin, by bisection in ln θ′."""
    for line in range(rows.size):
        cosine, sine = math.cos(azimuths[line]), math.sin(azimuths[line])
        low, high = min(rows[line], 0.0) - (7.0 if shape[4] < 0 else 40.0), min(rows[line] + 0.5, math.log(math.pi))
        for _ in range(24 if shape[4] < 0 else 52):
            angle = math.exp((low + high) / 2)
            off_axis, z = math.sin(angle), math.cos(angle)
            x, y = off_axis * cosine, off_axis * sine
            east = inverse[0, 0] * x + inverse[0, 1] * y + inverse[0, 2] * z
            north = inverse[1, 0] * x + inverse[1, 1] * y + inverse[1, 2] * z
            away = inverse[2, 0] * x + inverse[2, 1] * y + inverse[2, 2] * z
            true_angle = math.atan2(math.sqrt(east * east + north * north), away)
            row, margin = row_variable(angle, true_angle, x, y, z, shape)
            low, high = ((low + high) / 2, high) if row < rows[line] else (low, (low + high) / 2)
            out[0, line], out[1, line], out[2, line] = angle, true_angle, margin


@kernel(reads(3), reads(1, types.int64), reads(2), reads(), reads(), reads(), writes(2))
def interpolate_table(
    logs: Array, firsts: Array, weights: Array, rows: Array, columns: Array, factors: Array, out: Array
) -> None:
    """out[point, energy] = factor·exp(logs[row, column, energy]), by stencils in the row and cubics in the column."""
    for point in range(rows.size):
        column, shares = _cubic(columns[point], logs.shape[1])
        row, cell, values = firsts[point], min(int(rows[point]), logs.shape[0] - 2), out[point]
        values[:] = 0.0
        for i in range(STENCIL):
            own, weight = logs[row + i, column:], weights[point, i]
            for energy in range(values.size):
                values[energy] += weight * (
                    (shares[0] * own[0, energy] + shares[1] * own[1, energy])
                    + (shares[2] * own[2, energy] + shares[3] * own[3, energy])
                )
        inner, outer = logs[cell, column + 1 :], logs[cell + 1, column + 1 :]
        for energy in range(values.size):
            most = max(max(inner[0, energy], inner[1, energy]), max(outer[0, energy], outer[1, energy]))
            values[energy] = factors[point] * simd.exp(min(values[energy], most + MOST_OVERSHOOT))


@kernel(reads(3), _FLOAT, _FLOAT, reads(), reads(), reads(), _FLOAT, writes(3))
def last_flights(
    logs: Array, first: float, step: float, ways: Array, radii: Array, angles: Array, stride: float, out: Array
) -> None:
    """out[radius, angle, energy] = ∫ds exp(logs[r, s, energy]) back along rays at those angles to the radius.

    The table is at ln r = first + n·step, and at the `ways` s. A panel is `stride` times the distance to the source
    or the way so far, whichever is less.
    """
    for i in range(radii.size):
        for j in range(angles.size):
            impact, closest = radii[i] * math.sin(angles[j]), radii[i] * math.cos(angles[j])
            start, cell, total = 0.0, 0, out[i, j]
            end = min(ways[-1], closest + math.exp(first + step * (logs.shape[0] - 1)))
            while start < end:
                width = min(stride * min(math.hypot(impact, start - closest), 2 * start + ways[4]), end - start)
                for node in range(3):
                    way = start + width * _GAUSS_NODES[node]
                    while ways[cell + 1] < way:
                        cell += 1
                    later = (way - ways[cell]) / (ways[cell + 1] - ways[cell])
                    place = (simd.log(impact**2 + (way - closest) ** 2) / 2 - first) / step
                    # Inside the table's first radius the particles stream freely, as 1/r².
                    inward, place = -2 * step * min(place, 0.0), min(max(place, 0.0), logs.shape[0] - 1.0)
                    row, shares = _cubic(place, logs.shape[0])
                    near, weight = min(int(place), logs.shape[0] - 2), width * _GAUSS_WEIGHTS[node]
                    for energy in range(total.size):
                        value = 0.0
                        for n in range(4):
                            sooner = logs[row + n, cell, energy]
                            value += shares[n] * (sooner + later * (logs[row + n, cell + 1, energy] - sooner))
                        most = max(logs[near, cell, energy], logs[near + 1, cell, energy]) + 2 * MOST_OVERSHOOT
                        total[energy] += weight * simd.exp(min(value, most) + inward)
                start += width * (1 + 1e-12)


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
    """Scale glow[node, energy] by the mean of chances[radius, hav(γ)^¼, energy] over the cone of the pitch angle α.

    hav γ = hav(χ′ − α) + sin χ′ sin α hav φ. The nodes in φ crowd at 0, as far as the chances' `smoothness` in hav γ
    needs. `geometry` holds the `FieldLines`, and `density` multiplies the number of nodes.
    """
    mean, last = np.empty(glow.shape[1]), chances.shape[1] - 1
    for node in range(lines.size):
        line, way = lines[node], ahead[node]
        impact, outward, forward, aside = geometry[0, line], geometry[3, line], geometry[4, line], geometry[5, line]
        per_radius = 1 / math.sqrt(impact * impact + way * way)
        cosine = (outward * impact + forward * way) * per_radius
        sine = math.sqrt(aside * aside + ((forward * impact - outward * way) * per_radius) ** 2)
        nearest = ((cosine - geometry[6, line]) ** 2 + (sine - geometry[7, line]) ** 2) / 4
        spread = sine * geometry[7, line]
        crowding = math.sqrt((nearest + smoothness[node]) / (nearest + smoothness[node] + spread))
        count = min(int(1.0 + density / math.sqrt(crowding)), _MOST_CONE_NODES)
        row = min(int(places[node]), chances.shape[0] - 2)
        inner, outer, outer_share = chances[row], chances[row + 1], places[node] - row
        mean[:], total = 0.0, 0.0
        for n in range(count):
            weight = 1 / (1 - _CONE_NODES[count - 1, n] * (1 - crowding))
            place = last * math.sqrt(math.sqrt(nearest + spread * crowding * _CONE_NODES[count - 1, n] * weight))
            cell = min(int(place), last - 1)
            wider, total = weight * (place - cell), total + weight
            for energy in range(mean.size):
                own = (weight - wider) * inner[cell, energy] + wider * inner[cell + 1, energy]
                further = (weight - wider) * outer[cell, energy] + wider * outer[cell + 1, energy]
                mean[energy] += own + outer_share * (further - own)
        for energy in range(mean.size):
            glow[node, energy] *= mean[energy] / total


@kernel(reads(2), reads(2), reads(), reads(3), reads(), reads(2), writes(3))
def spread_streak(
    log_angles: Array, azimuths: Array, steps: Array, log_fluxes: Array, rings: Array, edges: Array, out: Array
) -> None:
    """Add to out[ring, wedge, energy] the flux per ln θ of curves[curve, node], at the ascending ln θ of `rings`.

    A curve has exp(log_fluxes) per unit of `steps`, and lies between its own row of `azimuths` and the next. `edges`
    has one row if all rings share it.
    """
    flux = np.empty(out.shape[2])
    for curve in range(log_angles.shape[0]):
        for node in range(steps.size):
            start, end = log_angles[curve, node], log_angles[curve, node + 1]
            for ring in range(np.searchsorted(rings, min(start, end)), rings.size):
                if rings[ring] >= max(start, end):
                    break
                x, own = (rings[ring] - start) / (end - start), edges[ring if edges.shape[0] > 1 else 0]
                one = azimuths[curve, node] + x * (azimuths[curve, node + 1] - azimuths[curve, node])
                other = azimuths[curve + 1, node] + x * (azimuths[curve + 1, node + 1] - azimuths[curve + 1, node])
                low, high = max(min(one, other) - _THINNEST_ARC, 0.0), min(max(one, other) + _THINNEST_ARC, math.pi)
                before, after = log_fluxes[curve, node], log_fluxes[curve, node + 1]
                for energy in range(flux.size):
                    flux[energy] = simd.exp(before[energy] + x * (after[energy] - before[energy]))
                scale = steps[node] / abs(end - start) / (high - low)
                for wedge in range(max(np.searchsorted(own, low) - 1, 0), own.size - 1):
                    if own[wedge] >= high:
                        break
                    share = scale * (min(high, own[wedge + 1]) - max(low, own[wedge]))
                    for energy in range(flux.size):
                        out[ring, wedge, energy] += share * flux[energy]
