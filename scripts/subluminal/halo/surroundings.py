"""Where a source lies and how it moves: all that a simulation needs to know besides the `Halo`."""

from dataclasses import dataclass

import numpy as np

from subluminal.halo.gyration import MeanField


@dataclass(frozen=True)
class Surroundings:
    """Past `zone_radius` pc, D is `outer_ratio` times the halo's. A mean `field` shortens all flights across it.

    The source moves across the line of sight at `speed` pc/yr, far below c, toward the position angle `heading` in
    radians east of north.
    """

    zone_radius: float = np.inf
    outer_ratio: float = 1.0
    speed: float = 0.0
    heading: float = 0.0
    field: MeanField | None = None

    def __post_init__(self) -> None:
        if not (self.zone_radius > 0 and 0 < self.outer_ratio < np.inf):
            raise ValueError("zone_radius and outer_ratio must be positive")
        if not self.speed >= 0:
            raise ValueError("speed must not be negative")
        if self.speed and self.zone_radius < np.inf:
            raise ValueError("speed must be 0 with a zone_radius, since a moving pulsar would leave its zone's centre")
        if self.field and (self.zone_radius < np.inf or not 0 < self.field.ratio <= 1):
            raise ValueError("field needs a ratio above 0 and up to 1, and cannot be combined with a zone_radius")
