"""The whole sky of a halo in bins of energy, computed once for both parts of a gammapy model."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from subluminal.config.building import build_convolution, build_scene
from subluminal.config.source import build_halo
from subluminal.constants import PER_AREA_AND_TIME
from subluminal.gammapy.simulations import Mixture, Simulations
from subluminal.numerics.arrays import Array
from subluminal.settings import Settings, rounded
from subluminal.sky.bands import band_terms, sampling
from subluminal.sky.model import Lattice, Sky
from subluminal.sky.registry import sky_of
from subluminal.sky.rescaled import RescaledSky
from subluminal.sky.scene import Scene, recall
from subluminal.transport.registry import MODELS

LATTICE = Lattice(np.pi, np.radians(1e-4), faintest=1e-3)
# The factor on gamma.resolution for a round halo. It integrates anew wherever its table is rough, so bright pixels stay
# good to about 0.1%, in half of the time. A mean field's tables have no such check, and keep their finer grids.
_FINENESS_IF_ROUND = 0.7
APERTURES = LATTICE.angles()[::3][::-1]


class _Bins(NamedTuple):
    """Their ends in GeV, rounded so that the same bins in two units are known again."""

    lows: tuple[float, ...]
    highs: tuple[float, ...]


@lru_cache(maxsize=16)
def _sampled(bins: _Bins) -> tuple[list[float], Any]:
    """The photon energies to compute, and the matrix from them to the bins."""
    terms = band_terms(np.array(bins.lows), np.array(bins.highs), 0)
    energies, places, shares = sampling(terms.energies)
    weights = shares * terms.weights[:, None] * PER_AREA_AND_TIME
    rows = np.repeat(terms.rows, places.shape[1])
    return energies.tolist(), sparse.csr_array((weights.ravel(), (rows, places.ravel())))


def _scene(settings: Settings, model_name: str, energies: list[float], cached: bool) -> Scene:
    """By the convolution. It is at a unit rate, so that another rate needs no new sky."""
    density = build_convolution(settings, MODELS[model_name], build_halo(settings).at_unit_rate)
    fineness = _FINENESS_IF_ROUND if density.symmetry == "sphere" else 1.0
    return build_scene(settings, density, energies, fineness=fineness, cached=cached)


def _tabulated(scene: Scene) -> Sky:
    return sky_of(scene).tabulated(LATTICE)


def _in_bins(scene: Scene, bins: _Bins, blur: float, mixture: Mixture | None) -> Sky:
    table = recall(_tabulated, scene).tabulated(LATTICE._replace(blur=blur))
    bands = _sampled(bins)[1].dot
    if not mixture:
        return table.mapped(bands)
    return RescaledSky(table.mapped(bands), mixture.factors().in_bands(bands, table))


def _bins(lows: Array, highs: Array) -> _Bins:
    return _Bins(*(tuple(map(rounded, ends.tolist())) for ends in (lows, highs)))


def sampled_energies(lows: Array, highs: Array) -> tuple[float, ...]:
    """Return the photon energies from which these bins are computed, all in GeV."""
    return tuple(_sampled(_bins(lows, highs))[0])


def binned_sky(
    settings: Settings,
    model_name: str,
    lows: Array,
    highs: Array,
    blur: float = 0.0,
    simulations: Simulations | None = None,
) -> Sky:
    """Per cm², s and unit of the halo's `injection_rate`: integrated over bins in GeV, or per GeV where low = high.

    It is the convolution's, times the factor that the `simulations` give.
    """
    bins = _bins(lows, highs)
    energies = _sampled(bins)[0]
    scene = _scene(settings, model_name, energies, cached=True)
    mixture = simulations.around(settings, tuple(energies)) if simulations else None
    return recall(_in_bins, scene, bins, blur, mixture)


def unbinned_sky(settings: Settings, model_name: str, energies: Array) -> Sky:
    """The convolution's, at energies in GeV. Unlike a `binned_sky`, it can estimate its errors."""
    return sky_of(_scene(settings, model_name, energies.tolist(), cached=False))


@lru_cache(maxsize=8)
def enclosed_flux(sky: Sky) -> Array:
    """As [bin, aperture] within the `APERTURES`, with the point source."""
    return sky.flux_within(APERTURES) + sky.point_source[:, None]
