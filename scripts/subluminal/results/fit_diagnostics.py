"""What a user must decide about a fit before quoting it. Each cause gets one line, and its consequences get none.

The causes are a sampler that stopped early, a poor χ², a prior that conflicts with the data, a rival solution, an
efficiency above 1, and a parameter that trades off, is only bounded, or lies against its prior's edge. `_diagnostics`
lists the tests in order. A parameter's *coordinate* runs from 0 to 1 across its prior.
"""

from collections.abc import Iterator, Sequence

import numpy as np
import xarray as xr
from scipy.optimize import bisect

from subluminal.config.fit import kind_of_free_key
from subluminal.config.priors import Prior
from subluminal.fitting.fit import Fit
from subluminal.fitting.likelihood import JointLikelihood
from subluminal.fitting.optimiser import Solution, nearest_minimum
from subluminal.fitting.sampler import DRAWS, wanted_size
from subluminal.fitting.standard_errors import curvature_covariance
from subluminal.numerics.arrays import Array
from subluminal.results.diagnostics import Diagnostic
from subluminal.results.fit_table import POOR_P_VALUE

UNSETTLED = (
    "the simulation's correction did not settle at the best fit, so the fit may be off by more than its errors; "
    "narrow the priors around it, or raise halo.max_steps"
)

_EFFICIENCY = "injection.efficiency"
_CLOSE_RIVAL = 9.0  # a solution within this of the best χ², which is 3σ, is reported
_FAILING_SHARE = 0.01  # of the priors' volume, in which the model may fail to compute without a warning

# Whether a parameter is measured.
_UNCONSTRAINED_SPREAD = 0.8 / np.sqrt(12)  # draws this widely spread fill their prior, whose own spread is 1/√12
_EDGE_DENSITY = 0.3  # a prior's end cuts into a posterior that still has this share of its peak there
_EDGE_SIGMAS = np.sqrt(-2 * np.log(_EDGE_DENSITY))  # a normal posterior has that share at 1.55σ

# One-sided bounds of 95%.
_BOUND_PERCENTILES = (5, 95)  # of a posterior
_BOUND_CHI_SQUARE = 2.71  # the rise of the profile χ², without one

# A normal prior against the data.
_CONFLICT_SIGMAS = 3.0  # they conflict if they lie further apart
_LEAST_SHARE_OF_DATA = 0.1  # the data's share of the weight is taken as at least this, since we divide by it


def _text(prior: Prior, value: float | Array) -> str:
    """Return a parameter's value in its prior's unit."""
    number = f"{value * prior.to_axis:.3g}"
    return number if prior.axis_unit == "1" else f"{number} {prior.axis_unit}"


def _listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def _prior_conflicts(likelihood: JointLikelihood, best: Solution) -> dict[str, str]:
    """Return a line for each key whose normal prior disagrees with the data.

    For two normal distributions, the pull over √(1 − σ²_both/σ²_prior) is their distance over its error. That distance
    is never more than the root of the whole χ².
    """
    variances = np.diag(curvature_covariance(best.curvature))
    lines = {}
    for prior, place, variance in zip(likelihood.priors, best.coordinates, variances, strict=True):
        if prior.mean is not None and prior.sigma is not None:
            share_of_data = max(1 - variance * (prior.slope_at(place) / prior.sigma) ** 2, _LEAST_SHARE_OF_DATA)
            pull = abs(float(prior.residual(prior.value_at(place))))
            sigmas = min(pull / np.sqrt(share_of_data), np.sqrt(best.objective))
            if sigmas > _CONFLICT_SIGMAS:
                lines[prior.key] = (
                    f"the prior of {prior.key} and the data disagree by about {sigmas:.2g}σ: the prior says "
                    f"{_text(prior, prior.mean)} ± {_text(prior, prior.sigma)}, and the best fit, "
                    f"{_text(prior, prior.value_at(place))}, is a compromise"
                )
    return lines


def _about_quality(likelihood: JointLikelihood, best: Solution, dataset: xr.Dataset) -> Iterator[str]:
    """Report conflicts with priors, and a poor χ² unless those conflicts are its main cause."""
    conflicts = _prior_conflicts(likelihood, best)
    yield from conflicts.values()
    if not dataset.p_value < POOR_P_VALUE:
        return
    parts = {table.name: float(dataset[f"{table.name}_chi_square"]) for table in likelihood.predictor.tables}
    pulls = likelihood.prior_residuals(likelihood.values_at(best.coordinates))
    of_priors = {prior.key: pull**2 for prior, pull in zip(likelihood.priors, pulls, strict=True)}
    if sum(of_priors[key] for key in conflicts) > sum(parts.values()):
        return
    parts |= {f"the prior of {key}": term for key, term in of_priors.items()}
    chance = f"p = {float(dataset.p_value):.1g}" if dataset.p_value > 1e-99 else "p < 1e-99"
    yield (
        f"a poor fit, with χ² = {best.objective:.4g} for {int(dataset.degrees_of_freedom)} degrees of freedom "
        f"({chance}), most of it from {max(parts, key=parts.__getitem__)}; its errors mean little"
    )


