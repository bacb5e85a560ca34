"""What a user must decide about a fit before quoting it. Each cause gets one line, and its consequences get none.

`findings` tests for these causes, in this order:

1. The simulation that corrects the model's prediction was not run near the best fit, so it has not *settled*.
2. The sampler of the posterior stopped with too few effective draws.
3. A normal prior lies over 3σ from the data, or the p-value of χ² is poor.
4. A *rival*, which is another local minimum, is worse than the best by less than 9 in χ².
5. A parameter trades off against another, lies against its prior's edge, or is only bounded or not constrained.
6. The efficiency is above 1, so that the particles need more power than the pulsar gives.
7. The model cannot be computed in over 1% of the priors' volume.

A parameter's *coordinate* runs from 0 to 1 across its prior. A solution's `objective` is χ² with the priors' terms.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from subluminal.config.fit import kind_of_free_key
from subluminal.config.priors import Prior
from subluminal.fitting.constraints import BOUND_CHI_SQUARE, EDGE_SIGMAS, Constraint, held_at
from subluminal.fitting.fit import Fit
from subluminal.fitting.likelihood import JointLikelihood
from subluminal.fitting.optimiser import Solution
from subluminal.fitting.sampler import DRAWS, wanted_size
from subluminal.fitting.standard_errors import curvature_covariance
from subluminal.numerics.arrays import Array
from subluminal.results.fit_table import POOR_P_VALUE
from subluminal.results.verdicts import POOR_FIT, TOO_WEAK

UNSETTLED = (
    "the simulation's correction did not settle at the best fit, so the fit may be off by more than its errors; "
    "narrow the priors around it, or raise halo.max_steps"
)

_EFFICIENCY = "injection.efficiency"
_CLOSE_RIVAL = 9.0  # a solution within this of the best χ², which is 3σ, is reported
_FAILING_SHARE = 0.01  # of the priors' volume, in which the model may fail to compute without a warning

# A normal prior against the data.
_CONFLICT_SIGMAS = 3.0  # they conflict if they lie further apart
_LEAST_SHARE_OF_DATA = 0.1  # the data's share of the weight is taken as at least this, since we divide by it


class Finding(NamedTuple):
    """One such cause: in a few words for a table, and in full."""

    verdict: str
    line: str


def _text(prior: Prior, value: float | Array) -> str:
    """Return a parameter's value in its prior's unit."""
    number = f"{value * prior.to_axis:.3g}"
    return number if prior.axis_unit == "1" else f"{number} {prior.axis_unit}"


def _listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def _prior_conflicts(likelihood: JointLikelihood, best: Solution) -> dict[str, str]:
    """Return a line for each key whose normal prior disagrees with the data.

    The *pull* is |best fit − prior's mean|/σ_prior, and σ_fit is the error from the data and the prior together.
    If both are normal, they lie pull/√(1 − σ²_fit/σ²_prior) standard deviations apart, and never more than √χ².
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


def _about_quality(likelihood: JointLikelihood, best: Solution, dataset: xr.Dataset) -> Iterator[Finding]:
    """Report conflicts with priors, and a poor χ² unless those conflicts are its main cause."""
    conflicts = _prior_conflicts(likelihood, best)
    yield from (Finding("disagrees with a prior", line) for line in conflicts.values())
    if not dataset.p_value < POOR_P_VALUE:
        return
    parts = {table.name: float(dataset[f"{table.name}_chi_square"]) for table in likelihood.predictor.tables}
    pulls = likelihood.prior_residuals(likelihood.values_at(best.coordinates))
    of_priors = {prior.key: pull**2 for prior, pull in zip(likelihood.priors, pulls, strict=True)}
    if sum(of_priors[key] for key in conflicts) > sum(parts.values()):
        return
    parts |= {f"the prior of {key}": term for key, term in of_priors.items()}
    chance = f"p = {float(dataset.p_value):.1g}" if dataset.p_value > 1e-99 else "p < 1e-99"
    worst = max(parts, key=parts.__getitem__)
    yield Finding(
        f"{POOR_FIT} ({worst})",
        f"a poor fit, with χ² = {best.objective:.4g} for {int(dataset.degrees_of_freedom)} degrees of freedom "
        f"({chance}), most of it from {worst}; its errors mean little",
    )


def _rivals(likelihood: JointLikelihood, fit: Fit) -> Iterator[Finding]:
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
        yield Finding("a second solution", "a separate solution, " + "; another, ".join(places))


