"""The scales of the propagator's settings."""

from subluminal.constants import CM, SECOND
from subluminal.numerics.arrays import Array
from subluminal.settings import Settings, grid_values


def free_path(settings: Settings) -> float:
    """l = v/λ, in pc."""
    return float(settings["propagator.speed"] * 100 * CM / SECOND * settings["propagator.scattering_time"])


def scaled_times(settings: Settings) -> Array:
    """λt for each of the times."""
    return grid_values(settings["propagator.times"]) * (1 / settings["propagator.scattering_time"])
