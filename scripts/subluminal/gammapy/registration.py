"""Makes the halo known to gammapy: in its registries, and at three places where it has no way to ask a model.

Each of the three leaves gammapy as it is unless a halo is involved.
"""

from pathlib import Path
from typing import Any

import numpy as np
from astropy.table import Table
from gammapy.datasets.evaluator import CUTOUT_MARGIN, MapEvaluator
from gammapy.modeling.models import (
    MODEL_REGISTRY,
    SPATIAL_MODEL_REGISTRY,
    SPECTRAL_MODEL_REGISTRY,
    DatasetModels,
    SkyModel,
)
from gammapy.utils.scripts import make_path

from subluminal.gammapy.models import HaloSkyModel, terms
from subluminal.gammapy.spatial import HaloSpatialModel
from subluminal.gammapy.spectral import HaloSpectralModel

_SPATIAL_MODEL, _CUTOUT_WIDTH = SkyModel.spatial_model, MapEvaluator.cutout_width
_READ_COVARIANCE = DatasetModels.read_covariance


def spatial_model(model: Any, part: Any) -> None:
    """A `SkyModel` that a user puts together from a halo's parts must list their parameters once, too."""
    if type(model) is SkyModel and isinstance(part, HaloSpatialModel):
        model.__class__ = HaloSkyModel
    _SPATIAL_MODEL.fset(model, part)


def cutout_width(evaluator: Any) -> Any:
    """A halo has no edge. For a region it is needed there, and as far around as the PSF reaches."""
    if isinstance(evaluator.model, HaloSkyModel) and evaluator.geom.is_region:
        return evaluator.geom.width.max() + evaluator.psf_width + 2 * CUTOUT_MARGIN
    return _CUTOUT_WIDTH.fget(evaluator)


def read_covariance(models: Any, path: str | Path, filename: str = "_covariance.dat", **options: Any) -> Any:
    """A halo's rows are found by name, since other releases list other parameters, and 0.2.0 lists most twice."""
    try:
        return _READ_COVARIANCE(models, path, filename, **options)
    except ValueError:
        parts = [part for model in models if isinstance(model, SkyModel) for part in terms(model.spectral_model)]
        if not any(isinstance(one, HaloSkyModel | HaloSpectralModel) for one in (*models, *parts)):
            raise
    table, names = Table.read(make_path(path) / filename, **options), models.parameters_unique_names
    written = list(table["Parameters"])
    found = [number for number, name in enumerate(names) if name in written]
    rows = [written.index(names[number]) for number in found]
    covariance = models.covariance.data.copy()
    covariance[np.ix_(found, found)] = np.array([table[name] for name in table.colnames[1:]]).T[np.ix_(rows, rows)]
    models.covariance, models._covar_file = covariance, filename
    return None


def register() -> None:
    """Importing `subluminal.gammapy` does this."""
    MODEL_REGISTRY.append(HaloSkyModel)
    SPECTRAL_MODEL_REGISTRY.append(HaloSpectralModel)
    SPATIAL_MODEL_REGISTRY.append(HaloSpatialModel)
    SkyModel.spatial_model = _SPATIAL_MODEL.setter(spatial_model)
    MapEvaluator.cutout_width = type(_CUTOUT_WIDTH)(cutout_width)
    DatasetModels.read_covariance = read_covariance
