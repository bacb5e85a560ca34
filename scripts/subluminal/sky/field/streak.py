"""The photons of particles that never scattered. Gyration about a mean field draws their point source into a streak.

The field has the inclination ψ to the line of sight, and ε = D⊥/D∥. A particle flies r, and its photon z, at one pitch
angle α and with gyrophases β apart. Let w = r/z and t = 1 + √ε·w·e^(iβ). The photon reaches us if
tan α = tan ψ·(1 + w)/|t|, at the azimuth arg t about the field. The flux is

    dF = q₀·L·Y(r)·e^(−κz)·dw dβ/(4π²cz·|t|²·(1 + w)),   with Y(r) = ∫dE shape(E)·P·e^(−∫λ dt).

q₀·L·shape(E) is the rate of injection when the particle left, P its photon rate, λ its scattering rate, and κ the
opacity. So Y is the photon rate of the particles that get as far as r. For a source at the distance d, the photon's way
is d·cos ψ/(1 + w) along the field and d·sin ψ/t across it, as a complex number. That gives z, and the angle θ from the
source at which it is seen.

We sum dF along curves of constant γ, where 1 − 1/t = ρ·e^(iγ), since θ hardly ever turns back on those. Then
dw dβ/|t|² = w·d ln ρ·dγ. γ runs from 0 to π, and dF counts both mirror halves of the sky. So the intensity in a *wedge*
Δφ of the ring at θ is (dF/d ln θ)/(2Δφ·θ·sin θ). Lengths are in pc, and angles in radians. A *fineness* makes the grids
denser.
"""

from typing import NamedTuple

import numpy as np

from subluminal.constants import LIGHT_SPEED
from subluminal.halo.gyration import MeanField
from subluminal.numerics.arrays import Array, log_spaced
from subluminal.numerics.quadrature import composite_gauss
from subluminal.sky.field import streak_kernel
from subluminal.sky.flights import Flights
from subluminal.sky.scene import Scene

# The grid of ρ, at a fineness of 1.
_NODES_PER_E_FOLD = 12
_AROUND_EARTH = np.geomspace(1e-3, 0.5, 30)  # more nodes on either side of ρ = 1, where the observer is
_REACHES_EARTH = 3.0  # they are added if the longest flight is so many times Earth's stretched distance

# The grid of γ, at a fineness of 1.
_PANELS = 5
_CURVES_PER_PANEL = 4
_TOWARD_AXIS = 0.35 ** np.arange(1, 8)  # more panel edges next to 0 and π

_ARC_OF_A_POINT = 0.004  # times √ε; a point's intensity is the mean over so much azimuth
_NOTHING = 1e-300


class _Arrival(NamedTuple):
    """How the photons of each [γ, ρ] reach us."""

    angle: Array  # θ, from the source
    azimuth: Array  # from the field's nearer end
    z: Array
    w: Array


def _log(values: Array) -> Array:
    return np.log(values.clip(_NOTHING))


