"""The sky as it looks once space is stretched across the mean magnetic field, where the halo is round. Radians and pc.

The *field's frame* has the observer at its origin, z toward the source's position today, x toward the side on which the
field's nearer end is seen, and y 90° further east. Lengths across the field are stretched by 1/√ε, where ε = D⊥/D∥ is
the ratio of the diffusion coefficients. Lines of sight stay straight.

A prime marks what is stretched: d′ is the source's distance, θ′ a line's angle from the source, and φ′ its azimuth from
the field's nearer end. The matrix M stretches, and then turns z toward the source. The true direction n becomes

    n′ = Mn/|Mn| = (sin θ′ cos φ′, sin θ′ sin φ′, cos θ′),  and  shrink = 1/|Mn|.

Light-travel time and absorption go by the true length, which is shrink·z′ at the way z′ along a line. Let R be the
radius of the *front*: c times the time since the first particles left, as we see it. No particle outruns light, so we
see them only at radii r′ with r′ + shrink·z′ ≤ d + R. If d′ > d + R, some lines have no such point, and the halo ends
on the sky at a *limb*. The left side's least value on a line is d′·cos(arccos(shrink) − θ′), so the halo is seen where

    gap = arccos(shrink) − arccos[(d + R)/d′] − θ′ ≥ 0.

A table of the sky has its rows at even steps of

    row = ln θ′ + θ′ + turning·θ − ln(gap),

so that they crowd toward the source and the limb. θ is the true angle from the frame's z, and `turning` is 1 for beamed
emission and else 0. Without a limb, the last term is left out. `view_kernels` computes the row and inverts it.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from subluminal.halo.gyration import MeanField
from subluminal.numerics.arrays import Array, Values
from subluminal.sky.field import view_kernels
from subluminal.sky.sightlines import Lines


@dataclass(frozen=True)
class FieldLines(Lines):
    """Stretched lines. The point `ahead` of the closest approach lies at impact·p + ahead·u from the source.

    The unit vector u = −n′ points along the line toward the observer, and p = (cos θ′ cos φ′, cos θ′ sin φ′, −sin θ′)
    from the source to the closest approach. The field's direction has the parts `outward` along p, `forward` along u
    and `aside` across both. Its sign makes `forward` positive. The pitch angle is the true one between field and line.
    """

    outward: Array
    forward: Array
    aside: Array
    pitch_cosine: Array
    pitch_sine: Array

    def as_rows(self) -> Array:
        """Return the lines as one array[quantity, line], as `gyration_kernel.weigh_by_pitch` reads them."""
        of_the_field = self.outward, self.forward, self.aside, self.pitch_cosine, self.pitch_sine
        return np.array([self.impact, self.closest, self.shrink, *of_the_field])


class Points(NamedTuple):
    """Directions on the stretched sky."""

    angle: Array  # θ′
    azimuth: Array  # φ′
    shrink: Array
    row: Array  # ln θ′ + θ′ + turning·θ − ln(gap)
    margin: Array  # gap/θ′, or 1 without a limb


class FieldView:
    """The stretched sky of a source at `place` in the field's frame, so that d = |place|.

    `front` is R, or inf if it does not limit the halo. `turning` is for beamed emission, which changes with the true
    direction as well.
    """

    def __init__(self, field: MeanField, place: Array, front: float = np.inf, turning: bool = False) -> None:
        self.field = field
        source = field.stretch @ place
        self.true_distance = float(np.linalg.norm(place))
        self.distance = float(np.linalg.norm(source))

        # The stretched frame has z toward the source, and x toward the field's nearer end.
        side = np.cross(source, field.direction)
        axes = np.stack([np.cross(side, source), side, source])
        self.axes = axes / np.linalg.norm(axes, axis=1, keepdims=True)
        self.matrix = self.axes @ field.stretch  # M
        self._inverse = np.linalg.inv(self.matrix)
        self._across, _, self._along = self.axes @ field.direction  # the field's parts along the stretched x and z

        self.has_limb = self.true_distance + front < self.distance  # the observer is outside the front
        limb = float(np.arccos((self.true_distance + front) / self.distance)) if self.has_limb else -1.0
        # These five numbers are all that the compiled loops need of the view.
        self._shape = (float(self._across), float(self._along), field.ratio, float(turning), limb)

    @property
    def axis_ratio(self) -> float:
        """The width of the halo's middle on the sky, over its length."""
        return self.true_distance / self.distance

    def stretched(self, angles: Array, azimuths: Values) -> Points:
        """Return the directions at true angles from the frame's z and azimuths from its x, which broadcast."""
        sine = np.sin(angles)
        true = sine * np.cos(azimuths), sine * np.sin(azimuths), np.cos(angles)
        x, y, z = (row[0] * true[0] + row[1] * true[1] + row[2] * true[2] for row in self.matrix)
        squared_off_axis = x * x + y * y
        angle = np.arctan2(np.sqrt(squared_off_axis), z).clip(1e-30)
        shrink = 1 / np.sqrt(squared_off_axis + z * z)
        row, margin = view_kernels.row_variable(angle, angles, x * shrink, y * shrink, z * shrink, self._shape)
        return Points(angle, np.arctan2(y, x), shrink, row, margin)

    def at_rows(self, rows: Array, azimuths: Array) -> tuple[Array, Array, Array]:
        """Return θ′, the true angle and the margin, at values of the row variable and of φ′."""
        out = np.empty((3, rows.size))
        view_kernels.invert_rows(rows, azimuths, self._inverse, self._shape, out)
        return out[0], out[1], out[2]

    def lines(self, angles: Array, azimuths: Array) -> FieldLines:
        """Return the lines at θ′ and φ′. Their `impact` is d′ sin θ′, and they come `closest` after d′ cos θ′."""
        sine = np.sin(angles)
        cosine = np.cos(angles)
        # Find the field's parts along the unit vectors p and u of `FieldLines`, and across both.
        toward_the_line = self._across * np.cos(azimuths)
        outward = toward_the_line * cosine - self._along * sine
        forward = -toward_the_line * sine - self._along * cosine
        aside = self._across * np.sin(azimuths)
        sign = np.where(forward < 0, -1, 1)
        true_across = np.sqrt(self.field.ratio) * np.hypot(outward, aside)
        shrink = np.hypot(forward, true_across)
        closest = self.distance * cosine
        return FieldLines(
            impact=self.distance * sine,
            closest=closest,
            sag=self.true_distance - shrink * closest,  # how much nearer to us the closest approach is than the source
            shrink=shrink,
            slack=(1 - self.field.ratio) * (outward**2 + aside**2),  # 1 − shrink², with all its digits
            outward=sign * outward,
            forward=sign * forward,
            aside=aside,
            pitch_cosine=sign * forward / shrink,
            pitch_sine=true_across / shrink,
        )
