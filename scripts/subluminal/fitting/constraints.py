"""What the data say of each free parameter: whether they measure it, or only bound it, or tie it to another.

A parameter is *measured* if it has a standard error, and its posterior does not fill its prior. One that is not, or
that lies against an end of its prior, gets bounds, unless it trades off against another or has a normal prior.

A bound is one-sided, at 95%. It is the posterior's 5% or 95% point. Without a posterior it is the x, or *wall*, where

    χ²(this parameter held at x, the others fitted) − χ²(best fit) = 2.71.

The first term is the *profile* χ². The `objective` is χ² with the terms of any normal priors, and it is what is fitted.
All places are in the priors' *coordinates*, which run from 0 to 1 across each prior.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from subluminal.fitting.evaluator import Evaluator
from subluminal.fitting.likelihood import JointLikelihood
from subluminal.fitting.optimiser import Solution, nearest_minimum
from subluminal.fitting.standard_errors import StandardErrors
from subluminal.numerics.arrays import Array

_UNCONSTRAINED_SPREAD = 0.8 / np.sqrt(12)  # draws this widely spread fill their prior, whose own spread is 1/√12
_EDGE_DENSITY = 0.3  # a prior's end cuts into a posterior that still has this share of its peak there
EDGE_SIGMAS = np.sqrt(-2 * np.log(_EDGE_DENSITY))  # a normal posterior has that share at 1.55σ

_BOUND_PERCENTILES = (5, 95)
BOUND_CHI_SQUARE = 2.71
_PLATEAU_SHARE = 1 / 3  # of the draws beyond a bound; a level posterior has half of them nearer to the prior's end
_BOUND_TOLERANCE = 1e-4
_ENDS = (0.0, 1.0)


class Constraint(NamedTuple):
    """What is known of one parameter. Each pair is for its lower and its upper side."""

    trades_off: bool  # against another parameter, so that neither has a value or a bound
    is_measured: bool
    touched_ends: list[bool]  # whether a measured one lies against that end of its prior
    bounds: list[float]  # of one that is not measured, or lies against its other end; NaN where there is none


def _touched_ends(draws: Array) -> list[bool]:
    """Return whether the lower and the upper end of the prior cut into draws of the coordinate."""
    low, high = np.percentile(draws, [10, 90])
    bins = int(np.clip(8 / max(high - low, 1e-9), 10, 100_000))  # eight of them span the bulk of the draws
    counts = np.histogram(draws, bins, (0, 1))[0]
    return [count > _EDGE_DENSITY * counts.max() for count in counts[[0, -1]]]


def posterior_bounds(draws: Array) -> list[float]:
    """Return the 5% and the 95% point of draws of the coordinate, or NaN for one that the prior's end sets.

    That is so if the end cuts into the posterior, and also if a low plateau runs out to it.
    """
    points = np.percentile(draws, _BOUND_PERCENTILES)
    bounds = []
    for bound, end, is_touched in zip(points, _ENDS, _touched_ends(draws), strict=True):
        from_the_end = np.abs(draws - end)
        beyond = from_the_end[from_the_end <= abs(bound - end)]
        is_on_a_plateau = np.mean(beyond < abs(bound - end) / 2) > _PLATEAU_SHARE
        bounds.append(np.nan if is_touched or is_on_a_plateau else float(bound))
    return bounds


def _fills_its_prior(draws: Array) -> bool:
    # Even draws have their deciles 0.1 apart. Those of two narrow solutions far apart mostly lie much closer.
    is_even = np.median(np.diff(np.percentile(draws, np.arange(0, 101, 10)))) > 0.05
    return bool(is_even and draws.std() > _UNCONSTRAINED_SPREAD)


def held_at(likelihood: JointLikelihood, best: Array, number: int, coordinate: float) -> Solution:
    """Return the best fit with one parameter held at that coordinate, from the coordinates of the `best` fit."""
    return nearest_minimum(likelihood, np.where(np.arange(best.size) == number, coordinate, best), number)


def _wall(likelihood: JointLikelihood, best: Array, objective: float, number: int, end: float) -> float | None:
    """Return the coordinate toward that end at which the profile χ² gives a bound, if there is one."""

    @cache
    def excess(coordinate: float) -> float:
        """The root of the rise is nearly linear in the coordinate, so that few steps find the bound."""
        rise = (
            0.0 if coordinate == best[number] else held_at(likelihood, best, number, coordinate).objective - objective
        )
        return float(np.sqrt(max(rise, 0)) - np.sqrt(BOUND_CHI_SQUARE))

    return float(brentq(excess, best[number], end, xtol=_BOUND_TOLERANCE)) if excess(end) > 0 else None


def _walls(likelihood: JointLikelihood, points: list[list[float]]) -> list[float | None]:
    """Return each `_wall`. This task's points hold the best fit, its objective, a parameter's number and an end."""
    return [_wall(likelihood, np.array(best), least, int(number), end) for *best, least, number, end in points]


def _costs_of_limits(likelihood: JointLikelihood, points: list[list[float]]) -> list[float]:
    """Return by how much the upper limits' terms in χ² grow from the best fit to an end, for the same points."""

    def of_limits(coordinates: Array) -> float:
        residuals = likelihood.residuals(likelihood.values_at(coordinates))
        return 0.0 if residuals is None else float((residuals[likelihood.limit_terms] ** 2).sum())

    return [
        of_limits(held_at(likelihood, np.array(best), int(number), end).coordinates) - of_limits(np.array(best))
        for *best, _, number, end in points
    ]