def _rivals(likelihood: JointLikelihood, fit: Fit) -> Iterator[str]:
    """Report the separate solutions that are nearly as good as the best."""
    if fit.draws is not None and np.isnan(fit.errors).all():
        return  # only the posterior's bounds are quoted then, and those take in all solutions
    places = []
    for rival in fit.solutions[1:]:
        worse = rival.objective - fit.best.objective
        if worse < _CLOSE_RIVAL:
            pairs = zip(likelihood.priors, likelihood.values_at(rival.coordinates), strict=True)
            where = ", ".join(f"{prior.key} = {_text(prior, value)}" for prior, value in pairs)
            places.append(f"at {where}, is worse by only {worse:.2g} in χ²")
    if places:
        yield "a separate solution, " + "; another, ".join(places)


def _touched_ends(draws: Array) -> list[bool]:
    """Return whether the lower and the upper end of the prior cut into draws of the coordinate."""
    low, high = np.percentile(draws, [10, 90])
    bins = int(np.clip(8 / max(high - low, 1e-9), 10, 100_000))  # eight of them span the bulk of the draws
    counts = np.histogram(draws, bins, (0, 1))[0]
    return [count > _EDGE_DENSITY * counts.max() for count in counts[[0, -1]]]


def _fills_its_prior(draws: Array) -> bool:
    # The median distance between neighbours tells an even spread from two narrow solutions far apart.
    is_even = np.median(np.diff(np.percentile(draws, np.arange(0, 101, 10)))) > 0.05
    return bool(is_even and draws.std() > _UNCONSTRAINED_SPREAD)


def _held_at(likelihood: JointLikelihood, best: Solution, number: int, coordinate: float) -> Solution:
    """Return the best fit with one parameter held at that coordinate."""
    start = np.where(np.arange(best.coordinates.size) == number, coordinate, best.coordinates)
    return nearest_minimum(likelihood, start, number)


def _rise_at(likelihood: JointLikelihood, best: Solution, number: int, coordinate: float) -> float:
    """Return how far the profile χ² lies above the best one, with a parameter at that coordinate."""
    return _held_at(likelihood, best, number, coordinate).objective - best.objective


def _wall(likelihood: JointLikelihood, best: Solution, number: int, end: float) -> float | None:
    """Return the coordinate toward that end at which the profile χ² gives a bound, if there is one."""

    def excess(coordinate: float) -> float:
        return _rise_at(likelihood, best, number, coordinate) - _BOUND_CHI_SQUARE

    return float(bisect(excess, best.coordinates[number], end, xtol=1e-4)) if excess(end) > 0 else None


def _bound(likelihood: JointLikelihood, best: Solution, number: int, draws: Array | None) -> str | None:
    """Return the line for a parameter that is not measured, if the data rule out a part of its prior."""
    prior = likelihood.priors[number]
    if draws is None:
        walls = [_wall(likelihood, best, number, end) for end in (0, 1)]
        how = "where χ² rises by 2.7 with any other parameters fitted"
    else:
        pairs = zip(_touched_ends(draws), np.percentile(draws, _BOUND_PERCENTILES), strict=True)
        walls = [None if touched else wall for touched, wall in pairs]
        how = "each bound with 95% of the posterior"
    bounds = [
        f"{side} {_text(prior, prior.value_at(wall))}"
        for side, wall in zip(("above", "below"), walls, strict=True)
        if wall is not None
    ]
    needed = 2 if prior.wraps else 1  # on a circle, one bound says nothing
    if len(bounds) >= needed:
        return f"only bound {prior.key}: it lies {' and '.join(bounds)}, {how}"
    return None


def _unconstrained(prior: Prior) -> str:
    if prior.wraps:
        return f"do not constrain {prior.key}, which may lie anywhere on its circle"
    low, high = (_text(prior, end) for end in prior.ends)
    return f"do not constrain {prior.key}, which may lie anywhere from {low} to {high}"


def _can_be_widened(prior: Prior, end: float) -> bool:
    """Return whether that end of a prior is a choice that may hide a better fit.

    It is none at the end of the key's own range, such as an efficiency of 0, nor where a normal prior is itself cut.
    """
    kind = kind_of_free_key(prior.key)
    if prior.wraps or (kind is not None and not kind.period and end in (kind.lowest, kind.most)):
        return False
    return prior.mean is None or bool(abs(prior.residual(end)) > _EDGE_SIGMAS)


def _edges(prior: Prior, place: float, error: float, draws: Array | None) -> Iterator[str]:
    """Report a measured parameter that lies against an end of its prior. `place` and `error` are coordinates."""
    touched = np.array([place, 1 - place]) < _EDGE_SIGMAS * error if draws is None else _touched_ends(draws)
    edges = [
        f"the {name} of {_text(prior, end)}"
        for name, end, is_touched in zip(("min", "max"), prior.ends, touched, strict=True)
        if is_touched and _can_be_widened(prior, end)
    ]
    if edges:
        advice = "widen the prior unless that is a true bound"
        yield f"{prior.key} lies against the edge of its prior, {_listed(edges)}; {advice}"


