"""The approximations of a result, each with an estimate of its relative error. Their sum says whether to simulate."""

from typing import NamedTuple, TypeAlias

from subluminal.numerics.arrays import Array, Values


class Approximation(NamedTuple):
    """An approximation whose error we estimate.

    The `name` goes into the names of variables. A warning calls it by its `subject`, and tells the user the `advice`.
    If it `warns`, that happens where the error passes 1%. It `is_ours` if it comes from the convolution, so that the
    simulation is free of it. Otherwise it lies in the physical model itself.
    """

    name: str
    subject: str
    advice: str = ""
    warns: bool = True
    is_ours: bool = True


Errors: TypeAlias = dict[Approximation, Array]  # relative errors, for the approximations that apply
SIMULATE = "halo.simulate: auto is free of it"
MEAN_DIFFUSION = Approximation("mean_d", "the mean-D approximation", SIMULATE)
DENSE_GAS = Approximation("gas", "leaving out the losses in the denser gas", SIMULATE)
NOISE = Approximation("noise", "the simulation's noise", warns=False)  # it is above 0 just where a value is simulated
UNFINISHED = Approximation("unfinished", "the noise of a simulation that ran out of steps", "raise halo.max_steps")


def total_error(errors: Errors) -> Values:
    """Return the sum of the errors."""
    return sum(errors.values(), 0.0)
