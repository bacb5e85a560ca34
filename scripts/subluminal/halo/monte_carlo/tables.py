"""The physics of a simulated halo, as the arrays that the compiled kernel reads. Units are GeV, pc and yr.

An energy grid stands for any spectrum, losses and emission process. In one *cell*, half a per cent wide, the scattering
rate, the rate of collisions and the photon rate P(E, E_γ) keep their means over the time spent there:

    ⟨P⟩ = ∫P dE/b ÷ ∫dE/b,  with the loss rate b(E).

The time that the steady loss needs for a cell is exact. Particles start in the cell i with a chance pᵢ that favours the
energies which matter to the results, and make up for that by their weight

    wᵢ = Q₀·∫q dE/pᵢ,  where Q₀·q(E) is the injected spectrum, and the integral is over the cell.

The results are the particles in each *window* of energies, and the flux at each photon energy.
"""

from dataclasses import replace

import numpy as np

from subluminal.halo.model import Halo
from subluminal.halo.monte_carlo.collisions import in_small_steps, trials_of
from subluminal.halo.monte_carlo.energy_history import EnergyGrid
from subluminal.halo.monte_carlo.experiment import HaloExperiment, Telescope
from subluminal.halo.monte_carlo.kernel import Tables
from subluminal.halo.monte_carlo.layers import Layers
from subluminal.halo.monte_carlo.tallies import Counters
from subluminal.injection.spectra import UNDERFLOW, Spectrum
from subluminal.numerics.arrays import Array
from subluminal.numerics.quadrature import composite_gauss, subdivide

# The energy grid.
_CELL = 0.005  # the width of a cell in ln E
_SMOOTH_CELL = 0.05  # its width where all is a power law
_NODES = 2  # of the quadrature in each cell
_SMOOTH_ABOVE = 100  # times the highest energy at which anything happens
_NEGLIGIBLE = 30.0  # particles whose P is so many e-folds below its peak do not shine
_ONLY_THE_TAIL = 3.0  # a spectrum that ends this near to the least energy that shines does so by the tail of P
_ABOVE_THRESHOLD = _CELL * 3.0 ** np.arange(-10, 1)  # in ln(E/E_γ); deep in the Klein–Nishina regime P peaks there
_SLOWEST_DRIFT = 1e-200  # in e-folds per year; it stands for no steady loss, and keeps all times finite

# The chance to start in each cell. These settings change only the noise, since the weights undo them.
_SHARE_OF_POSSIBLE = 0.5  # the weight of the third part in `_importance`, where the others have 1 and 2
_LUCK = np.linspace(0.3, 1.5, 25)  # collisions cool a particle as much as the mean loss does in such shares of its age
_SHARES_OF_AGE = np.append(0, np.geomspace(1e-6, 0.5, 50))
_TIMES = np.append(_SHARES_OF_AGE, 1 - _SHARES_OF_AGE[-2::-1])  # they crowd toward injection, and toward the birth


def _shining(telescope: Telescope, spectrum: Spectrum) -> tuple[float, float]:
    """Return the least energy of a particle that the telescope sees, and the one above which its yield is smooth."""
    matter = telescope.process.energies_that_matter
    lowest = matter(telescope.energies.min(), _NEGLIGIBLE)[0]
    if spectrum.end < _ONLY_THE_TAIL * lowest:
        lowest = matter(telescope.energies.min(), UNDERFLOW)[0]
    return lowest, matter(telescope.energies.max(), _NEGLIGIBLE)[1]


def _edges(spectrum: Spectrum, windows: Array, telescope: Telescope | None) -> Array:
    """Return the cells' edges in ln E, from the least energy that counts or shines. No cell holds a breakpoint."""
    counted = np.append(windows, _shining(telescope, spectrum) if telescope else [])
    bottom = counted.min()
    top = max(spectrum.top, windows.max(initial=2 * bottom))
    smooth = _SMOOTH_ABOVE * max(
        counted.max(), spectrum.min_energy, spectrum.end * (spectrum.end < spectrum.max_energy)
    )
    thresholds = np.outer(telescope.energies if telescope else [], np.exp(np.append(0, _ABOVE_THRESHOLD)))
    breakpoints = np.concatenate(
        [
            [bottom, top, smooth, spectrum.min_energy, spectrum.top],
            windows.ravel(),
            thresholds.ravel(),
            spectrum.breakpoints(0.0),
        ]
    )
    edges = np.unique(np.log(np.clip(breakpoints, bottom, top)))
    widths = np.where(edges[:-1] < np.log(smooth), _CELL, _SMOOTH_CELL)
    return subdivide(edges, np.ceil(np.diff(edges) / widths).astype(int))


