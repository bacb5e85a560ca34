"""The relative error from giving a cooling particle its mean D̄, where in truth D follows its energy.

The particle has flown for the time τ and cooled from E₀ to E, and D̄ = ⟨D⟩ is a mean over that time. With n = c²τ/3D̄
scatterings, ξ = r/cτ and the contrast h = ⟨D⟩⟨1/D⟩ − 1, the error of the density at the radius r is estimated as

    error ≈ max(centre · max(1, BULK_SLOPE·nξ²), TAIL_SLOPE·h·n·ξ⁴)

where `centre` is the error at r = 0, from `Variation.sensitivity`. The first term is that of a Gaussian with a wrong
width, and the second that of a wrong fourth cumulant. Fitted factors make it an envelope of the true error;
`python -m tests.calibration mean_d` fits and checks them. Unscattered particles lie on the light *front* r = cτ. There
the error is exact: their true number is e^(−hn) times ours.

A proton has few collisions, and each changes its D ∝ E^δ by about the share δ. So ∫D dτ differs between protons of one
energy and age, with the relative variance σ² ≈ δ² ln(E₀/E)/3. That widens the tail, and adds 4σ² to `centre`.
"""

from typing import NamedTuple

import numpy as np

from subluminal.halo.model import Halo, Path
from subluminal.numerics.arrays import Array, Values
from subluminal.transport.laws import ScatteringLaw

TAIL_SLOPE = 1.0  # so that the tail ends at the front's exact h·n
_LATE_PER_CONTRAST = 2.25  # the fourth cumulant moves the centre by ¾(⟨D³⟩/D̄³ − 1)/n ≈ 2.25h/n
# After x e-folds the error is σ²(x² − 5x + 15/4)/2. Times the bulk's growth, this bounds it down to 1e-3 of the peak.
_PER_VARIANCE = 4.0

# The fitted factors.
BULK_SLOPE = 0.55  # how the centre's error grows with the Gaussian's exponent
_EARLY = 0.81  # the centre's error per unit of h, while n is small
_EARLY_PER_INDEX = 0.47  # its part that goes as 1/δ, for D ∝ E^δ
_LATE = 1.5  # the centre's error per unit of B/n, once n is large
_THIN_SHELL = 8.3  # what the early thin shell of small-angle scattering adds, per unit of h
_SHELL_LASTS = 1.9  # the scatterings for which that shell lasts


class Sensitivity(NamedTuple):
    """What the estimate needs of a path: the relative error at r = 0, and the contrast h."""

    centre: Array
    contrast: Array


class Variation(NamedTuple):
    """How D changes along a path: the contrast h, and B = |(D₀² + D²)/2D̄² − 1| from D at its two `ends`."""

    contrast: Array
    ends: Array

    @classmethod
    def along(cls, halo: Halo, energy: Values, initial: Array) -> "Variation":
        """Return the variation along the path of the mean loss, from the initial energy down to `energy`."""
        rate = halo.mean_rate(energy, initial)
        first_over_mean = np.minimum(rate / halo.scattering_rate(initial), 1e50)  # D₀/D̄
        last_over_mean = rate / halo.scattering_rate(energy)  # D/D̄
        contrast = np.clip(halo.true_mean_rate(energy, initial) / rate - 1, 0, 1e3)
        ends = np.abs((first_over_mean**2 + last_over_mean**2) / 2 - 1)
        return cls(contrast, ends)

    def sensitivity(self, index: Values, scatterings: Values, gradually: Values) -> Sensitivity:
        """Return the path's sensitivity after n `scatterings`, for D ∝ E^index.

        The error at the centre goes as h while n is small. For large n it falls as B/n, which is the first and the last
        flight's share of ⟨r²⟩. Particles that turn `gradually` lie in a thin shell at first, whose lag goes as ⟨λ⟩.
        """
        early = self.contrast * (_EARLY + _EARLY_PER_INDEX / np.maximum(np.abs(index), 1e-3))
        late = np.maximum(_LATE * self.ends, _LATE_PER_CONTRAST * self.contrast)
        centre = early * late / (late + early * scatterings + 1e-300)  # goes from `early` to `late`/n
        shell = _THIN_SHELL * self.contrast / (1 + np.square(scatterings / _SHELL_LASTS))
        return Sensitivity(centre + np.where(gradually, shell, 0.0), self.contrast)


def sensitivity(
    halo: Halo, law: ScatteringLaw, energy: Values, initial: Array, rate: Array, time: Values
) -> Sensitivity:
    """Return the sensitivity of a path between two energies in GeV, with the mean rate c²/3D̄ per year."""
    path = Variation.along(halo, energy, initial).sensitivity(halo.diffusion_index, rate * time, law.turns_gradually)
    if halo.particles == "protons" and halo.losses.collisions:
        variance = halo.diffusion_index**2 * np.log(initial / energy) / 3
        return path._replace(centre=path.centre + _PER_VARIANCE * variance)
    return path


def error_inside(path: Sensitivity, scatterings: Values, xi: Values) -> Array:
    """Return the estimated relative error of the density at ξ < 1."""
    bulk = path.centre * np.maximum(1, BULK_SLOPE * scatterings * xi**2)
    tail = TAIL_SLOPE * path.contrast * scatterings * xi**4
    return np.maximum(bulk, tail)


def error_on_front(halo: Halo, energy: Values, path: Path, time: Values) -> Array:
    """Return 1 − e^(−hn), the share of our particles on the front that would in truth have scattered."""
    missing_rate = halo.true_mean_rate(energy, path.initial) - halo.mean_rate(energy, path.initial)
    return -np.expm1(-np.maximum(missing_rate, 0) * time)
