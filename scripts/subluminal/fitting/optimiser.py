"""The best fit and its rivals: a survey of the priors, then SciPy's least squares from places all over them.

The *objective* is Σ rᵢ². There is a residual r = (prediction − datum)/error for each measured number, or *row*, one for
each table's scale factor, and (θ − μ)/σ for each normal prior. The objective is minimised over the *coordinates* x,
which run from 0 to 1 across each prior. With the Jacobian J = ∂r/∂x, half its second derivative at a minimum is JᵀJ,
and the inverse of that is the covariance. `search` has four steps:

1. The *survey* computes the objective at Sobol points that fill the priors. A parameter that only scales the halo's
   brightness, the *amplitude*, is fitted at each point. The others are the *shaping* ones.
2. A rough *descent*, or run of least squares, starts from the best point in each slice of each prior, and from the best
   points that lie below their neighbours.
3. The best ends of those get a fine descent.
4. The best minimum is kept, and so are *rivals* that fit nearly as well, and lie far from it behind a ridge.
"""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, spatial, stats

from subluminal.errors import StageError
from subluminal.fitting.amplitude import best_amplitudes
from subluminal.fitting.evaluator import Evaluator
from subluminal.fitting.likelihood import JointLikelihood, chi_squares
from subluminal.numerics.arrays import Array

# The survey, and which of its points start a descent.
_SURVEY_PER_PARAMETER = 256  # half as many if an amplitude is fitted at each point, which leaves a dimension out
_SURVEY_OF_A_LINE = 32  # along a single parameter; that is twice as dense as the survey of two
_STRATA = 6  # each prior is cut into so many, and the best point in each is a start
_NEIGHBOURS_PER_PARAMETER = 4  # a point that lies below so many nearest neighbours is a dip
_MOST_DIPS = 8  # the best dips are starts too
_MOST_REFINED = 8  # the best ends of rough descents get a fine one

# A quick search.
_QUICK_SURVEY_PER_PARAMETER = 16
_QUICK_STARTS = 3
_POOR_P_VALUE = 1e-3

# A descent.
_USUAL_STEPS = 12  # for an estimate of the calls
_USUAL_DESCENTS_OF_A_LINE = 2  # likewise
_MOST_STEPS = 60
_FAILED = 1e8  # every residual has this value where the model cannot be computed
_SOFT_FROM = 30.0  # larger residuals count by their logarithm at first, or one bright row would set every step

# The steps of finite differences, in the coordinates.
_CHANGE_PER_STEP = 0.02  # the predictions change by about this share: far above the grids' noise, and still linear
_TRIAL_STEP = 2e-3  # it measures how fast they change
_SMALLEST_STEP = 1e-7
_LARGEST_STEP = 0.02

# When another minimum is reported as a rival of a better one.
_RIVAL_CHI_SQUARE = 20.0  # one that is worse by more has no weight
SEPARATE_SIGMAS = 4.0  # it must lie so many standard deviations away
_BARRIER = 3.0  # and behind a ridge that is so much higher in χ²
_RIDGE_PLACES = np.linspace(0, 1, 7)[1:-1]  # where on the way between them the ridge is sought
MOST_SOLUTIONS = 4

UNIFORM_CURVATURE = 12.0  # one over the variance of a coordinate that is uniform from 0 to 1


class _Descent(NamedTuple):
    """The settings of one run of least squares."""

    loss: str  # as SciPy names it
    tolerance: float  # the relative change of the objective at which to stop
    sides: int  # 1 for one-sided differences, and 2 for central ones


_ROUGH = _Descent(loss="cauchy", tolerance=1e-2, sides=1)
_PROFILE = _Descent(loss="linear", tolerance=1e-3, sides=1)
_FINE = _Descent(loss="linear", tolerance=1e-5, sides=2)


class Solution(NamedTuple):
    """A local minimum of the objective."""

    coordinates: Array
    objective: float
    curvature: Array  # JᵀJ, without the rows that are upper limits, whose J is infinite at their kink
    slope: Array  # Jᵀr, which is 0 except at the edge of a prior or at such a kink

    @property
    def precision(self) -> Array:
        """The rough inverse covariance of the posterior around it, which the ends of the priors narrow too."""
        return self.curvature + np.diag(self.slope**2 + UNIFORM_CURVATURE)

    @property
    def spreads(self) -> Array:
        """The standard deviations of that posterior."""
        return np.sqrt(np.diag(covariance(self.precision)))