def _flight_times(experiment: HaloExperiment) -> tuple[Array, Array]:
    """Return the ages of the particles that are counted, and L·dτ for each."""
    world = experiment.world
    if experiment.is_snapshot:
        return np.array([world.oldest]), np.ones(1)
    edges = world.youngest + (world.oldest - world.youngest) * _TIMES
    times = (edges[1:] + edges[:-1]) / 2
    return times, np.diff(edges) * experiment.halo.history.luminosity(world.age - times)


def _lifetime_integrals(duration: Array, rates: Array, times: Array, weights: Array) -> Array:
    """Return roughly Σ weight·rates[E(τ)] over the times τ, for an electron that starts in each cell.

    It cools by the mean loss, and so spends the `duration` in each cell.
    """
    leaving = np.cumsum(duration[::-1])  # when an electron from the top leaves each cell
    starts = (leaving - duration[::-1] / 2)[::-1]
    below_the_grid = np.zeros((1, rates.shape[1]))
    downward = np.concatenate([rates[::-1], below_the_grid])
    total = np.zeros(rates.shape)
    for time, weight in zip(times, weights, strict=True):
        total += weight * downward[np.searchsorted(leaving, starts + time)]
    return total


def _shares(amounts: Array) -> Array:
    """Return each cell's share of amounts[cell, result]."""
    totals = amounts.sum(axis=0)
    return amounts / np.where(totals > 0, totals, 1)


def _importance(experiment: HaloExperiment, injected: Array, duration: Array, rates: Array) -> tuple[Array, Array]:
    """Return the chance to start in each cell, and the rough size of the result of each column of rates[cell].

    Each result gets an equal share of the particles. The chances mix what all particles give over their lives with what
    the youngest give, which make the core. A third part covers every cell from which one could cool into view, so that
    all weights are bounded. That part asks only that energies fall, so it holds for any run of collisions.
    """
    times, weights = _flight_times(experiment)
    luck = _LUCK if experiment.halo.losses.collisions else np.ones(1)
    injected = injected[:, None]
    lifelong = injected * _lifetime_integrals(duration, rates, times, weights)
    youngest = injected * _lifetime_integrals(duration, rates, experiment.world.youngest * luck, np.ones(luck.size))
    possible = injected * np.maximum.accumulate(rates)
    chances = (_shares(youngest) + 2 * _shares(lifelong) + _SHARE_OF_POSSIBLE * _shares(possible)).sum(axis=1)
    if not chances.any():
        chances = np.ones(chances.size)
    sizes = np.maximum(lifelong.sum(axis=0), possible.sum(axis=0))
    return chances / chances.sum(), np.where(sizes > 0, sizes, 1)


def _energy_grid(halo: Halo, log_edges: Array, share_of_time: Array) -> EnergyGrid:
    """Tabulate the losses and the scattering. `share_of_time` weighs the quadrature's nodes within each cell."""
    log_energy, weights = composite_gauss(log_edges, _NODES)
    energy = np.exp(log_energy)
    kinds = [trials_of(collisions, energy) for collisions in halo.losses.collisions]
    steady_loss = np.zeros(energy.shape) if halo.losses.steady is None else halo.losses.steady.rate(energy)
    if halo.gas and halo.losses.steady:
        kinds.append(in_small_steps(steady_loss, energy))
        steady_loss = np.zeros(energy.shape)
    trial_rates = np.zeros((len(energy), len(kinds)))
    for kind, trials in enumerate(kinds):
        steady_loss = steady_loss + trials.steady_loss
        trial_rates[:, kind] = (share_of_time * trials.rate).sum(axis=1)
    return EnergyGrid(
        log_edges=log_edges,
        crossing_time=(weights / np.maximum(steady_loss / energy, _SLOWEST_DRIFT)).sum(axis=1),
        time_to_cool=(energy / halo.losses.rate(energy)).min(axis=1) / max(1, 2 * halo.diffusion_index),
        scattering_rate=(share_of_time * halo.scattering_rate(energy)).sum(axis=1),
        trial_rate=trial_rates.sum(axis=1),
        cumulative_trial_rate=trial_rates.cumsum(axis=1),
        law=np.array([trials.law for trials in kinds], np.int64),
        hardness_per_energy=np.array([trials.hardness_per_energy for trials in kinds], float),
    )


