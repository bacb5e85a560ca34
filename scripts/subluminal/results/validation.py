"""The dataset of validation.nc: the solvers, the moments and the simulation, each against something else."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import xarray as xr

from subluminal.numerics.arrays import Array
from subluminal.propagators import closed_forms, radial
from subluminal.propagators.monte_carlo.statistics import chi_square, front_p_value, mean_tolerance
from subluminal.results.diagnostics import Diagnostic, as_attributes
from subluminal.results.labels import labelled, model_coordinate
from subluminal.results.scales import free_path, scaled_times
from subluminal.settings import Settings
from subluminal.transport.laws import SMALL_ANGLE
from subluminal.transport.model import TabulatedModel
from subluminal.transport.tables import Tables, models_named

FALSE_ALARM = 1e-9  # the chance that one statistical test fails a right run
MOMENT_TOLERANCE, TABLE_TOLERANCE = 1e-8, 1e-6
SOLVER_TOLERANCE = {"fourier_laplace": 1e-7, "saddle": 1e-7, "stehfest": 0.05}  # of the peak
_PEAK_STRETCHES = np.geomspace(1, 40, 50)  # λt·ξ²/(1 − ξ²), across a peak at the front

_LABELS = {
    "chi_square": ("model time", "Pearson's chi-square of the simulation against the model", "1"),
    "degrees_of_freedom": ("model time", "its degrees of freedom", "1"),
    "p_value": ("model time", "its p-value", "1"),
    "front_p_value": ("time", "p-value of the number of particles on the front", "1"),
    "mass": ("time", "integral of the first model, front included", "1"),
    "mean_square_radius": ("time", "mean square radius of the first model", "pc2"),
    "exact_mean_square_radius": ("time", "its closed form", "pc2"),
    "simulated_mean_square_radius": ("time", "that of the simulation", "pc2"),
    "simulated_mean_square_tolerance": ("time", "how far the simulation may lie from the closed form", "pc2"),
    "solver_difference": ("time", "greatest difference between two solvers, over the peak", "1"),
    "table_difference": ("time", "greatest relative difference of the table from the solver `saddle`", "1"),
}


def _exact(model: TabulatedModel, dim: int) -> radial.Profile:
    return partial(model.density, dim=dim) if dim != 3 else lambda r, t: model.solve(r, t, "saddle")[0]


def _compare_solvers(settings: Settings, flight: TabulatedModel, r: Array, stored: Array, t: float) -> dict[str, float]:
    dim, solver = settings["propagator.dimension"], settings.get("propagator.solver")
    probes, inside = np.linspace(0, min(0.98 * t, 8 * np.sqrt(t)), 50), r <= 0.98 * t
    if flight.peaks_at_front:  # smooth up to the front, and early on only there
        probes, inside = t * np.sqrt(_PEAK_STRETCHES / (_PEAK_STRETCHES + t)), r < t
    exact = _exact(flight, dim)(probes, t)
    # The recipe is not meant for the centre or the edge of the front.
    compared = (r > 0.2 * min(t, np.sqrt(t))) & (r < 0.6 * t) if solver == "stehfest" else inside
    if (solver, dim) == ("saddle", 3):
        other = flight.solve(r[compared], t, "fourier_laplace")[0]
    else:
        other = _exact(flight, dim)(r[compared], t)
    difference, table_difference = np.abs(stored[compared] - other).max(initial=0), 0.0
    if dim == 3:
        difference = np.maximum(difference, np.abs(flight.solve(probes, t, "fourier_laplace")[0] - exact).max())
        table_difference = np.abs(flight.density(probes, t) / exact - 1).max()
    return {"solver_difference": difference / exact.max(), "table_difference": table_difference}


def _check_time(
    settings: Settings, tables: Tables, stored: xr.Dataset, flights: xr.Dataset, t: float
) -> dict[str, Array | float]:
    dim, length = settings["propagator.dimension"], free_path(settings)
    counts, on_front = flights.counts.values, int(flights.front_counts)
    flight, *others = models_named(stored.model.values, tables)
    assert isinstance(flight, TabulatedModel)
    particles, front = int(counts.sum()) + on_front, float(flight.front(t, dim))
    edges = np.minimum(flights.bin_edges.values / length, t)
    tests = []
    for model in (flight, *others):
        shells = radial.shell_integrals(partial(model.density, dim=dim), edges, t, dim, peaked=model.law == SMALL_ANGLE)
        if model.has_front:
            tests.append(chi_square(np.append(counts, on_front), np.append(shells, front)))
        else:
            # A model with no shell is given the benefit: the front counts as part of the last bin.
            observed, rest = np.append(counts[:-1], [counts[-1] + on_front, 0]), max(1 - shells.sum(), 0)
            beyond = [shells[-1] + rest, 0] if model.causal else [shells[-1], rest]
            tests.append(chi_square(observed, np.append(shells[:-1], beyond)))

    powers = np.array([0, 2, 4])
    inside = radial.moment(_exact(flight, dim), t, dim, powers, flight.law.turns_gradually)
    mass, second, fourth = inside + front * t**powers
    tolerance = mean_tolerance(fourth - second**2, edges[-1] ** 2, particles, FALSE_ALARM)
    density = stored.density.sel(model=flight.name).values * length**dim
    return {
        **dict(zip(("chi_square", "degrees_of_freedom", "p_value"), np.array(tests).T, strict=True)),
        "front_p_value": front_p_value(on_front, particles, float(stored.front_fraction)),
        "mass": mass,
        "mean_square_radius": second * length**2,
        "exact_mean_square_radius": float(closed_forms.mean_square_radius(t)) * length**2,
        "simulated_mean_square_radius": float(flights.mean_square_radius),
        "simulated_mean_square_tolerance": tolerance * length**2,
        **_compare_solvers(settings, flight, stored.radius.values / length, density, t),
    }


def _failures(row: xr.Dataset, solver: str) -> Iterator[str]:
    """Each comparison is written so that NaN fails it."""
    model = str(row.model.values[0]).replace("_", " ")
    exact = float(row.exact_mean_square_radius)
    if not (p := float(row.p_value.isel(model=0))) > FALSE_ALARM:
        yield f"the simulation disagrees with the {model} model (p = {p:.1e})"
    if not (p := float(row.front_p_value)) > FALSE_ALARM:
        yield f"the simulation has the wrong number of particles on the front (p = {p:.1e})"
    if not abs((value := float(row.simulated_mean_square_radius)) - exact) <= row.simulated_mean_square_tolerance:
        yield f"the simulation's mean square radius is {value:.6g} pc2, not {exact:.6g} pc2"
    if not abs((value := float(row.mass)) - 1) <= MOMENT_TOLERANCE:
        yield f"the {model} model's mass is {value:.10g}, not 1"
    if not abs((value := float(row.mean_square_radius)) / exact - 1) <= MOMENT_TOLERANCE:
        yield f"the {model} model's mean square radius is {value:.10g} pc2, not {exact:.10g} pc2"
    if not (value := float(row.solver_difference)) <= SOLVER_TOLERANCE[solver]:
        yield f"the solvers disagree by {value:.1e} of the peak, where {SOLVER_TOLERANCE[solver]:g} is allowed"
    if not (value := float(row.table_difference)) <= TABLE_TOLERANCE:
        yield f"the table differs from the solver through the saddle by {value:.1e}"


def validation_dataset(settings: Settings, tables: Tables, propagator: xr.Dataset, flights: xr.Dataset) -> xr.Dataset:
    """All checks at one point of a sweep. The attribute `warnings` has a line for each that failed."""
    rows = [
        _check_time(settings, tables, propagator.isel(time=index), flights.isel(time=index), t)
        for index, t in enumerate(scaled_times(settings).tolist())
    ]
    names = list(propagator.model.values)
    dataset = xr.Dataset(coords={"model": model_coordinate(names), "time": propagator.time.variable})
    for name, (dims, *label) in _LABELS.items():
        dataset[name] = labelled(dims, np.array([row[name] for row in rows]).T, *label)
    solver = settings.get("propagator.solver", "saddle")
    failures = {time: list(_failures(dataset.sel(time=time), solver)) for time in dataset.time.values}
    passed = np.array([not found for found in failures.values()], "i1")
    dataset["passed"] = labelled("time", passed, "1 if every check passed")
    failed = (Diagnostic(f"At t = {time:g} yr {failure}.") for time, found in failures.items() for failure in found)
    return dataset.assign_attrs(as_attributes(failed))
