"""The trail of a pulsar that moves across the line of sight, far slower than light. Angles in radians.

Electrons of age τ are centred where the pulsar was τ ago. Those that are old enough to be left behind have diffused, so
the change that motion makes is that of a sum of Gaussians. What a model has beyond them is young, and moves along.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from subluminal.constants import LIGHT_SPEED
from subluminal.numerics.arrays import Array
from subluminal.numerics.quadrature import composite_gauss, subdivide
from subluminal.sky import trail_kernels as kernels
from subluminal.sky.emissivity import photon_rates_at
from subluminal.sky.energies import label_nodes, span
from subluminal.sky.scene import Scene

_LOG_STEP = 0.3  # of the tables
_PANEL, _WIDTHS_PER_PANEL, _ORDER = 0.7, 3.0, 4  # in ln τ, and in σ along the trail
_ONSET_RATIO = 2.5  # of the times after the start, over which L falls as a power
_YOUNGEST = 1e-7  # of the age
_SHINING_E_FOLDS = 4.0  # the lowest electrons within so many set the narrowest cloud
_BLUR_OF_HALO, _MOST_BLUR, _BLUR_OF_TRAIL = 0.01, 1e-4, 1 / 1000  # no cloud is narrower; the last bounds the panels
_AGES_AT_ONCE = 16  # bounds the memory
_NUMERICAL_SHARE = 0.003  # the tolerance of a sky's integrals; a model that is above the Gaussians by less may not be
# The young excess fades only where motion leaves less than about 1/16 of the Gaussians.
# `python -m tests.calibration motion` fits that.
_YOUNG_PERSISTENCE = 16


def share_left(at_rest: Array, moving: Array) -> Array:
    """How much of the Gaussians' emission motion leaves, up to 1."""
    return np.divide(moving, at_rest, out=np.ones_like(moving), where=at_rest > moving)


def with_motion(at_rest: Array, gaussians_at_rest: Array, moving: Array) -> Array:
    """A model's emission, from its own at rest and the Gaussians' at rest and in motion. It is never negative."""
    excess, left = at_rest - gaussians_at_rest, share_left(gaussians_at_rest, moving)
    young = np.maximum(excess - _NUMERICAL_SHARE * gaussians_at_rest, 0)
    return np.maximum(moving + (excess - young) * left + young * (1 - (1 - left) ** _YOUNG_PERSISTENCE), 0)


class Trail(NamedTuple):
    """`intensities[age, angle, photon]` around each age's own centre, which lies `shifts` behind the pulsar.

    `at_rest[angle, photon]` is their sum without motion. Units are those of `Sky`.
    """

    intensities: Array
    at_rest: Array
    first: float
    step: float
    shifts: Array
    widths: Array
    position_angle: float

    def mapped(self, linear: Callable[[Array], Array]) -> "Trail":
        """With a linear map applied to values[photon, n], such as a sum over bins."""
        moving, at_rest = (
            np.maximum(linear(part.reshape(-1, part.shape[-1]).T).T, 0).reshape(*part.shape[:-1], -1)
            for part in self[:2]
        )
        return self._replace(intensities=moving, at_rest=at_rest)

    @property
    def breakpoints(self) -> Array:
        """Angles between which the ring means are smooth, where that takes more than steps in ln θ."""
        narrow = self.widths < self.shifts / 2
        past_the_end = self.shifts[-1] + self.widths[-1] * np.array([0, 1.5, 3, 6])
        return np.append(self.shifts[narrow][::_ORDER], past_the_end if narrow.any() else []).clip(0, np.pi)

    def _sum(self, kernel: Callable[..., None], tables: Array, *arguments: Array) -> Array:
        out = np.zeros((arguments[-1].size, tables.shape[2]))
        logs = np.ascontiguousarray(np.log(np.maximum(tables, 1e-300)))
        kernel(logs, self.first, 1 / self.step, *(np.ravel(one).astype(float) for one in arguments), out)
        return out.T

    def resting(self, angles: Array) -> Array:
        """The Gaussians at rest, shaped (photon, point)."""
        return self._sum(kernels.add_at_points, self.at_rest[None], np.zeros(1), angles, 0 * angles)

    def moving(self, angles: Array, position_angles: Array) -> Array:
        """The Gaussians in motion, likewise."""
        azimuths = position_angles - self.position_angle
        return self._sum(kernels.add_at_points, self.intensities, self.shifts, angles, azimuths)

    def ring_means(self, angles: Array) -> Array:
        """Their mean over position angles."""
        return self._sum(kernels.add_ring_means, self.intensities, self.shifts, self.widths, angles)

    def scale(self, angles: Array, position_angles: Array) -> Array:
        """The angle over which they change at each point: that to the track, or the width of the clouds there."""
        place = angles * np.exp(1j * (position_angles - self.position_angle))
        along = np.clip(place.real, 0, self.shifts[-1])
        return np.maximum(np.abs(place - along), np.interp(along, self.shifts, self.widths))


