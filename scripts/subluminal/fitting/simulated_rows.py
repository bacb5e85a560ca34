"""Decides whether a fit's predictions need the simulation at one point of its parameters, and gives their correction.

A *row* is one measured value of a table. The *convolution* predicts it fast, and estimates its own error. The Monte
Carlo *simulation* predicts it slowly, and has only noise. It is needed if, in any row,

    the convolution's error > max(1% of the row, e),

where e is 0 for a bright measured row, and 5% of the datum's error for a faint row or an upper limit. The correction is

    ln R = ln(simulated/convolved),  or  simulated − convolved  for an offset on the sky, which can be negative.
"""

import numpy as np

from subluminal.config.building import build_plan
from subluminal.fitting.correction import Patch, Ratios
from subluminal.fitting.likelihood import OUT_OF_RANGE, JointLikelihood
from subluminal.halo.approximations import NOISE, UNFINISHED, Approximation
from subluminal.halo.simulated.plan import TOLERANCE
from subluminal.numerics.arrays import Array
from subluminal.observations.measurement import Measurement
from subluminal.observations.predictor import Estimate, error_of_convolution
from subluminal.observations.residuals import Comparison

_BRIGHT_SHARE = 0.01  # a row is bright above this share of its table's greatest
_NOTICEABLE_SHARE = 0.05  # of a datum's error; it is e for the other rows

_ROUGHER = 30  # a rough simulation has so many times fewer steps, and at worst some six times the noise
_FEWEST_ROUGH_STEPS = 10**7


def unnoticed_errors(table: Measurement, rows: Array) -> Array:
    """Return e for each predicted row: the error that does not matter, however large a share of the row it is."""
    sizes = table.sizes(rows)  # what a relative error is a share of; for a flux it is the row itself
    only_bounds = table.is_limit | table.ceiling  # a ceiling is a measured value that the halo need not reach
    is_bright = (sizes > _BRIGHT_SHARE * sizes.max()) & ~only_bounds
    return np.where(is_bright, 0.0, _NOTICEABLE_SHARE * Comparison(table).error_above)


def _allowed_errors(likelihood: JointLikelihood, convolved: list[Array]) -> dict[str, Array]:
    """Return, by the table's name, the error that the convolution may have in each row."""
    return {
        table.name: np.maximum(TOLERANCE * table.sizes(rows), unnoticed_errors(table, rows))
        for table, rows in zip(likelihood.predictor.tables, convolved, strict=True)
    }


def can_simulate(likelihood: JointLikelihood, values: Array) -> bool:
    """Return whether `halo.simulate`, the model and the geometry allow a simulation at these values."""
    return bool(build_plan(likelihood.settings) and likelihood.predictor.plan(likelihood.settings_at(values)))


def needs_simulation(likelihood: JointLikelihood, values: Array) -> bool:
    """Return whether the convolution may be off by more than 1% in a row that matters, and a simulation is allowed."""
    if not can_simulate(likelihood, values):
        return False
    settings = likelihood.settings_at(values)
    with np.errstate(all="ignore"):
        allowed = _allowed_errors(likelihood, likelihood.predictor(settings)).values()
        errors = map(error_of_convolution, likelihood.predictor.errors(settings))
    is_off = any(np.any(error > most) for error, most in zip(errors, allowed, strict=True))
    return is_off or settings["halo.simulate"] == "always"


def _of_table(table: Measurement, convolved: Array, simulated: Estimate) -> Ratios:
    """Return the correction of one table's rows, with the simulation's noise."""
    rows = simulated.rows
    has_ratio = (rows > 0) & (convolved > 0)
    ratio = np.divide(rows, convolved, out=np.ones(rows.size), where=has_ratio)
    is_offset = table.lowest < 0
    sizes = table.sizes(rows)

    def relative(kind: Approximation) -> Array:
        return np.divide(simulated.errors.get(kind, 0.0), sizes, out=np.zeros(rows.size), where=sizes > 0)

    # χ² adds the noise to the datum's error. Taken of the prediction, that would excuse one that is far too bright.
    near_the_data = np.fmin(sizes, np.abs(table.value) + table.error_high)
    return Ratios(
        logarithm=np.where(is_offset, rows - convolved, np.log(ratio)),
        noise=relative(NOISE),
        unfinished=relative(UNFINISHED),  # the noise of a simulation that ran out of steps
        beside_data=relative(NOISE) * near_the_data,
    )


def _rough_steps(likelihood: JointLikelihood) -> int:
    """Return the bound on the steps of a rough simulation, which only leads a fit toward its solution."""
    steps: int = likelihood.settings["halo.max_steps"]
    return min(steps, max(steps // _ROUGHER, _FEWEST_ROUGH_STEPS))


def ratios_at(likelihood: JointLikelihood, values: Array, rough: bool = False) -> Ratios:
    """Simulate the tables that need it at these values. Raise one of `OUT_OF_RANGE` if they cannot be computed."""
    convolved = likelihood.convolved(values)
    settings = likelihood.settings_at(values)
    if rough:
        settings["halo.max_steps"] = _rough_steps(likelihood)
    with np.errstate(all="ignore"):
        estimates = likelihood.predictor.simulated(settings, _allowed_errors(likelihood, convolved))
    ratios = np.hstack(list(map(np.array, map(_of_table, likelihood.predictor.tables, convolved, estimates))))
    if not np.isfinite(ratios).all():
        raise FloatingPointError("the simulated prediction overflows for these parameters")
    return Ratios(*ratios)


def simulated_ratios(likelihood: JointLikelihood, points: list[list[float]]) -> list[list[list[float]] | None]:
    """Return the `Ratios` at each point, or None where the model fails. It is an evaluator's task.

    A point holds its coordinates, and then whether a rough simulation will do.
    """
    results: list[list[list[float]] | None] = []
    for *coordinates, rough in points:
        values = likelihood.values_at(np.array(coordinates))
        try:
            likelihood.convolved(values)
        except OUT_OF_RANGE:
            results.append(None)
        else:
            results.append(np.array(ratios_at(likelihood, values, bool(rough))).tolist())
    return results


def by_the_better_method(likelihood: JointLikelihood) -> JointLikelihood:
    """Return a likelihood that has no free parameters, with the simulation's correction if it needs one."""
    no_values = np.empty(0)
    if not needs_simulation(likelihood, no_values):
        return likelihood
    constant_correction = Patch.flat(centre=no_values, steps=no_values, ratios=ratios_at(likelihood, no_values))
    return likelihood.with_patches([constant_correction])
