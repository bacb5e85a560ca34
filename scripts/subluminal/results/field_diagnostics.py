"""Diagnostics of what the model of a mean field leaves out. Without such a field there are none."""

import numpy as np

from subluminal.config.source import build_halo, build_process, mean_field_of
from subluminal.constants import LIGHT_SPEED
from subluminal.halo.green import GreensFunction
from subluminal.halo.model import Halo
from subluminal.injection.spectra import HIGHEST_ENERGY
from subluminal.numerics.arrays import Array, log_spaced, spread_sample
from subluminal.numerics.quadrature import composite_gauss
from subluminal.results.diagnostics import Diagnostic, Grids, place_of
from subluminal.settings import Settings

_GYRORADIUS = 1.081008e-6  # E/eB in pc, at 1 GeV and 1 µG
_MOST_GYRORADIUS = 0.1  # of the mean free path
_MOST_ENERGIES = 200  # a table may have thousands
_LEAST_ENERGY, _PER_E_FOLD = 0.01, 12  # of the grid of particles, in GeV
_TOWARD_AN_END = np.geomspace(1e-7, 0.5, 24)


def _span(values: Array) -> str:
    return " to ".join(dict.fromkeys(f"{value:.3g}" for value in (values.min(), values.max())))


def _weak_gyration(settings: Settings, what: str, whose: str, particles: Array, grids: Grids) -> list[Diagnostic]:
    """The model needs many gyrations between two scatterings: E/eB ≪ 3D∥/c, for `particles` in GeV."""
    if not (field := settings["medium.magnetic_field"]):
        claim = f"A mean field does not hold for {what}: {whose} do not gyrate in a medium.magnetic_field of 0"
        everywhere = np.ones(particles.size, bool)
        return [Diagnostic(claim, place_of(everywhere, grids), "give the field's strength")] if particles.size else []
    ratios = _GYRORADIUS * particles / field * build_halo(settings).scattering_rate(particles) / LIGHT_SPEED
    if not (passed := ratios > _MOST_GYRORADIUS).any():
        return []
    claim = (
        f"A mean field may not hold for {what}: in {field:.3g} uG the gyroradius of {whose} is "
        f"{_span(ratios[passed])} times their mean free path"
    )
    return [Diagnostic(claim, place_of(passed, grids), f"it should be below {_MOST_GYRORADIUS}")]


def field_particle_diagnostics(
    settings: Settings, what: str, energies: Array, axis: str = "energy"
) -> list[Diagnostic]:
    """At the energies in GeV at which there are particles."""
    if not mean_field_of(settings):
        return []
    return _weak_gyration(settings, what, f"the {settings['injection.particles']}", energies, {axis: (energies, "GeV")})


def _population(halo: Halo) -> tuple[Array, Array]:
    """Energies in GeV, and roughly the particles per ln E in the whole halo, in any unit."""
    energies = log_spaced(_LEAST_ENERGY, HIGHEST_ENERGY, _PER_E_FOLD)[:-1, None]
    first, last = max(halo.age - halo.history.active[1], 0), halo.age - halo.history.active[0]
    span = halo.losses.time_between(energies, np.maximum(halo.spectrum.top, energies)).clip(first, last) - first
    shares, weights = map(np.ravel, composite_gauss(np.unique([0, 1, *_TOWARD_AN_END, *1 - _TOWARD_AN_END]), 2))
    times = (first + span * shares).clip(1e-30)
    with_mean_loss = GreensFunction(halo.spectrum, halo.losses, halo.diffusion_index)
    injected = halo.history.luminosity(halo.age - times) * with_mean_loss.seen_at(energies, times)[0]
    return energies[:, 0], (energies * span)[:, 0] * (injected @ weights)


def field_emission_diagnostics(
    settings: Settings, what: str, energies: Array, product: str = "photons"
) -> list[Diagnostic]:
    """At the energies in GeV at which the product shines. The sizes are those for the whole halo."""
    if not mean_field_of(settings) or not energies.size:
        return []
    halo = build_halo(settings)
    particles, numbers = _population(halo)
    energies = np.unique(energies)
    energies = energies[spread_sample(energies, _MOST_ENERGIES)]
    emitted = build_process(settings, product, halo.spectrum).photon_rate(particles, energies[:, None]) * numbers
    shines = emitted.sum(axis=1) > 0
    parents = np.exp(emitted[shines] @ np.log(particles) / emitted[shines].sum(axis=1))
    whose = f"the {settings['injection.particles']} that make the {product}"
    return _weak_gyration(settings, what, whose, parents, {f"{product[:-1]}_energy": (energies[shines], "GeV")})
