"""Makes the halo known to gammapy: in its registries, and at the places where it has no way to ask a model.

Each of those leaves gammapy as it is unless a halo is involved. docs/architecture.md says why no subclass will do.
"""

import operator
from functools import wraps
from pathlib import Path
from typing import Any

import numpy as np
from astropy.table import Table
from gammapy.datasets.evaluator import CUTOUT_MARGIN, MapEvaluator
from gammapy.modeling.covariance import CovarianceMixin
from gammapy.modeling.models import (
    MODEL_REGISTRY,
    SPATIAL_MODEL_REGISTRY,
    SPECTRAL_MODEL_REGISTRY,
    CompoundSpectralModel,
    DatasetModels,
    SkyModel,
    SpectralModel,
)
from gammapy.utils.scripts import make_path

from subluminal.gammapy.models import HaloSkyModel, terms
from subluminal.gammapy.parameters import KeyParameter
from subluminal.gammapy.samples import normal_samples
from subluminal.gammapy.spatial import HaloSpatialModel
from subluminal.gammapy.spectral import HaloSpectralModel

_CUTOUT_WIDTH = MapEvaluator.cutout_width
_READ_COVARIANCE = DatasetModels.read_covariance
_SAMPLES = SpectralModel._samples
_NORM_INDEX = MapEvaluator._norm_idx
_SAMPLE_PARAMETERS: Any = getattr(CovarianceMixin, "sample_parameters_from_covariance", None)  # from gammapy 2.1


def _has_halo_part(spectrum: Any, shape: Any) -> bool:
    """Return whether the shape is a halo's, or a halo is among the terms of the spectrum."""
    return isinstance(shape, HaloSpatialModel) or any(isinstance(term, HaloSpectralModel) for term in terms(spectrum))


def _has_halo(model: Any) -> bool:
    return isinstance(model, SkyModel) and _has_halo_part(model.spectral_model, model.spatial_model)


@wraps(SkyModel.__init__)  # so that `help` still shows gammapy's arguments
def new_sky_model(cls: type, spectral_model: Any = None, spatial_model: Any = None, *_: Any, **__: Any) -> Any:
    """`SkyModel(...)` of a halo's parts makes a `HaloSkyModel`, as `Path(...)` makes a `PosixPath`."""
    is_a_halo = cls is SkyModel and _has_halo_part(spectral_model, spatial_model)
    return object.__new__(HaloSkyModel if is_a_halo else cls)


def cutout_width(evaluator: Any) -> Any:
    """A halo has no edge. For a region it is needed there, and as far around as the PSF reaches."""
    shape = getattr(evaluator.model, "spatial_model", None)
    if isinstance(shape, HaloSpatialModel) and evaluator.geom.is_region:
        return evaluator.geom.width.max() + evaluator.psf_width + 2 * CUTOUT_MARGIN
    return _CUTOUT_WIDTH.fget(evaluator)


def _is_product(spectrum: Any) -> bool:
    """Return whether a spectrum is a single model, or only multiplies such models."""
    if not isinstance(spectrum, CompoundSpectralModel):
        return True
    return spectrum.operator is operator.mul and _is_product(spectrum.model1) and _is_product(spectrum.model2)


def norm_index(evaluator: Any) -> int | None:
    """Return the place of the parameter that all counts are proportional to, or None.

    gammapy takes a model's only `norm` or `amplitude` for that, and rescales its last counts when it changes. A halo
    has no parameter of those names, so in a sum the other term's amplitude would scale the halo too. No subclass can
    prevent it, since `power_law + halo` is made by the power law.
    """
    model = evaluator.model
    if _has_halo(model) and not _is_product(model.spectral_model):
        return None
    return _NORM_INDEX.__get__(evaluator)


def read_covariance(models: Any, path: str | Path, filename: str = "_covariance.dat", **options: Any) -> Any:
    """A halo's rows are found by name, since other releases list other parameters, and 0.2.0 lists most twice."""
    if not any(map(_has_halo, models)):
        return _READ_COVARIANCE(models, path, filename, **options)
    table = Table.read(make_path(path) / filename, **options)
    names = models.parameters_unique_names
    written = list(table["Parameters"])
    named_models = {name.rsplit(".", 2)[0] for name in written}
    if not named_models.issuperset(model.name for model in models if _has_halo(model)):  # a halo was renamed since
        return _READ_COVARIANCE(models, path, filename, **options)
    found = [number for number, name in enumerate(names) if name in written]
    rows = [written.index(names[number]) for number in found]
    covariance = models.covariance.data.copy()
    covariance[np.ix_(found, found)] = np.array([table[name] for name in table.colnames[1:]]).T[np.ix_(rows, rows)]
    models.covariance, models._covar_file = covariance, filename
    return None


def _has_keys(model: Any) -> bool:
    return any(isinstance(parameter, KeyParameter) for parameter in model.parameters)


def sample_parameters_from_covariance(model: Any, *arguments: Any, **options: Any) -> Any:
    """gammapy's own samples are far off where the errors differ by as much as a halo's do."""
    return (normal_samples if _has_keys(model) else _SAMPLE_PARAMETERS)(model, *arguments, **options)


def band_samples(model: Any, fct: Any, n_samples: int = 10000, random_state: Any = 42, samples: Any = None) -> Any:
    """Likewise for the error bands of gammapy 2.0, which draws them in place."""
    if samples is None and _has_keys(model):
        columns = normal_samples(model, n_samples, random_state, free_only=False).T
        samples = [column * parameter.unit for column, parameter in zip(columns, model.parameters, strict=True)]
    return _SAMPLES(model, fct, n_samples, random_state, samples)


def register() -> None:
    """Importing `subluminal.gammapy` does this."""
    MODEL_REGISTRY.append(HaloSkyModel)
    SPECTRAL_MODEL_REGISTRY.append(HaloSpectralModel)
    SPATIAL_MODEL_REGISTRY.append(HaloSpatialModel)
    SkyModel.__new__ = staticmethod(new_sky_model)
    MapEvaluator.cutout_width = type(_CUTOUT_WIDTH)(cutout_width)
    MapEvaluator._norm_idx = property(norm_index)
    DatasetModels.read_covariance = read_covariance
    if _SAMPLE_PARAMETERS is None:
        SpectralModel._samples = band_samples
    else:
        CovarianceMixin.sample_parameters_from_covariance = sample_parameters_from_covariance
