"""A halo as a gammapy model whose parameters are the physical keys. Only this package imports gammapy.

Importing it also lets `gammapy.modeling.models.Models.read` load such a model.
"""

try:
    from subluminal.gammapy.models import halo_model
    from subluminal.gammapy.registration import register
    from subluminal.gammapy.spatial import HaloSpatialModel
    from subluminal.gammapy.spectral import HaloSpectralModel
except ModuleNotFoundError as error:
    if error.name not in ("gammapy", "regions"):
        raise
    raise ModuleNotFoundError("subluminal.gammapy needs gammapy; install subluminal with its extra [gammapy]") from None

register()

__all__ = ["HaloSpatialModel", "HaloSpectralModel", "halo_model"]
