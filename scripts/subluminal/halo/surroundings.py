"""Where a source lies, how large it is and how it moves: all that a simulation needs to know besides the `Halo`."""

from dataclasses import dataclass

from subluminal.halo.gyration import MeanField
from subluminal.halo.radial_medium import UNIFORM, RadialMedium


@dataclass(frozen=True)
class Surroundings:
    """Particles start within `source_radius` pc of the centre of a `medium`. A mean `field` shortens flights across it.

    The source moves across the line of sight at `speed` pc/yr, far below c, toward the position angle `heading` in
    radians east of north. Only a point in a uniform medium may move or have a field.
    """

    medium: RadialMedium = UNIFORM
    source_radius: float = 0.0
    speed: float = 0.0
    heading: float = 0.0
    field: MeanField | None = None

    def __post_init__(self) -> None:
        if not (self.speed >= 0 and self.source_radius >= 0):
            raise ValueError("speed and source_radius must not be negative")
        if (self.speed or self.field) and (self.source_radius or not self.medium.is_uniform):
            raise ValueError("speed and field need a point source in a uniform medium")
        if self.field and not 0 < self.field.ratio <= 1:
            raise ValueError("field needs a ratio above 0 and up to 1")
