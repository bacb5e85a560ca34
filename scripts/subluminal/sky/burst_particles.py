"""The particles of a burst at the points of lines of sight. Units are pc, yr and GeV.

A particle's *label* x is the energy from which steady losses bring it to its energy E in the flight time τ. Particles
are followed by label, so that the ends of their spectrum stay sharp. At the radius r, those in the range dx have

    density = Q·W(x, τ)·dx·ρ,  with the propagator  ρ = l⁻³·norm(cτ/l)·shape(cτ/l, r/cτ).

Q is the burst's amount, and W its spectrum in x. l = 3D̄/c is the mean free path for the mean diffusion coefficient D̄
of their past. The transport model gives the norm and the shape.

All but the shape depends on x and τ alone. So three *channels* are cubic splines in ln τ: the place of E on a grid,
ln(1/l), and ln(density/shape). A compiled loop multiplies by the shape; in a medium that is not uniform, the density's
own propagator gives ρ. The particles that never scattered lie on the light *front* r = cτ, and are counted apart.
"""

from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline

from subluminal.constants import LIGHT_SPEED
from subluminal.halo.density import OneZone
from subluminal.numerics.arrays import Array
from subluminal.sky import kernels
from subluminal.sky.emissivity import Emissivity
from subluminal.sky.energies import label_nodes, span
from subluminal.sky.scene import Scene
from subluminal.transport.shapes import shape_address

_LOG_TIME_STEP = 0.25
_SHINING_UP_TO = 1e3  # times the `Span.busiest` energy; particles above it are too few to set the halo's size


class MeanFreePaths(NamedTuple):
    """The range of l among the particles that shine."""

    shortest: float
    longest: float


class Particles(NamedTuple):
    """Amounts[point, label], and the places of their energies on the grid of an `Emissivity`."""

    amounts: Array
    places: Array


class BurstParticles:
    """The particles of a burst seen `age` years ago. A point is given by the way cτ that they have `flown` there.

    They have no structure finer than `finest`.
    """

    def __init__(self, scene: Scene, emissivity: Emissivity, age: float) -> None:
        self._scene = scene
        self._density = scene.density.round
        halo = scene.halo
        model = scene.density.model
        front = LIGHT_SPEED * age
        self._step = min(_LOG_TIME_STEP, halo.green.log_time_step) / scene.resolution
        first, last = np.log([model.light_front.shortest_flight, 1 + scene.distance / front]) / self._step
        flown = front * np.exp(self._step * np.arange(np.ceil(first), last + 3))
        self._shortest_flight = flown[0]

        labels, widths = label_nodes(scene.emitters, age, halo.green.lowest_label)
        energy, cohort = halo.green.followed(labels, flown[:, None] / LIGHT_SPEED, span(scene.emitters).lowest)
        per_path = halo.scattering_rate(energy) / cohort.diffusion_ratio / LIGHT_SPEED  # 1/l
        self._first_scatterings = flown[0] * per_path[0, :1]
        injected = halo.burst_amount * widths
        self._has_particles = injected.any()
        log_amount = np.broadcast_to(np.log(injected.clip(1e-300)) + cohort.log_amount, energy.shape)
        log_weight = log_amount + 3 * np.log(per_path) + model.log_norm(flown[:, None] * per_path)
        channels = np.stack([emissivity.place(energy), np.log(per_path), log_weight], axis=1)
        self._log_amounts = CubicSpline(np.arange(flown.size), log_amount)
        self._spline = CubicSpline(np.arange(flown.size), channels)
        self._cubics = np.ascontiguousarray(self._spline.c.transpose(1, 2, 0, 3))

        # The range of l, with the medium's factor on D, and the finest scale tell where a line needs nodes.
        shines = labels <= max(_SHINING_UP_TO * span(scene.emitters).busiest, labels[0])
        paths = 1 / per_path[flown >= front / 2][:, shines]
        kinks = scene.edges
        medium = self._density.medium
        ratios_in_reach = medium.ratio(np.nextafter(np.append(medium.radii, flown[-1]).clip(0, flown[-1]), 0))
        self.paths = MeanFreePaths(ratios_in_reach.min() * paths.min(), ratios_in_reach.max() * paths.max())
        self.finest = float(kinks.min(initial=min(front, np.sqrt(front * self.paths.shortest))))

    def _spline_steps(self, flown: Array) -> Array:
        return np.log(np.maximum(flown / self._shortest_flight, 1)) / self._step

    def _cooled(self, flown: Array) -> tuple[Particles, Array]:
        """Return all particles of each label, wherever they are, and their mean scattering rate per year."""
        steps = self._spline_steps(flown)
        places, log_per_path, _ = self._spline(steps).transpose(1, 0, 2)
        amounts = np.exp(self._log_amounts(steps)) * self._has_particles
        return Particles(amounts, places), LIGHT_SPEED * np.exp(log_per_path)

    def inside(self, flown: Array, xi_squared: Array, gaps: Array, weights: Array) -> Particles:
        """Return the weights times the density at ξ² = (r/cτ)². `gaps` is 1 − ξ², with all its digits."""
        if not isinstance(self._density, OneZone):
            (amounts, places), rates = self._cooled(flown)
            r = flown * np.sqrt(xi_squared)
            density = self._density.propagator_on_lines(r, flown / LIGHT_SPEED, rates, self._scene.resolution)
            return Particles(density * amounts * weights[:, None], places)

        # Before the splines start nothing has cooled, and only the norm still changes, as τ^(−3/2) for the Gaussian.
        model = self._density.model
        early = np.minimum(flown / self._shortest_flight, 1) * self._first_scatterings
        weights = (
            weights * np.exp(model.log_norm(early) - model.log_norm(self._first_scatterings)) * self._has_particles
        )
        found = Particles(*np.empty((2, flown.size, self._cubics.shape[-1])))
        with shape_address(model) as shape:
            points = self._spline_steps(flown), flown, xi_squared, gaps, weights
            kernels.weigh_burst(shape, model.coefficients, self._cubics, *points, *found)
        return found

    def on_front(self, flown: Array) -> Particles | None:
        """Return the number of those that have never scattered, if the model has any."""
        time = self._density.model.straight_flight_time(flown[:, None] / LIGHT_SPEED)
        if time is None:
            return None
        (amounts, places), rates = self._cooled(flown)
        return Particles(amounts * self._density.model.front(self._density.front_depth(rates, time)), places)
