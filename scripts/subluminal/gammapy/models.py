"""The spectral and the spatial part of a halo for gammapy. They share their physical parameters."""

import warnings
from operator import itemgetter
from typing import Any, ClassVar, Self

import numpy as np
import yaml
from astropy import units as u
from astropy.coordinates import angular_separation, position_angle
from gammapy.maps import Map, WcsGeom
from gammapy.modeling import Parameter, Parameters
from gammapy.modeling.models import (
    MODEL_REGISTRY,
    SPATIAL_MODEL_REGISTRY,
    SPECTRAL_MODEL_REGISTRY,
    SkyModel,
    SpatialModel,
    SpectralModel,
)

from subluminal.api.arguments import chosen
from subluminal.api.configs import noticed_config
from subluminal.config.building import build_halo
from subluminal.config.fit import kind_of_free_key
from subluminal.config.loading import ConfigSource, load_config
from subluminal.config.model import Config
from subluminal.config.slices import Slice, photon_keys
from subluminal.config.surroundings import MOTION, check_point
from subluminal.errors import AccuracyWarning, ConfigError
from subluminal.gammapy.pixels import Pixels
from subluminal.gammapy.sky import at_angles, binned_sky, binned_trail, total_flux
from subluminal.numerics.arrays import Array
from subluminal.results.doubts import bright_enough
from subluminal.results.omissions import omissions
from subluminal.sky.radial_profile import RadialProfile
from subluminal.sky.trail import PIXEL_BLUR, Trail, with_motion
from subluminal.transport.registry import MODELS, leading_model

_AMPLITUDES = ("injection.efficiency", "injection.rate", "pulsar.spin_down_power")  # the shape does not depend on them
_ERROR_SAMPLES = 200  # for an error band; gammapy's thousands for each parameter would take hours
_FLUX = u.Unit("cm-2 s-1")


def _part(config: Config) -> Slice:
    return Slice(config.with_gamma(), photon_keys(config))


def _parameters(config: Config) -> dict[str, Parameter]:
    """One for each key that has a value, and that the photons depend on."""
    parameters = {}
    for key, value in _part(config).fixed.items():
        if (kind := kind_of_free_key(key)) and value is not None:
            # No limits: Minuit would map such wide ones onto a sine. `_settings` holds values within them.
            parameters[key] = Parameter(key.replace(".", "_"), value, kind.unit, frozen=True)
    return parameters


class _Physical:
    """What both parts have: a config, a transport model, and parameters that stand for the config's keys."""

    parameters: Any

    def _set_up(self, config: Config, model: str, keys: list[str]) -> None:
        self.config, self.transport_model, self._keys = config, model, keys
        self._fixed = _part(config).fixed
        check_point(self._fixed, model)

    def _settings(self, values: dict[str, Any]) -> dict[str, Any]:
        settings = dict(self._fixed)
        for key in self._keys:
            kind = kind_of_free_key(key)
            assert kind is not None
            value = u.Quantity(values[key.replace(".", "_")]).to_value(kind.unit)
            settings[key] = float(np.clip(value, kind.lowest, kind.most))
        check_point(settings, self.transport_model)
        return settings

    def _values(self) -> dict[str, Any]:
        return {parameter.name: parameter.quantity for parameter in self.parameters}

    def _sky(self, values: dict[str, Any], lows: Any, highs: Any) -> RadialProfile:
        lows, highs = (np.ravel(energies.to_value("GeV")) for energies in (lows, highs))
        return binned_sky(self._settings(values), self.transport_model, lows, highs)

    def _parts(self, values: dict[str, Any], lows: Any, highs: Any, blur: float) -> tuple[RadialProfile, Trail | None]:
        """The sky of the pulsar at rest, and its trail."""
        settings, ends = self._settings(values), [np.ravel(energies.to_value("GeV")) for energies in (lows, highs)]
        at_rest = binned_sky(settings | dict.fromkeys(MOTION, 0.0), self.transport_model, ends[0], ends[1])
        return at_rest, binned_trail(settings, self.transport_model, ends[0], ends[1], blur)

    def _described(self) -> dict[str, Any]:
        return {"model": self.transport_model, "config": yaml.safe_load(_part(self.config).as_yaml())}

    @staticmethod
    def _read(data: dict[str, Any]) -> tuple[Config, str, dict[str, Parameter]]:
        config = load_config(data["config"])
        units = {parameter.name: parameter.unit for parameter in _parameters(config).values()}
        listed = [{"unit": units.get(one["name"], "deg"), "frozen": True, **one} for one in data["parameters"]]
        return config, data["model"], {parameter.name: parameter for parameter in Parameters.from_dict(listed)}


