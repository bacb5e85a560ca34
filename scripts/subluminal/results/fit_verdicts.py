"""What a user must know about a fit before quoting it."""

from collections.abc import Iterator

import numpy as np
import xarray as xr
from scipy.optimize import bisect

from subluminal.config.priors import Prior
from subluminal.fitting.likelihood import Problem
from subluminal.fitting.optimiser import Solution, values_at
from subluminal.fitting.sampler import Posterior
from subluminal.numerics.arrays import Array

_POOR_P_VALUE = 1e-3
_CLOSE_RIVAL = 9.0  # in χ², which is 3σ
_UNCONSTRAINED_SPREAD = 0.8 / np.sqrt(12)  # in an even prior's coordinate, whose own spread is 1/√12
_EDGE_DENSITY = 0.3  # of the posterior's peak; a normal one has that 1.55σ from its centre
_EDGE_SIGMAS = np.sqrt(-2 * np.log(_EDGE_DENSITY))
_FAILING_SHARE = 0.01
_BOUND_PERCENTILES, _BOUND_CHI_SQUARE = (5, 95), 2.71  # both are 95%, one-sided


def _text(prior: Prior, value: float) -> str:
    return f"{value * prior.to_axis:.3g}" + f" {prior.axis_unit}" * (prior.axis_unit != "1")


def _touched_ends(best: float, spread: float, draws: Array | None) -> list[bool]:
    """Whether the lower and the upper end of the prior cut into the posterior. All in the prior's coordinate."""
    if draws is None:
        return [best < _EDGE_SIGMAS * spread, 1 - best < _EDGE_SIGMAS * spread]
    bins = int(np.clip(8 / np.subtract(*np.percentile(draws, [90, 10])).clip(1e-9), 10, 100_000))
    counts = np.histogram(draws, bins, (0, 1))[0]
    return [count > _EDGE_DENSITY * counts.max() for count in counts[[0, -1]]]


def has_curvature(prior: Prior, variance: float) -> bool:
    """Whether the data or the prior, and not only its ends, set this variance of its coordinate."""
    return prior.mean is not None or variance <= _UNCONSTRAINED_SPREAD**2


def _fills_its_prior(prior: Prior, draws: Array) -> bool:
    # The median distance between neighbours tells an even spread from two narrow solutions far apart.
    is_even = np.median(np.diff(np.percentile(draws, np.arange(0, 101, 10)))) > 0.05
    return bool(is_even) and not has_curvature(prior, draws.var())


def _wall(problem: Problem, best: Solution, key: int, end: float) -> float | None:
    """The coordinate toward that end at which χ² has risen to a bound's, with the other keys held."""

    def chi_square(coordinate: float) -> float:
        place = np.where(np.arange(best.coordinates.size) == key, coordinate, best.coordinates)
        return min(-2 * problem.log_likelihood(values_at(problem, place)), 1e300)

    level = chi_square(best.coordinates[key]) + _BOUND_CHI_SQUARE
    if chi_square(end) <= level:
        return None
    return float(bisect(lambda coordinate: chi_square(coordinate) - level, best.coordinates[key], end, xtol=1e-4))


def _loose_key(problem: Problem, best: Solution, key: int, draws: Array | None) -> str:
    """Limits leave χ² flat at the best fit, and yet rule out a part of the prior."""
    prior, walls, how = problem.priors[key], [], ""
    if draws is not None:
        pairs = zip(_touched_ends(0, 0, draws), np.percentile(draws, _BOUND_PERCENTILES), strict=True)
        walls, how = [None if touched else wall for touched, wall in pairs], "each bound with 95% of the posterior"
    elif not has_curvature(prior, 1 / np.linalg.pinv(best.covariance)[key, key]):  # or else another key makes up for it
        walls = [_wall(problem, best, key, end) for end in (0, 1)]
        how = "where χ² rises by 2.7 with any other keys at the best fit"
    bounds = [
        f"{side} {_text(prior, float(prior.value_at(wall)))}"
        for side, wall in zip(("above", "below"), walls, strict=False)
        if wall is not None
    ]
    if bounds:
        return f"the data only bound {prior.key}: it lies {' and '.join(bounds)}, {how}"
    low, high = (_text(prior, end) for end in prior.ends)
    return f"the data do not constrain {prior.key}, which may lie anywhere from {low} to {high}"


def _about_keys(problem: Problem, best: Solution, posterior: Posterior | None) -> Iterator[str]:
    for i, prior in enumerate(problem.priors):
        draws = None if posterior is None else prior.coordinate_of(posterior.draws[:, i])
        spread = float(np.sqrt(best.covariance[i, i]))
        if not has_curvature(prior, spread**2) or (draws is not None and _fills_its_prior(prior, draws)):
            yield _loose_key(problem, best, i, draws)
            continue
        for name, end, touched in zip(
            ("min", "max"), prior.ends, _touched_ends(best.coordinates[i], spread, draws), strict=True
        ):
            if touched:
                yield f"{prior.key} lies against the edge of its prior, the {name} of {_text(prior, end)}"


def _doubts(
    problem: Problem, solutions: list[Solution], posterior: Posterior | None, dataset: xr.Dataset, failing: float
) -> Iterator[str]:
    best = solutions[0]
    if dataset.p_value < _POOR_P_VALUE:
        worst = max(
            (table.name for table in problem.predictor.tables), key=lambda name: float(dataset[f"{name}_chi_square"])
        )
        chance = f"p = {float(dataset.p_value):.1g}" if dataset.p_value > 1e-99 else "p < 1e-99"
        yield (
            f"a poor fit, with χ² = {best.objective:.4g} for {int(dataset.degrees_of_freedom)} degrees of freedom "
            f"({chance}), most of it from {worst}; its errors mean little"
        )
    for rival in (one for one in solutions[1:] if one.objective < best.objective + _CLOSE_RIVAL):
        pairs = zip(problem.priors, values_at(problem, rival.coordinates), strict=True)
        where = ", ".join(f"{prior.key} = {_text(prior, value)}" for prior, value in pairs)
        yield f"a separate solution, at {where}, is worse by only {rival.objective - best.objective:.2g} in χ²"
    yield from _about_keys(problem, best, posterior)
    if (efficiency := problem.settings_at(values_at(problem, best.coordinates))["injection.efficiency"] or 0) > 1:
        yield f"the best fit has an efficiency above 1, of {efficiency:.3g}: more power than the pulsar gives"
    if failing > _FAILING_SHARE:
        yield f"the model cannot be computed in {failing:.0%} of the priors, which count as ruled out"


def verdicts(
    problem: Problem, solutions: list[Solution], posterior: Posterior | None, dataset: xr.Dataset, failing: float
) -> list[str]:
    """One line for each doubt. `failing` is the share of the priors in which the model cannot be computed."""
    return [f"In {problem.model_name}: {doubt}." for doubt in _doubts(problem, solutions, posterior, dataset, failing)]
