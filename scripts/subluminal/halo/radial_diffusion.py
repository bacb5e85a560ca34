"""Diffusion from a point or from a ball, in a medium with D(E, r) = D(E)·β(r). Lengths are in pc.

Since the losses are the same everywhere, it depends on time only through the *spread* u = ∫D(E) dτ in pc². So one
solution G(r, u) of ∂G/∂u = ∇·(β∇G) serves all energies. `radial_kernel` computes it, and here it is written as

    G(r, u) = K(r, u) · (f/4πu)^(3/2) · exp(−f·r²/4u),  with  f = (x/r)².

The depth x = ∫dr/√β is counted from the source. The factor f on the scattering rate gives a uniform medium the exponent
that this one has at r, and the *modulation* K is the rest, which is smooth in ln u. A transport model's propagator is
then K times its own for that uniform medium. So the Gaussian is exact, and a causal model keeps its core and its front.

In x, and with the *width* w = r·β^¼, the equation is ∂G/∂u = w⁻²·∂(w²·∂G/∂x)/∂x. That is diffusion along a tube of that
width. It has an exact solution in a *cone*, where w is linear in x, with a slope that is its *flare*. So this file
turns the medium into a *horn*, or chain of cones, on either side of the source. The kernel's `scaled_solution` then
gives G·e^(x²/4u) for a point source. For a ball that starts with a density of 1, it gives e^(x²/4u) times what has
escaped to a place outside, or drained from a place inside.

K is good to 1e-5 in shells of constant β from 0.1 to 1e4, and to 2e-4 where β is smooth.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from subluminal.halo.radial_kernel import FIRST_WIDTH, FLARE, LENGTH, Places, scaled_solution
from subluminal.halo.radial_medium import RadialMedium
from subluminal.numerics.arrays import Array, Values, flat_broadcast
from subluminal.numerics.quadrature import gauss, subdivide

# The cones that stand for a smooth β.
_WIDEST_CONE = 0.35  # in ln β and in ln r; the error goes as its fourth power
_LEVEL = 1e-5  # β counts as 1 around the centre until ln β passes this
_ENDLESS = 1e30  # the length of the last cone

# Where K needs no inversion.
_UNARRIVED = 3000.0  # while x²/u is above this, the Gaussian underflows
_UNFELT = 37.0  # e⁻³⁷ is lost in rounding
_FLAT_CENTRE = 1e-4  # K is flat within this share of the radius at which anything changes
_POINTLIKE = 1e5  # a ball is a point once u is so many times its squared depth

# Within a ball x would be 0. It gets this share of the ball's radius, or of 1 pc if that is less. That leaves out
# only the particles with u < x₀², which are too young to count.
_LEAST_DEPTH = 1e-4
_NOTHING = 1e-300


class _Horn(NamedTuple):
    """The cones[cone, column] on one side of a source, and the depth from the source at which each starts."""

    cones: Array
    starts: Array

    def places(self, depth: Array, spread: Array) -> Places:
        """Return the points that lie so far from the source."""
        cone = np.searchsorted(self.starts, depth, "right") - 1
        return Places(cone, depth - self.starts[cone], depth, spread)


def _cone_edges(medium: RadialMedium) -> Array:
    """Return radii between which w is nearly linear in x. They start at 0, and end at the medium's last row."""
    edges = medium.divided(_WIDEST_CONE)
    if steepness := abs(float(medium.slope(0.0))):
        edges = np.insert(edges, 1, min(_LEVEL / steepness, edges[1] / 2))
    if edges.size < 3:
        return edges
    pieces = np.where(medium.slope(edges[1:-1]) == 0, 1, np.ceil(np.diff(np.log(edges[1:])) / _WIDEST_CONE))
    return np.append(0, np.exp(subdivide(np.log(edges[1:]), pieces.astype(int))))


def _horn(medium: RadialMedium, depths: Array) -> _Horn:
    """Return the cones between these depths from the centre, which lead away from the source either out or in.

    Each matches the width w = r·β^¼ at its two Gauss nodes.
    """
    lengths = np.abs(np.diff(depths))
    nodes, _ = gauss(2)
    radii = medium.radius_at(depths[:-1, None] + np.diff(depths)[:, None] * nodes)
    widths = radii * medium.ratio(radii) ** 0.25
    flares = (widths[:, 1] - widths[:, 0]) / (lengths * (nodes[1] - nodes[0]))
    cones = np.column_stack([lengths, widths[:, 0] - flares * lengths * nodes[0], flares])
    return _Horn(cones, np.abs(depths[:-1] - depths[0]))


