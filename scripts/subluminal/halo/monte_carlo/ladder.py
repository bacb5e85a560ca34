"""The ladder of energies that electrons cool down, which stands for any losses and any emission process.

On one rung, half a per cent wide, the scattering rate and P(E, E_γ) keep their means. The time on it is exact.
"""

from typing import NamedTuple

import numpy as np

from subluminal.halo.injection import UNDERFLOW
from subluminal.halo.monte_carlo.experiment import HaloExperiment
from subluminal.numerics.arrays import Array
from subluminal.numerics.quadrature import composite_gauss, subdivide

_RUNG, _SMOOTH_RUNG = 0.005, 0.05  # in ln E; the second where all is a power law
_SMOOTH_ABOVE = 100  # times the highest energy at which anything happens
_NEGLIGIBLE = 30.0  # e-folds
_ONLY_THE_TAIL = 3.0  # a spectrum that ends this near to the least energy that shines does so by the tail of P
_ABOVE_THRESHOLD = _RUNG * 3.0 ** np.arange(-10, 1)  # in ln(E/E_γ); deep in the Klein–Nishina regime P peaks there


class Ladder(NamedTuple):
    """Each array has one row for each rung, from the lowest energy up."""

    injected: Array  # electrons per year, today
    duration: Array  # of the way through the rung, in yr
    loss_time: Array  # E/b, in yr
    scattering_rate: Array  # per year
    photon_rate: Array  # P[rung, photon energy], per GeV and year
    in_window: Array  # [rung, window], 1 or 0


def _edges(experiment: HaloExperiment) -> Array:
    """In ln E. No rung straddles an end of the spectrum or of a window."""
    spectrum, photons, windows = experiment.halo.spectrum, experiment.photon_energies, experiment.energy_edges
    matter = experiment.process.energies_that_matter
    lowest = matter(photons.min(), _NEGLIGIBLE)[0]
    if min(spectrum.cutoff, spectrum.max_energy) < _ONLY_THE_TAIL * lowest:
        lowest = matter(photons.min(), UNDERFLOW)[0]
    bottom, top = min(lowest, windows[0]), max(spectrum.top, windows[-1])
    features = [matter(photons.max(), _NEGLIGIBLE)[1], windows[-1], spectrum.min_energy]
    smooth = _SMOOTH_ABOVE * max(features + [spectrum.cutoff] * bool(spectrum.cutoff < np.inf))
    thresholds = photons[:, None] * np.exp(np.append(0, _ABOVE_THRESHOLD))
    marks = np.concatenate([[bottom, top, smooth, spectrum.min_energy, spectrum.top], windows, thresholds.ravel()])
    edges = np.unique(np.log(np.clip(marks, bottom, top)))
    widths = np.where(edges[:-1] < np.log(smooth), _RUNG, _SMOOTH_RUNG)
    return subdivide(edges, np.ceil(np.diff(edges) / widths).astype(int))


def build_ladder(experiment: HaloExperiment) -> Ladder:
    """From the least energy that is counted or shines up to the end of the spectrum."""
    halo = experiment.halo
    log_energy, weights = composite_gauss(_edges(experiment), 2)
    energy = np.exp(log_energy)
    loss_time = energy / halo.losses.rate(energy)
    duration = (weights * loss_time).sum(axis=1)
    share_of_time = weights * loss_time / duration[:, None]
    photon_rate = experiment.process.photon_rate(energy[..., None], experiment.photon_energies)
    window = np.searchsorted(experiment.energy_edges, energy.mean(axis=1)) - 1
    return Ladder(
        injected=halo.injection_rate * (weights * energy * halo.spectrum.shape(energy)).sum(axis=1),
        duration=duration,
        loss_time=loss_time.min(axis=1),
        scattering_rate=(share_of_time * halo.scattering_rate(energy)).sum(axis=1),
        photon_rate=(share_of_time[..., None] * photon_rate).sum(axis=1),
        in_window=(window[:, None] == np.arange(len(experiment.energy_edges) - 1)).astype(float),
    )
