"""The photons of a burst along lines of sight, per GeV, pc², year and sr. Lengths are in pc.

The source lies at the distance d, and the burst's age is the one seen there. So at the distance z from us, and r from
the source, its particles have flown for τ = age + (d − z)/c:

    I(E_γ) = 1/(4π) ∫dz e^(−κz)·g(r) ∫dx Q·W(x, τ)·ρ(r, τ)·emissivity(E(x, τ), E_γ; z).

A particle's *label* x is the energy from which steady losses bring it to E in the time τ. Q·W is the number of
particles per unit of label, and the propagator ρ spreads them in space. The emissivity is the photon rate of one toward
us, κ the opacity, and g the relative density of the target gas, or 1. `burst_nodes` gives the quadrature in z, whose
variable `back` runs toward us from the far end of a line's *chord*, the part that holds particles.

The unscattered particles form a shell on the light *front* r = cτ. Where a line crosses it, a shell of n particles has
the column density n/(4π·cτ·root), with root = ½·|d(c²τ² − r²)/ds| for the way s along the line. In a mean magnetic
field, r and s are those of a space that is stretched until the halo is round, and the integral runs over s.
"""

from functools import partial

import numpy as np

from subluminal.constants import LIGHT_SPEED
from subluminal.halo.approximations import Errors
from subluminal.numerics.arrays import Array
from subluminal.sky import approximations, sightlines
from subluminal.sky.absorption import absorbed
from subluminal.sky.beaming import Isotropic
from subluminal.sky.burst_nodes import BurstLines, burst_nodes
from subluminal.sky.burst_particles import BurstParticles, Particles
from subluminal.sky.emissivity import Emissivity
from subluminal.sky.round import RoundSky
from subluminal.sky.scene import Scene
from subluminal.sky.sightlines import Lines


class BurstColumns:
    """The integral for a burst that was seen `age` years ago, along lines with or without a mean field."""

    def __init__(self, scene: Scene, emissivity: Emissivity, age: float) -> None:
        self._scene = scene
        self._emissivity = emissivity
        self._radius = LIGHT_SPEED * age
        self._causal = scene.density.model.causal
        self.particles = BurstParticles(scene, emissivity, age)

    def _photons(self, burst: BurstLines, line: Array, back: Array, particles: Particles) -> Array:
        ahead = burst.ahead(line, back)
        z = burst.lines.z(line, ahead)
        amounts = particles.amounts * np.reshape(self._scene.target(burst.lines.radius(line, ahead)), (-1, 1))
        emit = partial(self._emissivity.photons, line, len(burst.lines), z, places=particles.places)
        return absorbed(self._scene.opacity, z, amounts, emit)

    def _inside_the_front(self, burst: BurstLines) -> Array:
        line, back, weight = burst_nodes(self._scene, burst, self.particles.paths)
        flown = burst.flown(line, back)
        xi_squared = (burst.lines.radius(line, burst.ahead(line, back)) / flown) ** 2
        return self._photons(burst, line, back, self.particles.inside(flown, xi_squared, burst.gap(line, back), weight))

    def _on_the_front(self, burst: BurstLines) -> Array | float:
        """Every line crosses it at the far end. In a mean field some leave it again before they reach us."""
        leaving = np.flatnonzero(burst.chord.near < burst.lines.closest)
        line = np.append(np.arange(len(burst.lines)), leaving)
        back = np.append(np.zeros(len(burst.lines)), burst.length[leaving])
        flown = burst.flown(line, back)
        if not (shell := self.particles.on_front(flown)):
            return 0.0
        areas = (4 * np.pi * flown * burst.chord.root[line]).clip(1e-300)
        return self._photons(burst, line, back, shell._replace(amounts=shell.amounts / areas[:, None]))

    def _of_a_few(self, lines: Lines) -> Array:
        photons = np.zeros((len(lines), len(self._scene.energies)))
        is_lit = BurstLines(lines, self._radius, self._causal).length > 0
        if is_lit.any():
            burst = BurstLines(lines.part(is_lit), self._radius, self._causal)
            photons[is_lit] = self._inside_the_front(burst) + self._on_the_front(burst)
        return photons / (4 * np.pi)

    def __call__(self, lines: Lines) -> Array:
        """Return the intensity[line, photon]."""
        return sightlines.in_groups(lambda group: self._of_a_few(lines.part(group)), len(lines))


class BurstSky(RoundSky):
    """The sky of a burst in a round density."""

    def __init__(self, scene: Scene, beaming: Isotropic, age: float) -> None:
        self._scene = scene
        self._beaming = beaming
        self._age = age
        self._columns = BurstColumns(scene, beaming.burst_emissivity, age)
        finest = self._columns.particles.finest / scene.distance
        super().__init__(finest, scene.resolution, scene.limbs, scene.shell_limbs)
        self.point_source = np.zeros(len(scene.energies))

    def ring_means(self, angles: Array) -> Array:
        return self._columns(Lines.at(angles, self._scene.distance)).T

    def errors(self, angles: Array) -> Errors:
        return approximations.burst_errors(self._scene, self._beaming, angles, self._age)
