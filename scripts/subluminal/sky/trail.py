"""The trail of a pulsar that moves across the line of sight at v ≪ c. Lengths are in pc and angles in radians.

Particles of age τ are centred where the pulsar was τ ago. Those that are old enough to be left behind have diffused, so
each age and energy is a Gaussian cloud with σ² = 2D̄τ. The clouds' intensity, per GeV, pc², year and sr, is

    G = 1/(4π) ∫dτ q₀·L(age − τ) ∫dx W(x, τ)·f·P(E, E_γ)·∫ρ dz·e^(−κd).

q₀·L is the rate of injection. W is the number of particles per *label* x, the energy from which steady losses bring
them to E in the time τ. D̄ is their mean diffusion coefficient, and f the share of them that has diffused, which is
below 1 only in the first few scatterings. P is the photon rate of one, ∫ρ dz the column through its cloud, d that
cloud's distance, and κ the opacity.

A `Trail` holds G both with motion and at rest. What a transport model has beyond the Gaussians is young and moves
along, so `with_motion` adds it back.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from subluminal.constants import LIGHT_SPEED
from subluminal.numerics.arrays import Array
from subluminal.numerics.log_interpolation import LogInterpolation
from subluminal.numerics.quadrature import composite_gauss, subdivide
from subluminal.sky import trail_kernels as kernels
from subluminal.sky.emissivity import photon_rates_at
from subluminal.sky.energies import label_nodes, span
from subluminal.sky.scene import Scene

# The integral over the age τ, at a resolution of 1.
_AGES_PER_PANEL = 4
_PANEL_IN_LOG_AGE = 0.7
_PANEL_IN_WIDTHS = 3.0  # how many σ the pulsar may move in one panel, so that the clouds overlap
_ONSET_RATIO = 2.5  # between breakpoints after the start, where L falls as a power of time
_YOUNGEST = (1e-7, 1e-3)  # the range of the first panel's end, as shares of the age
_AGES_AT_ONCE = 16  # bounds the memory

# The table of a cloud over the angle from its centre.
_TABLE_STEP = 0.3  # in ln[h/(POLE − h)], with the haversine h = sin²(ψ/2) of that angle ψ
_INNERMOST_ANGLE = 1 / 30  # of the narrowest cloud's width; it is flat further in
_FEWEST_ANGLES = 8

# The rings between which the sum of all clouds is interpolated, at a resolution of 1.
_RING_STEP = 0.25  # in ln θ + θ
_RING_STEP_IN_SCALES = 0.6  # in units of `Trail.scale` along the track, where that is the shorter step
_TRIAL_RINGS = 400  # on which those two steps are added up

# Every cloud is widened by a blur, since the youngest would be points.
_BLUR_OF_HALO = 0.01  # of the halo's size
_MOST_BLUR = 1e-4  # of the distance
_LEAST_BLUR = 1e-3  # of the trail's length; this bounds the number of ages
_SHINING_E_FOLDS = 4.0  # particles whose P is within so many e-folds of its peak set the narrowest cloud

# A model's excess over the Gaussians.
_NUMERICAL_EXCESS = 0.003  # of the Gaussians; so much may be the error of the integrals, and not young particles
_YOUNG_PERSISTENCE = 16  # the power n in `with_motion`; `python -m tests.calibration motion` fits it


def share_left(at_rest: Array, moving: Array) -> Array:
    """Return s = min(G_moving/G_rest, 1), the share of the Gaussians' emission that motion leaves at a place."""
    return np.divide(moving, at_rest, out=np.ones(moving.shape), where=at_rest > moving)


