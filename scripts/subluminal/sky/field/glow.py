"""A table of the round halo's emission per volume, over the radius and the time at which it is seen. pc and yr.

A sky along a field has too many lines of sight for an integral at each node. Time counts by when a straight flight
left the source, so that the light front of each switch is an edge of the table.
"""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from subluminal.constants import LIGHT_SPEED
from subluminal.halo.density import Points, Profile
from subluminal.numerics.arrays import Array
from subluminal.numerics.quadrature import lagrange_weights
from subluminal.numerics.stencils import STENCIL, stencils
from subluminal.sky.continuous import energy_rule
from subluminal.sky.field import kernels
from subluminal.sky.scene import Scene

_LOG_RADIUS_STEP, _LOG_TIME_STEP = 0.25, 0.2  # the last of the time since a switch
_FEW_TIMES_UP_TO = (0.02, 0.15)  # ranges of that logarithm, for which two and three times serve
_SOONEST = 1e-3  # after a switch, of the time since it or in which the source then changes; earlier is the same
_BEFORE_A_SWITCH = 1e-9
_CUBIC = np.arange(4.0)
_NOTHING = 1e-300


def _with_margins(logs: Array) -> Array:
    """From logs[radius, time, photon]: at least four times, and one more at each end, on the polynomial of the last."""
    if (count := logs.shape[1]) < _CUBIC.size:
        return lagrange_weights(np.linspace(0, 3, count), np.arange(-1.0, 5)) @ logs
    before = lagrange_weights(_CUBIC, np.array([-1.0]))
    return np.concatenate([before @ logs[:, :4], logs, before @ logs[:, :-5:-1]], axis=1)


class Glow:
    """For r′ from `nearest` to `farthest`. `photons` turns a profile into the emission[point, photon]."""

    def __init__(self, scene: Scene, photons: Callable[[Profile], Array], nearest: float, farthest: float) -> None:
        halo, model, resolution = scene.halo, scene.density.model, scene.resolution
        self._distance, self._is_causal, self._step = scene.distance, model.causal, _LOG_RADIUS_STEP / resolution
        self._first = np.log(nearest)
        radii = nearest * np.exp(self._step * np.arange(max(np.log(farthest / nearest) / self._step + 1.01, STENCIL)))
        # Times count back from the age that we see.
        oldest, latest = (1 + model.causal) * farthest, (model.causal - 1) * min(farthest, scene.distance)
        switches = halo.history.switched_ago
        self._switches = switches[np.append(switches[1:], -np.inf) < oldest / LIGHT_SPEED]
        energies, spans, times = energy_rule(scene.emitters).energies, [], []
        for switch, end in pairwise([*self._switches, latest / LIGHT_SPEED]):
            lag = min(float(halo.scattering_rate(energies).min()) * switch, 1) if model.peaks_at_front else 1
            longest = (switch - end) * (1 - _BEFORE_A_SWITCH)
            soonest = _SOONEST * min(longest, switch * max(lag, _SOONEST), 100 * halo.history.timescale)
            spans.append(span := np.log([np.clip(switch - oldest / LIGHT_SPEED, soonest, longest * 0.9999), longest]))
            width = (span[1] - span[0]) * resolution
            count = max(2 + int(np.searchsorted(_FEW_TIMES_UP_TO, width)), int(width / _LOG_TIME_STEP) + 2)
            times.append(switch - np.exp(np.linspace(span[0], span[1], count)))
        ages = halo.age - np.concatenate(times) + model.causal * radii[:, None] / LIGHT_SPEED
        points = Points(energies, np.repeat(radii, ages.shape[1]), ages.ravel(), scene.emitters.tolerance, errors=False)
        logs = np.log(photons(scene.density.round.continuous(points)).clip(_NOTHING)).reshape(*ages.shape, -1)
        parts = [
            _with_margins(part) for part in np.split(logs, np.cumsum([one.size for one in times[:-1]], dtype=int), 1)
        ]
        self._logs, counts = np.concatenate(parts, axis=1).copy(), np.array([part.shape[1] for part in parts])
        self._spans, self._intervals, self._starts = np.array(spans).T, counts - 3, np.cumsum(counts) - counts + 1

    def __call__(self, r: Array, z: Array, weights: Array) -> Array:
        """weights·emission as [node, photon], at the true distances z."""
        ago = (self._is_causal * r + z - self._distance) / LIGHT_SPEED
        part = np.searchsorted(-self._switches[1:], -ago) if self._switches.size > 1 else 0
        since, (low, high) = np.maximum(self._switches[part] - ago, _NOTHING), self._spans[:, part]
        columns = self._starts[part] + self._intervals[part] * ((np.log(since) - low) / (high - low)).clip(0, 1 - 1e-9)
        rows, out = ((np.log(r) - self._first) / self._step).clip(0), np.empty((r.size, self._logs.shape[2]))
        firsts, _, shares = stencils(rows := rows.clip(max=len(self._logs) - 1), len(self._logs), self._step)
        kernels.interpolate_table(self._logs, firsts, shares, rows, columns, weights, out)
        return out
