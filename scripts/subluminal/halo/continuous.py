"""Electrons from continuous injection, in pc, yr and GeV."""

from typing import NamedTuple

import numpy as np

from subluminal.constants import LIGHT_SPEED
from subluminal.halo import boundary_layer, columns, kernel, mean_diffusion
from subluminal.halo.burst import front_depth, propagator
from subluminal.halo.model import Halo
from subluminal.halo.panels import Panels, variable
from subluminal.halo.zones import Modulation
from subluminal.numerics.arrays import Array, Values
from subluminal.transport.model import TransportModel
from subluminal.transport.shapes import kernel_code

TOLERANCE = 8e-6  # on the Gauss–Kronrod differences, relative to the integral; the error is far smaller
_MODULATION_STEP, _STEP_PER_TOLERANCE = 0.02, 0.32  # in ln u at TOLERANCE; and the power by which it grows with it
_TABLE_ERROR = 1e-7
# The integral starts where the Gaussian has not arrived: r²/4Dτ is past this, and far above its value at the end.
_UNARRIVED_EXPONENT, _UNARRIVED_SHARE_OF_TIME = 120, 1e-3
_EARLIER_FOR_ANY_TAIL = 1e-8  # a model from outside may have a wider tail, so it starts that much earlier


class Profile(NamedTuple):
    """Per pc³ and GeV, shaped (energy, point): the total density, its part on the front, and its error.

    `mean_diffusion_error` is relative, and 0 for the models that D̄ defines or solves exactly. So is `zone_error`.
    """

    density: Array
    ballistic: Array
    error: Array
    mean_diffusion_error: Array
    zone_error: Array


