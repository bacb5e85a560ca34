"""What to simulate."""

from dataclasses import dataclass

import numpy as np

from subluminal.halo.model import Halo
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

    @property
    def world(self) -> World:
        """The source's history, and the geometry, for the kernel."""
        history = self.halo.history
        return World(
            age=float(history.age),
            timescale=float(history.timescale),
            distance=float(self.distance),
            speed=float(self.speed),
            zone_radius=float(self.zone_radius),
            outer_ratio=float(self.outer_ratio),
            innermost=float(self.shell_edges[0]),
            narrowest=float(self.distance * min(self.apertures[0], 1)),
        )
