"""The best fit and its rivals: a survey of the priors, then SciPy's least squares from places all over them."""

from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, stats

from subluminal.errors import StageError
from subluminal.fitting.evaluator import Evaluator
from subluminal.fitting.likelihood import Problem
from subluminal.numerics.arrays import Array

_SURVEY_PER_KEY = 64
_STRATA = 6  # of each key's prior; the best point of the survey in each one is a start
_MOST_STEPS = 60
_FAR_OFF = 1e8  # the residuals where the model cannot be computed
_SOFT_FROM = 30.0  # larger residuals count by their logarithm at first, or one bright row would set every step
# A derivative's step changes the predictions by about this share: far above the grids' noise, and still linear.
_CHANGE_PER_STEP, _FIRST_STEP, _STEP_RANGE = 0.02, 2e-3, (1e-7, 0.02)
_RIVAL_CHI_SQUARE = 20.0  # a solution that is worse by more has no weight
_SEPARATE_SIGMAS, _BARRIER = 4.0, 3.0  # a rival lies that far from a better solution, behind a ridge of so much χ²
MOST_SOLUTIONS = 4


class Solution(NamedTuple):
    """A local minimum of `objective`, χ² with the terms of normal priors, in the priors' coordinates."""

    coordinates: Array
    objective: float
    covariance: Array


def values_at(problem: Problem, coordinates: Array) -> Array:
    """The free keys' values, along the last axis."""
    return np.stack([prior.value_at(coordinates[..., i]) for i, prior in enumerate(problem.priors)], axis=-1)


def prior_residuals(problem: Problem, values: Array) -> Array:
    """The terms of normal priors, along the last axis."""
    return np.stack([prior.residual(values[..., i]) for i, prior in enumerate(problem.priors)], axis=-1)


class _Surface:
    """The residuals and their derivatives over the unit cube of the priors' coordinates."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self.steps = problem, np.full(len(problem.priors), _FIRST_STEP)
        self._size = sum(len(table.value) + 1 for table in problem.predictor.tables)

    def residuals(self, coordinates: Array) -> Array:
        values = values_at(self._problem, coordinates)
        rows = self._problem.residuals(values)
        rows = np.full(self._size, _FAR_OFF) if rows is None else np.nan_to_num(rows, nan=_FAR_OFF).clip(-1e30, 1e30)
        return np.append(rows, prior_residuals(self._problem, values))

    def _ends(self, coordinates: Array) -> list[tuple[Array, Array]]:
        moves = np.diag(self.steps)
        return [(np.maximum(coordinates - move, 0), np.minimum(coordinates + move, 1)) for move in moves]

    def jacobian(self, coordinates: Array) -> Array:
        slopes = [
            (self.residuals(high) - self.residuals(low)) / (high - low).sum() for low, high in self._ends(coordinates)
        ]
        return np.column_stack(slopes)

    def adapt_steps(self, coordinates: Array) -> None:
        """Fit each step to how fast the rows change that are measured best."""
        errors = np.concatenate([comparison.error_above for comparison in self._problem.comparisons])
        for number, ends in enumerate(self._ends(coordinates)):
            if all(self._problem.residuals(values_at(self._problem, end)) is not None for end in ends):
                low, high = (
                    np.concatenate(self._problem.predict(values_at(self._problem, end))) / errors for end in ends
                )
                change = np.abs(high - low).sum() / max((high + low).sum(), 1e-300)
                self.steps[number] = np.clip(self.steps[number] * _CHANGE_PER_STEP / max(change, 1e-9), *_STEP_RANGE)


def descend(problem: Problem, starts: list[list[float]]) -> list[Any]:
    """A task: from each start the nearest minimum, as the plain fields of a `Solution`."""
    found = []
    for start in starts:
        surface, place = _Surface(problem), np.array(start)
        for loss, tolerance in (("cauchy", 1e-3), ("linear", 1e-6)):
            surface.adapt_steps(place)
            with np.errstate(all="ignore"):
                result = optimize.least_squares(
                    surface.residuals,
                    place,
                    surface.jacobian,
                    bounds=(0, 1),
                    loss=loss,
                    f_scale=_SOFT_FROM,
                    x_scale=surface.steps / _CHANGE_PER_STEP,
                    ftol=tolerance,
                    xtol=tolerance,
                    max_nfev=_MOST_STEPS,
                )
            place = result.x
        # A key that the data leave free gets the variance of its whole range, 1/12.
        covariance = np.linalg.pinv(result.jac.T @ result.jac + 12 * np.eye(place.size), hermitian=True)
        found.append([place.tolist(), 2 * float(result.cost), covariance.tolist()])
    return found


def minima_from(evaluate: Evaluator, starts: Array) -> list[Solution]:
    """`descend` on the workers."""
    found = evaluate(descend, starts, slow=True)
    return [Solution(np.array(place), objective, np.array(covariance)) for place, objective, covariance in found]


def _objectives(evaluate: Evaluator, coordinates: Array) -> Array:
    values = values_at(evaluate.problem, coordinates)
    return -2 * evaluate.log_likelihoods(values) + (prior_residuals(evaluate.problem, values) ** 2).sum(axis=1)


def _are_separate(evaluate: Evaluator, better: Solution, other: Solution) -> bool:
    way = other.coordinates - better.coordinates
    if min(way @ np.linalg.pinv(one.covariance) @ way for one in (better, other)) < _SEPARATE_SIGMAS**2:
        return False
    between = better.coordinates + np.linspace(0, 1, 7)[1:-1, None] * way
    return bool(_objectives(evaluate, between).max() > other.objective + _BARRIER)


def distinct(evaluate: Evaluator, minima: list[Solution]) -> list[Solution]:
    """The best solution, and then those that rival it from behind a ridge."""
    kept: list[Solution] = []
    for one in sorted(minima, key=lambda solution: solution.objective):
        rivals = not kept or one.objective < kept[0].objective + _RIVAL_CHI_SQUARE
        if rivals and len(kept) < MOST_SOLUTIONS and all(_are_separate(evaluate, better, one) for better in kept):
            kept.append(one)
    return kept


def search(evaluate: Evaluator, seed: int) -> tuple[list[Solution], float]:
    """The `distinct` solutions, and the share of the priors in which the model cannot be computed."""
    problem, count = evaluate.problem, len(evaluate.problem.priors)
    shares = stats.qmc.Sobol(count, seed=seed).random_base2(int(np.ceil(np.log2(_SURVEY_PER_KEY * count))))
    survey = np.column_stack(
        [prior.coordinate_of(prior.quantile(shares[:, i])) for i, prior in enumerate(problem.priors)]
    )
    objectives = _objectives(evaluate, survey)
    if not np.isfinite(objectives).any():
        problem.predict(values_at(problem, survey[0]))  # raises the cause
        raise StageError(f"fit.parameters: χ² of {problem.model_name} overflows all over the priors")
    strata = (shares * _STRATA).astype(int).T[:, None] == np.arange(_STRATA)[:, None]
    chosen = np.unique(np.where(strata, objectives, np.inf).argmin(axis=2))
    minima = minima_from(evaluate, survey[chosen[np.isfinite(objectives[chosen])]])
    return distinct(evaluate, minima), float(np.mean(~np.isfinite(objectives)))