@dataclass(frozen=True)
class RadialDiffusion:
    """Particles that start evenly within `source_radius` of the centre of a `medium`. It is an `Inhomogeneity`."""

    medium: RadialMedium
    source_radius: float = 0.0

    @cached_property
    def _source_depth(self) -> float:
        return float(self.medium.depth(self.source_radius))

    @cached_property
    def _edges(self) -> Array:
        """The depths from the centre at which cones meet. None is so near to the source's surface as to lose digits."""
        depths = self.medium.depth(_cone_edges(self.medium))
        is_apart = ~np.isclose(depths, self._source_depth, rtol=1e-7, atol=0) & (np.diff(depths, append=np.inf) > 0)
        return np.sort(np.append(depths[is_apart], self._source_depth))

    @cached_property
    def _outside(self) -> _Horn:
        """The horn from the source outward. Its last cone is exact, so that it can go on without end."""
        depths = self._edges[self._edges >= self._source_depth]
        horn = _horn(self.medium, np.append(depths, 2 * depths[-1]))
        horn.cones[-1, LENGTH] = _ENDLESS
        if not self.source_radius:  # w = x at the centre, whatever the rounding
            horn.cones[0, [FIRST_WIDTH, FLARE]] = 0.0, 1.0
        return horn

    @cached_property
    def _inside(self) -> _Horn:
        """The horn from a ball's surface to its centre. A point has one without cones."""
        horn = _horn(self.medium, self._edges[self._edges <= self._source_depth][::-1])
        last = horn.cones[-1:]  # it must close exactly, or particles would leak out at the centre
        last[:, FLARE] = -last[:, FIRST_WIDTH] / last[:, LENGTH]
        return horn

    @cached_property
    def _as_a_point(self) -> "RadialDiffusion":
        return RadialDiffusion(self.medium)

    def _past_the_source(self, r: Values) -> Array:
        """Return x, which counts from the source's surface outward."""
        return np.maximum(self.medium.depth(r) - self._source_depth, 0)

    def _squared_depth(self, r: Values) -> Array:
        """Return x² + x₀², where the least depth x₀ keeps f above 0 within a ball."""
        return self._past_the_source(r) ** 2 + (_LEAST_DEPTH * min(self._source_depth, 1)) ** 2

    def rate_factor(self, r: Values) -> Array:
        """Return f = (x/r)²."""
        r = np.maximum(r, 1e-30)
        return self._squared_depth(r) / r**2

    def unfelt_until(self, r: Array) -> Array:
        """Return the u in pc² below which K is constant, or the Gaussian has not arrived."""
        has_arrived = self._squared_depth(r) / _UNARRIVED
        if self.source_radius:
            return has_arrived
        # Particles that have been to the first change of β, at R, and back are fainter by exp[−R(R − r)/u].
        first_change = self._edges[1]
        return np.maximum(first_change * (first_change - r) / _UNFELT, has_arrived)

    def _from_a_point(self, r: Array, spread: Array) -> Array:
        """Return ln G for a point source."""
        if self.medium.is_uniform:
            return -(r**2) / (4 * spread) - 1.5 * np.log(4 * np.pi * spread)
        depth = self.medium.depth(r)
        held = np.maximum(depth, _FLAT_CENTRE * self._edges[1])
        scaled = scaled_solution(self._outside.cones, self._inside.cones, self._outside.places(held, spread))
        return np.log(np.maximum(scaled, _NOTHING)) - depth**2 / (4 * spread)

    def _from_a_ball(self, r: Array, spread: Array) -> Array:
        """Return ln G for a ball."""
        depth = np.maximum(self.medium.depth(r), _FLAT_CENTRE * self._edges[1]) - self._source_depth
        exponent = depth**2 / (4 * spread)
        is_late = spread > _POINTLIKE * self._source_depth**2
        is_outside = (depth >= 0) & ~is_late
        is_draining = (depth < 0) & (exponent < _UNFELT) & ~is_late

        def scaled(own: _Horn, other: _Horn, chosen: Array) -> Array:
            return scaled_solution(own.cones, other.cones, own.places(np.abs(depth[chosen]), spread[chosen]))

        log_filling = np.zeros(r.size)  # of the density, over that in the ball at first
        escaped = scaled(self._outside, self._inside, is_outside)
        log_filling[is_outside] = np.log(np.maximum(escaped, _NOTHING)) - exponent[is_outside]
        drained = scaled(self._inside, self._outside, is_draining) * np.exp(-exponent[is_draining])
        log_filling[is_draining] = np.log(np.maximum(1 - drained, 1e-16))
        log_density = log_filling - np.log(4 / 3 * np.pi * self.source_radius**3)
        log_density[is_late] = self._as_a_point._from_a_point(r[is_late], spread[is_late])
        return log_density

    def log_modulation(self, r: Values, spread: Values) -> Array:
        """Return ln K at r in pc and u = `spread` in pc², which broadcast."""
        r = np.asarray(r, float)
        shape, (r, factor, spread) = flat_broadcast(r, self.rate_factor(r), np.maximum(spread, self.unfelt_until(r)))
        log_density = self._from_a_ball(r, spread) if self.source_radius else self._from_a_point(r, spread)
        # K leaves x₀ out of its exponent. So the product is G·exp(−x₀²/4u), which a time integral can start from 0.
        log_gaussian = 1.5 * np.log(factor / (4 * np.pi * spread)) - self._past_the_source(r) ** 2 / (4 * spread)
        return (log_density - log_gaussian).reshape(shape)
