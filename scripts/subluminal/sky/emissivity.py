"""The photons that electrons send toward the observer, isotropic or beamed."""

import math
from typing import NamedTuple

import numpy as np

from subluminal.constants import LIGHT_SPEED
from subluminal.numerics.arrays import Array, Values
from subluminal.numerics.quadrature import composite_gauss
from subluminal.radiation.process import EmissionProcess
from subluminal.sky import kernels
from subluminal.sky.energies import span
from subluminal.sky.scene import Emitters, Scene, remembered
from subluminal.sky.thresholds import PEAK_CELLS, YIELD_STEP, peak_part, spread_peak

# Knots along a flight: so many, and more per e-fold that it cools, up to a limit.
_FEWEST_KNOTS, _KNOTS_PER_E_FOLD, _MOST_KNOTS = 6, 14, 64
_MOST_DEPTH = 300.0  # guards against overflow
_ROWS_AT_ONCE = 128  # so that spectra whose ends differ share a table


class _Axis(NamedTuple):
    """Electron energies in steps of a coordinate from its `first` value: ln E up to the `bend`, then slower."""

    bend: float
    step: float
    first: float = 0.0

    def place(self, energy: Values) -> Array:
        """The fractional index of an energy."""
        above = np.log(energy) - self.bend
        if (above > 0).any():
            above = np.minimum(above, 0) + 2 * np.arcsinh(np.maximum(above, 0) / 2)
        return (above + (self.bend - self.first)) / self.step

    def energies(self, count: int) -> Array:
        """The first so many."""
        above = self.first - self.bend + self.step * np.arange(count)
        return np.exp(self.bend + np.where(above > 0, 2 * np.sinh(above / 2), above))


def _tabulate(process: EmissionProcess, energies: tuple[float, ...], axis: _Axis, count: int, top: float) -> Array:
    """P[energy, photon], with the peak at each threshold spread over some cells. No electron lies above the `top`."""
    photon_energies = np.array(energies)
    thresholds, table = axis.place(photon_energies), process.photon_rate(axis.energies(count)[:, None], photon_energies)
    table = table * (1 - peak_part(np.arange(count)[:, None] - thresholds))
    table += spread_peak(process, photon_energies, top, thresholds, axis.step, count)
    return table * (photon_energies < top)


class _Grid:
    """A fine grid of electron energies, and P[energy, photon] on it. The spectrum only says where it ends."""

    def __init__(self, emitters: Emitters) -> None:
        limits, top = span(emitters), emitters.spectrum.top
        axis = _Axis(math.log(limits.busiest), YIELD_STEP / emitters.resolution)
        axis = axis._replace(first=axis.step * float(axis.place(limits.lowest)))
        count = int(axis.place(max(min(limits.highest, top), 2 * limits.lowest))) + 2
        felt_top = top if top < max(emitters.energies) * math.exp(PEAK_CELLS * axis.step) else math.inf
        self.place, self.energies = axis.place, axis.energies(count)
        self.photon_rates = emitters.yields(_tabulate, axis, count + -count % _ROWS_AT_ONCE, felt_top)[:count]


_grid_of = remembered(_Grid)


def photon_rates_at(emitters: Emitters, energies: Array) -> Array:
    """P[..., photon] per GeV and year, from the grid."""
    grid, out = _grid_of(emitters), np.zeros((energies.size, emitters.photon_energies.size))
    kernels.interpolate_rows(grid.photon_rates, grid.place(energies.ravel()), out)
    return out.reshape(*energies.shape, -1)