def covariance(precision: Array) -> Array:
    """Return the inverse of a precision matrix. It is scaled first, as its rows may differ by many powers of ten."""
    roots = np.sqrt(np.diag(precision))
    scales = np.outer(roots, roots)
    eigenvalues, eigenvectors = np.linalg.eigh(precision / scales)
    return eigenvectors / np.maximum(eigenvalues, np.finfo(float).eps) @ eigenvectors.T / scales


class _LeastSquares:
    """The residuals and their Jacobian at a *place*, which holds the `free` coordinates. The rest stay at `start`."""

    def __init__(self, likelihood: JointLikelihood, start: Array, free: Array) -> None:
        self._likelihood = likelihood
        self._start = start
        self._free = free
        self._steps = np.full(free.sum(), _TRIAL_STEP)
        periodic = likelihood.wraps[free]  # a descent passes the seam of such a parameter
        self._bounds = np.where(periodic, -np.inf, 0), np.where(periodic, np.inf, 1)

    def _coordinates_at(self, place: Array) -> Array:
        coordinates = self._start.copy()
        coordinates[self._free] = place
        return self._likelihood.wrapped(coordinates)

    def _values_at(self, place: Array) -> Array:
        return self._likelihood.values_at(self._coordinates_at(place))

    def _table_residuals(self, values: Array) -> Array:
        residuals = self._likelihood.residuals(values)
        return np.full(self._likelihood.size, _FAILED) if residuals is None else residuals

    def residuals(self, place: Array) -> Array:
        """Return the residuals of the tables and then of the priors. All are finite, as SciPy needs."""
        values = self._values_at(place)
        of_tables = np.nan_to_num(self._table_residuals(values), nan=_FAILED).clip(-1e30, 1e30)
        return np.append(of_tables, self._likelihood.prior_residuals(values))

    def _neighbours(self, place: Array) -> list[tuple[Array, Array]]:
        """Return for each coordinate the places a step to either side, and first the side that has more room."""
        moves = np.diag(self._steps * np.where(place < 0.5, 1, -1))
        return [((place + move).clip(*self._bounds), (place - move).clip(*self._bounds)) for move in moves]

    def _jacobian(self, place: Array, sides: int) -> Array:
        """Return J by finite differences. A neighbour at which the model fails is replaced by the place itself."""
        centre = (place, self.residuals(place))
        columns = []
        for neighbours in self._neighbours(place):
            ends = []
            for neighbour in neighbours:
                residuals = self.residuals(neighbour)
                if residuals[0] != _FAILED:
                    ends.append((neighbour, residuals))
                if len(ends) == sides:
                    break
            (first, at_first), (second, at_second) = [*ends, centre, centre][:2]
            columns.append((at_first - at_second) / ((first - second).sum() or 1))
        return np.column_stack(columns)

    def _adapt_steps(self, place: Array) -> None:
        """Fit each step to how fast the rows change that are measured best."""
        here = self._likelihood.significances(self._values_at(place))
        for number, (neighbour, _) in enumerate(self._neighbours(place)):
            there = self._likelihood.significances(self._values_at(neighbour))
            if here is None or there is None:
                continue
            relative_change = max(2 * np.abs(there - here).sum() / max((there + here).sum(), 1e-300), 1e-9)
            step = self._steps[number] * _CHANGE_PER_STEP / relative_change
            self._steps[number] = np.clip(step, _SMALLEST_STEP, _LARGEST_STEP)

    def descend(self, place: Array, descent: _Descent) -> Solution:
        """Return the minimum that lies downhill from this place."""
        with np.errstate(all="ignore"):
            self._adapt_steps(place)
            result = optimize.least_squares(
                self.residuals,
                place,
                partial(self._jacobian, sides=descent.sides),
                bounds=self._bounds,
                loss=descent.loss,
                f_scale=_SOFT_FROM,
                x_scale=self._steps / _CHANGE_PER_STEP,
                ftol=descent.tolerance,
                xtol=descent.tolerance / 10,
                max_nfev=_MOST_STEPS,
            )
        jacobian = np.delete(result.jac, self._likelihood.limit_terms, axis=0)
        return Solution(self._coordinates_at(result.x), 2 * float(result.cost), jacobian.T @ jacobian, result.grad)


