"""What we assume of the detectors behind the catalogues, and the correlation of flux and index that follows from it.

A catalogue fits dN/dE = N₀ (E/E₀)^−Γ. Where the background dominates, each energy adds to the test statistic TS in
proportion to the square of the flux there. We take a detector's sensitivity for a power law within its band, so that

    dTS/d ln E ∝ E^[2(Γₛ − Γ)],

where Γₛ is the index of a source that it sees equally well at all those energies. The errors of the flux and of Γ are
independent at the *decorrelation energy* E_d, whose logarithm is the mean of ln E over that distribution. There

    (σ_d/N_d)² = (σ₀/N₀)² − σ_Γ² ln²(E_d/E₀).

That cannot be less than 1/TS, which bounds how far E_d lies from E₀. Energies are in GeV, and angles in deg.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import softmax

from subluminal.io.sources.entries import Component, Estimate

_STEEPEST_TILT = 10.0  # of dTS/d ln E; beyond it only the very end of a band would count
_BINS = 400  # in ln E, for the mean over a band


class Detector(NamedTuple):
    """The assumptions about one detector. No catalogue's file gives them."""

    r68: float  # of a Gaussian PSF
    band: tuple[float, float]
    even_index: float | None  # Γₛ; None if the catalogue quotes each flux at its decorrelation energy
    usual_index: float  # of its sources; a limit on a flux is taken to be for this


# Γₛ of LHAASO's detectors and HAWC's band and Γₛ are chosen to give the errors that their catalogues list.
DETECTORS = {
    "KM2A": Detector(r68=0.45, band=(25e3, 500e3), even_index=2.5, usual_index=3.5),
    "WCDA": Detector(r68=0.3, band=(1e3, 25e3), even_index=2.8, usual_index=2.5),
    "HAWC": Detector(r68=0.3, band=(1e3, 50e3), even_index=2.6, usual_index=2.6),
    "HESS": Detector(r68=0.08, band=(200.0, 100e3), even_index=None, usual_index=2.3),
}


def mean_log_energy(band: tuple[float, float], tilt: float) -> float:
    """Return the mean of ln E over a band in which dTS/d ln E ∝ E^tilt."""
    edges = np.linspace(math.log(band[0]), math.log(band[1]), _BINS + 1)
    logs = (edges[1:] + edges[:-1]) / 2
    return float(softmax(tilt * logs) @ logs)


def significance_tilt(detector: Detector, band: tuple[float, float], index: float, e_ref: float) -> float:
    """Return the slope of dTS/d ln E for a source with this index, whose flux is quoted at `e_ref`."""
    if detector.even_index is not None:
        return 2 * (detector.even_index - index)
    lowest, highest = (mean_log_energy(band, tilt) for tilt in (-_STEEPEST_TILT, _STEEPEST_TILT))
    wanted = min(max(math.log(e_ref), lowest), highest)
    return float(brentq(lambda tilt: mean_log_energy(band, tilt) - wanted, -_STEEPEST_TILT, _STEEPEST_TILT))


class Pivot(NamedTuple):
    """A flux at the energy where its error is independent of the index's."""

    energy: float
    dnde: Estimate
    correlation: float  # of the flux at the catalogue's own energy with Γ


def decorrelated(component: Component, band: tuple[float, float], tilt: float) -> Pivot:
    """Move the flux to its decorrelation energy, as far as the catalogue's errors and TS allow."""
    dnde = component.dnde
    index = component.photon_index
    if dnde.is_limit or index is None or index.is_limit or not component.test_statistic > 0:
        return Pivot(component.e_ref, dnde, 0.0)
    relative_error = dnde.error / dnde.value
    farthest = math.sqrt(max(relative_error**2 - 1 / component.test_statistic, 0)) / index.error
    shift = min(max(mean_log_energy(band, tilt) - math.log(component.e_ref), -farthest), farthest)
    correlation = shift * index.error / relative_error
    factor = math.exp(-index.value * shift)
    error_factor = factor * math.sqrt(1 - correlation**2)
    moved = Estimate(factor * dnde.value, error_factor * dnde.error_low, error_factor * dnde.error_high)
    return Pivot(component.e_ref * math.exp(shift), moved, correlation)
