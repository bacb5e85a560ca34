"""The part of a round sky in which shells of gas are seen edge-on. Angles are in radians.

A line of sight that grazes a sphere has a chord that grows as √(θ_limb − θ). So a step of the gas makes such a root in
the intensity, and a thin shell makes a spike 1/√(θ_limb − θ) that holds much of its flux. No interpolation follows
those. Integrals over θ therefore close in on each limb, and a table holds local means there, which keep the flux.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from subluminal.numerics.arrays import Array, log_spaced
from subluminal.numerics.quadrature import composite_gauss

_SMOOTH_WITHIN = 0.8  # of the innermost limb's angle
_TOWARD_A_LIMB = 1 - np.array([0.01, 0.002, 0.0003, 0])  # breakpoints, in units of its angle
_PANELS_PER_E_FOLD = 16  # for the rows of a long table that have no limb of their own
_NODES_PER_PANEL = 2  # for a table, whose cells are narrow


@dataclass(frozen=True, eq=False)
class ShellLimbs:
    """The ascending `angles` at which the gas has a step or a bend. There are none in uniform gas."""

    angles: Array

    @property
    def ends(self) -> Array:
        """The innermost and the outermost of them."""
        return np.unique(self.angles[[0, -1]]) if self.angles.size else self.angles

    @cached_property
    def _close_to_each(self) -> Array:
        return np.outer(self.angles, _TOWARD_A_LIMB).ravel()

    @property
    def breakpoints(self) -> Array:
        """The angles between which the intensity is smooth."""
        if not self.angles.size:
            return self.angles
        between = log_spaced(_SMOOTH_WITHIN * self.angles[0], self.angles[-1], _PANELS_PER_E_FOLD)
        return np.append(between, self._close_to_each)

    def are_near(self, angles: Array, margin: Array | float) -> Array:
        """Return which of the angles lie among the limbs, or within that margin outside the last."""
        if not self.angles.size:
            return np.zeros(np.shape(angles), bool)
        return (angles > _SMOOTH_WITHIN * self.angles[0]) & (angles < self.angles[-1] + margin)

    def local_means(self, intensity: Callable[[Array], Array], angles: Array) -> Array:
        """Return ∫I·h dΩ/∫h dΩ as [energy, angle], for ascending angles without their first and their last.

        The weight h is 1 at the angle, and falls linearly to 0 at its two neighbours. So straight lines between these
        means have the flux of I, and put it at the same mean angle.
        """
        edges = np.union1d(angles, self._close_to_each.clip(angles[0], angles[-1]))
        nodes, widths = map(np.ravel, composite_gauss(edges, _NODES_PER_PANEL))
        hats = np.array([np.interp(nodes, angles, row) for row in np.eye(angles.size)[1:-1]])
        weights = hats * np.sin(nodes) * widths
        return intensity(nodes) @ weights.T / weights.sum(axis=1)


NO_SHELLS = ShellLimbs(np.empty(0))