def with_motion(at_rest: Array, gaussians_at_rest: Array, moving: Array) -> Array:
    """Return a model's intensity with motion, from its own at rest and the Gaussians' at rest and in motion.

    I = G_moving + old·s + young·[1 − (1 − s)ⁿ], where young + old is the model's excess over the Gaussians at rest,
    and s is the `share_left`. So the young excess stays until motion leaves less than about 1/n of the Gaussians.
    """
    excess = at_rest - gaussians_at_rest
    young = np.maximum(excess - _NUMERICAL_EXCESS * gaussians_at_rest, 0)
    old = excess - young
    s = share_left(gaussians_at_rest, moving)
    return np.maximum(moving + old * s + young * (1 - (1 - s) ** _YOUNG_PERSISTENCE), 0)


def _log(intensities: Array) -> Array:
    return np.ascontiguousarray(np.log(np.maximum(intensities, 1e-300)))


def _flat(angles: Array) -> Array:
    return np.ravel(angles).astype(float)


class Trail(NamedTuple):
    """The Gaussian clouds of all ages, in tables over the angle from each cloud's centre."""

    intensities: Array  # [age, angle, photon]
    at_rest: Array  # [angle, photon]: the sum over the ages, had the pulsar not moved
    first: float  # the tables' first value of ln[h/(POLE − h)]
    step: float  # and its step
    shifts: Array  # the angle by which each age's centre lies behind the pulsar
    widths: Array  # the angle σ of each age's narrowest cloud
    position_angle: float  # toward which the trail points

    def mapped(self, linear: Callable[[Array], Array]) -> "Trail":
        """Return the trail after a linear map of values[photon, n], such as a sum over bins of energy."""

        def apply(table: Array) -> Array:
            by_photon = table.reshape(-1, table.shape[-1]).T
            return np.maximum(linear(by_photon).T, 0).reshape(*table.shape[:-1], -1)

        return self._replace(intensities=apply(self.intensities), at_rest=apply(self.at_rest))

    @property
    def breakpoints(self) -> Array:
        """The angles between which the ring means are smooth: along the narrow part of the trail, and past its end."""
        narrow = self.widths < self.shifts / 2
        if not narrow.any():
            return np.empty(0)
        past_the_end = self.shifts[-1] + self.widths[-1] * np.array([0, 1.5, 3, 6])
        return np.append(self.shifts[narrow][::_AGES_PER_PANEL], past_the_end).clip(0, np.pi)

    def _at_points(self, tables: Array, shifts: Array, angles: Array, azimuths: Array) -> Array:
        out = np.zeros((angles.size, tables.shape[2]))
        kernels.add_at_points(_log(tables), self.first, self.step, shifts, _flat(angles), _flat(azimuths), out)
        return out.T

    def resting(self, angles: Array) -> Array:
        """Return G_rest[photon, point]."""
        return self._at_points(self.at_rest[None], np.zeros(1), angles, np.zeros(angles.size))

    def moving(self, angles: Array, position_angles: Array) -> Array:
        """Return G_moving[photon, point]."""
        return self._at_points(self.intensities, self.shifts, angles, position_angles - self.position_angle)

    def _ring_variable(self, angles: Array) -> Array:
        """Return ln(θ + σ) + θ with the least width σ of a cloud, within which the trail is flat."""
        return np.log(angles + self.widths[0]) + angles

    def _rings(self, fineness: float) -> Array:
        """Return ascending angles from 0 to π, between which ln G_moving is smooth at every position angle."""
        trial = self.widths[0] * np.expm1(np.linspace(0, np.log1p(np.pi / self.widths[0]), _TRIAL_RINGS))
        along_track = self.scale((trial[1:] + trial[:-1]) / 2, np.array(self.position_angle))
        steps = np.hypot(
            np.diff(self._ring_variable(trial)) / _RING_STEP, np.diff(trial) / along_track / _RING_STEP_IN_SCALES
        )
        steps_so_far = np.append(0, np.cumsum(steps)) * fineness
        return np.interp(np.linspace(0, steps_so_far[-1], int(steps_so_far[-1]) + 2), steps_so_far, trial)

    def on_rings(self, angles: Array, azimuths: Array, fineness: float) -> Array:
        """Return G_moving[photon, angle, azimuth], at azimuths from the trail.

        Each point is a sum over all ages. So if there are many angles, ln G is interpolated between fewer rings.
        """

        def summed(rings: Array) -> Array:
            points = np.repeat(rings, azimuths.size), np.tile(azimuths, rings.size)
            return self._at_points(self.intensities, self.shifts, *points).reshape(-1, rings.size, azimuths.size)

        rings = self._rings(fineness)
        between = LogInterpolation(self._ring_variable(rings), self._ring_variable(angles))
        return between(summed(rings[between.needed])) if between.needed.size < angles.size else summed(angles)

    def ring_means(self, angles: Array) -> Array:
        """Return the mean of G_moving over all position angles, as [photon, angle]."""
        out = np.zeros((angles.size, self.intensities.shape[2]))
        logs = _log(self.intensities)
        kernels.add_ring_means(logs, self.first, self.step, self.shifts, self.widths, _flat(angles), out)
        return out.T

    def scale(self, angles: Array, position_angles: Array) -> Array:
        """Return the angle over which G changes at each point: that to the track, or the width of the clouds there."""
        point = angles * np.exp(1j * (position_angles - self.position_angle))
        nearest_on_track = np.clip(point.real, 0, self.shifts[-1])
        return np.maximum(np.abs(point - nearest_on_track), np.interp(nearest_on_track, self.shifts, self.widths))


