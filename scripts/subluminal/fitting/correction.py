"""The factor R = simulated/convolved that corrects a fit's predictions, as a smooth function of the free parameters.

The data are *tables*, and each *row* of one is a measured number, such as the flux in one ring on the sky. In the code,
`rows` are the predictions m of those numbers. The *convolution* is the fast, approximate model that gives m. The Monte
Carlo *simulation* is too slow to run at each point of a fit, so R is interpolated between a few of its runs.

Each free parameter has a *coordinate* xᵢ, which runs from 0 to 1 across its prior. Each separate minimum of χ² has a
*patch*, which holds a = ln R of each row at a centre, and a parabola through it along each parameter:

    ln R = a + Σᵢ [bᵢ u(tᵢ, 4) + cᵢ u(tᵢ, 2)²],    tᵢ = (xᵢ − centreᵢ)/stepᵢ,    u(t, T) = t / [1 + (t/T)⁴]^¼.

As u levels off at ±T, R is never extrapolated far. The patches' ln R are averaged with the weights 1/(Σᵢ tᵢ²)², and the
corrected row is m·R. A row that measures an offset on the sky may be 0 or negative. For it, "ln R" stands for the
difference simulated − convolved, which is added to m. `settling.py` finds a, b, c and the steps.
"""

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from subluminal.config.priors import Prior
from subluminal.numerics.arrays import Array
from subluminal.observations.measurement import Measurement

_LEVEL_FROM = np.array([[4.0], [2.0]])  # steps from the centre; the bend ends sooner, as its noise grows faster
_FAR = 1e6  # in a prior's coordinate; it stands for a value that has none, as 0 under a log prior
_AT_THE_CENTRE = 1e-12  # a squared distance in steps


class Ratios(NamedTuple):
    """What the simulation says at one point, for the rows of all tables. All is 0 where it was not needed."""

    logarithm: Array  # ln R
    noise: Array  # the standard error, as a share of the row's size
    unfinished: Array  # the part of that from simulations which ran out of steps
    beside_data: Array  # the standard error that χ² adds to the data's, in the table's unit


def levelled_powers(steps: Array) -> Array:
    """Return the factors of b and of c, as [2, parameter], at so many steps t from a centre."""
    first, second = steps / (1 + (steps / _LEVEL_FROM) ** 4) ** 0.25
    return np.array([first, second**2])


class Patch(NamedTuple):
    """ln R around one point. Its `centre` and `steps` are in the priors' coordinates."""

    centre: Array
    steps: Array  # infinite for a parameter that only scales the halo's brightness, and so leaves R as it is
    ratios: Ratios  # at the centre
    slopes: Array  # b[parameter, row]
    bends: Array  # c[parameter, row]

    @classmethod
    def flat(cls, centre: Array, steps: Array, ratios: Ratios) -> "Patch":
        """Return one whose R is the same everywhere."""
        none = np.zeros((centre.size, ratios.logarithm.size))
        return cls(centre, steps, ratios, none, none)

    def steps_to(self, coordinates: Array, wraps: Array) -> Array:
        """Return t for each parameter. One that `wraps` around a circle takes sin(2πΔx)/2π for Δx, to have no jump."""
        offsets = coordinates - self.centre
        return np.where(wraps, np.sin(2 * np.pi * offsets) / (2 * np.pi), offsets) / self.steps

    def distances(self, coordinates: Array, wraps: Array) -> Array:
        """Return how many steps away each coordinate is. Around a circle that is the chord."""
        offsets = coordinates - self.centre
        return np.abs(np.where(wraps, np.sin(np.pi * offsets) / np.pi, offsets)) / self.steps

    def logarithm(self, coordinates: Array, wraps: Array) -> Array:
        """Return ln R of each row."""
        way, square = levelled_powers(self.steps_to(coordinates, wraps))
        return self.ratios.logarithm + way @ self.slopes + square @ self.bends


class Correction:
    """The `patches` in the coordinates of these `priors`, for the rows of these tables. It pickles as plain data."""

    def __init__(self, tables: Sequence[Measurement], priors: Sequence[Prior], patches: Sequence[Patch]) -> None:
        self.patches = tuple(patches)
        self._priors = tuple(priors)
        self._wraps = np.array([prior.wraps for prior in priors], bool)  # which coordinates run around a circle
        # `lowest` is the least value that each row's prediction can have: below 0 for an offset, and else 0.
        self._is_signed = np.concatenate([table.lowest < 0 for table in tables])
        self._table_ends = np.cumsum([len(table.value) for table in tables])[:-1]

    @property
    def digest(self) -> str:
        """A text that differs between any two corrections of one fit."""
        arrays = [(one.centre, one.steps, *one.ratios, one.slopes, one.bends) for one in self.patches]
        return hashlib.sha256(b"".join(array.tobytes() for of_patch in arrays for array in of_patch)).hexdigest()

    def by_table(self, rows: Array) -> list[Array]:
        """Split an array with a number for each row of all tables into one array for each table."""
        return np.split(rows, self._table_ends)

    def _coordinates(self, values: Array) -> Array:
        with np.errstate(all="ignore"):
            found = np.array([prior.coordinate_of(value) for prior, value in zip(self._priors, values, strict=True)])
        return np.fmin(np.fmax(found, -_FAR), _FAR)

    def _weights(self, coordinates: Array) -> Array:
        squares = np.array([(patch.distances(coordinates, self._wraps) ** 2).sum() for patch in self.patches])
        weights = (squares + _AT_THE_CENTRE) ** -2
        return weights / weights.sum()

    def nearest(self, values: Array) -> Patch:
        """Return the patch that counts most at these values of the free parameters."""
        return self.patches[self._weights(self._coordinates(values)).argmax()]

    def __call__(self, values: Array, convolved: list[Array]) -> list[Array]:
        """Return the corrected rows of each table, from the convolution's at these values."""
        coordinates = self._coordinates(values)
        logarithm = self._weights(coordinates) @ [patch.logarithm(coordinates, self._wraps) for patch in self.patches]
        rows = np.concatenate(convolved)
        return self.by_table(np.where(self._is_signed, rows + logarithm, rows * np.exp(logarithm)))

    def with_noise(self, tables: Sequence[Measurement]) -> list[Measurement]:
        """Return the tables with the simulation's noise added to their errors, in quadrature."""
        noise = self.by_table(np.max([patch.ratios.beside_data for patch in self.patches], axis=0))
        return [
            replace(table, error_low=np.hypot(table.error_low, own), error_high=np.hypot(table.error_high, own))
            for table, own in zip(tables, noise, strict=True)
        ]
