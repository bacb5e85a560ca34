from functools import cache

import numpy as np
import pytest

from subluminal import load_config
from subluminal.propagators.monte_carlo.simulation import tally
from subluminal.propagators.table import SHIPPED_FILE
from subluminal.results.monte_carlo import experiment_of, monte_carlo_dataset
from subluminal.results.propagator import invert_at, propagator_dataset
from subluminal.results.scales import free_path, scaled_times
from subluminal.results.validation import validation_dataset
from subluminal.settings import grid_values
from subluminal.transport.tables import StoredTable


def inputs(propagator=None, **monte_carlo):
    config = {"propagator": {"radii": {"points": 200}, **(propagator or {})}, "monte_carlo": monte_carlo}
    settings = load_config(config).settings()
    exact = propagator_dataset(settings, [invert_at(settings, t) for t in scaled_times(settings)])
    experiment, times = experiment_of(settings), grid_values(settings["propagator.times"])
    flights = monte_carlo_dataset(
        experiment, tally(experiment, 0, settings["monte_carlo.particles"]), times, free_path(settings)
    )
    return settings, None, exact, flights


default_inputs = cache(inputs)


def test_200000_particles_accept_the_flight_and_reject_the_others():
    result = validation_dataset(*default_inputs())
    assert result.passed.all()
    assert (result.p_value.sel(model="random_flight") > 0.01).all()
    assert (result.p_value.drop_sel(model="random_flight").sel(time=[5, 10, 20, 50]) < 1e-100).all()


@pytest.mark.parametrize("dimension", [1, 2, 3, 4])
@pytest.mark.parametrize("particles", [1, 37, 20_000])
def test_a_right_run_passes_at_the_extremes(dimension, particles):
    times = ["1e-11 yr", "1e-5 yr", "0.03 yr", "12 yr", "2e4 yr"]
    result = validation_dataset(
        *inputs({"dimension": dimension, "times": times, "solver": "saddle"}, particles=particles, seed=particles)
    )
    assert "warnings" not in result.attrs


def _moved_counts(exact, flights):
    flights.counts[3, 30] += 700
    flights.counts[3, 31] -= 700


def _front_in_the_last_bin(exact, flights):
    flights.counts[4, -1] += flights.front_counts[4] + 0
    flights.front_counts[4] = 60


def _wrong_moment(exact, flights):
    flights.mean_square_radius[1] *= 1.01


def _wrong_density(exact, flights):
    exact.density[0, 5] *= 1 + 1e-6


def _nan_density(exact, flights):
    exact.density[0, 5, 3] = np.nan


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (_moved_counts, "At t = 50 yr the simulation disagrees"),
        (_front_in_the_last_bin, "At t = 100 yr the simulation has the wrong number of particles on the front"),
        (_wrong_moment, "At t = 10 yr the simulation's mean square radius"),
        (_wrong_density, "At t = 200 yr the solvers disagree"),
        (_nan_density, "At t = 200 yr the solvers disagree"),
    ],
)
def test_damage_is_found_and_named(damage, message):
    settings, table, *datasets = default_inputs()
    exact, flights = (dataset.copy(deep=True) for dataset in datasets)
    damage(exact, flights)
    result = validation_dataset(settings, table, exact, flights)
    assert message in result.attrs["warnings"]
    assert result.passed.sum() == 5


def test_a_wrong_table_is_found():
    settings, _, *datasets = default_inputs()
    values = np.load(SHIPPED_FILE) + 1e-5
    tables = {"random_flight": StoredTable(values.tobytes(), values.shape[1])}
    assert "the table differs" in validation_dataset(settings, tables, *datasets).attrs["warnings"]
