"""The compiled solution of ∂G/∂u = ∇·(β∇G), by a Laplace transform in u. Lengths are in pc, and u in pc².

G is the density of diffusing particles, β(r) is D(r) over its value at the centre, and u = ∫D dt at the centre.

With the depth x = ∫dr/√β and the *width* w = r·β^¼, the transform obeys (w²G′)′ = a²w²G, where a = √s and ′ is d/dx.
That is the equation of sound in a horn. A *horn* here is a chain of *cones*, in each of which w is linear in x. There
ψ = wG obeys ψ″ = a²ψ, and from one cone to the next both G and the flux −w²G′ are continuous. A shell of constant β is
exactly a cone. A horn starts at the source and ends where ψ = 0, which is either far away or at the centre.

    A point source has  ψ(0) = 1/4π.
    A ball that starts with G = 1 has, on either side of its surface,  |G − G_far| = Y_other/[(Y + Y_other)·s],

where Y is the flux per G that this side's horn takes, and G_far is 0 outside and 1 inside.

The transform falls as e^(−ax). It is inverted along a line of constant Re a near the saddle point a = x/2u. There the
integrand is a Gaussian, so that the far tail keeps its digits. Points with a similar u and x share one such *line*, and
with it the way through the cones.
"""

import cmath
import math
from typing import NamedTuple

import numpy as np
from numba import types

from subluminal.numerics.arrays import Array
from subluminal.numerics.jit import helper, kernel, reads, writes

# The columns of horn[cone, column].
LENGTH = 0  # in x
FIRST_WIDTH = 1  # w at its start
FLARE = 2  # dw/dx

# The trapezoid rule along a line. Its variable is z = a√u, at the greatest u that the line serves.
_SPREADS_PER_LINE = 2.0  # the ratio of that u to the least
_LEAST_ABSCISSA = 2.4  # the least Re z; it keeps the line away from the poles, which all have Re z ≤ 0
_ABSCISSA_STEP = 2.0  # from line to line
_STEP_NEAR_POLES = 0.36  # in Im z, on the first line; there the terms cancel, so that the sum needs all its digits
_NODES_NEAR_POLES = 25
_STEP = 0.55  # on the other lines, where the integrand is a plain Gaussian
_NODES = 13
_LINES_PER_BAND = 4096  # more than any tail needs


class Places(NamedTuple):
    """Points in a horn."""

    cone: Array  # the index of the one that each lies in
    offset: Array  # x from that cone's start
    depth: Array  # x from the source
    spread: Array  # u


@helper
def _carried(a: complex, way: float) -> tuple[complex, complex]:
    """Return cosh(ah) and sinh(ah)/a for the way h, both times e^(−ah) so that they cannot overflow."""
    z = 2 * a * way
    if abs(z.real) + abs(z.imag) < 0.03:  # 1 − e^(−z), with all its digits
        lost = z * (1 - z / 2 * (1 - z / 3 * (1 - z / 4 * (1 - z / 5 * (1 - z / 6 * (1 - z / 7))))))
    else:
        lost = 1 - cmath.exp(-z) if z.real < 37 else 1 + 0j
    return 1 - lost / 2, lost / (2 * a)


@helper
def _solve(horn: Array, a: complex, values: Array, falls: Array) -> complex:
    """Fill in ψ and −ψ′ at each cone's end, for ψ = 1 at the horn's start and without e^(−ax). Return −ψ′ there."""
    # Go from the end to the start, and scale the solution to ψ = 1 at the start of each cone.
    value = 0j
    fall = 1 + 0j
    for cone in range(len(horn) - 1, -1, -1):
        cosh, sinh = _carried(a, horn[cone, LENGTH])
        scale = 1 / (cosh * value + sinh * fall)
        values[cone] = value * scale
        falls[cone] = fall * scale
        fall = a * a * sinh * values[cone] + cosh * falls[cone]
        if cone:  # cross into the cone before, with G = 1
            flux = horn[cone, FIRST_WIDTH] * (horn[cone, FIRST_WIDTH] * fall + horn[cone, FLARE])
            last_width = horn[cone - 1, FIRST_WIDTH] + horn[cone - 1, FLARE] * horn[cone - 1, LENGTH]
            value = last_width + 0j
            fall = flux / last_width - horn[cone - 1, FLARE]

    # Go back, and pass G on from each cone to the next.
    for cone in range(1, len(horn)):
        last_width = horn[cone - 1, FIRST_WIDTH] + horn[cone - 1, FLARE] * horn[cone - 1, LENGTH]
        first_value = values[cone - 1] * (horn[cone, FIRST_WIDTH] / last_width)
        values[cone] *= first_value
        falls[cone] *= first_value
    return fall


