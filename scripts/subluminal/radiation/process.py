"""What the lines of sight may ask of an emission process, and the medium that it works in."""

from collections.abc import Sequence
from itertools import pairwise
from typing import ClassVar, NamedTuple

import numpy as np

from subluminal.injection.spectra import Spectrum
from subluminal.numerics.arrays import Array, Values

# A process is N e-folds deep if its P has fallen by N wherever the spectrum has fallen by less. It is then dimmed by N
# to 2N e-folds. Each depth exceeds twice the one before by 50, so what lies a whole step deeper is 1e-22 of the rest.
_DEPTHS = (5.0, 60.0, 170.0, 390.0, 830.0)


class PhotonField(NamedTuple):
    """A grey body: kT in GeV, and the energy density in GeV/pc³."""

    thermal_energy: float
    energy_density: float


class Medium(NamedTuple):
    """The magnetic field's energy density in GeV/pc³, the photon fields, and the gas: hydrogen nuclei per pc³."""

    magnetic_energy_density: float
    photon_fields: tuple[PhotonField, ...]
    gas_density: float = 0.0
    helium_per_hydrogen: float = 0.0


class FieldOrder(NamedTuple):
    """How ordered the magnetic field is: the share of its energy that is turbulent, and sin ψ of the rest.

    ψ is the angle between the mean field and the line of sight. The default is a wholly random field.
    """

    turbulent_share: float = 1.0
    sine_of_inclination: float = 1.0


class EmissionProcess:
    """How a particle shines. What it emits follows its direction.

    A new process needs a `name`, `photon_rate` and `energies_that_matter`. Energies are in GeV, and arguments
    broadcast. Two of one class in one medium count as the same.

    Parameters
    ----------
    medium : Medium

    Attributes
    ----------
    name : str
        Its name under `gamma.processes`.
    parent, product : str
        The particles that emit, and those that are emitted. Only photons are absorbed on their way.
    needs : tuple of str
        The config's keys under `medium` that it depends on.
    by_products : tuple of type
        Processes with another product that come with it.
    valid_energies : (float, float)
        Those of the product, in GeV, past which results warn.

    Examples
    --------
    >>> class Tenth(EmissionProcess):  # one photon a year, around a tenth of the electron's energy
    ...     name = "tenth"
    ...
    ...     def photon_rate(self, energy, photon_energy):
    ...         return np.exp(-np.pi * np.log(10 * photon_energy / energy) ** 2) / photon_energy
    ...
    ...     def energies_that_matter(self, photon_energy, e_folds):
    ...         return photon_energy / 3, 300 * photon_energy
    """

    name: ClassVar[str]
    parent: str = "electrons"
    product: str = "photons"
    needs: ClassVar[tuple[str, ...]] = ()
    by_products: ClassVar[tuple[type["EmissionProcess"], ...]] = ()
    valid_energies: ClassVar[tuple[float, float]] = (0.0, np.inf)

    def __init__(self, medium: Medium) -> None:
        self.medium = medium

    def __eq__(self, other: object) -> bool:
        return isinstance(other, EmissionProcess) and self._identity == other._identity

    def __hash__(self) -> int:
        return hash(self._identity)

    @property
    def _identity(self) -> tuple[object, ...]:
        return type(self), getattr(self, "medium", id(self))  # a user's __init__ need not keep it

    @property
    def linear_terms(self) -> list[tuple[float, "EmissionProcess"]]:
        """Factors and processes whose P add up to its own. A fit keeps the tables of those that do not change."""
        return [(1.0, self)]

    def photon_rate(self, energy: Values, photon_energy: Values) -> Array:
        """P(E, E_γ), the photons per GeV and year from one electron.

        Parameters
        ----------
        energy, photon_energy : array_like
            Of the particle and of what it emits, in GeV.

        Returns
        -------
        ndarray
            In GeV⁻¹ yr⁻¹.

        Examples
        --------
        >>> from subluminal.radiation.synchrotron import Synchrotron
        >>> process = Synchrotron(Medium(1e46, ()))  # about 4 µG
        >>> x_rays = process.photon_rate(np.array([1e5, 2e5]), 1e-6)
        """
        raise NotImplementedError

    def energies_that_matter(self, photon_energy: float, e_folds: float) -> tuple[float, float]:
        """The electron energy below which P has fallen by that many e-folds, and one above which it is a power law.

        Parameters
        ----------
        photon_energy : float
            In GeV.
        e_folds : float

        Returns
        -------
        lowest, smooth : float
            In GeV.

        Examples
        --------
        >>> from subluminal.radiation.synchrotron import Synchrotron
        >>> process = Synchrotron(Medium(1e46, ()))  # about 4 µG
        >>> lowest, smooth = process.energies_that_matter(1e-6, 20)
        """
        raise NotImplementedError

    def tail_e_folds(self, energy: Array, photon_energy: float) -> Array:
        """At most how far P lies below its peak. A bound lets the grids end sooner inside the electrons' cutoff.

        Parameters
        ----------
        energy : ndarray
            In GeV.
        photon_energy : float
            In GeV.

        Returns
        -------
        ndarray
            In e-folds; inf if there is no bound.

        Examples
        --------
        >>> EmissionProcess(Medium(0, ())).tail_e_folds(np.array([1e5]), 1e3)
        array([inf])
        """
        return np.full(energy.shape, np.inf)

    def in_mean_field(self, order: FieldOrder, photon_energies: Sequence[float] = ()) -> "EmissionProcess":
        """Return the process as it is seen in a mean field. Only one that feels the field's direction overrides this.

        Parameters
        ----------
        order : FieldOrder
            It has the field's `turbulent_share` and its `sine_of_inclination` to the line of sight.
        photon_energies : sequence of float, optional
            In GeV. If they are given, the result need hold only at these.

        Returns
        -------
        EmissionProcess

        Examples
        --------
        >>> process = EmissionProcess(Medium(0, ()))
        >>> process.in_mean_field(FieldOrder(0.1, 0.5)) is process
        True
        """
        return self


