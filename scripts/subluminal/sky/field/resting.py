"""The skies of a source at rest in a mean field, for continuous injection and for a burst. Angles are in radians.

The halo is round once space is stretched across the field by 1/√ε, with ε = D⊥/D∥. A prime marks what is stretched. At
the angle θ from the source and the azimuth φ from the field's nearer end, the intensity is

    I(θ, φ) = shrink/ε·∫ j dz′ + I_streak.

j is the round halo's emission, and *shrink* a line of sight's true length over its stretched one. `Steady` or `Burst`
gives the integral, and `StretchedSky` tabulates it. The *streak* is the light of particles that never scattered, which
gyration spreads over the sky. Only continuous injection with beamed photons and isotropic scattering has one.

This file adds the two terms, says where to cut rings into *wedges* of φ, and estimates the errors from those of the
round halo. The field's *inclination* ψ is its angle to the line of sight.
"""

from dataclasses import replace

import numpy as np

from subluminal.halo.along_field import AlongField
from subluminal.halo.approximations import Approximation, Errors
from subluminal.numerics.arrays import Array
from subluminal.sky import approximations
from subluminal.sky.energies import span
from subluminal.sky.field.columns import Burst, Steady
from subluminal.sky.field.streak import Streak
from subluminal.sky.field.stretched import StretchedSky
from subluminal.sky.laws import beaming_of
from subluminal.sky.model import Sky
from subluminal.sky.scene import Scene
from subluminal.sky.straight_flights import StraightFlights
from subluminal.sky.wedges import Fan, folded

_AROUND_THE_STREAK = np.array([0.85, 1, 1.15])  # wedges end at these shares of the azimuth of its bright edge
_AROUND_THE_BURST = 2.0 ** np.arange(-2, 12)  # rings end this far from a displaced burst, in its finest structure
_FINENESS_AT_A_POINT = 8.0  # of the streak's grids; a single direction averages over nothing
_MOST_FINENESS_OF_A_BURST = 32.0  # of the wedges; a small burst far from the centre fills few of them
_FINENESS_OF_A_THIN_SHELL = 16.0  # wedges must resolve the bright rim that a shell just behind the front makes
_THINNEST_SHELL = 1e-3  # in scatterings; the rim of a younger one is better taken as sharp than half resolved
_INSIDE_THE_FRONT = 0.9  # of the radius that light from the source has reached; errors are estimated no further out
_FOCUS = 1e-4  # an inclination; about a gyroradius at 100 TeV over the distance of the nearest pulsars
FOCUS = Approximation(
    "focus",
    "the focus of unscattered particles on the pulsar's field line",
    "try an inclination above 0.01 deg",
    is_ours=False,
)


