"""Checks a sky's intensities and fluxes on finer grids, and goes on to those until they change by no more than 0.2%.

This concerns the *convolved* values, which are integrated on grids rather than simulated. A scene's `resolution` sets
the density of all those grids. The change is the greatest |new − old|/old among the values that are `bright_enough`.

1. Finer grids take about three times as long. So a first look repeats a few angles at 0.75 times the resolution. If
   the change is at most 0.4%, the values stand.
2. Otherwise the resolution is raised by the factor 1.5, up to three times, until the change is at most 0.2%. The last
   change is the error.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from subluminal.constants import PER_AREA_AND_TIME
from subluminal.numerics.arrays import Array, spread_sample
from subluminal.results.diagnostics import Diagnostic, Grids, bright_enough, error_diagnostics, relative
from subluminal.sky.registry import sky_of
from subluminal.sky.scene import Scene
from subluminal.sky.simulated_photons import sky_at_age

_FINER = 1.5  # the factor on the resolution from each set of grids to the next
_MOST_REFINEMENTS = 3
_WARNING_LEVEL = 0.002  # a larger relative change warns; at first order, that is 0.3% on doubling

# The first look.
_COARSER = 0.75  # its factor on the resolution
_SUSPICIOUS_LEVEL = 0.004  # a larger relative change calls for the finer grids
_SAMPLED_ANGLES = 6  # it looks at only so many


class Seen(NamedTuple):
    """A sky's intensity[energy, angle], and its flux[energy, aperture] with the point source, per GeV, cm² and s."""

    intensity: Array
    flux: Array

    def change_to(self, other: "Seen") -> "Seen":
        """Return the size of the difference."""
        return Seen(np.abs(other.intensity - self.intensity), np.abs(other.flux - self.flux))


def finer(scene: Scene, factor: float = _FINER) -> Scene:
    """Return the scene by the convolution alone, on the grids that results are checked on."""
    return replace(scene, resolution=factor * scene.resolution, plan=None)


def _share(values: Array, change: Array, photon_energies: Array) -> Array:
    """Return the change as a share of the values, where they matter."""
    return relative(change, values, bright_enough(values, photon_energies))


def grid_diagnostics(what: str, values: Array, change: Array, grids: Grids) -> list[Diagnostic]:
    """Return a diagnostic if values, with photon energy first, change by more than 0.2% on the `finer` grids."""
    share = _share(values, change, grids["photon_energy"][0])
    return error_diagnostics(
        f"On finer grids {what} changes", share, _WARNING_LEVEL * (1 + 1e-9), grids, "try a higher gamma.resolution"
    )


def refined(
    scene: Scene, age: float | None, where: tuple[Array, Array], seen: Seen, is_convolved: Array, check: bool
) -> tuple[Seen, Seen]:
    """Return what is `seen` of the scene, or of its burst of that age, on grids that are fine enough; and its error.

    `where` holds the angles and the apertures, and `is_convolved` says which energies depend on the grids. If the first
    look agrees, the error is taken to be 0.2%, unless `check` asks for it to be measured.
    """
    angles, apertures = where

    def on_grids(factor: float, chosen: Array | slice = slice(None)) -> Seen:
        sky = sky_at_age(sky_of(finer(scene, factor)), age)
        intensity, flux = sky.observe(angles[chosen], apertures)
        return Seen(
            np.where(is_convolved[:, None], intensity * PER_AREA_AND_TIME, seen.intensity[:, chosen]),
            np.where(is_convolved[:, None], (flux + sky.point_source[:, None]) * PER_AREA_AND_TIME, seen.flux),
        )

    def greatest(values: Seen, changes: Seen) -> float:
        return max(_share(*pair, scene.photon_energies).max() for pair in zip(values, changes, strict=True))

    if not is_convolved.any():
        return seen, seen.change_to(seen)
    sampled = spread_sample(angles, _SAMPLED_ANGLES)
    sample = seen._replace(intensity=seen.intensity[:, sampled])
    looks_converged = greatest(sample, sample.change_to(on_grids(_COARSER, sampled))) <= _SUSPICIOUS_LEVEL
    if looks_converged and not check:
        return seen, Seen(_WARNING_LEVEL * seen.intensity, _WARNING_LEVEL * seen.flux)

    best = seen
    for refinement in range(1, _MOST_REFINEMENTS + 1):
        on_finer = on_grids(_FINER**refinement)
        change = best.change_to(on_finer)
        if greatest(best, change) <= _WARNING_LEVEL:
            break
        best = on_finer
    return best, change
