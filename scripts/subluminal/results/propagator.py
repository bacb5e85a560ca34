"""The dataset of propagator.nc: the density ρ(r, t) of particles released at a point, per pc^d in d dimensions.

Each transport model gives a function f of scaled variables, and ρ = l⁻ᵈ f(r/l, λt) with the scattering rate λ and the
mean free path l = v/λ. The first model is the exact one for the config's law of scattering. In 3D it comes from a
solver, with an estimate of its error, and otherwise from a closed form. The others are the approximations of
arXiv:2410.19396, "the paper".

No particle of the exact model passes the *front* r = vt, for the speed v. Those that have not yet scattered lie on it.
They are no part of ρ, and their share is stored apart.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np
import xarray as xr

from subluminal.numerics.arrays import Array
from subluminal.propagators import closed_forms
from subluminal.propagators.solvers import TOLERANCE, solve_and_mend
from subluminal.propagators.stehfest import Recipe
from subluminal.results.diagnostics import Diagnostic, Grids, as_attributes, place_of, relative
from subluminal.results.labels import labelled, model_coordinate, require_finite
from subluminal.results.scales import free_path, scaled_times
from subluminal.settings import Settings, grid_values
from subluminal.transport.registry import SCATTERINGS, paper_propagators

_RECIPE = "propagator.stehfest."  # the keys with this prefix are the fields of a `Recipe`
_CLOSED_FORM_ERROR = 1e-13  # relative, from rounding
_WARNING_LEVEL = 1e-3  # a solver warns where its relative error passes this


def invert_at(settings: Settings, t: float) -> tuple[Array, Array, Array]:
    """Return the exact model's f at every radius and one λt, its error, and where the solver `saddle` gave it."""
    r = grid_values(settings["propagator.radii"]) / free_path(settings)
    dim = settings["propagator.dimension"]
    if dim != 3:
        density = closed_forms.FLIGHTS[dim](r, t)
        return density, _CLOSED_FORM_ERROR * density, np.zeros(r.size, bool)
    recipe = Recipe(**{key.removeprefix(_RECIPE): value for key, value in settings.items() if key.startswith(_RECIPE)})
    solve = partial(SCATTERINGS[settings["propagator.scattering"]].solve, recipe=recipe)
    return solve_and_mend(solve, r, t, settings["propagator.solver"])


def _solver_diagnostics(density: Array, error: Array, grids: Grids) -> list[Diagnostic]:
    # The error may be as large as a wrong density, so the least that the true one can be sets the scale.
    peak = np.maximum(density - error, 0).max(axis=1, keepdims=True)
    rough = (error > _WARNING_LEVEL * density) & (error > TOLERANCE * peak)
    if not rough.any():
        return []
    worst = relative(error, np.broadcast_to(peak, error.shape), rough & (peak > 0)).max()
    claim = f"The solver is off by more than {_WARNING_LEVEL:.1%}, and by up to {worst:.2g} of the peak"
    return [Diagnostic(claim, place_of(rough, grids), "the variable `error` says how far at each point")]


def propagator_dataset(settings: Settings, inversions: Sequence[tuple[Array, Array, Array]]) -> xr.Dataset:
    """Return the dataset of all models, given the result of `invert_at` for each time."""
    dim = settings["propagator.dimension"]
    length = free_path(settings)
    radii = grid_values(settings["propagator.radii"])
    t = scaled_times(settings)
    flight, error, from_saddle = map(np.stack, zip(*inversions, strict=True))
    solved = SCATTERINGS[settings["propagator.scattering"]]
    others = [model for model in paper_propagators(dim) if model is not solved]
    models = {solved.name: flight} | {model.name: model.density(radii / length, t[:, None], dim) for model in others}
    per_volume = np.float64(length) ** -dim
    unit = f"pc-{dim}"
    density = np.stack(list(models.values())) * per_volume
    require_finite("the propagator", density)
    times = grid_values(settings["propagator.times"])
    return xr.Dataset(
        {
            "density": labelled("model time radius", density, "density inside the front", unit),
            "error": labelled("time radius", error * per_volume, "error estimate of the first model's density", unit),
            "from_saddle": labelled(
                "time radius", from_saddle.astype("i1"), "1 where the solver through the saddle gave the first model"
            ),
            "front_fraction": labelled("time", solved.front(t, dim), "share of the first model on the front"),
            "front_radius": labelled("time", t * length, "radius of the front", "pc"),
        },
        {
            "model": model_coordinate(list(models)),
            "time": labelled("time", times, "time since release", "yr"),
            "radius": labelled("radius", radii, "distance from the source", "pc"),
        },
        as_attributes(_solver_diagnostics(flight, error, {"time": (times, "yr"), "radius": (radii, "pc")})),
    )
