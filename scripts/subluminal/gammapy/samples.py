"""The samples of parameters from which gammapy makes error bands: drawing them, and the flux at thousands of them."""

from collections.abc import Callable
from typing import Any

import numpy as np
from gammapy.utils.random import get_random_state
from scipy.interpolate import RBFInterpolator

from subluminal.numerics.arrays import Array

_COMPUTED_SAMPLES = 200  # gammapy draws thousands for each parameter, which would take hours
_FLOOR = 1e-4  # of the flux at the 90th percentile; it gives a flux of 0 a logarithm


def normal_samples(model: Any, n_samples: int = 1000, random_state: Any = 42, free_only: bool = True) -> Array:
    """As [sample, parameter], from the model's covariance.

    They are drawn in units of their errors. NumPy would decompose the covariance itself, to 1e-16 of its largest
    entry, and D's variance is some 1e56 times an efficiency's.
    """
    parameters = model.parameters.free_parameters if free_only else model.parameters
    covariance, generator = model.covariance.get_subcovariance(parameters), get_random_state(random_state)
    sigmas = generator.multivariate_normal(np.zeros(len(parameters)), covariance.correlation, int(n_samples))
    return parameters.value + sigmas * np.sqrt(np.diag(covariance.data))


def at_samples(flux: Callable[[Array], Array], samples: Array, least: Array, most: Array) -> Array:
    """The flux at each of samples[sample, parameter], given the range of each parameter's key.

    Of many, some within the ranges are computed. The rest is interpolated in logarithms, in which it is nearly linear.
    """
    samples = samples.clip(least, most)
    varies = np.ptp(samples, axis=0) > 1e-12 * np.abs(samples[0])
    distinct, numbers = np.unique(np.where(varies, samples, samples[0]), axis=0, return_inverse=True)
    if len(distinct) <= _COMPUTED_SAMPLES:
        return np.array([flux(row) for row in distinct])[numbers.ravel()]
    inside = np.flatnonzero(((least < distinct) & (distinct < most))[:, varies].all(axis=1))
    inside = inside if inside.size >= _COMPUTED_SAMPLES else np.arange(len(distinct))
    computed = inside[np.linspace(0, inside.size - 1, _COMPUTED_SAMPLES).round().astype(int)]
    values = np.array([flux(row) for row in distinct[computed]])
    places = distinct.clip(distinct[inside].min(axis=0), distinct[inside].max(axis=0))[:, varies]
    np.log(places, out=places, where=least[varies] > 0)
    places -= places.mean(axis=0)
    axes, sizes, _ = np.linalg.svd(places / places.std(axis=0), full_matrices=False)
    uncorrelated, floor = axes[:, sizes > 1e-6 * sizes[0]], _FLOOR * np.percentile(values, 90, axis=0) + 1e-300
    logarithms = RBFInterpolator(uncorrelated[computed], np.log1p(values / floor), kernel="cubic")(uncorrelated)
    return floor * np.expm1(logarithms.clip(0, 700))[numbers.ravel()]
