"""The one list of transport models."""

from collections.abc import Iterable

from subluminal.transport.gaussian import Gaussian
from subluminal.transport.juttner import Juttner
from subluminal.transport.model import TabulatedModel, TransportModel
from subluminal.transport.random_flight import RandomFlight
from subluminal.transport.recchia import Recchia
from subluminal.transport.small_angle import SmallAngle

MODELS: dict[str, TransportModel] = {
    model.name: model for model in (RandomFlight(), Gaussian(), Juttner(), Recchia(), SmallAngle())
}
SCATTERINGS = {model.law.name: model for model in MODELS.values() if isinstance(model, TabulatedModel)}


def register_model(model: TransportModel) -> None:
    """Let configs and `density` name one more model, in this process.

    Parameters
    ----------
    model : TransportModel
        An instance. It replaces one of the same class and name, so a notebook's cell can run again.

    Examples
    --------
    >>> class Ball(TransportModel):
    ...     name, label = "ball", "Even out to the front"
    ...
    ...     def density(self, r, t, dim=3):  # in mean free paths and scattering times
    ...         return (r < t) * 3 / (4 * np.pi * t**3)
    >>> register_model(Ball())
    >>> print(f"{subluminal.density(0.5, 1, model='ball'):.4f}")
    0.2387
    """
    if not isinstance(model, TransportModel):
        raise ValueError(f"model must be an instance of a subclass of TransportModel, not {model!r}")
    if type(MODELS.get(model.name, model)).__qualname__ != type(model).__qualname__:
        raise ValueError(f"another model is already named {model.name!r}")
    MODELS[model.name] = model


def paper_propagators(dim: int = 3) -> list[TransportModel]:
    """The propagators that the paper compares in that many dimensions."""
    return [model for model in MODELS.values() if model.in_the_paper and model.has_bursts and dim in model.dimensions]


def leading_model(names: Iterable[str]) -> TransportModel:
    """The one that stands for several: the first exact model in our list among them, or else their first."""
    names = list(names)
    return next((model for model in MODELS.values() if model.law and model.name in names), MODELS[names[0]])
