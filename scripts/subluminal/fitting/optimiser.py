"""The best fit and its rivals: a survey of the priors, then SciPy's least squares from places all over them."""

from collections.abc import Sequence
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, spatial, stats

from subluminal.errors import StageError
from subluminal.fitting.amplitude import best_amplitudes
from subluminal.fitting.evaluator import Evaluator
from subluminal.fitting.likelihood import JointLikelihood, chi_squares
from subluminal.numerics.arrays import Array

_SURVEY_PER_PARAMETER = 256  # half as many if an amplitude is fitted at each, which leaves a dimension out
_USUAL_STEPS = 12  # of a descent, for an estimate of the calls
_STRATA = 6  # of each prior; the best point of the survey in each one is a start
_NEIGHBOURS_PER_PARAMETER, _MOST_DIPS = 4, 8  # so are the best points that lie below all their neighbours
_MOST_STEPS = 60
_FAR_OFF = 1e8  # the residuals where the model cannot be computed
_SOFT_FROM = 30.0  # larger residuals count by their logarithm at first, or one bright row would set every step
# A derivative's step changes the predictions by about this share: far above the grids' noise, and still linear.
_CHANGE_PER_STEP, _FIRST_STEP, _STEP_RANGE = 0.02, 2e-3, (1e-7, 0.02)
_RIVAL_CHI_SQUARE = 20.0  # a solution that is worse by more has no weight
SEPARATE_SIGMAS, _BARRIER = 4.0, 3.0  # a rival lies that far from a better solution, behind a ridge of so much χ²
UNIFORM_CURVATURE = 12.0  # one over the variance of a whole prior's coordinate
MOST_SOLUTIONS, _MOST_REFINED = 4, 8


class _Descent(NamedTuple):
    """SciPy's loss, the relative change of χ² at which to stop, and on how many sides derivatives are taken."""

    loss: str
    tolerance: float
    sides: int


_ROUGH, _PROFILE, _FINE = _Descent("cauchy", 1e-2, 1), _Descent("linear", 1e-3, 1), _Descent("linear", 1e-5, 2)


class Solution(NamedTuple):
    """A local minimum of `objective`, which is χ² with the terms of normal priors, in the priors' coordinates.

    `curvature` is JᵀJ and `slope` Jᵀr, for the residuals r and their derivatives J. There is a slope only at an edge,
    or at the kink of an upper limit. The curvature leaves such limits out, since their J is infinite at the kink.
    """

    coordinates: Array
    objective: float
    curvature: Array
    slope: Array

    @property
    def precision(self) -> Array:
        """The inverse covariance of the posterior around it, roughly: the ends of the priors narrow that too."""
        return self.curvature + np.diag(self.slope**2 + UNIFORM_CURVATURE)

    @property
    def spreads(self) -> Array:
        """The standard deviations of that posterior."""
        return np.sqrt(np.diag(covariance(self.precision)))


def covariance(precision: Array) -> Array:
    """Its inverse. It is scaled first, as its rows may differ by many powers of ten."""
    scales = np.outer(*[np.sqrt(np.diag(precision))] * 2)
    values, vectors = np.linalg.eigh(precision / scales)
    return vectors / np.maximum(values, np.finfo(float).eps) @ vectors.T / scales


class _Surface:
    """The residuals and their derivatives over the coordinates that are `free`, with the others as in `start`."""

    def __init__(self, likelihood: JointLikelihood, start: Array, free: Array) -> None:
        self._likelihood, self._start, self._free = likelihood, start, free
        self._steps = np.full(free.sum(), _FIRST_STEP)
        wraps = likelihood.wraps[free]  # a descent passes the seam of a periodic parameter
        self._bounds = np.where(wraps, -np.inf, 0), np.where(wraps, np.inf, 1)
        self._latest = np.array([np.nan]), np.empty(0)

    def whole(self, place: Array) -> Array:
        coordinates = self._start.copy()
        coordinates[self._free] = place
        return self._likelihood.wrapped(coordinates)

    def _of_tables(self, values: Array) -> Array:
        rows = self._likelihood.residuals(values)
        return np.full(self._likelihood.size, _FAR_OFF) if rows is None else rows

    def _residuals(self, place: Array) -> Array:
        values = self._likelihood.values_at(self.whole(place))
        rows = self._of_tables(values)
        return np.append(np.nan_to_num(rows, nan=_FAR_OFF).clip(-1e30, 1e30), self._likelihood.prior_residuals(values))

    def residuals(self, place: Array) -> Array:
        """Kept, since the derivatives are asked for at the same place."""
        if not np.array_equal(place, self._latest[0]):
            self._latest = place.copy(), self._residuals(place)
        return self._latest[1].copy()

    def _ends(self, place: Array) -> list[tuple[Array, Array]]:
        """A step along each coordinate to either side, and first to the side that has more room."""
        moves = np.diag(self._steps * np.where(place < 0.5, 1, -1))
        return [((place + move).clip(*self._bounds), (place - move).clip(*self._bounds)) for move in moves]

    def _jacobian(self, place: Array, sides: int) -> Array:
        columns, here = [], (place, self.residuals(place))
        for ends in self._ends(place):
            tried = ((end, self._residuals(end)) for end in ends)
            usable = list(islice((side for side in tried if side[1][0] != _FAR_OFF), sides))  # a failure is no slope
            (first, at_first), (second, at_second), *_ = *usable, here, here
            columns.append((at_first - at_second) / ((first - second).sum() or 1))
        return np.column_stack(columns)

    def _adapt_steps(self, place: Array) -> None:
        """Fit each step to how fast the rows change that are measured best."""
        places = [place, *(ends[0] for ends in self._ends(place))]
        here, *others = (self._likelihood.significances(self._likelihood.values_at(self.whole(one))) for one in places)
        for number, there in enumerate(others):
            if here is not None and there is not None:
                change = max(2 * np.abs(there - here).sum() / max((there + here).sum(), 1e-300), 1e-9)
                self._steps[number] = np.clip(self._steps[number] * _CHANGE_PER_STEP / change, *_STEP_RANGE)

    def descend(self, place: Array, descent: _Descent) -> Solution:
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
        smooth = np.delete(result.jac, self._likelihood.limit_terms, axis=0)
        return Solution(self.whole(result.x), 2 * float(result.cost), smooth.T @ smooth, result.grad)


