"""The spectral part of a halo for gammapy."""

import warnings
from collections.abc import Callable
from typing import Any, ClassVar, Self

import numpy as np
from astropy import units as u
from gammapy.modeling.models import SpectralModel
from scipy.interpolate import RBFInterpolator

from subluminal.config.model import Config
from subluminal.errors import AccuracyWarning
from subluminal.gammapy.emission import Emission, Values
from subluminal.gammapy.parameters import HaloPart
from subluminal.numerics.arrays import Array

_COMPUTED_SAMPLES = 200  # gammapy draws thousands for each parameter, which would take hours
_FLUX = u.Unit("cm-2 s-1")


def _at_samples(function: Callable[[Array], Array], samples: Array) -> Array:
    """The function of each of samples[sample, parameter]. Of many, some are computed and the rest interpolated."""
    varies = np.ptp(samples, axis=0) > 1e-12 * np.abs(samples[0])
    distinct, numbers = np.unique(np.where(varies, samples, samples[0]), axis=0, return_inverse=True)
    computed = np.linspace(0, len(distinct) - 1, min(len(distinct), _COMPUTED_SAMPLES)).round().astype(int)
    values = np.array([function(row) for row in distinct[computed]])
    if len(computed) < len(distinct):
        spread = distinct[:, varies] - distinct[:, varies].mean(axis=0)
        axes, sizes, _ = np.linalg.svd(spread / spread.std(axis=0), full_matrices=False)
        uncorrelated = axes[:, sizes > 1e-6 * sizes[0]]
        values = np.maximum(RBFInterpolator(uncorrelated[computed], values, kernel="cubic")(uncorrelated), 0)
    return values[numbers.ravel()]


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
        if lows.tobytes() not in self._warned_of:
            self._warned_of.add(lows.tobytes())
            for diagnostic in self._emission.diagnostics(values, lows, flux):
                warnings.warn(str(diagnostic), AccuracyWarning, stacklevel=3)
        return flux

    def __call__(self, energy: Any) -> Any:
        return self.evaluate(energy)

    def evaluate(self, energy: Any, *in_order: Any, **given: Any) -> Any:
        """dN/dE. For gammapy's error bands the parameters may be arrays of samples, along the last axis."""
        values = self._values(**given | dict(zip(self._keys, in_order, strict=False)))
        if not any(np.ndim(value) for value in values.values()):
            return self._flux(values, energy, energy).reshape(np.shape(energy)) * _FLUX / u.GeV
        samples = np.column_stack([np.ravel(column) for column in np.broadcast_arrays(*values.values())])
        energy = energy[..., 0]
        flux = _at_samples(lambda row: self._flux(dict(zip(values, row, strict=True)), energy, energy), samples)
        return flux.T.reshape(*np.shape(energy), -1) * _FLUX / u.GeV

    def integral(self, energy_min: Any, energy_max: Any, **options: Any) -> Any:
        """∫ dN/dE dE over each bin."""
        if options.get("parameter_samples") is not None:
            return super().integral(energy_min, energy_max, **options)
        lows, highs = np.broadcast_arrays(energy_min, energy_max, subok=True)
        return self._flux(self._values(), lows, highs).reshape(lows.shape) * _FLUX

    @classmethod
    def from_dict(cls, data: dict[str, Any], **options: Any) -> Self:
        """The inverse of `to_dict`."""
        return cls._from_dict(data.get("spectral", data))
