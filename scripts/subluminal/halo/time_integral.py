"""The integral over flight times τ that gives the density of continuous injection, per pc³ and GeV:

    N(E, r) = Q₀ ∫ L(age − τ) · G(E, τ) · ρ(r, τ; D̄) dτ.

Q₀·L is the rate of injection, and G the particles per GeV that have cooled to E after τ. The propagator ρ is their
probability per pc³ to be at the distance r from the source, for the mean diffusion coefficient D̄ along their way. It
leaves out the unscattered ones, which are on the light *front* r = cτ. Lengths are in pc, and times in yr.

With the scattering rate λ = c²/3D̄, ρ is (λ/c)³ times the model's *norm*, which depends on λτ alone, times its *shape*.
The integral is taken over the *variable* s = ln[τ/(1 − τ/τ_cool)], which runs to infinity at the cooling time. So

    N = ∫ w·L·shape ds,  with the weight  w = Q₀·G·(λ/c)³·norm·dτ/ds.

This file chooses the range of τ, from before anything has reached the smallest radius up to the age, and gathers the
arrays. `panels` cuts that range into pieces, the *panels*, and samples w and λτ on them. `kernel` does the quadrature.
A medium that is not uniform changes ρ as `Inhomogeneity` says, and a source's motion as `TimeIntegral` says.
"""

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
_NEGLIGIBLE_SHARE = 3.5e-5  # a panel is skipped if it adds less than this share of the tolerance

# The integral starts before diffusion has brought anything to the smallest radius.
_UNARRIVED_EXPONENT = 120  # r²/4Dτ is at least this at the start
_UNARRIVED_SHARE_OF_TIME = 1e-3  # and τ is at most this share of its last value, so that a far tail keeps its digits
_BEFORE_THE_FRONT = 0.99  # of r/c, for a model that cannot outrun light
_EARLIER_FOR_ANY_TAIL = 1e-8  # a user's model may have a wider tail than the Gaussian's, so it starts this much earlier

# The table of an inhomogeneous medium's factor K.
_MODULATION_STEP = 0.02  # in ln u, at the default tolerance
_STEP_PER_TOLERANCE = 0.32  # the step grows as this power of the tolerance, about as a cubic's error allows


class Inhomogeneity(Protocol):
    """A medium in which the propagator is ρ(r, τ; λ·f(r))·K(r, u). It must be hashable.

    Here ρ is that of a uniform medium, λ = c²/3D̄ the halo's scattering rate, and u = D̄τ the *spread* in pc².
    The factor f scales that rate at each radius, and the *modulation* K is the rest of the medium's effect.
    """

    def rate_factor(self, r: Values) -> Array:
        """Return f(r)."""

    def log_modulation(self, r: Values, spread: Values) -> Array:
        """Return ln K(r, u)."""

    def unfelt_until(self, r: Array) -> Array:
        """Return the u below which K is constant, or the density has underflowed."""


class Modulation(NamedTuple):
    """A table of ln K as rows[point, node], at ln u = starts[point] + step·node. It is constant before its start."""

    rows: Array
    starts: Array
    step: float

    @classmethod
    def tabulate(cls, medium: Inhomogeneity, r: Array, least: Values, most: Values, step: float) -> "Modulation":
        """Return the table for u from `least` to `most` at each radius, with the spare nodes that cubics need."""
        starts = np.log(np.maximum(medium.unfelt_until(r), least)) - step
        counts = np.maximum((np.log(most) - starts) / step, 0).astype(int) + 4
        rows = np.zeros((r.size, counts.max(initial=4)))
        point, node = np.nonzero(np.arange(rows.shape[1]) < counts[:, None])
        rows[point, node] = medium.log_modulation(r[point], np.exp(starts[point] + step * node))
        return cls(rows, starts, step)

    def at(self, spreads: Array) -> Array:
        """Return ln K at spreads[point, n], from the cubic through the four nearest nodes."""
        place = np.maximum((np.log(spreads) - self.starts[:, None]) / self.step, 1)
        cell = np.minimum(place.astype(int), self.rows.shape[1] - 3)
        x = place - cell
        a, b, c, d = (np.take_along_axis(self.rows, cell + offset, axis=1) for offset in (-1, 0, 1, 2))
        return b + x * (c - b + (x - 1) * ((2 - x) * (a - 2 * b + c) + (1 + x) * (b - 2 * c + d)) / 6)