class _Significances(_LeastSquares):
    """The same finite differences for each row's prediction over its error, in place of the tables' residuals."""

    def _table_residuals(self, values: Array) -> Array:
        significances = self._likelihood.significances(values)
        return np.full(self._likelihood.row_count, _FAILED) if significances is None else significances

    def slopes(self, place: Array) -> Array:
        with np.errstate(all="ignore"):
            self._adapt_steps(place)
            return self._jacobian(place, sides=2)


def prediction_slopes(likelihood: JointLikelihood, coordinates: Array) -> tuple[Array, Array]:
    """Return the derivatives[row, coordinate] of the predicted rows, and those of the normal priors' residuals."""
    slopes = _Significances(likelihood, coordinates, np.ones(coordinates.size, bool)).slopes(coordinates)
    errors = np.concatenate([comparison.error_above for comparison in likelihood.comparisons])
    return errors[:, None] * slopes[: errors.size], slopes[errors.size :]


def nearest_minimum(
    likelihood: JointLikelihood, start: Array, held: int | None = None, descents: Sequence[_Descent] = (_ROUGH, _FINE)
) -> Solution:
    """Descend from the coordinates `start`. If one of them is `held`, the curvature and the slope leave it out."""
    free = np.arange(start.size) != held
    problem = _LeastSquares(likelihood, start, free)
    if not free.any():
        objective = float((problem.residuals(np.empty(0)) ** 2).sum())
        return Solution(start, objective, curvature=np.empty((0, 0)), slope=np.empty(0))
    for descent in descents:
        solution = problem.descend(start[free], descent)
        start = solution.coordinates
    return solution


def _minima(likelihood: JointLikelihood, starts: list[list[float]]) -> list[Any]:
    """Return the fields of a `Solution` for each start. This task's points end in whether a rough one will do."""
    results = []
    for *start, rough in starts:
        solution = nearest_minimum(likelihood, np.array(start), descents=[_ROUGH if rough else _FINE])
        results.append([np.asarray(field).tolist() for field in solution])
    return results


def _profiles(likelihood: JointLikelihood, starts: list[list[float]]) -> list[float]:
    """Return the least objective from each start. This task's points end in the number of the coordinate to hold."""
    return [nearest_minimum(likelihood, np.array(start), int(held), [_PROFILE]).objective for *start, held in starts]


def minima_from(evaluate: Evaluator, starts: Array, rough: bool = False) -> list[Solution]:
    """Return the nearest minimum from each of the starts[start, parameter], found on the workers."""
    found = evaluate(_minima, np.column_stack([starts, np.full(len(starts), rough)]), slow=True)
    return [
        Solution(np.array(coordinates), objective, np.array(curvature), np.array(slope))
        for coordinates, objective, curvature, slope in found
    ]


def objectives_at(evaluate: Evaluator, coordinates: Array) -> Array:
    """Return the objective at coordinates[point, parameter]."""
    values = evaluate.likelihood.values_at(coordinates)
    return np.array(evaluate(chi_squares, values)) + (evaluate.likelihood.prior_residuals(values) ** 2).sum(axis=1)


def profile(evaluate: Evaluator, starts: Array, held: Array) -> Array:
    """Return the profile likelihood: the least objective from each start, with its coordinate `held` fixed."""
    return np.array(evaluate(_profiles, np.column_stack([starts, held]), slow=True))


def sigmas_from(likelihood: JointLikelihood, solution: Solution, coordinates: Array) -> float:
    """Return the Mahalanobis distance of these coordinates from the solution, in its standard deviations."""
    offset = likelihood.wrapped(coordinates - solution.coordinates, -0.5)
    return float(np.sqrt(max(offset @ solution.precision @ offset, 0)))


