"""A point spread function (PSF) as a file gives it: dP/dΩ against the angle from the source, at some energies."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

import numpy as np

from subluminal.numerics.arrays import Array

# Our names for the columns of a PSF's table, and other names for them.
PSF_COLUMNS = ("theta", "psf", "e_ref", "r68")
PSF_ALIASES = {"rad": "theta", "density": "psf", "energy": "e_ref", "energy_true": "e_ref"}


class Truncation(NamedTuple):
    """How far a tabulated PSF is cut short."""

    last_over_peak: float
    containment: float  # the share of the PSF within the last radius; 0 if the table is flat


@dataclass(frozen=True, eq=False)
class Psf:
    """A PSF is a Gaussian with the 68% radius `r68`, or else a table of `density` on `radii`."""

    energies: Array = field(default_factory=lambda: np.empty(0))  # GeV, ascending; empty if one PSF serves all
    r68: Array | None = None  # deg, one for each energy or a single one
    radii: Array | None = None  # deg, ascending
    density: Array | None = None  # [energy, radius], per solid angle, in any normalisation; one row with no energies

    def as_plain(self) -> dict[str, Any]:
        """Return the PSF as strict JSON data."""
        return {name: None if array is None else array.tolist() for name, array in vars(self).items()}

    @classmethod
    def from_plain(cls, plain: Mapping[str, Any]) -> Self:
        """Return the PSF that `as_plain` wrote."""
        return cls(**{name: np.array(items, float) for name, items in plain.items() if items is not None})

    def truncation(self, row: int) -> Truncation:
        """Estimate how much of one row of `density` lies within the table.

        The tail is continued as the Gaussian through the last value and the last one that is twice as high, so it
        holds π·last/k, with k = −Δ ln(density)/Δθ². A longer tail holds more.
        """
        assert self.radii is not None and self.density is not None
        radii = self.radii
        density = self.density[row]
        last = density[-1]
        higher = np.flatnonzero(density >= min(2 * last, density.max()))[-1]
        if last in (0, density[higher]):
            return Truncation(float(last > 0), float(last == 0))
        tail = last * (radii[-1] ** 2 - radii[higher] ** 2) / np.log(density[higher] / last)
        within = density[0] * radii[0] ** 2 + np.trapezoid(density, radii**2)
        return Truncation(float(last / density.max()), float(within / (within + tail)))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Psf) and self.as_plain() == other.as_plain()
