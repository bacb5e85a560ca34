"""The sky of continuous injection into a round density, in photons per GeV, pc², year and sr:

    I(E_γ, θ) = 1/(4π) ∫dz e^(−κz)·g(r) ∫dE N(E, r, T + (d − z)/c)·p·W(E, E_γ; z).

The line of sight has the angle θ to a source at the distance d, which we see at the age T. Its point at the distance z
from us has the radius r. N is the density of the particles of the energy E when the light left there. κ is the opacity,
and g the relative density of the target gas, or 1. W is the rate of photons of the energy E_γ that a particle counts
for, and p weights it by the chance of pointing at us. The scattering law's *beaming* gives both.

`steady_nodes` gives the *nodes*, the points and weights in z, and `RetardedDensity` gives N at them. `ring_means` takes
the sum. The particles that fly straight from the source toward us make a point source, or for a burst a *flash*.
"""

import copy
import math
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from subluminal.halo.approximations import Errors
from subluminal.numerics.arrays import Array
from subluminal.sky import approximations, sightlines
from subluminal.sky.absorption import absorbed
from subluminal.sky.burst import BurstSky
from subluminal.sky.energy_integral import EnergyIntegral
from subluminal.sky.laws import beaming_of
from subluminal.sky.model import Lattice, Sky
from subluminal.sky.retarded import RetardedDensity
from subluminal.sky.round import RadialTable, RoundSky
from subluminal.sky.scene import Scene
from subluminal.sky.steady_nodes import bright_reach, extent_of, steady_nodes

_DARKER = 10.0  # e-folds below a lattice's `faintest`, where its table ends


class ContinuousSky(RoundSky):
    """The round sky of continuous injection, which is summed along one line of sight for each angle."""

    _faintest = 0.0  # the share of the peak of θ²I below which less accuracy will do

    def __init__(self, scene: Scene) -> None:
        self._scene = scene
        self._beaming = beaming_of(scene)
        self._extent = extent_of(scene)
        self.steep_cusp = self._beaming.steep_cusp
        finest = float(scene.edges.min(initial=self._extent.finest)) / scene.distance
        super().__init__(finest, scene.resolution, scene.limbs, scene.shell_limbs)

    @cached_property
    def _integral(self) -> EnergyIntegral:
        return EnergyIntegral(self._scene.emitters, self._beaming.emissivity)

    @cached_property
    def _unscattered(self) -> Array:
        return self._beaming.unscattered()

    @cached_property
    def point_source(self) -> Array:  # type: ignore[override]
        halo = self._scene.halo
        return halo.injection_rate * halo.history.luminosity(halo.age) * self._unscattered

    @cached_property
    def flash(self) -> Array:  # type: ignore[override]
        return self._scene.halo.burst_amount * self._unscattered

    def ring_means(self, angles: Array) -> Array:
        scene = self._scene
        lines = sightlines.Lines.at(angles, scene.distance)
        nodes = steady_nodes(scene, lines, self._extent, self._beaming.panel_width)
        density = RetardedDensity(scene, lines, nodes, self._faintest)
        nearest = lines.nearest.min()
        toward_us = self._beaming.weigher(nearest, density.r.max(initial=nearest))

        def along(group: Array) -> Array:
            own = nodes.of_lines(group[0], group[-1])
            line, ahead, weight = (part[own] for part in nodes)
            amounts = density[own]
            toward_us(lines.impact[line], ahead, amounts)  # multiplies them by p, in place
            amounts *= (weight * scene.target(density.r[own]))[:, None]
            z = lines.z(line, ahead)
            return absorbed(scene.opacity, z, amounts, partial(self._integral, line - group[0], group.size, z))

        return sightlines.in_groups(along, angles.size).T / (4 * np.pi)

    def tabulated(self, lattice: Lattice) -> RadialTable:
        """Return I at the lattice's angles. If it spares the faint parts, the lines end where the halo is dark."""
        scene = self._scene
        # Once the source is off, the hardest photons are those from far behind it, and no estimate finds their peak.
        if not (lattice.faintest and scene.halo.history.luminosity(scene.halo.age)):
            return super().tabulated(lattice)
        bright = bright_reach(scene, (_DARKER - math.log(lattice.faintest)) * scene.resolution**0.5)
        reach = min(self._extent.reach, max(bright, self._extent.finest))
        sky = copy.copy(self)
        sky._faintest = lattice.faintest
        sky._extent = self._extent._replace(reach=reach)
        if reach < scene.distance:
            sky.dark_beyond = math.asin(reach / scene.distance)
        return RoundSky.tabulated(sky, lattice)

    def errors(self, angles: Array) -> Errors:
        return approximations.intensity_errors(self._scene, self._beaming, angles)

    def flux_errors(self, apertures: Array) -> Errors:
        return approximations.aperture_errors(self._scene, apertures)

    def burst(self, age: float, distance: float | None = None) -> Sky | None:
        """Return the sky of a burst of that age, at the source's distance or at another."""
        scene = replace(self._scene, distance=distance) if distance else self._scene
        return BurstSky(scene, self._beaming, age) if scene.density.model.has_bursts else None