def _ages(scene: Scene, speed: float, slowest: float, blur: float) -> tuple[Array, Array]:
    """Nodes and weights in yr, for clouds of σ² = 2·slowest·τ + blur² or more."""
    history = scene.halo.history
    age = history.switched_ago[0]
    youngest = np.clip(blur**2 / (20 * slowest), _YOUNGEST * age, 1e-3 * age)
    onset, kinks = (
        history.age - history.onset(_ONSET_RATIO),
        history.age - history.breakpoints(scene.emitters.tolerance),
    )
    edges = np.union1d(
        youngest, np.concatenate([history.switched_ago, onset[onset > age / 2], kinks]).clip(youngest, age)
    )
    finer = scene.resolution**0.5
    edges = np.exp(subdivide(np.log(edges), np.ceil(np.diff(np.log(edges)) / _PANEL * finer).astype(int)))
    in_widths = speed * np.diff(edges) / np.sqrt(2 * slowest * edges[:-1] + blur**2)
    edges = subdivide(edges, np.ceil(in_widths / _WIDTHS_PER_PANEL * finer).astype(int))
    nodes, weights = composite_gauss(np.append(0, edges), _ORDER)
    return nodes.ravel(), weights.ravel()


def _lowest_shining(scene: Scene) -> float:
    return scene.process.energies_that_matter(scene.photon_energies.min(), _SHINING_E_FOLDS)[0]


def slowest_diffusion(scene: Scene) -> float:
    """D in pc²/yr, of the lowest particles that shine."""
    halo = scene.halo
    energy = np.clip(_lowest_shining(scene), halo.spectrum.min_energy, halo.spectrum.top)
    return LIGHT_SPEED**2 / 3 / float(halo.scattering_rate(energy))


def blur_of(scene: Scene, speed: float) -> float:
    """The width in pc of a trail's narrowest cloud."""
    halo, highest = scene.halo, max(scene.photon_energies.max(), _lowest_shining(scene))
    lifetime = min(halo.age, float(halo.losses.cooling_time(min(highest, halo.spectrum.top))))
    blur = min(_BLUR_OF_HALO * np.sqrt(2 * slowest_diffusion(scene) * lifetime), _MOST_BLUR * scene.distance)
    return float(max(blur, _BLUR_OF_TRAIL * min(speed * halo.age, scene.distance)))


def trail_of(scene: Scene, speed: float, heading: float, least_blur: float = 0.0) -> Trail:
    """Of continuous injection by a source at `speed` pc/yr, with no structure finer than the angle `least_blur`."""
    return blurred_trail(scene, speed, heading, max(blur_of(scene, speed), least_blur * scene.distance))


def blurred_trail(scene: Scene, speed: float, heading: float, blur: float, receding: float = 0.0) -> Trail:
    """Likewise, with every cloud widened by `blur` pc. The source may also be `receding`, in pc/yr."""
    halo, distance, photon, slowest = scene.halo, scene.distance, scene.photon_energies, slowest_diffusion(scene)
    ages, durations = _ages(scene, float(np.hypot(speed, receding)), slowest, blur)
    distances = np.hypot(distance - receding * ages, speed * ages)

    step, last = _LOG_STEP / scene.resolution**0.5, -np.log(kernels.POLE - 1)
    count = max(int((last - 2 * np.log(blur / max(distances[-1], distance) / 30)) / step), 8)
    logits = last - step * np.arange(count)[::-1]
    haversines = np.minimum(kernels.POLE / (1 + np.exp(-logits)), 1)

    labels, widths_in_label = label_nodes(scene.emitters, 0.0, halo.green.lowest_label)
    injected = halo.injection_rate * halo.history.luminosity(halo.age - ages) * durations / (4 * np.pi)
    opacity = np.zeros(photon.size) if scene.opacity is None else scene.opacity
    moving, at_rest = np.empty((ages.size, count, photon.size)), np.zeros((count, photon.size))
    for part in np.array_split(np.arange(ages.size), -(-ages.size // _AGES_AT_ONCE)):
        time = ages[part, None]
        energy, cohort = halo.green.followed(labels, time, span(scene.emitters).lowest)
        rate = halo.scattering_rate(energy) / cohort.diffusion_ratio
        amount = widths_in_label * np.exp(cohort.log_amount)
        electrons = injected[part, None] * amount * scene.density.model.light_front.diffused_share(rate * time)
        photons = photon_rates_at(scene.emitters, energy) * electrons[..., None]
        spreads, columns = LIGHT_SPEED**2 / 3 * time / rate + blur**2 / 2, np.empty((*energy.shape, count))
        kernels.fill_columns(distances[part], spreads, haversines, columns)
        moving[part] = columns.swapaxes(1, 2) @ photons * np.exp(-opacity * distances[part, None, None])
        kernels.fill_columns(np.full(part.size, distance), spreads, haversines, columns)
        at_rest += columns.reshape(-1, count).T @ photons.reshape(-1, photon.size) * np.exp(-opacity * distance)
    shifts, widths = np.arctan2(speed * ages, distance - receding * ages), np.sqrt(2 * slowest * ages + blur**2)
    return Trail(moving, at_rest, float(logits[0]), step, shifts, widths / distances, heading + np.pi)
