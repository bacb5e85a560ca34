"""The spectral part of a halo for gammapy."""

import warnings
from typing import Any, ClassVar, Self

import numpy as np
from astropy import units as u
from gammapy.modeling.models import SpectralModel

from subluminal.config.model import Config
from subluminal.errors import AccuracyWarning
from subluminal.gammapy.emission import Emission, Values
from subluminal.gammapy.parameters import Efficiency, HaloPart
from subluminal.gammapy.samples import at_samples
from subluminal.numerics.arrays import Array

_FLUX = u.Unit("cm-2 s-1")


class HaloSpectralModel(HaloPart, SpectralModel):
    """A halo's flux from all directions, point source included. `halo_model` makes one.

    Parameters
    ----------
    config : Config
    model : str
        The transport model's name.
    **parameters : Parameter, Quantity or str
        By the names of `halo_model`. The others have the config's values, and are frozen.

    Examples
    --------
    >>> spectrum = HaloSpectralModel(load_config({}), "random_flight", diffusion_coefficient="1e28 cm2/s")
    >>> dnde = spectrum([1, 10] * u.TeV)
    """

    tag: ClassVar[list[str]] = ["SubluminalHaloSpectralModel"]

    def __init__(self, config: Config, model: str, **parameters: Any) -> None:
        emission = Emission(config, model)
        self._warned_of: set[bytes] = set()
        super().__init__(emission, emission.kinds, **parameters)

    def _flux(self, values: Values, lows: Any, highs: Any) -> Array:
        lows, highs = (np.ravel(energies.to_value("GeV")) for energies in (lows, highs))
        flux = self._emission.flux(values, lows, highs)
        if isinstance(efficiency := self._shared.parameters.get(Efficiency.NAME), Efficiency):
            efficiency.check_given_value()
        if lows.tobytes() not in self._warned_of:
            self._warned_of.add(lows.tobytes())
            for diagnostic in self._emission.diagnostics(values, lows, highs, flux):
                warnings.warn(str(diagnostic), AccuracyWarning, stacklevel=3)
        return flux

    def __call__(self, energy: Any) -> Any:
        return self.evaluate(energy)

    def evaluate(self, energy: Any, *in_order: Any, **given: Any) -> Any:
        """dN/dE. For gammapy's error bands the parameters may be arrays of samples, along the last axis."""
        values = self._values(**given | dict(zip(self._keys, in_order, strict=False)))
        if not any(np.ndim(value) for value in values.values()):
            return self._flux(values, energy, energy).reshape(np.shape(energy)) * _FLUX / u.GeV
        emission, energy, factor = self._emission, energy[..., 0], np.ones(1)
        for key in emission.factors:
            factor = factor * np.ravel(values[key]).clip(emission.kinds[key].lowest) / emission.values[key]
            values[key] = np.full(np.shape(values[key]), emission.values[key])
        samples = np.column_stack([np.ravel(column) for column in np.broadcast_arrays(*values.values())])
        ranges = np.array([(kind.lowest, kind.most) for kind in emission.kinds.values()])
        flux = factor[:, None] * at_samples(
            lambda row: self._flux(dict(zip(values, row, strict=True)), energy, energy), samples, *ranges.T
        )
        return flux.T.reshape(*np.shape(energy), -1) * _FLUX / u.GeV

    def integral(self, energy_min: Any, energy_max: Any, **options: Any) -> Any:
        """∫ dN/dE dE over each bin."""
        if options.get("parameter_samples") is not None:
            return super().integral(energy_min, energy_max, **options).to(_FLUX)
        lows, highs = np.minimum(energy_min, energy_max), np.maximum(energy_min, energy_max)
        signs = np.sign((energy_max - energy_min).value)
        return signs * self._flux(self._values(), lows, highs).reshape(lows.shape) * _FLUX

    def integral_error(self, energy_min: Any, energy_max: Any, *in_order: Any, **options: Any) -> Any:
        """Return the median of `integral` over samples of the parameters, and its errors down and up, in its unit."""
        return super().integral_error(energy_min, energy_max, *in_order, **options).to(_FLUX)

    @classmethod
    def from_dict(cls, data: dict[str, Any], **options: Any) -> Self:
        """The inverse of `to_dict`."""
        return cls._from_dict(data.get("spectral", data))
