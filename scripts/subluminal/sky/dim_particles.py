"""Wider panels in energy for the particles that make almost none of the photons. Energies are in GeV, times in yr.

The integral over the particles' energy E is cut into *panels* in ln E. They reach every particle that can make a
photon, as the faintest parts of a sky need. For X-rays that is from MeV to PeV, although synchrotron light may outshine
the rest by far. A fit has no use for such faint parts.

Particles are injected above E at the rate L·R(E), where L is the source's relative luminosity. With the loss rate b,
they stay near E for t = min(E/b, age). So there are about R·L̄·t per ln E, with the mean L̄ over that time, and never
more than R·∫L dt. With a particle's photon rate P, a panel is *dim* if at each photon energy

    R(lower edge)·∫L dt·∫P d ln E  <  dim_share·Σ R(upper edge)·L̄·t·∫P d ln E,

where the sum over all panels estimates all photons. Neighbouring dim panels are merged.
"""

import numpy as np

from subluminal.numerics.arrays import Array
from subluminal.numerics.quadrature import composite_gauss
from subluminal.sky.emissivity import photon_rates_at
from subluminal.sky.scene import Emitters

_WIDEST_DIM_PANEL = 3.0  # in ln E
_NODES_PER_PANEL = 4  # of the estimate
_RECENT_TIMES = np.array([0.1, 0.5, 0.9])  # at these shares of E/b ago, the source's luminosity is averaged


def dim_panels(emitters: Emitters, edges: Array) -> Array:
    """Return for each panel between these edges in ln E whether it is dim."""
    if not emitters.dim_share:
        return np.zeros(edges.size - 1, bool)
    history = emitters.history
    spectrum = emitters.spectrum
    log_energies, log_widths = composite_gauss(edges, _NODES_PER_PANEL)
    energies = np.exp(log_energies)
    injected = (spectrum.shape(energies) * energies * log_widths).sum(axis=1)
    # The rates of injection above the lower and above the upper edge of each panel.
    from_lower_edge = np.cumsum(injected[::-1])[::-1]
    from_upper_edge = np.append(from_lower_edge[1:], 0)

    middles = energies.mean(axis=1)
    lifetimes = np.minimum(middles / emitters.losses.rate(middles), history.age)
    recent = history.luminosity(history.age - lifetimes[:, None] * _RECENT_TIMES).mean(axis=1) * lifetimes
    photons_per_particle = (photon_rates_at(emitters, energies) * log_widths[..., None]).sum(axis=1)
    all_photons = (from_upper_edge * recent) @ photons_per_particle
    most_photons = from_lower_edge[:, None] * history.integral * photons_per_particle
    return (most_photons < emitters.dim_share * all_photons).all(axis=1)


def merged(edges: Array, is_dim: Array) -> Array:
    """Return the edges in ln E, less those between dim panels that can be merged."""
    kept = [edges[0]]
    for inner in range(1, edges.size - 1):
        can_go = is_dim[inner - 1] and is_dim[inner] and edges[inner + 1] - kept[-1] < _WIDEST_DIM_PANEL
        if not can_go:
            kept.append(edges[inner])
    return np.array([*kept, edges[-1]])
