"""The dataset of validation.nc, which checks the propagator ρ(r, t) at each time in three ways.

ρ is the density of particles that start from a point at t = 0. Those that have not yet scattered are no part of it, and
lie on the *front* r = t. The *solvers* are three numerical ways to ρ, of which `saddle` is the most accurate.

- The simulation's counts in shells must follow ρ, by Pearson's χ², and so must its count on the front.
- The moments must be ∫ρ dV = 1 and ⟨r²⟩ = 2(t − 1 + e⁻ᵗ), with the front included.
- The solvers must agree with each other, and with the look-up table from which halos take ρ.

Within this file, lengths are in mean free paths and times in scattering times. The dataset has pc and yr.
"""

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
from subluminal.transport.model import TabulatedModel, TransportModel
from subluminal.transport.tables import Tables, models_named

FALSE_ALARM = 1e-9  # the chance that one statistical test fails a right run
MOMENT_TOLERANCE = 1e-8  # relative, for the mass and ⟨r²⟩
TABLE_TOLERANCE = 1e-6  # relative, for the look-up table
SOLVER_TOLERANCE = {"fourier_laplace": 1e-7, "saddle": 1e-7, "stehfest": 0.05}  # as shares of the peak

# Where the solvers are compared.
_PROBES = 50  # radii besides those of the config
_NEAREST_TO_FRONT = 0.98  # in ξ = r/t; further out, a series in k cannot follow the front's logarithm
_PEAK_STRETCHES = np.geomspace(1, 40, _PROBES)  # λt·ξ²/(1 − ξ²), across a peak at the front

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
    """Return the most accurate ρ(r, t) that we have: the solver `saddle` in 3D, and else a closed form."""
    if dim == 3:
        return lambda r, t: model.solve(r, t, "saddle")[0]
    return partial(model.density, dim=dim)


def _compare_solvers(settings: Settings, flight: TabulatedModel, r: Array, stored: Array, t: float) -> dict[str, float]:
    """Compare the `stored` density at the radii r with another solver's, and the solvers and the table at probes."""
    dim = settings["propagator.dimension"]
    solver = settings.get("propagator.solver")
    if flight.peaks_at_front:  # it is smooth up to the front, and early on lies only there
        probes = t * np.sqrt(_PEAK_STRETCHES / (_PEAK_STRETCHES + t))
        compared = r < t
    else:
        probes = np.linspace(0, min(_NEAREST_TO_FRONT * t, 8 * np.sqrt(t)), _PROBES)
        compared = r <= _NEAREST_TO_FRONT * t
    if solver == "stehfest":  # the paper's recipe is not meant for the centre or the edge of the front
        compared = (r > 0.2 * min(t, np.sqrt(t))) & (r < 0.6 * t)

    if solver == "saddle" and dim == 3:
        other, _ = flight.solve(r[compared], t, "fourier_laplace")
    else:
        other = _exact(flight, dim)(r[compared], t)
    difference = np.abs(stored[compared] - other).max(initial=0)

    exact = _exact(flight, dim)(probes, t)
    table_difference = 0.0
    if dim == 3:
        series, _ = flight.solve(probes, t, "fourier_laplace")
        difference = np.maximum(difference, np.abs(series - exact).max())
        table_difference = np.abs(flight.density(probes, t) / exact - 1).max()
    return {"solver_difference": difference / exact.max(), "table_difference": table_difference}


def _test_counts(
    model: TransportModel, t: float, dim: int, edges: Array, counts: Array, on_front: int, front_share: float
) -> tuple[float, int, float]:
    """Return χ², its degrees of freedom and its p-value, for the simulation's counts against a model."""
    shares = radial.shell_integrals(partial(model.density, dim=dim), edges, t, dim, peaked=model.turns_gradually)
    if model.has_front:
        return chi_square(np.append(counts, on_front), np.append(shares, front_share))
    # A model with no shell is given the benefit: the front counts as part of the last bin. One more bin lies beyond it.
    observed = np.append(counts[:-1], [counts[-1] + on_front, 0])
    rest = max(1 - shares.sum(), 0)
    last_two = [shares[-1] + rest, 0] if model.causal else [shares[-1], rest]
    return chi_square(observed, np.append(shares[:-1], last_two))


