"""Beaming under isotropic scattering. Units are pc, yr and GeV.

Directions are isotropic just after a scattering, and a particle then flies straight. So the particles at the place x
with the direction n are those that scattered somewhere behind it. With the density N and the scattering rate λ,

    f(x, n) = 1/(4πc) ∫ds λ·N(x − sn)·e^(−∫λ dt).

Along a line of sight, that integral is part of the `Emissivity`. A mean field needs the photons in all directions,

    ∫dE f·P ∝ ∫ds j(x − sn, s),  with  j(x, s) = ∫dE λ·N(E, x)·e^(−∫λ dt)·P(E(s), E_γ),

where P is a particle's photon rate, and E(s) its energy after the way s. `Flights.yields` tabulates e^(−∫λ dt)·P·dE,
this file sums that to j, and `flight_kernel` integrates j along *rays*.

The particles that never scattered make a point source at the distance d. With the injected spectrum q,

    F = 1/(4πd²) ∫dE q(E)·Y,  where  Y = ∫₀^(d/c) e^(−∫λ dt)·P(E(t), E_γ) dt

counts the photons per GeV of a flight from the source toward us. The `Emissivity` tabulates λ·Y.
"""

from functools import cache, cached_property, partial

import numpy as np
from scipy.interpolate import CubicSpline

from subluminal.constants import LIGHT_SPEED
from subluminal.halo.density import Profile
from subluminal.numerics.arrays import Array
from subluminal.sky import flight_kernel
from subluminal.sky.absorption import absorbed
from subluminal.sky.beaming import ROOTS, Beamed, between_radii
from subluminal.sky.emissivity import Emissivity
from subluminal.sky.energies import injected_nodes

# The table of f over the angle γ between a particle's direction and the radius. Only a mean field needs it.
_RAYS = -np.array([7, 5.3, 4, 3, 2.2, 1.6, 1.15, 0.8, 0.5, 0.25, 0])  # ln tan(γ/4), at which f is computed
_STRIDE = 0.5  # of a panel along a ray, over its distance from the source
_FREE_WITHIN = 1e-3  # mean free paths, within which f keeps its shape
_STREAMING_WITHIN = 1e-2  # mean free paths, within which N falls as 1/r², and needs no table
_SPARE_RADII = 3  # beyond the rays' ends, for the cubic interpolation of j
_LEAST_CHANCE = 1e-6  # gives a logarithm to a direction that nothing takes
_PEAK_FADES_AT = 6.0  # mean free paths; within that, particles that have scattered once give f a peak 1/γ
_WIDTH_OF_THE_PEAK = 0.08  # over the sine of the pitch angle
_NOTHING = 1e-300


@cache
def _from_rays() -> Array:
    """Return the matrix that interpolates ln f from the `_RAYS` to the finer directions ROOTS = √sin(γ/2).

    It is a spline in ln tan(γ/4) that is flat at γ = π, and goes on as a straight line toward γ = 0.
    """
    wanted = np.log(np.tan(np.arcsin(np.maximum(ROOTS, ROOTS[1] / 2) ** 2) / 2))
    spline = CubicSpline(_RAYS, np.eye(_RAYS.size), bc_type=("natural", "clamped"))
    return spline(wanted.clip(_RAYS[0])) + np.outer(np.minimum(wanted - _RAYS[0], 0), spline(_RAYS[0], 1))


class StraightFlights(Beamed):
    """A photon follows its particle until the next scattering."""

    @cached_property
    def emissivity(self) -> Emissivity:
        return Emissivity(self._scene, along_flights=True)

    def unscattered(self) -> Array:
        """Return the point source F for a unit rate of injection, per GeV and pc²."""
        scene = self._scene
        energy, amount = injected_nodes(scene.emitters)  # E and q(E)·dE
        if gas := scene.halo.gas:
            amount = amount * gas.mean_on_first_flights(LIGHT_SPEED / scene.halo.scattering_rate(energy))
        z = np.array([scene.distance])
        # The emissivity holds λ·Y. It is summed over one line with a single node, which is the source.
        emit = partial(self.emissivity.photons, np.zeros(1, np.int64), 1, z, places=self.emissivity.place(energy)[None])
        photons = absorbed(scene.opacity, z, amount[None] / scene.halo.scattering_rate(energy), emit)[0]
        return photons / (4 * np.pi * scene.distance**2)

    def scattered(self, profile: Profile) -> Array:
        """Return the density without the particles that are still on their first flight."""
        return np.maximum(profile.density - profile.ballistic, 0)

    @property
    def unchanged_within(self) -> float:
        """The radius in pc within which f keeps its shape."""
        return _FREE_WITHIN * self.flights.shortest

    def _log_radii_passed(self, radii: Array, step: float) -> Array:
        """Return ln r in even steps, over all radii at which a flight that ends at one of the `radii` may begin."""
        longest_way = self.flights.yields[0][-1]
        first = np.log(min(radii[0], _STREAMING_WITHIN * self.flights.shortest))
        if radii[0] > longest_way:  # no flight reaches even the innermost radius from the source
            first = max(first, np.log(radii[0]) - _SPARE_RADII * step)
        return np.arange(first, np.log(radii[-1]) + _SPARE_RADII * step, step)

    def _emission(self, radii: Array) -> Array:
        """Return j[radius, way, photon], the photons of the flights that began at each radius and went each way s."""
        flights = self.flights
        ways, yields = flights.yields  # s, and e^(−∫λ dt)·P·dE as [energy, way, photon]
        density = flights.rule.refined(self._today(radii)[..., None])[..., 0]  # N, interpolated to those energies
        scatterings = flights.rates * density  # λ·N
        return (scatterings @ yields.reshape(len(yields), -1)).reshape(radii.size, ways.size, -1)

    def _along_rays(self, radii: Array) -> Array:
        """Return ∫ds j as [radius, ray, photon], back along each of the `_RAYS` from radii that are even in ln r."""
        step = np.log(radii[1] / radii[0]) / 2
        log_radii = self._log_radii_passed(radii, step)
        log_emission = np.log(self._emission(np.exp(log_radii)).clip(_NOTHING))
        ways = self.flights.yields[0]
        angles = 4 * np.arctan(np.exp(_RAYS))  # γ
        stride = _STRIDE / max(self._scene.resolution, 1) ** 0.5
        integrals = np.zeros((radii.size, _RAYS.size, log_emission.shape[2]))
        flight_kernel.last_flights(log_emission, log_radii[0], step, ways, radii, angles, stride, integrals)
        return integrals

    def chances(self, radii: Array) -> Array:
        """Return ∫dE f·P as [radius, direction, photon] on a finer grid, scaled to about 1 at wide angles."""
        logs = np.log(self._along_rays(radii).clip(_NOTHING))
        of_wide_rays = logs[:, -4:].max(axis=1, keepdims=True)
        logs = np.logaddexp(logs - of_wide_rays, np.log(_LEAST_CHANCE)).clip(max=50)
        return np.exp(_from_rays() @ np.tensordot(between_radii(radii.size), logs, 1))

    def smooth_within(self, r: Array) -> Array:
        """Return the range of sin²(γ/2) over which f is smooth. It grows as r⁴, while the peak at γ = 0 fades."""
        return np.square(np.square(r / (_PEAK_FADES_AT * self.flights.longest))) + 1e-9

    def beam_width(self, r: Array, pitch: Array) -> Array:
        """Return the angle around that peak in which a line of sight needs panels of its own."""
        return _WIDTH_OF_THE_PEAK * np.sin(pitch)
