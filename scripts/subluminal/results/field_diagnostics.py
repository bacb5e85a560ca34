"""Warns where particles do not gyrate tightly enough to follow a mean, or ordered, magnetic field B. E is in GeV.

That model needs many gyrations between two scatterings, so the gyroradius must be small beside the mean free path:

    r_g = E/eB  ≪  l = 3D∥/c,

where D∥ is the diffusion coefficient along the field. It warns where r_g/l > 0.1. For the emission of a *product*,
photons or neutrinos, at the energy E_γ, E is the geometric mean of the energies Eᵢ of the particles that make it:

    ln E = Σ wᵢ ln Eᵢ / Σ wᵢ,  wᵢ = (the halo's particles per ln E at Eᵢ)·(the rate at which one emits at E_γ).
"""

import numpy as np

from subluminal.config.geometry import mean_field_of
from subluminal.config.source import build_halo, build_process
from subluminal.constants import LIGHT_SPEED
from subluminal.halo.green import GreensFunction
from subluminal.halo.model import Halo
from subluminal.injection.spectra import HIGHEST_ENERGY
from subluminal.numerics.arrays import Array, log_spaced, spread_sample
from subluminal.numerics.quadrature import composite_gauss
from subluminal.results.diagnostics import Diagnostic, Grids, place_of
from subluminal.settings import Settings

_GYRORADIUS = 1.081008e-6  # E/eB in pc, at 1 GeV and 1 µG
_MOST_GYRORADIUS = 0.1  # r_g/l above this warns
_MOST_ENERGIES = 200  # of photons that are checked; a table may have thousands

# The rough integral that counts the halo's particles.
_LEAST_ENERGY = 0.01  # in GeV; far below any that shine
_ENERGIES_PER_E_FOLD = 12
_TOWARD_AN_END = np.geomspace(1e-7, 0.5, 24)  # panel edges as shares of the range of ages, which is steep at both ends


def _range_text(values: Array) -> str:
    return " to ".join(dict.fromkeys(f"{value:.3g}" for value in (values.min(), values.max())))


def _weak_gyration(settings: Settings, what: str, whose: str, energies: Array, grids: Grids) -> list[Diagnostic]:
    """Return a diagnostic if r_g/l is too large at any of these energies of the particles."""
    if not energies.size:
        return []
    field = settings["medium.magnetic_field"]
    if not field:
        claim = f"A mean field does not hold for {what}: {whose} do not gyrate in a medium.magnetic_field of 0"
        everywhere = np.ones(energies.size, bool)
        return [Diagnostic(claim, place_of(everywhere, grids), "give the field's strength")]
    gyroradii = _GYRORADIUS * energies / field
    free_paths = LIGHT_SPEED / build_halo(settings).scattering_rate(energies)
    ratios = gyroradii / free_paths
    too_large = ratios > _MOST_GYRORADIUS
    if not too_large.any():
        return []
    claim = (
        f"A mean field may not hold for {what}: in {field:.3g} uG the gyroradius of {whose} is "
        f"{_range_text(ratios[too_large])} times their mean free path"
    )
    return [Diagnostic(claim, place_of(too_large, grids), f"it should be below {_MOST_GYRORADIUS}")]


def field_particle_diagnostics(
    settings: Settings, what: str, energies: Array, axis: str = "energy"
) -> list[Diagnostic]:
    """Check the energies at which there are particles. Without a mean field there is nothing to report."""
    if not mean_field_of(settings):
        return []
    return _weak_gyration(settings, what, f"the {settings['injection.particles']}", energies, {axis: (energies, "GeV")})


def _population(halo: Halo) -> tuple[Array, Array]:
    """Return energies, and roughly the particles per ln E in the whole halo, E ∫ L(age − τ)·G(E, τ) dτ, in any unit.

    L is the source's luminosity, and G the particles per GeV that have cooled to E a time τ after their injection.
    τ spans the time in which the source was active, but no more than cooling from the top of the spectrum takes.
    """
    energies = log_spaced(_LEAST_ENERGY, HIGHEST_ENERGY, _ENERGIES_PER_E_FOLD)[:-1, None]
    start, stop = halo.history.active
    youngest = max(halo.age - stop, 0)
    time_from_top = halo.losses.time_between(energies, np.maximum(halo.spectrum.top, energies))
    span = time_from_top.clip(youngest, halo.age - start) - youngest
    edges = np.unique([0, 1, *_TOWARD_AN_END, *1 - _TOWARD_AN_END])
    shares, weights = map(np.ravel, composite_gauss(edges, 2))
    times = (youngest + span * shares).clip(1e-30)
    with_mean_loss = GreensFunction(halo.spectrum, halo.losses, halo.diffusion_index)
    survivors, _ = with_mean_loss.seen_at(energies, times)
    integrand = halo.history.luminosity(halo.age - times) * survivors
    return energies[:, 0], (energies * span)[:, 0] * (integrand @ weights)


def field_emission_diagnostics(
    settings: Settings, what: str, energies: Array, product: str = "photons"
) -> list[Diagnostic]:
    """Check the particles that make the product at these energies. Without a mean field there is nothing to report."""
    if not mean_field_of(settings) or not energies.size:
        return []
    halo = build_halo(settings)
    particle_energies, numbers = _population(halo)
    energies = np.unique(energies)
    energies = energies[spread_sample(energies, _MOST_ENERGIES)]
    process = build_process(settings, product, halo.spectrum)
    emitted = process.photon_rate(particle_energies, energies[:, None]) * numbers
    shines = emitted.sum(axis=1) > 0
    parent_energies = np.exp(emitted[shines] @ np.log(particle_energies) / emitted[shines].sum(axis=1))
    whose = f"the {settings['injection.particles']} that make the {product}"
    grids = {f"{product.removesuffix('s')}_energy": (energies[shines], "GeV")}
    return _weak_gyration(settings, what, whose, parent_energies, grids)
