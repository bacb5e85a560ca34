"""The compiled loop of `table`, which interpolates a positive function f through its logarithm:

    f = exp(Σᵢⱼ wᵢ·vⱼ·ln fᵢⱼ),

with the weights wᵢ of six rows and vⱼ of four columns around each point.
"""

from numba import types

from subluminal.numerics import simd
from subluminal.numerics.arrays import Array
from subluminal.numerics.cubics import cubic_weights
from subluminal.numerics.jit import kernel, reads, writes
from subluminal.numerics.stencils import STENCIL

MOST_OVERSHOOT = 0.1  # of a logarithm, past all its neighbours; more comes only from a value that has underflowed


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
