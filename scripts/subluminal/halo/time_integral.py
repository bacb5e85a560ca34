"""The integral over flight times that gives the density of continuous injection, in pc, yr and GeV."""

import math
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from subluminal.constants import LIGHT_SPEED
from subluminal.halo import columns, kernel
from subluminal.halo.model import Halo
from subluminal.halo.panels import Panels, variable
from subluminal.numerics.arrays import Array, Values
from subluminal.transport.model import TransportModel
from subluminal.transport.shapes import shape_address

TOLERANCE = 8e-6  # on the Gauss–Kronrod differences, relative to the integral; the error is far smaller
_NEGLIGIBLE_SHARE = 3.5e-5  # of the tolerance, for panels to be dropped
_MODULATION_STEP, _STEP_PER_TOLERANCE = 0.02, 0.32  # in ln u at TOLERANCE; and the power by which it grows with it
# The integral starts where the Gaussian has not arrived: r²/4Dτ is past this, and far above its value at the end.
_UNARRIVED_EXPONENT, _UNARRIVED_SHARE_OF_TIME = 120, 1e-3
_EARLIER_FOR_ANY_TAIL = 1e-8  # a model from outside may have a wider tail, so it starts that much earlier


class Inhomogeneity(Protocol):
    """A medium in which the density is ρ(r, τ; λ·f(r))·K(r, u), with u = D̄τ in pc². It is hashable."""

    def rate_factor(self, r: Values) -> Array:
        """f."""

    def log_modulation(self, r: Values, spread: Values) -> Array:
        """ln K."""

    def unfelt_until(self, r: Array) -> Array:
        """The u below which K is constant, or the density has underflowed."""


class Modulation(NamedTuple):
    """ln K as rows[point, node], at ln u = starts[point] + step·node. It is constant before the first node."""

    rows: Array
    starts: Array
    step: float

    @classmethod
    def tabulate(cls, medium: Inhomogeneity, r: Array, least: Values, most: Values, step: float) -> "Modulation":
        """For u from `least` to `most` at each radius."""
        starts = np.log(np.maximum(medium.unfelt_until(r), least)) - step
        counts = np.maximum((np.log(most) - starts) / step, 0).astype(int) + 4
        rows = np.zeros((r.size, counts.max(initial=4)))
        point, node = np.nonzero(np.arange(rows.shape[1]) < counts[:, None])
        rows[point, node] = medium.log_modulation(r[point], np.exp(starts[point] + step * node))
        return cls(rows, starts, step)

    def at(self, spreads: Array) -> Array:
        """ln K at spreads[point, n], by cubics."""
        place = np.maximum((np.log(spreads) - self.starts[:, None]) / self.step, 1)
        cell = np.minimum(place.astype(int), self.rows.shape[1] - 3)
        x = place - cell
        a, b, c, d = (np.take_along_axis(self.rows, cell + offset, axis=1) for offset in (-1, 0, 1, 2))
        return b + x * (c - b + (x - 1) * ((2 - x) * (a - 2 * b + c) + (1 + x) * (b - 2 * c + d)) / 6)


