"""What the rest of the package may ask of a transport model."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from subluminal.constants import SCALED_TIME_RANGE
from subluminal.numerics.arrays import Array, Values
from subluminal.transport.fronts import Edge, NoFront, Peak
from subluminal.transport.laws import ScatteringLaw

REACH_E_FOLDS = 25.0  # how far a density has fallen at a model's `reach`
# Four Gauss nodes follow a peak behind the front over this ratio of t − r. Small-angle scattering makes a sharper one.
_RATIO_IN_A_PEAK, _RATIO_IN_A_THIN_SHELL = 9.0, 2.0


def gaussian_reach(t: Values) -> Array:
    """Where exp(−r²/4Dt), with D = 1/3, has fallen by REACH_E_FOLDS."""
    return np.sqrt(REACH_E_FOLDS * 4 / 3 * np.asarray(t))


class TransportModel:
    """How particles spread from a point. Lengths are in mean free paths l = 3D/v, and times in scattering times l/v.

    A new model needs a `name`, a `label` and a `density`. The other defaults suit a causal model with no shell on its
    front and a tail no wider than the Gaussian's. Its attributes declare what it is; the methods turn that into what
    the halo and the sky do.

    Attributes
    ----------
    name, label : str
        Its name in configs, and its label in figures.
    dimensions : tuple of int
        The numbers of dimensions in which `density` is defined.
    causal : bool
        Whether the density is 0 beyond the light front r = t.
    has_front : bool
        Whether a shell of unscattered particles lies on that front; `front` then gives their share.
    has_bursts : bool
        Whether `density` is the whole model, so that it also describes a burst.
    takes_zones : bool
        Whether it is defined for two zones of diffusion.
    law : ScatteringLaw or None
        The law in `subluminal.transport.laws` that it solves exactly, if any. Its photons are then beamed by that law,
        and the simulation follows it.

    Examples
    --------
    >>> class Ball(TransportModel):
    ...     name, label = "ball", "Even out to the front"
    ...
    ...     def density(self, r, t, dim=3):
    ...         return (r < t) * 3 / (4 * np.pi * t**3)
    ...
    ...     def reach(self, t):
    ...         return t
    >>> register_model(Ball())
    """

    name: ClassVar[str]
    # Only figures depend on these two, so a change to them reruns nothing else.
    label: ClassVar[str]
    line_style: ClassVar[Mapping[str, Any]] = {}

    dimensions: ClassVar[tuple[int, ...]] = (3,)
    causal: ClassVar[bool] = True  # nothing lies beyond the front r = t
    has_front: ClassVar[bool] = False  # a shell of unscattered particles lies on it
    peaks_at_front: ClassVar[bool] = False  # early on, the density is a narrow peak about t² behind it
    has_bursts: ClassVar[bool] = True  # `density` is the whole model, so it serves any history of injection
    law: ClassVar[ScatteringLaw | None] = None  # the one that it solves exactly
    takes_zones: ClassVar[bool] = False  # it is defined for two zones; its `log_norm` must then be a power law
    patches_first_flight: ClassVar[bool] = False  # `patch` replaces the first scattering time of an acausal `density`
    in_the_paper: ClassVar[bool] = False  # these are the default models, and those that propagator.nc compares
    kernel_code: ClassVar[int | None] = None  # its key in `shapes.SHAPES`; without one kernels call `density`

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if "density" in vars(cls) and "kernel_code" not in vars(cls):  # its parent's routine computes another density
            cls.kernel_code = None

    def density(self, r: Values, t: Values, dim: int = 3) -> Array:
        """ρ(r, t) per l^dim without the front's shell, for r ≥ 0 and t > 0, which broadcast.

        Parameters
        ----------
        r : array_like
            In mean free paths.
        t : array_like
            In scattering times.
        dim : int
            One of its `dimensions`.

        Returns
        -------
        ndarray
            Per mean free path to the power dim.

        Examples
        --------
        >>> from subluminal.transport.random_flight import RandomFlight
        >>> RandomFlight().density(np.array([2.5, 6]), 5).round(6)
        array([0.004622, 0.      ])
        """
        raise NotImplementedError

    def front(self, t: Values, dim: int = 3) -> Array:
        """The share of the particles on the shell r = t.

        Parameters
        ----------
        t : array_like
            In scattering times.
        dim : int
            One of its `dimensions`.

        Returns
        -------
        ndarray

        Examples
        --------
        >>> from subluminal.transport.random_flight import RandomFlight
        >>> RandomFlight().front(np.array([1.0])).round(4)
        array([0.3679])
        """
        return np.zeros(np.shape(t))

    def patch(self, r: Values) -> Array:
        """The share of a steady source's straight, uncooled flux that is added at r.

        Parameters
        ----------
        r : array_like
            In mean free paths.

        Returns
        -------
        ndarray
        """
        return np.zeros(np.shape(r))

    def reach(self, t: Values) -> Array:
        """A radius past which the density at time t has fallen by REACH_E_FOLDS. Lines of sight end there.

        Parameters
        ----------
        t : array_like
            In scattering times.

        Returns
        -------
        ndarray
            In mean free paths.
        """
        return gaussian_reach(t)

    def tail_exponent(self, inverse_lorentz: Array) -> Array:
        """About −ln ρ/t for large t, against √(1 − r²/t²). It only guides where nodes go.

        Parameters
        ----------
        inverse_lorentz : ndarray
            √(1 − r²/t²), from 0 on the front to 1 at the centre.

        Returns
        -------
        ndarray
            Per scattering time.
        """
        return 0.75 * (1 - inverse_lorentz**2)

    def log_norm(self, t: Array) -> Array:
        """The part of ln ρ that depends on time alone, and that its branch in `shapes` leaves out.

        Parameters
        ----------
        t : array_like
            In scattering times.

        Returns
        -------
        ndarray
        """
        return np.zeros_like(t)

    @property
    def turns_gradually(self) -> bool:
        """Whether its particles are simulated with small-angle scattering. Without a law they scatter isotropically."""
        return self.law is not None and self.law.turns_gradually

    @property
    def light_front(self) -> Peak:
        """What its density does at r = t."""
        kind = (Peak if self.peaks_at_front else Edge) if self.causal else NoFront
        return kind(_RATIO_IN_A_THIN_SHELL if self.turns_gradually else _RATIO_IN_A_PEAK)

    def straight_flight_time(self, light_time: Array) -> Array | None:
        """How long the particles that come straight from a steady source have cooled; None if there are none.

        Parameters
        ----------
        light_time : ndarray
            The distance over c, in yr.

        Returns
        -------
        ndarray or None
            In yr.

        Examples
        --------
        >>> from subluminal.transport.random_flight import RandomFlight
        >>> RandomFlight().straight_flight_time(np.array([3.0]))
        array([3.])
        """
        return 0 * light_time if self.patches_first_flight else light_time if self.has_front else None

    def unscattered(self, r: Array) -> Array:
        """The share of a steady source's particles that reach r in a straight line.

        Parameters
        ----------
        r : array_like
            In mean free paths.

        Returns
        -------
        ndarray

        Examples
        --------
        >>> from subluminal.transport.random_flight import RandomFlight
        >>> RandomFlight().unscattered(np.array([1.0])).round(4)
        array([0.3679])
        """
        return self.patch(r) if self.patches_first_flight else self.front(r)

    def steady_reach(self, t: Array, todays_path: Array) -> Array:
        """`reach` around a steady source, whose fresh particles have a mean free path of `todays_path`.

        Parameters
        ----------
        t : array_like
            In scattering times.
        todays_path : ndarray
            In the mean free paths that t is scaled with.

        Returns
        -------
        ndarray
            In those too.
        """
        return (
            np.maximum(gaussian_reach(t), self.reach(0.0) * todays_path) if self.patches_first_flight else self.reach(t)
        )

    @property
    def is_compiled(self) -> bool:
        """Whether it names a routine in `shapes`. The Gaussian's tail bounds those of all such models."""
        return self.kernel_code is not None

    @property
    def propagator_name(self) -> int | str:
        """The same for models that have one `density`."""
        return self.name if self.kernel_code is None else self.kernel_code

    @property
    def table(self) -> Any:
        """What its 3D density is looked up in, with `coefficients` for its routine in `shapes`; or None."""
        return None

    @property
    def coefficients(self) -> Array:
        """Those of its table."""
        return np.zeros(0) if self.table is None else self.table.coefficients

    def with_table(self, values: Array) -> Self:
        """This model with a table from the workflow in place of the shipped one.

        Parameters
        ----------
        values : ndarray
            At the table's nodes, as the workflow stores them.

        Returns
        -------
        TransportModel

        Examples
        --------
        >>> from subluminal.transport.random_flight import RandomFlight
        >>> from subluminal.propagators.table import SHIPPED_FILE
        >>> model = RandomFlight().with_table(np.load(SHIPPED_FILE))
        """
        raise TypeError(f"the model {self.name} has no table")


class TabulatedModel(TransportModel):
    """The solution for a `law` of scattering. Its table is loaded on first use, so that a config does not load it."""

    law: ClassVar[ScatteringLaw]
    solvers: ClassVar[tuple[str, ...]]
    time_range: ClassVar[tuple[float, float]] = SCALED_TIME_RANGE  # in which the solvers hold

    def __init__(self, values: Array | None = None) -> None:
        self._values = values

    def _table_of(self, values: Array | None) -> Any:
        """The table of these values, or the shipped one."""
        raise NotImplementedError

    def solve(self, r: Values, t: Values, solver: str, recipe: Any = None) -> tuple[Array, Array]:
        """The 3D density by one of the `solvers` alone, with no table, and the estimate of its absolute error."""
        raise NotImplementedError

    @cached_property
    def table(self) -> Any:
        return self._table_of(self._values)

    def with_table(self, values: Array) -> Self:
        return type(self)(values)
