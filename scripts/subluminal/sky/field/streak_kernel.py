"""The compiled loop of `streak`: it shares the flux of curves on the sky among the wedges of rings.

The *streak* is the light of unscattered particles, which gyration about a mean field spreads along curves.
A curve is a thin strip between two azimuths, with the flux dF/d ln ρ along its parameter ρ. Where it crosses the ring
at θ, it has dF/d ln θ = (dF/d ln ρ)/|d ln θ/d ln ρ|. Each wedge gets the share of the strip's width that lies in it.
"""

import math

import numpy as np

from subluminal.numerics import simd
from subluminal.numerics.arrays import Array
from subluminal.numerics.jit import kernel, reads, writes

_THINNEST_ARC = 1e-7  # in radians, so that a streak on the edge between two wedges goes half into each


@kernel(reads(2), reads(2), reads(), reads(3), reads(), reads(2), writes(3))
def spread_streak(
    log_angles: Array, azimuths: Array, steps: Array, log_fluxes: Array, rings: Array, edges: Array, out: Array
) -> None:
    """Add dF/d ln θ to out[ring, wedge, energy], at the ascending ln θ of `rings`.

    A curve has the `log_angles[curve, node]` and `log_fluxes[curve, node, energy]`, at nodes that lie `steps` apart in
    ln ρ. It lies between its own row of `azimuths` and the next. `edges[ring, edge]` has one row if all rings share it.
    """
    flux = np.empty(out.shape[2])
    for curve in range(log_angles.shape[0]):
        for node in range(steps.size):
            start, end = log_angles[curve, node], log_angles[curve, node + 1]
            before, after = log_fluxes[curve, node], log_fluxes[curve, node + 1]
            for ring in range(np.searchsorted(rings, min(start, end)), rings.size):
                if rings[ring] >= max(start, end):
                    break
                x = (rings[ring] - start) / (end - start)
                for energy in range(flux.size):
                    flux[energy] = simd.exp(before[energy] + x * (after[energy] - before[energy]))

                side = azimuths[curve, node] + x * (azimuths[curve, node + 1] - azimuths[curve, node])
                other_side = azimuths[curve + 1, node] + x * (azimuths[curve + 1, node + 1] - azimuths[curve + 1, node])
                low = max(min(side, other_side) - _THINNEST_ARC, 0.0)
                high = min(max(side, other_side) + _THINNEST_ARC, math.pi)
                per_azimuth = steps[node] / abs(end - start) / (high - low)
                ring_edges = edges[ring if edges.shape[0] > 1 else 0]
                for wedge in range(max(np.searchsorted(ring_edges, low) - 1, 0), ring_edges.size - 1):
                    if ring_edges[wedge] >= high:
                        break
                    share = per_azimuth * (min(high, ring_edges[wedge + 1]) - max(low, ring_edges[wedge]))
                    for energy in range(flux.size):
                        out[ring, wedge, energy] += share * flux[energy]