def _is_stopped_by_limits(likelihood: JointLikelihood, best: Solution, number: int) -> bool:
    """Return whether upper limits rule out an end of a parameter's prior, whatever the other parameters are."""

    def of_limits(solution: Solution) -> float:
        residuals = likelihood.residuals(likelihood.values_at(solution.coordinates))
        return 0.0 if residuals is None else float((residuals[likelihood.limit_terms] ** 2).sum())

    ends = (_held_at(likelihood, best, number, end) for end in (0, 1))
    return any(of_limits(end) - of_limits(best) > _BOUND_CHI_SQUARE for end in ends)


def _trading_off(likelihood: JointLikelihood, fit: Fit) -> Array:
    """Return which parameters trade off. Where a limit ends their valley, as one on a width does, they have bounds."""
    if not likelihood.limit_terms.size:
        return fit.degenerate
    trading = fit.degenerate.copy()
    for number in np.flatnonzero(trading).tolist():
        trading[number] = not _is_stopped_by_limits(likelihood, fit.best, number)
    return trading & (trading.sum() > 1)


def _about_parameters(likelihood: JointLikelihood, fit: Fit) -> Iterator[str]:
    """Report the parameters that trade off, lie against an edge, are only bounded, or are not constrained."""
    trading = _trading_off(likelihood, fit)
    if trading.any():
        keys = _listed([prior.key for prior, trades in zip(likelihood.priors, trading, strict=True) if trades])
        yield (
            f"the data cannot separate {keys}, which trade off: their best fit has no errors, and their posterior "
            "depends on their priors; fix one of them, or give it a normal prior"
        )
    bounded = []
    unconstrained = []
    for number in np.flatnonzero(~trading).tolist():
        prior = likelihood.priors[number]
        error = fit.errors[number]
        draws = None if fit.draws is None else prior.coordinate_of(fit.draws[:, number])
        if not np.isnan(error) and (draws is None or not _fills_its_prior(draws)):
            yield from _edges(prior, fit.best.coordinates[number], error, draws)
        elif prior.mean is None:  # a normal prior is there to stand in for the data
            bound = _bound(likelihood, fit.best, number, draws)
            if bound:
                bounded.append(bound)
            else:
                unconstrained.append(_unconstrained(prior))
    if bounded or unconstrained:
        yield "the data " + "; they ".join(bounded + unconstrained)


def _about_efficiency(likelihood: JointLikelihood, fit: Fit) -> Iterator[str]:
    """Report a fitted efficiency above 1. One that is not measured counts only if the data rule out 1."""
    keys = [prior.key for prior in likelihood.priors]
    if _EFFICIENCY not in keys:
        return
    number = keys.index(_EFFICIENCY)
    prior = likelihood.priors[number]
    efficiency = float(prior.value_at(fit.best.coordinates[number]))
    if efficiency <= 1:
        return
    is_arbitrary = np.isnan(fit.errors[number]) and prior.ends[0] < 1
    if not is_arbitrary or _rise_at(likelihood, fit.best, number, float(prior.coordinate_of(1.0))) > _BOUND_CHI_SQUARE:
        yield f"the best fit has an efficiency above 1, of {efficiency:.3g}: more power than the pulsar gives"


def _about_sampling(likelihood: JointLikelihood, fit: Fit) -> Iterator[str]:
    wanted = wanted_size(likelihood, likelihood.settings["fit.live_points"])
    advice = "narrow the priors, fix a parameter, or raise fit.live_points"
    if fit.posterior is None or fit.posterior.effective_size >= min(wanted, DRAWS):
        return
    if fit.draws is None:
        yield f"the sampler did not converge, so the posterior and the evidence are NaN; {advice}"
    else:
        yield (
            f"the sampler stopped at its limit of calls with an effective sample size of only "
            f"{fit.posterior.effective_size:.0f}, not {wanted}, so the posterior's tails may be missing; {advice}"
        )


def _diagnostics(likelihood: JointLikelihood, fit: Fit, dataset: xr.Dataset) -> Iterator[str]:
    if not fit.settled:
        yield UNSETTLED
    yield from _about_sampling(likelihood, fit)
    yield from _about_quality(likelihood, fit.best, dataset)
    yield from _rivals(likelihood, fit)
    yield from _about_parameters(likelihood, fit)
    yield from _about_efficiency(likelihood, fit)
    if fit.failing_share > _FAILING_SHARE:
        yield f"the model cannot be computed in {fit.failing_share:.0%} of the priors, which count as ruled out"


def fit_diagnostics(likelihood: JointLikelihood, fit: Fit, dataset: xr.Dataset) -> list[Diagnostic]:
    """Return the fit's diagnostics, each of which names its model."""
    return [Diagnostic(f"In {likelihood.model_name}: {line}.") for line in _diagnostics(likelihood, fit, dataset)]