def _lowest_shining(scene: Scene) -> float:
    """Return the lowest energy in GeV of the particles that make many of the photons."""
    return scene.process.energies_that_matter(scene.photon_energies.min(), _SHINING_E_FOLDS)[0]


def slowest_diffusion(scene: Scene) -> float:
    """Return D = c²/3λ in pc²/yr, of the lowest particles that shine."""
    halo = scene.halo
    energy = np.clip(_lowest_shining(scene), halo.spectrum.min_energy, halo.spectrum.top)
    return LIGHT_SPEED**2 / 3 / float(halo.scattering_rate(energy))


def blur_of(scene: Scene, speed: float) -> float:
    """Return the width in pc by which every cloud is widened, for a pulsar at `speed` pc/yr."""
    halo = scene.halo
    energy = min(max(scene.photon_energies.max(), _lowest_shining(scene)), halo.spectrum.top)
    lifetime = min(halo.age, float(halo.losses.cooling_time(energy)))
    halo_size = np.sqrt(2 * slowest_diffusion(scene) * lifetime)
    trail_length = min(speed * halo.age, scene.distance)
    blur = min(_BLUR_OF_HALO * halo_size, _MOST_BLUR * scene.distance)
    return float(max(blur, _LEAST_BLUR * trail_length))


def _least_width(diffusion: float, ages: Array, blur: float) -> Array:
    """Return σ = √(2Dτ + blur²) in pc."""
    return np.sqrt(2 * diffusion * ages + blur**2)


def _age_nodes(scene: Scene, speed: float, diffusion: float, blur: float) -> tuple[Array, Array]:
    """Return the ages τ and their weights dτ in yr, for clouds that diffuse at least that fast."""
    history = scene.halo.history
    oldest = history.switched_ago[0]
    # Younger clouds than this have hardly outgrown the blur.
    youngest = np.clip(blur**2 / (20 * diffusion), _YOUNGEST[0] * oldest, _YOUNGEST[1] * oldest)
    onset = history.age - history.onset(_ONSET_RATIO)
    kinks = history.age - history.breakpoints(scene.emitters.tolerance)
    changes = np.concatenate([history.switched_ago, onset[onset > oldest / 2], kinks])
    log_edges = np.log(np.union1d(youngest, changes.clip(youngest, oldest)))

    fineness = scene.resolution**0.5
    edges = np.exp(subdivide(log_edges, np.ceil(np.diff(log_edges) / _PANEL_IN_LOG_AGE * fineness).astype(int)))
    widths_moved = speed * np.diff(edges) / _least_width(diffusion, edges[:-1], blur)
    edges = subdivide(edges, np.ceil(widths_moved / _PANEL_IN_WIDTHS * fineness).astype(int))
    ages, weights = composite_gauss(np.append(0, edges), _AGES_PER_PANEL)
    return ages.ravel(), weights.ravel()


