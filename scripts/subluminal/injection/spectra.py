"""The shape of the injected spectrum. Energies in GeV."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from subluminal.errors import ConfigError
from subluminal.numerics.arrays import Array, Values, distinct_between
from subluminal.numerics.quadrature import composite_gauss, subdivide

UNDERFLOW = 800.0  # e-folds past which no double is left
HIGHEST_ENERGY = 1e90  # stands for infinity; with an index of at least 1.1 it cuts off less than 1e-8
_STEEPEST_POWER_LAW = 4.0  # a steeper fall counts as a cutoff
_SURVEYED = np.geomspace(1e-4, 1e15, 4000)
_STEPS_INTO_CUTOFF = np.geomspace(1e-4, UNDERFLOW, 24)  # in e-folds


class Spectrum(ABC):
    """The number of injected particles per GeV, up to a factor.

    A new spectrum needs only `log_shape`, and `breakpoints` if it has kinks. Callers place their grids by asking the
    other methods, whose defaults follow from those two. Make it a frozen dataclass, so that fits know it again.

    Attributes
    ----------
    name : str
        Its name under `injection.spectrum`, for `register_spectrum`.
    min_energy, max_energy : float
        Sharp ends in GeV, outside which nothing is injected.
    own_rate : float or None
        A factor on the shape per GeV and s, which takes the place of `injection.rate`.

    Examples
    --------
    >>> class LogParabola(Spectrum):
    ...     def log_shape(self, energy):
    ...         return -2 * np.log(energy) - 0.1 * np.log(energy / 1e3) ** 2
    >>> round(float(LogParabola().shape(1e3)), 12)
    1e-06
    """

    min_energy: float = 0.0
    max_energy: float = np.inf
    own_rate: float | None = None

    @abstractmethod
    def log_shape(self, energy: Values) -> Array:
        """ln of the spectrum. It is finite, and continued past the sharp ends.

        Parameters
        ----------
        energy : array_like
            Any positive energies, in GeV.

        Returns
        -------
        ndarray
            ln of the particles per GeV, up to a constant.

        Examples
        --------
        >>> round(float(PowerLaw(index=2).log_shape(np.e)), 9)
        -2.0
        """

    def breakpoints(self, tolerance: float) -> Array:
        """The energies of kinks and steps, at which integrals end their panels.

        Parameters
        ----------
        tolerance : float
            Any that matter less than this share of the result may be missing. At 0 none may.

        Returns
        -------
        ndarray
            In GeV. By default there are none; the sharp ends need not be among them.

        Examples
        --------
        >>> BrokenPowerLaw(index=1.5, break_energy=500.0, index_above=2.2).breakpoints(1e-3).tolist()
        [500.0]
        """
        return np.empty(0)

    def roughness(self, tolerance: float) -> float:
        """How far ln shape may be from a smooth curve, for the kinks that `breakpoints` leaves out.

        The integral over time does not refine its panels for so small a wiggle.

        Parameters
        ----------
        tolerance : float
            The same as for `breakpoints`.

        Returns
        -------
        float
            In e-folds. The default of 0 says that no kink is left out.

        Examples
        --------
        >>> PowerLaw(index=2).roughness(1e-3)
        0.0
        """
        return 0.0

    def coarse_grained(self, width: float) -> "Spectrum":
        """Return a spectrum without this one's noise, for integrals over energy such as those that give photons.

        Parameters
        ----------
        width : float
            In ln E. Each bin of about that width keeps the number of its particles and their mean ln E.

        Returns
        -------
        Spectrum
            By default it is this one, which is right unless it has hundreds of sharp kinks.

        Examples
        --------
        >>> spectrum = PowerLaw(index=2)
        >>> spectrum.coarse_grained(0.1) is spectrum
        True
        """
        return self

    def shape(self, energy: Values) -> Array:
        """The spectrum itself, with its sharp ends.

        Parameters
        ----------
        energy : array_like
            In GeV.

        Returns
        -------
        ndarray
            The particles per GeV up to a factor, and 0 outside `min_energy` and `max_energy`.

        Examples
        --------
        >>> PowerLaw(index=2, max_energy=50).shape([1, 10, 100]).round(9).tolist()
        [1.0, 0.01, 0.0]
        """
        inside = np.greater_equal(energy, self.min_energy) & np.less_equal(energy, self.max_energy)
        return np.exp(np.where(inside, self.log_shape(energy), -np.inf))

    @cached_property
    def _surveyed_fall(self) -> tuple[Array, Array]:
        energy = np.unique(np.clip(_SURVEYED, self.min_energy, self.max_energy))
        level = self.log_shape(energy) + _STEEPEST_POWER_LAW * np.log(energy)
        highest_ahead = np.maximum.accumulate(level[::-1])[::-1]
        return np.log(energy), np.minimum(highest_ahead[0] - highest_ahead, 1e100)

    def fall(self, energy: Values) -> Array:
        """The e-folds by which a cutoff has lowered the spectrum at and above this energy.

        By default, whatever falls faster than E⁻⁴ between 1e-4 and 1e15 GeV counts as a cutoff.

        Parameters
        ----------
        energy : array_like
            In GeV.

        Returns
        -------
        ndarray
            It never decreases with the energy, and is 0 without a cutoff.

        Examples
        --------
        >>> spectrum = PowerLaw(index=2, cutoff=1e5, cutoff_index=2)
        >>> spectrum.fall([1e5, 3e5]).tolist()
        [1.0, 9.0]
        """
        return np.asarray(np.interp(np.log(energy), *self._surveyed_fall))

    def energy_at_fall(self, e_folds: Values) -> Array:
        """The inverse of `fall`.

        Parameters
        ----------
        e_folds : array_like
            More than 0.

        Returns
        -------
        ndarray
            In GeV; inf if the spectrum never falls so far.

        Examples
        --------
        >>> spectrum = PowerLaw(index=2, cutoff=1e5, cutoff_index=2)
        >>> float(spectrum.energy_at_fall(9))
        300000.0
        """
        return np.exp(np.interp(e_folds, *self._surveyed_fall[::-1], right=np.inf))

    @cached_property
    def end(self) -> float:
        """The energy at which a sharp end or a cutoff sets in; inf without either."""
        return min(self.max_energy, float(self.energy_at_fall(1.0)))

    @cached_property
    def top(self) -> float:
        """The energy above which nothing is injected, to double precision."""
        return min(self.max_energy, float(self.energy_at_fall(UNDERFLOW)), HIGHEST_ENERGY)

    def index_at(self, energy: float) -> float:
        """−d ln shape/d ln E, over the e-fold below the energy.

        Parameters
        ----------
        energy : float
            In GeV.

        Returns
        -------
        float
            The spectral index, which is positive where the spectrum falls.

        Examples
        --------
        >>> round(BrokenPowerLaw(index=1.5, break_energy=500.0, index_above=2.2).index_at(1e4), 9)
        2.2
        """
        return float(self.log_shape(energy / np.e) - self.log_shape(energy))

    @cached_property
    def total_energy(self) -> float:
        """∫ E·shape dE in GeV². It must converge; toward 0 and infinity it goes on as a power law."""
        bottom = self.min_energy or 1e-12 * min(self.end, 1.0)
        breakpoints: list[Any] = [
            [bottom, self.top],
            self.breakpoints(0.0),
            self.energy_at_fall(_STEPS_INTO_CUTOFF),
        ]
        edges = np.log(distinct_between(np.concatenate(breakpoints), bottom, self.top))
        log_energy, weights = composite_gauss(subdivide(edges, np.ceil(2 * (edges[1:] - edges[:-1])).astype(int)), 8)
        total = float((weights * np.exp(2 * log_energy + self.log_shape(np.exp(log_energy)))).sum())
        for end, is_open in ((bottom, not self.min_energy), (self.top, self.top == HIGHEST_ENERGY)):
            if is_open and (self.index_at(end) - 2) * np.log(end) <= 0:
                raise ConfigError("injection.spectrum: its power is infinite; give it a min_energy and a max_energy")
            if is_open:
                total += np.exp(2 * np.log(end) + self.log_shape(end)) / abs(2 - self.index_at(end))
        return float(total)


@dataclass(frozen=True)
class PowerLaw(Spectrum):
    """(E/GeV)^(−index) exp[−(E/cutoff)^cutoff_index] between two sharp ends, and 0 outside them."""

    index: float
    cutoff: float = np.inf
    cutoff_index: float = 2.0
    min_energy: float = 0.0
    max_energy: float = np.inf

    def log_shape(self, energy: Values) -> Array:
        return -self.index * np.log(energy) - self.fall(energy)

    def fall(self, energy: Values) -> Array:
        below_overflow = 1e100 ** min(1 / self.cutoff_index, 3)
        return np.minimum(np.asarray(energy) / self.cutoff, below_overflow) ** self.cutoff_index

    def energy_at_fall(self, e_folds: Values) -> Array:
        return self.cutoff * np.asarray(e_folds) ** (1 / self.cutoff_index)


@dataclass(frozen=True)
class BrokenPowerLaw(PowerLaw):
    """The `PowerLaw` times (E/break_energy)^(index − index_above) above the break, so that it is continuous there."""

    break_energy: float = np.inf
    index_above: float = 0.0

    def log_shape(self, energy: Values) -> Array:
        above = np.log(np.maximum(np.asarray(energy) / self.break_energy, 1))
        return super().log_shape(energy) + (self.index - self.index_above) * above

    def breakpoints(self, tolerance: float) -> Array:
        return np.array([self.break_energy])
