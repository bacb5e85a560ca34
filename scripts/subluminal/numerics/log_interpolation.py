"""Interpolation of a function f ≥ 0 between uneven nodes, by polynomials through ln f at the six nearest ones."""

import numpy as np

from subluminal.numerics.arrays import Array
from subluminal.numerics.stencils import MARGIN, STENCIL

_NOTHING = 1e-300
_MOST_OVERSHOOT = 0.1  # in ln f, past both neighbours; more comes only from a node at which f has underflowed


class LogInterpolation:
    """The interpolation from ascending `nodes` to the points x. Of the nodes it reads only those that are `needed`."""

    def __init__(self, nodes: Array, x: Array) -> None:
        cells = np.searchsorted(nodes[1:-1], x)
        stencils = np.clip(cells - MARGIN, 0, nodes.size - STENCIL)[:, None] + np.arange(STENCIL)
        self.needed = np.unique(stencils)
        self._cells = np.searchsorted(self.needed, cells)

        # Lagrange's weight of the node i is the product of (x − xⱼ)/(xᵢ − xⱼ) over all other nodes j.
        own = nodes[stencils]
        is_other = ~np.eye(STENCIL, dtype=bool)
        numerators = np.where(is_other, (x[:, None] - own)[:, None], 1).prod(axis=2)
        denominators = np.where(is_other, own[:, :, None] - own[:, None], 1).prod(axis=2)
        self._weights = np.zeros((x.size, self.needed.size))
        np.put_along_axis(self._weights, np.searchsorted(self.needed, stencils), numerators / denominators, axis=1)

    def __call__(self, values: Array) -> Array:
        """Return f[..., x, n] from its values[..., needed node, n]. It is 0 between two nodes at which it is 0."""
        logs = np.log(np.maximum(values, _NOTHING))
        greater_neighbour = np.maximum(values[..., 1:, :], values[..., :-1, :])
        most = (greater_neighbour * np.exp(_MOST_OVERSHOOT)).take(self._cells, axis=-2)
        with np.errstate(over="ignore"):
            return np.minimum(np.exp(self._weights @ logs), most)
