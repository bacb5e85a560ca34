"""Whether intervals cover the truth, and evidences equal direct quadrature. The seeds count up from 0."""

from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np

from tests.benchmarks.measuring import Row
from tests.fitting import tabulated
from tests.fitting.limits import empty_sky
from tests.fitting.tabulated import BOTH, EFFICIENCY, TRUE_D, TRUE_EFFICIENCY, D, fitted, noisy
from tests.fitting.toys import CurvedValley, TwoModes

_TABLES, _SEEDS = 200, 10
_FAINT = {EFFICIENCY: {"min": 0, "max": 1}}
_CASES = {  # the free parameters, the halo's significance and the scale error
    "a 30σ halo": (BOTH, 30, 0.0),
    "a 4σ halo with flagged rows": (_FAINT, 4, 0.0),
    "a 30σ halo with a scale error of 20%": ({EFFICIENCY: BOTH[EFFICIENCY]}, 30, 0.2),
}


def _over_seeds(function, count):
    with ProcessPoolExecutor(2) as pool:
        return np.array(list(pool.map(function, range(count))), float)


def _mean(values, form):
    return f"{values.mean():{form}} ± {values.std(ddof=1) / np.sqrt(values.size):.2f}"


def _calibrated(parameters, significance, scale_error, seed):
    """For each parameter: whether the interval and the error cover the truth, and the median's pull."""
    table = noisy(seed, significance, scale_error)
    options = {"scale_error": scale_error, "seed": seed, "live_points": 100}
    problem, fit = fitted(parameters, *table, tabulated.flagged(*table), **options)
    found = []
    for i, prior in enumerate(problem.priors):
        truth = prior.coordinate_of({D: TRUE_D, EFFICIENCY: TRUE_EFFICIENCY}[prior.key])
        low, median, high = np.percentile(prior.coordinate_of(fit.draws[:, i]), [15.865, 50, 84.135])
        covered = abs(fit.best.coordinates[i] - truth) < fit.errors[i]
        found.append([low < truth < high, covered, (median - truth) / (high - low) * 2])
    return found


def coverage():
    for what, case in _CASES.items():
        results = _over_seeds(partial(_calibrated, *case), _TABLES)
        for key, (interval, error, pull) in zip(case[0], results.transpose(1, 2, 0), strict=True):
            yield Row(
                f"`{key}` in {_TABLES} tables of {what}",
                f"covered by {interval.mean():.1%} of the posterior's intervals",
                f"by {error.mean():.1%} of the best fit's errors",
                "",
                "68 ± 7%",
                f"the median is off by {_mean(pull, '+.2f')} σ",
            )


def _with_only_limits(seed):
    """The best fit and the posterior's median over the truth, and whether the error and the interval cover that."""
    _, fit = fitted(_FAINT, *tabulated.only_limits(*noisy(seed, 4)), seed=seed)
    (best,), (error,) = fit.best.coordinates, fit.errors
    low, median, high = np.percentile(fit.draws, [15.865, 50, 84.135])
    is_covered = abs(best - TRUE_EFFICIENCY) < error
    return best / TRUE_EFFICIENCY, median / TRUE_EFFICIENCY, is_covered, low < TRUE_EFFICIENCY < high


def _of_empty_sky(threshold, seed):
    """ln of the Bayes factor of a halo against none, and the fall of χ² from none to the best fit."""
    problem, fit = empty_sky(seed, threshold)
    of_none = problem.chi_square(np.zeros(1))
    return fit.posterior.log_evidence + of_none / 2, of_none - fit.best.objective


def limits():
    best, median, by_error, by_interval = _over_seeds(_with_only_limits, _TABLES).T
    yield Row(
        f"`{EFFICIENCY}` in {_TABLES} tables of a 4σ halo, with only a limit for each row below 2σ",
        f"covered by {by_interval.mean():.1%} of the posterior's intervals",
        f"by {by_error.mean():.1%} of the best fit's errors",
        "",
        "at least 60%, and within 10%",
        f"the best fit is {_mean(best, '.2f')} of the truth, and the median {_mean(median, '.2f')}",
    )
    for what, threshold in (("100 limits", np.inf), ("100 rows, of which those above 2σ have values", 2)):
        log_factors, falls = _over_seeds(partial(_of_empty_sky, threshold), _TABLES).T
        yield Row(
            f"{_TABLES} empty skies of {what}",
            f"ln of the Bayes factor for a halo is {np.median(log_factors):.1f} in the median",
            f"at most {log_factors.max():.1f}, and above 0 in {np.mean(log_factors > 0):.1%}",
            "",
            "at most 0" if threshold == np.inf else "over 9 in at most 1%",
            f"a halo lowers χ² by over 9 in {np.mean(falls > 9):.1%}",
        )


def _evidence(parameters, significance, scale_error, seed):
    table = noisy(seed, significance, scale_error)
    posterior = fitted(parameters, *table, scale_error=scale_error, seed=seed)[1].posterior
    exact = tabulated.by_quadrature(parameters, *table, scale_error)[0]
    return posterior.log_evidence - exact, posterior.log_evidence_error


def _toy_evidence(toy, seed):
    posterior = toy.posterior(seed)
    widths = np.ptp(np.percentile(posterior.draws, [15.865, 84.135], axis=0), axis=0)
    return posterior.log_evidence - toy.log_evidence, posterior.log_evidence_error, *widths


def evidence():
    runs = {what: partial(_evidence, *case) for what, case in tabulated.EVIDENCE_CASES.items()}
    runs["two modes, 10 times apart in width"] = partial(_toy_evidence, TwoModes())
    runs[valley := "a curved valley of five parameters"] = partial(_toy_evidence, CurvedValley())
    for what, run in runs.items():
        offsets, errors, *widths = _over_seeds(run, _SEEDS).T
        accuracy = f"rms {np.sqrt(np.mean(offsets**2)):.3f}, for a stated error of {errors.mean():.3f}"
        if what == valley:
            ratios = np.mean(widths, axis=1) / CurvedValley().widths()
            accuracy += f"; the 68% intervals are {ratios.min():.2f} to {ratios.max():.2f} of the true ones"
        yield Row(
            f"ln Z for {_SEEDS} seeds: {what}", f"at most {np.abs(offsets).max():.3f} off", "", "", "0.1", accuracy
        )
