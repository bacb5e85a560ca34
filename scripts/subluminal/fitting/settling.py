"""Moves a fit from the convolution's solutions to the simulation's, at the cost of a few simulations.

The *convolution* is the fast model, and the *simulation* the slow Monte Carlo one. A *row* is one measured number, and
a *solution* a minimum of χ². Where the convolution may be off, each row that it predicts is multiplied by

    R = (the simulated row)/(the convolution's row).

At a solution this file simulates R, fits again with it, and repeats until the solution stays: it has then *settled*.
Simulations a *step* to either side of it give R's change with each parameter θᵢ. Together they make a *patch*,

    ln R ≈ a + Σᵢ (bᵢ·tᵢ + cᵢ·tᵢ²),  with  tᵢ = (θᵢ − centreᵢ)/stepᵢ.

Far from the centre, `levelled_powers` lets t and t² level off.
The first rounds use *rough* simulations, which have fewer particles. All have the same seed, so much of their noise
cancels in b and c. Places are in the priors' coordinates, from 0 to 1.
"""

import numpy as np

from subluminal.fitting import optimiser
from subluminal.fitting.correction import Patch, Ratios, levelled_powers
from subluminal.fitting.evaluator import Evaluator
from subluminal.fitting.likelihood import JointLikelihood
from subluminal.fitting.optimiser import MOST_SOLUTIONS, Search, Solution
from subluminal.fitting.simulated_rows import can_simulate, needs_simulation, simulated_ratios
from subluminal.numerics.arrays import Array

_MOST_ROUGH_ROUNDS = 8  # at one solution
_MOST_FINE_ROUNDS = 3  # with full simulations, after those
_AS_GOOD = 1.0  # in χ²; a centre that fits worse than the solution by less than this is as good a place
_SAME_SOLUTION = 2.0  # in its standard deviations; a centre this near belongs to it

# A step spans the posterior. It is longer if the rows would change by too little beside the simulation's noise.
_FEWEST_SIGMAS = 2.0
_MOST_SIGMAS = 10.0
_CHANGE_PER_STEP = 0.1  # the share by which the rows should change over a step
_LONGEST_STEP = 0.25  # of the prior's range
_LEAST_ROOM = 0.3  # in steps; if a prior ends sooner, both neighbours lie on the other side


def _steps(likelihood: JointLikelihood, solution: Solution) -> Array:
    """Return the steps of a patch at this solution. An amplitude leaves R as it is, so its step is infinite."""
    errors = np.concatenate([comparison.error_above for comparison in likelihood.comparisons])
    rows = np.concatenate(likelihood.predict(likelihood.values_at(solution.coordinates)))
    slopes, _ = optimiser.prediction_slopes(likelihood, solution.coordinates)
    # This is the rows' relative change per unit of each coordinate, with each row weighted by 1/error.
    changes = np.abs(slopes).T @ (1 / errors) / max(np.abs(rows) @ (1 / errors), 1e-300)
    steps = _CHANGE_PER_STEP / changes.clip(1e-9)
    steps = steps.clip(_FEWEST_SIGMAS * solution.spreads, _MOST_SIGMAS * solution.spreads).clip(max=_LONGEST_STEP)
    return np.where(likelihood.factors, np.inf, steps)


def _simulated(evaluate: Evaluator, points: Array, rough: bool) -> list[Ratios | None]:
    """Return R at each of points[point, parameter], or None where the model cannot be computed."""
    found = evaluate(simulated_ratios, np.column_stack([points, np.full(len(points), rough)]), slow=True)
    return [None if ratios is None else Ratios(*np.array(ratios)) for ratios in found]


def _neighbours(likelihood: JointLikelihood, patch: Patch, number: int) -> Array:
    """Return the coordinates[2, parameter] a step to either side of the centre, along one parameter."""
    step = patch.steps[number]
    place = patch.centre[number]
    offsets = np.array([-step, step])
    if not likelihood.wraps[number]:
        offsets = offsets.clip(-place, 1 - place)
        offsets = np.where(np.abs(offsets) < _LEAST_ROOM * step, offsets[::-1] / 2, offsets)
    return likelihood.wrapped(patch.centre + np.outer(offsets, np.arange(patch.centre.size) == number))


def _with_slopes(evaluate: Evaluator, patch: Patch, rough: bool) -> Patch:
    """Return the patch with a parabola along each parameter, or a line if the model fails on one side."""
    likelihood = evaluate.likelihood
    numbers = np.flatnonzero(np.isfinite(patch.steps)).tolist()
    pairs = [_neighbours(likelihood, patch, number) for number in numbers]
    found = iter(_simulated(evaluate, np.reshape(pairs, (-1, patch.centre.size)), rough))
    terms = np.zeros((2, *patch.slopes.shape))
    for number, pair in zip(numbers, pairs, strict=True):
        ends = [(point, ratios) for point in pair if (ratios := next(found))]
        if ends:
            powers = np.array([levelled_powers(patch.steps_to(point, likelihood.wraps)) for point, _ in ends])
            changes = np.array([ratios.logarithm - patch.ratios.logarithm for _, ratios in ends])
            terms[: len(ends), number] = np.linalg.solve(powers[:, : len(ends), number], changes)
    return patch._replace(slopes=terms[0], bends=terms[1])