class TimeIntegral:
    """N(E, r) inside the front at given energies and points. Call it with a transport model.

    Models of one kind share the panels, and those with the same propagator share the quadrature too. `drift` is
    the source's speed v over c, at right angles to every radius. It enters as the Gaussian's factor exp[−(vτ)²/4D̄τ].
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
        self._halo = halo
        self._energies = np.array(energies, float)
        self._radii = np.array(radii, float)
        self._ages = np.broadcast_to(ages, self._radii.shape).astype(float)
        self._tolerance = tolerance
        self._medium = medium
        self._drift = drift
        self._panels: dict[tuple[bool, bool], Panels] = {}
        self._integrals: dict[tuple[int | str, bool], Array] = {}

    def _earliest_times(self) -> Array:
        """Return for each energy a τ at which neither light nor Gaussian diffusion has reached the smallest radius."""
        halo = self._halo
        energies = self._energies
        nearest = float(self._radii.min())
        light_time = nearest / LIGHT_SPEED
        rate_factor = min(float(self._medium.rate_factor(nearest)), 1) if self._medium else 1
        # With D = c²/3λ, the Gaussian's exponent r²/4Dτ is ¾λ(r/c)²/τ.
        unarrived = 0.75 * rate_factor * halo.scattering_rate(energies) * light_time**2 / _UNARRIVED_EXPONENT
        time_from_top = halo.green.drift.time_between(energies, np.maximum(halo.spectrum.top, 2 * energies))
        longest = np.minimum(self._ages.max(), time_from_top)
        return np.minimum(np.minimum(unarrived, _UNARRIVED_SHARE_OF_TIME * longest), light_time)

    def _panels_for(self, model: TransportModel) -> Panels:
        """Return the panels for a model. They start at the light front, if it has one.

        Otherwise the Gaussian's tail bounds those of the compiled models, but no others.
        """
        kind = model.is_compiled, model.causal
        if kind not in self._panels:
            earliest = self._earliest_times() * (1 if model.is_compiled else _EARLIER_FOR_ANY_TAIL)
            if model.causal:
                earliest = np.maximum(earliest, _BEFORE_THE_FRONT * self._radii.min() / LIGHT_SPEED)
            latest = float(self._ages.max())
            self._panels[kind] = Panels.build(
                self._halo, self._energies, earliest, latest, self._tolerance, self._drift
            )
        return self._panels[kind]

    @cached_property
    def _modulation(self) -> Modulation:
        """The table of the medium's K, up to the greatest spread u = D̄τ in the panels."""
        assert self._medium is not None
        samples = next(iter(self._panels.values())).samples
        spreads = LIGHT_SPEED**2 / 3 * samples.time / samples.rate
        step = _MODULATION_STEP * (self._tolerance / TOLERANCE) ** _STEP_PER_TOLERANCE
        return Modulation.tabulate(self._medium, self._radii, 0.0, float(spreads.max(initial=1e-300)), step)

    def _medium_arrays(self, model: TransportModel) -> tuple[Array, Array]:
        """Return the kernel's `local` and `modulations`, which are empty for a uniform medium."""
        if self._medium is None:
            return np.empty((0, 0)), np.empty((0, 0))
        table = self._modulation
        rate_factor = self._medium.rate_factor(self._radii)
        local = np.empty((self._radii.size, columns.LOG_SPREAD_STEP + 1))
        local[:, columns.RATE_FACTOR] = rate_factor
        # The panels' weights hold λ³ and the model's norm at λτ, which is a power law. Both change with λ → fλ.
        local[:, columns.LOG_FACTOR] = (
            3 * np.log(rate_factor) + model.log_norm(rate_factor) - model.log_norm(np.ones(1))
        )
        local[:, columns.FIRST_LOG_SPREAD] = table.starts
        local[:, columns.LOG_SPREAD_STEP] = table.step
        return local, table.rows

    def _integrate(self, model: TransportModel, with_mean_d: bool) -> Array:
        """Run the kernel, and return its out[row, energy, point], whose rows are named in `columns`."""
        panels = self._panels_for(model)
        history = self._halo.history
        # L in segments of time, and the most e-folds by which it ever grows and falls. It has kinks at the switches.
        segments, growth, decline = history.table(float(self._ages.max()))
        switches = np.clip(np.concatenate([[0], history.breakpoints(self._tolerance), [np.inf]]), *history.active)
        local, modulations = self._medium_arrays(model)
        # Panels are judged without L and K, so a skipped one must be faint by all the e-folds that these could add.
        modulation_range = np.ptp(modulations) if modulations.size else 0.0
        margins = np.array([growth, decline]) + modulation_range - math.log(_NEGLIGIBLE_SHARE * self._tolerance)
        late_starts = variable(1 / self._halo.scattering_rate(self._energies), panels.cooling_time)  # s at τ = 1/λ
        out = np.zeros((columns.RESULT_ROWS, self._energies.size, self._radii.size))
        with shape_address(model) as shape:
            kernel.integrate(
                # The shape of ρ.
                shape,
                model.coefficients,
                model.light_front.kernel_code,
                with_mean_d,
                # The history L.
                segments,
                margins,
                switches,
                # The panels in s, with w and λτ on them.
                panels.first_of_each_energy,
                panels.bounds,
                *panels.tables(model, with_mean_d),
                panels.cooling_time,
                late_starts,
                # The points, with the medium's f and K at each.
                self._radii,
                self._ages,
                local,
                modulations,
                # The quadrature.
                self._tolerance,
                *kernel.workspace(len(panels.bounds), switches.size),
                out,
            )
        return out

    def __call__(self, model: TransportModel, with_mean_d: bool) -> tuple[Array, Array, Array]:
        """Return N[energy, point], its absolute error from the quadrature, and that from the mean D.

        The last estimates the error of giving a cooling particle one D̄, where in truth D follows its energy. It is 0
        unless `with_mean_d` asks for it, since it takes half as long again.
        """
        key = model.propagator_name, with_mean_d
        if key not in self._integrals:
            self._integrals[key] = self._integrate(model, with_mean_d)
        rows = self._integrals[key]
        if model.patches_first_flight:  # its diffusion starts only after the first scattering time
            return rows[columns.LATE_INTEGRAL], rows[columns.LATE_ERROR], rows[columns.MEAN_D_ERROR]
        return rows[columns.INTEGRAL], rows[columns.ERROR], rows[columns.MEAN_D_ERROR]
