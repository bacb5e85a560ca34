"""The chance that a gyrating particle sends its photon toward the observer. Lengths are in pc, and angles in radians.

Once space is stretched across the mean field, the halo is round. There f(r, γ) is 4π times the chance per sr that a
particle points at the angle γ to the radius. In the field it keeps its pitch angle α, and takes any phase φ of
gyration. We see it if α is the angle between the field and the line of sight. So its photons get the mean of f over
that cone. If χ′ is the angle between the stretched radius and the field, and hav x = sin²(x/2),

    ⟨f⟩ = ∫₀^π f(r, γ) dφ/π,  with  hav γ = hav(χ′ − α) + sin χ′·sin α·hav φ.

This file tabulates f at today's age, and finds where ⟨f⟩ peaks along a line of sight. `gyration_kernel` takes the mean.
"""

import numpy as np

from subluminal.constants import LIGHT_SPEED
from subluminal.numerics.arrays import Array
from subluminal.sky.beaming import LOG_RADIUS_STEP, RADII_PER_STEP, ROOTS, Beamed
from subluminal.sky.field import gyration_kernel
from subluminal.sky.field.view import FieldLines
from subluminal.sky.scene import Scene

# The table's directions are even in ROOTS = (hav γ)^¼. These are their solid angles, up to a factor.
_SOLID_ANGLES = ROOTS**3 * np.where(ROOTS < 1, 1, 0.5)
_LEAST_CHANCE = 1e-6  # gives a logarithm to a direction that nothing takes
_INSIDE_THE_FRONT = 0.9  # of its radius; no particle is further out today, so the last chances are held from there on
_CONE_NODES = 2.2  # a factor on the number of nodes in φ
_BEAM_LEVELS = np.array([-3.0, -1, 0, 1, 3])  # panels of a line end where χ′ − α is so many widths of the beam
_SHARP_WITHIN = 3.0  # mean free paths; further out the beam needs no panels


class Gyration:
    """A table of f[radius, direction, photon], for the radii from `nearest` to `farthest` of the round halo."""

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
        # Scale f so that its mean over all directions is 1.
        self._table = chances / (_SOLID_ANGLES @ chances / _SOLID_ANGLES.sum())[:, None]

    def breakpoints(self, lines: FieldLines) -> Array:
        """Return where panels of the integral along each line must end, as ways ahead[line, n] of its closest approach.

        They lie around the places with χ′ = α, where the cone holds the outward beam. An unused one is −inf.
        """
        # The field has the parts `outward` to the closest approach, `forward` along the line, and `aside` of both.
        # Along a line, cos χ′ = in_plane·cos(turn − middle), with tan(turn) = ahead/impact.
        in_plane = np.hypot(lines.outward, lines.forward)
        middle = np.arctan2(lines.forward, lines.outward)
        pitch = np.arctan2(lines.pitch_sine, lines.pitch_cosine)
        # Choose levels of χ′ around α, in widths of the beam. On some lines χ′ never gets as small as α.
        nearest_to_pitch = np.maximum(pitch, np.arctan2(np.abs(lines.aside), in_plane))
        width = self._beaming.beam_width(lines.impact / np.maximum(np.cos(middle), 1e-3), nearest_to_pitch)
        levels = np.column_stack([pitch[:, None] + np.outer(width, _BEAM_LEVELS), 2 * nearest_to_pitch + width])
        # The line meets each level twice, on either side of the `middle`.
        offsets = np.arccos(np.minimum(np.cos(levels.clip(0, np.pi / 2)) / in_plane[:, None].clip(1e-30), 1))
        turns = middle[:, None] + np.hstack([-offsets, offsets])
        is_sharp = lines.impact[:, None] < _SHARP_WITHIN * self._beaming.flights.longest * np.cos(turns)
        return np.where(is_sharp, lines.impact[:, None] * np.tan(turns), -np.inf)

    def weigh(self, lines: FieldLines, line: Array, ahead: Array, r: Array, photons: Array) -> None:
        """Multiply the photons[node, photon] of nodes on the numbered lines by ⟨f⟩."""
        places = (np.log(r / self._first_radius) * (RADII_PER_STEP / self._step)).clip(0, len(self._table) - 1)
        smoothness = self._beaming.smooth_within(r)
        nodes = _CONE_NODES * max(self._resolution, 1) ** 0.5
        gyration_kernel.weigh_by_pitch(self._table, places, smoothness, line, ahead, lines.as_rows(), nodes, photons)
