"""A table of P(E, E_γ), the photons per GeV and year from one particle, on a fine grid of its energy E in GeV.

The grid is even in ln E up to the energy E_b above which P is a power law, and thins out from there. Its variable is

    x = ln(E/E_b) below E_b,   and x = 2·arcsinh[ln(E/E_b)/2] above.

P is linear in x between the nodes. Its narrow peak at E = E_γ is spread over a few nodes: see `thresholds`.
"""

import math
from typing import NamedTuple

import numpy as np

from subluminal.numerics.arrays import Array, Values
from subluminal.radiation.process import EmissionProcess
from subluminal.sky.energies import span
from subluminal.sky.scene import Emitters, remembered
from subluminal.sky.thresholds import PEAK_CELLS, YIELD_STEP, peak_part, spread_peak

_ROWS_AT_ONCE = 128  # a table's length is a multiple of this, so that spectra whose ends differ share one


class EnergyAxis(NamedTuple):
    """The grid x = first + n·step, with E_b = exp(log_bend)."""

    log_bend: float
    step: float
    first: float = 0.0

    def place(self, energy: Values) -> Array:
        """Return the fractional index n of an energy."""
        log_ratio = np.log(energy) - self.log_bend
        x = np.minimum(log_ratio, 0) + 2 * np.arcsinh(np.maximum(log_ratio, 0) / 2)
        return (x - self.first) / self.step

    def energies(self, count: int) -> Array:
        """Return the energies of the first so many nodes."""
        x = self.first + self.step * np.arange(count)
        return np.exp(self.log_bend + np.where(x > 0, 2 * np.sinh(x / 2), x))


class RateTable(NamedTuple):
    """P as `rates[energy, photon]`, at the first `energies` of an axis."""

    axis: EnergyAxis
    energies: Array
    rates: Array


def _tabulate(process: EmissionProcess, energies: tuple[float, ...], axis: EnergyAxis, count: int, top: float) -> Array:
    """Return P[node, photon] at the photon `energies`. There are no particles above the energy `top`."""
    photon_energies = np.array(energies)
    thresholds = axis.place(photon_energies)
    samples = process.photon_rate(axis.energies(count)[:, None], photon_energies)
    smooth = samples * (1 - peak_part(np.arange(count)[:, None] - thresholds))
    peak = spread_peak(process, photon_energies, top, thresholds, axis.step, count)
    return np.where(photon_energies < top, smooth + peak, 0.0)


@remembered
def rate_table(emitters: Emitters) -> RateTable:
    """Return the table for all particles that shine. Their spectrum only says where it ends."""
    limits = span(emitters)
    top = emitters.spectrum.top
    step = YIELD_STEP / emitters.resolution
    axis = EnergyAxis(math.log(limits.busiest), step)
    axis = axis._replace(first=step * float(axis.place(limits.lowest)))
    count = int(axis.place(max(min(limits.highest, top), 2 * limits.lowest))) + 2

    # A fit keeps the table while its inputs stay. So the spectrum's end is among them only if it cuts into a peak.
    if top >= max(emitters.energies) * math.exp(PEAK_CELLS * step):
        top = math.inf
    rows = _ROWS_AT_ONCE * math.ceil(count / _ROWS_AT_ONCE)
    return RateTable(axis, axis.energies(count), emitters.yields(_tabulate, axis, rows, top)[:count])
