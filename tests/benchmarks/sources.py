"""The price of the other sources, and the evidence of the PeVatron's example."""

import itertools
import tempfile
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from subluminal import ConfigWarning, Likelihood, load_config
from tests.benchmarks.measuring import Row, fastest
from tests.fitting.simulated import D_PRIOR, simulated_fit
from tests.helpers import quiet_fit, quiet_gamma, quiet_halo
from tests.injection.pevatron import AS_ELECTRONS, EXAMPLE
from tests.injection.tables import default_history, default_spectrum, noisy_history, noisy_spectrum, spectrum_table

_ENERGIES = np.geomspace(1, 5e5, 100)
_SOURCES = {
    "a break": {"injection.break_energy": "30 TeV", "injection.index_above": 2.5},
    "a spectrum of 100 rows": {
        "injection.spectrum": spectrum_table(_ENERGIES, _ENERGIES**-1.9 * np.exp(-_ENERGIES / 1e5))
    },
    "a history of 100 rows": {"injection.history": default_history(100)},
    "protons": {"injection.particles": "protons", "losses.model": "hadronic"},
}


def sources():
    fresh = (4.5e27 * 1.001**step for step in itertools.count())
    with tempfile.TemporaryDirectory() as folder:
        config = simulated_fit(Path(folder, "rings.csv"), {"diffusion.coefficient": D_PRIOR})
        with warnings.catch_warnings(action="ignore", category=ConfigWarning):  # of the keys that a table replaces
            calls = [Likelihood(config.changed(changes)) for changes in ({}, *_SOURCES.values())]
    plain, *others = fastest(*(lambda call=call: call(next(fresh)) for call in calls), repeats=40)
    for name, ours in zip(_SOURCES, others, strict=True):
        yield Row(
            f"a likelihood call with {name}",
            f"{ours * 1e3:.1f} ms",
            f"without, {plain * 1e3:.1f} ms",
            f"{ours / plain:.1f}",
            "≤ 2",
        )


def rows():
    def seconds(key, table):
        start, config = time.perf_counter(), load_config({f"injection.{key}": table, "halo.models": "random_flight"})
        quiet_halo(config)
        quiet_gamma(config)
        return time.perf_counter() - start

    for key, kind, make in (
        ("spectrum", "spectrum", default_spectrum),
        ("history", "history", default_history),
        ("spectrum", "noisy spectrum", noisy_spectrum),
        ("history", "noisy history", noisy_history),
    ):
        _, few, many = (seconds(key, make(count)) for count in (100, 1000, 10_000))
        yield Row(
            f"particles and photons with a {kind} of 10,000 rows",
            f"{many:.1f} s",
            f"1000 rows, {few:.1f} s",
            f"{many / few:.1f}",
            "≤ 10",
        )


def _posterior(changes):
    fit = {"halo.models": "random_flight", "fit.posterior": True, "fit.live_points": 100}
    return quiet_fit(load_config(EXAMPLE).changed(fit | changes)).squeeze("model")


def pevatron():
    with ProcessPoolExecutor(2) as pool:
        fits = dict(zip(("protons", "electrons"), pool.map(_posterior, ({}, AS_ELECTRONS)), strict=True))
    for name, fit in fits.items():
        intervals = (np.percentile(fit[key], [16, 84]) for key in ("diffusion_coefficient", "injection_total_energy"))
        found = "D from {:.3g} to {:.3g} cm2/s, and {:.3g} to {:.3g} erg".format(*itertools.chain(*intervals))
        yield Row(
            f"the table of `pevatron.yaml` as {name}",
            f"ln Z = {fit.log_evidence:.1f}",
            f"χ² = {fit.chi_square:.1f}",
            "",
            "",
            found,
        )
