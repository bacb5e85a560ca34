"""Settings to a source's `Surroundings`: its radial medium, its size, its motion and a mean field. Units: pc and yr."""

import math
from functools import lru_cache

from subluminal.constants import MILLIARCSECOND
from subluminal.halo.gyration import MeanField
from subluminal.halo.radial_medium import UNIFORM, RadialMedium
from subluminal.halo.surroundings import Surroundings
from subluminal.numerics.polyline import from_the_centre
from subluminal.settings import Settings, table_columns


@lru_cache(maxsize=8)
def _tabulated(profile: str) -> tuple[RadialMedium, float]:
    """Return the medium of a table's text, and its factor at the centre."""
    radii, factors = from_the_centre(*table_columns(profile))
    return RadialMedium.of_rows(radii, factors), float(factors[0])


@lru_cache(maxsize=8)  # it keeps its breakpoints while a fit changes other things
def _zones(radius: float, transition: float, ratio: float) -> RadialMedium:
    return RadialMedium.of_rows([radius, transition], [1.0, ratio])


def central_factor(settings: Settings) -> float:
    """Return the factor that `diffusion.profile` puts on D at the source."""
    return _tabulated(profile)[1] if (profile := settings.get("diffusion.profile")) else 1.0


def radial_medium(settings: Settings) -> RadialMedium:
    """Return D(r) over its value at the source."""
    if profile := settings.get("diffusion.profile"):
        return _tabulated(profile)[0]
    radius = settings.get("diffusion.zone_radius")
    outer = settings.get("diffusion.outer_coefficient")
    if not (radius and outer):
        return UNIFORM
    transition = max(settings.get("diffusion.transition_radius") or radius, radius)
    return _zones(radius, transition, outer / settings["diffusion.coefficient"])


def pulsar_motion(settings: Settings) -> tuple[float, float]:
    """Return the speed across the line of sight in pc/yr, and its position angle in radians."""
    east, north = (settings.get(f"pulsar.proper_motion_{axis}", 0.0) for axis in ("ra", "dec"))
    return math.hypot(east, north) * MILLIARCSECOND * settings.get("pulsar.distance", 0.0), math.atan2(east, north)


def mean_field_of(settings: Settings) -> MeanField | None:
    """Return the field that the particles gyrate about. Without an observer it lies across the line of sight."""
    if (ratio := settings.get("diffusion.perpendicular_ratio")) is None:
        return None
    angles = settings.get("diffusion.field_inclination", 90.0), settings.get("diffusion.field_position_angle", 0.0)
    return MeanField(ratio, *map(math.radians, angles))


def surroundings_of(settings: Settings) -> Surroundings:
    """Return the source's radial medium, its radius, its motion and any mean field, as one object."""
    source_radius = settings.get("injection.radius") or 0.0
    return Surroundings(radial_medium(settings), source_radius, *pulsar_motion(settings), mean_field_of(settings))