class TimeIntegral:
    """∫ q(E₀) L(age − τ)·b(E₀)/b(E)·ρ(r, τ; D̄) dτ inside the front, for every energy and point, and any model.

    The models share one set of panels, and those with one propagator share one pass. `drift` is the source's speed
    over c, at right angles to every radius; it takes the Gaussian's factor exp[−(vτ)²/4D̄τ].
    """

    def __init__(
        self,
        halo: Halo,
        energies: Array,
        radii: Array,
        ages: Values,
        tolerance: float,
        medium: Inhomogeneity | None,
        drift: float,
    ) -> None:
        self._halo, self._tolerance, self._medium, self._drift = halo, tolerance, medium, drift
        self._energies, self._radii = np.array(energies, float), np.array(radii, float)
        self._ages = np.broadcast_to(ages, self._radii.shape).astype(float)
        self._panels: dict[bool, Panels] = {}
        self._integrals: dict[int | str, Array] = {}

    def _panels_for(self, bounded: bool) -> Panels:
        """`bounded` is for a model whose tail the Gaussian's bounds."""
        if bounded not in self._panels:
            halo, energies = self._halo, self._energies
            latest, light_time = float(self._ages.max()), float(self._radii.min()) / LIGHT_SPEED
            to_top = halo.green.drift.time_between(energies, np.maximum(halo.spectrum.top, 2 * energies))
            factor = min(float(self._medium.rate_factor(self._radii.min())), 1) if self._medium else 1
            arrival = np.minimum(
                0.75 * factor * halo.scattering_rate(energies) * light_time**2 / _UNARRIVED_EXPONENT,
                _UNARRIVED_SHARE_OF_TIME * np.minimum(latest, to_top),
            )
            earliest = np.minimum(arrival, light_time) * (1 if bounded else _EARLIER_FOR_ANY_TAIL)
            self._panels[bounded] = Panels.build(halo, energies, earliest, latest, self._tolerance, self._drift)
        return self._panels[bounded]

    @cached_property
    def _modulation(self) -> Modulation:
        assert self._medium is not None
        samples = next(iter(self._panels.values())).samples
        most = float((LIGHT_SPEED**2 / 3 * samples.time / samples.rate).max(initial=1e-300))
        step = _MODULATION_STEP * (self._tolerance / TOLERANCE) ** _STEP_PER_TOLERANCE
        return Modulation.tabulate(self._medium, self._radii, 0.0, most, step)

    def _local(self, model: TransportModel) -> tuple[Array, Array]:
        """The kernel's `local` and `modulations`."""
        if self._medium is None:
            return np.empty((0, 0)), np.empty((0, 0))
        factor, (rows, starts, step) = self._medium.rate_factor(self._radii), self._modulation
        constant = 3 * np.log(factor) + model.log_norm(factor) - model.log_norm(np.ones(1))
        return np.column_stack([factor, constant, starts, np.full(factor.size, step)]), rows

    def _integrate(self, model: TransportModel, risk: bool) -> Array:
        """The rows of `columns`. The late ones start at the first scattering time."""
        panels, history = self._panels_for(model.is_compiled), self._halo.history
        segments, *swings = history.table(float(self._ages.max()))
        switches = np.clip(np.concatenate([[0], history.breakpoints(self._tolerance), [np.inf]]), *history.active)
        out = np.zeros((columns.RESULT_ROWS, self._energies.size, self._radii.size))
        local, modulations = self._local(model)
        margins = np.array(swings) + (np.ptp(modulations) if modulations.size else 0.0)
        with shape_address(model) as shape:
            kernel.integrate(
                shape,
                model.coefficients,
                model.light_front.kernel_code,
                risk,
                segments,
                margins - math.log(_NEGLIGIBLE_SHARE * self._tolerance),
                switches,
                panels.first_of_each_energy,
                panels.bounds,
                *panels.tables(model, risk),
                panels.cooling_time,
                variable(1 / self._halo.scattering_rate(self._energies), panels.cooling_time),
                self._radii,
                self._ages,
                local,
                modulations,
                self._tolerance,
                *kernel.workspace(len(panels.bounds), switches.size),
                out,
            )
        return out

    def __call__(self, model: TransportModel, risk: bool) -> tuple[Array, Array, Array]:
        """The integral[energy, point], its error, and with `risk` its mean-D error, which costs half again."""
        if (key := model.propagator_name) not in self._integrals:
            self._integrals[key] = self._integrate(model, risk)
        rows = self._integrals[key]
        whole, late = (
            (rows[columns.INTEGRAL], rows[columns.ERROR]),
            (rows[columns.LATE_INTEGRAL], rows[columns.LATE_ERROR]),
        )
        return *(late if model.patches_first_flight else whole), rows[columns.MEAN_D_ERROR]
