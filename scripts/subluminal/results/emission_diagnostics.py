"""Diagnostics of physics that a method leaves out, at the energies where it would matter."""

from dataclasses import replace

import numpy as np
from scipy.special import gammaln

from subluminal.config.medium import LOSS_LAWS
from subluminal.config.source import build_halo, build_process
from subluminal.halo.model import Halo
from subluminal.injection.histories import Constant, Switched
from subluminal.numerics.arrays import Array, spread_sample
from subluminal.numerics.quadrature import composite_gauss
from subluminal.radiation.process import EmissionProcess
from subluminal.radiation.registry import making
from subluminal.results.diagnostics import Diagnostic, Grids, bright_enough, error_diagnostics, relative
from subluminal.results.field_diagnostics import field_emission_diagnostics, field_particle_diagnostics
from subluminal.settings import Settings, grid_values

_LEVEL = 0.01
_SYNCHROTRON_BELOW = 1e-3  # GeV
_COUNTS, _STEPS_PER_COLLISION = np.arange(48), 12
_AGE_PANELS, _FEW_COLLISIONS = 20, np.geomspace(0.1, 40, 16)  # in dense gas only the youngest particles are left
_HEADROOM = 1e6  # of the particles' energies over their product's
_SAMPLED_BURSTS, _BRIEF = 6, 1e-6  # a source that is on for that share of its age stands for a burst


def _of_photons(settings: Settings, what: str, energies: Array) -> list[Diagnostic]:
    """Say where the synchrotron photons of the protons' secondary electrons would matter."""
    soft = energies[energies < _SYNCHROTRON_BELOW]
    if not soft.size or settings["injection.particles"] == "electrons":
        return []
    return [
        Diagnostic(
            f"Synchrotron photons are left out of {what}, and may be nearly all of it at {soft.min():.3g} to "
            f"{soft.max():.3g} GeV; secondary electrons are not followed."
        )
    ]


def _collisions(halo: Halo, lost: float, energy: Array) -> tuple[Array, Array, Array]:
    """The weights L·dτ of some ages, the mean count of collisions[energy, age], and the chances[energy, age, count]."""
    oldest, youngest = halo.age - halo.history.active[0], max(halo.age - halo.history.active[1], 0)
    per_year = halo.losses.rate(energy) / energy / lost
    edges = np.append(np.linspace(youngest, oldest, _AGE_PANELS + 1), youngest + _FEW_COLLISIONS / per_year.max())
    ages, weights = map(np.ravel, composite_gauss(np.unique(np.minimum(edges, oldest)), 2))
    mean = np.outer(per_year, ages)
    chances = np.exp(_COUNTS * np.log(mean[..., None]) - mean[..., None] - gammaln(_COUNTS + 1))
    return weights * halo.history.luminosity(halo.age - ages), mean, chances


def _particles_both_ways(halo: Halo, lost: float, energies: Array) -> tuple[Array, Array]:
    """After ν collisions on average, which each leave the share k, a spectrum is Σ Poisson(n; ν)·q(E/kⁿ)/kⁿ."""
    (weights, mean, chances), gains = _collisions(halo, lost, energies), (1 - lost) ** -_COUNTS
    smooth = np.exp(np.minimum(lost * mean, np.log(gains[-1])))
    discrete = (weights @ chances * gains * halo.spectrum.shape(energies[:, None] * gains)).sum(axis=1)
    return discrete, smooth * halo.spectrum.shape(energies[:, None] * smooth) @ weights


