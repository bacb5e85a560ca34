"""Diagnostics: the warnings of a result, which say how large a relative error is and where it occurs.

An error is reported where |error|/value passes a level, among the values that are `bright_enough` to matter. A dataset
keeps its diagnostics as the lines of its attribute `warnings`. A *sweep* repeats a run for several values of the
config's keys, and each set of values is one of its *points*.
"""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import xarray as xr

from subluminal.constants import FAINTEST
from subluminal.numerics.arrays import Array

if TYPE_CHECKING:  # a rule reruns when code that it imports changes, and all rules import this
    from subluminal.halo.approximations import Errors

Grids = Mapping[str, tuple[Array, str]]  # the values and unit along each axis of an array, by the axis's name

_UNDERFLOWING = 1e-200  # smaller values have lost digits on the way, so their errors mean nothing
_APPROXIMATION_LEVEL = 0.01  # an approximation warns where its relative error passes this
_MOST_KEPT = 20  # diagnostics of a sweep, which is about a screenful


class Extent(NamedTuple):
    """A range along one axis of a result."""

    axis: str
    low: float
    high: float
    unit: str

    def __str__(self) -> str:
        span = f"{self.low:.3g}" if self.low == self.high else f"{self.low:.3g} to {self.high:.3g}"
        return f"{self.axis} {span} {self.unit}".strip()


class Diagnostic(NamedTuple):
    """One warning about a result. Its text is a line of the attribute `warnings`, and an `AccuracyWarning`.

    The relative error passes `level` within `place`, and reaches `size`. Without a place, the `claim` is a whole
    sentence. `point` names the point of a sweep.
    """

    claim: str
    place: tuple[Extent, ...] = ()
    advice: str = ""
    size: float = 0.0
    level: float = 0.0
    point: str = ""

    def __str__(self) -> str:
        text = f"With {self.point}: {self.claim}" if self.point else self.claim
        if self.size:
            text += f" by over {_share_text(self.level).removeprefix('about ')}, and up to {_share_text(self.size)}"
        if self.place:
            text += f", at {', '.join(map(str, self.place))}"
            text += f"; {self.advice}." if self.advice else "."
        return text


def bright_enough(values: Array, energies: Array, profiles: bool = True) -> Array:
    """Return where values matter. Their first axis is energy.

    A value must exceed the share `FAINTEST` of the peak of its profile, which runs along the last axis. E² times that
    peak must exceed the same share of its greatest value at any energy. Without `profiles`, each value is its own peak.
    """
    values = np.nan_to_num(values)
    peak = values.max(axis=-1, keepdims=True, initial=0) if profiles else values
    power = (peak.T * energies**2).T
    bright_in_profile = values > FAINTEST * peak
    bright_in_spectrum = power > FAINTEST * power.max(axis=0)
    return bright_in_profile & bright_in_spectrum & (values > _UNDERFLOWING)


def _share_text(share: float) -> str:
    """Return a relative error in words."""
    if share > 0.5:
        return "more than 50%"
    return f"about {100 * share:.2g}%" if share >= 1e-4 else f"about {share:.1e}"


def place_of(chosen: Array, grids: Grids) -> tuple[Extent, ...]:
    """Return the range that the chosen elements span along each axis."""
    axes = zip(grids.items(), np.nonzero(chosen), strict=True)
    return tuple(Extent(name, values[at].min(), values[at].max(), unit) for (name, (values, unit)), at in axes)


def error_diagnostics(claim: str, error: Array, level: float, grids: Grids, advice: str = "") -> list[Diagnostic]:
    """Return one diagnostic if the relative error passes the level anywhere, and else none."""
    passed = error > level
    if not passed.any():
        return []
    return [Diagnostic(claim, place_of(passed, grids), advice, error[passed].max(), level)]


def relative(error: Array, values: Array, counted: Array) -> Array:
    """Return |error|/values where they are counted, and 0 elsewhere."""
    return np.divide(np.abs(error), values, out=np.zeros(values.shape), where=counted)


def approximation_diagnostics(what: str, errors: "Errors", counted: Array, grids: Grids) -> list[Diagnostic]:
    """Return a diagnostic for each approximation whose error passes 1% anywhere that is `counted`."""
    found = []
    for approximation, error in errors.items():
        if approximation.warns:
            subject = approximation.subject[0].upper() + approximation.subject[1:]
            claim = f"{subject} may put {what} off"
            found += error_diagnostics(claim, error * counted, _APPROXIMATION_LEVEL, grids, approximation.advice)
    return found


def diagnostics_of(dataset: xr.Dataset) -> list[Diagnostic]:
    """Return the diagnostics in a dataset's attribute `warnings`, which keeps only their text."""
    return [Diagnostic(line) for line in dataset.attrs.get("warnings", "").splitlines()]


def as_attributes(diagnostics: Iterable[Diagnostic]) -> dict[str, str]:
    """Return the attribute `warnings` with a line for each distinct diagnostic, or no attribute if there is none."""
    text = "\n".join(dict.fromkeys(map(str, diagnostics)))
    return {"warnings": text} if text else {}


def first_few(diagnostics: Iterable[Diagnostic]) -> list[Diagnostic]:
    """Return the distinct diagnostics of a sweep's points, up to a screenful."""
    distinct = list(dict.fromkeys(diagnostics))
    if len(distinct) <= _MOST_KEPT:
        return distinct
    return [*distinct[:_MOST_KEPT], Diagnostic("More warnings are left out; the error variables cover every point.")]


def labelled_point(dataset: xr.Dataset, label: str) -> xr.Dataset:
    """Return the dataset with its diagnostics naming that point of a sweep."""
    diagnostics = [diagnostic._replace(point=label) for diagnostic in diagnostics_of(dataset)]
    return dataset.assign_attrs(as_attributes(diagnostics))
