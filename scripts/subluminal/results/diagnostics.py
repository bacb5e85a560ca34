"""Diagnostics say how large an error is and where, and pass over values too faint to matter."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import xarray as xr

from subluminal.constants import FAINTEST
from subluminal.numerics.arrays import Array

if TYPE_CHECKING:  # every stage imports this module, and must not rerun when the halo's code changes
    from subluminal.halo.density import Errors

Grids = Mapping[str, tuple[Array, str]]  # the values and unit along each axis of an array, by the axis's name

_UNDERFLOWING = 1e-200
_APPROXIMATION_LEVEL = 0.01
_MOST_KEPT = 20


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
            text += f", at {', '.join(map(str, self.place))}{self.advice and '; '}{self.advice}."
        return text


def bright_enough(values: Array, energies: Array, profiles: bool = True) -> Array:
    """Where values, with energy along their first axis, matter.

    A value counts against the peak of its profile, along the last axis, and the profile against the peak of E²·value
    over all energies.
    """
    values = np.nan_to_num(values)
    peak = values.max(axis=-1, keepdims=True, initial=0) if profiles else values
    power = (peak.T * energies**2).T
    return (values > FAINTEST * peak) & (power > FAINTEST * power.max(axis=0)) & (values > _UNDERFLOWING)


def _share_text(share: float) -> str:
    """A relative error in words."""
    if share > 0.5:
        return "more than 50%"
    return f"about {100 * share:.2g}%" if share >= 1e-4 else f"about {share:.1e}"


def place_of(chosen: Array, grids: Grids) -> tuple[Extent, ...]:
    """The range that the chosen elements span along each axis."""
    axes = zip(grids.items(), np.nonzero(chosen), strict=True)
    return tuple(Extent(name, values[at].min(), values[at].max(), unit) for (name, (values, unit)), at in axes)


def error_diagnostics(claim: str, error: Array, level: float, grids: Grids, advice: str = "") -> list[Diagnostic]:
    """One if the relative error passes the level anywhere, and else none."""
    passed = error > level
    return [Diagnostic(claim, place_of(passed, grids), advice, error[passed].max(), level)] if passed.any() else []


def relative(error: Array, values: Array, counted: Array) -> Array:
    """|error|/values where they are counted, and 0 elsewhere."""
    return np.divide(np.abs(error), values, out=np.zeros(values.shape), where=counted)


def approximation_diagnostics(what: str, errors: "Errors", counted: Array, grids: Grids) -> list[Diagnostic]:
    """One for each approximation whose error passes 1% anywhere that counts."""
    found = []
    for one, error in errors.items():
        claim = f"{one.subject[0].upper()}{one.subject[1:]} may put {what} off"
        found += error_diagnostics(claim, error * counted * one.warns, _APPROXIMATION_LEVEL, grids, one.advice)
    return found


def diagnostics_of(dataset: xr.Dataset) -> list[Diagnostic]:
    """Those in its attribute `warnings`, which keeps only their text."""
    return [Diagnostic(line) for line in dataset.attrs.get("warnings", "").splitlines()]


def as_attributes(diagnostics: Iterable[Diagnostic]) -> dict[str, str]:
    """The attribute `warnings`, with a line for each distinct one, or no attribute."""
    text = "\n".join(dict.fromkeys(map(str, diagnostics)))
    return {"warnings": text} if text else {}


def first_few(diagnostics: Iterable[Diagnostic]) -> list[Diagnostic]:
    """The distinct ones of a sweep's points, up to a screenful."""
    distinct = list(dict.fromkeys(diagnostics))
    more = Diagnostic("More warnings are left out; the error variables cover every point.")
    return distinct[:_MOST_KEPT] + [more] * (len(distinct) > _MOST_KEPT)


def labelled_point(dataset: xr.Dataset, label: str) -> xr.Dataset:
    """The dataset with its diagnostics naming that point of a sweep."""
    return dataset.assign_attrs(as_attributes(one._replace(point=label) for one in diagnostics_of(dataset)))
