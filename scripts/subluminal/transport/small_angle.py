"""Small-angle scattering: the direction diffuses, as in magnetic turbulence, and no particle stays on the front."""

from functools import partial
from types import MappingProxyType
from typing import Any

import numpy as np

from subluminal.numerics.arrays import Array, Values
from subluminal.propagators.solvers import at_each_time
from subluminal.transport.laws import SMALL_ANGLE
from subluminal.transport.model import TabulatedModel


class SmallAngle(TabulatedModel):
    """The exact solution in 3D for ⟨n(0)·n(t)⟩ = e⁻ᵗ, from a table. Early on it lies within about t² of the front."""

    name = "small_angle"
    label = "Small-angle"
    line_style = MappingProxyType({"color": "#009E73", "linestyle": (0, (4, 1, 1, 1, 1, 1)), "zorder": 2.4})

    peaks_at_front = takes_zones = True
    kernel_code = 3
    law = SMALL_ANGLE
    solvers = ("fourier_laplace", "saddle")
    time_range = (1e-6, 1e12)  # earlier, r has too few digits of t − r

    def _table_of(self, values: Array | None) -> object:
        from subluminal.propagators.small_angle.table import SmallAngleTable, shipped_table

        return shipped_table() if values is None else SmallAngleTable(values)

    def solve(self, r: Values, t: Values, solver: str, recipe: Any = None) -> tuple[Array, Array]:
        from subluminal.propagators.small_angle.table_nodes import profile

        return at_each_time(partial(profile, tilts=solver == "saddle"), r, t, solver, self.time_range)

    def density(self, r: Values, t: Values, dim: int = 3) -> Array:
        return self.table.density(r, t)

    def tail_exponent(self, inverse_lorentz: Array) -> Array:
        xi = np.sqrt(1 - inverse_lorentz**2)
        return xi**2 * (0.5 + 0.25 * (1 + xi) / inverse_lorentz**2 - 0.25 * xi)
