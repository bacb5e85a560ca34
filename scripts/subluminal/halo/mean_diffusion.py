"""How far the random flight at the mean D̄ lies from one whose rate follows the cooling energy.

With n = c²τ/3D̄ scatterings, ξ = r/cτ and the contrast h = ⟨D⟩⟨1/D⟩ − 1 along the path, the estimate is

    error ≈ max(centre · max(1, BULK_SLOPE·nξ²), TAIL_SLOPE·h·n·ξ⁴)

The first term is that of a Gaussian with a wrong width, and the second that of a wrong fourth cumulant. Fitted factors
make it an envelope of the true error; `python -m tests.calibration mean_d` fits and checks them.
On the front the error is exact: the true shell is e^(−hn) times ours.
"""

from typing import NamedTuple

import numpy as np

from subluminal.halo.model import Halo, Path
from subluminal.numerics.arrays import Array, Values
from subluminal.transport.laws import ScatteringLaw

TAIL_SLOPE = 1.0  # so that the tail ends at the front's exact h·n
_LATE_PER_CONTRAST = 2.25  # the fourth cumulant moves the centre by ¾(⟨D³⟩/D̄³ − 1)/n ≈ 2.25h/n
BULK_SLOPE, _EARLY, _EARLY_PER_INDEX, _LATE, _THIN_SHELL, _SHELL_LASTS = 0.55, 0.81, 0.47, 1.5, 8.3, 1.9


class Sensitivity(NamedTuple):
    """The two numbers of a path that the estimate needs."""

    centre: Array
    contrast: Array


class Variation(NamedTuple):
    """How D changes along a path: the contrast h, and B = |(D₀² + D²)/2D̄² − 1| of its two ends."""

    contrast: Array
    ends: Array

    @classmethod
    def along(cls, halo: Halo, energy: Values, initial: Array) -> "Variation":
        """Return the variation along the path of the mean loss, from the initial energy down to `energy`."""
        rate = halo.mean_rate(energy, initial)
        first, last = np.minimum(rate / halo.scattering_rate(initial), 1e50), rate / halo.scattering_rate(energy)
        return cls(
            np.clip(halo.true_mean_rate(energy, initial) / rate - 1, 0, 1e3), np.abs((first**2 + last**2) / 2 - 1)
        )

    def sensitivity(self, index: Values, scatterings: Values, gradually: Values) -> Sensitivity:
        """For D ∝ E^index.

        The error at the centre goes as h while n is small. For large n it falls as B/n, which is the first and the last
        flight's share of ⟨r²⟩. Particles that turn `gradually` lie in a thin shell at first, whose lag goes as ⟨λ⟩.
        """
        early = self.contrast * (_EARLY + _EARLY_PER_INDEX / np.maximum(np.abs(index), 1e-3))
        late = np.maximum(_LATE * self.ends, _LATE_PER_CONTRAST * self.contrast)
        shell = _THIN_SHELL * self.contrast * gradually / (1 + np.square(scatterings / _SHELL_LASTS))
        return Sensitivity(early * late / (late + early * scatterings + 1e-300) + shell, self.contrast)


def sensitivity(
    halo: Halo, law: ScatteringLaw, energy: Values, initial: Array, rate: Array, time: Values
) -> Sensitivity:
    """The relative error at r = 0, and the contrast, for a path with the mean rate c²/3D̄ per year."""
    return Variation.along(halo, energy, initial).sensitivity(halo.diffusion_index, rate * time, law.turns_gradually)


def error_inside(path: Sensitivity, scatterings: Values, xi: Values) -> Array:
    """The estimated relative error of the density at ξ < 1."""
    bulk = path.centre * np.maximum(1, BULK_SLOPE * scatterings * xi**2)
    return np.maximum(bulk, TAIL_SLOPE * path.contrast * scatterings * xi**4)


def error_on_front(halo: Halo, energy: Values, path: Path, time: Values) -> Array:
    """The share of our front's shell that would in truth have scattered."""
    missing_rate = halo.true_mean_rate(energy, path.initial) - halo.mean_rate(energy, path.initial)
    return -np.expm1(-np.maximum(missing_rate, 0) * time)
