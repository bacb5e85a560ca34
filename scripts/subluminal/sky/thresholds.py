"""The peak of the photon rate P(E, E_γ) just above E = E_γ, where one photon takes nearly all the energy.

Deep in the Klein–Nishina regime this peak holds most of the photons, and is narrower than any grid of ours. So P is
split by a weight w that fades from 1 at the threshold to 0 some cells above it. The emissivity's grid holds

    Pₖ = (1 − w)·P at the node k + ∫ w·P·B(x − k) dx,

where x is the place on the grid, even in ln E, and B is the cubic B-spline. That keeps the peak's integral and its
centre. `crowding` says where the electrons' nodes must then close in to resolve it. Energies are in GeV.
"""

from typing import NamedTuple

import numpy as np

from subluminal.numerics.arrays import Array
from subluminal.numerics.quadrature import composite_gauss
from subluminal.radiation.process import EmissionProcess
from subluminal.sky.scene import Emitters, remembered

# The emissivity's grid, at a resolution of 1.
YIELD_STEP = 0.006  # the width of a cell in ln E
SPREAD_CELLS = 2  # the half-width of B
PEAK_CELLS = 10  # w ends there, since the grid's samples resolve P further up

# The integral over the peak, in cells above the threshold. Its panels shrink toward the threshold.
_PEAK_EDGES = np.append(4.0 ** np.arange(-12, 0), np.arange(1, PEAK_CELLS + 1))
_PEAK_NODES, _PEAK_WEIGHTS = map(np.ravel, composite_gauss(_PEAK_EDGES, 3))

# The electrons' panels at the peak.
_TRIAL_LOG_RATIOS = np.geomspace(1e-5, 20, 64)  # the values of ln(E/E_γ) at which the photons are counted
_UNRESOLVED_SHARE = 0.004  # of the photons may lie within a quarter panel of the threshold; a third of that is error
_NARROWEST_PANEL = 1.5 * YIELD_STEP  # four Gauss nodes on it resolve the spread peak


class Crowding(NamedTuple):
    """Electrons from `low` to `high` GeV need panels no wider than `width` in ln E."""

    low: float
    high: float
    width: float


def peak_part(cells_above: Array) -> Array:
    """Return the weight w, so many cells above the threshold."""
    return np.cos(np.pi / 2 * np.clip(cells_above / PEAK_CELLS, 0, 1)) ** 2


def _b_spline(x: Array) -> Array:
    """Return the cubic B-spline, for |x| ≤ 2."""
    return ((2 - np.abs(x)) ** 3 - 4 * np.maximum(1 - np.abs(x), 0) ** 3) / 6


def spread_peak(
    process: EmissionProcess, photon_energies: Array, top: float, thresholds: Array, step: float, count: int
) -> Array:
    """Return ∫ w·P·B(x − k) dx as [k, photon], on a grid of `count` nodes that lie `step` apart in ln E.

    The photon energies lie at the fractional indices `thresholds`. There are no electrons above the energy `top`.
    """
    energy = photon_energies[:, None] * np.exp(step * _PEAK_NODES)
    rates = process.photon_rate(energy, photon_energies[:, None]) * (energy <= top)
    amounts = rates * peak_part(_PEAK_NODES) * _PEAK_WEIGHTS

    x = (thresholds[:, None] + _PEAK_NODES)[..., None]
    k = np.floor(x).astype(int) + np.arange(1 - SPREAD_CELLS, 1 + SPREAD_CELLS)
    photon = np.broadcast_to(np.arange(thresholds.size)[:, None, None], k.shape)
    on_grid = (k >= 0) & (k < count)
    table = np.zeros((count, thresholds.size))
    np.add.at(table, (k[on_grid], photon[on_grid]), (amounts[..., None] * _b_spline(x - k))[on_grid])
    return table


def _trial_rates(process: EmissionProcess, energies: tuple[float, ...]) -> Array:
    """Return P·d ln E as [photon, trial], but for a constant."""
    photon_energies = np.array(energies)[:, None]
    return process.photon_rate(photon_energies * np.exp(_TRIAL_LOG_RATIOS), photon_energies) * _TRIAL_LOG_RATIOS


@remembered
def _peak_widths(emitters: Emitters) -> Array:
    """Return the widest panel in ln E that resolves each photon energy's peak, or inf if there are no such photons."""
    spectrum = emitters.spectrum
    energy = emitters.photon_energies[:, None] * np.exp(_TRIAL_LOG_RATIOS)
    log_electrons = spectrum.log_shape(energy)  # cooling steepens it by one power, so this is per ln E
    electrons = np.exp(log_electrons - log_electrons[:, :1]) * (energy <= spectrum.top)
    photons_below = (emitters.yields(_trial_rates) * electrons).cumsum(axis=1)
    total = photons_below[:, -1]
    quarter_panels = _TRIAL_LOG_RATIOS[(photons_below > _UNRESOLVED_SHARE * total[:, None]).argmax(axis=1)]
    return np.where(total > 0, 4 * quarter_panels, np.inf)


def crowding(emitters: Emitters, usual_width: float) -> Crowding | None:
    """Return where panels of the usual width in ln E would miss the peak by over about 0.2% of a flux, if anywhere."""
    widths = _peak_widths(emitters)
    unresolved = widths < usual_width
    if not unresolved.any():
        return None
    photon_energies = emitters.photon_energies[unresolved]
    spread = (SPREAD_CELLS + 1) * YIELD_STEP / min(emitters.resolution, 1)
    return Crowding(
        low=photon_energies.min() * np.exp(-spread),
        high=photon_energies.max() * np.exp(usual_width),
        width=max(widths[unresolved].min(), _NARROWEST_PANEL),
    )