class _PredictionSurface(_Surface):
    """In place of the tables' residuals it has each row's prediction over its error."""

    def _of_tables(self, values: Array) -> Array:
        rows = self._likelihood.significances(values)
        return np.full(self._likelihood.row_count, _FAR_OFF) if rows is None else rows

    def slopes(self, place: Array) -> Array:
        with np.errstate(all="ignore"):
            self._adapt_steps(place)
            return self._jacobian(place, sides=2)


def prediction_slopes(likelihood: JointLikelihood, coordinates: Array) -> tuple[Array, Array]:
    """Return the derivatives[row, coordinate] of the predicted rows, and those of the normal priors' residuals."""
    slopes = _PredictionSurface(likelihood, coordinates, np.ones(coordinates.size, bool)).slopes(coordinates)
    errors = np.concatenate([comparison.error_above for comparison in likelihood.comparisons])
    return errors[:, None] * slopes[: errors.size], slopes[errors.size :]


def nearest_minimum(
    likelihood: JointLikelihood, start: Array, held: int | None = None, descents: Sequence[_Descent] = (_ROUGH, _FINE)
) -> Solution:
    """Downhill from the coordinates `start`. If one of them is `held`, the curvature and slope leave it out."""
    free = np.arange(start.size) != held
    surface = _Surface(likelihood, start, free)
    if not free.any():
        return Solution(start, float((surface.residuals(start[free]) ** 2).sum()), np.empty((0, 0)), start[free])
    for descent in descents:
        solution = surface.descend(start[free], descent)
        start = solution.coordinates
    return solution


def _minima(likelihood: JointLikelihood, starts: list[list[float]]) -> list[Any]:
    """A task: the plain fields of a `Solution` for each start, which ends in whether a rough one will do."""
    solutions = (nearest_minimum(likelihood, np.array(at), None, [_ROUGH if rough else _FINE]) for *at, rough in starts)
    return [[np.asarray(part).tolist() for part in solution] for solution in solutions]


def _profiles(likelihood: JointLikelihood, starts: list[list[float]]) -> list[float]:
    """A task: the least objective from each start, which ends in the number of the coordinate to hold."""
    return [nearest_minimum(likelihood, np.array(start), int(held), [_PROFILE]).objective for *start, held in starts]


def minima_from(evaluate: Evaluator, starts: Array, rough: bool = False) -> list[Solution]:
    """The nearest minimum from each of the starts[start, parameter], found on the workers."""
    found = evaluate(_minima, np.column_stack([starts, np.full(len(starts), rough)]), slow=True)
    return [Solution(np.array(place), objective, *map(np.array, rest)) for place, objective, *rest in found]


def objectives_at(evaluate: Evaluator, coordinates: Array) -> Array:
    """χ² with the terms of normal priors, at coordinates[point, parameter]."""
    values = evaluate.likelihood.values_at(coordinates)
    return np.array(evaluate(chi_squares, values)) + (evaluate.likelihood.prior_residuals(values) ** 2).sum(axis=1)


def profile(evaluate: Evaluator, starts: Array, held: Array) -> Array:
    """The profile likelihood: from each start the least objective, with the coordinate numbered in `held` fixed."""
    return np.array(evaluate(_profiles, np.column_stack([starts, held]), slow=True))


def sigmas_from(likelihood: JointLikelihood, solution: Solution, coordinates: Array) -> float:
    """How far off they lie, in its standard deviations."""
    way = likelihood.wrapped(coordinates - solution.coordinates, -0.5)
    return float(np.sqrt(max(way @ solution.precision @ way, 0)))


