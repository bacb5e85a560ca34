"""What single collisions make of an injected spectrum, as a table over label and time. Units are GeV and yr.

G(E, τ) is the number of particles per GeV a time τ after the spectrum q was injected, and M/G their mean ∫D dτ, for the
diffusion coefficient D. With R(E, ε) the rate of collisions that take the energy ε, and b_s the steady loss, it solves

    ∂G/∂τ = 𝓛G from G = q(E), and ∂M/∂τ = 𝓛M + D(E) G from M = 0, where
    𝓛G = ∂(b_s G)/∂E + ∫ R(E + ε, ε) G(E + ε) dε − G ∫ R(E, ε) dε.

`radiation.jumps` turns 𝓛 into a steady *drift* in energy, and *jumps* at the rate ν between the cells of a *lattice*.
That is an even grid in ln E, whose cells are grouped in *blocks*. A particle's *label* x is the energy from which the
drift alone would have brought it to its energy in the time τ. Only jumps change a label, so the drift is exact, and the
edge that cooling cuts into a spectrum stays as sharp as it truly is. The particles per unit of label are

    W(x, τ) = q(x)·S² + T(x, τ),

where S = exp(−∫ν dτ) is the chance of no jump. The first term keeps the steps of q exact until collisions blur them.
T is the rest, and is tabulated. It holds the share 1 − S of those without a jump too, so that ln T is smooth up to a
sharp end of the spectrum. The table has a row for each step in ln τ, and a column for each *bin* of labels.
`collision_kernels.march` integrates the equations from row to row, and `_channels` takes T from its result.
"""

import math
import threading
from typing import NamedTuple

import numpy as np

from subluminal.halo import collision_kernels as kernels
from subluminal.halo.collision_kernels import Lattice, Mesh
from subluminal.injection.spectra import Spectrum
from subluminal.numerics.arrays import Array, Values, flat_broadcast
from subluminal.numerics.quadrature import composite_gauss
from subluminal.radiation.jumps import BLOCK, CELL, jump_rates
from subluminal.radiation.losses import Losses

LOG_TIME_STEP = 0.125  # between the table's rows
_FIRST_JUMPS = 0.02  # by the first row; before it, T grows in proportion to τ
_FIRST_COOLING = 0.2  # the share of its energy that the drift may take from the lattice's top by then
_MARGIN = 10 * CELL  # in ln E, below the lowest energy that is asked for
# The lattice ends where the first of these is met. Above it bins widen, and collisions are only roughly right.
_DEEPEST_CUTOFF = 100.0  # e-folds
_LEAST_SHARE_IN_JUMPS = 1e-4  # of the mean loss
_TRIAL_TOPS = np.geomspace(1, 1e11, 45)
_WIDENING = 0.3  # in ln x; bins that lie that far above the lattice's top start to widen
_STEEPEST_FALL = 4.0  # e-folds per bin toward lower labels, so that ln T is finite below a sharp lower end
_NOTHING = 1e-300
_E_FOLDS_PER_LAST_TIME = 35.0  # the decay after the last row, when less than e⁻³⁵ of the particles are left
_GHOSTS = 2  # columns past each end of the bins, for the interpolation


class Collided(NamedTuple):
    """ln T per GeV of label, ∫ν dτ along the drift, and ln of the mean D of T's particles over that of the drift."""

    log_amount: Array
    depth: Array
    log_excess: Array


def lowest_block(energy: float) -> int:
    """Return the block of the lattice at which a table must end to serve that energy. Lower ones do not matter."""
    return math.floor((math.log(energy) - _MARGIN) / (CELL * BLOCK))


def _top_of_lattice(spectrum: Spectrum, losses: Losses) -> float:
    share_in_jumps = 1 - losses.drift.rate(_TRIAL_TOPS) / losses.rate(_TRIAL_TOPS)
    last_with_jumps = _TRIAL_TOPS[share_in_jumps > _LEAST_SHARE_IN_JUMPS].max(initial=_TRIAL_TOPS[0])
    return min(spectrum.top, float(spectrum.energy_at_fall(_DEEPEST_CUTOFF)), last_with_jumps)