def _table_angles(narrowest: float, step: float) -> tuple[float, Array]:
    """Return the first value of the tables' variable, and the haversines from inside the narrowest cloud up to 1."""
    last = -np.log(kernels.POLE - 1)
    count = max(int((last - 2 * np.log(_INNERMOST_ANGLE * narrowest)) / step), _FEWEST_ANGLES)
    variable = last - step * np.arange(count)[::-1]
    return float(variable[0]), np.minimum(kernels.POLE / (1 + np.exp(-variable)), 1)


def _clouds(scene: Scene, ages: Array, durations: Array) -> tuple[Array, Array]:
    """Return D̄τ[age, label] in pc², and the photons[age, label, photon] per GeV, year and sr of each cloud."""
    halo = scene.halo
    time = ages[:, None]
    labels, label_weights = label_nodes(scene.emitters, 0.0, halo.green.lowest_label)
    energy, cohort = halo.green.followed(labels, time, span(scene.emitters).lowest)
    mean_rate = halo.scattering_rate(energy) / cohort.diffusion_ratio  # c²/3D̄
    injected = halo.injection_rate * halo.history.luminosity(halo.age - ages) * durations
    diffused_share = scene.density.model.light_front.diffused_share(mean_rate * time)
    particles = injected[:, None] * np.exp(cohort.log_amount) * label_weights * diffused_share
    photons = photon_rates_at(scene.emitters, energy) * (particles / (4 * np.pi))[..., None]
    return LIGHT_SPEED**2 / 3 * time / mean_rate, photons


def trail_of(scene: Scene, speed: float, heading: float, least_blur: float = 0.0) -> Trail:
    """Return the trail of a source at `speed` pc/yr, with no structure finer than the angle `least_blur`."""
    return blurred_trail(scene, speed, heading, max(blur_of(scene, speed), least_blur * scene.distance))


def blurred_trail(scene: Scene, speed: float, heading: float, blur: float, receding: float = 0.0) -> Trail:
    """Return the trail with every cloud widened by `blur` pc.

    The source moves at `speed` toward the position angle `heading`, and away from us at `receding`, both in pc/yr.
    """
    diffusion = slowest_diffusion(scene)
    ages, durations = _age_nodes(scene, float(np.hypot(speed, receding)), diffusion, blur)
    behind = speed * ages
    depth = scene.distance - receding * ages
    distances = np.hypot(depth, behind)

    step = _TABLE_STEP / scene.resolution**0.5
    first, haversines = _table_angles(blur / max(distances[-1], scene.distance), step)
    photon_count = scene.photon_energies.size
    opacity = np.zeros(photon_count) if scene.opacity is None else scene.opacity
    moving = np.empty((ages.size, haversines.size, photon_count))
    at_rest = np.zeros((haversines.size, photon_count))
    for group in np.array_split(np.arange(ages.size), int(np.ceil(ages.size / _AGES_AT_ONCE))):
        spreads, photons = _clouds(scene, ages[group], durations[group])
        spreads += blur**2 / 2
        columns = np.empty((group.size, haversines.size, spreads.shape[1]))
        kernels.fill_columns(distances[group], spreads, haversines, columns)
        moving[group] = columns @ photons
        kernels.fill_columns(np.full(group.size, scene.distance), spreads, haversines, columns)
        at_rest += (columns @ photons).sum(axis=0)
    return Trail(
        intensities=moving * np.exp(-opacity * distances[:, None, None]),
        at_rest=at_rest * np.exp(-opacity * scene.distance),
        first=first,
        step=step,
        shifts=np.arctan2(behind, depth),
        widths=_least_width(diffusion, ages, blur) / distances,
        position_angle=heading + np.pi,
    )