class HaloSpectralModel(_Physical, SpectralModel):
    """The flux from all directions, point source included. `halo_model` makes one."""

    tag: ClassVar[list[str]] = ["SubluminalHaloSpectralModel"]

    def __init__(self, config: Config, model: str, **parameters: Any) -> None:
        defaults = _parameters(config)
        self._set_up(config, model, list(defaults))
        self.default_parameters = Parameters(list(defaults.values()))
        self._warned_of: set[bytes] = set()
        super().__init__(**parameters)

    def _flux(self, values: dict[str, Any], lows: Any, highs: Any) -> Array:
        settings = self._settings(values)
        flux = build_halo(settings).injection_rate * total_flux(self._sky(values, lows, highs))
        if (key := (energies := np.ravel(lows.to_value("GeV"))).tobytes()) not in self._warned_of:
            self._warned_of.add(key)
            for line in omissions(settings, "the emission", energies[bright_enough(flux, energies, profiles=False)]):
                warnings.warn(line, AccuracyWarning, stacklevel=3)
        return flux.reshape(np.shape(lows))

    def __call__(self, energy: Any) -> Any:
        return self.evaluate(energy, **self._values())

    def evaluate(self, energy: Any, *in_order: Any, **values: Any) -> Any:
        """dN/dE. For gammapy's error bands the parameters may be arrays of samples, along the last axis."""
        values |= dict(zip(self.parameters.names, in_order, strict=False))
        if not any(np.ndim(value) for value in values.values()):
            return self._flux(values, energy, energy) * _FLUX / u.GeV
        columns = np.broadcast_arrays(*map(u.Quantity, values.values()), subok=True)
        samples = (dict(zip(values, sample, strict=True)) for sample in zip(*map(np.ravel, columns), strict=True))
        return np.stack([self._flux(one, energy[..., 0], energy[..., 0]) for one in samples], -1) * _FLUX / u.GeV

    def _samples(self, fct: Any, n_samples: int = _ERROR_SAMPLES, **options: Any) -> Any:
        return super()._samples(fct, min(n_samples, _ERROR_SAMPLES), **options)

    def integral(self, energy_min: Any, energy_max: Any, **options: Any) -> Any:
        """∫ dN/dE dE over each bin."""
        if options.get("parameter_samples") is not None:
            return super().integral(energy_min, energy_max, **options)
        return self._flux(self._values(), *np.broadcast_arrays(energy_min, energy_max, subok=True)) * _FLUX

    def to_dict(self, full_output: bool = False) -> dict[str, Any]:
        """With the config, so that the file stands alone. Always in full: gammapy cannot shorten a log scale."""
        return {"spectral": super().to_dict(full_output=True)["spectral"] | self._described()}

    @classmethod
    def from_dict(cls, data: dict[str, Any], **options: Any) -> Self:
        """The inverse of `to_dict`."""
        config, model, parameters = cls._read(data.get("spectral", data))
        return cls(config, model, **parameters)


class HaloSpatialModel(_Physical, SpatialModel):
    """The share of the flux at each energy per solid angle. On a map it has the cusp and the point source in full."""

    tag: ClassVar[list[str]] = ["SubluminalHaloSpatialModel"]
    is_energy_dependent = True

    def __init__(self, config: Config, model: str, radius: Any = None, **parameters: Any) -> None:
        defaults = {key: one for key, one in _parameters(config).items() if key not in _AMPLITUDES}
        self._set_up(config, model, list(defaults))
        position = [
            Parameter("lon_0", config.pulsar.right_ascension, "deg", frozen=True),
            Parameter("lat_0", config.pulsar.declination, "deg", min=-90, max=90, frozen=True),
        ]
        self.default_parameters = Parameters([*position, *defaults.values()])
        self._radius = None if radius is None else u.Quantity(radius).to("deg")
        self._pixels: tuple[Any, Any, Pixels] | None = None
        super().__init__(**parameters)

    @property
    def evaluation_radius(self) -> Any:
        """None for the whole map."""
        return self._radius

    def evaluate(self, lon: Any, lat: Any, energy: Any, **values: Any) -> Any:
        """At points, and so without the point source."""
        place = values["lon_0"], values["lat_0"], lon, lat
        distinct, numbers = np.unique(energy.to_value("GeV"), return_inverse=True)
        bins = values, distinct * u.GeV, distinct * u.GeV
        (sky, trail), totals = self._parts(*bins, 0.0), np.maximum(total_flux(self._sky(*bins)), 1e-300)
        angles, directions, numbers = np.broadcast_arrays(
            angular_separation(*place).to_value("rad"), position_angle(*place).rad, numbers.reshape(np.shape(energy))
        )
        result = np.empty(angles.shape)
        for number, total in enumerate(totals):
            chosen = numbers == number
            intensity = at_angles(sky.intensity[number, None], sky, angles[chosen])
            if trail:
                one = trail.mapped(itemgetter([number]))
                intensity = with_motion(
                    intensity, one.resting(angles[chosen]), one.moving(angles[chosen], directions[chosen])
                )
            result[chosen] = intensity[0] / total
        return result / u.sr

    def _shares(self, geom: Any, lows: Any, highs: Any) -> Array:
        image, position = geom.to_image(), self.position_lonlat
        if (kept := self._pixels) is None or kept[0] != position or kept[1] != image:
            self._pixels = kept = position, image, Pixels(image, self.position)
        bins, pixels = (self._values(), lows, highs), kept[2]
        totals = np.maximum(total_flux(self._sky(*bins)), 1e-300)
        shares = pixels.fluxes(*self._parts(*bins, PIXEL_BLUR * pixels.size)) / totals[:, None, None]
        shape = [1] * (len(geom.data_shape) - 2) + list(image.data_shape)
        shape[geom.axes.index_data("energy_true")] = -1
        return np.broadcast_to(shares.reshape(shape), geom.data_shape).copy()

    def integrate_geom(self, geom: Any, oversampling_factor: int | None = None) -> Any:
        """Each pixel's share of the flux in each bin of true energy."""
        if geom.is_region:
            plane = geom.to_wcs_geom()
            shares = self.integrate_geom(plane).data * plane.region_weights([geom.region]).data
            return Map.from_geom(geom, data=shares.sum(axis=(-2, -1), keepdims=True))
        if not isinstance(geom, WcsGeom):
            raise ValueError("the halo needs a WCS map or a region, not HEALPix")
        edges = geom.axes["energy_true"].edges
        return Map.from_geom(geom, data=self._shares(geom, edges[:-1], edges[1:]))

    def evaluate_geom(self, geom: Any) -> Any:
        """On a map, the mean over each pixel."""
        if not isinstance(geom, WcsGeom):
            return super().evaluate_geom(geom)
        energies = geom.axes["energy_true"].center
        return self._shares(geom, energies, energies) / geom.solid_angle()

    def to_dict(self, full_output: bool = False) -> dict[str, Any]:
        """With the config, so that the file stands alone. Always in full: gammapy cannot shorten a log scale."""
        radius = {} if self._radius is None else {"radius": str(self._radius)}
        return {"spatial": super().to_dict(full_output=True)["spatial"] | self._described() | radius}

    @classmethod
    def from_dict(cls, data: dict[str, Any], **options: Any) -> Self:
        """The inverse of `to_dict`."""
        data = data.get("spatial", data)
        config, model, parameters = cls._read(data)
        return cls(config, model, data.get("radius"), **parameters)