def sigmas_apart(likelihood: JointLikelihood, first: Solution, second: Solution) -> list[float]:
    """In the standard deviations of each."""
    return [sigmas_from(likelihood, first, second.coordinates), sigmas_from(likelihood, second, first.coordinates)]


def _are_separate(evaluate: Evaluator, better: Solution, other: Solution) -> bool:
    likelihood = evaluate.likelihood
    if min(sigmas_apart(likelihood, better, other)) < SEPARATE_SIGMAS:
        return False
    way = likelihood.wrapped(other.coordinates - better.coordinates, -0.5)
    between = likelihood.wrapped(better.coordinates + np.linspace(0, 1, 7)[1:-1, None] * way)
    heights, level = objectives_at(evaluate, between), other.objective + _BARRIER
    # A straight line leaves a curved valley. A true ridge stays when the other parameters are fitted on it.
    held = np.array([(np.abs(way) / np.maximum(better.spreads, other.spreads)).argmax()])
    highest_first = np.argsort(-heights)[: (heights > level).sum()]
    return any(profile(evaluate, between[[step]], held)[0] > level for step in highest_first)


def distinct(evaluate: Evaluator, minima: list[Solution]) -> list[Solution]:
    """The best solution, and then those that rival it from behind a ridge."""
    kept: list[Solution] = []
    for one in sorted(minima, key=lambda solution: solution.objective):
        rivals = not kept or one.objective < kept[0].objective + _RIVAL_CHI_SQUARE
        if rivals and len(kept) < MOST_SOLUTIONS and all(_are_separate(evaluate, better, one) for better in kept):
            kept.append(one)
    return kept


def _apart(likelihood: JointLikelihood, rough: list[Solution]) -> list[Solution]:
    """Those that have not ended in one place, best first."""
    kept: list[Solution] = []
    for one in sorted(rough, key=lambda solution: solution.objective):
        if all(max(sigmas_apart(likelihood, better, one)) > SEPARATE_SIGMAS for better in kept):
            kept.append(one)
    return kept


class Search(NamedTuple):
    """The `distinct` solutions; all minima, however poor; and the share of the priors that cannot be computed."""

    solutions: list[Solution]
    minima: list[Solution]
    failing_share: float


def _survey(evaluate: Evaluator, shares: Array) -> tuple[Array, Array]:
    """The coordinates at these quantiles of the priors but the amplitude's, which is fitted; and the objectives."""
    likelihood, number = evaluate.likelihood, evaluate.likelihood.amplitude
    shares = shares if number is None else np.insert(shares, number, 0.5, axis=1)
    survey = np.column_stack(
        [prior.coordinate_of(prior.quantile(shares[:, i])) for i, prior in enumerate(likelihood.priors)]
    )
    if number is None:
        return survey, objectives_at(evaluate, survey)
    survey[:, number], heights = np.transpose(evaluate(best_amplitudes, survey))
    return survey, heights + (likelihood.prior_residuals(likelihood.values_at(survey)) ** 2).sum(axis=1)


def search(evaluate: Evaluator, seed: int, later_calls: float = 0.0) -> Search:
    """`later_calls` are those that are expected after it, for the estimate of the time left."""
    likelihood, count = evaluate.likelihood, int(evaluate.likelihood.shaping.sum())
    size = _SURVEY_PER_PARAMETER * count / (1 if likelihood.amplitude is None else 2)
    shares = stats.qmc.Sobol(count, seed=seed).random_base2(int(np.ceil(np.log2(size))))
    descending = (_STRATA * count + _MOST_DIPS) * _USUAL_STEPS * (count + 1)
    evaluate.progress.enter("surveying the priors", len(shares), descending + later_calls)
    survey, objectives = _survey(evaluate, shares)
    if not np.isfinite(objectives).any():
        likelihood.predict(likelihood.values_at(survey[0]))  # raises the cause
        raise StageError(f"fit.parameters: χ² of {likelihood.model_name} overflows all over the priors")
    strata = (shares * _STRATA).astype(int).T[:, None] == np.arange(_STRATA)[:, None]
    neighbours = spatial.KDTree(shares).query(shares, _NEIGHBOURS_PER_PARAMETER * count + 1)[1][:, 1:]
    dips = np.flatnonzero(objectives < objectives[neighbours].min(axis=1))
    best_dips = dips[objectives[dips].argsort()[:_MOST_DIPS]]
    chosen = np.union1d(np.where(strata, objectives, np.inf).argmin(axis=2), best_dips)
    evaluate.progress.enter("finding the best fit", descending, later_calls)
    rough = minima_from(evaluate, survey[chosen[np.isfinite(objectives[chosen])]], rough=True)
    rough = _apart(likelihood, rough)
    minima = minima_from(evaluate, np.array([one.coordinates for one in rough[:_MOST_REFINED]]))
    failing_share = float(np.mean(~np.isfinite(objectives)))
    worst = max(one.objective for one in minima)  # a rough descent understates a large χ²
    others = [one._replace(objective=max(one.objective, worst)) for one in rough[_MOST_REFINED:]]
    return Search(distinct(evaluate, minima), _apart(likelihood, minima + others), failing_share)
