"""Halos in two zones, simulated and in the fast model. D does not depend on energy, so the mean D is exact."""

import zlib
from dataclasses import dataclass, replace
from typing import NamedTuple
from unittest import mock

import numpy as np

from subluminal.constants import CM, LIGHT_SPEED, PER_AREA_AND_TIME, SECOND
from subluminal.halo import boundary_layer
from subluminal.halo.density import Points
from subluminal.halo.monte_carlo.check import simulate
from subluminal.halo.two_zones import BOUNDARY
from subluminal.injection.histories import History
from subluminal.numerics.quadrature import composite_gauss
from subluminal.sky.registry import sky_of
from tests.calibration.common import Comparison, drawn, scene_of
from tests.halo.monte_carlo.setups import experiment, quiet_simulation
from tests.helpers import PLAIN_COMPTON, with_unit

RADIUS = 25.0  # pc
SHELLS = RADIUS * np.array([0.1, 0.4, 0.7, 0.9, 1, 1.1, 1.3, 1.7, 2.5, 4])
APERTURES = np.degrees(np.arcsin(RADIUS / 250 * np.array([0.3, 0.7, 1, 1.4, 2.5])))
WINDOW = np.array([3e4, 9e4])  # GeV
_PARTICLES = {"random_flight": 60_000, "small_angle": 30_000}
_PATHS, _RATIOS, _REACHES = (0.01, 0.3), (2, 1000), (0.4, 4)  # the last is √(D·cooling time) inside, in zone radii
_SLOWER_OUTSIDE = (0.05, 0.3), (0.1, 0.5), (0.4, 2)


def _config(model, inner, outer, **sections):
    inside, outside = (f"{path * RADIUS * LIGHT_SPEED / 3 / CM**2 * SECOND} cm2/s" for path in (inner, outer))
    return (
        {
            "diffusion": {
                "coefficient": inside,
                "outer_coefficient": outside,
                "zone_radius": f"{RADIUS} pc",
                "index": 0,
            },
            "pulsar": {"distance": "250 pc", "age": "1 Myr"},
            "halo.models": model,
            "halo_simulation.model": model,
            "halo_simulation.seed": zlib.crc32(f"{model} {inner} {outer}".encode()),  # so that cases share no noise
            "halo_simulation.shell_edges": with_unit(SHELLS, "pc"),
            "burst.ages": [],
            "gamma": {"energies": ["30 TeV"], "angles": ["1 deg"], "apertures": with_unit(APERTURES, "deg")},
        }
        | PLAIN_COMPTON
        | sections
    )


def _shell_rule(order):
    r, weights = composite_gauss(SHELLS, order)
    return r, 3 * r**2 * weights / np.diff(SHELLS**3)[:, None]


class Continuous(NamedTuple):
    """The mean free paths, and the way that light goes in the cooling time, all in zone radii."""

    model: str
    inner: float
    outer: float
    cooling: float

    @property
    def config(self):
        b0 = LIGHT_SPEED * SECOND / (self.cooling * RADIUS * WINDOW[0])
        return _config(
            *self[:3], injection={"index": 2, "cutoff": None, "max_energy": "90 TeV"}, losses={"b0": f"{b0} 1/(GeV s)"}
        )

    def truth(self, effort=1.0):
        """The shells and then the apertures, over their standard errors."""
        particles, window = int(effort * _PARTICLES[self.model]), with_unit(WINDOW, "GeV")
        more = {"halo_simulation.particles": particles, "halo_simulation.energy_edges": window}
        halo = quiet_simulation(self.config | more).squeeze()
        return np.block(
            [[halo.electrons.values, halo.flux.values], [halo.electrons_error.values, halo.flux_error.values]]
        )

    def comparer(self, truth):
        """What compares the shells with the fast model, as the layer's constants are when it is called."""
        (energies, by_energy), (r, by_radius) = map(np.ravel, composite_gauss(WINDOW, 5)), _shell_rule(4)
        density = scene_of(self.config, self.model).density
        with mock.patch.object(boundary_layer, "corrected", wraps=boundary_layer.corrected) as watched:
            density.continuous(Points(energies, r.ravel(), density.halo.age))

        def in_shells(values):
            return ((by_energy @ values)[: r.size].reshape(r.shape) * by_radius).sum(axis=1) * CM**3

        def compare():
            fast, error = boundary_layer.corrected(*watched.call_args.args[:-1], density.model.straight_share)
            return Comparison.of(in_shells(fast), in_shells(fast * error), *truth[:, : len(r)])

        return compare

    def fluxes(self, truth):
        sky, apertures = sky_of(scene_of(self.config, self.model)), np.radians(APERTURES)
        fast = (sky.flux_within(apertures)[0] + sky.point_source) * PER_AREA_AND_TIME
        return Comparison.of(fast, fast * sky.flux_errors(apertures)[BOUNDARY][0], *truth[:, -apertures.size :])