def _mesh(drift: Losses, half_steps: Array, reference: float) -> Mesh:
    """Return the mesh whose edges and centres alternate in the descending energies `half_steps`."""
    clocks = drift.time_between(half_steps, reference)
    edges = clocks[::2].copy()
    centres = clocks[1::2].copy()
    # Where the centre lies in its clock. Within these bounds ln E never turns back in a bin.
    share = ((centres - edges[:-1]) / np.maximum(np.diff(edges), _NOTHING)).clip(0.3, 0.7)
    return Mesh(edges, centres, (0.5 - share) / (share * (1 - share)))


class _Labels:
    """Bins from the spectrum's top down. They are as wide as the lattice's cells, but widen above the `bend`."""

    def __init__(self, top: float, bend: float, bottom: float) -> None:
        self._log_bend = math.log(bend)
        self._top = float(self._coordinate(math.log(top)))
        self.count = max(math.ceil(self.place(math.log(bottom))), 4)

    def _coordinate(self, log_label: Values) -> Array:
        above = log_label - self._log_bend
        return np.minimum(above, 0) + _WIDENING * np.arcsinh(np.maximum(above, 0) / _WIDENING)

    def place(self, log_label: Values) -> Array:
        """Return the fractional index of a label, which is 0 at the top of the first bin."""
        return (self._top - self._coordinate(log_label)) / CELL

    def log_label(self, place: Array) -> Array:
        """Return the inverse of `place`."""
        above = self._top - CELL * place
        return self._log_bend + np.minimum(above, 0) + _WIDENING * np.sinh(np.maximum(above, 0) / _WIDENING)

    def particles(self, spectrum: Spectrum) -> Array:
        """Return ∫ q dx over each bin."""
        edges = self.log_label(np.arange(self.count + 1.0))[::-1]
        kinks = np.log(np.append(spectrum.breakpoints(0.0), max(spectrum.min_energy, _NOTHING)))
        pieces = np.union1d(edges, kinks.clip(edges[0], edges[-1]))
        log_label, weights = composite_gauss(pieces, 4)
        label = np.exp(log_label)
        amounts = (weights * label * spectrum.shape(label)).sum(axis=1)
        return np.add.reduceat(amounts, np.searchsorted(pieces, edges[:-1]))[::-1].copy()


def _at_centres(log_means: Array) -> Array:
    """From ln of the mean over each bin, return ln of the value at its centre, where ln T is locally a parabola.

    With the slope 2y and the curvature c per bin, the mean is the centre's value times sinh(y)/y·e^(c/24). Both are
    held beside a step, where they would be no guide.
    """
    padded = np.pad(log_means, ((0, 0), (1, 1)), mode="reflect", reflect_type="odd")
    rises = np.diff(padded, axis=1)
    before, after = rises[:, :-1], rises[:, 1:]
    gentler = np.minimum(np.abs(before), np.abs(after))
    half_slope = np.minimum(np.abs(before + after) / 4, gentler) + 1e-9
    of_slope = half_slope + np.log(-np.expm1(-2 * half_slope) / (2 * half_slope))  # ln[sinh(y)/y]
    return log_means - of_slope - (after - before).clip(-0.5, 0.5) / 24