def build_tables(experiment: HaloExperiment) -> tuple[Tables, Array, Array]:
    """Return the tables, and the units in which they count each window and each photon energy.

    The units are each result's rough size, so that the squares of faint ones do not underflow.
    """
    halo = replace(experiment.halo, losses=experiment.losses)
    shells = experiment.shells
    telescope = experiment.telescope
    windows = shells.windows if shells else np.empty((0, 2))

    # A particle spends the time dt = (E/b)·d ln E at each energy, which weighs the means over a cell.
    log_edges = _edges(halo.spectrum, windows, telescope)
    log_energy, weights = composite_gauss(log_edges, _NODES)
    energy = np.exp(log_energy)
    loss_time = energy / halo.losses.rate(energy)
    duration = (weights * loss_time).sum(axis=1)
    share_of_time = weights * loss_time / duration[:, None]
    photon_rate = np.empty((len(energy), 0))
    if telescope:
        at_nodes = telescope.process.photon_rate(energy[..., None], telescope.energies)
        photon_rate = (share_of_time[..., None] * at_nodes).sum(axis=1)

    # A particle in a window counts as (E/E_low)^power, where E_low is the window's lower end.
    centres = energy.mean(axis=1, keepdims=True)
    in_window = (windows[:, 0] < centres) & (centres < windows[:, 1])
    powers = shells.powers if shells and shells.powers is not None else 0.0
    counted = np.where(in_window, centres / windows[:, 0], 1.0) ** powers * in_window

    # These are the particles that are injected into each cell, Q₀·∫q dE.
    amplitude = halo.burst_amount if experiment.is_snapshot else halo.injection_rate
    injected = amplitude * (weights * energy * halo.spectrum.shape(energy)).sum(axis=1)

    # Where the gas varies, most particles are taken to stay in the thinnest.
    slowest = (weights * energy / experiment.halo.losses.rate(energy)).sum(axis=1)
    chances, sizes = _importance(experiment, injected, slowest, np.hstack([counted, photon_rate]))
    window_units, photon_units = np.split(sizes, [len(windows)])
    cumulative = np.cumsum(chances)
    most = injected.max() or 1.0  # the weights are divided by it, and what a particle adds is multiplied by it
    absorbs = telescope is not None and telescope.opacity is not None
    counters = Counters(
        window=in_window @ np.arange(1, len(windows) + 1) - 1,
        photon_rate=photon_rate / photon_units * most,
        window_weight=counted @ (most / window_units),
        opacity=np.array(telescope.opacity, float) if telescope and absorbs else np.zeros(photon_units.size),
        squared_edges=np.square(shells.edges if shells else [0], dtype=float),
        squared_chords=(2 * np.sin(np.asarray(telescope.apertures if telescope else []) / 2)) ** 2,
        sector_edges=np.array(telescope.sector_edges if telescope else [], float),
        history=halo.history.table(experiment.age).segments,
    )
    tables = Tables(
        cumulative_chance=cumulative / cumulative[-1],
        weight=np.divide(injected / most, chances, out=np.zeros(chances.size), where=chances > 0),
        grid=_energy_grid(halo, log_edges, share_of_time),
        counters=counters,
        layers=Layers.of(experiment.surroundings.medium, halo.gas),
    )
    return tables, window_units, photon_units
