"""The density N of continuous injection along lines of sight when its light left, per pc³ and GeV.

A *node* is a point of a line's quadrature, at the radius r from the source and the distance z from us. The source has
the distance d, and is seen at the age T. So the node is seen at the age t = T + lead/c, with its *lead* d − z, and

    N(E, r, t) = ∫dτ (the injection at t − τ)·(the density at E and r that it leaves after the time τ).

This *time integral* is costly, so a `RetardedTable` interpolates it over r and t, and estimates its own error δN. Where
that is too great, as at the edge of the particles, the node gets a time integral of its own:

    N = N_table + s·(N_integral − N_table),   with s = e·resolution³/`_NODE_ERROR` − 1, clipped to [0, 1].

Here e = Δz·∫dE δN·P / ∫dz ∫dE N·P is the share of its line's photons that the node may get wrong, at the worst of a few
photon energies. Δz is the node's weight, and P the photon rate of one particle.
"""

import numpy as np

from subluminal.constants import LIGHT_SPEED
from subluminal.halo.density import Points
from subluminal.numerics.arrays import Array, spread_sample
from subluminal.sky.emissivity import photon_rates_at
from subluminal.sky.energy_integral import energy_rule
from subluminal.sky.retarded_table import RetardedTable
from subluminal.sky.scene import Scene
from subluminal.sky.sightlines import Lines, Nodes

_PANELS_AT_ONCE = 100_000  # bounds the memory; each energy may need one for each row of a spectrum's table
_NODE_ERROR = 3e-4  # the share of a line's photons that one node's interpolation may cost, at a resolution of 1
_WEIGHED_PHOTONS = 5  # so many photon energies judge that
_TIMES_OF_HISTORY = 129  # a history names a breakpoint for anything shorter than a hundredth of its age
_NOTHING = 1e-300


def _timescale(scene: Scene, farthest: float) -> float:
    """Return the shortest time in yr in which the halo changes, out to the radius `farthest`.

    The particles show how fast the source changed when they left it, until they have cooled too far to shine. So it is
    2·max L/max |dL/dt| of the luminosity L since the oldest of them left, and at most the time for which L was steady.
    """
    halo = scene.halo
    history = halo.history
    lowest = energy_rule(scene.emitters).lowest_bright
    longest_life = float(halo.green.drift.time_between(lowest, max(halo.spectrum.top, lowest)))
    first = history.age - longest_life - 2 * farthest / LIGHT_SPEED  # when the oldest of them left
    if not history.active[0] < first < history.age:
        return min(history.steady_for, 2 * history.timescale)
    kinks = history.breakpoints(scene.emitters.tolerance).clip(first, history.age)
    times = np.union1d(np.linspace(first, history.age, _TIMES_OF_HISTORY), kinks)
    luminosity = history.luminosity(times)
    steepest = np.abs(np.diff(luminosity) / np.diff(times)).max()
    since_first = luminosity.max() / steepest if steepest else np.inf
    return min(history.steady_for, 2 * max(history.timescale, since_first))


class RetardedDensity:
    """The density when its light left the `nodes` of the `lines`, at the energies of the scene's `energy_rule`.

    A line need be no more accurate than one that has the share `faintest` of the greatest θ²I.
    """

    def __init__(self, scene: Scene, lines: Lines, nodes: Nodes, faintest: float) -> None:
        self._scene = scene
        self._nodes = nodes
        self._energies = energy_rule(scene.emitters).energies
        self.r = lines.radius(nodes.line, nodes.position)
        self._lead = lines.lead(nodes.line, nodes.position)

        nearest = lines.nearest.min()
        farthest = self.r.max(initial=nearest)
        timescale = _timescale(scene, farthest)

        def lopsidedness(r: Array) -> Array:
            """Return 1 − cos θ of the widest line. A sphere that is small is crossed only by lines with sin θ < r/d."""
            return np.minimum(lines.sag.max(), r) / scene.distance

        self._table = RetardedTable(scene, self._integrate, nearest, farthest, timescale, lopsidedness)

        # A fit's coarse grids trust the table while the halo is smooth over all the times at which it is seen.
        self._is_checked = scene.resolution >= 1 or self._table.has_many_times
        if self._is_checked:
            self._yields = self._rough_yields()
            r, lead, density = self._table.computed
            is_seen = np.abs(lead) <= r  # a margin may reach back to when the source was far brighter
            brightest = ((is_seen * r**3)[:, None] * density @ self._yields).max(axis=0)  # a column is about r·N
            self._faintest_columns = faintest * brightest / lines.nearest[:, None] ** 2 + _NOTHING

    def _rough_yields(self) -> Array:
        """Return about what the density at each energy adds to a few photon energies, as [energy, photon]."""
        emitters = self._scene.emitters
        few = spread_sample(emitters.photon_energies, _WEIGHED_PHOTONS)
        return photon_rates_at(emitters, self._energies)[:, few] * energy_rule(emitters).widths[:, None]

    def _integrate(self, r: Array, lead: Array) -> Array:
        """Return N[point, energy] by the time integral."""
        scene = self._scene
        ages = scene.halo.age + lead / LIGHT_SPEED
        panels = self._energies.size * scene.halo.spectrum.breakpoints(0.0).size
        parts = []
        for energies in np.array_split(self._energies, min(1 + panels // _PANELS_AT_ONCE, self._energies.size)):
            points = Points(energies, r, ages, scene.emitters.tolerance, errors=False)
            parts.append(scene.density.round.continuous(points).density)
        return np.ascontiguousarray(np.concatenate(parts).T)

    def _share_to_integrate(self, nodes: slice, density: Array, errors: Array) -> Array:
        """Return s for each node. It sets in gradually, lest a step mislead an optimiser.

        The denominator of e counts only the photons that are sure, N − δN, and those of the faintest line that matters.
        """
        line = self._nodes.line[nodes]
        weight = self._nodes.weight[nodes, None]
        uncertain = weight * (errors @ self._yields)
        sure = np.maximum(weight * (density @ self._yields) - uncertain, 0)
        starts_a_line = np.diff(line, prepend=-1) > 0
        columns = np.add.reduceat(sure, np.flatnonzero(starts_a_line)) + self._faintest_columns[line[starts_a_line]]
        with np.errstate(over="ignore"):
            shares = (uncertain / columns[np.cumsum(starts_a_line) - 1]).max(axis=1)
            return (shares / _NODE_ERROR * self._scene.resolution**3 - 1).clip(0, 1)

    def __getitem__(self, nodes: slice) -> Array:
        """Return the density[node, energy] at all nodes of some lines."""
        r = self.r[nodes]
        lead = self._lead[nodes]
        density, errors = self._table(r, lead, self._is_checked)
        if self._is_checked and r.size:
            share = self._share_to_integrate(nodes, density, errors)
            if (rough := share > 0).any():
                density[rough] += share[rough, None] * (self._integrate(r[rough], lead[rough]) - density[rough])
        return density