def _lies_in(likelihood: JointLikelihood, patch: Patch, solution: Solution) -> bool:
    """Return whether the solution is within a step of the patch's centre along every parameter."""
    return bool((patch.distances(solution.coordinates, likelihood.wraps) <= 1).all())


def _has_settled(evaluate: Evaluator, patch: Patch, solution: Solution) -> bool:
    """Return whether the solution lies within the patch, or has only drifted from it along a flat valley."""
    if _lies_in(evaluate.likelihood, patch, solution):
        return True
    return bool(optimiser.objectives_at(evaluate, patch.centre[None])[0] < solution.objective + _AS_GOOD)


def _fitted_again(evaluate: Evaluator, patch: Patch) -> tuple[Solution, bool]:
    """Return the solution that this patch alone leads to, and whether it has settled."""
    corrected = evaluate.with_patches([patch])
    (solution,) = optimiser.minima_from(corrected, patch.centre[None])
    return solution, _has_settled(corrected, patch, solution)


def _patch_at(evaluate: Evaluator, solution: Solution, last: Patch | None, rough: bool) -> Patch:
    """Return a flat patch at the solution of the `last` one. While that moves fast, its steps are long."""
    (ratios,) = _simulated(evaluate, solution.coordinates[None], rough)
    assert ratios, "the model can be computed at a solution"
    likelihood = evaluate.likelihood.with_patches([last]) if last else evaluate.likelihood
    steps = _steps(likelihood, solution)
    if last and rough:
        moved = np.abs(likelihood.wrapped(solution.coordinates - last.centre, -0.5))
        steps = np.maximum(steps, np.minimum(moved / 2, _LONGEST_STEP))
    return Patch.flat(solution.coordinates, steps, ratios)


def _followed(evaluate: Evaluator, solution: Solution, patch: Patch | None, rough: bool) -> tuple[Solution, Patch]:
    """Simulate and fit in turns until the solution settles, or the rounds are spent. Return it with the last patch."""
    for number in range(_MOST_ROUGH_ROUNDS if rough else _MOST_FINE_ROUNDS):
        evaluate.progress.enter(f"simulating {'roughly' if rough else 'in full'}, round {number + 1}", 0)
        is_first = patch is None
        patch = _patch_at(evaluate, solution, patch, rough)
        if is_first:  # the convolution's solution may lie so far off that slopes there would be wasted
            solution, has_settled = _fitted_again(evaluate, patch)
            if not has_settled:
                continue
        patch = _with_slopes(evaluate, patch, rough)
        solution, has_settled = _fitted_again(evaluate, patch)
        if has_settled:
            break
    assert patch
    return solution, patch


def _patch_from(evaluate: Evaluator, solution: Solution) -> Patch:
    """Return the patch in which the solution settles. Rough simulations lead there."""
    solution, patch = _followed(evaluate, solution, None, rough=True)
    return _followed(evaluate, solution, patch, rough=False)[1]


def _has_a_patch(likelihood: JointLikelihood, patches: list[Patch], solution: Solution) -> bool:
    return any(
        _lies_in(likelihood, patch, solution)
        or optimiser.sigmas_from(likelihood, solution, patch.centre) < _SAME_SOLUTION
        for patch in patches
    )


def _needs_simulation(likelihood: JointLikelihood, solution: Solution) -> bool:
    return needs_simulation(likelihood, likelihood.values_at(solution.coordinates))


def is_settled(evaluate: Evaluator, best: Solution) -> bool:
    """Return whether the evaluator's likelihood is right at its best fit: by a patch, or since it needs none."""
    if correction := evaluate.likelihood.correction:
        return any(_has_settled(evaluate, patch, best) for patch in correction.patches)
    return not _needs_simulation(evaluate.likelihood, best)


def corrected(evaluate: Evaluator, found: Search) -> tuple[Evaluator, Search]:
    """Return the evaluator with a patch at each solution, and its minima. Both stay if no solution needs one."""
    likelihood = evaluate.likelihood
    patches = list(likelihood.correction.patches) if likelihood.correction else []
    if not patches and not any(_needs_simulation(likelihood, solution) for solution in found.solutions):
        return evaluate, found
    current = evaluate
    for _ in range(MOST_SOLUTIONS):
        pending = [solution for solution in found.solutions if not _has_a_patch(likelihood, patches, solution)]
        if not pending:
            break
        patches.append(_patch_from(current, pending[0]))
        current = evaluate.with_patches(patches)
        evaluate.progress.enter("finding the corrected best fit", 0)
        found = optimiser.searched_again(current, found, np.array([patch.centre for patch in patches]))
    return current, found


def near_the_data(likelihood: JointLikelihood) -> tuple[JointLikelihood, bool]:
    """Return the likelihood with the correction that a fit gives it, and whether that has settled.

    A quick search comes first. If it finds a solution that needs no simulation, the whole search is spared.
    """
    middle = np.array([prior.quantile(0.5) for prior in likelihood.priors])
    if not can_simulate(likelihood, middle):
        return likelihood, True
    evaluate = Evaluator(likelihood)
    seed = likelihood.settings["fit.seed"]
    glimpse = optimiser.quick_search(evaluate, seed)
    if glimpse and not _needs_simulation(likelihood, glimpse):
        return likelihood, True
    evaluate, found = corrected(evaluate, optimiser.search(evaluate, seed))
    return evaluate.likelihood, is_settled(evaluate, found.solutions[0])