def _check_time(
    settings: Settings, tables: Tables, stored: xr.Dataset, flights: xr.Dataset, t: float
) -> dict[str, Array | float]:
    """Return the value of each variable at one time, from that time's propagator.nc and monte_carlo.nc."""
    dim = settings["propagator.dimension"]
    length = free_path(settings)
    models = models_named(stored.model.values, tables)
    flight = models[0]
    assert isinstance(flight, TabulatedModel)
    front_share = float(flight.front(t, dim))

    counts = flights.counts.values
    on_front = int(flights.front_counts)
    particles = int(counts.sum()) + on_front
    edges = np.minimum(flights.bin_edges.values / length, t)
    tests = [_test_counts(model, t, dim, edges, counts, on_front, front_share) for model in models]
    chi_squares, degrees_of_freedom, p_values = np.array(tests).T

    powers = np.array([0, 2, 4])
    inside = radial.moment(_exact(flight, dim), t, dim, powers, flight.turns_gradually)
    mass, second, fourth = inside + front_share * t**powers
    tolerance = mean_tolerance(fourth - second**2, edges[-1] ** 2, particles, FALSE_ALARM)
    density = stored.density.sel(model=flight.name).values * length**dim
    return {
        "chi_square": chi_squares,
        "degrees_of_freedom": degrees_of_freedom,
        "p_value": p_values,
        "front_p_value": front_p_value(on_front, particles, float(stored.front_fraction)),
        "mass": mass,
        "mean_square_radius": second * length**2,
        "exact_mean_square_radius": float(closed_forms.mean_square_radius(t)) * length**2,
        "simulated_mean_square_radius": float(flights.mean_square_radius),
        "simulated_mean_square_tolerance": tolerance * length**2,
        **_compare_solvers(settings, flight, stored.radius.values / length, density, t),
    }


def _failures(row: xr.Dataset, solver: str) -> Iterator[str]:
    """Describe each check that fails at one time. Each comparison is written so that NaN fails it."""
    model = str(row.model.values[0]).replace("_", " ")
    p_value = float(row.p_value.isel(model=0))
    if not p_value > FALSE_ALARM:
        yield f"the simulation disagrees with the {model} model (p = {p_value:.1e})"
    p_value = float(row.front_p_value)
    if not p_value > FALSE_ALARM:
        yield f"the simulation has the wrong number of particles on the front (p = {p_value:.1e})"

    exact = float(row.exact_mean_square_radius)
    simulated = float(row.simulated_mean_square_radius)
    if not abs(simulated - exact) <= row.simulated_mean_square_tolerance:
        yield f"the simulation's mean square radius is {simulated:.6g} pc2, not {exact:.6g} pc2"
    mass = float(row.mass)
    if not abs(mass - 1) <= MOMENT_TOLERANCE:
        yield f"the {model} model's mass is {mass:.10g}, not 1"
    mean_square = float(row.mean_square_radius)
    if not abs(mean_square / exact - 1) <= MOMENT_TOLERANCE:
        yield f"the {model} model's mean square radius is {mean_square:.10g} pc2, not {exact:.10g} pc2"

    difference = float(row.solver_difference)
    if not difference <= SOLVER_TOLERANCE[solver]:
        yield f"the solvers disagree by {difference:.1e} of the peak, where {SOLVER_TOLERANCE[solver]:g} is allowed"
    difference = float(row.table_difference)
    if not difference <= TABLE_TOLERANCE:
        yield f"the table differs from the solver through the saddle by {difference:.1e}"


def validation_dataset(settings: Settings, tables: Tables, propagator: xr.Dataset, flights: xr.Dataset) -> xr.Dataset:
    """Return all checks at one point of a sweep. The attribute `warnings` has a line for each that failed."""
    rows = [
        _check_time(settings, tables, propagator.isel(time=index), flights.isel(time=index), t)
        for index, t in enumerate(scaled_times(settings).tolist())
    ]
    names = list(propagator.model.values)
    dataset = xr.Dataset(coords={"model": model_coordinate(names), "time": propagator.time.variable})
    for name, (dims, long_name, unit) in _LABELS.items():
        dataset[name] = labelled(dims, np.array([row[name] for row in rows]).T, long_name, unit)
    solver = settings.get("propagator.solver", "saddle")
    failures = {time: list(_failures(dataset.sel(time=time), solver)) for time in dataset.time.values}
    passed = np.array([not found for found in failures.values()], "i1")
    dataset["passed"] = labelled("time", passed, "1 if every check passed")
    failed = (Diagnostic(f"At t = {time:g} yr {failure}.") for time, found in failures.items() for failure in found)
    return dataset.assign_attrs(as_attributes(failed))
