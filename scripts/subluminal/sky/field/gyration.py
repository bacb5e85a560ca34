"""The chance that a gyrating particle sends its photon toward the observer. Lengths are in pc, and angles in radians.

A particle keeps the pitch angle α that it has in the round halo, and takes any phase φ of gyration. We see it if α is
the angle between the field and the line of sight. So the chance is the mean of the round halo's over that cone. If χ′
is the angle between the radius and the field, a direction on the cone makes the angle γ with the radius, where

    hav γ = hav(χ′ − α) + sin χ′·sin α·hav φ.

The chances are those of today's age, all along a line of sight.
"""

import numpy as np

from subluminal.constants import LIGHT_SPEED
from subluminal.numerics.arrays import Array
from subluminal.sky.beaming import LOG_RADIUS_STEP, RADII_PER_STEP, ROOTS, Beamed
from subluminal.sky.field import gyration_kernel
from subluminal.sky.field.view import FieldLines
from subluminal.sky.scene import Scene

_SOLID_ANGLES = ROOTS**3 * np.where(ROOTS < 1, 1, 0.5)  # of the table's directions, up to a factor
_LEAST_CHANCE = 1e-6  # gives a logarithm to a direction that nothing takes
_INSIDE_THE_FRONT = 0.9  # of its radius; no particle is further out today, so the last chances are held from there on
_CONE_NODES = 2.2  # a factor on the number of nodes in φ
_BEAM_LEVELS = np.array([-3.0, -1, 0, 1, 3])  # panels of a line end where χ′ − α is so many widths of the beam
_SHARP_WITHIN = 3.0  # mean free paths; further out the beam needs no panels


class Gyration:
    """4π times the chance per sr, for the radii from `nearest` to `farthest` of the round halo."""

    def __init__(self, scene: Scene, beaming: Beamed, nearest: float, farthest: float) -> None:
        self._beaming = beaming
        self._resolution = scene.resolution
        self._step = LOG_RADIUS_STEP / scene.resolution**0.5
        farthest = min(farthest, _INSIDE_THE_FRONT * LIGHT_SPEED * scene.halo.history.switched_ago[0])
        nearest = min(max(nearest, beaming.unchanged_within), farthest)
        count = max(int(np.log(farthest / nearest) / self._step) + 2, 4)
        radii = farthest * np.exp(self._step * np.arange(1 - count, 1))
        self._first_radius = radii[0]
        chances = np.nan_to_num(beaming.chances(radii)).clip(0) + _LEAST_CHANCE
        self._table = chances / (_SOLID_ANGLES @ chances / _SOLID_ANGLES.sum())[:, None]

    def breakpoints(self, lines: FieldLines) -> Array:
        """Return the ways ahead[line, n] around those at which χ′ = α, so that the outward beam is seen."""
        # Along a line, cos χ′ = in_plane·cos(turn − middle), with tan(turn) = ahead/impact.
        in_plane = np.hypot(lines.outward, lines.forward)
        middle = np.arctan2(lines.forward, lines.outward)
        pitch = np.arctan2(lines.pitch_sine, lines.pitch_cosine)
        nearest_to_pitch = np.maximum(pitch, np.arctan2(np.abs(lines.aside), in_plane))
        width = self._beaming.beam_width(lines.impact / np.maximum(np.cos(middle), 1e-3), nearest_to_pitch)
        levels = np.column_stack([pitch[:, None] + np.outer(width, _BEAM_LEVELS), 2 * nearest_to_pitch + width])
        offsets = np.arccos(np.minimum(np.cos(levels.clip(0, np.pi / 2)) / in_plane[:, None].clip(1e-30), 1))
        turns = middle[:, None] + np.hstack([-offsets, offsets])
        is_sharp = lines.impact[:, None] < _SHARP_WITHIN * self._beaming.flights.longest * np.cos(turns)
        return np.where(is_sharp, lines.impact[:, None] * np.tan(turns), -np.inf)

    def weigh(self, lines: FieldLines, line: Array, ahead: Array, r: Array, photons: Array) -> None:
        """Multiply the photons[node, photon] of nodes on the numbered lines by the chance."""
        places = (np.log(r / self._first_radius) * (RADII_PER_STEP / self._step)).clip(0, len(self._table) - 1)
        smoothness = self._beaming.smooth_within(r)
        nodes = _CONE_NODES * max(self._resolution, 1) ** 0.5
        gyration_kernel.weigh_by_pitch(self._table, places, smoothness, line, ahead, lines.as_rows(), nodes, photons)