class Burst(NamedTuple):
    """The mean free paths in zone radii.

    Electrons that are injected at one energy and at a steady rate tell their age by their energy. So each energy window
    of `simulate_halo` holds a burst, averaged over a range of ages.
    """

    model: str
    inner: float
    outer: float

    @property
    def ages(self):
        """Edges in yr, from soon after the first electrons reach the boundary until long after most have left."""
        crossing = RADIUS / LIGHT_SPEED * max(1, 0.1 / self.inner)
        return 1.2 * crossing * 1.3 ** np.arange(13)

    def truth(self, effort=1.0):
        """The share of the electrons per pc³, and its error, shaped (age, shell)."""
        b0 = 1 / (1e5 * self.ages[-1])  # per GeV and yr
        config = _config(
            *self,
            pulsar={"age": f"{1.1 * self.ages[-1]} yr", "spin_down_time": "1e30 yr", "distance": "20 pc"},
            injection={
                "index": 0,
                "cutoff": None,
                "min_energy": "99.99 TeV",
                "max_energy": "100.01 TeV",
                "rate": "0.05 1/(GeV yr)",
            },
            losses={"b0": f"{b0 * SECOND} 1/(GeV s)"},
        )
        particles, edges = int(effort * _PARTICLES[self.model] * 2 / 3), with_unit(1 / (1e-5 + b0 * self.ages), "GeV")
        halo = quiet_simulation(
            config | {"halo_simulation.particles": particles, "halo_simulation.energy_edges": edges}
        )
        return (
            np.stack([halo.electrons.values, halo.electrons_error.values])[:, ::-1]
            / CM**3
            / np.diff(self.ages)[:, None]
        )

    def comparer(self, truth):
        """What compares the shells with the fast model, as the estimate's constants are when it is called."""
        (ages, by_age), (r, by_radius) = composite_gauss(self.ages, 4), _shell_rule(8)
        density = scene_of(_config(*self), self.model).density
        rate, time = density.halo.scattering_rate(1.0), ages[..., None, None]
        inside = density.propagator(r, time, rate) * (by_age / np.diff(self.ages)[:, None])[..., None, None] * by_radius
        # The front passes through a shell between these times.
        passing = np.stack([SHELLS[:-1], SHELLS[1:]])[:, None] / LIGHT_SPEED
        first, last = passing.clip(self.ages[:-1, None], self.ages[1:, None])
        share = density.model.front(density.front_depth(rate, (first + last) / 2)) * (last - first)
        fast = inside.sum(axis=(1, 3)) + share / np.outer(np.diff(self.ages), 4 / 3 * np.pi * np.diff(SHELLS**3))
        terms = boundary_layer.burst_terms(density.zone, rate, time, r)

        def compare():
            error = (inside * boundary_layer.burst_error(terms)).sum(axis=(1, 3))
            return Comparison.of(fast, error, *truth)

        return compare


@dataclass(frozen=True)
class _Flare(History):
    """It lasts for the first quarter of the age."""

    def factor(self, t):
        return np.ones(np.shape(t))

    @property
    def active(self):
        return 0.0, self.age / 4


class BurstPhotons(NamedTuple):
    """The rings between the apertures, averaged over the last quarter of the ages up to `age` yr."""

    model: str
    inner: float
    outer: float
    age: float

    @property
    def config(self):
        injection = {"index": 0, "cutoff": None, "min_energy": "50 TeV", "max_energy": "60 TeV"}
        emission = "isotropic" if self.model == "small_angle" else "beamed"  # as its bursts shine
        return _config(*self[:3], injection=injection, losses={"b0": "1e-30 1/(GeV s)"}) | {"gamma.emission": emission}

    def truth(self, effort=1.0):
        setup = experiment(self.config)
        flare = replace(setup.halo, history=_Flare(self.age), injection_rate=4 / self.age)
        return np.array(simulate(replace(setup, halo=flare), int(effort * _PARTICLES[self.model] / 2)).rings)[:, 0]

    def compared(self, truth):
        scene = scene_of(self.config, self.model, burst_amount=1.0)
        ages, by_age = map(np.ravel, composite_gauss(self.age * np.array([0.75, 1]), 3))
        angles, by_angle = composite_gauss(np.radians(np.append(0, APERTURES)), 4)
        fast, error = np.zeros((2, APERTURES.size))
        for age, weight in zip(ages, 4 * by_age / self.age, strict=True):
            sky = sky_of(scene).burst(age)
            rings = weight * np.diff(sky.flux_within(np.radians(APERTURES))[0], prepend=0)
            means = sky.ring_means(angles.ravel()).reshape(angles.shape) * angles * by_angle + 1e-300
            shares = np.average(sky.errors(angles.ravel())[BOUNDARY].reshape(angles.shape), axis=1, weights=means)
            fast, error = fast + rings, error + rings * shares
        return Comparison.of(fast, error, *truth)


def _draws(purpose, count):
    return drawn(purpose, count, _PATHS, _RATIOS, _REACHES) + drawn(
        f"{purpose} slower", 1 + count // 8, *_SLOWER_OUTSIDE
    )


def continuous_cases(purpose):
    return [
        Continuous(model, path, round(path * ratio, 4), round(3 * reach**2 / path, 1))
        for model, count in (("random_flight", 10), ("small_angle", 7))
        for path, ratio, reach in _draws(f"{purpose} {model}", count)
    ]


def burst_cases(purpose):
    return [
        Burst(model, path, round(path * ratio, 4))
        for model, count in (("random_flight", 7), ("small_angle", 5))
        for path, ratio, _ in _draws(f"{purpose} {model} bursts", count)
    ]


def burst_photon_cases(purpose):
    return [BurstPhotons(*case, round(age)) for case in burst_cases(purpose) for age in case.ages[[2, 9]]]
