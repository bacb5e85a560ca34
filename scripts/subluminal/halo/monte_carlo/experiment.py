"""What to simulate."""

from dataclasses import dataclass

import numpy as np

from subluminal.halo.gyration import MeanField
from subluminal.halo.model import Halo
from subluminal.halo.monte_carlo.sizes import FULL_TURN
from subluminal.halo.monte_carlo.world import World
from subluminal.numerics.arrays import Array
from subluminal.radiation.process import EmissionProcess


@dataclass(frozen=True, eq=False)
class HaloExperiment:
    """Continuous injection, seen from `distance` pc.

    Electrons are counted between ascending `shell_edges` in pc and `energy_edges` in GeV, and photons of
    `photon_energies` in GeV within ascending `apertures` in radians, around the place where the pulsar is seen today.

    Past `zone_radius` pc, D is `outer_ratio` times the halo's. The pulsar moves across the line of sight at `speed`
    pc/yr, far below c; its shells stay those of a pulsar at rest. `opacity` is per pc, for each photon energy.

    `heading`, that of the motion, and the ascending `sector_edges` are position angles in radians east of north. With a
    mean `field`, the shells are those of the round flight, before it is shortened across the field.
    """

    halo: Halo
    process: EmissionProcess
    distance: float
    photon_energies: Array
    apertures: Array
    shell_edges: Array
    energy_edges: Array
    seed: int
    turns_gradually: bool = False
    beamed: bool = True
    zone_radius: float = np.inf
    outer_ratio: float = 1.0
    speed: float = 0.0
    opacity: Array | None = None
    heading: float = 0.0
    field: MeanField | None = None
    sector_edges: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        for name, least in (("apertures", 1), ("shell_edges", 2), ("energy_edges", 2)):
            if len(values := getattr(self, name)) < least or not (np.diff(values, prepend=0) > 0).all():
                raise ValueError(f"{name} must be {least} or more positive values in ascending order")
        if not (self.zone_radius > 0 and 0 < self.outer_ratio < np.inf):
            raise ValueError("zone_radius and outer_ratio must be positive")
        if not self.speed >= 0:
            raise ValueError("speed must not be negative")
        if self.speed and self.zone_radius < np.inf:
            raise ValueError("speed must be 0 with a zone_radius, since a moving pulsar would leave its zone's centre")
        if self.opacity is not None and np.shape(self.opacity) != np.shape(self.photon_energies):
            raise ValueError("opacity must hold one value for each photon energy")
        if self.field and (self.zone_radius < np.inf or not 0 < self.field.ratio <= 1):
            raise ValueError("field needs a ratio above 0 and up to 1, and cannot be combined with a zone_radius")
        widths = np.diff(self.sector_edges)
        if len(self.sector_edges) == 1 or not (widths > 0).all() or widths.sum() > np.radians(FULL_TURN):
            raise ValueError("sector_edges must be none, or two or more in ascending order within one turn")

    @property
    def sectors(self) -> int:
        """Their number."""
        return max(len(self.sector_edges) - 1, 0)

    @property
    def world(self) -> World:
        """The source's history, and the geometry, for the kernel."""
        history = self.halo.history
        world = World(
            age=float(history.age),
            timescale=float(history.timescale),
            distance=float(self.distance),
            speed=float(self.speed),
            zone_radius=float(self.zone_radius),
            outer_ratio=float(self.outer_ratio),
            innermost=float(self.shell_edges[0]),
            narrowest=float(self.distance * min(self.apertures[0], 1)),
            widest=float(self.apertures[-1]),
            sectors=float(self.sectors),
            heading=float(self.heading),
        )
        if not self.field:
            return world
        (sine, _, inward), (ahead, aside, _) = self.field.direction, self.field.on_the_sky(self.heading)
        return world._replace(
            field_ratio=float(self.field.ratio),
            field_angle=float(self.field.position_angle),
            inclination=float(np.arctan2(sine, -inward)),
            field_sine=float(sine),
            field_cosine=float(-inward),
            ahead_of_field=float(ahead),
            aside_of_field=float(aside),
        )
