"""What the gammapy models ask of the physics. Values are by config key, in its fixed unit; energies are in GeV."""

from functools import cached_property
from typing import Any

import numpy as np
import yaml

from subluminal.config.building import build_density, build_halo
from subluminal.config.fit import kind_of_free_key
from subluminal.config.model import Config
from subluminal.config.slices import AMPLITUDES, Slice, slice_of
from subluminal.config.stages import Stage
from subluminal.config.surroundings import check_point, with_possible_zones
from subluminal.gammapy.nodes import axis_of
from subluminal.gammapy.simulations import Simulations
from subluminal.gammapy.sky import APERTURES, binned_sky, enclosed_flux, sampled_energies, unbinned_sky
from subluminal.numerics.arrays import Array, spread_sample
from subluminal.results.diagnostics import Diagnostic, approximation_diagnostics, bright_enough
from subluminal.results.emission_diagnostics import neglected_physics
from subluminal.results.template import unfinished_diagnostics
from subluminal.sky.model import Sky
from subluminal.sky.pixels import Pixels
from subluminal.transport.registry import MODELS

Values = dict[str, float]
_NEAREST, _NOTHING = 1e-12, 1e-300  # the first in rad
_VALUES_AT_ONCE = 2_000_000  # bounds the memory
_CHECKED_ENERGIES, _CHECKED_APERTURES = 5, np.array([0.3, 1, 3, 10, 90])  # in deg; an estimate varies slowly


def photon_slice(config: Config) -> Slice:
    """The part of a config that the photons depend on."""
    return slice_of(config, Stage.SKY)


def _held(value: float, kind: Any) -> float:
    return value % kind.period if kind.period else min(max(value, kind.lowest), kind.most)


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

    @cached_property
    def factors(self) -> list[str]:
        """The keys that the flux is proportional to. The spin-down power is none if the config gives a rate."""

        def rate(changes: Values) -> float:
            return build_halo(self._fixed | changes).injection_rate

        given = (key for key in AMPLITUDES if key in self.values)
        return [key for key in given if rate({key: 2 * self.values[key]}) > 1.5 * rate({})]

    @cached_property
    def _simulations(self) -> Simulations | None:
        """Those around the config's values, unless the config or the model rules them out."""
        if not build_density(self._fixed, MODELS[self.model]).plan:
            return None
        axes = {key: axis_of(key, kind, self._fixed) for key, kind in self.kinds.items() if key not in AMPLITUDES}
        return Simulations(photon_slice(self.config).as_yaml(), self.model, self._fixed, axes)

    def described(self) -> dict[str, Any]:
        """As plain data, from which it can be made again."""
        return {"model": self.model, "config": yaml.safe_load(photon_slice(self.config).as_yaml())}

    def differs_only_in_values(self, other: "Emission") -> bool:
        """Whether the two are the same once their `values` are."""
        return self.model == other.model and self._fixed | other.values == other._fixed

    def flux(self, values: Values, lows: Array, highs: Array) -> Array:
        """Of each bin from all directions, per cm² and s."""
        return build_halo(self._settings(values)).injection_rate * self._enclosed(values, lows, highs)[:, -1]

    def diagnostics(self, values: Values, lows: Array, highs: Array, flux: Array) -> list[Diagnostic]:
        """Of what the config leaves out or a method approximates, in the bins where that `flux` is worth having."""
        settings, bright = self._settings(values), lows[bright_enough(flux, lows, profiles=False)]
        found = neglected_physics(settings, "the emission", bright)
        if not bright.size:
            return found
        few, apertures = np.unique(bright[spread_sample(bright, _CHECKED_ENERGIES)]), np.radians(_CHECKED_APERTURES)
        sky = unbinned_sky(settings, self.model, few)
        counted = bright_enough(sky.flux_within(apertures), few)
        grids = {"photon_energy": (few, "GeV"), "aperture": (_CHECKED_APERTURES, "deg")}
        errors = sky.model_errors(apertures) if self._simulations else sky.flux_errors(apertures)
        found += approximation_diagnostics("the flux", errors, counted, grids)
        energies = sampled_energies(lows, highs)
        if self._simulations and (mixture := self._simulations.around(settings, energies)):
            found += unfinished_diagnostics("the intensity", mixture.factors(), np.array(energies))
        return found

    def shares_in_pixels(self, values: Values, lows: Array, highs: Array, pixels: Pixels) -> Array:
        """Of the `flux`, as [bin, y, x], with the point source."""
        sky = self._sky(values, lows, highs, pixels.blur)
        totals = self._enclosed(values, lows, highs)[:, -1].clip(_NOTHING)
        return pixels.fluxes(sky.pixel_means(pixels), sky.point_source) / totals[:, None, None]

    def shares_per_solid_angle(self, values: Values, energies: Array, angles: Array, directions: Array) -> Array:
        """At points of one shape, by their angle from the pulsar and ICRS position angle in rad. No point source."""
        on_sky = np.isfinite(angles + directions)  # the corners of an all-sky map are not
        angles, directions = np.where(on_sky, angles, 1.0), np.where(on_sky, directions, 0.0)
        distinct, planes = np.unique(energies.ravel(), return_inverse=True)
        points, places = np.unique(angles.ravel().clip(_NEAREST) + 1j * directions.ravel(), return_inverse=True)
        sky, result = self._sky(values, distinct, distinct), np.empty(angles.size)
        for first in range(0, points.size, count := _VALUES_AT_ONCE // distinct.size + 1):
            group, chosen = points[first : first + count], (first <= places) & (places < first + count)
            result[chosen] = sky.intensity(group.real, group.imag)[planes[chosen], places[chosen] - first]
        result /= self._enclosed(values, distinct, distinct)[planes, -1].clip(_NOTHING)
        return np.where(on_sky, result.reshape(angles.shape), np.nan)

    def containment_radius(self, values: Values, energy: float, share: float) -> float:
        """The angle in rad around the pulsar with that share of the flux, but no less than the finest computed."""
        within = self._enclosed(values, np.array([energy]), np.array([energy]))[0]
        return float(np.interp(share * within[-1], within, APERTURES) if within[-1] else APERTURES[0])

    def _settings(self, values: Values) -> dict[str, Any]:
        """Values are held within their keys' ranges here: Minuit would map such wide limits onto a sine."""
        held = {key: _held(value, self.kinds[key]) for key, value in values.items()}
        check_point(settings := with_possible_zones(self._fixed | held), self.model)
        return settings

    def _sky(self, values: Values, lows: Array, highs: Array, blur: float = 0.0) -> Sky:
        return binned_sky(self._settings(values), self.model, lows, highs, blur, self._simulations)

    def _enclosed(self, values: Values, lows: Array, highs: Array) -> Array:
        return enclosed_flux(self._sky(values, lows, highs))
