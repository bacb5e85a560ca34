"""An entry of a gamma-ray catalogue, in the same form for all catalogues. Angles are in deg, and energies in GeV."""

from typing import NamedTuple

# The detectors of each catalogue that can be named.
DETECTORS_OF = {"1LHAASO": ("KM2A", "WCDA"), "HGPS": ("HESS",), "3HWC": ("HAWC",), "2HWC": ("HAWC",)}


class Estimate(NamedTuple):
    """A fitted value with its statistical errors, which are positive; or an upper limit, whose errors are NaN."""

    value: float
    error_low: float = float("nan")
    error_high: float = float("nan")
    is_limit: bool = False

    @property
    def error(self) -> float:
        """The mean of the two errors."""
        return (self.error_low + self.error_high) / 2


class Component(NamedTuple):
    """What one detector found for a source, by fitting a shape and a power law dN/dE = dnde·(E/e_ref)^−photon_index."""

    detector: str
    shape: str  # gaussian, disk or point; or the catalogue's name for any other
    right_ascension: float
    declination: float
    position_error: float  # 1σ along each axis; NaN if the catalogue gives none
    e_ref: float
    dnde: Estimate  # per TeV, cm² and s
    photon_index: Estimate | None = None
    sigma: Estimate | None = None  # of a Gaussian whose width was free
    radius: float | None = None  # of a disk, or the σ of a Gaussian whose width was held fixed
    test_statistic: float = float("nan")
    band: tuple[float, float] | None = None  # if the catalogue gives one for each source

    @property
    def size(self) -> float:
        """The σ or radius of the shape, which is 0 for an unresolved source."""
        if self.radius is not None:
            return self.radius
        return self.sigma.value if self.sigma and not self.sigma.is_limit else 0.0


class SourceEntry(NamedTuple):
    """A source, with a component for each detector."""

    name: str
    components: tuple[Component, ...]
