"""A halo as a gammapy sky model that lists each physical parameter once, though both its parts depend on it.

gammapy takes a parameter that is listed twice for a link. It then counts its prior twice, mislabels scans, and
splits it in a copy.
"""

import copy
from typing import Any, ClassVar

import numpy as np
from gammapy.modeling import Covariance, Parameters
from gammapy.modeling.models import CompoundSpectralModel, ScaleSpectralModel, SkyModel
from gammapy.utils.scripts import make_name

from subluminal.api.arguments import chosen
from subluminal.api.configs import noticed_config
from subluminal.config.loading import ConfigSource
from subluminal.config.slices import AMPLITUDES
from subluminal.errors import ConfigError
from subluminal.gammapy.emission import Emission, photon_slice
from subluminal.gammapy.parameters import free_parameter, name_of, start_of
from subluminal.gammapy.simulations import forget_simulations
from subluminal.gammapy.spatial import HaloSpatialModel
from subluminal.gammapy.spectral import HaloSpectralModel
from subluminal.numerics.cache import forget
from subluminal.transport.registry import MODELS, leading_model

_WRITTEN_ONCE = ("model", "config", "free")


def terms(spectrum: Any) -> list[Any]:
    """The models that a spectral model is made of."""
    if isinstance(spectrum, CompoundSpectralModel):
        return terms(spectrum.model1) + terms(spectrum.model2)
    return [spectrum, *terms(spectrum.model)] if isinstance(spectrum, ScaleSpectralModel) else [spectrum]


def _written_halos(spectral: dict[str, Any]) -> list[dict[str, Any]]:
    """The halos among the terms of a spectral model's `to_dict`."""
    inner = [halo for key in ("model1", "model2") if key in spectral for halo in _written_halos(spectral[key])]
    return [spectral] if spectral["type"] in HaloSpectralModel.tag else inner


class HaloSkyModel(SkyModel):
    """Any `SkyModel` that is made with a part of a halo. What its two parts share is listed as spectral."""

    tag: ClassVar[list[str]] = ["SubluminalHaloSkyModel", *SkyModel.tag]

    def __setattr__(self, name: str, value: Any) -> None:
        super().__setattr__(name, value)
        if name in ("_spectral_model", "_spatial_model") and isinstance(self._spatial_model, HaloSpatialModel):
            super().__setattr__("_spatial_model", self._spatial_model.joined_to(self._halo_spectra()))

    def _halo_spectra(self) -> list[HaloSpectralModel]:
        return [term for term in terms(vars(self).get("_spectral_model")) if isinstance(term, HaloSpectralModel)]

    def _shape_term(self) -> int | None:
        """Return the place among the spectrum's halos of the one whose parameters the spatial part has."""
        shared = getattr(self.spatial_model, "_shared", None)
        return next((number for number, halo in enumerate(self._halo_spectra()) if halo._shared is shared), None)

    def _take_shape_from(self, term: int) -> None:
        """Give the spatial part that halo's parameters. Their values alone cannot tell two equal halos apart."""
        self.spatial_model._shared = self._halo_spectra()[term]._shared

    def _listed(self, part: Any) -> list[Any]:
        """A part's parameters, less those that are listed with the spectral part."""
        parameters = list(part.parameters)
        if part is self.spatial_model and self._shape_term() is not None:
            spectral = set(self.spectral_model.parameters)  # read last, which makes their type "spectral"
            return [parameter for parameter in parameters if parameter not in spectral]
        return parameters

    @property
    def parameters(self) -> Any:
        """Each one once."""
        return Parameters.from_stack([self._listed(part) for part in self._models])

    @property
    def parameters_unique_names(self) -> list[str]:
        """In the order of `parameters`."""
        names = []
        for part in self._models:
            own = Parameters(self._listed(part)).names if part is self.spatial_model else part.parameters_unique_names
            names += [f"{part.type}.{name}" for name in own]
        return names

    def _check_covariance(self) -> None:
        if not (parameters := self.parameters) == self._covariance.parameters:  # noqa: SIM201 (it has no !=)
            self._covariance: Any = Covariance(parameters)

    @SkyModel.covariance.getter
    def covariance(self) -> Any:
        """In the order of `parameters`."""
        self._check_covariance()
        for part in self._models:
            self._covariance.set_subcovariance(part.covariance.get_subcovariance(Parameters(self._listed(part))))
        return self._covariance

    def contributes(self, mask: Any, margin: Any = "0 deg") -> bool:
        """Without a radius, a halo reaches every pixel."""
        return bool(np.any(mask.data) if self.evaluation_radius is None else super().contributes(mask, margin))

    def freeze(self, model_type: str | None = None) -> None:
        """Freeze all parameters, or those that the "spectral", "spatial" or "temporal" part depends on."""
        for spectrum in self._halo_spectra() if model_type in (None, "spectral") else ():
            spectrum.freeze()
        if model_type is None and self.spatial_model:
            self.spatial_model.freeze()
        super().freeze(model_type)

    def unfreeze(self, model_type: str | None = None) -> None:
        """Free the parameters that are free by default, also in a product or a sum of spectra."""
        for term in terms(self.spectral_model) if model_type == "spectral" else ():
            term.unfreeze()
        super().unfreeze(model_type)

    def copy(self, name: str | None = None, copy_data: bool = False, **options: Any) -> Any:
        """A copy whose parts share what these do."""
        if options:
            model = super().copy(name, copy_data, **options)
            term = self._shape_term()
            if term is not None and not {"spectral_model", "spatial_model"} & set(options):
                model._take_shape_from(term)
            return model
        model = copy.deepcopy(self)
        model._name = make_name(name)
        return model

    def to_dict(self, full_output: bool = False) -> dict[str, Any]:
        """What the parts share is written once, with the spectral part."""
        data: dict[str, Any] = super().to_dict(full_output)
        term = self._shape_term()
        if term is not None and len(_written_halos(data["spectral"])) == len(self._halo_spectra()):
            listed = Parameters(self._listed(self.spatial_model)).names
            data["spatial"] = {key: value for key, value in data["spatial"].items() if key not in _WRITTEN_ONCE}
            data["spatial"]["parameters"] = [one for one in data["spatial"]["parameters"] if one["name"] in listed]
            if term:
                data["spatial"]["term"] = term
        return data

    @classmethod
    def from_dict(cls, data: dict[str, Any], **options: Any) -> Any:
        """The inverse of `to_dict`."""
        spatial = data.get("spatial") or {}
        if spatial.get("type") not in HaloSpatialModel.tag or "config" in spatial:
            return super().from_dict(data, **options)
        term = spatial.get("term", 0)
        halo = _written_halos(data["spectral"])[term]
        shared = [one for one in halo["parameters"] if one["name"] not in map(name_of, AMPLITUDES)]
        spatial = halo | spatial | {"parameters": spatial["parameters"] + shared}
        model = super().from_dict(data | {"spatial": spatial}, **options)
        model._take_shape_from(term)
        return model


