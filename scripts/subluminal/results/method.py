"""The variables that say which values come from the simulation, and how uncertain they are.

For a variable X, `X_error` is X times the relative standard error, and `X_simulated` is 1 where that is above 0.
"""

import numpy as np
import xarray as xr

from subluminal.halo.approximations import NOISE, Errors
from subluminal.numerics.arrays import Array
from subluminal.results.labels import labelled


def noise_of(errors: Errors, values: Array) -> Array:
    """Return the relative standard error of each value, which is 0 where it comes from the convolution."""
    return np.broadcast_to(errors.get(NOISE, 0.0), values.shape)


def simulated_flag(name: str, values: xr.Variable, noise: Array) -> dict[str, xr.Variable]:
    """Return the variable `name`_simulated."""
    meaning = "1 where the value comes from the simulation, and 0 where from the convolution"
    return {f"{name}_simulated": labelled(" ".join(map(str, values.dims)), (noise > 0).astype("i1"), meaning)}


def with_method(name: str, values: xr.Variable, noise: Array, sizes: Array | None = None) -> dict[str, xr.Variable]:
    """Return the variable with its flag and its standard error. `noise` is a share of the values, or of `sizes`."""
    error = values.copy(data=noise * (values.values if sizes is None else sizes))
    error.attrs["long_name"] = "standard error of the value where it is simulated, and else 0"
    return {name: values, f"{name}_error": error} | simulated_flag(name, values, noise)
