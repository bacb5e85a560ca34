"""The random flight: straight at constant speed, with a new isotropic direction at random times."""

from functools import cache
from types import MappingProxyType
from typing import Any

import numpy as np

from subluminal.numerics.arrays import Array, Values
from subluminal.propagators import closed_forms, solvers
from subluminal.propagators.dispersion import saddle_point
from subluminal.transport.laws import ISOTROPIC
from subluminal.transport.model import TabulatedModel


@cache
def _saddle_exponents() -> tuple[Array, Array]:
    rapidity = np.geomspace(15, 1e-3, 2000)
    return 1 / np.cosh(rapidity), -saddle_point(rapidity)[1]


class RandomFlight(TabulatedModel):
    """The exact solution of arXiv:2410.19396. In 3D it comes from a table, and else from closed forms."""

    name = "random_flight"
    label = "Random flight"
    line_style = MappingProxyType({"color": "black", "zorder": 2.1})

    dimensions = (1, 2, 3, 4)
    has_front = in_the_paper = True
    takes_zones = True
    kernel_code = 0
    law = ISOTROPIC
    solvers = ("fourier_laplace", "saddle", "stehfest")

    def _table_of(self, values: Array | None) -> object:
        from subluminal.propagators.table import Table, shipped_table

        return shipped_table() if values is None else Table(values)

    def solve(self, r: Values, t: Values, solver: str, recipe: Any = None) -> tuple[Array, Array]:
        return solvers.solve(r, t, solver, recipe)

    def density(self, r: Values, t: Values, dim: int = 3) -> Array:
        return self.table.density(r, t) if dim == 3 else closed_forms.FLIGHTS[dim](r, t)

    def front(self, t: Values, dim: int = 3) -> Array:
        return closed_forms.front_weight(t, dim)

    def tail_exponent(self, inverse_lorentz: Array) -> Array:
        return np.interp(inverse_lorentz, *_saddle_exponents())