class FieldSky(StretchedSky):
    """The sky of continuous injection. A moving source is taken to be at rest here."""

    def __init__(self, scene: Scene) -> None:
        assert isinstance(scene.density, AlongField)
        self._scene = scene
        self._density = scene.density
        self._beaming = beaming_of(scene)
        field = scene.density.field
        columns = scene.recall(Steady, replace(scene, density=scene.density.round))  # they know nothing of the field
        super().__init__(columns, field, scene.density.place(scene.distance))
        self.steep_cusp = self._beaming.steep_cusp
        self._streak = None
        if isinstance(columns.beaming, StraightFlights):
            flights = columns.beaming.flights
            self._streak = Streak(scene, field, flights, flights.yields)
            self.finest = min(self.finest, self._streak.finest)

    def intensity(self, angles: Array, position_angles: Array) -> Array:
        smooth = super().intensity(angles, position_angles)
        if not self._streak:
            return smooth
        return smooth + self._streak.intensity(angles, folded(position_angles - self.axis), _FINENESS_AT_A_POINT).T

    def _fan(self, cuts: Array, fineness: float) -> Fan:
        """Return the wedges of half a ring, with more cuts at the edge of the beamed light of young particles.

        Those are seen within tan φ = √ε/(cos ψ·√(1 − ε)) of the nearer end, and are brightest at that edge.
        """
        ratio = self.view.field.ratio
        cosine = -self.view.field.direction[2]
        edge = np.arctan2(np.sqrt(ratio), cosine * np.sqrt(1 - ratio)) * _AROUND_THE_STREAK
        return super()._fan(np.append(cuts, self.axis + edge) if self._columns.is_beamed else cuts, fineness)

    def _means(self, angles: Array, fan: Fan, fineness: float) -> Array:
        smooth = super()._means(angles, fan, fineness)
        return smooth + self._streak.means(angles, fan.edges[None], fineness) if self._streak else smooth

    def _as_round(self, angles: Array) -> tuple[Scene, Array]:
        """Return the stretched scene, and θ′ along the halo's length, where rings are brightest."""
        front = _INSIDE_THE_FRONT * self._columns.front / self.view.distance
        along = np.minimum(*(self.view.stretched(angles, azimuth).angle for azimuth in (0.0, np.pi)))
        # The near end is seen later, and so may lie past today's light front. θ′ is held within that.
        return replace(self._scene, distance=self.view.distance), along.clip(0, np.arcsin(min(front, 1)))

    def _focus_errors(self, apertures: Array) -> Errors:
        """Return |F(ψ) − F(`_FOCUS`)|/F(ψ) for the flux F within the apertures, if ψ is below `_FOCUS`.

        Near the source's field line the streak's flux grows as −ln ψ. In truth that ends within a gyroradius of it.
        """
        if not self._streak or self.view.field.inclination >= _FOCUS:
            return {}
        beside = replace(self._density, field=self.view.field._replace(inclination=_FOCUS))
        flux = self.flux_within(apertures)
        flux_beside = FieldSky(replace(self._scene, density=beside)).flux_within(apertures)
        return {FOCUS: np.abs(flux - flux_beside) / flux.clip(1e-300)}

    def model_errors(self, angles: Array) -> Errors:
        """The focus changes the flux near the source, so its error goes with the innermost angle."""
        innermost = angles == angles.min()
        return {cause: error * innermost for cause, error in self._focus_errors(angles[innermost][:1]).items()}

    def errors(self, angles: Array) -> Errors:
        scene, along = self._as_round(angles)
        return approximations.intensity_errors(scene, self._beaming, along) | self.model_errors(angles)

    def flux_errors(self, apertures: Array) -> Errors:
        return approximations.aperture_errors(*self._as_round(apertures)) | self._focus_errors(apertures)

    def burst(self, age: float) -> Sky | None:
        if not self._density.model.has_bursts:
            return None
        return FieldBurstSky(self._scene, self._density.place(self._scene.distance, age), age)


class FieldBurstSky(StretchedSky):
    """The sky of a burst at `place`, which was seen `age` years ago. A moving source has left that place since.

    `place` is a vector in pc from the observer, with z toward the source's position today.
    """

    def __init__(self, scene: Scene, place: Array, age: float) -> None:
        assert isinstance(scene.density, AlongField)
        self._scene = replace(scene, distance=float(np.linalg.norm(place)))
        self._age = age
        super().__init__(Burst(self._scene, age), scene.density.field, place)
        self._shift = float(np.arctan2(np.hypot(*place[:2]), place[2]))  # from today's position
        offsets = self.finest * _AROUND_THE_BURST[self.finest * _AROUND_THE_BURST < self._shift]
        normal = np.cross(place, scene.density.field.direction)
        touching = np.arcsin(abs(normal[2]) / np.linalg.norm(normal))  # the ring that grazes its field line
        around = np.add.outer([self._shift, touching], np.append(-offsets, offsets))
        self.breakpoints = np.append(self.breakpoints, around[around > 0])

    def _fan(self, cuts: Array, fineness: float) -> Fan:
        fineness = fineness * np.clip(self._shift / self.finest, 1, _MOST_FINENESS_OF_A_BURST)
        scatterings = self._age * self._scene.halo.scattering_rate(span(self._scene.emitters).busiest)
        if self.view.has_limb and self._scene.density.model.peaks_at_front and scatterings > _THINNEST_SHELL:
            fineness = max(fineness, _FINENESS_OF_A_THIN_SHELL * self.resolution**0.5)
        return super()._fan(cuts, fineness)

    def errors(self, angles: Array) -> Errors:
        """Return the errors of a round burst, as far from its centre as each ring is along the field."""
        apart = np.maximum(np.abs(angles - self._shift) * self.view.axis_ratio / self.view.field.ratio**0.5, 1e-9)
        return approximations.burst_errors(self._scene, beaming_of(self._scene), apart.clip(0, np.pi), self._age)