def sigmas_apart(likelihood: JointLikelihood, first: Solution, second: Solution) -> list[float]:
    """Return the distance between two solutions, in the standard deviations of each."""
    return [sigmas_from(likelihood, first, second.coordinates), sigmas_from(likelihood, second, first.coordinates)]


def _are_separate(evaluate: Evaluator, better: Solution, other: Solution) -> bool:
    """Return whether two minima lie far apart, with a ridge between them."""
    likelihood = evaluate.likelihood
    if min(sigmas_apart(likelihood, better, other)) < SEPARATE_SIGMAS:
        return False
    offset = likelihood.wrapped(other.coordinates - better.coordinates, -0.5)
    between = likelihood.wrapped(better.coordinates + _RIDGE_PLACES[:, None] * offset)
    objectives = objectives_at(evaluate, between)
    ridge_level = other.objective + _BARRIER
    # A straight line leaves a curved valley. A true ridge stays when the other parameters are fitted on it.
    held = np.array([(np.abs(offset) / np.maximum(better.spreads, other.spreads)).argmax()])
    highest_first = np.argsort(-objectives)[: (objectives > ridge_level).sum()]
    return any(profile(evaluate, between[[step]], held)[0] > ridge_level for step in highest_first)


def _best_first(minima: list[Solution]) -> list[Solution]:
    return sorted(minima, key=lambda minimum: minimum.objective)


def distinct(evaluate: Evaluator, minima: list[Solution]) -> list[Solution]:
    """Return the best minimum, and then those that rival it from behind a ridge."""
    kept: list[Solution] = []
    for minimum in _best_first(minima):
        is_rival = not kept or minimum.objective < kept[0].objective + _RIVAL_CHI_SQUARE
        if is_rival and len(kept) < MOST_SOLUTIONS and all(_are_separate(evaluate, better, minimum) for better in kept):
            kept.append(minimum)
    return kept


def _without_repeats(likelihood: JointLikelihood, minima: list[Solution]) -> list[Solution]:
    """Return the minima, best first, less those that lie in the place of a better one."""
    kept: list[Solution] = []
    for minimum in _best_first(minima):
        if all(max(sigmas_apart(likelihood, better, minimum)) > SEPARATE_SIGMAS for better in kept):
            kept.append(minimum)
    return kept


class Search(NamedTuple):
    """What the search of the priors has found."""

    solutions: list[Solution]  # the best minimum and its `distinct` rivals
    minima: list[Solution]  # all minima, however poor
    failing_share: float  # the share of the survey in which the model cannot be computed


def _survey(evaluate: Evaluator, quantiles: Array) -> tuple[Array, Array]:
    """Return the coordinates and objectives at these quantiles of the priors. Any amplitude is fitted at each."""
    likelihood = evaluate.likelihood
    amplitude = likelihood.amplitude
    if amplitude is not None:
        quantiles = np.insert(quantiles, amplitude, 0.5, axis=1)
    points = np.column_stack(
        [prior.coordinate_of(prior.quantile(quantiles[:, i])) for i, prior in enumerate(likelihood.priors)]
    )
    if amplitude is None:
        return points, objectives_at(evaluate, points)
    points[:, amplitude], chi_square = np.transpose(evaluate(best_amplitudes, points))
    return points, chi_square + (likelihood.prior_residuals(likelihood.values_at(points)) ** 2).sum(axis=1)


def _dips_of_a_line(quantiles: Array, objectives: Array) -> Array:
    """Return the indices of the best points that lie below both neighbours, or begin a level stretch.

    Along a single parameter every other point lies on a slope toward one of these, so a descent from it adds nothing.
    """
    order = quantiles.argsort()
    heights = np.pad(objectives[order], 1, constant_values=np.inf)
    dips = order[(heights[1:-1] < heights[:-2]) & (heights[1:-1] <= heights[2:])]
    return dips[objectives[dips].argsort()[:_MOST_DIPS]]