class SumOfProcesses(EmissionProcess):
    """Several processes with one parent and one product, as one.

    If it knows the injected `spectrum`, a part that needs particles beyond its end has no say in the grids. That is
    synchrotron radiation at TeV energies, which takes electrons of 1e10 GeV.
    """

    def __init__(self, parts: Sequence[EmissionProcess], spectrum: Spectrum | None = None) -> None:
        super().__init__(parts[0].medium)
        self.parts = tuple(parts)
        self.parent = parts[0].parent
        self.product = parts[0].product
        self._spectrum = spectrum

    def _parts_within(self, depth: float, photon_energy: float, spectrum: Spectrum) -> list[EmissionProcess]:
        highest = min(spectrum.max_energy, float(spectrum.energy_at_fall(depth)))
        return [part for part in self.parts if part.energies_that_matter(photon_energy, depth)[0] < highest]

    def parts_that_matter(self, photon_energy: float) -> Sequence[EmissionProcess]:
        """Return the parts that may add to the photons of this energy in GeV. It is never none of them."""
        if self._spectrum is None:
            return self.parts
        for depth, next_depth in pairwise(_DEPTHS):
            if self._parts_within(depth, photon_energy, self._spectrum):
                return self._parts_within(next_depth, photon_energy, self._spectrum)
        return self._parts_within(_DEPTHS[-1], photon_energy, self._spectrum) or self.parts[:1]

    def in_mean_field(self, order: FieldOrder, photon_energies: Sequence[float] = ()) -> EmissionProcess:
        """Parts that are dark at these energies stay as they are, so a fit of TeV photons keeps its tables."""
        shining = [part for energy in photon_energies for part in self.parts_that_matter(energy)] or list(self.parts)
        parts = [part.in_mean_field(order, photon_energies) if part in shining else part for part in self.parts]
        return SumOfProcesses(parts, self._spectrum)

    @property
    def _identity(self) -> tuple[object, ...]:
        return self.parts, self._spectrum

    @property
    def linear_terms(self) -> list[tuple[float, EmissionProcess]]:
        return [term for part in self.parts for term in part.linear_terms]

    def photon_rate(self, energy: Values, photon_energy: Values) -> Array:
        return np.sum([part.photon_rate(energy, photon_energy) for part in self.parts], axis=0)

    def energies_that_matter(self, photon_energy: float, e_folds: float) -> tuple[float, float]:
        parts = self.parts_that_matter(photon_energy)
        lowest, smooth = zip(*(part.energies_that_matter(photon_energy, e_folds) for part in parts), strict=True)
        return min(lowest), max(smooth)

    def tail_e_folds(self, energy: Array, photon_energy: float) -> Array:
        parts = self.parts_that_matter(photon_energy)
        return np.max([part.tail_e_folds(energy, photon_energy) for part in parts], axis=0)
