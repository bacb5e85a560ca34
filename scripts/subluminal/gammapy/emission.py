"""What the gammapy models ask of the physics. Values are by config key, in its fixed unit; energies are in GeV."""

from functools import partial
from operator import itemgetter
from typing import Any

import numpy as np
import yaml

from subluminal.config.building import build_halo
from subluminal.config.fit import kind_of_free_key
from subluminal.config.model import Config
from subluminal.config.slices import Slice, slice_of
from subluminal.config.stages import Stage
from subluminal.config.surroundings import MOTION, check_point
from subluminal.gammapy.sky import at_angles, binned_sky, binned_trail, total_flux
from subluminal.numerics.arrays import Array
from subluminal.results.diagnostics import Diagnostic, bright_enough
from subluminal.results.emission_diagnostics import neglected_physics
from subluminal.sky.pixels import Pixels
from subluminal.sky.radial_profile import RadialProfile
from subluminal.sky.trail import Trail, with_motion

Values = dict[str, float]


def photon_slice(config: Config) -> Slice:
    """The part of a config that the photons depend on."""
    return slice_of(config, Stage.SKY)


class Emission:
    """The photons of a config's continuous injection, by one transport model, at other values of its keys.

    A bin whose ends are equal stands for the value per GeV at that energy.
    """

    def __init__(self, config: Config, model: str) -> None:
        self.config, self.model, self._fixed = config, model, photon_slice(config).fixed
        check_point(self._fixed, model)
        self.kinds: dict[str, Any] = {
            key: kind for key, value in self._fixed.items() if value is not None and (kind := kind_of_free_key(key))
        }
        self.values: Values = {key: self._fixed[key] for key in self.kinds}

    def described(self) -> dict[str, Any]:
        """As plain data, from which it can be made again."""
        return {"model": self.model, "config": yaml.safe_load(photon_slice(self.config).as_yaml())}

    def differs_only_in_values(self, other: "Emission") -> bool:
        """Whether the two are the same once their `values` are."""
        return self.model == other.model and self._fixed | other.values == other._fixed

    def flux(self, values: Values, lows: Array, highs: Array) -> Array:
        """Of each bin from all directions, per cm² and s."""
        return build_halo(self._settings(values)).injection_rate * total_flux(self._round(values, lows, highs))

    def diagnostics(self, values: Values, energies: Array, flux: Array) -> list[Diagnostic]:
        """Of what the config leaves out, at the energies where that `flux` is worth having."""
        bright = energies[bright_enough(flux, energies, profiles=False)]
        return neglected_physics(self._settings(values), "the emission", bright)

    def shares_in_pixels(self, values: Values, lows: Array, highs: Array, pixels: Pixels) -> Array:
        """Of the `flux`, as [bin, y, x], with the point source."""
        sky, trail = self._at_rest_and_trail(values, lows, highs, pixels.blur)
        means = pixels.round_means(partial(at_angles, sky.intensity, sky), partial(at_angles, sky.within, sky))
        if trail:
            both = pixels.sampled_means(lambda *at: np.vstack([trail.resting(at[0]), trail.moving(*at)]), trail.scale)
            means = with_motion(means, *np.split(both, 2))
        return pixels.fluxes(means, sky.point) / self._totals(values, lows, highs)[:, None, None]

    def shares_per_solid_angle(self, values: Values, energies: Array, angles: Array, directions: Array) -> Array:
        """At points of one shape, by their angle from the pulsar and ICRS position angle in rad. No point source."""
        distinct, numbers = np.unique(energies, return_inverse=True)
        (sky, trail), result = self._at_rest_and_trail(values, distinct, distinct, 0.0), np.empty(angles.shape)
        for number, total in enumerate(self._totals(values, distinct, distinct)):
            chosen = numbers.reshape(angles.shape) == number
            intensity = at_angles(sky.intensity[number, None], sky, angles[chosen])
            if trail:
                one = trail.mapped(itemgetter([number]))
                intensity = with_motion(
                    intensity, one.resting(angles[chosen]), one.moving(angles[chosen], directions[chosen])
                )
            result[chosen] = intensity[0] / total
        return result

    def containment_radius(self, values: Values, energy: float, share: float) -> float:
        """The angle in rad around the pulsar with that share of the flux, but no less than the finest computed."""
        sky = self._round(values, np.array([energy]), np.array([energy]))
        within = (sky.within[0] + sky.point[0])[::-1]
        return float(np.interp(share * within[-1], within, sky.angles[::-1])) if within[-1] else float(sky.angles[-1])

    def _settings(self, values: Values) -> dict[str, Any]:
        """Values are held within their keys' ranges here: Minuit would map such wide limits onto a sine."""
        held = {key: min(max(value, self.kinds[key].lowest), self.kinds[key].most) for key, value in values.items()}
        check_point(settings := self._fixed | held, self.model)
        return settings

    def _round(self, values: Values, lows: Array, highs: Array) -> RadialProfile:
        return binned_sky(self._settings(values), self.model, lows, highs)

    def _totals(self, values: Values, lows: Array, highs: Array) -> Array:
        return np.maximum(total_flux(self._round(values, lows, highs)), 1e-300)

    def _at_rest_and_trail(
        self, values: Values, lows: Array, highs: Array, blur: float
    ) -> tuple[RadialProfile, Trail | None]:
        settings = self._settings(values)
        at_rest = binned_sky(settings | dict.fromkeys(MOTION, 0.0), self.model, lows, highs)
        return at_rest, binned_trail(settings, self.model, lows, highs, blur)
