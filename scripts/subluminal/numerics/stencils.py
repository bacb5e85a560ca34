"""Interpolation of ln f over x = ln r on an even grid, exact for power laws, exponentials and Gaussians in r.

The basis is 1, x, x², x³, eˣ and e²ˣ. A polynomial would need twice as many nodes for a Gaussian's tail.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from subluminal.numerics.arrays import Array

STENCIL = 6
MARGIN = STENCIL // 2 - 1  # nodes beyond a cell's own two, on either side of a centred stencil


class Stencils(NamedTuple):
    """For each point its first node, its share of the way through its cell, and the weights[point, node]."""

    firsts: Array
    shares: Array
    weights: Array


def _basis(offsets: Array, step: float) -> Array:
    """At offsets from a stencil's middle, in steps."""
    x, basis = offsets * step, np.empty((offsets.size, STENCIL))
    basis[:, 0], basis[:, 1], basis[:, 2], basis[:, 4] = 1.0, x, x * x, np.exp(x)
    basis[:, 3], basis[:, 5] = x * basis[:, 2], basis[:, 4] ** 2
    return basis


@lru_cache(maxsize=16)
def _to_terms(step: float) -> Array:
    return np.linalg.inv(_basis(np.arange(STENCIL) - (STENCIL - 1) / 2, step))


def stencils(places: Array, count: int, step: float) -> Stencils:
    """At fractional indices on a grid of `count` nodes that lie `step` apart. They are one-sided near its ends."""
    cells = np.minimum(np.maximum(places.astype(np.int64), 0), count - 2)
    firsts = np.minimum(np.maximum(cells - MARGIN, 0), count - STENCIL)
    return Stencils(firsts, places - cells, _basis(places - firsts - (STENCIL - 1) / 2, step) @ _to_terms(step))


def roughness_weights(step: float) -> Array:
    """Like a fifth difference: they give 0 for all of the basis but x³, and about the height of a jump."""
    weights = _to_terms(step)[3]
    return weights / np.sqrt(abs(weights[0] * weights[-1]))


class Stretch(NamedTuple):
    """A variable for positions between two poles, which closes in on each as a logarithm. The outer may be inf."""

    inner_pole: float
    outer_pole: float

    def variable(self, x: Array) -> Array:
        """ln[(x − inner)/(outer − x)], or ln(x − inner)."""
        return np.log((x - self.inner_pole) / (self.outer_pole - x if self.outer_pole < np.inf else 1))

    def position(self, variable: Array) -> Array:
        """Its inverse."""
        inner, outer = self
        return inner + ((outer - inner) / (1 + np.exp(-variable)) if outer < np.inf else np.exp(variable))
