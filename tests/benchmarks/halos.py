import itertools

import numpy as np
from scipy import integrate

from subluminal import load_config
from tests.benchmarks.measuring import Row, bulk_pairs, fastest, gaussian
from tests.halo.oracle import PARSEC, YEAR, C, Oracle
from tests.helpers import PAPER, geminga, paper, quiet_gamma, quiet_halo

GRID = {"energies": {"start": "100 GeV", "stop": "300 TeV", "points": 50, "spacing": "log"}, "radii": {"points": 200}}
SKY = {"energies": {"start": "1 TeV", "stop": "100 TeV", "points": 20, "spacing": "log"}, "angles": {"points": 100}}
MODELS = {"all four models": {}, "the random flight alone": {"models": ["random_flight"]}}


def by_quad(oracle, energy, radius):
    r, cooling = radius * PARSEC, 1 / (oracle.config.losses.b0 * energy)

    def integrand(log_lag):
        tau = r / C + np.exp(log_lag)
        weight, diffusion = oracle.past(energy, tau, cooling - tau)
        return (
            np.exp(log_lag) * oracle.source(tau) * weight * oracle.propagator("random_flight", r, tau, None, diffusion)
        )

    end = min(cooling, oracle.config.pulsar.age * YEAR) - r / C
    return integrate.quad(integrand, np.log(r / C) - 20, np.log(end), epsabs=0, epsrel=1e-5, limit=200)[0]


def electrons():
    r, t = bulk_pairs()
    for name, models in MODELS.items():
        config = PAPER | {"halo": GRID | models}
        ours, plain = fastest(lambda config=config: quiet_halo(config), lambda: gaussian(r, t))
        halo, oracle = quiet_halo(config).continuous[:, ::7, ::22], Oracle(load_config(config))
        error = max(abs(value / oracle.continuous(*point) - 1) for point, value in halo.to_series().items())
        what, measured = f"`halo_profiles`, 50 × 200, with bursts, {name}", f"{ours * 1e3:.0f} ms"
        ratio = f"{ours / 1e4 / (plain / 1e6):.0f} per (E, r)"
        yield Row(what, measured, f"one Gaussian, {plain * 1e3:.1f} ns", ratio, "≤ 1000", f"{error:.0e} (target 1e-5)")
    points = list(itertools.product(halo.energy.values[::2], halo.radius.values[::2]))
    quad = fastest(lambda: [by_quad(oracle, *point) for point in points], repeats=2)[0] / len(points)
    yield Row(
        "the same",
        measured,
        f"`quad` on `density`, {quad * 1e3:.0f} ms a point",
        f"{quad / (ours / 1e4):.0f} faster",
        "",
    )


def photons():
    cases = [(f"with bursts, {name}", models, {}) for name, models in MODELS.items()]
    cases.append(("no bursts, the random flight alone", {"models": ["random_flight"]}, {"burst": {"ages": []}}))
    for name, models, rest in cases:
        config, grid = geminga(gamma=SKY, halo=models, **rest), paper({"halo": GRID | models, **rest})
        ours, electron_grid = fastest(
            lambda config=config: quiet_gamma(config), lambda grid=grid: quiet_halo(grid), repeats=7
        )
        normal, finer = quiet_gamma(config), quiet_gamma(geminga(gamma=SKY | {"resolution": 2}, halo=models, **rest))
        change = max(
            float(abs(normal[key] / finer[key].where(finer[key] > 1e-250) - 1).fillna(0).values.max(initial=0))
            for key in normal
        )
        baseline = f"the electron grid likewise, {electron_grid * 1e3:.0f} ms"
        accuracy = f"{change:.2%} on doubling every grid"
        yield Row(
            f"Geminga, 20 × 100, {name}",
            f"{ours * 1e3:.0f} ms",
            baseline,
            f"{ours / electron_grid:.1f}",
            "≤ 10",
            accuracy,
        )
