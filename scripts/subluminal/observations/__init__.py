"""Measurements: what the rows of a table mean, what a halo predicts for them, and how well the two agree."""

from typing import TYPE_CHECKING, Any

from subluminal.io.psf.profile import Psf
from subluminal.observations.measurement import Measurement

if TYPE_CHECKING:
    from subluminal.observations.reading import read_observation

__all__ = ["Measurement", "Psf", "read_observation"]


def __getattr__(name: str) -> Any:
    """Import the reader on demand, so that a worker that needs only `Measurement` does not import astropy."""
    if name != "read_observation":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from subluminal.observations.reading import read_observation

    return read_observation
