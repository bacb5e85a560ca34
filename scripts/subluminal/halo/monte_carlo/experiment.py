"""What to simulate: a source, and the bins in which its particles and their photons are counted.

Particles are counted in spherical `Shells`, and photons in the rings on the sky of a `Telescope`. This file only holds
and checks those settings, and turns them into the plain numbers of a `World`. Units are pc, yr, GeV and radians.
"""

from dataclasses import dataclass

import numpy as np

from subluminal.constants import LIGHT_SPEED
from subluminal.halo.model import Halo
from subluminal.halo.monte_carlo.sizes import FULL_TURN
from subluminal.halo.monte_carlo.world import World
from subluminal.halo.surroundings import Surroundings
from subluminal.numerics.arrays import Array
from subluminal.radiation.losses import Losses
from subluminal.radiation.process import EmissionProcess

_DIFFUSIVE_PATH = 0.03  # of the radius at which D changes


def _require_ascending(name: str, values: Array, least: int) -> None:
    if len(values) < least or values[0] < 0 or not (np.diff(values) > 0).all():
        raise ValueError(f"{name} must be {least} or more positive values in ascending order")


@dataclass(frozen=True, eq=False)
class Shells:
    """Particles are counted between ascending `edges` in pc, and in `windows`[n, (low, high)] of energy in GeV.

    The windows ascend and do not overlap. The shells lie around the place of injection. A mean magnetic field
    shortens the ways across it, but the shells count the places before that. A `snapshot` counts the particles of a
    burst at the source's birth. With `powers`, a particle in each window counts as (E/low)^power.
    """

    edges: Array
    windows: Array
    snapshot: bool = False
    powers: Array | None = None

    def __post_init__(self) -> None:
        _require_ascending("shell_edges", self.edges, 2)
        _require_ascending("energy_edges", np.append(self.windows[:, 0], self.windows[-1:, 1]), 2)


@dataclass(frozen=True, eq=False)
class Telescope:
    """Photons of `energies` in GeV are counted `distance` pc away, between ascending `apertures` in radians.

    The rings lie around the place where the pulsar is seen today, and may be cut at the ascending position angles
    `sector_edges`. `opacity` is per pc, for each energy. A `beamed` photon follows its particle's direction.
    """

    process: EmissionProcess
    distance: float
    energies: Array
    apertures: Array
    beamed: bool = True
    opacity: Array | None = None
    sector_edges: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        _require_ascending("apertures", np.append(0, self.apertures), 2)
        if self.opacity is not None and np.shape(self.opacity) != np.shape(self.energies):
            raise ValueError("opacity must hold one value for each photon energy")
        widths = np.diff(self.sector_edges)
        if len(self.sector_edges) == 1 or not (widths > 0).all() or widths.sum() > np.radians(FULL_TURN):
            raise ValueError("sector_edges must be none, or two or more in ascending order within one turn")

    @property
    def sectors(self) -> int:
        """The number of sectors."""
        return max(len(self.sector_edges) - 1, 0)


@dataclass(frozen=True, eq=False)
class HaloExperiment:
    """Continuous injection by the `halo`, seen in `shells`, by a `telescope` or both.

    Scattering is by small angles if a particle `turns_gradually`, and else isotropic.

    The shells are counted `later` years after the age that we see, as the particles at Earth are. Particles that
    `diffuse` are those of the Gaussian model: they fly so fast and scatter so often that only their D is left.
    """

    halo: Halo
    surroundings: Surroundings
    turns_gradually: bool
    seed: int
    shells: Shells | None = None
    telescope: Telescope | None = None
    later: float = 0.0
    diffuse: bool = False

    @property
    def losses(self) -> Losses:
        """The losses in the densest gas. Elsewhere only a share of their collisions take place."""
        return self.halo.gas.densest_losses if self.halo.gas else self.halo.losses

    @property
    def _longest_path(self) -> float:
        """The mean free path at the centre with which flights diffuse through every change of D."""
        medium = self.surroundings.medium
        return _DIFFUSIVE_PATH * medium.breakpoints.min(initial=np.inf) / max(medium.ratios)

    @property
    def age(self) -> float:
        """The time in the source's history at which it is counted, in yr."""
        return self.halo.age + self.later

    @property
    def is_snapshot(self) -> bool:
        """Whether the particles are those of a burst."""
        return self.shells is not None and self.shells.snapshot

    @property
    def world(self) -> World:
        """The source's history and the geometry, for the compiled simulation.

        `oldest` and `youngest` are the times since injection began and stopped. The `field` is the mean magnetic one.
        """
        history = self.halo.history
        around = self.surroundings
        telescope = self.telescope
        start = history.active[0]
        stop = start if self.is_snapshot else min(history.active[1], self.age)
        distance = telescope.distance if telescope else 0.0
        narrowest = distance * min(telescope.apertures[0], 1) if telescope else np.inf
        innermost = self.shells.edges[self.shells.edges > 0][0] if self.shells else np.inf
        world = World(
            oldest=self.age - start,
            youngest=self.age - stop,
            age=self.age,
            timescale=np.inf if self.is_snapshot else min(history.timescale, stop - start),
            last_seen=self.age - start + (distance + around.source_radius * bool(telescope)) / LIGHT_SPEED,
            is_snapshot=self.is_snapshot,
            finest=min(innermost, narrowest),
            distance=distance,
            speed=around.speed,
            source_radius=around.source_radius,
            densest_gas=max(self.halo.gas.factors) if self.halo.gas else 0.0,
            longest_path=self._longest_path if self.diffuse else 0.0,
            narrowest=narrowest,
            widest=telescope.apertures[-1] if telescope else 0.0,
            sectors=telescope.sectors if telescope else 0,
            heading=around.heading,
        )
        field = around.field
        if field:
            sine, _, inward = field.direction
            ahead, aside, _ = field.on_the_sky(around.heading)
            world = world._replace(
                field_ratio=field.ratio,
                field_angle=field.position_angle,
                inclination=np.arctan2(sine, -inward),
                field_sine=sine,
                field_cosine=-inward,
                ahead_of_field=ahead,
                aside_of_field=aside,
            )
        return World(*map(float, world))
