"""The three 3D propagators for compiled callers, as ln ρ = `log_norm`(λt) + `log_shape`(λt, ξ).

The norm depends on time alone, so a caller can fold it into weights that many radii share.
"""

import math

import numpy as np

from subluminal.numerics import simd
from subluminal.numerics.arrays import Array
from subluminal.numerics.jit import helper
from subluminal.propagators.closed_forms import juttner_log_norm
from subluminal.propagators.table_kernel import GAP, LOG_DENSITY, TIME, XI_SQUARED, look_up

MODEL_CODES = {"random_flight": 0, "gaussian": 1, "juttner": 2}
FLIGHT, GAUSSIAN, JUTTNER = MODEL_CODES.values()


def log_norm(model: str, t: Array) -> Array:
    """ln ρ(0, t) per l³; 0 for the random flight, whose table holds its norm."""
    if model == "random_flight":
        return np.zeros_like(t)
    return -1.5 * np.log(4 * np.pi / 3 * t) if model == "gaussian" else juttner_log_norm(t)


@helper
def log_shape(model: int, table: Array, work: Array, count: int) -> None:
    """Like `look_up`, for any of the models."""
    if model == FLIGHT:
        look_up(table, work, count)
    elif model == GAUSSIAN:
        for i in range(count):
            work[LOG_DENSITY + i] = -0.75 * work[TIME + i] * work[XI_SQUARED + i]
    else:
        for i in range(count):
            gap = work[GAP + i] if work[GAP + i] > 1e-290 else 1e-290
            root = math.sqrt(gap)
            steep = 1.5 * work[TIME + i] * work[XI_SQUARED + i] / (root * (1.0 + root))
            work[LOG_DENSITY + i] = -2.0 * simd.log(gap) - steep
