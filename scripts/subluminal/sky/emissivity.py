"""W(E, E_γ; z), the photons per GeV and year that a particle at the distance z counts for in I = 1/(4π) ∫dz ∫dE N·W.

If particles shine isotropically, W is their photon rate P(E, E_γ). On straight flights, a particle and its photons
share one line from one scattering to the next. W is then the scattering rate λ times the yield of a flight toward us:

    W = λ·∫₀^(z/c) exp(−∫λ dt)·P(E(t), E_γ) dt.

Without cooling that is ζ·P, where ζ = 1 − e^(−λz/c) is the chance that the flight ends before it reaches us. So the
table holds W/ζ, at a few *knots* in the flight's progress p = 1 − e^(−λz/3c). That saturates more slowly than ζ = 1 −
(1 − p)³, so W/ζ is smooth up to p = 1. The knots are even in ln(1 + 3pb/λE), with the loss rate b. Energies are in GeV,
lengths in pc and times in yr.
"""

import numpy as np

from subluminal.constants import LIGHT_SPEED
from subluminal.numerics.arrays import Array
from subluminal.numerics.quadrature import composite_gauss
from subluminal.sky import kernels
from subluminal.sky.energies import span
from subluminal.sky.photon_rates import RateTable, rate_table
from subluminal.sky.scene import Emitters, Scene

# The knots along a flight, at a resolution of 1.
_FEWEST_KNOTS = 6
_KNOTS_PER_E_FOLD = 14  # more for each e-fold of 1 + 3b/λE, over which P changes
_MOST_KNOTS = 64
_NODES_PER_KNOT = 2

_MOST_OPTICAL_DEPTH = 300.0  # guards against overflow


def photon_rates_at(emitters: Emitters, energies: Array) -> Array:
    """Return P[..., photon] at any energies of the particles."""
    table = rate_table(emitters)
    out = np.zeros((energies.size, emitters.photon_energies.size))
    kernels.interpolate_rows(table.rates, table.axis.place(energies.ravel()), out)
    return out.reshape(*energies.shape, -1)


class Emissivity:
    """W/ζ as `table[energy, knot, photon]`, for emission `along_flights`. Otherwise there is one knot, which holds P.

    `place` turns an energy into a fractional index of the table.
    """

    def __init__(self, scene: Scene, along_flights: bool = False) -> None:
        self._scene = scene
        photon_rates = rate_table(scene.emitters)
        self.place = photon_rates.axis.place
        self.flights = self.describe_flights(photon_rates.energies)
        self.table = self._average_over_flights(photon_rates) if along_flights else photon_rates.rates[:, None, :]

    def describe_flights(self, energies: Array) -> Array:
        """Return three columns: λ; the cooling 3b/λE; and 1/ln(1 + 3b/λE), which scales the knots to [0, 1]."""
        halo = self._scene.halo
        rate = halo.scattering_rate(energies)
        cooling = np.maximum(3 * halo.losses.rate(energies) / (energies * rate), 1e-9)
        return np.column_stack([rate, cooling, 1 / np.log1p(cooling)])

    def at(self, energies: Array) -> Array:
        """Return the table at other energies, with 0 below its grid."""
        rows = self.table.reshape(len(self.table), -1)
        out = np.zeros((energies.size, rows.shape[1]))
        kernels.interpolate_rows(rows, self.place(energies), out)
        return out.reshape(energies.size, *self.table.shape[1:])

    def _knots(self, energies: Array) -> Array:
        """Return the progress p[energy, knot], from 0 to 1."""
        cooling = self.flights[:, kernels.COOLING, None]
        e_folds = np.log1p(cooling)
        most_e_folds = e_folds[energies <= span(self._scene.emitters).busiest].max()
        intervals = int(min(_FEWEST_KNOTS + _KNOTS_PER_E_FOLD * most_e_folds, _MOST_KNOTS) * self._scene.resolution)
        return np.minimum(np.expm1(np.linspace(0, 1, intervals + 1) * e_folds) / cooling, 1)

    def _average_over_flights(self, photon_rates: RateTable) -> Array:
        """Return W/ζ[energy, knot, photon]."""
        scene = self._scene
        halo = scene.halo
        knots = self._knots(photon_rates.energies)
        zeta = knots * (3 - knots * (3 - knots))  # 1 − (1 − p)³, with all its digits
        p, dp = composite_gauss(knots, _NODES_PER_KNOT)
        initial = photon_rates.energies[:, None, None]
        rate = self.flights[:, kernels.RATE, None, None]
        time = -3 * np.log1p(-p) / rate
        cooled = np.minimum(halo.losses.initial_energy(initial, -time), initial)
        places = self.place(cooled)
        # λ·e^(−λt)·dt = 3(1 − p)²·dp, and the last factor is for the change of λ as the particle cools.
        weights = 3 * (1 - p) ** 2 * dp * np.exp((rate - halo.true_mean_rate(cooled, initial)) * time)
        table = np.empty((*knots.shape, photon_rates.rates.shape[1]))
        kernels.average_along_flights(photon_rates.rates, places, weights, zeta, table)

        if scene.opacity is not None:
            # Callers absorb the photons from the flight's start. They are made nearer to us, by the mean way flown.
            flown = np.minimum(LIGHT_SPEED * time, scene.distance)
            times_flown = np.empty_like(table)
            kernels.average_along_flights(photon_rates.rates, places, weights * flown, zeta, times_flown)
            mean_flown = times_flown[:, 1:] / np.maximum(table[:, 1:], 1e-300)
            table[:, 1:] *= np.exp(np.minimum(scene.opacity * mean_flown, _MOST_OPTICAL_DEPTH))
        return table

    def columns(self, lines: Array, count: int, z: Array, amounts: Array, places: Array, flights: Array) -> Array:
        """Return Σ amount·ζ as [line, energy, knot], from amounts[node, particle] at the distances z.

        `lines` says on which of `count` lines each node lies. `places` are the particles' indices among the `flights`.
        """
        out = np.zeros((count, len(flights), self.table.shape[1]))
        kernels.deposit(lines, z / LIGHT_SPEED, *map(np.ascontiguousarray, (amounts, places, flights)), out)
        return out

    def photons(self, lines: Array, count: int, z: Array, amounts: Array, places: Array) -> Array:
        """Return Σ amount·W as [line, photon], for particles at `places` in the table."""
        columns = self.columns(lines, count, z, amounts, places, self.flights)
        return columns.reshape(count, -1) @ self.table.reshape(-1, self.table.shape[2])