@helper
def _at_the_source(horn: Array, other: Array, a: complex, fall: complex, work: Array) -> complex:
    """Return ψ at the start of a horn that has −ψ′/ψ = `fall` there. A point source has no `other` horn."""
    if not len(other):
        return 1 / (4 * math.pi) + 0j
    own_flux = horn[0, FIRST_WIDTH] * (horn[0, FIRST_WIDTH] * fall + horn[0, FLARE])
    other_flux = other[0, FIRST_WIDTH] * (other[0, FIRST_WIDTH] * _solve(other, a, work[0], work[1]) + other[0, FLARE])
    return horn[0, FIRST_WIDTH] * other_flux / ((own_flux + other_flux) * a * a)


_PLACES = types.NamedTuple([writes(1, types.int64), writes(), writes(), writes()], Places)


@kernel(reads(2), reads(2), reads(1, types.int64), reads(), reads(), _PLACES, writes())
def _invert(horn: Array, other: Array, lines: Array, units: Array, abscissas: Array, at: Places, out: Array) -> None:
    """Fill `out` with G·e^(x²/4u) = (2/π) ∫ Re[exp{(a√u − x/2√u)²}·F(a)·a] d Im a, where F = e^(ax)·G(s).

    The points are sorted by their `lines`. Each line has Re z = its abscissa, for z = a·unit.
    """
    values = np.empty((_NODES_NEAR_POLES, len(horn)), np.complex128)
    falls = np.empty((_NODES_NEAR_POLES, len(horn)), np.complex128)
    work = np.empty((2, len(other)), np.complex128)
    weights = np.empty(_NODES_NEAR_POLES, np.complex128)
    terms = np.empty(_NODES_NEAR_POLES, np.complex128)
    for point in range(out.size):
        is_near_poles = abscissas[point] == _LEAST_ABSCISSA
        nodes = _NODES_NEAR_POLES if is_near_poles else _NODES
        step = (_STEP_NEAR_POLES if is_near_poles else _STEP) / units[point]
        abscissa = abscissas[point] / units[point]
        cone = at.cone[point]
        is_beside_a_point = cone == 0 and not len(other)

        is_new_line = point == 0 or lines[point] != lines[point - 1]
        if is_new_line:
            for node in range(nodes):
                a = complex(abscissa, node * step)
                fall = _solve(horn, a, values[node], falls[node])
                weights[node] = (2 if node else 1) / math.pi * step * a * _at_the_source(horn, other, a, fall, work)
        if is_new_line or at.depth[point] != at.depth[point - 1]:
            width = horn[cone, FIRST_WIDTH] + horn[cone, FLARE] * at.offset[point]
            for node in range(nodes):
                a = complex(abscissa, node * step)
                cosh, sinh = _carried(a, horn[cone, LENGTH] - at.offset[point])
                if is_beside_a_point:  # invert only what comes back from further out; the source's 1/r would swamp it
                    psi = (2 * cosh - 1) * (a * values[node, 0] - falls[node, 0]) * _carried(a, at.offset[point])[1]
                else:
                    psi = cosh * values[node, cone] + sinh * falls[node, cone]
                terms[node] = weights[node] * psi / width

        # The Gaussian goes from node to node by a recurrence.
        root_u = math.sqrt(at.spread[point])
        from_saddle = abscissa * root_u - at.depth[point] / (2 * root_u)
        stride = step * root_u
        gaussian = math.exp(from_saddle**2) + 0j
        to_next_node = cmath.exp(stride * (2j * from_saddle - stride))
        second_ratio = math.exp(-2 * stride**2)
        total = (4 * math.pi * at.spread[point]) ** -1.5 if is_beside_a_point else 0.0
        for node in range(nodes):
            total += (terms[node] * gaussian).real
            gaussian *= to_next_node
            to_next_node *= second_ratio
        out[point] = total


def scaled_solution(horn: Array, other: Array, at: Places) -> Array:
    """Return G·e^(x²/4u) at these places in the horn. For a ball it is |G − G_far|, and `other` is its other side."""
    band = np.ceil(np.log(at.spread) / math.log(_SPREADS_PER_LINE))
    units = _SPREADS_PER_LINE ** (band / 2)
    saddles = at.depth / (2 * at.spread) * units
    rungs = np.maximum(np.round((saddles - _LEAST_ABSCISSA) / _ABSCISSA_STEP), 0)
    lines = (band * _LINES_PER_BAND + rungs).astype(np.int64)
    order = np.argsort(lines, kind="stable")
    abscissas = _LEAST_ABSCISSA + _ABSCISSA_STEP * rungs[order]
    found = np.empty(order.size)
    _invert(horn, other, lines[order], units[order], abscissas, Places(*(part[order] for part in at)), found)
    solution = np.empty(order.size)
    solution[order] = found
    return solution
