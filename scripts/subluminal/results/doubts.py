"""Warnings about accuracy, which say how large an error is and where, and pass over values too faint to matter."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from subluminal.constants import FAINTEST
from subluminal.halo.density import Errors
from subluminal.numerics.arrays import Array

Grids = Mapping[str, tuple[Array, str]]  # the values and unit along each axis of an array, by the axis's name

_UNDERFLOWING = 1e-200
_APPROXIMATION_LEVEL = 0.01


def bright_enough(values: Array, energies: Array, profiles: bool = True) -> Array:
    """Where values, with energy along their first axis, matter.

    A value counts against the peak of its profile, along the last axis, and the profile against the peak of E²·value
    over all energies.
    """
    values = np.nan_to_num(values)
    peak = values.max(axis=-1, keepdims=True, initial=0) if profiles else values
    power = (peak.T * energies**2).T
    return (values > FAINTEST * peak) & (power > FAINTEST * power.max(axis=0)) & (values > _UNDERFLOWING)


def share_text(share: float) -> str:
    """A relative error in words."""
    if share > 0.5:
        return "more than 50%"
    return f"about {100 * share:.2g}%" if share >= 1e-4 else f"about {share:.1e}"


def places_text(chosen: Array, grids: Grids) -> str:
    """The range that the chosen places span along each axis."""
    extents = []
    for (name, (values, unit)), at in zip(grids.items(), np.nonzero(chosen), strict=True):
        low, high = values[at].min(), values[at].max()
        extents.append(
            (f"{name} {low:.3g} {unit}" if low == high else f"{name} {low:.3g} to {high:.3g} {unit}").strip()
        )
    return ", ".join(extents)


def doubt(claim: str, error: Array, level: float, grids: Grids, advice: str = "") -> list[str]:
    """One line if the relative error passes the level anywhere: the claim, by how much, where, and what to do."""
    if not (passed := error > level).any():
        return []
    limit = share_text(level).removeprefix("about ")
    worst, where = share_text(float(error[passed].max())), places_text(passed, grids)
    return [f"{claim} by over {limit}, and up to {worst}, at {where}{advice and '; '}{advice}."]


def relative(error: Array, values: Array, counted: Array) -> Array:
    """|error|/values where they are counted, and 0 elsewhere."""
    return np.divide(np.abs(error), values, out=np.zeros(values.shape), where=counted)


def approximation_doubts(what: str, errors: Errors, counted: Array, grids: Grids, advised: bool = True) -> list[str]:
    """A line for each approximation whose error passes 1% anywhere that counts."""
    lines = []
    for one, error in errors.items():
        claim = f"{one.subject[0].upper()}{one.subject[1:]} may put {what} off"
        lines += doubt(claim, error * counted, _APPROXIMATION_LEVEL, grids, one.advice * advised)
    return lines


def at_point(label: str, warnings: str) -> str:
    """The lines of `warnings`, each with the point of a sweep that it is about, if there is one."""
    return "\n".join(f"With {label}: {line}" for line in warnings.splitlines()) if label else warnings


def labelled_point(dataset: xr.Dataset, label: str) -> xr.Dataset:
    """The dataset with its warnings `at_point`."""
    return dataset.assign_attrs(warnings=at_point(label, dataset.warnings)) if "warnings" in dataset.attrs else dataset