class Emissivity:
    """W(E, E_γ; z) per GeV and year, on a fine grid of E, so that I = 1/(4π) ∫dz ∫dE N·W.

    Isotropic: W = P(E, E_γ). Beamed, on straight flights: W = λY = λ ∫₀^(z/c) exp(−∫λ dt) P(E(t), E_γ) dt,
    the yield of the flights that start at the distance z.

    `table[energy, knot, photon]` holds W/ζ with ζ = 1 − e^(−λz/c), which is P
    itself unless the electron cools in flight. Its knots are even in ln(1 + 3pb/λE), where the flight's
    progress p = 1 − e^(−λz/3c) saturates more slowly than ζ, so that W/ζ is smooth up to p = 1.
    """

    def __init__(self, scene: Scene, along_flights: bool = False) -> None:
        self._scene, self._halo, grid = scene, scene.halo, _grid_of(scene.emitters)
        self.place, self.flights = grid.place, self.describe_flights(grid.energies)
        self.table = self._average_over_flights(grid) if along_flights else grid.photon_rates[:, None, :]

    def describe_flights(self, energies: Array) -> Array:
        """Columns: λ; the cooling in three flights, 3b/λE; and 1/ln(1 + that), which scales the knots to [0, 1]."""
        rate = self._halo.scattering_rate(energies)
        cooling = np.maximum(3 * self._halo.losses.rate(energies) / (energies * rate), 1e-9)
        return np.column_stack([rate, cooling, 1 / np.log1p(cooling)])

    def at(self, energies: Array) -> Array:
        """The table at other energies, and 0 below its grid."""
        out = np.zeros((energies.size, *self.table.shape[1:]))
        kernels.interpolate_rows(
            self.table.reshape(len(self.table), -1), self.place(energies), out.reshape(len(out), -1)
        )
        return out

    def _average_over_flights(self, grid: _Grid) -> Array:
        halo, energies = self._halo, grid.energies
        rate, cooling, per_range = self.flights.T[:, :, None]
        widest = 1 / per_range[energies <= span(self._scene.emitters).busiest].min()
        intervals = int(min(_FEWEST_KNOTS + _KNOTS_PER_E_FOLD * widest, _MOST_KNOTS) * self._scene.resolution)
        progress = np.minimum(np.expm1(np.linspace(0, 1, intervals + 1) / per_range) / cooling, 1)
        nodes, weights = composite_gauss(progress, 2)
        initial, rate = energies[:, None, None], rate[..., None]
        time = -3 * np.log1p(-nodes) / rate
        cooled = np.minimum(halo.losses.initial_energy(initial, -time), initial)
        weights = weights * 3 * (1 - nodes) ** 2 * np.exp((rate - halo.true_mean_rate(cooled, initial)) * time)
        table = np.empty((energies.size, intervals + 1, grid.photon_rates.shape[1]))
        ended = progress * (3 - progress * (3 - progress))
        kernels.average_along_flights(grid.photon_rates, grid.place(cooled), weights, ended, table)
        if (opacity := self._scene.opacity) is not None:  # photons start nearer than the flight, by its mean length
            lengths = np.empty_like(table)
            flown = np.minimum(LIGHT_SPEED * time, self._scene.distance)
            kernels.average_along_flights(grid.photon_rates, grid.place(cooled), weights * flown, ended, lengths)
            depth = opacity * lengths[:, 1:] / np.maximum(table[:, 1:], 1e-300)
            table[:, 1:] *= np.exp(np.minimum(depth, _MOST_DEPTH))
        return table

    def columns(self, lines: Array, count: int, z: Array, amounts: Array, places: Array, flights: Array) -> Array:
        """Sum amounts[node, electron] at distances z along `count` lines, into [line, energy, knot]."""
        out = np.zeros((count, len(flights), self.table.shape[1]))
        kernels.deposit(lines, z / LIGHT_SPEED, *map(np.ascontiguousarray, (amounts, places, flights)), out)
        return out

    def photons(self, lines: Array, count: int, z: Array, amounts: Array, places: Array) -> Array:
        """Σ amount·W for each line and photon energy, of electrons at `places` on the grid."""
        columns = self.columns(lines, count, z, amounts, places, self.flights)
        return columns.reshape(count, -1) @ self.table.reshape(-1, self.table.shape[2])
