"""The propagator's natural units: the mean free path l = v/λ, and the scattering time 1/λ."""

from subluminal.constants import CM, SECOND
from subluminal.numerics.arrays import Array
from subluminal.settings import Settings, grid_values


def free_path(settings: Settings) -> float:
    """Return l = v/λ, in pc."""
    speed = settings["propagator.speed"] * 100 * CM / SECOND  # from m/s to pc/yr
    return float(speed * settings["propagator.scattering_time"])


def scaled_times(settings: Settings) -> Array:
    """Return λt for each of `propagator.times`."""
    return grid_values(settings["propagator.times"]) * (1 / settings["propagator.scattering_time"])
