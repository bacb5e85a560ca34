"""The Monte Carlo for users, in this process."""

import secrets
import warnings
from typing import Any

import numpy as np
import xarray as xr

from subluminal.api.arguments import exact_model, require_one_of, require_positive, whole_number
from subluminal.api.arrays import Arguments
from subluminal.errors import ConfigWarning
from subluminal.propagators.monte_carlo.simulation import Experiment, tally
from subluminal.propagators.monte_carlo.sizes import DEFAULT_BINS, MAX_BINS, MAX_PARTICLES, MAX_SEED
from subluminal.results.labels import labelled, stamped
from subluminal.results.monte_carlo import monte_carlo_dataset


def _checked(particles: Any, bins: Any, seed: Any) -> tuple[int, int, int]:
    return (
        whole_number("particles", particles, 1, MAX_PARTICLES),
        whole_number("bins", bins, 1, MAX_BINS),
        secrets.randbelow(MAX_SEED) if seed is None else whole_number("seed", seed, 0, MAX_SEED),
    )


def _single_positive(name: str, value: Any) -> float:
    require_positive(name, value)
    if value.ndim:
        raise ValueError(f"{name} must be a single value")
    return float(value)


def simulate(
    times: Any,
    particles: int,
    *,
    dim: int = 3,
    speed: Any = 1.0,
    rate: Any = 1.0,
    seed: int | None = None,
    bins: int = DEFAULT_BINS,
    model: str = "random_flight",
) -> xr.Dataset:
    """Simulate the propagator by Monte Carlo: release particles at the origin, and count them by distance.

    Parameters
    ----------
    times : array_like or Quantity
        When to take the histograms of r. The same particles serve all times.
    particles : int
        How many to simulate.
    dim : {1, 2, 3, 4}
        The dimension of space.
    speed, rate : float or Quantity
        The particles' speed, and their scatterings per time. With quantities the result is in pc and yr, and with
        plain numbers it keeps your units.
    seed : int, optional
        Without one a fresh seed is drawn, and kept in the attribute `seed`.
    bins : int
        The number of equal bins. They reach to the light front, or to where the particles end if that is nearer.
    model : {"random_flight", "small_angle"}
        Isotropic or small-angle scattering. The second exists only in 3D.

    Returns
    -------
    xarray.Dataset
        `counts` between `bin_edges`, `front_counts` and `mean_square_radius`, at each time. See monte_carlo.nc in
        docs/outputs.md.

    Examples
    --------
    >>> flights = simulate([1, 10], 100_000, seed=1)
    >>> unscattered = flights.front_counts / flights.particles
    """
    exact = exact_model(model)
    require_one_of("dim", dim, exact.dimensions)
    particles, bins, seed = _checked(particles, bins, seed)
    arguments = Arguments(times=(times, "yr"), speed=(speed, "pc/yr"), rate=(rate, "1/yr"))
    arguments.require_whole()
    times, speed, rate = arguments.values
    speed, rate, times = (_single_positive("speed", speed), _single_positive("rate", rate), np.atleast_1d(times))
    require_positive("times", times)
    if times.ndim != 1 or not times.size:
        raise ValueError("times must be one time or a flat list of them")
    experiment = Experiment(tuple(times * rate), int(dim), bins, seed, gradual=exact.law.turns_gradually)
    dataset = monte_carlo_dataset(experiment, tally(experiment, 0, particles), times, speed / rate)
    if not arguments.have_units:
        for variable in dataset.variables.values():
            variable.attrs["units"] = "1"
    return stamped(dataset.assign_attrs(seed=seed))


def simulate_cooling(
    config: Any, energy: Any, age: Any, particles: int, *, seed: int | None = None, bins: int = DEFAULT_BINS
) -> xr.Dataset:
    """Simulate a burst of particles whose scattering rate changes as they lose energy.

    A halo gives each particle one rate, from the mean diffusion coefficient of its path. Compare this simulation with
    `density` at that rate to see the error of doing so.

    Parameters
    ----------
    config : path, mapping or Config
        It gives the diffusion coefficient, and the losses, of which the particles follow the mean.
    energy, age : float or Quantity
        The electrons reach this energy, in GeV, after flying for this time, in yr.
    particles, seed, bins : int
        As for `simulate`.

    Returns
    -------
    xarray.Dataset
        As from `simulate`, in pc and yr, with `mean_rate`, the one rate per year that a halo would use.

    Examples
    --------
    >>> flights = simulate_cooling({"diffusion": {"index": 0.5}}, 1e5, 1000, 100_000, seed=1)
    """
    from subluminal.api.configs import noticed_config
    from subluminal.config.source import build_halo
    from subluminal.constants import LIGHT_SPEED
    from subluminal.halo.cooling_flights import cooling_experiment

    particles, bins, seed = _checked(particles, bins, seed)
    arguments = Arguments(energy=(energy, "GeV"), age=(age, "yr"))
    arguments.require_whole()
    energy, age = arguments.values
    energy, age = _single_positive("energy", energy), _single_positive("age", age)
    config = noticed_config(config)
    if swept := [key for key in config.sweep if key.startswith(("diffusion.", "losses.", "medium."))]:
        warnings.warn(f"sweep.{swept[0]}: simulate_cooling takes the value outside the sweep", ConfigWarning, 2)
    halo = build_halo(config.settings())
    if age >= (cooling_time := float(halo.losses.cooling_time(energy))):
        raise ValueError(f"age must be below the cooling time at this energy, {cooling_time:.6g} yr")
    initial = max(float(halo.losses.initial_energy(energy, age)), energy)
    rate = float(halo.mean_rate(energy, initial))
    experiment = cooling_experiment(halo.losses, halo.diffusion_index, energy, initial, rate * age, bins, seed)
    dataset = monte_carlo_dataset(experiment, tally(experiment, 0, particles), np.array([age]), LIGHT_SPEED / rate)
    dataset["mean_rate"] = labelled("", rate, "scattering rate at the mean diffusion coefficient", "1/yr")
    return stamped(dataset.assign_attrs(seed=seed))