def _toward(best: Solution, number: int, end: float) -> Array:
    """Return the point of those tasks, as a batch of one."""
    return np.array([[*best.coordinates, best.objective, number, end]])


def _trading_off(evaluate: Evaluator, best: Solution, degenerate: Array) -> Array:
    """Return which parameters trade off. Where a limit ends their valley, as one on a width does, they have bounds."""
    if not evaluate.likelihood.limit_terms.size:
        return degenerate
    trading = degenerate.copy()
    for number in np.flatnonzero(trading).tolist():
        costs = (evaluate(_costs_of_limits, _toward(best, number, end), slow=True)[0] for end in _ENDS)
        trading[number] = not any(cost > BOUND_CHI_SQUARE for cost in costs)
    return trading & (trading.sum() > 1)


def _bounds(
    evaluate: Evaluator, best: Solution, number: int, draws: Array | None, open_ends: list[bool]
) -> list[float]:
    """Return a parameter's bounds. None is sought toward the `open_ends`."""
    if draws is not None:
        return posterior_bounds(draws)
    bounds = np.full(2, np.nan)
    if (sought := np.flatnonzero(np.logical_not(open_ends))).size:
        points = np.vstack([_toward(best, number, _ENDS[side]) for side in sought])
        bounds[sought] = np.array(evaluate(_walls, points, slow=True), float)
    return bounds.tolist()


def constraints(evaluate: Evaluator, best: Solution, errors: StandardErrors, values: Array | None) -> list[Constraint]:
    """Return the constraint on each parameter. Any posterior is given by its draws' values[draw, parameter]."""
    trading = _trading_off(evaluate, best, errors.degenerate)
    found = []
    for number, prior in enumerate(evaluate.likelihood.priors):
        place = best.coordinates[number]
        error = errors.errors[number]  # NaN where χ² is flat along the parameter
        draws = None if values is None else prior.coordinate_of(values[:, number])
        is_measured = not (np.isnan(error) or (draws is not None and _fills_its_prior(draws)))
        touched = [False, False]
        if is_measured and not prior.wraps:
            near = (np.array([place, 1 - place]) < EDGE_SIGMAS * error).tolist()
            touched = near if draws is None else _touched_ends(draws)
        # A normal prior is there to stand in for the data.
        has_bounds = not trading[number] and prior.mean is None and (not is_measured or any(touched))
        bounds = _bounds(evaluate, best, number, draws, touched) if has_bounds else [np.nan, np.nan]
        if prior.wraps and np.isnan(bounds).any():  # on a circle, one bound says nothing
            bounds = [np.nan, np.nan]
        found.append(Constraint(bool(trading[number]), is_measured, touched, bounds))
    return found
