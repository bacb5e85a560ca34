"""What was measured, free of the file that it came from.

Each row is a value with its errors, or an upper limit, for a band of energy and a region of the sky. That region lies
between two angles θ from the pulsar, and between two position angles φ. A *template* is a shape that a gamma-ray
catalogue fitted to a source. Each result of that fit, such as its flux or its width, is a table of one row.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from subluminal.io.psf.profile import Psf
from subluminal.io.sources.entries import Estimate
from subluminal.numerics.arrays import Array
from subluminal.settings import rounded

OPEN_END = 1e10  # GeV; a band that reaches this far has no upper end
_COORDINATES = ("theta_min", "theta_max", "phi_min", "phi_max", "e_min", "e_max")
_NUMBERS_PER_ROW = ("to_table_unit", *_COORDINATES, "value", "error_low", "error_high", "flagged_limit")
OFFSETS = ("north", "east")  # of a template's centre from the pulsar
_OF_THE_SHAPE = ("sigma", "index", *OFFSETS)
_FOR_THE_USER = ("confidence_origin", "choice", "assumptions")  # these fields are neither stored nor compared
_OFFSET_IN_ERRORS = 10.0  # so that 1% of an offset's size is never less than a tenth of its error
_BELOW_AN_INDEX_LIMIT = 1.0
_PAST_THE_PSF = 2.0  # how far, as a factor, a band may reach past the energies of its PSF
_LEAST_CONTAINMENT = 0.99  # of a PSF's table, below which its renormalisation is warned of


def effective_upper_end(e_min: Array, e_max: Array) -> Array:
    """Return the upper end of each band in GeV. One that has none counts as the decade with most of its flux."""
    return np.where(e_max >= OPEN_END, np.minimum(e_max, 10 * e_min), e_max)


def one_row(estimate: Estimate) -> dict[str, Any]:
    """Return the measured columns of a `Measurement` with this one row."""
    numbers = {name: np.array([rounded(getattr(estimate, name))]) for name in ("value", "error_low", "error_high")}
    return numbers | {"is_limit": np.array([estimate.is_limit]), "flagged_limit": np.array([np.nan])}


class FitMethod(NamedTuple):
    """What a catalogue held fixed as it fitted a template, and how it weighted the energies. None means free."""

    radius: float | None = None  # deg; of a disk, or the σ of a Gaussian
    centre: tuple[float, float] | None = None  # deg, to the north and east of the pulsar
    photon_index: float | None = None
    weight_index: float = 0.0  # a photon counts with E to this power


def _about_psf_energies(name: str, psf: Psf, low: float, high: float) -> Iterator[str]:
    energies = psf.energies
    if energies.size and (energies[0] > _PAST_THE_PSF * low or high > _PAST_THE_PSF * energies[-1]):
        yield (
            f"The PSF of {name} is given from {energies[0]:.3g} to {energies[-1]:.3g} GeV, and held "
            f"constant beyond, but the rows reach from {low:.3g} to {high:.3g} GeV."
        )


def _about_psf_tail(name: str, psf: Psf, low: float, high: float) -> Iterator[str]:
    if psf.radii is None:
        return
    first = max(int(np.searchsorted(psf.energies, low, "right")) - 1, 0)
    last = min(int(np.searchsorted(psf.energies, high)), max(psf.energies.size - 1, 0))
    worst = min(range(first, last + 1), key=lambda row: psf.truncation(row).containment)
    last_over_peak, containment = psf.truncation(worst)
    if containment < _LEAST_CONTAINMENT:
        energy = f" at {psf.energies[worst]:.3g} GeV" if psf.energies.size else ""
        size = f", and holds {containment:.0%} of it if the tail is Gaussian" if containment else ""
        effect = f"up to {1 / containment - 1:.0%} " if containment else ""
        yield (
            f"The PSF of {name}{energy} is cut short: its table ends at {psf.radii[-1]:.3g} deg, at "
            f"{last_over_peak:.0%} of its peak{size}. It is renormalised, which makes a compact source's core "
            f"{effect}too bright; give the PSF to larger angles."
        )


@dataclass(frozen=True, eq=False)
class Measurement:
    """The rows of one observation. It holds no path and no time, so equal tables give equal measurements."""

    name: str
    particles: str  # photons or neutrinos; or those at Earth, such as positrons
    ceiling: bool  # whether the halo may give less than the values, but not more, since other sources add to them
    scale_error: float  # the relative error of one factor that is common to all rows
    quantity: str  # dnde, e2dnde, flux or eflux; or a template's sigma, index, north or east
    unit: str  # of the value and its errors
    per_solid_angle: bool  # whether a row is a mean brightness, or else the sum over its ring or sector
    to_table_unit: Array  # multiplies the quantity in GeV, cm, s and sr to give the table's number
    theta_min: Array  # deg; equal to theta_max for one angle; 0 and 180 for the whole halo and for particles
    theta_max: Array
    phi_min: Array  # deg east of north, with phi_min < phi_max ≤ phi_min + 360; 0 and 360 for a whole ring
    phi_max: Array
    e_min: Array  # GeV; equal to e_max for dnde and e2dnde
    e_max: Array
    value: Array  # or the upper limit, which is positive
    error_low: Array  # positive, or NaN for a limit
    error_high: Array
    is_limit: NDArray[np.bool_]  # whether the row has only a limit
    flagged_limit: Array  # of a row that is flagged as a limit but enters by its value and errors; NaN elsewhere
    limit_confidence: float  # one-sided: 0.95 puts a limit 1.64 standard deviations above the estimate
    psf: Psf | None
    confidence_origin: str = ""
    choice: str = ""  # which of a catalogue's entries was taken, and why
    assumptions: tuple[str, ...] = ()  # about that catalogue
    pulsar: str = ""  # the one of a survey's pulsars that it is of
    source: str = ""  # the name of its entry in a catalogue
    template: str = ""  # gaussian, disk or point, if the one row is what a catalogue's fit of that shape found
    method: FitMethod = FitMethod()  # noqa: RUF009, as a named tuple cannot change
    fitted_band: tuple[float, float] | None = None  # GeV; of that fit, unless it is taken at the row's one energy
    shapes: tuple["Measurement", ...] = ()  # that fit's width, index and position, with names like NAME_sigma

    @property
    def parts(self) -> list["Measurement"]:
        """Itself and its `shapes`, as tables of their own."""
        return [replace(self, shapes=()), *self.shapes] if self.shapes else [self]

    def of_the_same_fit(self, quantity: str, unit: str, **columns: Any) -> "Measurement":
        """Return the table of another result of the fit whose flux this is. A width is always a free Gaussian's."""
        own: dict[str, Any] = {
            "name": f"{self.name}_{quantity}",
            "quantity": quantity,
            "unit": unit,
            "to_table_unit": np.ones(1),
        }
        if quantity == "sigma":
            own |= {"template": "gaussian", "method": self.method._replace(radius=None, centre=None)}
        return replace(self, ceiling=False, scale_error=0.0, assumptions=(), shapes=(), **(own | columns))

    def of_source(self, source: str) -> "Measurement":
        """Return a copy in which it and its `shapes` bear the name of a catalogue's entry."""
        return replace(self, source=source, shapes=tuple(shape.of_source(source) for shape in self.shapes))

    @property
    def lowest(self) -> Array:
        """The least value that each row's prediction can have. Only an offset can be negative."""
        return np.full(self.value.size, -180.0 if self.quantity in OFFSETS else 0.0)

    def sizes(self, predicted: Array) -> Array:
        """Return what the error of a prediction is a share of: itself, but an offset near 0 has no size of its own."""
        return (
            np.maximum(np.abs(predicted), _OFFSET_IN_ERRORS * self.error_high)
            if self.quantity in OFFSETS
            else predicted
        )

    @property
    def limit_origins(self) -> Array:
        """The value of no signal, from which a limit is counted. It is 0, but for an index it is the limit less 1."""
        return (self.value - _BELOW_AN_INDEX_LIMIT).clip(0) * (self.quantity == "index")

    @property
    def has_sectors(self) -> bool:
        """Whether any row is less than a whole ring."""
        return bool(((self.phi_min != 0) | (self.phi_max != 360)).any())

    @property
    def proportional(self) -> NDArray[np.bool_]:
        """Which rows are proportional to the injection rate, as a flux is, and a width or a position is not."""
        return np.full(self.value.size, self.quantity not in _OF_THE_SHAPE)

    @property
    def effective_e_max(self) -> Array:
        """The upper end of each band in GeV, also where it has none."""
        return effective_upper_end(self.e_min, self.e_max)

    def _fitted_quantity(self) -> str:
        shape = f"a {self.template.replace('gaussian', 'Gaussian')}'s"
        held = f" (its size held at {self.method.radius:g} deg)" if self.method.radius else ""
        return f"{shape} {'offset to the ' * (self.quantity in OFFSETS)}{self.quantity}{held}"

    def _first_row(self) -> str:
        energies = " to ".join(f"{end:g}" for end in sorted({self.e_min[0], self.e_max[0]}))
        return f"{self.value[0]:.4g}{f' {self.unit}' * (self.unit != '1')} at {energies} GeV"

    def summary(self) -> str:
        """Say how its rows enter a fit, and at which confidence its limits."""
        limits = int(self.is_limit.sum())
        flagged = int(np.isfinite(self.flagged_limit).sum())
        among = f" ({flagged} of them flagged as limits)" if flagged else ""
        what = f"{self._fitted_quantity()}, {'below ' * limits}{self._first_row()}; " if self.template else ""
        return (
            f"{what}rows by value and error: {self.value.size - limits}{among}; by a limit alone: {limits}; "
            f"confidence {100 * self.limit_confidence:.7g}% one-sided, from {self.confidence_origin}"
        )

    def psf_warnings(self) -> list[str]:
        """Say where the PSF's table does not cover the rows' energies, or ends before the PSF does."""
        if self.psf is None or not self.proportional.any():  # a template's flux speaks for its other parts
            return []
        low, high = self.fitted_band or (self.e_min.min(), self.effective_e_max.max())
        return [*_about_psf_energies(self.name, self.psf, low, high), *_about_psf_tail(self.name, self.psf, low, high)]

    def as_plain(self) -> dict[str, Any]:
        """Return the measurement as strict JSON data, with None for NaN."""
        plain = {field.name: getattr(self, field.name) for field in fields(self) if field.name not in _FOR_THE_USER}
        for name in _NUMBERS_PER_ROW:
            plain[name] = [None if math.isnan(number) else number for number in plain[name].tolist()]
        plain["fitted_band"] = self.fitted_band and list(self.fitted_band)
        plain["method"] = self.method._asdict() | {"centre": self.method.centre and list(self.method.centre)}
        plain["shapes"] = [shape.as_plain() for shape in self.shapes]
        return plain | {"is_limit": self.is_limit.tolist(), "psf": self.psf and self.psf.as_plain()}

    @classmethod
    def from_plain(cls, plain: Mapping[str, Any]) -> Self:
        """Return the measurement that `as_plain` wrote."""
        values = {**plain, **{name: np.array(plain[name], float) for name in _NUMBERS_PER_ROW}}
        values["is_limit"] = np.array(plain["is_limit"], bool)
        values["psf"] = plain["psf"] and Psf.from_plain(plain["psf"])
        values["fitted_band"] = tuple(plain.get("fitted_band") or ()) or None
        method = FitMethod(**plain.get("method", {}))
        values["method"] = method._replace(centre=method.centre and (method.centre[0], method.centre[1]))
        values["shapes"] = tuple(map(cls.from_plain, plain.get("shapes", ())))
        return cls(**values)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Measurement) and self.as_plain() == other.as_plain()