def halo_model(config: ConfigSource, model: str | None = None, *, name: str = "halo", radius: Any = None) -> Any:
    """A gammapy `SkyModel` of the config's continuous emission, at the pulsar's position.

    Its parameters are the physical keys, named with _ for the dot and in the units of `load_config`. Those under
    `fit.parameters` are free within their priors' ends, and a normal prior is their `prior`. The others are frozen.

    Parameters
    ----------
    config : path, mapping or Config
        Of one pulsar. A sweep must hold only free parameters.
    model : str, optional
        By default the random flight if `halo.models` has it, and else the first there.
    name : str
        The name that gammapy knows the source by.
    radius : Quantity or str, optional
        How far from the pulsar gammapy evaluates it. By default everywhere.

    Returns
    -------
    gammapy.modeling.models.SkyModel
        Its spectral and its spatial part share their parameters.

    Examples
    --------
    >>> model = halo_model({"fit.parameters": {"pulsar.distance": {"mean": "250 pc", "sigma": "40 pc"}}})
    >>> model.parameters.free_parameters.names
    ['pulsar_distance']
    """
    forget()
    forget_simulations()
    config = noticed_config(config, gamma_by_default=True, on_the_sky=True)
    model = leading_model(config.halo.models).name if model is None else chosen("model", model, MODELS)
    priors = config.fit.priors if config.fit else []
    if config.surveyed:
        raise ConfigError("pulsar.name: a gammapy model is of one pulsar; set this key in place of the survey")
    if swept := [key for key in photon_slice(config).swept if key not in {prior.key for prior in priors}]:
        raise ConfigError(f"sweep.{swept[0]}: a gammapy model is of one point; free the key, or fix it")
    values = config.settings()
    starts = {prior.key: config.kind_of(prior.key).write(start_of(prior, values[prior.key])) for prior in priors}
    config = config.changed(starts | {"sweep": None})
    emission = Emission(config, model)
    free = {
        prior.name: free_parameter(prior, emission.values[prior.key], emission.kinds[prior.key].unit)
        for prior in priors
        if prior.key in emission.kinds
    }
    of_shape = {name: parameter for name, parameter in free.items() if name not in map(name_of, AMPLITUDES)}
    spectral, spatial = HaloSpectralModel(config, model, **free), HaloSpatialModel(config, model, radius, **of_shape)
    return HaloSkyModel(spectral, spatial, name=name)