class ContinuousInjection:
    """N(E, r) = ∫ q(E₀) L(age − τ)·b(E₀)/b(E)·ρ(r, τ; D̄) dτ for every energy and point, for r > 0.

    `ages` gives the pulsar's age at each radius, and is today's by default. The models share one set of panels.
    Without `mean_d_error` that estimate is left at 0, which saves a third of the time. `drift` is the pulsar's speed
    over c, at right angles to every radius; it takes the Gaussian's factor exp[−(vτ)²/4D̄τ].
    """

    def __init__(
        self,
        halo: Halo,
        energies: Array,
        radii: Array,
        ages: Values | None = None,
        tolerance: float = TOLERANCE,
        mean_d_error: bool = True,
        drift: float = 0.0,
    ) -> None:
        self._halo, self._tolerance, self._mean_d_error = halo, tolerance, mean_d_error
        self._energies = np.array(energies, float)
        self._radii = np.array(radii, float)
        self._ages = np.broadcast_to(halo.age if ages is None else ages, self._radii.shape).astype(float)
        self._drift, self._asked = drift, slice(self._radii.size)
        if halo.zone:
            self._radii = np.append(self._radii, halo.zone.radius * boundary_layer.PROBES)
            self._ages = np.append(self._ages, np.full(boundary_layer.PROBES.size, halo.age))
        self._modulation: Modulation | None = None
        self._panels: dict[bool, Panels] = {}
        self._integrals: dict[int | str, Array] = {}

    def _panels_for(self, model: TransportModel) -> Panels:
        if (bounded := model.kernel_code is not None) not in self._panels:
            halo, energies = self._halo, self._energies
            latest, light_time = float(self._ages.max()), float(self._radii.min()) / LIGHT_SPEED
            to_top = halo.losses.time_between(energies, np.maximum(halo.spectrum.top, 2 * energies))
            factor = min(float(halo.zone.rate_factor(self._radii.min())), 1) if halo.zone else 1
            arrival = np.minimum(
                0.75 * factor * halo.scattering_rate(energies) * light_time**2 / _UNARRIVED_EXPONENT,
                _UNARRIVED_SHARE_OF_TIME * np.minimum(latest, to_top),
            )
            earliest = np.minimum(arrival, light_time) * (1 if bounded else _EARLIER_FOR_ANY_TAIL)
            self._panels[bounded] = Panels.build(halo, energies, earliest, latest, self._tolerance, self._drift)
        return self._panels[bounded]

    def _zoning(self, model: TransportModel, panels: Panels) -> tuple[Array, Array]:
        """The kernel's `zoning` and `modulations`."""
        if (zone := self._halo.zone) is None:
            return np.empty((0, 0)), np.empty((0, 0))
        if self._modulation is None:
            most = float((LIGHT_SPEED**2 / 3 * panels.samples.time / panels.samples.rate).max(initial=1e-300))
            step = _MODULATION_STEP * (self._tolerance / TOLERANCE) ** _STEP_PER_TOLERANCE
            self._modulation = Modulation.tabulate(zone, self._radii, 0.0, most, step)
        factor, (rows, starts, step) = zone.rate_factor(self._radii), self._modulation
        constant = 3 * np.log(factor) + model.log_norm(factor) - model.log_norm(np.ones(1))
        return np.column_stack([factor, constant, starts, np.full(factor.size, step)]), rows

    def _integrate(self, model: TransportModel) -> Array:
        """The rows of `columns`. Without a front, the late ones start at the first scattering time."""
        panels, history = self._panels_for(model), self._halo.history
        segments, *swings = history.table(float(self._ages.max()))
        switches = np.clip(np.concatenate([[0], history.breakpoints(self._tolerance), [np.inf]]), *history.active)
        if model.causal:
            front = columns.PEAK_AT_FRONT if model.peaks_at_front else columns.EDGE_AT_FRONT
            late_starts = np.full(self._energies.size, np.inf)
        else:
            front = columns.NO_FRONT
            late_starts = variable(1 / self._halo.scattering_rate(self._energies), panels.cooling_time)
        risk = model.is_exact and self._mean_d_error
        out = np.zeros((columns.RESULT_ROWS, self._energies.size, self._radii.size))
        with kernel_code(model) as code:
            kernel.integrate(
                code,
                model.coefficients,
                front,
                risk,
                segments,
                np.array(swings),
                switches,
                panels.first_of_each_energy,
                panels.bounds,
                *panels.tables(model, risk),
                panels.cooling_time,
                late_starts,
                self._radii,
                self._ages,
                *self._zoning(model, panels),
                self._tolerance,
                out,
            )
        return out

    def profile(self, model: TransportModel) -> Profile:
        """The density in one model. Those with one propagator share one pass."""
        if (key := model.name if model.kernel_code is None else model.kernel_code) not in self._integrals:
            self._integrals[key] = self._integrate(model)
        rows, late = self._integrals[key], model.patches_first_flight
        scattered = rows[columns.LATE_INTEGRAL if late else columns.INTEGRAL]
        error = rows[columns.LATE_ERROR if late else columns.ERROR]
        risky = model.is_exact and self._mean_d_error
        front, front_risk = ballistic(self._halo, model, self._energies[:, None], self._radii, self._ages, risky)
        total, risk = scattered + front, rows[columns.MEAN_D_ERROR] + front * front_risk
        relative_risk = np.divide(risk, total, out=np.zeros_like(total), where=total > 0)
        zone, zone_error = self._halo.zone, np.zeros_like(total)
        if zone and model.is_exact:
            probes = scattered[:, self._asked.stop :]
            total, zone_error = boundary_layer.corrected(
                self._halo, zone, self._energies, self._radii, self._ages, total, probes, model.straight_share
            )
        parts = total, front, error + _TABLE_ERROR * total, relative_risk, zone_error
        return Profile(*(part[:, self._asked] for part in parts))


def ballistic(
    halo: Halo, model: TransportModel, energy: Array, r: Array, age: Values, risk: bool = False
) -> tuple[Array, Values]:
    """The density of the electrons that fly straight from the pulsar, and with `risk` its mean-D error.

    On a front: q(E₀) L(age − τ)·b(E₀)/b(E)·front(λτ)/(4πr²c) at τ = r/c. As a patch: q(E) L(age) patch(r/l)/(4πr²c).
    """
    flux = halo.injection_rate / (4 * np.pi * LIGHT_SPEED * r**2)
    time = r / LIGHT_SPEED
    if model.patches_first_flight:
        patch = model.patch(time * halo.scattering_rate(energy))
        return flux * halo.history.luminosity(age) * halo.spectrum.shape(energy) * patch, 0.0
    if not model.has_front:
        return np.zeros(np.broadcast_shapes(energy.shape, r.shape)), 0.0
    path = halo.path(energy, time)
    density = flux * halo.history.luminosity(age - time) * path.weight * model.front(front_depth(halo, path.rate, time))
    return density, mean_diffusion.error_on_front(halo, energy, path, time) if risk else 0.0


def integrand(halo: Halo, model: TransportModel, energy: Values, r: Values, time: Values) -> Array:
    """dN/dτ per pc³, GeV and year inside the front, for a model that has bursts."""
    path = halo.path(energy, time)
    source = halo.injection_rate * halo.history.luminosity(halo.age - time) * path.weight
    return source * propagator(model, r, time, path.rate, halo.zone)