class Streak:
    """The streak of continuous injection. `yields` has ways r, and P·e^(−∫λ dt)·dE as [energy, way, photon]."""

    def __init__(self, scene: Scene, field: MeanField, flights: Flights, yields: tuple[Array, Array]) -> None:
        self._scene = scene
        self._ways, by_energy = yields
        total_yields = np.tensordot(flights.injected, by_energy, 1)  # Y[way, photon]
        self._log_yields = _log(total_yields)
        self._shines = (total_yields > _NOTHING).any(axis=0)
        self._root_epsilon = np.sqrt(field.ratio)
        self._sin_psi = field.direction[0]
        self._cos_psi = -field.direction[2]
        self.finest = flights.shortest / scene.distance * self._sin_psi * max(self._root_epsilon, self._cos_psi)

    def _grids(self, smallest_angle: float, fineness: float) -> tuple[Array, Array, Array]:
        """Return ρ, and the edges and nodes of γ."""
        root = self._root_epsilon
        reach = self._ways[-1] / self._scene.distance
        last = root * reach / max(self._sin_psi, self._cos_psi - (1 + root) * reach)
        rho = log_spaced(min(root * smallest_angle / 3, last / 2), last, _NODES_PER_E_FOLD * fineness**0.5)

        # If the field lies nearly across the line of sight, the curves near γ = 0 and π stay next to the source.
        near_zero = _TOWARD_AXIS[self._cos_psi * (1 / root - 1) < 2 * _TOWARD_AXIS]
        near_pi = _TOWARD_AXIS[self._cos_psi * (1 / root + 1) < 2 * _TOWARD_AXIS]
        if root * reach > _REACHES_EARTH * np.hypot(self._sin_psi, root * self._cos_psi):
            rho = np.union1d(rho, 1 + np.append(-_AROUND_EARTH, _AROUND_EARTH))
            near_zero = _TOWARD_AXIS
        even = np.linspace(0, np.pi, int(np.ceil(_PANELS * fineness)) + 1)
        nodes, widths = composite_gauss(
            np.unique(np.concatenate([even, near_zero, np.pi - near_pi])), _CURVES_PER_PANEL
        )
        return rho, np.append(0, np.cumsum(widths)), nodes.ravel()

    def _arrival(self, rho: Array, gamma: Array) -> _Arrival:
        real = 1 - np.outer(np.cos(gamma), rho)  # of 1/t
        imaginary = np.outer(np.abs(np.sin(gamma)), rho)
        w = rho / (self._root_epsilon * np.sqrt(real**2 + imaginary**2 + _NOTHING))

        # The photon's way, over the source's distance: along the field, across it toward the observer, and aside.
        along = self._cos_psi / (1 + w)
        across = self._sin_psi * real
        aside = self._sin_psi * imaginary

        # The same in the observer's frame.
        toward_source = along * self._cos_psi + across * self._sin_psi
        toward_nearer_end = across * self._cos_psi - along * self._sin_psi
        off_axis = np.sqrt(toward_nearer_end**2 + aside**2)
        z = self._scene.distance * np.sqrt(off_axis**2 + toward_source**2)
        return _Arrival(np.arctan2(off_axis, toward_source), np.arctan2(aside, toward_nearer_end), z, w)

    def _log_yields_at(self, r: Array) -> Array:
        """Return ln Y[..., photon]. It is linear in r between the ways, and never rises within one step."""
        cells = np.searchsorted(self._ways, r).clip(1, self._ways.size - 1) - 1
        shares = (r - self._ways[cells]) / np.diff(self._ways)[cells]
        return self._log_yields[cells] + shares[..., None] * np.diff(self._log_yields, axis=0).clip(max=0)[cells]

    def _log_fluxes(self, arrival: _Arrival, gamma_widths: Array) -> Array:
        """Return ln(dF/d ln ρ) as [γ, ρ, photon]."""
        scene = self._scene
        halo = scene.halo
        z, w = arrival.z, arrival.w
        injected_at = halo.age + (scene.distance - z * (1 + w)) / LIGHT_SPEED
        injection = halo.injection_rate * halo.history.luminosity(np.maximum(injected_at, -1.0))
        geometry = w * gamma_widths[:, None] / (4 * np.pi**2 * LIGHT_SPEED * z * (1 + w))
        logs = self._log_yields_at(w * z) + _log(injection * geometry)[..., None]
        if scene.opacity is not None:
            logs -= z[..., None] * scene.opacity
        return logs

    def means(self, angles: Array, edges: Array, fineness: float) -> Array:
        """Return the mean intensity[angle, wedge, photon] between the azimuths edges[angle or 1, edge], from 0 to π."""
        rho, gamma_edges, gamma = self._grids(angles.min(), fineness)
        arrival = self._arrival(rho, gamma)
        ascending = np.argsort(angles)
        per_log_angle = np.zeros((angles.size, edges.shape[1] - 1, len(self._scene.energies)))
        streak_kernel.spread_streak(
            _log(arrival.angle),
            self._arrival(rho, gamma_edges).azimuth,
            np.diff(np.log(rho)),
            self._log_fluxes(arrival, np.diff(gamma_edges)),
            np.log(angles[ascending]),
            edges[ascending] if len(edges) > 1 else edges,
            per_log_angle,
        )
        areas = 2 * np.diff(edges) * (angles * np.sin(angles).clip(1e-9 * angles))[:, None]  # on both sides of the axis
        return per_log_angle[np.argsort(ascending)] * self._shines / areas[..., None]

    def intensity(self, angles: Array, azimuths: Array, fineness: float) -> Array:
        """Return the intensity[point, photon] as the mean over a short arc, since the edges are infinitely bright."""
        arcs = (azimuths[:, None] + _ARC_OF_A_POINT * self._root_epsilon * np.array([-0.5, 0.5])).clip(0, np.pi)
        return self.means(angles, arcs, fineness)[:, 0]
