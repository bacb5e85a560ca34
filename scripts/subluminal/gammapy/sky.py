"""The whole sky of a halo in bins of energy, computed once for both parts of a gammapy model."""

import json
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import sparse

from subluminal.config.building import build_density, build_scene
from subluminal.config.source import pulsar_motion
from subluminal.constants import PER_AREA_AND_TIME
from subluminal.numerics.arrays import Array
from subluminal.settings import Settings
from subluminal.sky.bands import band_terms, sampling
from subluminal.sky.model import Lattice
from subluminal.sky.radial_profile import RadialProfile
from subluminal.sky.registry import sky_of
from subluminal.sky.scene import Scene
from subluminal.sky.trail import Trail, trail_of
from subluminal.transport.registry import MODELS

LATTICE = Lattice(np.pi, np.radians(1e-4))


def _scene_and_bins(written: str, lows: bytes, highs: bytes, model_name: str) -> tuple[Scene, Any]:
    """The scene, and the matrix from its photon energies to the bins."""
    settings, terms = json.loads(written), band_terms(np.frombuffer(lows), np.frombuffer(highs), 0)
    energies, places, shares = sampling(terms.energies)
    scene = build_scene(settings, build_density(settings, MODELS[model_name]), energies, cached=True)
    weights = shares * terms.weights[:, None] * PER_AREA_AND_TIME / scene.halo.injection_rate
    return scene, sparse.csr_array((weights.ravel(), (np.repeat(terms.rows, places.shape[1]), places.ravel())))


@lru_cache(maxsize=16)  # a gradient comes back to the same few
def _per_unit_rate(written: str, lows: bytes, highs: bytes, model_name: str) -> RadialProfile:
    scene, to_bins = _scene_and_bins(written, lows, highs, model_name)
    sky, angles = sky_of(scene).tabulated(LATTICE).mapped(to_bins.dot), LATTICE.angles()
    return RadialProfile(angles, *sky.observe(angles, angles), sky.point_source)


def _hashable(settings: Settings, lows: Array, highs: Array) -> tuple[str, bytes, bytes]:
    unit_rate = {**settings, "injection.efficiency": None, "injection.rate": 1.0, "pulsar.spin_down_power": None}
    # Rounded, so that the same bins in two units are known again.
    low, high = (np.array([float(f"{energy:.12g}") for energy in energies]).tobytes() for energies in (lows, highs))
    return json.dumps(unit_rate, sort_keys=True), low, high


def binned_sky(settings: Settings, model_name: str, lows: Array, highs: Array) -> RadialProfile:
    """Per cm², s and unit of the halo's `injection_rate`: integrated over bins in GeV, or per GeV where low = high."""
    return _per_unit_rate(*_hashable(settings, lows, highs), model_name)


def binned_trail(settings: Settings, model_name: str, lows: Array, highs: Array, blur: float) -> Trail | None:
    """Likewise, if the pulsar moves."""
    if not pulsar_motion(settings)[0]:
        return None
    scene, to_bins = _scene_and_bins(*_hashable(settings, lows, highs), model_name)
    return trail_of(scene, *pulsar_motion(settings), blur).mapped(to_bins.dot)


def total_flux(sky: RadialProfile) -> Array:
    """Of each bin, from all directions."""
    return sky.within[:, 0] + sky.point


def at_angles(values: Array, sky: RadialProfile, angles: Array) -> Array:
    """The sky's `intensity` or `within`, as [bin, ...] at other angles. Near the centre it goes on as a power law."""
    places = LATTICE.place(np.maximum(angles, 1e-12))
    cells = np.clip(places.astype(int), 0, sky.angles.size - 2)
    logarithm = np.log(np.maximum(values, 1e-300))
    result = np.exp(logarithm[:, cells] + np.diff(logarithm)[:, cells] * (places - cells))
    return np.where(result > 1e-299, result, 0.0)