def _emission_both_ways(halo: Halo, lost: float, energies: Array, process: EmissionProcess) -> tuple[Array, Array]:
    """Each injected particle is followed down a grid, since a sharp feature of the spectrum hardly shows in photons."""
    spectrum, step = halo.spectrum, -np.log(1 - lost) / _STEPS_PER_COLLISION
    bottom = np.log(energies.min())
    grid = np.arange(
        bottom, np.log(min(spectrum.top, _HEADROOM * max(energies.max(), spectrum.min_energy))) + step, step
    )
    if grid.size < 2:
        return np.zeros(energies.size), np.zeros(energies.size)
    features = np.append(spectrum.breakpoints(0.0), [spectrum.min_energy or energies.min(), spectrum.top])
    x, widths = map(np.ravel, composite_gauss(np.union1d(grid, np.log(features).clip(grid[0], grid[-1])), 2))

    def on_grid(places: Array, amounts: Array) -> Array:
        cells, shares = np.divmod(places.ravel().clip(0), 1)
        sides = (
            np.bincount(cells.astype(int) + up, amounts.ravel() * np.abs(1 - up - shares), grid.size + 1)
            for up in (0, 1)
        )
        return np.add(*sides)[:-1]

    injected = on_grid((x - bottom) / step, widths * np.exp(x) * spectrum.shape(np.exp(x)))[:, None]
    (weights, mean, chances), cells = _collisions(halo, lost, np.exp(grid)), np.arange(grid.size)[:, None]
    discrete = on_grid(cells - _STEPS_PER_COLLISION * _COUNTS, injected * (weights @ chances))
    smooth = on_grid(cells - lost * mean / step, injected * weights)
    rates = process.photon_rate(np.exp(grid)[1:, None], energies)  # the first cell gathers all that fell below it
    return discrete[1:] @ rates, smooth[1:] @ rates


def _both_ways(settings: Settings, halo: Halo, energies: Array, product: str | None) -> tuple[Array, Array]:
    """What single collisions give, and the relative error of a steady loss."""
    lost = LOSS_LAWS[settings["losses.model"]].inelasticity
    if product:
        true, ours = _emission_both_ways(halo, lost, energies, build_process(settings, product))
    else:
        true, ours = _particles_both_ways(halo, lost, energies)
    return true, relative(ours - true, true, true > 0)


def _steady_loss(what: str, error: Array, energies: Array, product: str | None, more: Grids) -> list[Diagnostic]:
    grids = {f"{product[:-1]}_energy" if product else "energy": (energies, "GeV"), **more}
    return error_diagnostics(f"Taking collisions as a steady loss may put {what} off", error, _LEVEL, grids)


def smoothed_collisions(settings: Settings, what: str, energies: Array, product: str | None = None) -> list[Diagnostic]:
    """Of a loss law that smooths over collisions, for the particles or their product at the energies in GeV."""
    if not LOSS_LAWS[settings["losses.model"]].inelasticity or not energies.size:
        return []
    return _steady_loss(what, _both_ways(settings, build_halo(settings), energies, product)[1], energies, product, {})


def smoothed_in_bursts(settings: Settings, what: str, energies: Array, product: str | None = None) -> list[Diagnostic]:
    """The same for a sample of the bursts, where they are bright."""
    ages = grid_values(settings["burst.ages"])
    if not LOSS_LAWS[settings["losses.model"]].inelasticity or not ages.size:
        return []
    halo, ages, errors = build_halo(settings), ages[spread_sample(ages, _SAMPLED_BURSTS)], []
    for age in ages:
        brief = replace(halo, history=Switched(age, Constant(age), 0.0, _BRIEF * age))
        true, error = _both_ways(settings, brief, energies, product)
        errors.append(error * bright_enough(true, energies, profiles=False))
    return _steady_loss(what, np.transpose(errors), energies, product, {"age": (ages, "yr")})


def neglected_physics(settings: Settings, what: str, energies: Array, product: str = "photons") -> list[Diagnostic]:
    """At the energies in GeV at which the product shines."""
    diagnostics = _of_photons(settings, what, energies) if product == "photons" else []
    for process in making(product, settings["gamma.processes"]):
        low, high = process.valid_energies
        if (outside := energies[(energies < low) | (energies > high)]).size:
            diagnostics.append(
                Diagnostic(
                    f"{process.name} holds from {low:g} to {high:g} GeV, so {what} may be off by tens of per cent at "
                    f"{outside.min():.3g} to {outside.max():.3g} GeV."
                )
            )
    diagnostics += smoothed_collisions(settings, what, energies, product)
    return diagnostics + field_emission_diagnostics(settings, what, energies, product)


def neglected_for_particles(settings: Settings, what: str, energies: Array) -> list[Diagnostic]:
    """At the energies in GeV at which continuous injection has left some."""
    return smoothed_collisions(settings, what, energies) + field_particle_diagnostics(settings, what, energies)