def _bound(prior: Prior, constraint: Constraint, has_draws: bool) -> str:
    """Return the line for a parameter that is not measured, if the data rule out a part of its prior."""
    how = (
        "each bound with 95% of the posterior"
        if has_draws
        else "where χ² rises by 2.7 with any other parameters fitted"
    )
    bounds = [
        f"{side} {_text(prior, prior.value_at(wall))}"
        for side, wall in zip(("above", "below"), constraint.bounds, strict=True)
        if not np.isnan(wall)
    ]
    return f"only bound {prior.key}: it lies {' and '.join(bounds)}, {how}" if bounds else ""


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
    return prior.mean is None or bool(abs(prior.residual(end)) > EDGE_SIGMAS)


def _edges(prior: Prior, constraint: Constraint) -> Iterator[Finding]:
    """Report a measured parameter that lies against an end of its prior."""
    edges = [
        f"the {name} of {_text(prior, end)}"
        for name, end, is_touched in zip(("min", "max"), prior.ends, constraint.touched_ends, strict=True)
        if is_touched and _can_be_widened(prior, end)
    ]
    if edges:
        advice = "widen the prior unless that is a true bound"
        line = f"{prior.key} lies against the edge of its prior, {_listed(edges)}; {advice}"
        yield Finding("at the edge of a prior", line)


def _about_parameters(likelihood: JointLikelihood, fit: Fit) -> Iterator[Finding]:
    """Report the parameters that trade off, lie against an edge, are only bounded, or are not constrained."""
    pairs = list(zip(likelihood.priors, fit.constraints, strict=True))
    if trading := [prior.key for prior, constraint in pairs if constraint.trades_off]:
        yield Finding(
            "parameters trade off",
            f"the data cannot separate {_listed(trading)}, which trade off: their best fit has no errors, and their "
            "posterior depends on their priors; fix one of them, or give it a normal prior",
        )
    bounded = []
    unconstrained = []
    for prior, constraint in pairs:
        if constraint.trades_off:
            continue
        if constraint.is_measured:
            yield from _edges(prior, constraint)
        elif bound := _bound(prior, constraint, fit.draws is not None):
            bounded.append(bound)
        elif prior.mean is None:  # a normal prior is there to stand in for the data
            unconstrained.append(_unconstrained(prior))
    if bounded or unconstrained:
        verdict = "a parameter is not constrained" if unconstrained else "only a bound"
        yield Finding(verdict, "the data " + "; they ".join(bounded + unconstrained))


def _about_efficiency(likelihood: JointLikelihood, fit: Fit) -> Iterator[Finding]:
    """Report a fitted efficiency above 1. One that is not measured counts only if the data rule out 1."""
    keys = [prior.key for prior in likelihood.priors]
    if _EFFICIENCY not in keys:
        return
    number = keys.index(_EFFICIENCY)
    prior = likelihood.priors[number]
    efficiency = float(prior.value_at(fit.best.coordinates[number]))
    if efficiency <= 1:
        return
    if np.isnan(fit.errors[number]) and prior.ends[0] < 1:
        at_one = held_at(likelihood, fit.best.coordinates, number, float(prior.coordinate_of(1.0)))
        if not at_one.objective - fit.best.objective > BOUND_CHI_SQUARE:
            return
    line = f"the best fit has an efficiency above 1, of {efficiency:.3g}: more power than the pulsar gives"
    yield Finding(TOO_WEAK, line)


def _about_sampling(likelihood: JointLikelihood, fit: Fit) -> Iterator[Finding]:
    wanted = wanted_size(likelihood, likelihood.settings["fit.live_points"])
    advice = "narrow the priors, fix a parameter, or raise fit.live_points"
    if fit.posterior is None or fit.posterior.effective_size >= min(wanted, DRAWS):
        return
    if fit.draws is None:
        line = f"the sampler did not converge, so the posterior and the evidence are NaN; {advice}"
    else:
        line = (
            f"the sampler stopped at its limit of calls with an effective sample size of only "
            f"{fit.posterior.effective_size:.0f}, not {wanted}, so the posterior's tails may be missing; {advice}"
        )
    yield Finding("the sampler did not converge", line)


def findings(likelihood: JointLikelihood, fit: Fit, dataset: xr.Dataset) -> Iterator[Finding]:
    """Yield all that is the matter with a fit."""
    if not fit.settled:
        yield Finding("the simulation did not settle", UNSETTLED)
    yield from _about_sampling(likelihood, fit)
    yield from _about_quality(likelihood, fit.best, dataset)
    yield from _rivals(likelihood, fit)
    yield from _about_parameters(likelihood, fit)
    yield from _about_efficiency(likelihood, fit)
    if fit.failing_share > _FAILING_SHARE:
        line = f"the model cannot be computed in {fit.failing_share:.0%} of the priors, which count as ruled out"
        yield Finding("a part of the priors cannot be computed", line)