class _HaloSkyModel(SkyModel):
    """gammapy copies the two parts apart, after which they would not share their parameters."""

    tag: ClassVar[list[str]] = ["SubluminalHaloSkyModel", "SkyModel"]

    def to_dict(self, full_output: bool = False) -> dict[str, Any]:
        """Under its own type, so that it is read as one of these again."""
        return dict(super().to_dict(full_output), type=self.tag[0])

    def copy(self, name: str | None = None, copy_data: bool = False, **options: Any) -> Any:
        """A copy whose parts share theirs."""
        copy = super().copy(name, copy_data, **options)
        if isinstance(copy.spatial_model, HaloSpatialModel) and isinstance(copy.spectral_model, HaloSpectralModel):
            for shared in set(copy.spatial_model.parameters.names) & set(copy.spectral_model.parameters.names):
                setattr(copy.spatial_model, shared, copy.spectral_model.parameters[shared])
        return copy


def halo_model(config: ConfigSource, model: str | None = None, *, name: str = "halo", radius: Any = None) -> Any:
    """A gammapy `SkyModel` of the config's continuous emission, at the pulsar's position.

    Its parameters are the physical keys, named with _ for the dot and in the units of `load_config`. Those under
    `fit.parameters` are free, within their priors' ends, and the others are frozen.

    Parameters
    ----------
    config : path, mapping or Config
    model : str, optional
        By default the random flight if `halo.models` has it, and else the first there.
    name : str
    radius : Quantity or str, optional
        How far from the pulsar gammapy evaluates it. A dataset of a region needs one; a map does not.
    """
    config = noticed_config(config, gamma_by_default=True, on_the_sky=True)
    model = leading_model(config.halo.models).name if model is None else chosen("model", model, MODELS)
    priors = config.fit.priors if config.fit else []
    if swept := [key for key in _part(config).swept if key not in {prior.key for prior in priors}]:
        raise ConfigError(f"sweep.{swept[0]}: a gammapy model is of one point; free the key, or fix it")
    starts, values = {}, config.settings()
    for prior in priors:
        inside = values[prior.key] is not None and prior.ends[0] < values[prior.key] < prior.ends[1]
        starts[prior.key] = config.kind_of(prior.key).write(values[prior.key] if inside else float(prior.quantile(0.5)))
    config = config.changed(starts | {"sweep": None})
    spectral = HaloSpectralModel(config, model)
    for prior in (prior for prior in priors if prior.name in spectral.parameters.names):
        parameter = spectral.parameters[prior.name]
        parameter.frozen, (parameter.min, parameter.max) = False, prior.ends
        parameter.scale_transform = "log" if prior.log else "lin"
    shared = {key.replace(".", "_") for key in _parameters(config) if key not in _AMPLITUDES}
    spatial = HaloSpatialModel(config, model, radius, **{name: spectral.parameters[name] for name in shared})
    return _HaloSkyModel(spectral, spatial, name=name)


MODEL_REGISTRY.append(_HaloSkyModel)
SPECTRAL_MODEL_REGISTRY.append(HaloSpectralModel)
SPATIAL_MODEL_REGISTRY.append(HaloSpatialModel)
