"""Measures the error of the mean-D approximation: python -m tests.benchmarks.mean_diffusion_map"""

import numpy as np

from subluminal import density, simulate_cooling
from subluminal.constants import CM, LIGHT_SPEED
from subluminal.halo.approximations import MEAN_DIFFUSION
from subluminal.numerics.quadrature import composite_gauss
from subluminal.propagators import radial
from tests.calibration.mean_d import ENERGY, QUANTILES, config_for
from tests.helpers import PAPER, density_of, halo_of, quiet_halo, with_unit


def burst_errors(index, share, scatterings, particles, losses="quadratic"):
    """In shells that hold 99% of the scattered electrons: simulation/mean-D − 1, its noise, and the estimate."""
    config, age = config_for(index, share, scatterings, losses)
    flights = simulate_cooling(config, ENERGY, age, particles, seed=1, bins=200).isel(time=0)
    edges = flights.bin_edges.values
    scaled = np.minimum(edges * float(flights.mean_rate) / LIGHT_SPEED, scatterings)
    shells = particles * radial.shell_integrals(density, scaled, scatterings, 3)
    ends = np.unique(np.searchsorted(np.cumsum(shells) / shells.sum(), QUANTILES)) + 1
    estimate = density_of(config).burst(ENERGY, age, (edges[1:] + edges[:-1]) / 2).errors[MEAN_DIFFUSION]
    observed, expected, weighted = (
        np.add.reduceat(values[: ends[-1]], np.append(0, ends[:-1]))
        for values in (flights.counts.values, shells, shells * estimate)
    )
    return observed / expected - 1, expected**-0.5, weighted / expected


def continuous_errors(coefficient, radii, particles):
    """The same for continuous injection at 100 TeV with an E⁻² spectrum, in the shells between `radii`."""
    config = PAPER | {"diffusion.coefficient": coefficient, "injection.cutoff": None, "injection.index": 2}
    halo = halo_of(config)
    growth, weights = (part.ravel() for part in composite_gauss(np.array([0, 0.05, 0.2, 0.5, 1, 2, 4, 8]), 4))
    excess = np.zeros(radii.size - 1)
    for x, weight in zip(growth, weights, strict=True):
        age = float(halo.losses.time_between(ENERGY, ENERGY * np.exp(x)))
        flights = simulate_cooling(config, ENERGY, age, particles, seed=int(1e6 * x), bins=2000).isel(time=0)
        edges, t = flights.bin_edges.values, float(flights.mean_rate) * age
        shells = radial.shell_integrals(density, np.minimum(edges / (LIGHT_SPEED * age), 1) * t, t, 3)
        difference = np.append(flights.counts / particles - shells, flights.front_counts / particles - np.exp(-t))
        where = np.append((edges[1:] + edges[:-1]) / 2, LIGHT_SPEED * age)
        injected = halo.injection_rate * halo.history.luminosity(halo.age - age) / (ENERGY * np.exp(x))
        excess += weight * injected / halo.losses.rate(ENERGY) * np.histogram(where, radii, weights=difference)[0]
    r, weights = composite_gauss(radii, 8)
    grid = {"models": ["random_flight"], "energies": ["100 TeV"], "radii": with_unit(r.ravel(), "pc")}
    ours = quiet_halo(config | {"halo": grid}).squeeze()
    electrons = ours.continuous.values.reshape(r.shape) / CM**3 * 4 * np.pi * r**2 * weights
    risk = (electrons * ours.continuous_mean_d_error.values.reshape(r.shape)).sum(axis=1)
    return excess / electrons.sum(axis=1), risk / electrons.sum(axis=1)


def main():
    shares, counts = (0.3, 0.5, 0.7, 0.86, 0.95, 0.99), (0.3, 1, 3, 10, 30, 100)
    for index in (1 / 3, 1):
        print(
            f"\n| δ = {index:.2g}; τ/τ_cool | " + " | ".join(f"n = {n:g}" for n in counts) + " |\n" + "|---" * 7 + "|"
        )
        for share in shares:
            errors = (burst_errors(index, share, n, 40_000_000 if n < 30 else 20_000_000) for n in counts)
            cells = (
                f"{100 * np.abs(measured).max():.1f} ({100 * estimated.max():.1f})" for measured, _, estimated in errors
            )
            print(f"| {share} | " + " | ".join(cells) + " |", flush=True)
    for coefficient, radii in (("2e28 cm2/s", [30, 100, 300, 500, 700]), ("2e29 cm2/s", [100, 300, 1000, 1500, 2000])):
        measured, estimated = continuous_errors(coefficient, np.array(radii, float), 10_000_000)
        print(f"\ncontinuous, D(1 GeV) = {coefficient}, shells between {radii} pc:")
        print(" | ".join(f"{100 * a:+.1f} ({100 * b:.1f})" for a, b in zip(measured, estimated, strict=True)))


if __name__ == "__main__":
    main()
