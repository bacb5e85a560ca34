"""A density p(x) of one variable, integrated by the trapezoidal rule on nodes that crowd where it changes.

A trapezoid of the width h has the area h (p₁ + p₂)/2. Where p is monotonic, its error is less than h |p₂ − p₁|.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from subluminal.numerics.arrays import Array

_MOST_REFINEMENTS = 40
_LARGEST_SHARE = 0.1  # no trapezoid may hold more of the integral, since equal ends may hide a peak
_NARROWEST = 1e-14  # as a share of its place; rounding would spoil a narrower trapezoid


class Trapezoids(NamedTuple):
    """A density that is tabulated at nodes."""

    nodes: Array
    log_values: Array  # ln p at each node
    cumulative: Array  # the integral of p/max(p) up to each node
    error_bounds: Array  # for each trapezoid, as a share of the whole integral

    def quantiles(self, shares: Array | float) -> Array:
        """Return the quantiles of the density that is uniform within each trapezoid."""
        return np.asarray(np.interp(shares * self.cumulative[-1], self.cumulative, self.nodes))

    def log_density_at(self, share: float) -> float:
        """Return ln of that piecewise uniform density, normalised, at one of its quantiles."""
        total = self.cumulative[-1]
        end = max(int(np.searchsorted(self.cumulative, share * total)), 1)
        log_of_both_ends = np.logaddexp(self.log_values[end - 1], self.log_values[end])
        return float(log_of_both_ends - self.log_values.max() - np.log(2 * total))


def trapezoids(log_density: Callable[[Array], Array], nodes: Array, tolerance: float, pieces: int = 2) -> Trapezoids:
    """Tabulate a density from these first nodes, and cut each trapezoid into `pieces` while its error may be larger."""
    log_values = log_density(nodes)
    cuts = np.arange(1, pieces) / pieces
    for remaining in reversed(range(_MOST_REFINEMENTS)):
        values = np.exp(log_values - log_values.max())
        widths = np.diff(nodes)
        areas = (values[1:] + values[:-1]) / 2 * widths
        error_bounds = np.abs(np.diff(values)) * widths / areas.sum()
        coarse = (error_bounds > tolerance) | (areas > _LARGEST_SHARE * areas.sum())
        coarse &= widths > _NARROWEST * nodes[1:]
        if not remaining or not coarse.any():
            break
        new_nodes = (nodes[:-1][coarse, None] + widths[coarse, None] * cuts).ravel()
        nodes = np.concatenate([nodes, new_nodes])
        log_values = np.concatenate([log_values, log_density(new_nodes)])
        order = nodes.argsort(kind="stable")
        nodes = nodes[order]
        log_values = log_values[order]
    return Trapezoids(nodes, log_values, np.concatenate([[0], areas.cumsum()]), error_bounds)
