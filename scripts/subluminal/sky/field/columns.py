"""The integrals along the lines of sight through a halo in a mean field, which are its *columns*. Lengths are in pc.

Space is stretched across the field until the halo is round, and a prime marks what is stretched. Along a line,

    column = ∫ j dz′ = 1/(4π) ∫dz′ e^(−κz)·⟨f⟩·∫dE N(E, r′)·P(E, E_γ).

N is the round halo's density when the light left, P a particle's photon rate, and κ the opacity. ⟨f⟩ is 4π times the
chance per sr that a gyrating particle points at us, from `Gyration`, or 1 for isotropic emission.

z is the true distance from us, and j the photons per volume, time and sr. A field needs thousands of lines. So for
continuous injection, ∫dE N·P is tabulated first, against r′ and the time. It is then summed over each line's *nodes*,
the points of its quadrature. A burst has ⟨f⟩ = 1, and is left to `BurstColumns`. The light *front* is the sphere that
the source's first light has reached.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from subluminal.constants import LIGHT_SPEED
from subluminal.halo.density import Points
from subluminal.numerics.arrays import Array
from subluminal.sky.beaming import Beamed
from subluminal.sky.burst import BurstColumns
from subluminal.sky.emissivity import Emissivity
from subluminal.sky.energy_integral import EnergyIntegral, energy_rule
from subluminal.sky.field.gyration import Gyration
from subluminal.sky.field.view import FieldLines, FieldView
from subluminal.sky.laws import beaming_of
from subluminal.sky.retarded_table import RetardedTable
from subluminal.sky.scene import Scene
from subluminal.sky.steady_nodes import extent_of, steady_nodes

Integral: TypeAlias = Callable[[FieldLines], Array]  # gives columns[line, photon]

_VALUES_AT_ONCE = 50_000  # bounds the memory
_RANGE_STEP = 0.25  # in ln r′; tables end at its multiples, so that a fit of the field's keys finds them again


class Columns(ABC):
    """The columns of one source. Its particles have no structure finer than `finest`, and hardly pass `reach`.

    No particle is past `front`, which is inf for a model that outruns light.
    """

    scene: Scene
    finest: float
    reach: float
    front: float
    is_beamed = False

    @abstractmethod
    def between(self, view: FieldView, nearest: float, farthest: float) -> Integral:
        """Return the integral for lines whose closest approaches to the source lie between those radii."""


class Steady(Columns):
    """The columns of continuous injection. Particles that never scattered are left out, and make the `Streak`."""

    def __init__(self, scene: Scene) -> None:
        if scene.halo.history.switched_ago.size > 1:  # the front of a stop is too sharp for a fit's coarse grids
            scene = replace(scene, resolution=max(scene.resolution, 1))
        self.scene = scene
        self.beaming = beaming_of(scene)
        self.is_beamed = isinstance(self.beaming, Beamed)
        self._extent = extent_of(scene)
        self.finest, self.reach = self._extent
        self.front = LIGHT_SPEED * scene.halo.history.switched_ago[0] if scene.density.model.causal else np.inf
        self._integral = EnergyIntegral(scene.emitters, Emissivity(scene))

    def _emission(self, r: Array, lead: Array) -> Array:
        """Return ∫dE N·P as [point, photon], at the radii r and `lead` pc nearer to us than the source."""
        scene = self.scene
        ages = scene.halo.age + lead / LIGHT_SPEED
        points = Points(energy_rule(scene.emitters).energies, r, ages, scene.emitters.tolerance, errors=False)
        density = self.beaming.scattered(scene.density.round.continuous(points)).T
        parts = np.array_split(density, 1 + density.size // _VALUES_AT_ONCE)
        return np.vstack([self._integral(np.arange(len(part)), len(part), np.zeros(len(part)), part) for part in parts])

    def _tables(self, nearest: float, farthest: float) -> tuple[RetardedTable, Gyration | None]:
        """Return the tables of ∫dE N·P and, for beamed emission, of ⟨f⟩."""
        scene = self.scene
        # Summed over energies, the emission has no kink in time. A line along the field may see one side of the halo
        # alone, so that errors in time do not cancel. That is the worst case, a lopsidedness of 1.
        table = RetardedTable(scene, self._emission, nearest, farthest, timescale=np.inf, lopsidedness=np.ones_like)
        return table, Gyration(scene, self.beaming, nearest, farthest) if isinstance(self.beaming, Beamed) else None

    def between(self, view: FieldView, nearest: float, farthest: float) -> Integral:
        scene = self.scene
        # Nothing is seen further out than the light front's nearer end.
        farthest = min(float(np.hypot(farthest, self.reach)), max(self.front + view.true_distance, 2 * nearest))
        nearest = math.exp(_RANGE_STEP * math.floor(math.log(nearest) / _RANGE_STEP))
        farthest = math.exp(_RANGE_STEP * math.ceil(math.log(farthest) / _RANGE_STEP))
        emission, gyration = scene.recall(self._tables, nearest, farthest)

        def integral(lines: FieldLines) -> Array:
            in_the_beam = gyration.breakpoints(lines) if gyration else None
            # Each node has the number of its line, its way ahead of the closest approach, and its weight dz′.
            line, ahead, weight = steady_nodes(scene, lines, self._extent, self.beaming.panel_width, in_the_beam)
            columns = np.zeros((len(lines), len(scene.energies)))
            if not line.size:
                return columns
            r = lines.radius(line, ahead)
            photons, _ = emission(r, lines.lead(line, ahead))
            photons *= (weight / (4 * np.pi))[:, None]
            if gyration:
                gyration.weigh(lines, line, ahead, r, photons)
            if scene.opacity is not None:
                photons *= np.exp(-np.outer(lines.z(line, ahead), scene.opacity))
            # Sum the nodes of each line.
            first_nodes = np.flatnonzero(np.diff(line, prepend=-1))
            columns[line[first_nodes]] = np.add.reduceat(photons, first_nodes)
            return columns

        return integral


class Burst(Columns):
    """The columns of an unbeamed burst that was seen `age` years ago. The scene has its true distance."""

    def __init__(self, scene: Scene, age: float) -> None:
        self.scene = scene
        model = scene.density.model
        radius = LIGHT_SPEED * age
        self._integral = BurstColumns(scene, Emissivity(scene), age)
        self.finest = self._integral.particles.finest
        path = self._integral.particles.paths.longest
        self.reach = float(path * model.reach((radius + scene.distance) / path)) * max(scene.resolution, 1) ** 0.5
        self.front = radius if model.causal else np.inf

    def between(self, view: FieldView, nearest: float, farthest: float) -> Integral:
        return self._integral