class CollisionTable:
    """The table for D ∝ E^index, at energies from the lattice's block `bottom` up. It grows as later times are asked.

    A row does not depend on when it is made, and neither the history nor the size of D enters.
    """

    def __init__(self, spectrum: Spectrum, losses: Losses, index: float, bottom: int) -> None:
        top = max(_top_of_lattice(spectrum, losses), math.exp(CELL * BLOCK * (bottom + 1) - CELL))
        blocks = range(bottom, math.floor((math.log(top) / CELL + 0.5) / BLOCK) + 1)
        cell_steps = np.exp(CELL * (BLOCK * blocks.stop - 0.5 - np.arange(2 * BLOCK * len(blocks) + 1) / 2))
        energy = cell_steps[1::2]
        rates, totals = jump_rates(losses.collisions, blocks)
        self._lattice = Lattice(rates / totals[:, None], totals, (energy / energy[-1]) ** index)

        self._labels = _Labels(spectrum.top, min(top, spectrum.top), cell_steps[-1])
        bin_steps = self._labels.log_label(np.arange(2 * self._labels.count + 1) / 2)
        widths = -np.diff(bin_steps[::2])
        self._log_widths = np.log(widths) + bin_steps[1::2]  # in GeV
        time_to_cool = energy / losses.drift.rate(energy)
        fastest = energy[time_to_cool.argmin()]  # clocks that start there keep their digits everywhere
        self._cells = _mesh(losses.drift, cell_steps, fastest)
        self._bins = _mesh(losses.drift, np.exp(bin_steps), fastest)

        particles = self._labels.particles(spectrum)
        self._scale = max(particles.max(), _NOTHING)
        self._first = particles / self._scale
        self._state = np.zeros((kernels.STATE_ROWS, particles.size))
        self._state[kernels.UNCOLLIDED] = self._first
        first_time = min(_FIRST_JUMPS / totals.max(), _FIRST_COOLING * time_to_cool.min())
        self._first_row = math.floor(math.log(first_time) / LOG_TIME_STEP)
        self._table = np.empty((0, particles.size + 2 * _GHOSTS, kernels.CHANNELS))
        self._has_ended = False
        self._growing = threading.Lock()

    def _channels(self, rows: Array, times: Array) -> Array:
        """From the march's states[row, part, bin], return the table[row, column, channel]."""
        # The particles without and with a jump, M of the latter, and ∫D dτ and ∫ν dτ along the drift.
        uncollided, collided, collided_spread, spread, depth = rows.transpose(1, 0, 2)
        amount = np.maximum(collided - uncollided * np.expm1(-depth), _NOTHING)
        excess = np.maximum(collided_spread / spread - collided, 0) / amount
        allowed_fall = _STEEPEST_FALL * np.arange(amount.shape[1])
        log_means = np.maximum.accumulate(np.log(amount) + allowed_fall, axis=1) - allowed_fall
        channels = np.empty((*amount.shape, kernels.CHANNELS))
        channels[..., kernels.LOG_AMOUNT] = _at_centres(log_means) - self._log_widths + math.log(self._scale)
        channels[..., kernels.MEAN_JUMP_RATE] = depth / times[:, None]
        channels[..., kernels.LOG_EXCESS] = np.log1p(np.minimum(excess, self._lattice.diffusion[0]))
        return np.pad(channels, ((0, 0), (_GHOSTS, _GHOSTS), (0, 0)), mode="reflect", reflect_type="odd")

    def _with_rows(self, count: int) -> Array:
        """Return the table with at least so many rows, unless the particles are gone before."""
        with self._growing:
            if (done := len(self._table)) < count and not self._has_ended:
                times = np.exp(LOG_TIME_STEP * (self._first_row + np.arange(done - 1, count)))
                if not done:
                    times[0] = 0.0
                rows = np.empty((count - done, *self._state.shape))
                reached = np.zeros(1, np.int64)
                kernels.march(self._bins, self._cells, self._lattice, self._first, times, self._state, rows, reached)
                self._has_ended = reached[0] < len(rows)
                new = self._channels(rows[: reached[0]], times[1 : reached[0] + 1])
                self._table = np.concatenate([self._table, new])
            return self._table

    def __call__(self, label: Values, time: Values) -> Collided:
        """Return the table's values at these labels and times, which broadcast."""
        shape, (labels, times) = flat_broadcast(label, time)
        rows = np.log(np.maximum(times, _NOTHING)) / LOG_TIME_STEP - self._first_row
        table = self._with_rows(int(rows.max(initial=1.0)) + 4)
        if len(table) < 4:  # nothing was injected at or above these energies
            return Collided(np.full(shape, math.log(_NOTHING)), np.zeros(shape), np.zeros(shape))
        inside = rows.clip(1, len(table) - 2)
        columns = self._labels.place(np.log(labels)).clip(0, self._labels.count) + (_GHOSTS - 0.5)
        out = np.empty((kernels.CHANNELS, rows.size))
        kernels.look_up(table, inside, columns, out)
        outside = LOG_TIME_STEP * (rows - inside)
        log_amount = out[kernels.LOG_AMOUNT] + np.minimum(outside, 0)
        if self._has_ended:
            log_amount -= _E_FOLDS_PER_LAST_TIME * np.expm1(np.maximum(outside, 0))
        depth = out[kernels.MEAN_JUMP_RATE] * times
        return Collided(log_amount.reshape(shape), depth.reshape(shape), out[kernels.LOG_EXCESS].reshape(shape))
