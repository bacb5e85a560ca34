"""The compiled loop of `gyration`: the mean of the particles' distribution of directions f over a cone.

Space is *stretched* across the mean magnetic field until the halo is round, and a prime marks what is stretched. There
f(r′, γ) is 4π times the chance per sr that a particle points at the angle γ to the radius. The particles that we can
see have the pitch angle α of the line of sight, and any phase φ of gyration. If the radius has the angle χ′ to the
field, and hav x = sin²(x/2),

    hav γ = hav(χ′ − α) + sin χ′·sin α·hav φ,   ⟨f⟩ = ∫₀^π f(r′, γ) dφ/π.

The midpoint rule is taken in u, where tan(φ/2) = √k·tan(u/2), so that

    hav φ = k·w·hav u,  and  dφ/du ∝ w = 1/(1 − (1 − k)·hav u).

With k < 1 the phases crowd at φ = 0, where f peaks. k² is the ratio of hav γ + `smoothness` at φ = 0 to that at φ = π.
f is interpolated linearly in its table. Angles are in radians, and lengths in pc.
"""

import math

import numpy as np
from numba import types

from subluminal.numerics.arrays import Array
from subluminal.numerics.jit import helper, kernel, reads, writes

# The midpoint rule around a cone. Row n − 1 holds hav u at the midpoints of n steps from 0 to π.
_MOST_CONE_NODES = 32
_CONE_NODES = np.sin(np.pi / 2 * (np.arange(_MOST_CONE_NODES) + 0.5) / np.arange(1, _MOST_CONE_NODES + 1)[:, None]) ** 2


@helper
def _cone(geometry: Array, line: int, way: float) -> tuple[float, float]:
    """Return hav(χ′ − α) and sin χ′·sin α, at a way toward us from a line's closest approach to the source.

    The point lies at impact·p + way·t from the source, where the unit vector p points to the closest approach and t
    along the line. The field's direction has the parts `outward` along p, `forward` along t, and `aside` of both.
    """
    impact = geometry[0, line]
    outward, forward, aside = geometry[3, line], geometry[4, line], geometry[5, line]
    cos_alpha, sin_alpha = geometry[6, line], geometry[7, line]
    per_radius = 1 / math.sqrt(impact * impact + way * way)
    cos_chi = (outward * impact + forward * way) * per_radius
    sin_chi = math.sqrt(aside * aside + ((forward * impact - outward * way) * per_radius) ** 2)
    return ((cos_chi - cos_alpha) ** 2 + (sin_chi - sin_alpha) ** 2) / 4, sin_chi * sin_alpha


@kernel(reads(3), reads(), reads(), reads(1, types.int64), reads(), reads(2), types.float64, writes(2))
def weigh_by_pitch(
    chances: Array,
    places: Array,
    smoothness: Array,
    lines: Array,
    ahead: Array,
    geometry: Array,
    density: float,
    photons: Array,
) -> None:
    """Multiply photons[node, energy] by ⟨f⟩, at *nodes*: points `ahead` of the closest approaches of their `lines`.

    f is chances[radius, hav(γ)^¼, energy], and `places` are the nodes' fractional indices in the radius. f changes
    little over `smoothness` in hav γ. `geometry` is `FieldLines.as_rows`, and `density` scales the number of phases.
    """
    last_column = chances.shape[1] - 1
    mean = np.empty(photons.shape[1])
    for node in range(lines.size):
        nearest, spread = _cone(geometry, lines[node], ahead[node])
        k = math.sqrt((nearest + smoothness[node]) / (nearest + smoothness[node] + spread))
        wanted = 1.0 + density / math.sqrt(k)
        count = int(wanted) if wanted < _MOST_CONE_NODES else _MOST_CONE_NODES
        row = min(int(places[node]), chances.shape[0] - 2)
        outward = places[node] - row
        mean[:] = 0.0
        total_weight = 0.0
        for n in range(count):
            hav_u = _CONE_NODES[count - 1, n]
            weight = 1 / (1 - hav_u * (1 - k))  # dφ/du, but for a constant
            hav_gamma = nearest + spread * k * hav_u * weight
            place = last_column * math.sqrt(math.sqrt(hav_gamma))
            column = int(place) if place < last_column - 1 else last_column - 1
            wider = place - column
            for energy in range(mean.size):
                inner = (1 - wider) * chances[row, column, energy] + wider * chances[row, column + 1, energy]
                outer = (1 - wider) * chances[row + 1, column, energy] + wider * chances[row + 1, column + 1, energy]
                mean[energy] += weight * (inner + outward * (outer - inner))
            total_weight += weight
        for energy in range(mean.size):
            photons[node, energy] *= mean[energy] / total_weight