def _starts(quantiles: Array, objectives: Array) -> Array:
    """Return the indices of the survey's points that start a descent: the best of each stratum, and the best dips."""
    if quantiles.shape[1] == 1:
        return _dips_of_a_line(quantiles[:, 0], objectives)
    in_stratum = (quantiles * _STRATA).astype(int).T[:, None] == np.arange(_STRATA)[:, None]
    best_of_strata = np.where(in_stratum, objectives, np.inf).argmin(axis=2)  # [parameter, stratum]

    _, nearest = spatial.KDTree(quantiles).query(quantiles, _NEIGHBOURS_PER_PARAMETER * quantiles.shape[1] + 1)
    neighbours = nearest[:, 1:]  # the nearest is the point itself
    dips = np.flatnonzero(objectives < objectives[neighbours].min(axis=1))
    best_dips = dips[objectives[dips].argsort()[:_MOST_DIPS]]

    chosen = np.union1d(best_of_strata, best_dips)
    return chosen[np.isfinite(objectives[chosen])]


def search(evaluate: Evaluator, seed: int, later_calls: float = 0.0) -> Search:
    """Find the minima of the objective. The `later_calls` of the fit count in the estimate of the time left."""
    likelihood = evaluate.likelihood
    dimensions = int(likelihood.shaping.sum())
    size = _SURVEY_PER_PARAMETER * dimensions / (1 if likelihood.amplitude is None else 2)
    descents = _STRATA * dimensions + _MOST_DIPS
    if dimensions == 1:
        size = _SURVEY_OF_A_LINE
        descents = _USUAL_DESCENTS_OF_A_LINE
    quantiles = stats.qmc.Sobol(dimensions, seed=seed).random_base2(int(np.ceil(np.log2(size))))
    descent_calls = descents * _USUAL_STEPS * (dimensions + 1)

    evaluate.progress.enter("surveying the priors", len(quantiles), descent_calls + later_calls)
    points, objectives = _survey(evaluate, quantiles)
    if not np.isfinite(objectives).any():
        likelihood.predict(likelihood.values_at(points[0]))  # raises the cause
        raise StageError(f"fit.parameters: χ² of {likelihood.model_name} overflows all over the priors")

    evaluate.progress.enter("finding the best fit", descent_calls, later_calls)
    rough = minima_from(evaluate, points[_starts(quantiles, objectives)], rough=True)
    rough = _without_repeats(likelihood, rough)
    refined = minima_from(evaluate, np.array([minimum.coordinates for minimum in rough[:_MOST_REFINED]]))
    worst = max(minimum.objective for minimum in refined)  # a rough descent understates a large χ²
    unrefined = [minimum._replace(objective=max(minimum.objective, worst)) for minimum in rough[_MOST_REFINED:]]
    return Search(
        solutions=distinct(evaluate, refined),
        minima=_without_repeats(likelihood, refined + unrefined),
        failing_share=float(np.mean(~np.isfinite(objectives))),
    )


def quick_search(evaluate: Evaluator, seed: int) -> Solution | None:
    """Descend roughly from the few best points of a small survey.

    Return the first minimum that fits the data well, or the one in which all descents end, or else None.
    """
    likelihood = evaluate.likelihood
    dimensions = int(likelihood.shaping.sum())
    power = int(np.ceil(np.log2(_QUICK_SURVEY_PER_PARAMETER * dimensions)))
    points, objectives = _survey(evaluate, stats.qmc.Sobol(dimensions, seed=seed).random_base2(power))
    minima: list[Solution] = []
    for start in objectives.argsort()[: min(_QUICK_STARTS, np.isfinite(objectives).sum())]:
        minima += minima_from(evaluate, points[[start]], rough=True)
        if minima[-1].objective < stats.chi2.isf(_POOR_P_VALUE, likelihood.row_count):
            return minima[-1]
    minima = _without_repeats(likelihood, minima)
    return minima[0] if len(minima) == 1 else None


def searched_again(evaluate: Evaluator, found: Search, starts: Array) -> Search:
    """Return the minima of a likelihood that has changed a little, from those `found` before and from more starts."""
    known = [minimum.coordinates for minimum in found.solutions + found.minima[:_MOST_REFINED]]
    refined = minima_from(evaluate, np.unique(np.vstack([starts, *known]), axis=0))
    minima = _without_repeats(evaluate.likelihood, refined)
    return found._replace(solutions=distinct(evaluate, minima), minima=minima)
